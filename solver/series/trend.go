package series

import (
	"math"
	"math/cmplx"
)

// splitTrend takes out the slow components if they stand for a polynomial, and returns its
// coefficients. A sum of exponentials reaches a polynomial only as a limit, in which its terms
// grow without bound and mean nothing one by one.
func splitTrend(all []Component, length int, noise float64) (components []Component, trend []float64) {
	// With u = t/length, a slow component is the real part of term·exp(rate·u).
	var terms, rates []complex128
	var amplitudes float64
	var oscillates bool
	for _, c := range all {
		rate := complex(c.Growth*float64(length), 2*math.Pi*c.Frequency*float64(length))
		if cmplx.Abs(rate) > slowest {
			components = append(components, c)
			continue
		}
		terms, rates = append(terms, cmplx.Rect(c.Amplitude*math.Exp(-c.Growth*float64(c.Peak)), c.Phase)), append(rates, rate)
		amplitudes, oscillates = amplitudes+c.Amplitude, oscillates || c.Frequency > 0
	}
	var size float64
	for degree := 0; degree <= highestDegree; degree++ {
		var coefficient float64
		for k, term := range terms {
			coefficient += real(term)
			terms[k] *= rates[k] / complex(float64(degree+1), 0)
		}
		trend, size = append(trend, coefficient), size+math.Abs(coefficient)
	}
	if !oscillates && amplitudes <= cancellation*size {
		return all, nil
	}
	for len(trend) > 1 && math.Abs(trend[len(trend)-1]) <= max(negligibleMisfit*size, negligibleNoise*noise) {
		trend = trend[:len(trend)-1]
	}
	for degree := range trend {
		trend[degree] /= math.Pow(float64(length), float64(degree))
	}
	return components, trend
}
