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
)

// The descent on the factor.
const (
	// With the preconditioner a short memory is enough.
	descentMemory = 8
	// A start is perturbed by symmetryNoise, since a descent never leaves a symmetry of the data,
	// and by newColumnNoise if it has too few columns, since a zero column stays zero.
	symmetryNoise, newColumnNoise = 1e-4, 1e-2
	// Small problems have the poor local minima, and their starts are cheap. So there are as many
	// as fit into restartWork, up to maxStarts; one costs n² for every columnsPerWork columns. At
	// full rank only a saddle point can be in the way, and convexStarts are enough.
	restartWork, columnsPerWork, maxStarts, convexStarts = 200000, 4, 30, 3
	// Rounding can end a line search short of the tolerance. Within stationaryWithin times it the
	// point still counts as stationary.
	stationaryWithin = 100
	// The certificate may be violated by the root of the tolerance, over certificateMargin: where
	// the optimum is degenerate, the multipliers converge only as that root.
	certificateMargin = 10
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
	// unitDiagonal is the mean squared distance from 1 that rounding of the diagonal explains.
	unitDiagonal = 1e-12
)
