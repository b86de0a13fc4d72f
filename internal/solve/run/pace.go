package run

// Pace watches a residual for a stall.
type Pace struct {
	Last         float64
	Sum, LastSum float64 // over the current window and the one before
	Count        int
}

// Stalled records a residual. At the end of each window of that many it reports
// whether their mean is above factor times that of the window before. After a stall,
// which the caller answers with a change, it starts afresh.
func (p *Pace) Stalled(residual float64, window int, factor float64) bool {
	p.Last, p.Sum = residual, p.Sum+residual
	if p.Count++; p.Count < window {
		return false
	}
	stalled := p.LastSum > 0 && p.Sum > factor*p.LastSum
	if p.LastSum, p.Sum, p.Count = p.Sum, 0, 0; stalled {
		p.LastSum = 0
	}
	return stalled
}
