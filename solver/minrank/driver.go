package minrank

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/newton"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/splitting"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver"
)

// driver runs a method through its phases. All start with convex subproblems,
// which also tell if the constraints are infeasible. PALM goes on with its own
// steps, and the finish may follow.
type driver struct {
	driverState
	*model
	settings Settings
	method   Method // Auto resolved
	finishes bool

	admm      *splitting.Solver
	cone      *splitting.Cone
	projector *newton.Projector
	eigen     kernels.Eigen
	walkers   []*walker
}

type phase int

const (
	convexPhase phase = iota
	palmPhase
	finishPhase
)

type driverState struct {
	Phase phase
	ADMM  splitting.State
	Outer int // steps of the method's outer loop
	// Accuracy is what the current subproblem must reach, and Last says that no
	// other will follow it.
	Accuracy float64
	Last     bool

	X, V               dense.Matrix // the outer iterate, and the stand-in for its rank
	Pi, Alpha, Overlap float64      // PADM's multiplier and penalty, and its last ⟨V, X⟩
	PALM               palmState

	Factor dense.Matrix // the best feasible answer; it has no rows before there is one
	Finish finishState
}

func newDriver(m *model, s Settings) *driver {
	d := &driver{model: m, settings: s, method: s.Method}
	d.finishes = (s.Method == Auto || s.Method == PALM) && !s.NoFinish && m.Smooth == nil && m.lossesAmong(Equality)
	if s.Method == Auto {
		d.method = PADM
		if d.finishes {
			d.method = Trace
		}
	}
	return d
}

func (d *driver) step() (run.Outcome, error) {
	switch d.Phase {
	case palmPhase:
		return d.palmStep()
	case finishPhase:
		return d.finishRound()
	}
	if d.admm == nil {
		fresh := d.ADMM.W == nil
		d.admm, d.cone = d.newSplitting(&d.ADMM)
		if fresh {
			if err := d.start(); err != nil {
				return run.Outcome{}, err
			}
		}
	}
	return d.convexStep()
}

func (d *driver) start() error {
	d.X, d.V, d.Alpha, d.Accuracy = dense.New(d.n, d.n), dense.Identity(d.n), firstAlpha, 1e-3
	if start := d.settings.Start; start != nil {
		d.X.Syrk(1/d.scale, dense.Of(start.F), dense.N, 0)
		copy(d.ADMM.W, d.X.Data)
	}
	if d.method != PADM {
		d.setWeightedTrace(d.V, d.traceWeight)
		d.Last = d.method == Trace
		if d.Last && !d.finishes {
			d.Accuracy = d.settings.Tolerance
		}
		return nil
	}
	if d.settings.Start != nil {
		if err := d.updateV(); err != nil {
			return err
		}
	}
	d.setPADMObjective()
	return nil
}

// setWeightedTrace makes the subproblem's objective weight·⟨w, X⟩, with ψ linearised.
func (d *driver) setWeightedTrace(w dense.Matrix, weight float64) {
	c := w.Clone()
	c.Scale(weight)
	mu := d.linearise(c, d.X)
	floats.AddScaled(c.Data, -mu, d.X.Data)
	d.admm.SetObjective(c.Data, nil, 0, mu)
}

func (d *driver) convexStep() (run.Outcome, error) {
	const (
		checkEvery = 25
		// An early subproblem is only a step on the way, and need not be solved out.
		maxEarlySteps = 400
	)
	s := d.admm
	if err := s.Step(); err != nil {
		return run.Outcome{}, err
	}
	outcome := run.Outcome{Stage: d.method.String(), Rank: s.Ranks[0], Residual: max(s.Primal, s.Dual)}
	if d.Last && d.method != Trace { // only Trace promises an optimum
		outcome.Residual = max(s.Primal, s.Dual/100)
	}
	if s.Steps%checkEvery == 0 && s.Primal > d.settings.Tolerance {
		if infeasible, err := s.Infeasible(); infeasible || err != nil {
			outcome.Status = solver.Infeasible
			return outcome, err
		}
	}
	// The first subproblem goes on while it is far from feasible, so that it can
	// show the constraints to be inconsistent.
	mayStopShort := (!d.Last || d.finishes) && (d.Outer > 0 || s.Primal < 1e-3)
	if outcome.Residual > d.Accuracy && !(mayStopShort && s.Steps >= maxEarlySteps && s.Steps%maxEarlySteps == 0) {
		return outcome, nil
	}
	var err error
	if d.Last {
		outcome.Status, err = d.concludeConvex()
	} else {
		err = d.outerStep()
	}
	return outcome, err
}

// outerStep takes the subproblem's answer and sets up the next.
func (d *driver) outerStep() error {
	const maxOuter = 60
	x := dense.Over(d.n, d.n, d.admm.X())
	change := dense.Distance(x.Data, d.X.Data) / max(dense.Norm(x.Data), 1e-300)
	d.X.Copy(x)
	d.Outer++
	switch d.method {
	case PALM:
		return d.beginPALM()
	case LogDet:
		if err := d.reweight(); err != nil {
			return err
		}
		d.Last = change < 3e-3 && d.Outer > 4
	case PADM:
		if err := d.updateV(); err != nil {
			return err
		}
		d.updateMultiplier()
		d.setPADMObjective()
		d.Last = change < 1e-3 && (d.ranksAgree() && d.complementarity(d.X) < 1e-3 || d.Alpha == lastAlpha)
	}
	if d.Smooth != nil { // its steps are short, so a small one says less
		d.Last = d.Last && change < 10*d.settings.Tolerance
	}
	d.Accuracy = max(min(d.Accuracy, change/10), d.settings.Tolerance)
	if d.Last || d.Outer >= maxOuter && d.Smooth == nil {
		d.Last, d.Accuracy = true, d.settings.Tolerance
	}
	return nil
}

func (d *driver) complementarity(x dense.Matrix) float64 {
	return max(dense.Dot(d.V.Data, x.Data), 0) / max(x.Trace(), 1e-300)
}

// reweight is a step of the log-det heuristic of Fazel, Hindi and Boyd: the next
// objective is ⟨(X + δI)⁻¹, ·⟩, with δ falling to a hundredth of an eigenvalue.
func (d *driver) reweight() error {
	if err := d.eigen.All(d.X.Sym()); err != nil {
		return err
	}
	values := d.eigen.Values()
	delta := max(values[d.n-1], 1e-12) * max(math.Pow(0.4, float64(d.Outer)), 0.01)
	d.recompose(d.V, func(value float64) float64 { return delta / (max(value, 0) + delta) })
	d.setWeightedTrace(d.V, 1/delta)
	return nil
}

// recompose sets dst to the last decomposition with its eigenvalues mapped.
func (d *driver) recompose(dst dense.Matrix, mapped func(float64) float64) {
	vectors, roots := dense.Of(d.eigen.Vectors()), make([]float64, d.n)
	for k, value := range d.eigen.Values() {
		roots[k] = math.Sqrt(mapped(value))
	}
	vectors.ScaleColumns(roots)
	dst.Syrk(1, vectors, dense.N, 0)
}

// projectIndicator replaces w by the nearest matrix with 0 ⪯ V ⪯ I and, in the
// rank-bounded form, trace V = n − rank.
func (d *driver) projectIndicator(w dense.Matrix) error {
	if err := d.eigen.All(w.Sym()); err != nil {
		return err
	}
	values, shift := d.eigen.Values(), 0.0
	clipped := func(value float64) float64 { return min(max(value+shift, 0), 1) }
	lo, hi := -values[d.n-1], 1-values[0]
	for step := 0; step < 100 && d.settings.Rank > 0; step++ {
		shift = (lo + hi) / 2
		var trace float64
		for _, value := range values {
			trace += clipped(value)
		}
		if trace < float64(d.n-d.settings.Rank) {
			lo = shift
		} else {
			hi = shift
		}
	}
	d.recompose(w, clipped)
	return nil
}

// concludeConvex accepts the last subproblem's answer if it passes the check on the
// original constraints, and otherwise asks for more accuracy.
func (d *driver) concludeConvex() (solver.Status, error) {
	f, err := d.cone.Factor(d.admm.X(), 0)
	if err != nil {
		return 0, err
	}
	status, err := d.conclude(f)
	// With no strictly feasible point ADMM can crawl for ever, and Newton's projections do not.
	if status == solver.Stalled && d.settings.Method == Auto && d.finishes && d.Outer == 0 && d.Accuracy < 1e-4 && err == nil {
		d.X.Copy(dense.Over(d.n, d.n, d.admm.X()))
		d.Outer++
		return 0, d.beginPALM()
	}
	if status == solver.Stalled && d.Factor.Rows == 0 && d.Accuracy > 1e-3*d.settings.Tolerance {
		d.Accuracy /= 4
		return 0, err
	}
	return status, err
}

// conclude tidies a method's answer and ends the solve, or begins the finish.
func (d *driver) conclude(f dense.Matrix) (solver.Status, error) {
	f, feasible, err := d.tidy(f)
	if err != nil || !feasible {
		return solver.Stalled, err
	}
	d.Factor = f
	if d.finishes {
		d.Phase, d.ADMM, d.admm, d.X, d.V, d.PALM = finishPhase, splitting.State{}, nil, dense.Matrix{}, dense.Matrix{}, palmState{}
		return 0, nil
	}
	return d.verdict()
}

// verdict is the status of a feasible answer.
func (d *driver) verdict() (solver.Status, error) {
	rank, err := d.rankOf(d.Factor)
	if d.settings.Rank > 0 && rank > d.settings.Rank {
		return solver.Stalled, err
	}
	return solver.Converged, err
}
