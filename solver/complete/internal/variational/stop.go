package variational

import "math"

// frozen reports whether the priors and the noise are no longer learnt. They can drift for ever
// along ridges of the evidence, to no gain; with them held, the sweeps descend on one function.
func (s *Sweeper) frozen() bool { return s.Idle >= 2*patience }

// Exact reports whether the noise is as good as none.
func (s *Sweeper) Exact() bool { return s.negligible(s.Noise) }

func (s *Sweeper) finestTolerance() float64 {
	if s.Tolerance > 0 {
		return max(min(s.Tolerance, MinTolerance), s.rounding())
	}
	return max(MinTolerance, s.rounding())
}

// rounding is the relative change that rounding alone brings about.
func (s *Sweeper) rounding() float64 { return 1e-15 * (1 + math.Abs(s.Centre)/s.Spread) }

func (s *Sweeper) tolerance(freedom float64) float64 {
	if s.Tolerance > 0 && !s.Rough {
		return s.Tolerance
	}
	share := noiseShare
	switch {
	case s.Light:
	case s.Rough && s.Count >= Large && !s.Diffuse:
		share = roughShare
	case s.Diffuse && s.Count >= Large || s.Rough && !s.Diffuse:
		share = looseShare
	case s.Count >= Large: // √(parameters/entries) of the noise is the error of the best fit
		share = min(max(errorShare*math.Sqrt(max(1-freedom/s.Count, 0)), noiseShare), roughShare)
	}
	return max(s.Tolerance, s.finestTolerance(), share*math.Sqrt(s.Noise*s.meanLevel(0)*s.meanLevel(1))/s.Spread)
}
