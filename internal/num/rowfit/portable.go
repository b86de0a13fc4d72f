package rowfit

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// portable is the kernels in pure Go. native/internal/rowkernels/rowfit_kernels.h has the same steps.
type portable struct{}

func (portable) Sum(r *Rows, f *Factor, out dense.Matrix, lo, hi int, _ []float64) {
	if f.Format == Single {
		sum[float32](r, f, out, lo, hi)
	} else {
		sum[float64](r, f, out, lo, hi)
	}
}

func sum[T real](r *Rows, f *Factor, out dense.Matrix, lo, hi int) {
	all, stride := numbers[T](f.Means), f.Width
	for i := lo; i < hi; i++ {
		total := out.Row(i)
		clear(total)
		for _, j := range r.Index[r.Begin[i]:r.End[i]] {
			for a, x := range all[int(j)*stride:][:len(total)] {
				total[a] += float64(x)
			}
		}
	}
}

func (portable) Fit(r *Rows, f *Factor, p *Regression, lo, hi int, totals Totals, scratch []float64) {
	if f.Format == Single {
		newRowSolver[float32](r, f, p, scratch).fit(lo, hi, totals)
	} else {
		newRowSolver[float64](r, f, p, scratch).fit(lo, hi, totals)
	}
}

// rowSolver solves one row after another. Its vectors have an element for each column.
type rowSolver[T real] struct {
	*Regression
	rows    *Rows
	factor  *Factor
	all     []T
	index   []int32
	weights []float64 // of the row's entries, discounts included

	firstSlope, slope, curvature, spread      []float64 // Σ w·r·f before and after, Σ w·f², Σ w·t
	ridge, inverse, gradient, step, way, bent []float64
}

func newRowSolver[T real](r *Rows, f *Factor, p *Regression, scratch []float64) *rowSolver[T] {
	s := &rowSolver[T]{Regression: p, rows: r, factor: f, all: numbers[T](f.Means)}
	for _, v := range []*[]float64{&s.firstSlope, &s.slope, &s.curvature, &s.spread, &s.ridge, &s.inverse, &s.gradient, &s.step, &s.way, &s.bent} {
		*v, scratch = scratch[:f.Cols], scratch[f.Cols:]
	}
	s.weights = scratch
	return s
}

func (s *rowSolver[T]) fit(lo, hi int, totals Totals) {
	for i := lo; i < hi; i++ {
		s.index = s.rows.Index[s.rows.Begin[i]:s.rows.End[i]]
		misfit, kept := s.measure(i)
		s.sumVariances()
		s.pose(i)
		s.descend()
		x, variances, moved := s.Means.Row(i), s.Variances.Row(i), totals.Moved()
		for a, d := range s.step {
			next := x[a] + d
			misfit -= d * (s.firstSlope[a] + s.slope[a])
			kept -= s.inverse[a]*(s.curvature[a]+s.spread[a]) + next*next*s.spread[a]/s.Noise
			x[a], variances[a], moved[a] = x[a]+s.Relaxation*d, s.Noise*s.inverse[a], moved[a]+d*d
		}
		s.Misfit[i], s.Freedom[i] = max(misfit, 0), kept
		floats.Add(totals.Slope(), s.slope)
		floats.Add(totals.Curvature(), s.curvature)
	}
}

func dot[T real](x []float64, f []T) float64 {
	f = f[:len(x)]
	var even, odd float64
	a := 1
	for ; a < len(x); a += 2 {
		even, odd = even+x[a-1]*float64(f[a-1]), odd+x[a]*float64(f[a])
	}
	if a == len(x) {
		even += x[a-1] * float64(f[a-1])
	}
	return even + odd
}

// measure weighs row i's entries and sums what the steps start from. kept counts the entries
// by their discounts.
func (s *rowSolver[T]) measure(i int) (misfit, kept float64) {
	x, first, stride := s.Means.Row(i), s.rows.Begin[i], s.factor.Width
	slope, curvature := s.slope[:len(x)], s.curvature[:len(x)]
	for cutoff := s.Cutoff; ; cutoff *= Leniency {
		clear(slope)
		clear(curvature)
		misfit, kept = 0, 0
		outliers := 0
		for e, j := range s.index {
			f := s.all[int(j)*stride:][:stride]
			w, r := s.Precision[i], s.rows.Values.At(first+e)-s.Shift-dot(x, f)
			if s.factor.Precision != nil {
				w *= float64(s.factor.Precision[j])
			}
			if s.rows.Weights != nil {
				w *= s.rows.Weights[first+e]
			}
			discount := Discount(w*r*r, cutoff)
			if discount < 1 {
				outliers++
			}
			w *= discount
			s.weights[e], misfit, kept = w, misfit+w*r*r, kept+discount
			for a, v := range f[:len(x)] {
				weighted := w * float64(v)
				slope[a] += weighted * r
				curvature[a] += weighted * float64(v)
			}
		}
		if float64(outliers) <= Outlying*float64(len(s.index)) || cutoff >= s.MaxCutoff {
			return misfit, kept
		}
	}
}

func (s *rowSolver[T]) sumVariances() {
	clear(s.spread)
	if s.factor.Variances == nil {
		floats.AddScaled(s.spread[:len(s.Typical)], dense.Sum(s.weights[:len(s.index)]), s.Typical)
		return
	}
	all, skip, sampled := numbers[T](s.factor.Variances), 1, 0.0
	if s.Sample > 0 {
		skip = max(len(s.index)/s.Sample, 1)
	}
	for e := 0; e < len(s.index); e += skip {
		sampled += s.weights[e]
		for a, t := range all[int(s.index[e])*s.factor.Width:][:len(s.spread)] {
			s.spread[a] += s.weights[e] * float64(t)
		}
	}
	if skip > 1 && sampled > 0 {
		floats.Scale(dense.Sum(s.weights[:len(s.index)])/sampled, s.spread)
	}
}

// pose adds the penalties, and makes the diagonal preconditioner.
func (s *rowSolver[T]) pose(i int) {
	copy(s.firstSlope, s.slope)
	for a, x := range s.Means.Row(i) {
		s.ridge[a], s.inverse[a], s.gradient[a] = 0, 0, 0
		if math.IsInf(s.Penalty[a], 1) {
			continue
		}
		var prior float64
		for c := range s.Features.Cols {
			prior += s.Features.At(i, c) * s.Coefficients.At(c, a)
		}
		s.ridge[a] = s.Uncertainty*s.spread[a] + s.Penalty[a]
		s.inverse[a] = 1 / (s.curvature[a] + s.ridge[a])
		s.gradient[a] = s.slope[a] - s.ridge[a]*x + s.Penalty[a]*prior
	}
}

// descend finds the step by preconditioned conjugate gradients.
func (s *rowSolver[T]) descend() {
	clear(s.step)
	floats.MulTo(s.way, s.inverse, s.gradient)
	size := dense.Dot(s.way, s.gradient)
	enough, stride := s.Reduction*size, s.factor.Width
	for steps := 0; steps < len(s.step) && size > enough; steps++ {
		bent := s.bent
		clear(bent)
		for e, j := range s.index {
			f := s.all[int(j)*stride:][:len(bent)]
			along := s.weights[e] * dot(s.way, f)
			for a, v := range f {
				bent[a] += along * float64(v)
			}
		}
		var curve, next float64
		for a, p := range s.way {
			curve += p * (bent[a] + s.ridge[a]*p)
		}
		if !(curve > 0) {
			return
		}
		length := size / curve
		for a, p := range s.way {
			s.step[a] += length * p
			s.slope[a] -= length * bent[a]
			s.gradient[a] -= length * (bent[a] + s.ridge[a]*p)
			next += s.inverse[a] * s.gradient[a] * s.gradient[a]
		}
		for a, p := range s.way {
			s.way[a] = s.inverse[a]*s.gradient[a] + next/size*p
		}
		size = next
	}
}
