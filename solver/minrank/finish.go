package minrank

import (
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/solver"
)

// The finish lowers the rank of a feasible answer step by step, on factors of
// the rank aimed at. Near the least rank that the constraints allow, their misfit has
// a great many local minima, so it uses walkers (walker.go) that never settle in one.
// Whatever they find is descended from, restored and checked before it is accepted.

const (
	// walkerCount is fixed, so that the answer does not depend on the threads.
	walkerCount = 2
	// A round is this much work for a walker, in multiply-adds, and a rank is given up
	// after maxRounds, or after fewRounds if no walker has come near a solution.
	roundWork            = 4e6
	maxRounds, fewRounds = 90, 4
	// near is the relative misfit of a local minimum that counts as near a solution.
	near = 4e-3
)

type finishState struct {
	Aim, Rounds int
	Nearest     float64 // the least relative misfit at this rank
	Walkers     [walkerCount]walkerState
}

func (d *driver) finishRound() (run.Outcome, error) {
	s := &d.Finish
	f, spectrum, rank, err := d.principal(d.Factor)
	outcome := run.Outcome{Stage: "finish", Rank: rank}
	if err != nil || rank <= max(d.settings.Rank, 1) {
		outcome.Status = solver.Converged
		return outcome, err
	}
	if s.Aim != rank-1 {
		*s = finishState{Aim: rank - 1, Nearest: math.Inf(1)}
		if short := f.Columns(0, s.Aim).Clone(); d.restore(d.op, short) {
			d.Factor = short
			return outcome, nil
		}
		for w := range s.Walkers {
			s.Walkers[w].begin(f.Columns(0, s.Aim), len(d.b), gains[0])
		}
	}
	for len(d.walkers) < walkerCount {
		d.walkers = append(d.walkers, newWalker(d.op.Clone(), d.b))
	}
	var finds [walkerCount]find
	par.Each(walkerCount, func(w int) { finds[w] = d.walk(w, spectrum[s.Aim]) })
	s.Rounds++
	for _, found := range finds {
		s.Nearest = min(s.Nearest, found.misfit)
		if found.factor.Rows > 0 && found.excess < spectrum[s.Aim] {
			d.Factor, spectrum[s.Aim] = found.factor, found.excess
		}
	}
	outcome.Residual = s.Nearest
	if spectrum[s.Aim]*d.scale > d.settings.RankThreshold && (s.Rounds >= maxRounds || s.Rounds >= fewRounds && s.Nearest > 15*near) {
		outcome.Status, err = d.verdict()
	}
	return outcome, err
}

// find is the best that a walker came upon in a round.
type find struct {
	misfit float64      // of its best local minimum
	factor dense.Matrix // feasible; it has no rows if there is none
	excess float64      // its largest eigenvalue beyond the rank aimed at
}

// walk runs one walker for a round. excess is the one to beat.
func (d *driver) walk(w int, excess float64) find {
	const restartRounds = 10
	s, walker := &d.Finish, d.walkers[w]
	walker.walkerState = &s.Walkers[w]
	rng := mix.Random(d.settings.Seed, (s.Aim*1000+s.Rounds)*walkerCount+w)
	if s.Rounds%restartRounds == 0 && s.Rounds+w > 0 {
		fresh := dense.Gaussian(d.n, s.Aim, rng)
		fresh.Scale(dense.RMS(d.Factor.Data) * math.Sqrt(float64(d.Factor.Cols)/float64(s.Aim)))
		walker.begin(fresh, len(d.b), gains[(s.Rounds/restartRounds*walkerCount+w)%len(gains)])
	}
	best := find{misfit: math.Inf(1), excess: excess}
	steps := int(min(max(roundWork/float64(len(d.op.Value)*(s.Aim+1)/2), 100), 3000))
	for steps > 0 && best.excess*d.scale > d.settings.RankThreshold {
		// Each stop is paid for in steps, so that a round's time stays the same.
		steps -= walker.advance(steps) + 300
		f := walker.F.Clone()
		misfit := descend(walker.op, d.b, f, tail{from: s.Aim}, 150)
		best.misfit = min(best.misfit, misfit)
		if misfit > near {
			continue
		}
		steps -= 2500
		if lower, ok := d.dropWeakColumns(walker.op, f); ok {
			return find{misfit, lower, 0}
		}
		if exact := f.Clone(); misfit < near/4 && d.restore(walker.op.Map, exact) {
			return find{misfit, exact, 0}
		}
		// A near miss becomes feasible with a little more in further columns, which is a
		// success if that little is below the threshold.
		extra := dense.Gaussian(d.n, 1, rng)
		if d.settings.RankThreshold > 0 {
			extra = dense.Gaussian(d.n, 5, rng)
		}
		extra.Scale(0.02 * dense.RMS(f.Data))
		f = dense.Beside(f, extra)
		descend(walker.op, d.b, f, tail{s.Aim, 3e-4, d.settings.RankThreshold / d.scale}, 250)
		if d.restore(walker.op.Map, f) {
			if _, spectrum, rank, err := d.principal(f); err == nil && rank <= s.Aim+1 && append(spectrum, 0)[min(s.Aim, len(spectrum))] < best.excess {
				best.factor, best.excess = f, append(spectrum, 0)[min(s.Aim, len(spectrum))]
			}
		}
	}
	return best
}

// dropWeakColumns looks for a solution at the widest gap in the spectrum of a near one.
// Around a solution of lower rank the misfit is so flat that no descent ends there.
func (d *driver) dropWeakColumns(op *symop.Quadratic, f dense.Matrix) (_ dense.Matrix, feasible bool) {
	f, spectrum, err := run.Principal(f, 1e-14)
	rank, widest := 0, 3.0
	for k := max(d.settings.Rank, 1); k < len(spectrum) && err == nil; k++ {
		if gap := spectrum[k-1] / (spectrum[k] + 1e-3*spectrum[0]); gap > widest {
			rank, widest = k, gap
		}
	}
	if rank == 0 {
		return f, false
	}
	f = f.Columns(0, rank).Clone()
	return f, descend(op, d.b, f, tail{from: rank}, 300) < near/40 && d.restore(op.Map, f)
}
