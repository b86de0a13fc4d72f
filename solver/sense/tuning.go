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

	// safeOversampling is the measurements for each unknown below which there is a warning: near
	// one for each, the iteration often ends at a wrong matrix.
	safeOversampling = 1.5
)
