package series

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/series/internal/lags"
)

// stages is a solve from end to end:
//
//  1. Without a rank, propose the one that a sum of exponentials would need, if any fits.
//  2. Search for the nearest such sum.
//  3. Score it, and windowed models, on samples held out.
//  4. Fill the series by an average of the windowed models.
//  5. Forecast by another average, chosen on held-out ends, and check the sum beyond the values.
//
// The sum is the answer if it holds its own or a rank was given. The average then tells how far
// off it is.
type stages struct {
	state
	data     *data
	settings Settings
	stop     *brake.Brake

	extended []float64 // the scaled series with NaN for its gaps and its forecast
	trial    *trial
	shapes   []lags.Shape
	search   *search

	backtest       *backtest
	forecastShapes []lags.Shape
}

var interpolation = lags.Shape{Window: 2, Differenced: true}

type state struct {
	searchState
	choice choice
}

// choice is the state of every stage but the search. It is stored as it is, so the names and
// types of its fields are fixed.
type choice struct {
	Tried, Rank int     // the last rank tried, and the best
	Criterion   float64 // of the best
	White       bool    // its misfit
	Proposed    bool

	Windows []score // one for each shape so far
	Sum     score
	Judged  bool
	Holds   bool // the sum explains the series as well as the windows do

	Weights     []float64
	Filled      int // how many shapes, by falling weight, Average has been offered
	Average     mixture
	Noise       float64 // the weighted sum of the models' variances of white noise
	LeadingRank int

	Outlook outlook
}

func newStages(d *data, s Settings, stop *brake.Brake) *stages {
	st := &stages{data: d, settings: s, stop: stop}
	st.extended = append(d.withGaps(), slices.Repeat([]float64{math.NaN()}, s.Forecast)...)
	st.trial = newTrial(st.extended, rand.New(rand.NewPCG(s.Seed, 1)))
	windows := candidateWindows
	if s.Rank > 0 {
		windows = checkingWindows
	}
	windows = slices.DeleteFunc(slices.Clone(windows), func(w int) bool { return w > max(st.trial.given/samplesPerLag, 2) })
	if s.Rank == 0 && s.Window > 0 {
		windows = []int{min(s.Window, len(st.trial.values))}
	}
	for _, w := range windows {
		st.shapes = append(st.shapes, lags.Shape{Window: w, Differenced: true}, lags.Shape{Window: w})
	}
	st.backtest = newBacktest(st.trial, st.horizon())
	st.forecastShapes = forecastShapes(st.shapes, st.backtest)
	return st
}

// rank returns that of the sum of exponentials, or 0 if there is none to search for.
func (st *stages) rank() int {
	if st.choice.Proposed && st.choice.White {
		return st.choice.Rank
	}
	return st.settings.Rank
}

// searching returns the search, which it sets up when the rank has become known; or nil.
func (st *stages) searching() *search {
	if st.search == nil && st.rank() > 0 {
		s := st.settings
		s.Rank = st.rank()
		st.search = newSearch(&st.searchState, st.data, s, st.stop)
	}
	return st.search
}

// step takes a step, or leaves the state as it was if the brake engages, so that a resumed solve
// takes it again. For that a step must not write into the state's slices while it can be stopped.
func (st *stages) step() (run.Outcome, error) {
	if err := st.stop.Err(); err != nil {
		return run.Outcome{}, err
	}
	before := st.state
	outcome, err := st.advance()
	if err != nil {
		st.state = before
	}
	return outcome, err
}

func (st *stages) advance() (outcome run.Outcome, err error) {
	c := &st.choice
	switch a := st.searching(); {
	case a == nil && !c.Proposed && st.settings.Window == 0:
		return st.proposeRank()
	case a != nil && !a.finished():
		return a.step()
	case len(c.Windows) < len(st.shapes):
		s, err := st.trial.scoreWindow(st.shapes[len(c.Windows)], st.stop)
		if err != nil {
			return outcome, err
		}
		c.Windows = append(c.Windows, s)
		return run.Outcome{Stage: "held-out", Rank: st.rank(), Residual: st.bestWindow().rms()}, nil
	case !c.Judged:
		outcome, err = st.judge()
	case c.Filled < len(st.contributors()):
		outcome, err = st.fill()
	default:
		outcome, err = st.forecast()
	}
	if err != nil || c.Filled < len(st.contributors()) || len(st.forecastShapes) > 0 && !c.Outlook.Done {
		return outcome, err
	}
	if c.Holds && st.settings.Rank == 0 && st.horizon()+st.data.first > 0 {
		c.Holds, err = st.sumExtrapolates()
		if err != nil {
			return outcome, err
		}
	}
	outcome.Status, outcome.Reason = solver.Converged, st.reason()
	return outcome, nil
}

// proposeRank tries the next rank from one start, and keeps the best by Djurić's criterion for
// sinusoids in white noise.
func (st *stages) proposeRank() (run.Outcome, error) {
	c, d := &st.choice, newData(st.trial.values)
	rank, given := c.Tried+1+c.Tried/everyRankUpTo, float64(d.given())
	f, err := quickFit(d, rank, st.stop)
	if err != nil {
		return run.Outcome{}, err
	}
	misfit := f.distance / math.Sqrt(given)
	criterion := 2*given*math.Log(max(misfit, negligibleMisfit)) + rankPenalty*float64(rank)*math.Log(given)
	if c.Tried == 0 || criterion < c.Criterion {
		c.Rank, c.Criterion = rank, criterion
		_, c.White = d.neighbourCorrelation(f)
	}
	c.Tried = rank
	c.Proposed = rank >= min(highestProposal, c.Rank+proposalPatience, max(d.given()/samplesPerRank, min(2, (d.given()-1)/2)))
	return run.Outcome{Stage: "rank", Rank: rank, Residual: misfit}, nil
}

func (st *stages) bestWindow() score {
	best := st.choice.Windows[0]
	for _, s := range st.choice.Windows {
		if s.rms() < best.rms() {
			best = s
		}
	}
	return best
}

// judge weighs the windowed models, and sets the sum of exponentials against the best of them.
func (st *stages) judge() (run.Outcome, error) {
	c := &st.choice
	if st.search != nil {
		f, err := st.search.answer()
		if err != nil {
			return run.Outcome{}, err
		}
		c.Sum, err = st.trial.scoreModes(f.modes, st.stop)
		if err != nil {
			return run.Outcome{}, err
		}
		_, white := st.data.neighbourCorrelation(f)
		c.Holds = st.exact(f) || white && st.sumKeepsUp()
	}
	c.Judged, c.Weights = true, []float64{1}
	if len(st.trial.blocks) > 0 {
		c.Weights = weigh(c.Windows, st.trial.blocks, rand.New(rand.NewPCG(st.settings.Seed, 2)))
		if st.shapes[0] == interpolation {
			hedge(c.Windows, c.Weights)
		}
	}
	return run.Outcome{Stage: "held-out", Rank: st.rank(), Residual: st.heldOut().rms()}, nil
}

// exact reports whether the sum misses neither the values nor the held-out samples.
func (st *stages) exact(f *fit) bool {
	return st.choice.Sum.rms() <= negligibleMisfit && f.distance <= negligibleMisfit*dense.Norm(st.data.values)
}

// sumKeepsUp reports whether the held-out samples bear the sum out.
func (st *stages) sumKeepsUp() bool {
	c := &st.choice
	excess := c.Sum.excess(st.bestWindow())
	if st.settings.Rank > 0 {
		return excess <= benefitOfDoubt
	}
	return excess <= 0 && c.Sum.lead(c.Windows[0]) >= clearLead || excess <= -burdenOfProof
}

// returnsSum reports whether the answer is the sum of exponentials.
func (st *stages) returnsSum() bool { return st.settings.Rank > 0 || st.choice.Holds }

// heldOut returns the score of the answer, which is empty before it has been judged.
func (st *stages) heldOut() score {
	if st.returnsSum() {
		return st.choice.Sum
	}
	return blend(st.choice.Windows, st.choice.Weights)
}

// contributors returns the shapes of the average, by falling weight.
func (st *stages) contributors() []int {
	negated := floats.ScaleTo(make([]float64, len(st.choice.Weights)), -1, st.choice.Weights)
	order := make([]int, len(negated))
	floats.ArgsortStable(negated, order)
	return slices.DeleteFunc(order, func(k int) bool { return st.choice.Weights[k] == 0 })
}

// fill adds the next windowed model to the average.
func (st *stages) fill() (run.Outcome, error) {
	c := &st.choice
	k := st.contributors()[c.Filled]
	err := st.include(st.shapes[k], c.Weights[k], st.stop)
	c.Filled++
	return run.Outcome{Stage: "fill", Rank: c.LeadingRank, Residual: st.heldOut().rms()}, err
}

// predict fits a shape, and applies it to the whole series.
func (st *stages) predict(shape lags.Shape, stop *brake.Brake) (*lags.Model, *lags.Prediction, error) {
	model, err := lags.Fit(st.trial.values, shape, emRounds, stop)
	if err != nil {
		return nil, nil, err
	}
	p, err := model.Predict(st.extended, st.trial.origin, stop)
	return model, p, err
}

func (st *stages) include(shape lags.Shape, weight float64, stop *brake.Brake) error {
	model, p, err := st.predict(shape, stop)
	if err != nil {
		return err
	}
	c := &st.choice
	if !(dense.Sum(p.Variance)+dense.Norm(p.Mean) < exploded) {
		return nil
	}
	if st.runsAway(p) { // it may still serve the gaps
		from := st.data.last + 1
		for t := from; t < len(p.Mean); t++ {
			p.Mean[t] = p.Mean[from-1]
		}
	}
	if c.Average.Weight == 0 {
		c.LeadingRank = model.Rank
	}
	c.Average.add(weight, p.Mean, p.Variance)
	c.Noise += weight * p.Noise
	return nil
}

func (st *stages) reason() string {
	c, scale := &st.choice, st.data.scale
	switch held := len(st.trial.blocks); {
	case st.settings.Rank > 0:
		return st.search.reason()
	case c.Holds:
		return fmt.Sprintf("rank %d was chosen, and %s", c.Rank, st.search.reason())
	case held == 0:
		return fmt.Sprintf("the values, %d, are too few to hold any out, which takes %d", st.trial.given, leastForTrial)
	default:
		return fmt.Sprintf("an average of windowed models misses %d held-out samples by %.3g, and the best single one by %.3g", held, scale*st.heldOut().rms(), scale*st.bestWindow().rms())
	}
}
