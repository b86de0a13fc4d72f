package sdp

// Sizes are in the model's units, and errors are relative.

const (
	defaultTolerance     = 1e-5
	defaultMaxIterations = 200000
)

// The choice of method. Costs are in operations of a large matrix product.
const (
	// Factored gets trialShare of the interior method's time, if that is enough for factoredSteps,
	// about what it needs where it does well.
	trialShare, factoredSteps = 0.4, 2000
	// Beyond ampleSteps it seldom ends well, and goes on only for longTrialShare of that time.
	ampleSteps, longTrialShare = 4000, 0.04
	// Its step costs stepOverhead, vectorCost for each number of the factor, and productCost for
	// each multiplication with a sparse matrix.
	stepOverhead, vectorCost, productCost = 1e5, 400, 10
	// rankGrowth is how much wider a factor tends to end than it starts.
	rankGrowth = 2
	// After a stall Auto takes Splitting up to a cubedOrder of largestFallback. If the interior
	// method has stalled too, it has little chance, and is only worth trying while it is quick.
	largestFallback, largestSecondOpinion = 3000, 40
	// factorCopies is how many matrices of the factor's size Factored holds, with L-BFGS's pairs.
	factorCopies = 30
)

// The factor's width.
const (
	// Columns come in multiples of simdWidth. The first rank has that many for every rankDivisor
	// of the cube root of the number of constraints, a little above what sparse problems need.
	simdWidth, rankDivisor = 4, 2.6
	// A factor gains one such group, and one more for every so many columns that it has.
	sphereGrowth, lagrangianGrowth = 12, 8
	// newColumnSize, against a row's length, is enough to leave a saddle and keeps the progress made.
	newColumnSize = 0.03
	// A factor whose weakest eigenvalue is above usedColumn of the mean has no column to spare.
	usedColumn = 0.02
	// roundingLevel is the share of the largest eigenvalue that is only rounding error.
	roundingLevel = 1e-14
)

// trimCutoffs are the shares of the largest eigenvalue below which an answer's columns may be only
// the iteration's error, boldest first.
var trimCutoffs = []float64{1e-4, 1e-6, 1e-8}

// The certificate.
const (
	// An optimum within zeroDoubts of its own uncertainty counts as zero. The gap is then relative
	// to at least objectiveFloor of the model's zeroSize.
	zeroDoubts, objectiveFloor = 3, 1e-3
	// In the caller's units a misfit is relative to ‖b‖, but to at least leastGivenSize of its own
	// constraint's terms. Else one with large terms and a value of zero could never be met.
	leastGivenSize = 1e-4
	// A combination of the constraints bounds the trace usefully if it is at least leastLiftMargin
	// of the identity that it was fitted to. Where there is one, CG finds it in a few steps.
	leastLiftMargin, liftTolerance, liftSteps = 0.25, 1e-10, 30
	// An answer more than suspectGrowth in size gets a warning. One to a problem that is feasible only
	// in the limit must be about the inverse of the tolerance.
	suspectGrowth = 1e5
	// probeRisk is the chance that the random probe misses a negative eigenvalue.
	probeRisk = 1e-6
	// A probe has proofSteps of CG where convergence hangs on it, and otherwise quickProbeSteps.
	proofSteps, quickProbeSteps = 50000, 300
	// allowanceShare leaves room for rounding when the certificate is recomputed.
	allowanceShare = 0.98
	// shiftGrowth is how coarsely the deficit of an answer that is not certified is bounded.
	shiftGrowth = 8
)

// The interior-point method.
const (
	// While its steps make headway it goes on to aimedShare of the tolerance, which leaves room
	// to trim the answer's rank, and to a gap with the lower floor aimedFloor.
	aimedShare, aimedFloor = 0.2, 1e-6
	// Once the residual is below nearlySolved, interiorPatience steps that fail to take it below
	// interiorHeadway of its least are a stall. So are maxInteriorSteps, five times the usual.
	nearlySolved, interiorHeadway, interiorPatience = 1e-2, 0.9, 8
	maxInteriorSteps                                = 120
	// A stall above restartAbove may come of a start that was smaller than the solution. So there
	// are maxRestarts more, each restartGrowth times as large.
	restartAbove, restartGrowth, maxRestarts = 1e-5, 100, 2
	// A misfit below precisionShare of what the tolerance allows is not worth refining a step for.
	precisionShare = 1e-3
	// An objective beyond runaway is worth checking for a ray.
	runaway = 1e3
)

// The row updates on spheres.
const (
	// firstTarget is the step, in tolerances, at which the certificate is first tried. Each
	// failure halves it, and below lastTarget a step is only rounding error.
	firstTarget, lastTarget = 30, 1e-14
	// maxFailures of the certificate are a stall. After every saddleFailures the factor is
	// widened regardless, since it can sit at a saddle with a column to spare.
	maxFailures, saddleFailures = 30, 6
	// maxRelaxation stays clear of 2, where over-relaxation ceases to converge.
	maxRelaxation = 1.95
	// rowsPerTask is enough rows to outweigh handing them to a thread.
	rowsPerTask = 2048
)

// The method of multipliers.
const (
	descentMemory = 6 // L-BFGS pairs
	// A descent ends after maxDescentSteps, as the multipliers are then worth updating anyway.
	// maxRounds of them would have reached any tolerance, so they are a stall.
	maxDescentSteps, maxRounds = 1500, 70
	// The gradient at which a descent ends starts loose, and follows the misfit down by a factor
	// from slowTightening to fastTightening a round, as far as rounding error allows.
	firstAccuracy, finestAccuracy  = 0.03, 1e-13
	slowTightening, fastTightening = 0.7, 0.2
	// The penalty grows when a round leaves more than misfitStall of the misfit, unless that is
	// below misfitFloor of the descent's own accuracy. At maxPenalty the objective is lost.
	misfitStall, misfitFloor  = 0.4, 0.1
	penaltyGrowth, maxPenalty = 3, 1e10
	// divergedNorm is the size of a factor that is running away, as on an unbounded problem.
	divergedNorm = 1e12
	// Columns are added only for a negative eigenvalue of deficitMargin times the iterate's errors.
	deficitMargin = 10
)

// Splitting.
const (
	// constraintWeight weights the constraints against the cone, so much that each X-step all
	// but satisfies them.
	constraintWeight = 100.0
	// Anderson acceleration keeps as many steps as fit andersonNumbers, within these limits.
	andersonNumbers, minAnderson, maxAnderson = 100000, 10, 30
	// The tests for infeasibility, and the certificate, each cost a decomposition. The first run
	// every infeasibilityPeriod steps; the second waits certificatePause, and one more for every
	// pauseGrowth steps taken.
	infeasibilityPeriod           = 20
	certificatePause, pauseGrowth = 3, 50
	// maxSplittingSteps are a stall: the problem is too badly conditioned for a first-order method.
	maxSplittingSteps = 40000
)

// The rank-one search.
const (
	// feasible is the violation up to which a point meets its constraints.
	feasible = 1e-9
	// The starts share startsWork coefficients, within these limits, and there are
	// infeasibleEffort times as many while none has been feasible.
	startsWork, minStarts, maxStarts = 150000, 4, 24
	infeasibleEffort                 = 3
	// A point within optimalGap tolerances of the bound is optimal, since the bound has that error.
	optimalGap = 2
	// drawsPerStart Gaussian samples compete for a start, where rounding them is cheap.
	drawsPerStart = 8

	// largestNearest is the order up to which FSR-SDPR's dense matrices are worth their cost. It
	// only supplies a start, so it is loose, and its steps share nearestWork elements.
	largestNearest, nearestTolerance              = 1200, 1e-4
	nearestWork, minNearestSteps, maxNearestSteps = 20000000, 20, 150

	// A start is perturbed by jitter, since an element that is exactly zero has no gradient, and
	// restored to startMisfit. The penalty is startPenalty times the objective's size, since it
	// must outweigh it from the first or the start is forgotten.
	jitter, startMisfit, startPenalty = 0.02, 1e-3, 30
	// Its descents only have to come within reach of the last restoration, which converges fast.
	localSteps, localRounds    = 150, 30
	localMisfit, localAccuracy = 1e-6, 1e-4

	// Annealing starts at firstTemperature of a typical field, low enough to keep what the
	// relaxation knew. It cools at coolingRate, so that the last sweeps are greedy.
	firstTemperature, coolingRate = 0.3, 1.05
	// Its sweeps share annealWork couplings, within these limits.
	annealWork, minSweeps, maxSweeps = 20000000, 100, 1000
	// A flip that loses frozen temperatures is too unlikely to be worth a random number.
	frozen = 12

	// A point within nearlyFeasible is off only by the error of an iteration, and can be restored.
	nearlyFeasible = 1e-5
)

// The rank-one search by chains of flips.
const (
	// CG finds the combination of constraints that fixes a square to nearly every digit.
	impliedTolerance, impliedSteps = 1e-13, 500
	// Excesses within sameExcess of a constraint's largest term differ only by rounding error.
	sameExcess = 1e-7
	// longestChain leaves room beyond the four flips that exchange two assignments.
	longestChain = 8
	// A chain that begins with a large loss seldom ends well, so only boldShare of those are tried.
	// Some must be, since greedy repairs reach only a few of the neighbours from the other flips.
	boldShare = 0.15
	// Annealing starts at chainTemperature of a typical field. Small problems are solved well
	// before their work is spent, in maxChainSweeps.
	chainTemperature, maxChainSweeps = 0.3, 500
	// The repairs reuse noiseLength random numbers a variable, since new ones would cost more than they do.
	noiseLength = 16
)

// The rank-one search by Newton's method.
const (
	// It needs so few steps that each may cost newtonAdvantage operations for each coefficient, and
	// smallNewton more, which is the overhead of the quasi-Newton steps that it saves.
	newtonAdvantage, smallNewton = 10, 1e5
	// The penalty starts at newtonPenalty times the objective's size, or leastObjective if there is
	// none. It is low, since steps along a steep curved valley are short, and grows by newtonGrowth a
	// round, to largestNewtonPenalty times its start, where the multipliers still have digits.
	newtonPenalty, leastObjective      = 10, 1e-6
	newtonGrowth, largestNewtonPenalty = 5, 1e4
	// A descent ends after newtonSteps, or at a step worth newtonAccuracy times the last misfit. The
	// rounds end at newtonMisfit, well within what counts as feasible.
	newtonSteps, newtonAccuracy, newtonMisfit = 40, 1e-3, 1e-12
	// leastShift lets Cholesky through where optima are not isolated, as with a complex phase.
	leastShift = 1e-6
	// A line search ends at flatEnough of the first slope, or after lineSteps.
	flatEnough, lineSteps = 0.1, 30
)
