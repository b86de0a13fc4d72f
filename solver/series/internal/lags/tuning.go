package lags

const (
	// Eigenvalues count as noise within edgeShare of the spread that Marchenko and Pastur give for
	// it. The whole spread would also flatten weak cycles.
	edgeShare = 0.5
	// rounding is the share of the covariance's trace that keeps it definite for exact data.
	rounding = 1e-14
	// The spectrum is searched at spectrumPoints frequencies for each sample of the window.
	spectrumPoints = 16
	// pollEvery rows of the widest window take a few milliseconds.
	pollEvery = 256
	// The eigenvectors of a window take about eigenOperations times its cube.
	eigenOperations = 10
	// Errors are raised where the innovations of about unrestReach samples on each side are larger
	// than usual. The whole series counts as unrestPrior more, so that chance raises them little.
	unrestReach, unrestPrior = 12, 6
	// A cycle has come round leastCycles times. A few harmonics give a season its shape, and the
	// window does the rest.
	leastCycles, harmonics = 2, 3
	// The periodogram has cyclePadding frequencies for each sample, which keeps the phase within a
	// few degrees. cycleRidge keeps harmonics apart that the gaps would confuse.
	cyclePadding, cycleRidge = 16, 1e-3
)
