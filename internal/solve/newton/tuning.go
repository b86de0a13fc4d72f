package newton

const (
	// Without a strictly feasible point the Hessian can be singular. Its shift follows the
	// relative misfit, within these limits, which keeps convergence quadratic.
	shiftPerMisfit, minShift, maxShift = 0.1, 1e-10, 1e-3
	// So does CG's tolerance: a direction need be no more exact than the point that it leaves.
	loosestCG, tightestCG, maxCGSteps = 0.02, 1e-5, 200
	// A far optimum means a worse condition, so Reach multiplies CG's steps, by up to mostEffort.
	mostEffort = 10
	// The line search divides the step by backtrack, at a decomposition each time, down to
	// shortestStep. armijo is the usual share of the predicted decrease.
	backtrack, shortestStep, armijo = 3, 1e-5, 1e-4
	// Where θ changes by less than thetaRounding, a step must cut the misfit to misfitDecrease.
	thetaRounding, misfitDecrease = 1e-13, 0.9
)
