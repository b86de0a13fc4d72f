package run

// StoredPace is the form in checkpoints, whose names and types are fixed; see package checkpoint.
type StoredPace struct {
	Last    *float64
	Sum     *float64
	LastSum *float64
	Count   *int
}

// Stored returns the form of p in checkpoints.
func (p *Pace) Stored() StoredPace {
	return StoredPace{
		Last:    &p.Last,
		Sum:     &p.Sum,
		LastSum: &p.LastSum,
		Count:   &p.Count,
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
