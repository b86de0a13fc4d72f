package sdp

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/solve/splitting"
)

// The interior-point method nearly always succeeds, and its time can be told beforehand. The method
// on a factor may be a hundred times quicker, or fail, and nothing tells which. So where it could win,
// Auto first gives it a share of the interior method's time. Times are counted in operations, so that
// the choice is the same in every run. Splitting was never the quickest on SDPLIB, and comes last.

// firstMethod returns the method to start with, and the steps that it gets; zero is no limit.
func (d *driver) firstMethod() (method Method, budget int) {
	switch {
	case d.settings.Method != Auto:
		return d.settings.Method, 0
	case d.diagonal != nil:
		return Factored, 0
	}
	if d.fits(Interior) != nil {
		return Factored, 0
	}
	steps := d.program().Operations() / d.factoredOperations()
	steps = min(trialShare*steps, ampleSteps+longTrialShare*steps)
	if steps < factoredSteps {
		return Interior, 0
	}
	return Factored, int(min(steps, math.MaxInt32))
}

// nextMethod returns the one to turn to after a stall, or Auto if there is none.
func (d *driver) nextMethod() Method {
	switch {
	case d.settings.Method != Auto:
	case !slices.Contains(d.Tried, Interior) && d.fits(Interior) == nil:
		return Interior
	case slices.Contains(d.Tried, Splitting) || d.fits(Splitting) != nil:
	case !slices.Contains(d.Tried, Interior) && d.cubedOrder() <= largestFallback, d.cubedOrder() <= largestSecondOpinion:
		return Splitting
	}
	return Auto
}

// fits returns an error if the method needs more memory than there is.
func (m *model) fits(method Method) error {
	switch method {
	case Interior:
		return check.Memory("Method", "interior", m.program().Bytes())
	case Splitting:
		return check.Memory("Method", "splitting", splitting.Bytes(float64(m.cone.Size())))
	}
	return check.Memory("the matrix", check.Size(m.n, m.n), 8*factorCopies*float64(m.n)*float64(m.firstRank()))
}

// cubedOrder is the order of one block whose decomposition costs as much as all of ours.
func (m *model) cubedOrder() float64 {
	var sum float64
	for _, order := range m.blocks {
		sum += math.Pow(float64(max(order, 0)), 3)
	}
	return math.Cbrt(sum)
}

// factoredOperations estimates the time of a step on a factor.
func (m *model) factoredOperations() float64 {
	rank := float64(min(rankGrowth*m.firstRank(), m.fullRank()))
	return rank*(productCost*float64(2*len(m.op.Column)+len(m.c))+vectorCost*float64(m.n)) + vectorCost/4*float64(len(m.op.Value)) + stepOverhead
}
