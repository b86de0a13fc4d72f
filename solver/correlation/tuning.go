package correlation

const defaultTolerance, defaultMaxIterations = 1e-8, 50000

// Newton's method.
const (
	// It goes newtonMargin times below the tolerance, since scaling the diagonal to 1 costs a
	// little. With weights its answer is only a start, and startTolerance is enough.
	newtonMargin, startTolerance = 10, 1e-3
	// Above largeOrder, and for a rank below the order over lowRankRatio, its full decompositions
	// cost more than they help, and the leading eigenvectors are the start.
	largeOrder, lowRankRatio = 200, 4
	// Fixed elements are written in exactly and heavy weights magnify errors, so a last projection
	// goes on to nearRounding, which costs about one step more.
	nearRounding = 1e-13
	// A projection takes some ten steps. One that takes projectionSteps has no interior to work in.
	projectionSteps = 200
	// After faceSteps, which leaves a ray time to show, singular fixed blocks are looked for.
	faceSteps = 15
	// A step that leaves more than slowStep of the misfit may be running off along a ray.
	slowStep = 0.5
	// The level falls by levelRatio a round, which leaves each a good start. With gaps it may fall to
	// gapLevel times the least weight, which only gaps with no definite completion need.
	levelRatio, gapLevel, maxRounds = 10, 1e-6, 200
)

// The completion of largest determinant.
const (
	// Towards a singular completion each step about doubles the inverse, so that completionSteps pass
	// any condition that can be resolved. Below singular, an eigenvalue counts as zero.
	completionSteps, singular = 100, 1e-10
	// A rough direction is enough until the decrement is small.
	completionCG, completionCGSteps = 1e-2, 200
	// Below a Newton decrement of fullStep the whole step is safe, by self-concordance. Above it the
	// step is halved until it gains the share armijo of what it promises, or is shortestStep.
	fullStep, armijo, shortestStep = 0.25, 0.1, 1e-8
)

// The descent on the factor.
const (
	// With the preconditioner a short memory is enough.
	descentMemory = 8
	// A start is perturbed by symmetryNoise, since a descent never leaves a symmetry of the data,
	// and by newColumnNoise if it has too few columns, since a zero column stays zero.
	symmetryNoise, newColumnNoise = 1e-4, 1e-2
	// Small problems have the poor local minima, and their starts are cheap. So there are as many
	// as fit into restartWork, up to maxStarts; one costs n² for every columnsPerWork columns.
	restartWork, columnsPerWork, maxStarts = 200000, 4, 30
	// Without a rank bound, projections take over after convexSteps, and from the start if the largest
	// weight is above descentSpread times the typical one: the steps needed grow as that ratio's root.
	convexSteps, descentSpread = 1000, 1e3
	// Rounding can end a line search short of the tolerance. Within stationaryWithin times it the
	// point still counts as stationary.
	stationaryWithin = 100
	// preconditionerShift bounds the step of a column that has vanished.
	preconditionerShift = 1e-6
	// Below a rank of the order over expandedRatio the misfit is expanded, which saves a product.
	// Above it the saving is small, and the misfit is so near zero that expanding loses its digits.
	expandedRatio = 8
	// negligibleEigenvalue, relative to the largest, is rounding and does not count in the rank.
	negligibleEigenvalue = 1e-12
)

// restartNoise is what further starts add to the best factor's unit rows, in turn: from a
// neighbouring minimum to a start that is all but random.
var restartNoise = [...]float64{0.3, 1, 10}

// The input.
const (
	// Mirror images may differ by asymmetry, which is single precision, of their size or of
	// smallElement if that is more.
	asymmetry, smallElement = 1e-7, 1e-3
	// unitRounding is the distance from 1 that rounding of the diagonal explains.
	unitRounding = 1e-6
	// Estimates corrected for attenuation can pass 1, but beyond overshoot the units are in doubt.
	overshoot = 1.5
	// Squares of elements beyond hugeElement come near overflow.
	hugeElement = 1e100
)
