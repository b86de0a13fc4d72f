package multigrid

const (
	// smoothing is Jacobi's damping. Undamped, it would leave the most oscillatory error as it is.
	smoothing = 0.8
	// Piecewise-constant corrections have too much energy and so come out short.
	overCorrection = 1.6
	// Up to directSize nodes, a dense inverse is cheap enough to end the hierarchy.
	directSize = 120
	// maxAggregate nodes at most share a value, since a constant fits a larger set badly.
	maxAggregate = 12
	// In the first pass a node starts an aggregate only if freeShare of its weight is to
	// nodes without one, which keeps aggregates compact.
	freeShare = 0.6
	// A tie is strong from strongShare of the node's strongest on; smooth error varies little along those.
	strongShare = 0.25
	// A level that keeps more than maxKeptTenths of the nodes would cost more than it corrects.
	maxKeptTenths = 9
)
