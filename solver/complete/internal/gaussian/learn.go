package gaussian

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/kernels"
)

// leastRidge, as a share of the mean eigenvalue, keeps the covariance invertible.
const leastRidge = 1e-10

// addRidge turns the scatter of n rows, in Covariance, into a covariance of full rank. Each
// column's ridge is in proportion to its variance, so their units do not matter.
func (s *Stepper) addRidge(n float64) error {
	d := s.Covariance.Rows
	units, whitened := make([]float64, d), s.Covariance.Clone()
	for j, spread := range s.spreads {
		units[j] = 1 / spread
	}
	whitened.ScaleRows(units)
	whitened.ScaleColumns(units)
	var eigen kernels.Eigen
	if err := eigen.All(whitened.Sym()); err != nil {
		return err
	}
	ridge, freedom := learnPrior(eigen.Values(), max(n-1, 1))
	divisor := n + freedom - float64(d)
	s.Covariance.Scale(1 / divisor)
	for j, spread := range s.spreads {
		s.Noise[j] = ridge * spread * spread / divisor
		s.Covariance.Put(j, j, s.Covariance.At(j, j)+s.Noise[j])
	}
	s.Signal = dense.Identity(d)
	return nil
}

// poolNoise turns the scatter into the nearest covariance of low rank plus equal noise (Tipping
// and Bishop, "Probabilistic Principal Component Analysis"), with the rank that BIC prefers.
func (s *Stepper) poolNoise(n float64) error {
	d := s.Covariance.Rows
	s.Covariance.Scale(1 / n)
	s.Covariance.AddDiagonal(leastRidge*s.Covariance.Trace()/float64(d) + 1e-100)
	var eigen kernels.Eigen
	if err := eigen.All(s.Covariance.Sym()); err != nil {
		return err
	}
	values, rank, best, top := eigen.Values(), 0, math.Inf(1), 0.0
	for k := range min(s.MaxRank+1, d) {
		tail := float64(d - k)
		if cost := n*(top+tail*math.Log(dense.Sum(values[:d-k])/tail)) + math.Log(n)*float64(d*k-k*(k-1)/2); cost < best {
			rank, best = k, cost
		}
		top += math.Log(values[d-k-1])
	}
	noise := dense.Sum(values[:d-rank]) / float64(d-rank)
	s.Signal, s.Noise = dense.Of(eigen.Vectors()).Columns(d-rank, d).Clone(), slices.Repeat([]float64{noise}, d)
	root := s.Signal.Clone()
	for k, value := range values[d-rank:] {
		root.Columns(k, k+1).Scale(math.Sqrt(value - noise))
	}
	s.Covariance.Mul(root, dense.N, root, dense.T)
	s.Covariance.AddDiagonal(noise)
	return nil
}

// maximise finds the top of a function with one peak, by golden sections of log x.
func maximise(f func(x float64) float64, lo, hi float64) float64 {
	const sections, ratio = 20, math.Phi - 1
	a, b := math.Log(lo), math.Log(hi)
	c, d := b-ratio*(b-a), a+ratio*(b-a)
	fc, fd := f(math.Exp(c)), f(math.Exp(d))
	for range sections {
		if fc > fd {
			b, d, fd, c = d, c, fc, d-ratio*(d-a)
			fc = f(math.Exp(c))
		} else {
			a, c, fc, d = c, d, fd, c+ratio*(b-c)
			fd = f(math.Exp(d))
		}
	}
	return math.Exp((a + b) / 2)
}

func logGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}

// learnPrior returns the ψ and ν of the inverse-Wishart prior (ψ·I, ν) under which a scatter
// matrix with those eigenvalues, of n rows, is likeliest.
func learnPrior(eigenvalues []float64, n float64) (ridge, freedom float64) {
	d := float64(len(eigenvalues))
	floor := leastRidge*dense.Sum(eigenvalues)/d + 1e-100
	ridgeFor := func(freedom float64) float64 {
		// At the optimum Σ ψ/(ψ + λ) = d·ν/(ν + n). That is concave in ψ, so Newton's method rises to it.
		ridge := floor
		for range 100 {
			var value, slope float64
			for _, lambda := range eigenvalues {
				share := 1 / (ridge + max(lambda, 0))
				value, slope = value+ridge*share, slope+max(lambda, 0)*share*share
			}
			step := (d*freedom/(freedom+n) - value) / slope
			if !(step > 1e-6*ridge) || math.IsInf(step, 1) {
				break
			}
			ridge += step
		}
		return ridge
	}
	freedom = d + maximise(func(excess float64) (evidence float64) {
		freedom := d + excess
		ridge := ridgeFor(freedom)
		for k, lambda := range eigenvalues {
			evidence += logGamma((freedom+n-float64(k))/2) - logGamma((freedom-float64(k))/2) +
				freedom/2*math.Log(ridge) - (freedom+n)/2*math.Log(ridge+max(lambda, 0))
		}
		return evidence
	}, 1, 100*(n+d))
	return ridgeFor(freedom), freedom
}
