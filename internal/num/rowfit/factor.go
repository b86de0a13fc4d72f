package rowfit

import (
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
	// Means and Variances hold float32s if Single is set, and otherwise float64s. Variances is
	// nil if there are none.
	Single           bool
	Means, Variances []byte
	// Precision multiplies the weights of the entries that lie in each row. nil means 1.
	Precision []float32

	storage []byte
}

const cacheLine = 64

// Reshape makes room for a factor, with unspecified contents.
func (f *Factor) Reshape(rows, cols int, single, uncertain bool) {
	f.Rows, f.Cols, f.Single = rows, cols, single
	lanes := cacheLine / f.numberSize()
	f.Width = (cols + lanes - 1) / lanes * lanes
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

func (f *Factor) numberSize() int {
	if f.Single {
		return 4
	}
	return 8
}

// RowBytes is the size of a row.
func (f *Factor) RowBytes() int { return f.Width * f.numberSize() }

// Set copies in the rows from first on. It reads variances only if f has room for them.
func (f *Factor) Set(first int, means, variances dense.Matrix) {
	convert := set[float64]
	if f.Single {
		convert = set[float32]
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

func numbers[T real](bytes []byte) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(bytes))), uintptr(len(bytes))/unsafe.Sizeof(T(0)))
}

func set[T real](bytes []byte, width int, from dense.Matrix) {
	// Dying components would pass through denormal squares, which are slow. Adding this and
	// taking it off again rounds them to zero first, and changes nothing that matters.
	var negligible T
	if unsafe.Sizeof(negligible) == 4 {
		negligible = 1e-10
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
