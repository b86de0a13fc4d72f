package complete

// pass is one search from nothing. Some choices cannot be undone by a move, since
// all the later ones build on them, so where they are in doubt both are searched.
type pass int

const (
	firstPass pass = iota
	// withoutOffsets is for small problems, where offsets use up so many of the
	// entries that a component that would explain them all is never found.
	withoutOffsets
	// rescaledPass has every column in units of its own spread.
	rescaledPass
)

// endSearch starts the next pass that applies, or polishes the winner.
func (a *search) endSearch() error {
	if a.Pass != firstPass && !a.beatsChampion(&a.Best) {
		a.Best = *a.reinstateChampion()
	}
	a.Champion = a.Best
	switch {
	case a.Pass < withoutOffsets && a.Best.offsets().any() && len(a.data.folds) > 1 && !a.isExact(&a.Best):
		a.Pass = withoutOffsets
	case a.Pass < rescaledPass && a.units != nil:
		a.Pass, a.Rescaled = rescaledPass, true
		a.units.rescale(a.data)
	default:
		a.Champion = candidate{}
		a.beginPolish(a.Best.Fits[0].clone())
		return nil
	}
	return a.start()
}

func (a *search) beatsChampion(c *candidate) bool {
	if a.Rescaled {
		return a.units.helps(a.data, c, &a.Champion)
	}
	return c.Mean < a.Champion.Mean
}

func (a *search) reinstateChampion() *candidate {
	if a.Rescaled {
		a.units.restore(a.data)
		a.Rescaled = false
	}
	return &a.Champion
}
