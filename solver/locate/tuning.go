package locate

import "time"

// The tuning numbers. Lengths are in units of the root mean square distance, weights have
// mean 1, and "deviations" are standard deviations of the noise.

// Limits.
const (
	// defaultIterations is far above what a search takes, and only ends one that has gone wrong.
	defaultIterations = 200000
	// maxDim bounds the dim × dim matrix that is kept for every node.
	maxDim = 100
	// maxSemidefiniteNodes bounds the papers' methods, whose every iteration is cubic in the nodes.
	maxSemidefiniteNodes = 5000
	// maxNegative is how far below zero noise can plausibly take a distance.
	maxNegative = 0.25
)

// Kinds of network.
const (
	// From largeNetwork measurements on, a wrong fit shows in the residuals, except for
	// flips, so one attempt that fits well is enough.
	largeNetwork = 20000
	// The same holds from mediumNetwork measurements on, given highRedundancy.
	mediumNetwork  = 5000
	highRedundancy = 0.75
	// minRedundancy keeps the noise estimate finite where the coordinates use up all the measurements.
	minRedundancy = 0.05
	// Up to smallTable nodes, the shortcuts for nearly complete tables save nothing worth having.
	smallTable = 100
)

// Noise and losses.
const (
	// huberThreshold, in deviations, gives 95% efficiency on Gaussian noise.
	huberThreshold = 1.345
	// The Laplace loss has its corner rounded over laplaceRounding deviations, so that it has a gradient.
	laplaceRounding = 0.1
	// The uniform loss's power goes from firstPower to finalPower, by the factor powerGrowth.
	// Higher ones come closer to the largest error, but are worse conditioned.
	firstPower, powerGrowth, finalPower = 4, 3, 12
	// initialSigma is a robust loss's scale for building the first start, before there are residuals.
	initialSigma = 0.05
	// A robust loss's scale that falls below rescaleRatio of itself calls for another descent.
	rescaleRatio = 0.9
	// noiseSample residuals give their median to a few percent, at a cost that does not grow.
	noiseSample = 4000
	// minSigma is the noise below which data count as exact.
	minSigma = 1e-8
	// Fits that have not been polished have residuals even on exact data. These floors under
	// the noise keep them from counting when fits are compared, and when nodes are.
	minComparisonSigma = 1e-6
	minIllFitSigma     = 1e-5
	// likelihoodTie is the logarithm of the likelihood ratio within which two fits are as good
	// as each other: odds of 150 to 1. Where minima are so many that no two starts agree, a rival has
	// small faults of its own, and is allowed tiePerNode more for each node that it moves; or
	// foldedTiePerNode where the best fit's own misfit looks like a fold's, so that its lead means little.
	likelihoodTie, tiePerNode, foldedTiePerNode = 5, 2, 10
	// clearGain is the logarithm of the ratio that is worth a change: that of a residual of two deviations.
	clearGain = 2
	// Under a robust loss, a measurement beyond outlierDeviations is taken to hold no information.
	outlierDeviations = 3
	// A node fits badly if its root mean square residual is above illFitDeviations. Under a robust
	// loss residuals are clipped at illFitClip, so that it takes nearly half of them to get there.
	illFitDeviations = 3
	illFitClip       = 4.5
)

// Attempts.
const (
	// The search ends after a number of attempts without gain: basePatience, and up to
	// sparsePatience more as redundancy falls, which makes local minima many and attempts cheap.
	basePatience, sparsePatience = 3, 12
	// illFitPatience more are allowed while some nodes fit badly, which is evidence of a fold.
	illFitPatience = 3
	// A fold runs across a large network, so it has at least foldLength·√nodes ill-fitting nodes.
	foldLength = 0.2
	// minGain is the share of the cost that an attempt must save to count as a new minimum.
	minGain = 0.01
	// maxAttempts bounds a search that keeps gaining.
	maxAttempts = 60
	// jitter separates points that start in one place or on one line, which descent cannot do.
	jitter = 1e-7
	// A lifted start has extraDimensions, in which folds can open, filled at random with the
	// deviation liftSpread, which is comparable to a distance.
	extraDimensions = 2
	liftSpread      = 0.4
	// The penalty on them, for each measurement, grows from one that hardly binds to one as
	// stiff as the measurement itself; then they are dropped.
	firstExtraPenalty, extraPenaltyGrowth, lastExtraPenalty = 0.002, 5, 1
	// The outward pull on a node falls from firstPull as the penalty grows. A third of it, or ten times as much, opens the same folds.
	firstPull = 0.01
	// Building starts at the best connected of seedCandidates nodes, which is seldom on the boundary.
	seedCandidates = 8
)

// Descents.
const (
	// lbfgsMemory is the number of steps remembered; each costs a few copies of the positions.
	lbfgsMemory = 8
	// A step is small if the nodes move less than a share of the root mean square residual, since
	// the noise limits the accuracy anyway. The floors are for exact data. Refining is stricter
	// than the stages before it, since attempts are compared by its result.
	roughTolerance, minRoughTolerance     = 1e-2, 1e-9
	refiningStrictness                    = 3
	defaultTolerance, minDefaultTolerance = 3e-4, 1e-11
	// A descent ends after smallStepsToStop in a row, since one may be a pause on a long slope.
	// Least squares on a nearly complete table is well conditioned, and needs fewer.
	smallStepsToStop                    = 3
	tableSmallSteps, tablePolishedSteps = 1, 2
	// Descents before the last are cut short, since more starts are worth more than an exact
	// local minimum; and sooner in flattening, where the penalty is about to change.
	maxDescentSteps, maxFlatteningSteps = 400, 60
	// Refining repeats while nodes are repaired, which in a tangled network never ends, or
	// while a robust scale falls, which on exact data goes on down to minSigma.
	maxRepairRounds, maxRescaleRounds = 6, 40
	// extraStepScale lengthens the preconditioned step in the extra coordinates, along which
	// the measurements are less stiff than the Laplacian's diagonal says.
	extraStepScale = 2
	// laplacianShift keeps the Laplacian of a group without anchors from being singular.
	laplacianShift = 1e-7
)

// Starts.
const (
	// Scaling takes baseLandmarks and landmarksPerDim for each coordinate, to average out the
	// paths' errors. It takes more, up to maxLandmarks, while its searches visit no more
	// than landmarkBudget ends of measurements in all.
	baseLandmarks, landmarksPerDim, maxLandmarks = 16, 4, 150
	landmarkBudget                               = 2000000
	// Multilateration's errors grow with the distance built, so a group of minCells cells or
	// more is built in cells of about cellSize nodes.
	cellSize, minCells = 1000, 3
	// Patches overlap by marginHops, which is enough to fix a reflection. Where few hops reach
	// everything, a patch is held to maxPatchGrowth times its cell, plus cellSize.
	marginHops, maxPatchGrowth = 2, 3
	// Placing a node adjusts at most maxAdjusted neighbours, and none with hubDegree measurements
	// or more, which keeps building linear in time on dense networks.
	maxAdjusted, hubDegree = 40, 200
	// overRelaxation lengthens a majorisation step; any factor below 2 still descends.
	overRelaxation = 1.5
	// The first earlySimplices·(dim + 1) nodes are placed again as others arrive.
	earlySimplices = 8
)

// Placing one node.
const (
	// Levenberg-Marquardt from the linear fit needs few steps. It stops at a relative gain of
	// minPlacingGain, since a descent of all the nodes follows, or when only tiny steps are left.
	placingSteps                = 15
	minPlacingGain              = 1e-3
	firstDamping, maxDamping    = 1e-4, 10
	dampingGrowth, dampingDecay = 30, 10
	// linearFitDamping makes the linear fit solvable for neighbours that lie in a plane, and
	// normalIterations of inverse iteration find that plane's normal where it is distinct.
	linearFitDamping = 1e-9
	normalIterations = 4
	// Where noise makes the squared height above the plane negative, offPlaneShare of its size is
	// used, since a descent that starts in the plane stays there.
	offPlaneShare = 1e-4
	// A node is moved if that takes its cost below relocationRatio of what it was; less is
	// left to the descent. Only a move of more than minRepair calls for another round.
	relocationRatio = 0.9
	minRepair       = 0.02
	// Repair passes over a node with more than wellMeasuredSimplices·(dim + 1) measurements whose
	// mean squared residual is below wellFitVariances: so many cannot fit in a wrong place.
	wellMeasuredSimplices, wellFitVariances = 4, 2
	// A sample of sampleSimplices·(dim + 1) measurements stands for all, where that skips
	// most of them. It confirms a position that it reaches to within sampleDeviations.
	sampleSimplices, sampleDeviations = 12, 3
	// A mirror image is worth a descent if its cost for each measurement is below mirrorVariances.
	// That is generous, since the plane is only an estimate.
	mirrorVariances = 30
)

// Flips of clusters.
const (
	// A cluster grows from a node with fewer than flipSimplices·(dim + 1) measurements, out of
	// neighbours that have up to maxUnshared neighbours which it lacks. More would hold it in place.
	flipSimplices, maxUnshared = 3, 2
	// A cluster is at most one part in flipGroupParts of its group, so that the rest can be held still.
	flipGroupParts = 4
	// A larger cluster reaches farther from its hinge, so mirrorVariances grows with the square of
	// its size, up to maxFlipVariances, beyond which the refits cost time and are refused.
	maxFlipVariances = 300
	// Neighbours are numbered close together, so a cluster that recurs is among the last recentFlips.
	recentFlips = 32
)

// Shakes and rivals.
const (
	// Shaking ends after shakePatience without gain, by when most weak clusters have had a turn, or at maxShakes.
	shakePatience, maxShakes = 20, 60
	// A shake grows clusters from the share shakeSeeds of the nodes, of up to maxShaken; new starts find larger folds.
	// shakeStride has no factor in common with that, and spreads the sizes of successive shakes evenly.
	shakeSeeds, maxShaken, shakeStride = 0.15, 50, 19
	// The cheapest reflections go first, by costs whose logarithms are blurred by shakeSpread so that all get a turn.
	shakeSpread = 1.5
	// maxRivalNumbers bounds the coordinates of the rivals that are kept, and so the size of a checkpoint.
	maxRivalNumbers = 1 << 21
	// Aligning by the better half of the nodes settles in majorityRounds.
	majorityRounds = 3
	// A rival's node is elsewhere if it is beyond rivalErrors times the error. An error is widened until
	// no position that fits as well is beyond that, which leaves one error of the three for the noise.
	rivalErrors = 2
)

// Telling a local minimum from noise.
const (
	// A misfit below minSuspectMisfit may be only what the tolerance leaves.
	minSuspectMisfit = 1e-4
	// Up to cliqueSample cliques are sought, among maxCliqueWork ends of measurements: a few milliseconds.
	cliqueSample, maxCliqueWork = 300, 2000000
	// Noise keeps the mean estimate of its level within concentratedMisfit times the median one, even where few distances are redundant.
	concentratedMisfit = 2.5
	// From minCliques on, their median is hardly ever foldedMisfit times below the noise.
	minCliques, foldedMisfit = 10, 5
)

// Errors and flags.
const (
	// ridge is added to the information matrix JᵀJ, so that a direction in which a node is free
	// gets a huge variance instead of an infinite one. flexibleVariance tells those from the rest.
	ridge            = 1e-9
	flexibleVariance = 1e-3 / ridge
	// gaugeWeight on the rigid motions of a group without anchors takes them out of the inverse.
	gaugeWeight = 1e3
	// The frame of such a group rests on the nodes whose variance is within steadyVariance of the lower
	// quartile's, which is all of an even network. Each round of reweighting gains many digits.
	steadyVariance, maxFrameRounds = 16, 8
	// Obstructions too slight to be discounted all push one way, which multiplies the variances by about obstructedVariance.
	obstructedVariance = 4
	// The largest part without a hinge of a group without anchors is sought from up to maxBases places.
	maxBases = 4
	// Parts that hang on hinged parts are followed maxHingeRounds deep, which keeps the time linear.
	maxHingeRounds = 3
	// assessmentGrace is how long the assessment may go on beyond a time limit.
	assessmentGrace = 500 * time.Millisecond
	// exactLimit is the most coordinates whose information matrix is inverted whole, at cubic cost.
	exactLimit = 1500
	// Sampled errors are only good to about a quarter, so their equations are solved roughly.
	samplingTolerance, maxSamplingSteps = 0.01, 100
	// The rigid motions are dim²/2 vectors, too many to precondition with beyond maxRigidBodyDim.
	// rigidBodyRidge, a share of the trace, stands in for anchors that do not hold them all.
	maxRigidBodyDim = 10
	rigidBodyRidge  = 1e-6
	// With weights from minEvenWeight to maxEvenWeight, no few neighbours dominate a node's average.
	minEvenWeight, maxEvenWeight = 0.3, 3
	// A node's own mirror image is an ambiguity if it is beyond mirrorErrors times the estimated error,
	// which noise does not explain, plus minAmbiguity, for exact data. Under heavy noise whole
	// regions have other fits a little farther off; up to ambiguityErrors those only widen the error.
	mirrorErrors, ambiguityErrors, minAmbiguity = 4, 8, 1e-3
	// Noise above suspectNoise more likely means the wrong dimension or outliers, and gets a warning.
	suspectNoise = 0.25
	// negligibleSpread is the ratio of sums of squares below which an axis is only rounding.
	negligibleSpread = 1e-12
	// negligibleMotion is its root: the share of a rigid motion below which it repeats the others.
	negligibleMotion = 1e-6
)

// The papers' methods.
const (
	// paperUnit is the root mean square distance in the papers' experiments, where it
	// sets the balance between the identity block and the positions.
	paperUnit = 0.6
	// The fit of the squared distances starts close to its answer, and only its residual is used.
	squaresTolerance, maxSquaresSteps = 1e-7, 200
	// Errors of the squared distances below exactSquares are the pilot's own, so the data are exact.
	exactSquares = 1e-6
	// The best fit has the least 2-norm that its rank allows, so a ball without ballSlack would
	// hold that one point alone.
	ballSlack = 1.03
	// PALM prices a dimension at rankPrice of the squared errors, above what fitting noise could gain.
	rankPrice = 0.25
)

// Threads.
const (
	// endsPerTask ends of measurements outweigh handing a task to a thread. Placing a node costs
	// far more than reading it, so there placingGrain nodes are enough.
	endsPerTask, placingGrain = 8192, 256
	// Each thread that lists the measurements reads them all, so only a few pay, on large inputs.
	maxListingThreads, distancesPerThread = 8, 20000
)
