package minrank

import (
	"fmt"
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// The finish lowers the rank of a feasible answer step by step, on factors of
// the rank aimed at. Near the least rank that the constraints allow, their misfit has
// a great many local minima, so it follows a primal-dual iteration (trajectory.go) that does not
// settle in one. Each promising point is descended from, restored and checked before it is accepted.

type finishState struct {
	Aim, Rounds  int
	LeastMisfit  float64 // the least relative misfit at this rank
	Trajectories [trajectoryCount]trajectoryState
}

// finishRound undoes a round that the brake has cut short.
func (d *driver) finishRound() (run.Outcome, error) {
	factor, before := d.Factor, d.Finish
	for w, t := range before.Trajectories {
		before.Trajectories[w] = t.clone()
	}
	outcome, err := d.lowerRank()
	if stopped := d.brake.Err(); stopped != nil {
		d.Factor, d.Finish = factor, before
		return run.Outcome{}, stopped
	}
	return outcome, err
}

func (d *driver) lowerRank() (run.Outcome, error) {
	s := &d.Finish
	f, spectrum, rank, err := d.principal(d.Factor)
	outcome := run.Outcome{Stage: "finish", Rank: rank}
	if err != nil {
		return outcome, err
	}
	if least := max(d.settings.Rank, 1); rank <= least {
		end, err := d.verdict(fmt.Sprintf("the rank, %d, is at most the least sought, %d", rank, least))
		return end.of(outcome), err
	}
	if s.Aim != rank-1 {
		*s = finishState{Aim: rank - 1, LeastMisfit: math.Inf(1)}
		if short := f.Columns(0, s.Aim).Clone(); d.restore(d.op, short, d.brake) {
			d.Factor = short
			return outcome, nil
		}
		for w := range s.Trajectories {
			s.Trajectories[w].begin(f.Columns(0, s.Aim), len(d.b), dualSteps[0])
		}
	}
	for len(d.trajectories) < trajectoryCount {
		d.trajectories = append(d.trajectories, newTrajectory(d.op.Clone(), d.b))
	}
	var candidates [trajectoryCount]candidate
	par.Each(trajectoryCount, func(w int) { candidates[w] = d.search(w, spectrum[s.Aim]) })
	s.Rounds++
	for _, found := range candidates {
		s.LeastMisfit = min(s.LeastMisfit, found.misfit)
		if found.factor.Rows > 0 && found.excess < spectrum[s.Aim] {
			d.Factor, spectrum[s.Aim] = found.factor, found.excess
		}
	}
	outcome.Residual = s.LeastMisfit
	limit := maxRounds
	if s.LeastMisfit > farMisfit {
		limit = fewRounds
	}
	if s.Rounds < limit || spectrum[s.Aim]*d.scale <= d.settings.RankThreshold {
		return outcome, nil
	}
	end, err := d.verdict(fmt.Sprintf("the search at rank %d reached its limit of %d rounds, with a least misfit of %.2g", s.Aim, limit, s.LeastMisfit))
	return end.of(outcome), err
}

// candidate is the best that a trajectory gave in a round.
type candidate struct {
	misfit float64      // of its best local minimum
	factor dense.Matrix // feasible; it has no rows if there is none
	excess float64      // its largest eigenvalue beyond the rank aimed at
}

// search follows trajectory w for a round. excess is the one to beat.
func (d *driver) search(w int, excess float64) candidate {
	s, t := &d.Finish, d.trajectories[w]
	t.trajectoryState = &s.Trajectories[w]
	rng := mix.Random(d.settings.Seed, (s.Aim*1000+s.Rounds)*trajectoryCount+w)
	if s.Rounds%restartRounds == 0 && s.Rounds+w > 0 {
		fresh := dense.Gaussian(d.n, s.Aim, rng)
		fresh.Scale(dense.RMS(d.Factor.Data) * math.Sqrt(float64(d.Factor.Cols)/float64(s.Aim)))
		t.begin(fresh, len(d.b), dualSteps[(s.Rounds/restartRounds*trajectoryCount+w)%len(dualSteps)])
	}
	best := candidate{misfit: math.Inf(1), excess: excess}
	stepWork := float64(len(d.op.Value) * (s.Aim + 1) / 2)
	steps := int(min(max(roundWork/stepWork, minRoundSteps), maxRoundSteps))
	for steps > 0 && best.excess*d.scale > d.settings.RankThreshold && !d.brake.Stops(descentCost*stepWork) {
		steps -= t.advance(steps) + descentCost
		f := t.F.Clone()
		misfit := descend(t.op, d.b, f, tail{from: s.Aim}, descentSteps)
		best.misfit = min(best.misfit, misfit)
		if misfit > nearMisfit {
			continue
		}
		steps -= repairCost
		if lower, ok := d.dropWeakColumns(t.op, f); ok {
			return candidate{misfit, lower, 0}
		}
		if exact := f.Clone(); misfit < restorableMisfit && d.restore(t.op.Map, exact, d.brake) {
			return candidate{misfit, exact, 0}
		}
		// A near miss becomes feasible with a little more in further columns, which is a
		// success if that little is below the threshold.
		extra := dense.Gaussian(d.n, 1, rng)
		if d.settings.RankThreshold > 0 {
			extra = dense.Gaussian(d.n, spareColumns, rng)
		}
		extra.Scale(spareSize * dense.RMS(f.Data))
		f = dense.Beside(f, extra)
		descend(t.op, d.b, f, tail{s.Aim, sparePenalty, d.settings.RankThreshold / d.scale}, widenedSteps)
		if d.restore(t.op.Map, f, d.brake) {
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
	f, spectrum, err := run.Principal(f, roundingLevel)
	rank, widest := 0, spectralGap
	for k := max(d.settings.Rank, 1); k < len(spectrum) && err == nil; k++ {
		if gap := spectrum[k-1] / (spectrum[k] + gapFloor*spectrum[0]); gap > widest {
			rank, widest = k, gap
		}
	}
	if rank == 0 {
		return f, false
	}
	f = f.Columns(0, rank).Clone()
	return f, descend(op, d.b, f, tail{from: rank}, truncatedSteps) < truncatedMisfit && d.restore(op.Map, f, d.brake)
}
