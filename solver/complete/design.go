package complete

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/num/robust"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/solver/complete/internal/variational"
)

// design is a variant of the model. The zero value is the one that is always tried.
type design struct {
	scaled   bool // each column is in units of its own spread
	light    bool // see variational.Options; of a covariance, that its rank is low
	table    bool // the fit is of a covariance; see package gaussian
	trusting bool // no entry is discounted
}

func (d design) String() string {
	words := []string{"factors"}
	if d.table {
		words[0] = "covariance"
	}
	for k, on := range []bool{d.scaled, d.light, d.trusting} {
		if on {
			words = append(words, []string{"scaled", "light", "trusting"}[k])
		}
	}
	return strings.Join(words, ", ")
}

// traits are what the entries look like. They say which variants are worth trying, and how to
// compare them; no fit learns from them.
type traits struct {
	units   *columnUnits // nil unless the columns' spreads differ widely
	foreign bool         // they differ so widely that one unit is out of the question
	spread  float64      // of the entries, in those units
	graded  bool         // the entries lie on a short scale, so none is a gross error
	telling bool         // the pattern is too uneven to be random, so it may say something
}

func (o *observed) examine() (t traits) {
	f := o.folds[0]
	rows, cols := o.rows.kept(), o.cols.kept()
	_, t.spread = robust.CentreAndSpread(newSample(f, allEntries, false).some())
	t.graded = o.all.graded
	t.telling = !o.isTable() && min(rows, cols) >= leastPatternSide &&
		max(dispersion(f.byRow.counts[allEntries]), dispersion(f.byCol.counts[allEntries])) > unevenCounts
	// A glance at some of the columns shows whether to measure them all.
	if !t.graded && o.entries >= 3*cols && (cols <= glance || measureColumns(&f.byCol, allEntries, cols/glance+1).unlike(&f.byCol, unlikeSpreads)) {
		if units := measureColumns(&f.byCol, allEntries, 1); units.unlike(&f.byCol, unlikeSpreads) {
			t.spread, t.units, t.foreign = 1, units, units.unlike(&f.byCol, foreignSpreads)
		}
	}
	return t
}

// nextVariant returns the next variant of the best model that is worth trying.
func (a *selection) nextVariant() (design, bool) {
	auto, cheap := a.settings.Method == Auto, a.data.entries <= cheapEntries
	open := !a.exact && (!a.clear || cheap) // what the factors leave may be more than noise
	mixed := auto && a.traits.units != nil && !a.exact
	table := auto && !a.exact && !a.isRidge() && a.affordsCovariance()
	short := min(a.data.rows.kept(), a.data.cols.kept())
	full, wide := table && open && (a.settings.Rank == 0 || a.settings.Rank >= short), a.data.folds[0].longerSide() == 1
	for a.variants++; len(a.data.held) >= minHeldOut; a.variants++ {
		d, worthwhile := a.best.design, false
		switch a.variants {
		case 1:
			d.scaled, worthwhile = true, mixed && !d.scaled
		case 2:
			d.light, worthwhile = true, open && !a.traits.telling && (!table || a.data.entries < 2*a.data.unknowns(min(firstRank, short/2)))
		case 3: // mean field is poorest where rows are short
			d, worthwhile = design{table: true, light: true, scaled: a.traits.foreign}, table && short <= narrow
		case 4: // a tall table's covariance is the same in any units
			d, worthwhile = design{table: true, scaled: mixed && !wide}, full && !(wide && a.traits.foreign)
		case 5:
			d, worthwhile = design{table: true, scaled: true}, full && wide && mixed
		case 6:
			d.trusting, worthwhile = true, a.isRobust(d) && (open && a.data.isTable() || a.traits.telling && !a.exact && a.data.entries <= affordableEntries)
		default:
			return d, false
		}
		if worthwhile {
			return d, true
		}
	}
	return design{}, false
}

// margin is the advantage that a variant needs to displace the best. Where the factors have found
// no end to the spectrum, a covariance is the likelier to be right, and has the benefit of the doubt.
func (a *selection) margin(d design) float64 {
	if d.table && !a.best.design.table && !a.clear {
		return -2 * significant
	}
	if d.trusting && (d.table || a.traits.telling) { // discounting is no simpler than trusting
		return 0
	}
	return significant
}

func (a *selection) affordsCovariance() bool {
	rows, cols := float64(a.data.rows.kept()), float64(a.data.cols.kept())
	long, short := max(rows, cols), min(rows, cols)
	gaps := short - float64(a.data.entries)/long
	return a.data.isTable() && a.data.folds[0].byRow.weights == nil && len(a.data.rows.starts) == 2 && short > 1 &&
		long*(gaps*gaps*gaps/2+3*short*short) <= mostTableWork
}

// isRidge reports whether the answer is to minimise the penalised squares that Settings.Lambda describes.
func (a *selection) isRidge() bool { return a.settings.Method == ALS || a.settings.Lambda > 0 }

func (a *selection) isRobust(d design) bool {
	return !d.trusting && (!d.light || d.table) && !a.traits.graded && !a.isRidge()
}

func (a *selection) options(d design) variational.Options {
	s, rows, cols := a.settings, a.data.rows.kept(), a.data.cols.kept()
	o := variational.Options{MaxRank: min(cmp.Or(s.Rank, rows), rows, cols), FirstRank: cmp.Or(s.Rank, firstRank),
		Offsets: [2]bool{s.Method == Auto && !d.scaled, s.Method == Auto}, EqualNoise: a.isRidge() && !d.scaled || d.light, Robust: a.isRobust(d), Light: d.light, Diffuse: a.traits.telling,
		KeepRank: s.Method == ALS && s.Rank > 0, Tolerance: s.Tolerance, Rough: a.stage == validating, Seed: s.Seed}
	if o.Diffuse { // the more entries a row has, the more components it can tell apart
		o.DiffuseRank = firstRank + lanes*min(a.data.entries/(rows+cols)/entriesPerBatch, 3)
		o.FirstRank = cmp.Or(s.Rank, min(o.DiffuseRank, firstRank+lanes))
	}
	if d.light { // it is for ranks near the most that the entries determine
		sides, entries := float64(rows+cols), float64(a.on.byRow.total(a.on.view))
		rankFor := func(share float64) int { return max(1, int((sides-math.Sqrt(max(sides*sides-4*share*entries, 0)))/2)) }
		o.FirstRank, o.MaxRank = cmp.Or(s.Rank, rankFor(lightFirstShare)), min(o.MaxRank, cmp.Or(s.Rank, rankFor(lightMostShare)))
	}
	if a.stage == interpolating {
		o.MaxRank, o.FirstRank, o.Offsets, o.EqualNoise, o.Robust = a.rank, a.rank, [2]bool{}, true, false
	}
	return o
}

// advantage says by how many standard errors t has predicted the held-out entries better than
// other. Pairing the entries removes the noise that both share. The loss is Huber's, so that a
// mistyped entry among them has no more say than a hard one.
func (a *selection) advantage(t, other *trial) float64 {
	var misses [2][]float64
	for e, entry := range a.data.held[:len(t.predictions)] {
		unit := 1 / math.Sqrt(entry.weight)
		if a.traits.units != nil {
			unit *= a.traits.units.spread[entry.col]
		}
		for k, prediction := range []float64{t.predictions[e], other.predictions[e]} {
			misses[k] = append(misses[k], math.Abs(entry.value-prediction)/unit)
		}
	}
	n := len(misses[0])
	if n < minHeldOut {
		return 0
	}
	knee := max(variational.Cutoff*slices.Sorted(slices.Values(misses[1]))[n*9/10], variational.Cutoff*a.traits.spread)
	loss := func(miss float64) float64 { return min(miss, knee) * (2*miss - min(miss, knee)) }
	var sum, squares, gain float64
	for e, entry := range a.data.held[:n] {
		gain += loss(misses[1][e]) - loss(misses[0][e])
		// The entries of a row that are held out together count as one.
		if !a.data.shaped || e == n-1 || a.data.held[e+1].row != entry.row {
			sum, squares, gain = sum+gain, squares+gain*gain, 0
		}
	}
	return sum / math.Sqrt(squares+1e-300)
}

// predictsExactly reports whether most of a trial's held-out entries came out to many digits. A
// fit without noise proves nothing by itself: it may have as many unknowns as entries.
func (a *selection) predictsExactly(t *trial) bool {
	const digits = 1e-5
	hits := 0
	for e, prediction := range t.predictions {
		hits += count.If(math.Abs(prediction-a.data.held[e].value) <= digits*math.Abs(prediction)+digits*digits)
	}
	return 2*hits > len(t.predictions)
}
