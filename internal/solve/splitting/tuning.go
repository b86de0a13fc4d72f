package splitting

const (
	// andersonMemory is the steps that acceleration keeps, unless the caller changes it.
	andersonMemory = 10
	// vectorCopies is how many vectors of the cone's size a solver holds, half of them for that.
	vectorCopies = 40
	// cgTolerance makes an X-step by CG as good as exact, as acceleration needs it to be.
	cgTolerance = 1e-10
	// Where b or the objective vanishes, the residuals are relative to these shares of X.
	primalFloor, dualFloor = 1e-3, 1e-6
)

// The penalty ρ. Each change costs a factorisation and the acceleration's memory.
const (
	// Reviews come every firstPeriod steps. The period doubles after periodSteps and then ever
	// more rarely, maxDoublings times, so that ρ settles.
	firstPeriod, periodSteps, maxDoublings = 10, 80, 5
	// A change by a factor between deadBand and its inverse is not worth that cost.
	deadBand = 0.6
	// One review, which may have seen a transient, changes ρ by at most maxChange.
	maxChange = 5.0
	// The range of ρ keeps the X-step well conditioned where the residuals never balance.
	minRho, maxRho = 1e-6, 1e6
)

// The candidates for rays of infeasibility and unboundedness.
const (
	// certificateMargin is how many times the size of the iterate a solution must be shown to
	// exceed before a step is proposed as a ray.
	certificateMargin = 1e4
	// A ray whose cosine with b or C is below minCosine may be only rounding error.
	minCosine = 1e-9
)
