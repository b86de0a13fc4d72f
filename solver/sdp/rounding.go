package sdp

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/approx"
	"github.com/lowrank/lowrank/sparseop"
)

// The rank-one search improves one start after another locally, and keeps the best. The
// starts are the relaxation's leading eigenvector, the nearest feasible rank-one matrix
// (FSR-SDPR, section 2.2.2 of Zhang, "Restricted Low-Rank Approximation via ADMM"), and
// Gaussian samples with the relaxed solution as their covariance.

const (
	truncatedStart = iota
	nearestStart
)

type roundingState struct {
	Relaxed dense.Matrix // the factor being rounded, strongest column first
	Starts  int
	Best    point

	TruncationFeasible bool
}

// point is a vector in the model's units.
type point struct {
	X                []float64
	Value, Violation float64
}

func (p *point) beats(other *point) bool {
	if other.X == nil || max(p.Violation, other.Violation) > feasible {
		return other.X == nil || p.Violation < other.Violation
	}
	return p.Value > other.Value
}

// assess checks x against each constraint on its own.
func (m *model) assess(x []float64) point {
	f := dense.Over(m.n, 1, x)
	p, terms := point{X: x, Value: m.value(f)}, make([]float64, len(m.op.Column))
	m.op.EachPosition(func(at, i, j int) { terms[at] = x[i] * x[j] })
	typical := dense.Dot(x, x) / float64(m.n)
	for k, b := range m.b {
		sum, largest := -b, math.Abs(b)
		for e := m.op.Start[k]; e < m.op.Start[k+1]; e++ {
			term := m.op.Value[e] * terms[m.op.Position[e]]
			sum, largest = sum+term, max(largest, math.Abs(term))
		}
		if b == 0 { // its terms may all vanish, which leaves it no size of its own
			largest = max(largest, typical)
		}
		if violation := math.Abs(sum) / max(largest, 1e-300); !(violation <= p.Violation) {
			p.Violation = violation
		}
	}
	if math.IsNaN(p.Violation + p.Value) {
		p.Violation = math.Inf(1)
	}
	return p
}

func (d *driver) roundingStep() (run.Outcome, error) {
	s := &d.Rounding
	if err := d.tryStart(); err != nil {
		return run.Outcome{}, err
	}
	outcome := run.Outcome{Stage: "rank one", Rank: 1, Residual: max(d.gapOf(s.Best), s.Best.Violation)}
	starts := d.plannedStarts()
	if s.Best.Violation > feasible {
		starts *= infeasibleEffort
	}
	switch gap, enough := d.gapOf(s.Best), optimalGap*d.settings.Tolerance; {
	case s.Best.Violation <= feasible && gap <= enough:
		bound := "the bound"
		if d.Best.Deficit != 0 {
			bound = "the unproved bound"
		}
		outcome.Reason = run.Within("the rank-one point's gap to "+bound, gap, enough)
	case s.Starts >= starts:
		outcome.Reason = fmt.Sprintf("the rank-one starts, %d, reached their limit, %d", s.Starts, starts)
	default:
		return outcome, nil
	}
	outcome.Status = d.Verdict
	if s.Best.Violation > feasible {
		outcome.Status = solver.NoFeasiblePoint
	}
	return outcome, nil
}

func (m *model) plannedStarts() int {
	return min(max(startsWork/(len(m.op.Value)+len(m.c)+m.n), minStarts), maxStarts)
}

func (d *driver) gapOf(p point) float64 {
	return (d.Best.Bound - p.Value) / max(math.Abs(d.Best.Bound), 1e-3*math.Abs(p.Value), 1e-12)
}

func (d *driver) tryStart() (err error) {
	s := &d.Rounding
	if s.Starts == 0 {
		s.Relaxed = d.start()
		if s.Relaxed.Cols == 0 {
			s.Relaxed = d.Best.F
		}
		s.Relaxed, _, err = run.Principal(s.Relaxed, 1e-12)
		if err != nil {
			return err
		}
	}
	if d.search == nil {
		d.search = newLocalSearch(d.model)
	}
	nearest := nearestStart
	if d.search.chains != nil || d.search.newton != nil {
		nearest = d.plannedStarts() // it would cost more than all the others, so it is for when they fail
	}
	rng := mix.Random(d.settings.Seed, 1000+s.Starts)
	var x []float64
	switch {
	case s.Starts == truncatedStart:
		x, err = d.truncated()
		if err == nil {
			s.TruncationFeasible = d.assess(x).Violation <= math.Sqrt(d.settings.Tolerance)
		}
	case s.Starts == nearest && d.n <= largestNearest:
		x, err = d.nearestRankOne()
	default:
		x = d.sample(rng)
	}
	if err != nil {
		return err
	}
	if found := d.improve(x, rng); found.beats(&s.Best) {
		s.Best = found
	}
	s.Starts++
	return nil
}

// truncated returns each block's leading eigenvector, and the roots of a diagonal block.
func (d *driver) truncated() ([]float64, error) {
	x := make([]float64, d.n)
	row := 0
	for _, order := range d.blocks {
		size := max(order, -order)
		block := d.Rounding.Relaxed.RowRange(row, row+size)
		if order > 0 {
			leading, _, err := run.Principal(block, 0)
			if err != nil {
				return nil, err
			} else if leading.Cols > 0 {
				copy(x[row:], leading.Column(0))
			}
		}
		for i := 0; i < -order && block.Cols > 0; i++ {
			x[row+i] = dense.Norm(block.Row(i))
		}
		row += size
	}
	return x, nil
}

// sample returns the most promising of some Gaussian draws.
func (d *driver) sample(rng *rand.Rand) []float64 {
	relaxed := d.Rounding.Relaxed
	draws := dense.Product(dense.Gaussian(drawsPerStart, relaxed.Cols, rng), dense.N, relaxed, dense.T)
	best, bestMerit := draws.Row(0), math.Inf(-1)
	for k := 0; k < draws.Rows && d.diagonal != nil; k++ {
		x := dense.Over(d.n, 1, draws.Row(k))
		d.rescaleRows(x)
		if merit := d.value(x); merit > bestMerit {
			best, bestMerit = x.Data, merit
		}
	}
	return slices.Clone(best)
}

// nearestRankOne is FSR-SDPR. It need not converge, since local improvement follows. Elements
// outside the blocks, and slacks, do not count towards the distance.
func (d *driver) nearestRankOne() ([]float64, error) {
	n, relaxed := d.n, d.Rounding.Relaxed
	target := dense.Product(relaxed, dense.N, relaxed, dense.T)
	for e := range target.Data {
		if i, j := e/n, e%n; !d.cone.Holds(i, j) || d.cone.InDiagonalBlock(i) && slices.Max(d.blocks) > 1 {
			target.Data[e] = math.NaN()
		}
	}
	index, places := make([]int, len(d.op.Position)), make([]int, len(d.op.Column))
	d.op.EachPosition(func(p, i, j int) { places[p] = i*n + j })
	for e, p := range d.op.Position {
		index[e] = places[p]
	}
	op, err := sparseop.New(n, n, sparse.NewCSR(len(d.b), n*n, d.op.Start, index, d.op.Value))
	if err != nil {
		return nil, err
	}
	x, err := d.truncated()
	if err != nil {
		return nil, err
	}
	first := dense.Over(n, 1, x).Mat()
	settings := approx.Settings{Rank: 1, Start: &solver.Factors{U: first, S: []float64{1}, V: first},
		Control: solver.Control{Tolerance: nearestTolerance, MaxIterations: min(max(nearestWork/(n*n), minNearestSteps), maxNearestSteps)}}
	ctx, cancel := d.monitor.Nested(d.settings.Control)
	defer cancel()
	r, err := approx.Solve(ctx, approx.Problem{Matrix: target.Mat(), Sets: []approx.Set{approx.Equalities(op, d.b), approx.PSD()}}, &settings)
	if err != nil {
		return nil, err
	}
	if ctx.Err() != nil {
		return nil, brake.ErrStopped
	}
	return floats.ScaleTo(x, math.Sqrt(r.X.S[0]), dense.Of(r.X.U).Column(0)), nil
}

// localSearch has the one method that suits the problem, or none where only the general one does.
type localSearch struct {
	signs  *binaryProblem
	chains *chainSearch
	newton *newtonSearch
}

func newLocalSearch(m *model) *localSearch {
	if m.diagonal != nil {
		return &localSearch{signs: newBinaryProblem(m)}
	}
	if chains := newChainSearch(m); chains != nil {
		return &localSearch{chains: chains}
	}
	return &localSearch{newton: newNewtonSearch(m)}
}

// improve returns a local optimum near x that is feasible if it can find one.
func (d *driver) improve(x []float64, rng *rand.Rand) point {
	switch {
	case d.search.signs != nil:
		return d.assess(d.search.signs.anneal(x, rng))
	case d.search.chains != nil:
		return d.polished(d.search.chains.anneal(x, rng))
	}
	floats.AddScaled(x, jitter*max(dense.RMS(x), 1e-3), dense.Gaussian(1, d.n, rng).Data)
	if d.search.newton != nil {
		size := max(math.Abs(d.Best.Value), dense.Norm(d.Best.Y), leastObjective)
		if found := d.polished(d.search.newton.descend(x, newtonPenalty*size)); found.Violation <= feasible {
			return found
		}
	}
	return d.assess(d.descend(x))
}

// polished assesses x, after restoring it if it is all but feasible.
func (m *model) polished(x []float64) point {
	if p := m.assess(x); p.Violation <= feasible || p.Violation > nearlyFeasible {
		return p
	}
	m.op.Restore(dense.Over(m.n, 1, x), m.b, roundingLevel, nil)
	return m.assess(x)
}

// descend is the method of multipliers with quasi-Newton steps, between two restorations.
func (d *driver) descend(x []float64) []float64 {
	f, l := dense.Over(d.n, 1, x), d.newLagrangian(&lagrangianState{})
	d.op.Restore(f, d.b, startMisfit, nil)
	l.begin(f, make([]float64, len(d.b)), startPenalty*max(math.Abs(d.value(f)), dense.Norm(d.Best.Y)))
	for l.Rounds < localRounds && (l.Misfit > localMisfit || l.Accuracy > localAccuracy) && dense.Norm(l.Descent.X) < divergedNorm {
		l.step(localSteps)
	}
	d.op.Restore(l.factor(), d.b, roundingLevel, nil)
	return l.Descent.X
}

func (d *driver) describeRankOne() (*RankOne, error) {
	s := &d.Rounding
	if s.Starts == 0 { // the solve stopped before the search began
		if err := d.tryStart(); err != nil {
			return nil, err
		}
	}
	best := s.Best
	return &RankOne{X: d.givenFactor(dense.Over(d.n, 1, best.X), math.Sqrt(d.scale)).Data, Objective: d.scale * d.gain * best.Value,
		Infeasibility: min(best.Violation, math.MaxFloat64), Feasible: best.Violation <= feasible, Gap: d.gapOf(best), TruncationFeasible: s.TruncationFeasible}, nil
}
