package lags

import (
	"errors"
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// cycle is a periodic mean, such as a year of days, that is too long for a window to hold.
type cycle struct {
	angle   float64   // from sample to sample
	weights []float64 // of the cosine and the sine of each harmonic; nil if there is no cycle
}

func (c cycle) at(t int) (sum float64) {
	for k, w := range c.weights {
		sum += w * c.wave(k, t)
	}
	return sum
}

func (c cycle) wave(k, t int) float64 {
	return math.Cos(c.angle*float64(k/2+1)*float64(t) - float64(k%2)*math.Pi/2)
}

// fitCycle fits the strongest cycle that is longer than the window, beside a line, by least squares.
func fitCycle(values []float64, window int) (cycle, error) {
	var times, given []float64
	for t, v := range values {
		if !math.IsNaN(v) {
			times, given = append(times, float64(t)), append(given, v)
		}
	}
	c := cycle{angle: strongestAngle(times, given, len(values), window)}
	if c.angle == 0 {
		return c, nil
	}
	const waves = 2 * harmonics
	basis := dense.New(len(given), waves+2)
	for i, t := range times {
		row := basis.Row(i)
		for k := range waves {
			row[k] = c.wave(k, int(t))
		}
		row[waves], row[waves+1] = 1, t/float64(len(values))
	}
	gram, weights := dense.Product(basis, dense.T, basis, dense.N), make([]float64, basis.Cols)
	gram.AddDiagonal(cycleRidge)
	if !gram.Cholesky() {
		return c, errors.New("series: the harmonics of the cycle are not finite")
	}
	basis.MulVec(weights, 1, dense.T, given, 0)
	gram.SolveCholesky(weights)
	c.weights = weights[:waves]
	return c, nil
}

// strongestAngle returns that of the highest peak in the periodogram of n samples less their line,
// among periods longer than the window; or 0.
func strongestAngle(times, given []float64, n, window int) (angle float64) {
	level, slope := stat.LinearRegression(times, given, nil, false)
	padded := make([]float64, 1<<bits.Len(uint(cyclePadding*n)))
	for i, t := range times {
		padded[int(t)] = given[i] - level - slope*t
	}
	spectrum := fourier.NewFFT(len(padded)).Coefficients(nil, padded)
	var highest float64
	for k := leastCycles * len(padded) / n; k*max(window, 2*harmonics) < len(padded); k++ {
		if height := cmplx.Abs(spectrum[k]); height > max(highest, cmplx.Abs(spectrum[k-1]), cmplx.Abs(spectrum[k+1])) {
			highest, angle = height, 2*math.Pi*float64(k)/float64(len(padded))
		}
	}
	return angle
}
