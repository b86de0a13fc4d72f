package splitting

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// ProjectOnBall overwrites y with the nearest point of an ℓp ball, for p = 1, 2 or +Inf.
func ProjectOnBall(y []float64, p, radius float64) {
	switch norm := floats.Norm(y, p); {
	case norm <= radius:
	case p == 2:
		floats.Scale(radius/norm, y)
	case p == 1:
		cut := softThreshold(y, radius)
		for i, v := range y {
			y[i] = math.Copysign(max(math.Abs(v)-cut, 0), v)
		}
	default:
		for i, v := range y {
			y[i] = min(max(v, -radius), radius)
		}
	}
}

// softThreshold returns the cut with Σ max(|y| − cut, 0) = radius. Each pass solves
// for the elements above the last cut, which can only raise it.
func softThreshold(y []float64, radius float64) (cut float64) {
	for {
		var sum, count float64
		for _, v := range y {
			if size := math.Abs(v); size > cut {
				sum, count = sum+size, count+1
			}
		}
		next := (sum - radius) / count
		if count == 0 || !(next > cut) {
			return cut
		}
		cut = next
	}
}
