package complete

import (
	"fmt"
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/truncate"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/internal/sys/huge"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/solver"
)

const (
	// firstSVDAccuracy is that of the first projection, which has no warm start. It matches
	// the paper's tolerance; later sweeps converge along with the iteration.
	firstSVDAccuracy = 1e-4
	// admmGrain is the entries in one parallel task, enough to outweigh handing it out.
	admmGrain = 1 << 14
)

// admm is RCMC-ADMM, Algorithm 2 of Liu, "Nonconvex ADMM for Rank-Constrained
// Matrix Sensing Problem".
//
// Off the observed set Ω the multiplier Λ stays zero and X equals Y. So only Y's
// factors and the entries of X and Λ on Ω are stored, and X + Λ/μ is Y plus a
// sparse matrix.
type admm struct {
	admmState
	data     *observed
	settings Settings
	svd      kernels.TruncatedSVD
	target   admmTarget // X + Λ/μ
	spread   float64    // of the entries about their baseline
	formed   bool       // the target has its sparse part

	previous              product
	overlap, inside, away dense.Matrix
}

type admmState struct {
	Y        product // U·diag(s) and V
	X        [2][]float64
	Lambda   [2][]float64 // on Ω, by row and by column
	Sampled  []float64    // Y on Ω, by row
	Subspace dense.Matrix // the SVD's warm start; empty before the first step
}

// newADMM starts from the observed entries, or from Settings.Start corrected on
// them. The paper's dense Gaussian start would need m × n memory, and is no better.
//
// Entries on a baseline start from that. Zeros in their gaps would make components of the
// baseline's size, which the iteration takes for the signal and does not get rid of.
func newADMM(data *observed, s Settings) (*admm, error) {
	a, f := &admm{data: data, settings: s}, data.folds[0]
	var err error
	if a.target, err = newADMMTarget(f); err != nil {
		return nil, err
	}
	even := dense.New(f.byCol.groups(), 1)
	even.Fill(1)
	a.Y, a.spread = data.baseline(even)
	if s.Start != nil || a.spread >= baselineShare {
		a.Y.U, a.Y.V = data.startingFactors(s)
	}
	a.Sampled = make([]float64, len(f.byRow.index))
	for order, by := range f.sides() {
		a.X[order], a.Lambda[order] = append([]float64(nil), by.values.Wide...), make([]float64, len(by.index))
	}
	if a.Y.U.Cols > 0 {
		a.target.patterns[0].Sample(a.Sampled, a.target.own(0, a.Y.U), a.Y.V.Mat())
	}
	return a, nil
}

// track ties the checkpoint to this process, which has a share of the state.
func (a *admm) track(monitor *run.Monitor, facts []checkpoint.Fact) error {
	brake.Attach(&a.svd, monitor.Brake(a.settings.Control))
	if p := a.data.processes; !p.Alone() {
		facts = append(facts, checkpoint.Setting("the process", fmt.Sprintf("%d of %d", p.Index()+1, p.Size())))
	}
	return run.Track(monitor, a.settings.Control, &a.admmState, (*admmState).stored, run.Identity{Solver: "complete", Facts: func() []checkpoint.Fact { return facts }})
}

func (a *admm) step() (run.Outcome, error) {
	if err := a.updateY(firstSVDAccuracy); err != nil { // Y = P_r(X + Λ/μ)
		return run.Outcome{}, err
	}
	change := a.updateXAndMultiplier() // X = (2M + μY − Λ) ⊘ (2Ω + μ), then Λ += μ(X − Y)

	outcome := run.Outcome{Stage: "admm", Rank: a.Y.U.Cols, Residual: change}
	if change < a.smallChange() {
		outcome.Status, outcome.Reason = solver.Converged, run.Within("the relative change", change, a.settings.Tolerance)
	}
	return outcome, nil
}

// smallChange is the relative change at which to stop. The paper compares a step with the whole
// matrix, which a baseline can make as large as it likes.
func (a *admm) smallChange() float64 {
	tolerance := a.settings.Tolerance
	if a.spread >= baselineShare || a.settings.Rank == 1 { // at rank one it is all that there is to find
		return tolerance
	}
	return min(tolerance, max(tolerance*a.spread, roundingMisfit/certifiedWithin))
}

// updateY is Y = P_r(X + Λ/μ). After the first projection one warm-started
// subspace sweep an iteration gives the same iterations and accuracy as many.
func (a *admm) updateY(firstAccuracy float64) error {
	f := a.data.folds[0]
	if !a.formed {
		a.formTarget()
	}
	a.target.lowRank = a.Y
	rank := min(a.settings.Rank, f.byRow.groups(), f.byCol.groups())
	var err error
	if a.Subspace.Rows == 0 {
		_, err = a.svd.Factorize(&a.target, rank, firstAccuracy)
	} else {
		err = a.svd.Sweep(&a.target, rank)
	}
	if err != nil {
		return err
	}
	a.previous, a.Y = a.Y, a.previous
	a.Y.U.Set(dense.Of(a.svd.U()))
	a.Y.U.ScaleColumns(a.svd.Values())
	a.Y.V.Set(dense.Of(a.svd.V()))
	a.Subspace = dense.Of(a.svd.Subspace())
	return nil
}

// formTarget computes the sparse part of X + Λ/μ from the state alone. Later
// steps keep it up to date as they go.
func (a *admm) formTarget() {
	a.target.values, a.formed = [2][]float64{huge.Make[float64](len(a.X[0])), huge.Make[float64](len(a.X[1]))}, true
	a.sampleY()
	for order, sparse := range a.target.values {
		for e, y := range sparse {
			sparse[e] = a.X[order][e] - y + a.Lambda[order][e]/a.settings.Mu
		}
	}
	if a.Subspace.Rows > 0 {
		a.svd.SetSubspace(a.Subspace.Mat())
	}
}

// sampleY writes Y on Ω over the sparse part of the target.
func (a *admm) sampleY() {
	if a.Y.U.Cols == 0 {
		clear(a.target.values[0])
		clear(a.target.values[1])
		return
	}
	a.target.patterns[0].Sample(a.target.values[0], a.target.own(0, a.Y.U), a.Y.V.Mat())
	a.target.patterns[1].Sample(a.target.values[1], a.target.own(1, a.Y.V), a.Y.U.Mat())
}

// updateXAndMultiplier takes both steps in one pass over the entries, with weights in
// the place of Ω. It returns ‖X⁺ − X‖/‖X⁺‖ over the whole matrix.
func (a *admm) updateXAndMultiplier() float64 {
	f, mu, total := a.data.folds[0], a.settings.Mu, a.data.processes.Total
	a.sampleY()
	// X is Y with its entries on Ω replaced, and likewise for its change.
	size := squaredNorm(a.Y.U.Data) - total(squaredNorm(a.target.values[0]))
	moved := a.squaredChangeOfY() - total(par.Sum(len(a.Sampled), admmGrain, func(lo, hi int) float64 {
		d := dense.Distance(a.target.values[0][lo:hi], a.Sampled[lo:hi])
		copy(a.Sampled[lo:hi], a.target.values[0][lo:hi])
		return d * d
	}))
	update := func(order int, by *side, sparse []float64) float64 {
		x, lambda := a.X[order], a.Lambda[order]
		return par.Sum(len(x), admmGrain, func(lo, hi int) (squares float64) {
			for e := lo; e < hi; e++ {
				y, w := sparse[e], 2*by.weight(e)
				next := (w*by.values.Wide[e] + mu*y - lambda[e]) / (w + mu) // the X-step
				squares += (next - x[e]) * (next - x[e])
				x[e] = next
				lambda[e] += mu * (next - y)        // the Λ-step
				sparse[e] = next - y + lambda[e]/mu // the next Y-step's X + Λ/μ, less Y
			}
			return squares
		})
	}
	moved = max(moved, 0) + total(update(0, &f.byRow, a.target.values[0]))
	update(1, &f.byCol, a.target.values[1])
	return math.Sqrt(moved / max(size+total(squaredNorm(a.X[0])), 1e-300))
}

// squaredChangeOfY splits the change into its parts inside and outside the new
// row space. Expanding the square instead would lose half the digits.
func (a *admm) squaredChangeOfY() float64 {
	old, now := a.previous, a.Y
	a.overlap.Reshape(old.V.Cols, now.V.Cols)
	a.overlap.Mul(old.V, dense.T, now.V, dense.N)
	a.inside.Set(now.U)
	a.inside.Gemm(-1, old.U, dense.N, a.overlap, dense.N, 1)
	a.away.Set(old.V)
	a.away.Gemm(-1, now.V, dense.N, a.overlap, dense.T, 1)
	a.away.ScaleColumns(columnNorms(old.U))
	return squaredNorm(a.inside.Data) + squaredNorm(a.away.Data)
}

func (a *admm) finish(r *Result) error {
	if a.Subspace.Rows == 0 { // the first projection was stopped, and a rough one must do
		brake.Attach(&a.svd, nil)
		if err := a.updateY(truncate.AnyAccuracy); err != nil {
			return err
		}
	}
	if err := a.data.describe(r, productEstimate(a.Y.U, a.Y.V)); err != nil {
		return err
	}
	a.data.measureMisfit(r, false)
	r.Multiplier = math.Sqrt(a.data.processes.Total(squaredNorm(a.Lambda[0]))/float64(a.data.entries)) / 2
	r.Certified = a.certifies(r)
	return nil
}

func squaredNorm(x []float64) float64 { return dense.Dot(x, x) }

func columnNorms(m dense.Matrix) []float64 {
	norms := make([]float64, m.Cols)
	for i := range m.Rows {
		for k, v := range m.Row(i) {
			norms[k] += v * v
		}
	}
	for k, squares := range norms {
		norms[k] = math.Sqrt(squares)
	}
	return norms
}
