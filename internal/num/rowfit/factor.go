package rowfit

import (
	"unsafe"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/huge"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// Factor is a copy of a factor, laid out to be gathered from: each row starts on a cache
// line, and has Width means and then, if it is Uncertain, Width variances.
type Factor struct {
	Rows, Cols, Width int
	Single, Uncertain bool
	// Bytes holds the rows, as float32s if Single is set and otherwise as float64s.
	Bytes []byte
	// Precision multiplies the weights of the entries that lie in each row.
	Precision []float32

	storage []byte
}

const cacheLine = 64

// Reshape makes room for a factor, with unspecified contents.
func (f *Factor) Reshape(rows, cols int, single, uncertain bool) {
	f.Rows, f.Cols, f.Single, f.Uncertain = rows, cols, single, uncertain
	lanes := cacheLine / f.numberSize()
	f.Width = (cols + lanes - 1) / lanes * lanes
	size := rows * f.RowBytes()
	if len(f.storage) < size+cacheLine {
		f.storage = huge.Make[byte](size + cacheLine)
	}
	skip := int(-uintptr(unsafe.Pointer(&f.storage[0])) % cacheLine)
	f.Bytes, f.Precision = f.storage[skip:skip+size], dense.Resize(f.Precision, rows)
}

func (f *Factor) numberSize() int {
	if f.Single {
		return 4
	}
	return 8
}

// Stride is the number of numbers in a row.
func (f *Factor) Stride() int {
	if f.Uncertain {
		return 2 * f.Width
	}
	return f.Width
}

// RowBytes is the size of a row.
func (f *Factor) RowBytes() int { return f.Stride() * f.numberSize() }

// Set copies in the rows from first on. Only an Uncertain factor reads variances.
func (f *Factor) Set(first int, means, variances dense.Matrix) {
	par.Ranges(means.Rows, blockWork/2, func(lo, hi int) {
		if f.Single {
			set[float32](f, first, lo, hi, means, variances)
		} else {
			set[float64](f, first, lo, hi, means, variances)
		}
	})
}

type real interface{ float32 | float64 }

func numbers[T real](f *Factor) []T {
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(f.Bytes))), f.Rows*f.Stride())
}

// negligible is below any number that matters, and its square is not denormal in single
// precision. Dying components would otherwise pass through denormals, which are slow.
const negligible = 1e-17

func set[T real](f *Factor, first, lo, hi int, means, variances dense.Matrix) {
	all, stride := numbers[T](f), f.Stride()
	convert := func(to []T, from []float64) {
		clear(to[len(from):])
		for a, x := range from {
			if f.Single && x*x < negligible*negligible {
				x = 0
			}
			to[a] = T(x)
		}
	}
	for i := lo; i < hi; i++ {
		row := all[(first+i)*stride:][:stride]
		if convert(row[:f.Width], means.Row(i)); f.Uncertain {
			convert(row[f.Width:], variances.Row(i))
		}
	}
}
