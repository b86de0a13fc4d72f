package entries

import (
	"math"
	"slices"
	"sync"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/huge"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// Values is a list of numbers. If they take few values, as ratings do, each is stored in a byte.
type Values struct {
	Wide []float64
	// If Levels is not nil, number e is Levels[Codes[e]].
	Codes  []uint8
	Levels *[256]float64
}

// grain is the numbers in one parallel task.
const grain = 1 << 16

// Pack returns x in the narrowest form that loses nothing. That may be x itself.
func Pack(x []float64) Values {
	var t levelTable
	if !t.code(make([]uint8, min(len(x), 4096)), x[:min(len(x), 4096)]) {
		return Values{Wide: x}
	}
	// The order in which levels are found depends on the threads, but the numbers do not.
	codes := huge.Make[uint8](len(x))
	if par.Sum(len(x), grain, func(lo, hi int) float64 {
		if t.code(codes[lo:hi], x[lo:hi]) {
			return 0
		}
		return 1
	}) > 0 {
		return Values{Wide: x}
	}
	v := Values{Codes: codes, Levels: new([256]float64)}
	copy(v.Levels[:], t.levels)
	return v
}

type levelTable struct {
	sync.Mutex
	levels []float64
}

// code reports whether the levels suffice.
func (t *levelTable) code(codes []uint8, x []float64) bool {
	var cache [1024]struct {
		bits  uint64
		code  uint8
		valid bool
	}
	for e, v := range x {
		bits := math.Float64bits(v)
		slot := &cache[bits*0x9e3779b97f4a7c15>>54]
		if !slot.valid || slot.bits != bits {
			code := t.find(bits)
			if code > math.MaxUint8 {
				return false
			}
			slot.bits, slot.code, slot.valid = bits, uint8(code), true
		}
		codes[e] = slot.code
	}
	return true
}

func (t *levelTable) find(bits uint64) int {
	t.Lock()
	defer t.Unlock()
	if code := slices.IndexFunc(t.levels, func(level float64) bool { return math.Float64bits(level) == bits }); code >= 0 {
		return code
	}
	t.levels = append(t.levels, math.Float64frombits(bits))
	return len(t.levels) - 1
}

// Len returns the number of numbers.
func (v *Values) Len() int { return len(v.Wide) + len(v.Codes) }

// At returns number e.
func (v *Values) At(e int) float64 {
	if v.Levels != nil {
		return v.Levels[v.Codes[e]]
	}
	return v.Wide[e]
}

// Like returns room for n numbers in v's form.
func (v *Values) Like(n int) Values {
	if v.Levels != nil {
		return Values{Codes: huge.Make[uint8](n), Levels: v.Levels}
	}
	return Values{Wide: huge.Make[float64](n)}
}

// Move sets number to of v to number from of a list that it is Like.
func (v *Values) Move(to int, other *Values, from int) {
	if v.Levels != nil {
		v.Codes[to] = other.Codes[from]
	} else {
		v.Wide[to] = other.Wide[from]
	}
}

// Slice returns the numbers from lo to hi-1, which may share v's storage.
func (v *Values) Slice(lo, hi int) []float64 {
	if v.Levels == nil {
		return v.Wide[lo:hi]
	}
	x := huge.Make[float64](hi - lo)
	for e, code := range v.Codes[lo:hi] {
		x[e] = v.Levels[code]
	}
	return x
}

// Divide divides every number by a unit, leaving alone the lists that v is Like.
func (v *Values) Divide(unit float64) {
	if v.Levels != nil {
		levels := *v.Levels
		for code := range levels {
			levels[code] /= unit
		}
		v.Levels = &levels
	}
	par.Ranges(len(v.Wide), grain, func(lo, hi int) {
		for e := lo; e < hi; e++ {
			v.Wide[e] /= unit
		}
	})
}

// Norm returns the Euclidean norm.
func (v *Values) Norm() float64 {
	if v.Levels == nil {
		return dense.Norm(v.Wide)
	}
	var counts [256]int
	for _, code := range v.Codes {
		counts[code]++
	}
	var parts []float64
	for code, count := range counts {
		parts = append(parts, math.Abs(v.Levels[code])*math.Sqrt(float64(count)))
	}
	slices.Sort(parts) // so that the order of the levels does not change the rounding
	return dense.Norm(parts)
}

// Agreed returns the same numbers in a form that all the processes share, so that they can
// exchange them. It may overwrite v's codes.
func (v Values) Agreed(processes comm.Group) Values {
	if processes.Alone() {
		return v
	}
	var own []float64
	if v.Levels != nil {
		own = v.Levels[:]
	}
	all, _ := comm.Concat(processes, own)
	slices.Sort(all)
	all = slices.Compact(all)
	if processes.Any(len(v.Wide) > 0) || len(all) > 256 {
		return Values{Wide: v.Slice(0, v.Len())}
	}
	agreed := Values{Codes: v.Codes, Levels: new([256]float64)}
	copy(agreed.Levels[:], all)
	var recode [256]uint8
	for code, level := range own {
		at, _ := slices.BinarySearch(all, level)
		recode[code] = uint8(at)
	}
	for e, code := range v.Codes {
		agreed.Codes[e] = recode[code]
	}
	return agreed
}
