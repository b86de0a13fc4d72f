package complete

import (
	"cmp"
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// move is a kind of change to the best candidate. They come in this order, but
// growth and its tuning repeat while they help.
type move int

const (
	notStarted    move = iota
	settleStart        // fit the caller's starting point
	addOffsets         // fit row and column offsets before any component
	grow               // add the directions that the residual shows
	shrinkGrown        // double the penalty of a larger fit that overfits
	leap               // try a much larger rank with a small penalty
	prune              // drop the weakest components
	raisePenalty       // double the penalty
	lowerPenalty       // halve it
	changeOffsets      // drop offsets that do not pay, or add ones that now do
	polishing          // refit the winner on all the entries
)

func (m move) String() string {
	switch m {
	case addOffsets, changeOffsets:
		return "choosing offsets"
	case raisePenalty, lowerPenalty, shrinkGrown:
		return "choosing penalty"
	case polishing:
		return "final fit"
	}
	return "choosing rank"
}

// plan is what the search remembers between moves.
type plan struct {
	Grown      candidate // the best form yet of the growth being judged
	Doubts     int       // growths in a row without a clear gain
	Width      int       // how many directions to look for next
	Drop       int       // how many components to prune next
	Regrowths  int
	Raised     bool      // doubling the penalty has helped
	Alternates []offsets // the offsets still to try
}

const (
	// significant is the advantage, in standard errors, that more parameters must
	// show, and tolerable the disadvantage that fewer may.
	significant, tolerable = 2.0, -1.0
	// worthwhile is the factor by which a new penalty must lower the error.
	worthwhile = 0.9997
	// minHeldOut is the fewest held-out entries that can guide a choice.
	minHeldOut = 10
)

func (a *search) start() error {
	empty := a.data.startingFit(nil)
	if a.Rescaled {
		empty = empty.withOffsets(offsets{Cols: true})
	}
	a.Best = candidate{Penalties: penalties{1, 1, 1}, Shrinkage: 0.5}
	for range a.data.folds {
		a.Best.Fits = append(a.Best.Fits, empty.clone())
	}
	a.Best.score(a.data)
	a.Lead, a.Signal, a.Plan = a.Best, a.Best.Mean, plan{Width: 13}
	switch {
	case len(a.Best.Errors) < minHeldOut:
		return a.polishUnguided()
	case a.settings.Start != nil && a.Pass == firstPass:
		start := a.data.startingFit(a.settings.Start)
		trial := a.Best.mapped(func(fit) fit { return start.clone() })
		if err := a.rebalance(&trial, min(start.rank(), a.maxRank())); err != nil {
			return err
		}
		trial.score(a.data)
		a.begin(settleStart, trial)
	case a.settings.Method == Auto && a.Pass != withoutOffsets && (a.Rescaled || a.residualShowsOffsets()):
		mean := a.data.processes.Total(dense.Sum(a.data.folds[0].byRow.values)) / float64(a.data.entries)
		a.begin(addOffsets, a.Best.mapped(func(f fit) fit {
			f = f.withOffsets(offsets{Rows: !a.Rescaled, Cols: true})
			f.Mean = mean
			addToColumn(f.V, colOffsetColumn, mean)
			return f
		}))
	default:
		return a.tryGrowth()
	}
	return nil
}

// nextMove judges the trial that has just ended and begins the next.
func (a *search) nextMove() error {
	advantage := a.Trial.advantage(&a.Best)
	switch a.Move {
	case settleStart:
		a.Best, a.Lead, a.Plan.Width = a.Trial, a.Trial, 5
		return a.tryGrowth()
	case addOffsets:
		if advantage > significant || a.Rescaled || a.isExact(&a.Trial) && !a.isExact(&a.Best) {
			a.Best, a.Lead, a.Signal = a.Trial, a.Trial, a.Trial.Mean
		}
		return a.tryGrowth()
	case grow, shrinkGrown:
		return a.judgeGrowth()
	case leap:
		if advantage > significant {
			a.Best, a.Lead, a.Plan.Doubts = a.Trial, a.Trial, 0
		}
		return a.beginPruning()
	case prune:
		return a.judgePruning(advantage)
	case raisePenalty, lowerPenalty:
		return a.judgePenalty()
	}
	fewer := one(a.Trial.offsets().Rows)+one(a.Trial.offsets().Cols) < one(a.Best.offsets().Rows)+one(a.Best.offsets().Cols)
	if fewer && (advantage > tolerable || a.isExact(&a.Trial)) {
		a.Best = a.Trial
		a.Plan.Alternates = a.alternateOffsets(false)
	} else if advantage > significant {
		a.Best = a.Trial
	}
	return a.tryOffsets()
}

func (a *search) maxRank() int {
	limit := min(a.data.rows.kept(), a.data.cols.kept())
	return min(limit, cmp.Or(a.settings.Rank, limit))
}

// rankIsForced reports whether the rank is the caller's alone to choose.
func (a *search) rankIsForced() bool { return a.settings.Method == ALS && a.settings.Rank > 0 }

func (a *search) tryGrowth() error {
	rank := a.Lead.rank()
	room := a.maxRank() - rank
	if room <= 0 || a.isExact(&a.Best) {
		return a.endGrowth()
	}
	width, add := min(a.Plan.Width, room), 0
	// If all that is likely left is noise, one direction is enough to confirm it.
	spectrumDecides := rank > 0 && a.settings.Rank == 0 && a.wellDetermined(&a.Lead)
	if spectrumDecides && width <= 5 {
		width = 1
	}
	trial := a.Lead.mapped(func(f fit) fit { return f })
	for i, on := range a.data.folds {
		directions, standOut, err := missedDirections(&trial.Fits[i], on, trainingEntries, width, a.settings.Seed)
		if err != nil {
			return err
		}
		if i == 0 {
			if standOut == 0 && spectrumDecides {
				return a.endGrowth()
			}
			// Each sizeable block shows its own copy of every component.
			blocks := a.data.rows.sizeableBlocks()
			add = min(width, max((standOut+blocks-1)/blocks, 1+a.Plan.Doubts, one(a.Lead.diffuse())*(rank+1)/2))
			if a.Plan.Width = 5; a.Lead.diffuse() || rank+add > 20 {
				a.Plan.Width = max(5, (rank+add)/2)
			}
			if standOut == width {
				a.Plan.Width = max(13, rank+add)
			}
		}
		trial.Fits[i] = trial.Fits[i].grown(directions.Columns(0, add), max(a.Lead.Typical, 1e-30))
	}
	trial.keepPenalty(rank)
	a.begin(grow, trial)
	return nil
}

func (a *search) judgeGrowth() error {
	p := &a.Plan
	helped := a.Move == grow || a.Trial.Mean < worthwhile*p.Grown.Mean
	if helped {
		p.Grown = a.Trial
	}
	advantage := p.Grown.advantage(&a.Best)
	if helped && a.settings.Lambda == 0 && (a.Move == shrinkGrown || advantage <= significant) && !a.isExact(&p.Grown) {
		a.begin(shrinkGrown, p.Grown.shrunk(2-0.6*float64(one(p.Grown.Shrinkage > 3))))
		return nil
	}
	grown := p.Grown
	p.Grown = candidate{}
	// A rank that the caller gave has the benefit of the doubt.
	switch trusted := a.settings.Rank > 0 && advantage > -significant; {
	case advantage > significant || a.rankIsForced() || trusted || a.isExact(&grown):
		a.Best, a.Lead, p.Doubts = grown, grown, 0
	case grown.diffuse() && grown.Mean > 0.997*a.Lead.Mean && a.Lead.rank() > 0:
		// Sweeps cost the square of the rank, which this gain does not repay.
		if grown.Mean < a.Lead.Mean {
			a.Lead = grown
		}
		return a.endGrowth()
	case p.Doubts < 2 && (grown.Mean < a.Lead.Mean || a.Lead.rank() == 0 || a.settings.Rank > 0):
		a.Lead = grown
		p.Doubts++
	default:
		return a.endGrowth()
	}
	return a.tryGrowth()
}

// wellDetermined reports whether every row and column has entries to spare. Then
// the penalty makes no difference, and the residual's spectrum is as good a test
// for another component as a trial would be.
func (a *search) wellDetermined(c *candidate) bool {
	f, on := &c.Fits[0], a.data.folds[0]
	fewest := math.MaxInt
	for _, by := range []*side{&on.byRow, &on.byCol} {
		for i := range by.groups() {
			fewest = min(fewest, by.count(i, trainingEntries))
		}
	}
	weakest := f.S[len(f.S)-1] / math.Sqrt(float64(f.U.Rows)*float64(f.V.Rows))
	return fewest >= 3*f.U.Cols && c.Penalties.Factors < 3e-3*weakest*float64(fewest)
}

func (a *search) endGrowth() error {
	if a.Lead.diffuse() && a.Lead.advantage(&a.Best) > 0.5 {
		a.Best = a.Lead
	}
	return a.tryLeap()
}

// tryLeap is for entries that barely determine the matrix. There a fit of too low
// a rank gains little from each further component, so growth stops early, while
// a fit of the full rank, given time, falls into place all at once.
func (a *search) tryLeap() error {
	rank, target := a.Best.rank(), a.Best.rank()
	for target < a.maxRank() && float64(target+1)*float64(a.data.rows.kept()+a.data.cols.kept()-target-1) < 0.88*float64(a.data.entries) {
		target++
	}
	shrunkHard := a.Best.Shrinkage > 0.9 && a.Best.Typical > 0.1*a.Signal
	if target > 2*rank+8 || target == rank && rank != a.settings.Rank || target == 0 || !shrunkHard || a.settings.Lambda > 0 {
		return a.beginPruning()
	}
	trial := a.Best.mapped(fit.clone)
	for i, on := range a.data.folds {
		if target > rank {
			directions, _, err := missedDirections(&trial.Fits[i], on, trainingEntries, target-rank, a.settings.Seed)
			if err != nil {
				return err
			}
			trial.Fits[i] = trial.Fits[i].grown(directions, a.Best.Typical)
		}
	}
	trial.Shrinkage = 0.25
	a.begin(leap, trial)
	return nil
}

func (a *search) beginPruning() error {
	a.Lead, a.Plan.Drop = a.Best, math.MaxInt
	return a.tryPruning()
}

// tryPruning drops half of the components that are no stronger than the error.
// Lead keeps the fit from before any pruning, so that small losses cannot add up.
func (a *search) tryPruning() error {
	f, weak := &a.Best.Fits[0], 0
	cells := float64(f.U.Rows) * float64(f.V.Rows)
	for _, s := range f.S {
		weak += one(s*s/cells < 2*a.Best.Mean)
	}
	if a.Plan.Drop = min(a.Plan.Drop, (weak+1)/2); a.Plan.Drop == 0 || a.rankIsForced() {
		return a.tryPenalty(raisePenalty)
	}
	trial := a.Best.mapped(func(f fit) fit { return f.truncated(f.rank() - a.Plan.Drop) })
	trial.keepPenalty(a.Best.rank())
	a.begin(prune, trial)
	return nil
}

func (a *search) judgePruning(advantage float64) error {
	needed := tolerable
	if a.settings.Rank > 0 || a.Best.diffuse() {
		needed = significant
	}
	switch {
	case min(advantage, a.Trial.advantage(&a.Lead)) > needed || a.isExact(&a.Trial):
		a.Best = a.Trial
	case a.Best.diffuse():
		a.Plan.Drop = 0
	default:
		a.Plan.Drop /= 2
	}
	return a.tryPruning()
}

func (a *search) tryPenalty(m move) error {
	if a.settings.Lambda > 0 || a.Best.rank() == 0 || a.isExact(&a.Best) || a.wellDetermined(&a.Best) {
		return a.endPenalty()
	}
	factor := 2.0
	if a.Best.diffuse() {
		factor = 1.25
	}
	if m == lowerPenalty {
		factor = 1 / factor
	}
	a.begin(m, a.Best.shrunk(factor))
	return nil
}

func (a *search) judgePenalty() error {
	if a.Trial.Mean < worthwhile*a.Best.Mean && a.Trial.advantage(&a.Best) > 0.5 {
		a.Best, a.Plan.Raised = a.Trial, a.Move == raisePenalty
		return a.tryPenalty(a.Move)
	}
	if a.Move == raisePenalty && !a.Plan.Raised {
		return a.tryPenalty(lowerPenalty)
	}
	return a.endPenalty()
}

// endPenalty goes back to growth if pruning and tuning have changed the picture.
func (a *search) endPenalty() error {
	if p := &a.Plan; a.Best.Typical < 0.9*a.Lead.Typical && p.Regrowths < 3 && !a.isExact(&a.Best) {
		a.Lead, a.Plan = a.Best, plan{Width: 5, Regrowths: p.Regrowths + 1}
		return a.tryGrowth()
	}
	a.Lead, a.Plan.Alternates = candidate{}, a.alternateOffsets(true)
	return a.tryOffsets()
}

// rebalance puts c's components in order of strength and keeps the first rank.
func (a *search) rebalance(c *candidate, rank int) error {
	for i := range c.Fits {
		if err := a.sweeper.balancer.rebalance(&c.Fits[i], a.data, c.Penalties); err != nil {
			return err
		}
		c.Fits[i] = c.Fits[i].truncated(rank)
	}
	return nil
}
