//go:build !netlib

package kernels

import (
	"math"

	"gonum.org/v1/gonum/blas/blas64"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// sparseRows is a block of rows of a Pattern, with the sparse kernels in pure
// Go. Its methods are those of native.Rows. Each takes four entries at a time,
// so that a partial sum is loaded and stored once for four multiply-adds.
type sparseRows struct {
	Begin, End []int
	Index      []int32
	Lo, Hi     int
}

// four returns the factor's rows for entry e and the three after it. Past stop
// it repeats entry e.
func (r *sparseRows) four(f *blas64.General, e, stop int) (p0, p1, p2, p3 []float64) {
	row := func(t int) []float64 {
		if t >= stop {
			t = e
		}
		at := int(r.Index[t]) * f.Stride
		return f.Data[at : at+f.Cols]
	}
	return row(e), row(e + 1), row(e + 2), row(e + 3)
}

// fourValues returns x[e:e+4] with zeros past stop. A nil x stands for ones.
func fourValues(x []float64, e, stop int) (v [4]float64) {
	for t := range min(4, stop-e) {
		v[t] = 1
		if x != nil {
			v[t] = x[e+t]
		}
	}
	return v
}

// addFour adds c0·p0 + … + c3·p3 to sum.
func addFour(sum []float64, c0, c1, c2, c3 float64, p0, p1, p2, p3 []float64) {
	p0, p1, p2, p3 = p0[:len(sum)], p1[:len(sum)], p2[:len(sum)], p3[:len(sum)]
	for a := range sum {
		sum[a] += (c0*p0[a] + c1*p1[a]) + (c2*p2[a] + c3*p3[a])
	}
}

func (r sparseRows) Product(out blas64.General, values []float64, f blas64.General) {
	for i := r.Lo; i < r.Hi; i++ {
		sum := dense.Matrix(out).Row(i)
		clear(sum)
		for e, stop := r.Begin[i], r.End[i]; e < stop; e += 4 {
			p0, p1, p2, p3 := r.four(&f, e, stop)
			y := fourValues(values, e, stop)
			addFour(sum, y[0], y[1], y[2], y[3], p0, p1, p2, p3)
		}
	}
}

func (r sparseRows) Sample(out, base []float64, u, v blas64.General) {
	for i := r.Lo; i < r.Hi; i++ {
		own := dense.Matrix(u).Row(i)
		for e, stop := r.Begin[i], r.End[i]; e < stop; e += 4 {
			p0, p1, p2, p3 := r.four(&v, e, stop)
			p0, p1, p2, p3 = p0[:len(own)], p1[:len(own)], p2[:len(own)], p3[:len(own)]
			var d0, d1, d2, d3 float64
			for a, x := range own {
				d0, d1, d2, d3 = d0+x*p0[a], d1+x*p1[a], d2+x*p2[a], d3+x*p3[a]
			}
			dots := [4]float64{d0, d1, d2, d3}
			for t, dot := range dots[:min(4, stop-e)] {
				if base != nil {
					dot = base[e+t] - dot
				}
				out[e+t] = dot
			}
		}
	}
}

func refitScratch(k int) int { return k*k + k }

func (r sparseRows) Refit(x blas64.General, values, weights []float64, f blas64.General, ridge []float64, damping, relax float64, moved, scratch []float64) {
	k := x.Cols
	gram, step := dense.Over(k, k, scratch), scratch[k*k:k*k+k]
	for i := r.Lo; i < r.Hi; i++ {
		clear(scratch)
		for e, stop := r.Begin[i], r.End[i]; e < stop; e += 4 {
			p0, p1, p2, p3 := r.four(&f, e, stop)
			w, y := fourValues(weights, e, stop), fourValues(values, e, stop)
			addFour(step, w[0]*y[0], w[1]*y[1], w[2]*y[2], w[3]*y[3], p0, p1, p2, p3)
			for a := range k {
				addFour(scratch[a*k:a*k+a+1], w[0]*p0[a], w[1]*p1[a], w[2]*p2[a], w[3]*p3[a], p0, p1, p2, p3)
			}
		}
		row := dense.Matrix(x).Row(i)
		formStep(gram, step, row, ridge, damping)
		solveLower(gram, step)
		for a, d := range step {
			row[a] += relax * d
			moved[a] += d * d
		}
	}
}

// formStep turns a Gram matrix, in the lower triangle, and a right-hand side
// into the damped system for the step from x. A held unknown gets the equation
// step = 0.
func formStep(gram dense.Matrix, step, x, ridge []float64, damping float64) {
	for a := range step {
		row := gram.Row(a)
		sum := row[a] * x[a]
		for b, g := range row[:a] {
			sum += g * x[b]
			step[b] -= g * x[a]
		}
		step[a] -= sum
	}
	for a, penalty := range ridge {
		row := gram.Row(a)
		if !math.IsInf(penalty, 1) {
			step[a] -= penalty * x[a]
			row[a] += damping*row[a] + (penalty + tinyDivisor)
			continue
		}
		clear(row[:a])
		gram.Columns(a, a+1).Fill(0)
		row[a], step[a] = 1, 0
	}
}

// solveLower overwrites step with the solution, by Cholesky factorisation in
// the lower triangle of gram, whose diagonal it leaves inverted.
func solveLower(gram dense.Matrix, step []float64) {
	for a := range step {
		row := gram.Row(a)[:a+1]
		for b := range row {
			other, sum := gram.Row(b)[:b+1], row[b]
			for c, l := range row[:b] {
				sum -= l * other[c]
			}
			if b < a {
				row[b] = sum * other[b]
				step[a] -= row[b] * step[b]
			} else {
				row[a] = 1 / math.Sqrt(sum)
			}
		}
		step[a] *= row[a]
	}
	for a := len(step) - 1; a >= 0; a-- {
		row := gram.Row(a)
		step[a] *= row[a]
		for b, l := range row[:a] {
			step[b] -= l * step[a]
		}
	}
}
