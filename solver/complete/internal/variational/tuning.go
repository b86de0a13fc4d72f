package variational

const (
	// noiseShare is the default tolerance, as a share of the noise's deviation. What further
	// sweeps would change is then lost beside the error of the best fit.
	// A large diffuse fit, whose weak components drift on to no gain, and a rough one take looseShare.
	noiseShare, looseShare = 0.01, 0.03
	// A large fit may stop at errorShare of its own error, within limits, and at roughShare of the
	// noise if it is rough: that moves its error on held-out entries by less than a hundredth.
	errorShare, roughShare = 0.11, 0.1
	// Large is the entries from which a sweep's time is worth some care.
	Large = 1 << 17
	// varianceSample is rowfit's Sample for those, where the variances differ widely.
	varianceSample = 24
	// A row's steps end at this share of its squared gradient, since the other side is about to
	// move anyway. While the components of a large fit are young, one step is mostly enough.
	reduction, youngReduction = 0.05, 0.3
	// MinTolerance is the default tolerance on exact data.
	MinTolerance = 1e-9
	// exactWithin is how many of those the noise may be and count as none. A tolerance bounds
	// one step, and the misfit that remains is the sum of many.
	exactWithin = 100

	// Cutoff is where discounting starts, in deviations of the noise. One Gaussian entry in
	// 2,000 lies beyond it, and barely.
	Cutoff = 3.5
	// lightShare and diffuseShare are the shares of the variances that Options.Light and
	// Options.Diffuse count. Mean field overstates them by about the share of the entries that go
	// to parameters, which in sparse ratings is a fifth.
	lightShare, diffuseShare = 0.5, 0.8
	// The over-relaxation keeps a margin from 2, since the fit is far from linear at first. While
	// the priors and the noise are learnt, more than learningRelaxation makes them oscillate.
	ridgeRelaxation, learningRelaxation = 1.8, 1.4

	// detectable is the least prior strength, in units of noise·√(rows·columns)/entries. Above 4/9
	// a component would grow on evenly sampled noise alone.
	detectable = 0.4
	// youngShare is the share of the noise that young components are expected to explain.
	youngShare = 0.2
	// leastYouth is the fewest sweeps that they get, and settlingSweeps follow before they are judged.
	leastYouth, settlingSweeps = 4, 2
	// lightStep is the inverse of the share by which the light model's rank grows at a time.
	lightStep = 12
	// maxShrinkage halves the features' coefficients at most. With more they would never recover.
	maxShrinkage = 1

	// Single precision is used from singleFrom entries, below which time is no matter, while the
	// relative noise and the tolerance are above these.
	singleFrom, singleNoise, singleTolerance = 1 << 14, 1e-3, 1e-5
	// Half precision is used while it rounds the largest entry by less than this share of the
	// noise. That adds at most a thousandth to the noise's variance.
	halfShare = 0.05

	// leastRidge keeps a row without entries solvable.
	leastRidge = 1e-14
	// Annealing starts from the share firstRidge of the ridge that would leave nothing, and
	// multiplies it by ridgeDecay in a sweep. Faster decay ends in local minima more often.
	firstRidge, ridgeDecay = 0.2, 0.97

	// calmFall and stillFall are the falls of the noise variance in a sweep below which the rank
	// is reviewed, and the fit may end. While it falls faster, weak components are yet to show.
	calmFall, stillFall = 0.02, 0.003
	// patience is the sweeps without such a fall after which a fit is stagnant.
	patience = 12
	// offsetsFall is the fall at which the offsets, which are fitted first, are still far from done.
	offsetsFall = 0.5
	// rising is the factor by which a weak component must grow in a sweep to be waited for.
	rising = 1.1
	// gapRatio is the ratio of strengths that marks the end of a spectrum.
	gapRatio = 30
	// regrowthFall is the fall of the noise variance after which a dropped component is in doubt.
	regrowthFall = 3
	// harmlessShift, beside a component's own size, leaves the regressions well conditioned.
	harmlessShift = 0.3
	// offsetGain is the χ² that offsets or the mean must gain to stay. By chance they gain 2z².
	offsetGain = 16
	// clearShare is the share of a factor's second moment that must be signal, on both sides,
	// for its component to count as well determined.
	// At certainShare it is beyond doubt: one that can just be told from noise has about 0.7.
	clearShare, certainShare = 0.8, 0.95

	// leastFreedom is the share of the entries that is taken to be left for the noise. Mean
	// field can count more parameters than there are entries.
	leastFreedom = 0.02
	// levelFreedom is the freedom from which a row says something about its own noise, and
	// levelPrior the least weight, in entries, of the common level in each row's.
	levelFreedom, levelPrior = 3, 2

	// patternVectors is the number of singular vectors of the pattern among the features, and
	// patternSteps that of the subspace iterations that find them.
	patternVectors, patternSteps = 20, 4
)
