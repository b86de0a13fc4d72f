package series

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver/series/internal/hankel"
)

// search runs two stages from each of a few starts, and keeps the best fit:
//
//  1. The subspace stage truncates the Hankel matrix, and reads modes from its singular vectors
//     by Roy and Kailath's ESPRIT.
//  2. The Gauss-Newton stage improves the modes by variable projection, in Kaufman's form, with
//     Levenberg-Marquardt damping.
//
// The starts differ in their windows and in how they fill the gaps. One is the limit of
// Cadzow's iteration. The modes of that limit reproduce it, and every step only lowers the
// distance, so the answer is never further from the data than Cadzow's.
type search struct {
	*searchState
	data     *data
	settings Settings
	windows  []int // of each start; the second is Cadzow's
	stop     *brake.Brake

	matrix        *hankel.Matrix
	svd           kernels.TruncatedSVD
	current, best *fit // of Modes and of Best, if at hand
}

type searchState struct {
	Start  int
	Series []float64    // the start's iterate; nil once its modes are being refined
	Basis  dense.Matrix // the warm start of its decomposition
	Steps  int

	Modes   []mode
	Damping float64

	Best         []mode
	BestDistance float64
	BestReason   string // why its start ended
}

const cadzowStart = 1

// newSearch goes on from a state, or begins if that is empty.
func newSearch(state *searchState, d *data, s Settings, stop *brake.Brake) *search {
	n := d.last + 1 - d.first
	a := &search{searchState: state, data: d, settings: s, stop: stop, windows: []int{s.Window, s.Window}}
	brake.Attach(&a.svd, stop)
	if s.Window == 0 {
		a.windows = []int{(n + 1) / 2, (n + 1) / 2}
		for window := n / 3; window > s.Rank+1 && len(a.windows) < maxWindows && n*s.Rank <= shortSeries; window /= 2 {
			a.windows = append(a.windows, window)
		}
	}
	// Gaps get two more starts: filled with zeros, as straight lines mislead about quick
	// oscillations, and filled from the best fit so far.
	if len(d.gaps) > 0 {
		a.windows = append(a.windows, a.windows[0], a.windows[0])
	}
	if s.Start != nil {
		a.windows = a.windows[:1]
	}
	if a.Series != nil || a.Modes != nil {
		return a
	}
	a.BestDistance, a.Series = math.Inf(1), d.interpolated()
	for t, v := range s.Start[:min(len(s.Start), len(a.Series))] {
		a.Series[t] = v / d.scale
	}
	return a
}

func (a *search) finished() bool { return a.Start == len(a.windows) }

// reason says why the start that is returned ended. A checkpoint of the first release lacks that.
func (a *search) reason() string {
	return cmp.Or(a.BestReason, fmt.Sprintf("the best of %d starts had ended before the checkpoint", len(a.windows)))
}

func (a *search) step() (run.Outcome, error) {
	a.Steps++
	if a.Series != nil {
		return a.subspaceStep()
	}
	return a.gaussNewtonStep()
}

// subspaceStep truncates the Hankel matrix and averages it back into a series. Cadzow's
// start repeats that to its limit. The others take the modes at once, or with gaps after a
// few rounds of refilling them.
func (a *search) subspaceStep() (run.Outcome, error) {
	// Gaps at the ends have nothing to be interpolated from, and would mislead.
	rank, first, inner := a.settings.Rank, a.data.first, a.Series[a.data.first:a.data.last+1]
	n := len(inner)
	if a.matrix == nil {
		window := min(a.windows[a.Start], n-rank)
		a.matrix = hankel.New(n, max(window, n+1-window), a.stop) // the longer side tells the modes better
	}
	if a.stop.Stops(float64(n * rank * rank)) {
		return run.Outcome{}, brake.ErrStopped
	}
	a.matrix.Set(inner)
	var err error
	if a.Basis.Rows == 0 {
		a.svd.SetSubspace(nil)
		_, err = a.svd.Factorize(a.matrix, rank, firstSVDAccuracy)
	} else {
		a.svd.SetSubspace(a.Basis.Mat())
	}
	if err == nil {
		err = a.svd.Sweep(a.matrix, rank)
	}
	if err := cmp.Or(a.stop.Err(), err); err != nil {
		return run.Outcome{}, err
	}
	left, next := dense.Of(a.svd.U()).Clone(), make([]float64, n)
	left.ScaleColumns(a.svd.Values())
	a.matrix.Average(next, left, dense.Of(a.svd.V()))
	if err := a.stop.Err(); err != nil {
		return run.Outcome{}, err
	}
	a.Basis.Set(dense.Of(a.svd.Subspace()))
	outcome := run.Outcome{Stage: "subspace", Rank: rank, Residual: dense.Distance(next, inner) / max(dense.Norm(next), 1e-300)}
	done := outcome.Residual < cadzowTolerance || a.Steps >= maxCadzowSteps
	if a.Start == cadzowStart {
		copy(inner, next)
	} else {
		for _, t := range a.data.gaps {
			if t > first && t < a.data.last {
				inner[t-first] = next[t-first]
			}
		}
		done = done || len(a.data.gaps) == 0 || a.Steps >= refills
	}
	a.current = nil
	a.Modes, err = modesOf(dense.Of(a.svd.U()))
	if done {
		a.Series, a.Basis, a.matrix, a.Steps, a.Damping = nil, dense.Matrix{}, nil, 0, firstDamping
	}
	return outcome, err
}

func (a *search) gaussNewtonStep() (outcome run.Outcome, err error) {
	if a.current == nil {
		a.current, err = a.data.fitModes(a.Modes)
		if err != nil {
			return outcome, err
		}
	}
	before := a.current
	f, err := a.improve(before)
	if err != nil {
		return outcome, err
	}
	a.current, a.Modes = f, f.modes
	change := dense.Distance(f.misfit, before.misfit) / max(f.distance, exactFit*math.Sqrt(float64(len(f.misfit))))
	outcome = run.Outcome{Stage: "gauss-newton", Rank: a.settings.Rank, Residual: change}
	reason := a.whyStartEnds(change, before.distance, f.distance)
	if reason == "" {
		return outcome, nil
	}
	if f.distance < a.BestDistance {
		a.best, a.Best, a.BestDistance = f, f.modes, f.distance
		a.BestReason = fmt.Sprintf("in start %d of %d, %s", a.Start+1, len(a.windows), reason)
	}
	a.Start++
	if a.Start < len(a.windows) {
		return outcome, a.beginStart()
	}
	return outcome, nil
}

// whyStartEnds judges a step that took the distance from before to now. It returns "" to go on.
func (a *search) whyStartEnds(change, before, now float64) string {
	tolerance := a.settings.Tolerance
	switch {
	case !(change > tolerance):
		return run.Within("the relative change", change, tolerance)
	case a.Steps < slowAfter:
		return ""
	case now > a.BestDistance:
		return fmt.Sprintf("the distance after %d steps, %.6g, is above an earlier start's, %.6g", a.Steps, a.data.scale*now, a.data.scale*a.BestDistance)
	case before-now < tolerance*now:
		return run.Within("the relative fall of the distance", (before-now)/now, tolerance)
	}
	return ""
}

// beginStart fills the gaps for the next start.
func (a *search) beginStart() error {
	a.Series, a.Steps = a.data.interpolated(), 0
	if a.Start == len(a.windows)-2 {
		for _, t := range a.data.gaps {
			a.Series[t] = 0
		}
	}
	if len(a.data.gaps) > 0 && a.Start == len(a.windows)-1 {
		f, err := a.data.fitModes(a.Best)
		if err != nil {
			return err
		}
		floats.AddTo(a.Series, f.series, f.misfit)
	}
	return nil
}

// improve takes a Levenberg-Marquardt step, or returns f if none helps.
func (a *search) improve(f *fit) (*fit, error) {
	operations := float64(fitOperations * f.basis.Rows * f.basis.Cols * f.basis.Cols)
	if a.stop.Stops(operations) {
		return nil, brake.ErrStopped
	}
	j := a.data.jacobian(f)
	normal, gradient := dense.Product(j, dense.T, j, dense.N), make([]float64, j.Cols)
	j.MulVec(gradient, 1, dense.T, f.misfit, 0)
	for ; a.Damping < maxDamping; a.Damping *= dampingRise {
		system, step := normal.Clone(), slices.Clone(gradient)
		for k := range step {
			system.Put(k, k, (1+a.Damping)*normal.At(k, k)+1e-30)
		}
		if !system.Cholesky() {
			continue
		}
		system.SolveCholesky(step)
		if gain := dense.Dot(step, gradient); !(gain > leastGain*f.distance*f.distance) {
			break
		}
		if a.stop.Stops(operations) {
			return nil, brake.ErrStopped
		}
		trial, err := a.data.fitModes(moved(f.modes, step))
		if err != nil || trial.distance < f.distance {
			a.Damping = max(a.Damping/dampingFall, minDamping)
			return trial, err
		}
	}
	return f, nil
}

// polish improves a fit until its distance has nearly settled, which is enough to compare it.
func (a *search) polish(f *fit) (*fit, error) {
	for range maxPolishSteps {
		next, err := a.improve(f)
		if err != nil || next.distance >= (1-polishTolerance)*f.distance {
			return next, err
		}
		f = next
	}
	return f, nil
}

// quickFit follows the first start alone, and not to its end.
func quickFit(d *data, rank int, stop *brake.Brake) (*fit, error) {
	a := newSearch(&searchState{}, d, Settings{Rank: rank}, stop)
	for a.Series != nil {
		if _, err := a.step(); err != nil {
			return nil, err
		}
	}
	f, err := d.fitModes(a.Modes)
	if err != nil {
		return nil, err
	}
	return a.polish(f)
}

// answer returns the best fit so far.
func (a *search) answer() (f *fit, err error) {
	if !a.finished() {
		f = a.current
		if f == nil {
			f, err = a.data.fitModes(a.Modes)
		}
		if err != nil || f.distance <= a.BestDistance {
			return f, err
		}
	}
	if a.best == nil {
		a.best, err = a.data.fitModes(a.Best)
	}
	return a.best, err
}
