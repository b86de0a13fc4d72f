package approx

const defaultTolerance, defaultMaxIterations = 1e-6, 50000

// passCost is the operations for each element that the brake is told a pass over the matrix takes.
const passCost = 10

// ADMM.
const (
	// At ρ = 1 the iteration never settles. Larger values settle sooner, in worse optima.
	// Beyond lastRho the objective has no say in the X-step.
	firstRho, lastRho, rhoGrowth = 4, 1e6, 1.5
	// The residual has stalled if it falls by less than this factor in this many steps. It
	// oscillates, so single steps tell nothing.
	stallFactor, stallWindow = 0.8, 30
	// settled is the relative change of the objective between two stalls at which ADMM has
	// done what it can for it.
	settled = 2e-5

	// An element can be off by the whole of the residual's norm, so the tolerance alone would
	// show in the last printed digits. The solver aims at aimShare of it, down to roundingLevel.
	aimShare = 1e-3
	// roundingLevel is the relative size below which a residual or a singular value is rounding.
	roundingLevel = 1e-13

	// The objective's error is the square of the remaining gradient, so that may be the root of
	// the aim, over gradientMargin. But what fills a gap is off by the gradient itself, so with
	// gaps it may be only gapGradientWithin aims.
	gradientMargin, gapGradientWithin = 100, 100
)

// The feasibility stage.
const (
	// Its problem is badly conditioned, and a pair costs little beside a projection.
	feasibilityMemory = 20
	// It has stalled if the residual falls by less than this factor in this many steps. Nothing
	// follows this stage, so almost any progress will do.
	feasibilityFactor, feasibilityWindow = 0.97, 200
	// preconditionerShift bounds the step of a column whose partner has vanished.
	preconditionerShift = 1e-6
)

// Projections on the sets.
const (
	// Dykstra's algorithm stops at dykstraShare of the outer residual, so as not to limit it, or
	// after maxDykstraSweeps, since the next call goes on from there.
	dykstraShare, maxDykstraSweeps = 0.1, 50

	// affineShift, relative to the operator's typical eigenvalue, lets equalities be redundant.
	// Each of affineCorrections solves is accurate to affineAccuracy, and the second removes the
	// effect of the shift.
	affineShift, affineAccuracy, affineCorrections = 1e-10, 1e-9, 2
	// Equalities contradict each other if consistencyRounds projections leave a relative misfit
	// above inconsistent, which is more than rounding in their values explains.
	consistencyRounds, inconsistent = 3, 1e-6

	// The test for an empty intersection gives up after maxEmptyRounds, or when a round's steps
	// are within touching of the problem's size. The sets count as disjoint if any common point is
	// proved to be farReach sizes away.
	maxEmptyRounds, touching, farReach = 500, 1e-7, 1e5
)
