package sdp

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver"
)

// Where the constraints fix the diagonal, each row of the factor lies on a sphere, and its
// best position given the others is along C·F (Wang, Chang and Kolter, "The Mixing method:
// low-rank coordinate descent for semidefinite programming with diagonal constraints").
// Stepping nearly twice as far, as in successive over-relaxation, takes the square root of
// the number of sweeps.

type sphereState struct {
	V          dense.Matrix // rows of unit length, in the mixer's order
	Relaxation run.Relaxer
	Target     float64 // the step at which to try for the certificate
	Failures   int
}

// mixer is the objective on unit rows, without its diagonal. Rows are ordered by a colouring
// of its graph, so those of one colour can all be updated at once, by the threaded kernel.
type mixer struct {
	order   []int // the model's row of each of ours
	colours []colour
	weights []float64
	product dense.Matrix
}

type colour struct {
	lo, hi  int
	pattern *kernels.Pattern
}

// couplings visits row i of the objective on unit rows, without its diagonal.
func (m *model) couplings(i int, visit func(j int, weight float64)) {
	for p := m.objective.RowStart[i]; p < m.objective.RowStart[i+1]; p++ {
		if j := int(m.objective.Column[p]); j != i {
			visit(j, m.c[p]*math.Sqrt(m.diagonal[i]*m.diagonal[j]))
		}
	}
}

func newMixer(m *model) *mixer {
	colourOf, lastUser := make([]int, m.n), []int{}
	var classes [][]int
	for i := range m.n {
		m.couplings(i, func(j int, _ float64) {
			if j < i {
				lastUser[colourOf[j]] = i
			}
		})
		colourOf[i] = slices.IndexFunc(lastUser, func(user int) bool { return user != i })
		if colourOf[i] < 0 {
			colourOf[i], lastUser, classes = len(classes), append(lastUser, -1), append(classes, nil)
		}
		classes[colourOf[i]] = append(classes[colourOf[i]], i)
	}
	x, place := &mixer{order: slices.Concat(classes...)}, make([]int32, m.n)
	for r, i := range x.order {
		place[i] = int32(r)
	}
	start, index := make([]int, 1, m.n+1), make([]int32, 0, len(m.c))
	for _, i := range x.order {
		m.couplings(i, func(j int, weight float64) { index, x.weights = append(index, place[j]), append(x.weights, weight) })
		start = append(start, len(index))
	}
	lo := 0
	for _, class := range classes {
		hi := lo + len(class)
		pattern, err := kernels.NewPattern(m.n, start[lo:hi], start[lo+1:hi+1], index)
		check.Must(err) // the indices are our own
		x.colours, lo = append(x.colours, colour{lo, hi, pattern}), hi
	}
	return x
}

// sweep returns the root mean square distance of the rows from their best positions.
func (x *mixer) sweep(v dense.Matrix, relaxation float64) float64 {
	var squares float64
	for _, c := range x.colours {
		x.product.Reshape(c.hi-c.lo, v.Cols)
		if len(x.weights) == 0 {
			break
		}
		c.pattern.Mul(x.product.Mat(), x.weights, v.Mat())
		squares += par.Sum(c.hi-c.lo, rowsPerTask, func(lo, hi int) (squares float64) {
			for r := lo; r < hi; r++ {
				squares += relax(v.Row(c.lo+r), x.product.Row(r), relaxation)
			}
			return squares
		})
	}
	return math.Sqrt(squares / float64(v.Rows))
}

// relax moves a unit row past the direction of product, and returns its squared distance from it.
func relax(row, product []float64, relaxation float64) float64 {
	product = product[:len(row)]
	var pp, pr, rr float64
	for k, p := range product {
		pp, pr, rr = pp+p*p, pr+p*row[k], rr+row[k]*row[k]
	}
	if pp < 1e-290 {
		return 0
	}
	inverse := 1 / math.Sqrt(pp)
	keep, take := 1-relaxation, relaxation*inverse
	unit := 1 / math.Sqrt(keep*keep*rr+2*keep*take*pr+relaxation*relaxation)
	keep, take = keep*unit, take*unit
	var squares float64
	for k, p := range product {
		d := p*inverse - row[k]
		squares += d * d
		row[k] = keep*row[k] + take*p
	}
	return squares
}

// rescaleRows gives f's rows the lengths that the constraints fix.
func (m *model) rescaleRows(f dense.Matrix) {
	f.NormaliseRows()
	for i, square := range m.diagonal {
		floats.Scale(math.Sqrt(square), f.Row(i))
	}
}

func (d *driver) sphereStep() (outcome run.Outcome, err error) {
	s := &d.Spheres
	if s.V.Rows == 0 {
		given := d.start()
		start := dense.New(d.n, given.Cols)
		for r, i := range d.mixer.order {
			copy(start.Row(r), given.Row(i))
		}
		if given.Cols > 0 {
			start.NormaliseRows()
		}
		s.V, s.Target = d.widened(start, max(d.firstRank(), given.Cols+1), 1).NormaliseRows(), firstTarget*d.settings.Tolerance
	}
	moved := d.mixer.sweep(s.V, s.Relaxation.Factor())
	s.Relaxation.Observe(moved, maxRelaxation)
	outcome = (run.Outcome{Stage: "sweeps", Rank: s.V.Cols, Residual: moved})
	if moved > s.Target {
		return outcome, nil
	}
	if found := d.sphereSolution(); d.certify(&found, d.settings.Tolerance, d.settings.Seed) {
		return d.accept(found, outcome), nil
	}
	s.Failures++
	if s.Failures > maxFailures || s.Target < lastTarget {
		outcome.Status = solver.Stalled
		outcome.Reason = fmt.Sprintf("the certificate failed %d times, the last at a step of %.2g; the limits are %d times and %.2g", s.Failures, moved, maxFailures, lastTarget)
	}
	if grow, err := d.needsColumns(s.V); err != nil {
		return outcome, err
	} else if grow || s.Failures%saddleFailures == 0 && s.V.Cols < d.fullRank() {
		s.V = d.widened(s.V, d.nextRank(s.V.Cols, sphereGrowth), 1).NormaliseRows()
	} else {
		s.Target = moved / 2
	}
	return outcome, nil
}

// sphereSolution takes each multiplier from its row's stationarity, (C·F)ᵢ = yᵢ·Fᵢ.
func (d *driver) sphereSolution() solution {
	v := d.Spheres.V
	s, product := solution{F: dense.New(d.n, v.Cols), Y: make([]float64, d.n)}, dense.New(d.n, v.Cols)
	for r, i := range d.mixer.order {
		floats.ScaleTo(s.F.Row(i), math.Sqrt(d.diagonal[i]), v.Row(r))
	}
	d.objective.Mul(product, s.F)
	for i, k := range d.fixedBy {
		s.Y[k] = dense.Dot(product.Row(i), s.F.Row(i)) / d.b[k]
	}
	return s
}
