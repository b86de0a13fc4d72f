package series

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/series/internal/hankel"
)

// search takes modes from each of a few starts, improves them by Gauss-Newton steps, and
// keeps the best. One start is the limit of Cadzow's iteration. The modes of that limit
// reproduce it, and every step only lowers the distance, so the answer is never further
// from the data than Cadzow's.
type search struct {
	searchState
	data     *data
	settings Settings
	windows  []int // of each start; the second is Cadzow's

	matrix  *hankel.Matrix
	svd     kernels.TruncatedSVD
	current *fit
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
}

const cadzowStart = 1

func newSearch(d *data, s Settings) *search {
	n := d.last + 1 - d.first
	a := &search{data: d, settings: s, windows: []int{s.Window, s.Window}}
	if s.Window == 0 {
		a.windows = []int{(n + 1) / 2, (n + 1) / 2}
		for window := n / 3; window > s.Rank+1 && len(a.windows) < 7 && n*s.Rank <= 200000; window /= 2 {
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
	a.BestDistance, a.Series = math.Inf(1), d.interpolated()
	for t, v := range s.Start {
		a.Series[t] = v / d.scale
	}
	return a
}

func (a *search) step() (run.Outcome, error) {
	if a.Steps++; a.Series != nil {
		return a.subspaceStep()
	}
	return a.gaussNewtonStep()
}

// subspaceStep truncates the Hankel matrix and averages it back into a series. Cadzow's
// start repeats that to its limit. The others take the modes at once, or with gaps after a
// few rounds of refilling them.
func (a *search) subspaceStep() (run.Outcome, error) {
	const maxCadzowSteps, refills = 200, 10
	// Gaps at the ends have nothing to be interpolated from, and would mislead.
	rank, first, inner := a.settings.Rank, a.data.first, a.Series[a.data.first:a.data.last+1]
	n := len(inner)
	if a.matrix == nil {
		window := min(a.windows[a.Start], n-rank)
		a.matrix = hankel.New(n, max(window, n+1-window)) // the longer side tells the modes better
	}
	a.matrix.Set(inner)
	var err error
	if a.svd.SetSubspace(nil); a.Basis.Rows == 0 {
		_, err = a.svd.Factorize(a.matrix, rank, 1e-2)
	} else {
		a.svd.SetSubspace(a.Basis.Mat())
	}
	if err == nil {
		err = a.svd.Sweep(a.matrix, rank)
	}
	if err != nil {
		return run.Outcome{}, err
	}
	a.Basis.Set(dense.Of(a.svd.Subspace()))
	left, next := dense.Of(a.svd.U()).Clone(), make([]float64, n)
	left.ScaleColumns(a.svd.Values())
	a.matrix.Average(next, left, dense.Of(a.svd.V()))
	outcome := run.Outcome{Stage: "subspace", Rank: rank, Residual: dense.Distance(next, inner) / max(dense.Norm(next), 1e-300)}
	done := outcome.Residual < 1e-7 || a.Steps >= maxCadzowSteps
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
	if a.Modes, err = modesOf(dense.Of(a.svd.U())); done {
		a.Series, a.Basis, a.matrix, a.current, a.Steps, a.Damping = nil, dense.Matrix{}, nil, nil, 0, 1e-4
	}
	return outcome, err
}

func (a *search) gaussNewtonStep() (outcome run.Outcome, err error) {
	const maxSteps = 300
	if a.current == nil {
		if a.current, err = a.data.fitModes(a.Modes); err != nil {
			return outcome, err
		}
	}
	before := a.current
	if a.current, err = a.improve(before); err != nil {
		return outcome, err
	}
	f := a.current
	a.Modes = f.modes
	change := dense.Distance(f.misfit, before.misfit) / max(f.distance, 1e-9*math.Sqrt(float64(len(f.misfit))))
	outcome = run.Outcome{Stage: "gauss-newton", Rank: a.settings.Rank, Residual: change}
	// Modes that merge into a trend, or shrink into a spike, approach their limit ever more
	// slowly, while the distance has long stopped falling.
	crawling := a.Steps >= maxSteps && (f.distance > a.BestDistance || before.distance-f.distance < a.settings.Tolerance*f.distance)
	if change > a.settings.Tolerance && !crawling {
		return outcome, nil
	}
	if f.distance < a.BestDistance {
		a.Best, a.BestDistance = f.modes, f.distance
	}
	if a.Start++; a.Start == len(a.windows) {
		outcome.Status = solver.Converged
		return outcome, nil
	}
	a.Series, a.Steps = a.data.interpolated(), 0
	if a.Start == len(a.windows)-2 {
		for _, t := range a.data.gaps {
			a.Series[t] = 0
		}
	}
	if len(a.data.gaps) > 0 && a.Start == len(a.windows)-1 {
		if f, err = a.data.fitModes(a.Best); err == nil {
			floats.AddTo(a.Series, f.series, f.misfit)
		}
	}
	return outcome, err
}

// improve takes a Levenberg-Marquardt step, or returns f if none helps.
func (a *search) improve(f *fit) (*fit, error) {
	j := a.data.jacobian(f)
	normal, gradient := dense.Product(j, dense.T, j, dense.N), make([]float64, j.Cols)
	j.MulVec(gradient, 1, dense.T, f.misfit, 0)
	for ; a.Damping < 1e6; a.Damping *= 8 {
		system, step := normal.Clone(), slices.Clone(gradient)
		for k := range step {
			system.Put(k, k, (1+a.Damping)*normal.At(k, k)+1e-30)
		}
		if !system.Cholesky() {
			continue
		}
		system.SolveCholesky(step)
		if gain := dense.Dot(step, gradient); !(gain > 1e-15*f.distance*f.distance) {
			break
		}
		trial, err := a.data.fitModes(moved(f.modes, step))
		if err != nil || trial.distance < f.distance {
			a.Damping = max(a.Damping/5, 1e-12)
			return trial, err
		}
	}
	return f, nil
}

// answer returns the best fit so far.
func (a *search) answer() (*fit, error) {
	f, err := a.data.fitModes(a.Modes)
	if err != nil || f.distance <= a.BestDistance {
		return f, err
	}
	return a.data.fitModes(a.Best)
}
