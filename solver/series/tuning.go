package series

const defaultTolerance, defaultMaxIterations = 1e-6, 20000

// The starts.
const (
	// Short series have the poor local minima, and their starts are cheap. So up to a length
	// times rank of shortSeries, halved windows are added until there are maxWindows starts.
	shortSeries, maxWindows = 200000, 7
	// firstSVDAccuracy is loose, since a sweep follows and Gauss-Newton corrects the modes.
	firstSVDAccuracy = 1e-2
	// Cadzow's iteration converges linearly, at times very slowly. It counts as at its limit
	// at a relative change of cadzowTolerance, or after maxCadzowSteps.
	cadzowTolerance, maxCadzowSteps = 1e-7, 200
	// refills is how often the other starts refill the gaps, so that their first filling does
	// not choose the modes.
	refills = 10
)

// Gauss-Newton.
const (
	// The Levenberg-Marquardt damping starts low, since the starts are close. It rises faster
	// than it falls, so that it does not alternate between two values. At maxDamping the step is
	// too short to matter, and minDamping keeps the normal equations definite.
	firstDamping, minDamping, maxDamping = 1e-4, 1e-12, 1e6
	dampingRise, dampingFall             = 8, 5
	// A step is not tried if it promises less than this share of the squared distance, which is
	// rounding.
	leastGain = 1e-15
	// exactFit is the root mean square misfit below which changes are no longer measured against
	// the misfit, since that would be rounding over rounding.
	exactFit = 1e-9
	// Modes that merge into a trend, or shrink into a spike, approach their limit ever more
	// slowly. After slowAfter steps a start goes on only while it leads and its distance falls.
	slowAfter = 300
)

// The modes.
const (
	// steepest bounds the growth: such a mode is a single spike at one end already.
	steepest = 40
	// ESPRIT's normal equations are shifted by rounding, or by spikeShift if the basis has a
	// spike on its last sample, which makes them singular.
	roundingShift, spikeShift = 1e-15, 1e-10
	// dependent is the relative singular value below which modes count as the same.
	dependent = 1e-13
	// A mode is tabulated by multiplication, afresh every restartEvery samples so that rounding
	// does not build up. Below the exponent vanishing it is zero, as subnormal numbers are slow.
	restartEvery, vanishing = 32, -200
)

// fitOperations·N·rank² is about what a fit of some modes costs.
const fitOperations = 20

// The windowed models.
var (
	// candidateWindows grow by about √2, and just hold a week of days, a year of months, a day of
	// hours and a year of weeks.
	candidateWindows = []int{2, 3, 4, 6, 9, 14, 20, 28, 40, 56, 80, 112}
	// checkingWindows only tell the errors of a given rank, so they are few and quick.
	checkingWindows = []int{2, 4, 14, 28}
	// cyclicWindows are also tried beside a longer cycle, for a forecast.
	cyclicWindows = []int{4, 14, 28}
)

const (
	// A window needs samplesPerLag values for each of its samples. widestWindow is the most that
	// may be asked for, since the time grows with its cube.
	samplesPerLag, widestWindow = 3, 1000
	// More than emRounds no longer lower the held-out error.
	emRounds = 5
	// A model that passes exploded has an unstable root, and is left out of a long forecast.
	exploded = 1e100
)

// The held-out samples.
const (
	// Models are chosen on, and windowed ones fitted to, at most longestStretch samples. With
	// fewer than leastForTrial values none are held out.
	longestStretch, leastForTrial = 8192, 8
	// A fold hides a tenth, so that the gaps are hardly denser than they really are. Folds are run
	// until enoughHeldOut samples have been, which tells errors apart to a few percent.
	folds, enoughHeldOut = 10, 1200
	// Blocks are short enough that there are blocksAtLeast, two for each fold.
	blocksAtLeast = 20
	// The average is made of picks models in each of the resamplings. Those with less than
	// leastWeight of the leader's weight would cost more time than they are worth.
	resamplings, picks, leastWeight = 24, 6, 0.1
	// A model's own variances count as calibrationPrior held-out samples that bear them out.
	calibrationPrior = 4
	// A rank that was asked for keeps its own errors until a window beats it by benefitOfDoubt
	// standard errors. One that was proposed has seen the held-out samples, so it must beat every
	// window, and by burdenOfProof unless it has a clear lead over interpolation.
	benefitOfDoubt, burdenOfProof = 1, 2
	// Interpolation gets up to mostHedged of the weight, and nothing extra from a lead of clearLead on.
	// Both were set on short, rough series, where the held-out samples mislead most.
	clearLead, mostHedged = 7, 0.7
)

// The forecast.
const (
	// The later half of the series is cut at backtestCuts places. Each forecast is as long as the one
	// asked for, but at least shortestBacktest, so that there are errors enough to compare, and
	// short enough that the series holds horizonsInSeries of them.
	backtestCuts, shortestBacktest, horizonsInSeries = 12, 4, 4
	// A model's own variances count as forecastPrior of the backtest's at one distance.
	forecastPrior = 0.25
	// A windowed forecast may leave the range of the values by its width, grown as it has been, and by
	// fastestDeparture widths more for each length of the series. A cubic trend sets off at 3.
	fastestDeparture = 5
	// A chosen sum may be bandSigmas from the windowed forecast, or further if that is
	// determinedSigmas of its own standard errors, which are too small for a mode that is barely seen.
	bandSigmas, determinedSigmas = 3, 10
)

// Proposing a rank.
const (
	// Every rank is tried up to everyRankUpTo, then every other up to highestProposal, while there
	// are samplesPerRank values for each and the best is within proposalPatience, two sinusoids.
	everyRankUpTo, highestProposal, samplesPerRank, proposalPatience = 13, 25, 8, 4
	// Djurić's criterion charges 5·log N for a sinusoid, which is two units of rank.
	rankPenalty = 2.5
	// Fits that are only compared stop at a relative fall of polishTolerance, or after maxPolishSteps.
	polishTolerance, maxPolishSteps = 1e-4, 20
)

// Spikes.
const (
	// Fewer than leastScreened values cannot tell a spike from the series.
	leastScreened = 24
	// The screening model is small and hastily fitted, since spikes are gross.
	screeningWindow, samplesPerScreenedLag, screeningRounds, maxScreenings = 16, 8, 3, 6
	// A sample is set aside at suspectSigmas. It is a spike at spikeSigmas, which Gaussian noise
	// reaches once in 5e8, if that is spikeContrast times every innovation within spikeReach: a step
	// or a burst disturbs its neighbours too.
	suspectSigmas, spikeSigmas, spikeContrast, spikeReach = 4.5, 6, 3, 3
	// Exact data leave surprises that are rounding, far below leastUsual.
	leastUsual = 0.01
	// If more than mostSpikes of the values are spikes, as in rainfall, they are the series.
	mostSpikes = 0.08
)

// The trend.
const (
	// A component is slow if it turns by under slowest radians, or grows by under that exponent,
	// over the whole series. Its Taylor series has then converged by highestDegree.
	slowest, highestDegree = 1, 18
	// Slow exponentials are a polynomial if they are cancellation times as large as their sum.
	cancellation = 10
	// The polynomial ends where its terms are below negligibleNoise of the noise.
	negligibleNoise = 0.01
)

// The warnings.
const (
	// A held-out error of clearlyWorse times a windowed model's is worth another run.
	clearlyWorse = 1.2
	// A misfit is not white if neighbours correlate by more than harmlessCorrelation plus
	// correlationSigmas standard errors, unless it is below negligibleMisfit of the series.
	harmlessCorrelation, correlationSigmas, negligibleMisfit = 0.1, 4, 1e-6
	// A fill of more than this many times the largest given value is a mode that only the gap holds.
	suspectFill = 3
)
