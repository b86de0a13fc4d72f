package rowfit

import (
	"math"
	"unsafe"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/sys/huge"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// Factor is a copy of a factor, laid out to be gathered from: each row is Width numbers, and
// starts on a cache line.
type Factor struct {
	Rows, Cols, Width int
	Format            Format
	Means, Variances  []byte // Variances is nil if there are none
	// Precision multiplies the weights of the entries that lie in each row. nil means 1.
	Precision []float32

	storage []byte
}

// Format is how a factor's numbers are stored. Its value is their size in bytes.
type Format int

// The formats. Half is the upper half of a float32, with 8 significant bits. A cache line holds
// 32 of them, the first 16 in the upper halves of its words and the rest in the lower halves.
const Half, Single, Double Format = 2, 4, 8

// HalfRounding bounds the relative error of a number stored as Half.
const HalfRounding = 1.0 / 256

const cacheLine = 64

// Reshape makes room for a factor, with unspecified contents. Single stands in for Half where that
// would need more padding, and in pure Go, which does not wait for memory.
func (f *Factor) Reshape(rows, cols int, format Format, uncertain bool) {
	width := func(format Format) int {
		return (cols*int(format) + cacheLine - 1) / cacheLine * cacheLine / int(format)
	}
	if format == Half && (kernels == portable{} || width(Half) > width(Single)) {
		format = Single
	}
	f.Rows, f.Cols, f.Format, f.Width = rows, cols, format, width(format)
	size := rows * f.RowBytes()
	if need := size*(1+count.If(uncertain)) + cacheLine; len(f.storage) < need {
		f.storage = huge.Make[byte](need)
	}
	aligned := f.storage[-uintptr(unsafe.Pointer(&f.storage[0]))%cacheLine:]
	f.Means, f.Variances = aligned[:size], nil
	if uncertain {
		f.Variances = aligned[size : 2*size]
	}
}

// RowBytes is the size of a row.
func (f *Factor) RowBytes() int { return f.Width * int(f.Format) }

// Set copies in the rows from first on. It reads variances only if f has room for them.
func (f *Factor) Set(first int, means, variances dense.Matrix) {
	convert := set[float64]
	switch f.Format {
	case Single:
		convert = set[float32]
	case Half:
		convert = setHalves
	}
	par.Ranges(means.Rows, blockWork/2, func(lo, hi int) {
		at := (first + lo) * f.RowBytes()
		convert(f.Means[at:], f.Width, means.RowRange(lo, hi))
		if f.Variances != nil {
			convert(f.Variances[at:], f.Width, variances.RowRange(lo, hi))
		}
	})
}

type real interface{ float32 | float64 }

func numbers[T real | uint32](bytes []byte) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(bytes))), uintptr(len(bytes))/unsafe.Sizeof(T(0)))
}

// Dying components would pass through denormal squares in single precision, which are slow. Adding
// this and taking it off again rounds them to zero first, and changes nothing that matters.
const negligibleSingle = 1e-10

func setHalves(bytes []byte, width int, from dense.Matrix) {
	const words = cacheLine / 4
	all := numbers[uint32](bytes)
	for i := range from.Rows {
		row := all[i*width/2:][:width/2]
		clear(row)
		for a, x := range from.Row(i) {
			rounded := (math.Float32bits(float32(x)+negligibleSingle-negligibleSingle) + 1<<15) >> 16
			row[uint(a)/(2*words)*words+uint(a)%words] |= rounded << (^uint(a) & words)
		}
	}
}

func set[T real](bytes []byte, width int, from dense.Matrix) {
	var negligible T
	if unsafe.Sizeof(negligible) == 4 {
		negligible = negligibleSingle
	}
	all := numbers[T](bytes)
	for i := range from.Rows {
		row := all[i*width:][:width]
		for a, x := range from.Row(i) {
			row[a] = T(x) + negligible - negligible
		}
		for a := from.Cols; a < len(row); a++ {
			row[a] = 0
		}
	}
}
