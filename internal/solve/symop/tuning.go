package symop

// The constants of Restore.
const (
	// It gives up after maxSteps, or after maxIdle in a row that leave more than headway of the
	// misfit: near a solution it converges in a few.
	maxSteps, maxIdle, headway = 100, 8, 0.95
	// The damping, per unit of misfit, rises faster after a failure than it falls after a
	// success, so that failures stay rare.
	firstDamping, minDamping = 0.01, 1e-6
	dampingRise, dampingFall = 8, 3
	// traceShift, a share of the trace, lets Cholesky through when constraints are redundant.
	traceShift = 1e-14
	// One Jacobian serves up to maxSolves steps, unless they multiply the misfit by overshoot.
	maxSolves, overshoot = 3, 100
	// CG is loose, since the next step corrects its error.
	cgTolerance, maxCGSteps = 1e-3, 500
	// blasSpeedup is about how many operations BLAS does in the time of a sparse one.
	blasSpeedup = 30
)

// Equilibration.
const (
	// The least squares are solved to scalingTolerance, or until the steps have visited
	// scalingWork coefficients, but get at least leastScalingSteps.
	scalingTolerance, scalingWork, leastScalingSteps = 1e-10, 200000000, 50
	// balancingSweeps undo most of the pull of coefficients that are mere rounding error.
	balancingSweeps = 12
	// largestLog keeps the square of a unit within the range of float64.
	largestLog = 340
)
