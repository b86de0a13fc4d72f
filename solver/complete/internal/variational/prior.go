package variational

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// moments are the sums over one side's rows that its prior and the basis are learnt from.
type moments struct {
	rows      float64
	gram      dense.Matrix // MeansᵀMeans
	cross     dense.Matrix // FeaturesᵀMeans
	variances []float64
}

func (s *Sweeper) measure(side int) moments {
	p := &s.Fit.Sides[side]
	m := moments{rows: float64(s.Data.Sides[side].total()), gram: dense.Product(p.Means, dense.T, p.Means, dense.N),
		cross: dense.Product(s.Data.Sides[side].Features.Values, dense.T, p.Means, dense.N)}
	s.Processes.Sum(m.gram.Data)
	s.Processes.Sum(m.cross.Data)
	m.variances = s.sums(p.Means.Rows, p.Means.Cols, func(lo, hi int, sums []float64) {
		for i := lo; i < hi; i++ {
			floats.Add(sums, p.Variances.Row(i))
		}
	})
	return m
}

// mean is that of column k. The first feature is the constant.
func (m *moments) mean(k int) float64 { return m.cross.At(0, k) / m.rows }

// signal is the share of column k's second moment about its mean that is not uncertainty.
func (m *moments) signal(k int) float64 {
	squares := max(m.gram.At(k, k)-m.rows*m.mean(k)*m.mean(k), 0)
	return squares / (squares + m.variances[k] + 1e-300)
}

// strength is the mean square of column k's product over the whole matrix.
func strength(m *[2]moments, k int) float64 {
	return max(m[0].gram.At(k, k), 0) / m[0].rows * max(m[1].gram.At(k, k), 0) / m[1].rows
}

func wellDetermined(m *[2]moments, k int) bool {
	return min(m[0].signal(k), m[1].signal(k)) >= clearShare
}

// about returns the sum of squares of column k about its prior mean, and that of the prior mean.
func (m *moments) about(k int, coefficients dense.Matrix, features *Features) (squares, prior float64) {
	squares = m.gram.At(k, k)
	for c, energy := range features.Energy {
		b := coefficients.At(c, k)
		squares, prior = squares-2*b*m.cross.At(c, k), prior+b*b*energy
	}
	return max(squares+prior, 0), prior
}

// learnPriors regresses each column on the features, and takes the variance that is left.
func (s *Sweeper) learnPriors(m *[2]moments) {
	for side := range s.Fit.Sides {
		p, features := &s.Fit.Sides[side], s.Data.Sides[side].Features
		p.Coefficients.Fill(0)
		for k, variance := range p.Prior {
			if variance == 0 {
				continue
			}
			var spent float64
			if s.Ridge == 0 {
				spent = p.regress(k, &m[side], features)
				// A weak component that could have a mean would pose as offsets.
				if k >= lead && wellDetermined(m, k) {
					p.Coefficients.Put(0, k, m[side].mean(k))
				}
			}
			squares, _ := m[side].about(k, p.Coefficients, features)
			p.Prior[k] = (squares+m[side].variances[k])/max(m[side].rows-spent, 1) + 1e-300
			if s.Ridge > 0 {
				p.Prior[k] = squares/m[side].rows + 1e-300
			}
			if k < lead { // MacKay's update, by which needless offsets fade quickly
				determined := m[side].rows - m[side].variances[k]/variance
				p.Prior[k] = max(squares/max(determined, 1e-9), s.Noise/s.Count)
				p.Prior[k] = min(p.Prior[k], (squares+m[side].variances[k])*offsetGain)
			}
		}
	}
}

// regress sets the coefficients of column k on all the features but the constant, which are
// orthogonal, by a ridge regression whose penalty is learnt from one sweep to the next. It returns
// their effective number.
func (p *Side) regress(k int, m *moments, features *Features) (spent float64) {
	var squares float64
	// A row that is hardly determined only repeats its prior mean, and says nothing new of it.
	determined := max(1-m.variances[k]/m.rows/p.Prior[k], 1e-6)
	for c := 1; c < len(features.Energy); c++ {
		b := m.cross.At(c, k) / (features.Energy[c] * (1 + p.Shrinkage[k]))
		p.Coefficients.Put(c, k, b)
		squares, spent = squares+b*b*features.Energy[c], spent+determined/(determined+p.Shrinkage[k])
	}
	if spent > 0 {
		p.Shrinkage[k] = min(spent*p.Prior[k]/(squares+1e-300), maxShrinkage)
	}
	return spent
}

// floorPriors keeps the priors wide enough for a component that can just be told from noise, and
// wider while they are young: they explain little until they have found their directions.
func (s *Sweeper) floorPriors() {
	rows, cols := float64(s.Data.Sides[0].total()), float64(s.Data.Sides[1].total())
	least := detectable * s.Noise * math.Sqrt(rows*cols) / s.Count
	if s.young() {
		least = max(least, youngShare*s.Noise/float64(s.Rank()))
	}
	if s.Light && !s.Reviewed { // equal priors, which favour no rank, until the noise has settled
		least = max(least, dense.Sum(s.Strength)/float64(s.Rank()))
	}
	for side, ratio := range [2]float64{cols / rows, rows / cols} {
		p := &s.Fit.Sides[side]
		for k := lead; k < len(p.Prior); k++ {
			p.Prior[k] = max(p.Prior[k], math.Sqrt(least*ratio))
		}
	}
}
