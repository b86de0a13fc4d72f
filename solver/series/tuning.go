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

// The warnings.
const (
	// A misfit is not white if neighbours correlate by more than harmlessCorrelation plus
	// correlationSigmas standard errors, unless it is below negligibleMisfit of the series.
	harmlessCorrelation, correlationSigmas, negligibleMisfit = 0.1, 4, 1e-6
	// A fill of more than this many times the largest given value is a mode that only the gap holds.
	suspectFill = 3
)
