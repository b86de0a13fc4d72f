package run

// StoredPace is a StallDetector's form in checkpoints, whose names and types are fixed; see
// package checkpoint.
type StoredPace struct {
	Last    *float64
	Sum     *float64
	LastSum *float64
	Count   *int
}

// Stored returns the form of d in checkpoints.
func (d *StallDetector) Stored() StoredPace {
	return StoredPace{
		Last:    &d.Last,
		Sum:     &d.Sum,
		LastSum: &d.LastSum,
		Count:   &d.Count,
	}
}

// StoredRelaxer is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type StoredRelaxer struct {
	Excess *float64
	Steps  *[3]float64
	Since  *int
}

// Stored returns the form of r in checkpoints.
func (r *Relaxer) Stored() StoredRelaxer {
	return StoredRelaxer{
		Excess: &r.Excess,
		Steps:  &r.Steps,
		Since:  &r.Since,
	}
}
