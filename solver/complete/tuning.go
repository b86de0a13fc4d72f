package complete

// Holding out.
const (
	// wantedHeldOut entries estimate an error to about 2%. Beyond plentyHeldOut more add little,
	// but leastHeldShare of a huge problem costs nothing.
	wantedHeldOut, plentyHeldOut, leastHeldShare = 1800, 20000, 1.0 / 500
	// mostFolds is also the inverse of the largest share that a fold holds out.
	mostFolds = 16
	// One entry in negligiblyFew changes no pattern to speak of.
	negligiblyFew = 50
	// shapedSurplus is how many times more folds it takes when whole runs are held out, since
	// the errors within a run are alike.
	shapedSurplus = 4
	// minHeldOut is the fewest held-out entries that can guide a choice or check an error.
	minHeldOut = 10
	// Gaps are not scattered if more than runShare of them follow another beyond chance, or crowd
	// in some rows or columns.
	runShare = 0.4
	// A pattern is uneven if its counts vary unevenCounts times as much as chance would have it.
	unevenCounts = 4
)

// Choosing among models.
const (
	// significant is the advantage, in standard errors, that a model must show to displace a
	// simpler one. At hopeless its remaining folds are skipped.
	significant, hopeless = 1.0, -3.0
	// maxTrialSweeps ends a fit to a fold that has not settled: what it has is enough to judge it.
	// maxFinalSweeps is where the last fit counts as stalled.
	maxTrialSweeps, maxFinalSweeps = 300, 5000
	// A cache line holds lanes numbers, and firstRank fills one with the offsets.
	lanes     = 16
	firstRank = lanes - 2
	// entriesPerBatch is the entries for each row and column that earn a further line of weak
	// components. On real ratings with ten, a second line gained nothing.
	entriesPerBatch = 64
	// A fit is in doubt, however clear its components, if its unknowns come to this share of the entries.
	saturated = 0.75
	// The light variant starts from the rank whose unknowns are lightFirstShare of the entries. It
	// climbs no further than lightMostShare, beyond which too few are left to measure the noise.
	lightFirstShare, lightMostShare = 3.0 / 4, 7.0 / 8
	// A matrix is a table if it has at most mostCells, of which leastDensity are observed.
	mostCells, leastDensity = 1 << 23, 0.25
	// mostTableWork bounds the multiply-adds in a step of the full covariance: a tenth of a second.
	mostTableWork = 4e8
	// leastPatternSide is the fewest rows or columns whose pattern has singular vectors to speak of.
	leastPatternSide = 60
	// cheapEntries is the size up to which a further model costs too little to be left untried.
	cheapEntries = 1 << 13
	// Up to affordableEntries a second fit takes about a second.
	affordableEntries = 1 << 21
	// unlikeSpreads is the ratio between the columns' spreads from which they may be in different units.
	// From foreignSpreads they must be.
	unlikeSpreads, foreignSpreads = 3, 30
	// narrow is the shorter side up to which the exact posterior of a low rank is worth trying.
	narrow = 16
	// glance is the columns that stand for all in that.
	glance = 1000
	// leastForSpread is the fewest entries that show a column's spread.
	leastForSpread = 4
)

// Judging entries.
const (
	// suspectErrors is how many standard errors from its prediction an entry is listed as suspect.
	suspectErrors = 8
	// mostGrades is the most steps that a scale of ratings has, and gradeShare the share of the
	// entries that must lie on them: a few may be averages of repeats.
	mostGrades, gradeShare = 20, 0.98
	// enoughForLimit is the entries that show a limit, for each grade of a scale or in all for a sign.
	enoughForLimit = 12
	// sampleSize is the entries that the data's size and grades are judged by.
	sampleSize = 1 << 13
)
