package interior

// The path.
const (
	// X and Z start at these multiples of the identity. The method is quickest from a start that
	// is larger than the solution, which with data of unit norm these mostly are.
	firstPrimal, firstDual = 100, 100
	// An infeasibility's effect on the objective is held to worthShare of the gap. At a third of that
	// graph partitions lose half a digit, and at three times that assignments do.
	worthShare = 0.1
	// The dual's is kept dualLead ahead of the gap, since only once it is gone is there a bound.
	dualLead = 1e-2
	// A step goes from shortShare to longShare of the way to the boundary, more the longer it is.
	shortShare, longShare = 0.9, 0.99
	// A step that leaves the cone is shortened by backtracking, its square, and so on to leastShrink.
	backtracking, leastShrink = 0.9, 1e-8
)

// Further correctors save a tenth to a third of the iterations, and solve some problems that one
// does not. They are used where the Schur complement costs schurDominance times the rest, and after
// a restart. Each must lengthen the two steps, counted up to fullReach, by correctorGain.
const extraCorrectors, schurDominance, fullReach, correctorGain = 3, 6, 1.1, 1.02

// The Newton equations.
const (
	// The Schur complement's diagonal is raised by at least rounding error, which is what dependent
	// constraints need. It rises quickly while the factorisation fails, and falls slowly after that.
	leastRegularisation, mostRegularisation = 1e-15, 1e-4
	regularisationRise, regularisationFall  = 30, 3
	// From singleFrom constraints on, a dominant factorisation starts in single precision, and stays
	// there until a direction needs more than singleRefinements.
	singleFrom, singleRefinements = 1500, 3
	// Refinement ends when the step's error is refinedShare of the misfit that it is to remove,
	// or has not halved in refinementPatience steps, or would grow by refinementSlip.
	refinedShare, refinementSlip       = 0.1, 10
	maxRefinements, refinementPatience = 20, 4
)

// Step lengths.
const (
	// The most Lanczos steps: the predictor's length only sets the centring.
	predictorEffort, correctorEffort = 12, 30
	// After leastLanczos steps, an estimate that moves by less than lanczosTolerance is good enough.
	leastLanczos, lanczosTolerance = 5, 2e-3
)

// A constraint is taken as of low rank if that is at most maxLowRank and about one in lowRankShare of
// its rows, but for lowRankTolerance of its largest element. Refinement makes up for that much.
const maxLowRank, lowRankShare, lowRankTolerance = 8, 6, 1e-13

// Costs, beside an operation of a large matrix product.
const (
	// sparseSlowdown is for an operation of a sparse product, and scalarSlowdown for a
	// multiplication and addition with an indexed fetch.
	sparseSlowdown, scalarSlowdown = 8, 30
	// A call of the BLAS costs callCost of the latter, and an iteration makes that many passes over X.
	callCost, passes = 300, 40
	typicalSteps     = 20
	// vectorCopies counts the arrays of X's size, with the caller's best iterate and its factor.
	vectorCopies = 14
	// The BLAS threads products from threadedOrder on. Below sharedSize elements, and
	// constraintsPerTask rows of the Schur complement, work is not worth handing to a thread.
	threadedOrder, sharedSize, constraintsPerTask = 216, 2000, 8
)
