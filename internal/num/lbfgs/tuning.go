package lbfgs

const (
	// The Wolfe conditions, with the values usual for quasi-Newton methods, which accept the
	// unit step nearly always.
	sufficientDecrease, curvature = 1e-4, 0.9
	// The approximate conditions: the value may rise by valueRounding of itself if the slope has
	// turned up by no more than overshoot of what it was, which on a parabola proves a decrease.
	valueRounding, overshoot = 1e-11, 0.8
	// A search ends after maxTrials. From settleAfter on any true decrease will do, since at a
	// kink the curvature condition may never hold.
	maxTrials, settleAfter = 30, 10
	// A step that is too short grows by stepRatio, and a bracket shrinks by it. Interpolation cuts
	// a step to between leastCut and mostCut of itself, so that a poor parabola cannot stall it.
	stepRatio, leastCut, mostCut = 4, 0.05, 0.5

	// firstStep is the first trial's length relative to X, when nothing yet gives a scale.
	firstStep = 0.01
	// A step below negligibleStep of X is far below its rounding, yet can pass the search again
	// and again.
	negligibleStep = 1e-20
	// leastCurvature keeps the reciprocals of a pair's products finite.
	leastCurvature = 1e-290
)
