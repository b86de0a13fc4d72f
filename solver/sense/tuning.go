package sense

const (
	defaultTolerance, defaultMaxIterations = 1e-7, 10000

	// μ is multiplied by muGrowth when the change falls by less than stallFactor in stallWindow
	// steps. Each new μ costs a Cholesky factorisation, so it comes seldom and in large steps.
	stallFactor, stallWindow, muGrowth = 0.9, 40, 2.0
	// maxMuRatio limits μ, in typical eigenvalues of 𝒜*𝒜. Far above them the X-step hardly
	// moves, and a small change would no longer mean convergence.
	maxMuRatio = 64

	// The error of conjugate gradients is kept to cgShare of the last step, so that it does not
	// limit the convergence. Rounding allows no less than cgTightest, and cgLoosest is for the
	// first steps, which are large.
	cgShare, cgTightest, cgLoosest = 0.01, 1e-13, 1e-3

	// The tolerance bounds one step, and the error is the sum of those still to come. So a
	// singular value within negligibleWithin tolerances of zero is dropped, and Λ and the misfit
	// count as zero within certifiedWithin. The caps keep a loose tolerance from dropping a true
	// component or certifying a noisy fit.
	negligibleWithin, negligibleCap = 10, 1e-5
	certifiedWithin, certifiedCap   = 100, 1e-2

	// roundingMisfit, relative to the values, is as exact as a fit can be.
	roundingMisfit = 1e-13

	// Rows are balanced if their lengths differ by more than unevenRows. That is more than the error
	// of lengths estimated from lengthProbes products. A row below emptyRow of the longest is left
	// as it is, since its weight would overflow.
	unevenRows, lengthProbes, emptyRow = 10, 16, 1e-100

	// A Gaussian direction has vanished at this length. Its part along an unseen direction is as
	// short once in ten thousand times.
	vanished = 1e-4
	// A direction is unseen if its measurements are below blind times a typical one's.
	blind = 1e-6
	// The test of the tangent space may take as many steps as the solve did, and at least
	// leastSightSteps. With twice as many measurements as unknowns it takes about 40.
	leastSightSteps = 500
	// Up to countedUnknowns, independent rows are counted, at two products for each unknown.
	countedUnknowns = 200
	// productCost is the operations for each element that the brake is told such a step takes.
	productCost = 200

	// safeOversampling is the measurements for each unknown below which there is a warning: near
	// one for each, the iteration often ends at a wrong matrix.
	safeOversampling = 1.5
)
