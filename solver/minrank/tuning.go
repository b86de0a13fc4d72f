package minrank

// Sizes are in the model's units, and errors and changes are relative.

const (
	defaultTolerance     = 1e-5
	defaultMaxIterations = 50000
)

// The model.
const (
	// X is scaled as if it had the rank typicalRank and the trace n/orderPerTrace. That is
	// the size in the papers' experiments, whose constants then carry over.
	typicalRank, orderPerTrace = 3, 6
	// rankWorth is the misfit, as a share of the values, that a unit of rank is worth by default.
	rankWorth = 0.05
	// constraintWeight is the root of Yuan and Ghanem's ratio γ/β, by which the inner ADMM
	// weights the measurements against the cone.
	constraintWeight = 4.0
	// memoryOverhead allows for the outer method's matrices beside the inner ADMM's.
	memoryOverhead = 1.3
)

// Units.
const (
	// Units that equilibration would move apart by less than harmlessSpread are left alone. That
	// keeps structure, such as that of distances, on which the finish is quicker.
	harmlessSpread = 5
	// A misfit need not be smaller than leastSize tolerances in the equilibrated problem, whatever
	// the caller's units make of it. Less than that is rounding error.
	leastSize = 1e-7
)

// The interior-point method.
const (
	// ADMM takes about typicalSplittingSteps on the trace. Beside an operation of a matrix product, a
	// step costs eigenCost·n³, vectorCost·n² and coefficientCost for each coefficient.
	typicalSplittingSteps                  = 300
	eigenCost, vectorCost, coefficientCost = 30, 1000, 60
	// With more than denseData·n² coefficients, even to plan the method costs many steps of ADMM.
	denseData = 4
	// It is given up after maxInteriorSteps, or when a residual below nearlyFeasible has not fallen
	// to interiorHeadway of its least in interiorPatience steps.
	maxInteriorSteps, interiorPatience, interiorHeadway = 80, 4, 0.8
	// A dual value of runaway, for data of unit norm, is worth checking for a ray.
	runaway = 1e3
)

// Rays.
const (
	// After maxFailedRays, ADMM is taken to be running off along a ray that will not pass.
	maxFailedRays = 200
	// A ray spends liftShare of its gain on moving into the cone. Only the direction matters, so
	// that is found roughly, to liftTolerance in at most liftSteps.
	liftShare, liftTolerance, liftSteps = 0.5, 1e-6, 200
)

// The convex subproblems.
const (
	// An early subproblem is only a step on the way. It is solved to firstAccuracy, later to the
	// last outer change over changePerAccuracy, and for at most maxEarlySteps.
	firstAccuracy     = 1e-3
	changePerAccuracy = 10
	maxEarlySteps     = 400
	// nearlyFeasible is the primal residual above which the first subproblem is never cut
	// short, since it may yet show the constraints to be inconsistent.
	nearlyFeasible = 1e-3
	// infeasibilityPeriod is the steps between tests for that, each of which costs a decomposition.
	infeasibilityPeriod = 25
	// dualSlack loosens the last subproblem's dual residual where no optimum is promised.
	dualSlack = 100
	// While the answer fails its check the accuracy is divided by tightening, down to
	// finestAccuracy tolerances. Auto turns to PALM below palmTakeover, where ADMM is slow.
	tightening     = 4
	finestAccuracy = 1e-3
	palmTakeover   = 1e-4
	// warmUpSteps outer steps pass before a lack of progress counts, since the weights
	// start at I and take a few steps to tell the eigenvalues apart.
	warmUpSteps = 4
	// maxOuterSteps ends a heuristic that does not settle. With a smooth term the steps are
	// short, so there is no limit, and the change must fall to smoothChange tolerances.
	maxOuterSteps = 60
	smoothChange  = 10
)

// PADM.
const (
	// padmMu is the proximal weight μ, small so that it only makes each step's answer unique.
	padmMu = 0.01
	// α starts low, so that the first steps stay near the trace relaxation. It grows when a step
	// leaves more than padmStall of ⟨V, X⟩. lastAlpha keeps the X-step well conditioned.
	firstAlpha, alphaGrowth, lastAlpha = 0.1, 3, 1e4
	padmStall                          = 0.7
	// padmSettled is the change in X, and the complementarity, at which the rank is taken as fixed.
	padmSettled = 1e-3
)

// PALM.
const (
	// Eigenvalues above 1/ρ go unpenalised, so at a fixed ρ the method stalls. A slow rise
	// lets X follow.
	palmFirstRho, palmRhoGrowth = 0.5, 1.02
	// palmSteps is the paper's limit. Before a finish, PALM only has to supply a start.
	palmSteps, palmStepsBeforeFinish = 200, 12
	// maxNewtonSteps bounds an X-step. The next goes on from its dual point, so nothing is lost.
	maxNewtonSteps = 12
)

// The log-det heuristic.
const (
	// δ, as a share of the largest eigenvalue, falls by deltaDecay a step to lastDelta. A small
	// δ from the start would freeze the trace relaxation's range.
	deltaDecay, lastDelta = 0.4, 0.01
	// logDetSettled is the change in X at which the rank is taken as fixed.
	logDetSettled = 3e-3
)

// The answer.
const (
	// Eigenvalues below coarseCutoff tolerances of the largest are first taken for the
	// iteration's error, then those below one, then those below fineCutoff; never those
	// above maxCutoff of the largest.
	coarseCutoff, fineCutoff, maxCutoff = 100, 1e-3, 1e-3
	// restoreAccuracy is the misfit to restore to, in tolerances. Convergence is quadratic, so
	// the margin is cheap.
	restoreAccuracy = 1e-4
	// roundingLevel is the share of the largest eigenvalue that is only rounding error.
	roundingLevel = 1e-14
	// negligibleSingular is the same for the singular values of a rectangular answer.
	negligibleSingular = 1e-12
)

// The finish.
const (
	// trajectoryCount is fixed, so that the answer does not depend on the threads.
	trajectoryCount = 2
	// A round is roundWork multiply-adds for each trajectory, within these limits on its steps.
	roundWork                    = 4e6
	minRoundSteps, maxRoundSteps = 100, 3000
	// A descent, and the tries to make its end feasible, count as this many steps, so that a
	// round's time stays the same.
	descentCost, repairCost = 300, 2500
	// A rank is given up after maxRounds, or after fewRounds if no misfit has been below farMisfit.
	maxRounds, fewRounds = 90, 4
	// restartRounds is how long a trajectory has before a random one takes its place.
	restartRounds = 10

	// A local minimum below nearMisfit is worth repairing. Restoration, which is dear, is tried
	// at its own rank only below restorableMisfit, and at a lower one below truncatedMisfit.
	nearMisfit       = 4e-3
	farMisfit        = 15 * nearMisfit
	restorableMisfit = nearMisfit / 4
	truncatedMisfit  = nearMisfit / 40
	// The L-BFGS pairs, and its steps from a trajectory, a widened factor and a truncated one.
	// A descent only has to come within reach of restoration.
	descentMemory                              = 5
	descentSteps, widenedSteps, truncatedSteps = 150, 250, 300
	// A near miss gains one column, or spareColumns if small eigenvalues do not count. They start
	// at spareSize of the others, and sparePenalty keeps them as small as feasibility allows.
	spareColumns, spareSize, sparePenalty = 5, 0.02, 3e-4
	// A ratio above spectralGap between eigenvalues suggests a lower rank. gapFloor, a share of
	// the largest, keeps out ratios between two that are both negligible.
	spectralGap, gapFloor = 3.0, 1e-3
)

// The finish's primal-dual iteration. The constants come from a random search on distance
// problems of 50 points. Success varies little within a factor of two of them.
const (
	momentum = 0.88
	// A row's step is primalStep over the sum of its curvature and curvatureFloor.
	primalStep, curvatureFloor = 0.7, 0.15
	// Every weightPeriod steps, a weight moves weightRate of the way to its constraint's relative
	// squared misfit plus weightFloor.
	weightPeriod, weightRate, weightFloor = 10, 0.03, 0.1
	// A descent starts where the misfit is below a trigger, at most firstTrigger. The trigger then
	// drops to triggerDrop of that misfit and recovers slowly, so one basin is not tried twice.
	firstTrigger, triggerDrop, triggerRecovery = 0.011, 0.8, 1.0003
	// shortestLength, as a share of the typical one, bounds the curvature of a short distance.
	shortestLength = 0.1
	// divergence is the misfit at which the dual step has proved too long.
	divergence = 1e3
)

// dualSteps are taken in turn at each restart: no one suits every problem.
var dualSteps = []float64{0.09, 0.06, 0.075, 0.04, 0.11}
