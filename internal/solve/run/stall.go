package run

// StallDetector compares a residual's mean over successive windows.
type StallDetector struct {
	Last         float64 // the latest residual
	Sum, LastSum float64 // over the current window and the one before
	Count        int
}

// Observe records a residual. At the end of each window of that many it reports
// whether their mean is above factor times that of the window before. After a stall,
// which the caller answers with a change, it starts afresh.
func (d *StallDetector) Observe(residual float64, window int, factor float64) (stalled bool) {
	d.Last, d.Sum = residual, d.Sum+residual
	d.Count++
	if d.Count < window {
		return false
	}
	stalled = d.LastSum > 0 && d.Sum > factor*d.LastSum
	d.LastSum, d.Sum, d.Count = d.Sum, 0, 0
	if stalled {
		d.LastSum = 0
	}
	return stalled
}
