package locate

import (
	"cmp"
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/solver"
)

// search is the Auto method: maximum likelihood by local descent from several starts. Its
// numbers are in tuning.go. An attempt (attempts.go) has four stages:
//
//  1. Starting: by incremental multilateration (buildup.go, in patches.go for large groups), by
//     landmark scaling of shortest paths (scaling.go; de Silva and Tenenbaum, "Sparse
//     multidimensional scaling using landmark points"), from the best fit so far, or at random.
//  2. Shaping: a start in a frame of its own descends with the anchors free, and is then
//     aligned with them by Procrustes' method.
//  3. Flattening: a start in extra dimensions, where folds can open, descends under a growing
//     penalty on them, and in thin networks one such start under a fading outward pull (pull.go).
//  4. Refining: descents alternate with moving single nodes to the better side of their
//     neighbours, and with estimating a robust loss's scale from the median residual.
//
// Each descent is L-BFGS on the stress (stress.go), preconditioned by multigrid on the graph's
// Laplacian, the matrix of Guttman's majorisation. Each group keeps its best attempt, and in
// thin networks the best of each region (rivals.go). When attempts stop gaining, weakly held clusters
// of a thin network are reflected (shakes.go), small clusters of any are tested for flip ambiguities
// (flips.go), and a last descent polishes the answer to the tolerance. assess.go then flags the
// nodes, and estimates their errors from the Fisher information (uncertainty.go, propagation.go).
type search struct {
	searchState
	net      *network
	settings Settings
	stress   stress
	flips    *flipTest // while flipping; it follows from Best
	adjusts  bool
}

type stage int

const (
	starting   stage = iota
	shaping          // descend with the anchors free, then align with them
	flattening       // penalise the extra coordinates until they vanish
	refining         // descend, repair nodes, and again while any moves
	polishing        // the last descent
	flipping         // refit copies of small clusters from their reflections, before polishing
)

var stageNames = []string{"starting", "shaping", "flattening", "refining", "final fit", "testing flips"}

type searchState struct {
	Stage      stage
	Relaxation relaxation
	Descent    lbfgs.Minimizer
	Steps      int // of this descent
	SmallSteps int // in a row
	Rounds     int // of refining in this attempt

	Attempts  int
	SinceGain int // attempts since one last improved on the best
	Best      dense.Matrix
	BestLoss  loss
	// Ambiguity is how far each node lay from its best position in a flip as good.
	Ambiguity []float64
	Rivals    []dense.Matrix // the fits that lost
	// Independent has the fits from starts that owed nothing to the best, in a thin network.
	Independent []dense.Matrix
	Confirmed   bool // one such start has reached the loss of a best fit that it did not give

	Trial    bool // this descent is from a variant of the best fit, and repairs nothing
	Crossed  bool // the variant is a cross
	Shakes   int
	Reopened bool

	Adjustment adjustment
}

func newSearch(net *network, s Settings) *search {
	a := &search{net: net, settings: s}
	a.stress = stress{relaxation: &a.Relaxation, net: net}
	return a
}

func (a *search) positions() dense.Matrix {
	return dense.Over(a.net.nodes(), a.net.dim+a.Relaxation.Extra, a.Descent.X)
}

func (a *search) beginDescent(s stage, x dense.Matrix) {
	a.Stage, a.Steps, a.SmallSteps, a.Relaxation.Extra = s, 0, 0, x.Cols-a.net.dim
	a.Descent.Start(&a.stress, x.Data, lbfgsMemory)
}

// misfit is about the root mean square residual.
func (a *search) misfit() float64 {
	value := max(a.Descent.Value+a.stress.pullReward(nil, a.Descent.X), 0)
	misfit := math.Sqrt(4 * value / float64(len(a.net.length)))
	if a.Relaxation.Loss.isRobust() {
		return min(misfit, a.Relaxation.Loss.Sigma)
	}
	return misfit
}

func (a *search) finalTolerance() float64 {
	return cmp.Or(a.settings.Tolerance, max(defaultTolerance*a.misfit(), minDefaultTolerance))
}

func (a *search) step() (run.Outcome, error) {
	if a.Stage == flipping {
		return a.stepFlips(), nil
	}
	if a.Stage == starting {
		if err := a.beginAttempt(); err != nil {
			return run.Outcome{}, err
		}
	}
	moved := a.Descent.Step(&a.stress) / math.Sqrt(float64(a.net.nodes()))
	outcome := run.Outcome{Stage: stageNames[a.Stage], Rank: a.net.dim + a.Relaxation.Extra, Residual: a.misfit()}
	tolerance, limit := max(roughTolerance*a.misfit(), minRoughTolerance), maxDescentSteps
	switch a.Stage {
	case flattening:
		limit = maxFlatteningSteps
	case refining:
		tolerance /= refiningStrictness
	case polishing:
		tolerance, limit, outcome.Residual = a.finalTolerance(), math.MaxInt, moved
	}
	a.Steps, a.SmallSteps = a.Steps+1, a.SmallSteps+1
	if moved > tolerance {
		a.SmallSteps = 0
	}
	if moved > 0 && a.SmallSteps < a.smallStepsNeeded() && a.Steps < limit {
		return outcome, nil
	}
	if a.Stage != polishing {
		return outcome, a.endDescent()
	}
	sharpened := a.sharpenLoss() || a.adjust()
	if !sharpened && a.reopen() {
		return outcome, nil
	}
	if !sharpened {
		outcome.Status, outcome.Reason = solver.Converged, run.Within("the relative movement of the nodes in a step", moved, tolerance)
		return outcome, nil
	}
	return outcome, a.endDescent()
}

// smallStepsNeeded is how many in a row end the descent.
func (a *search) smallStepsNeeded() int {
	switch {
	case !a.net.nearlyComplete || a.Relaxation.Loss.Noise != Gaussian || a.Relaxation.Extra > 0:
		return smallStepsToStop
	case a.Stage == polishing:
		return tablePolishedSteps
	default:
		return tableSmallSteps
	}
}

func (a *search) endDescent() error {
	x, r := a.positions(), &a.Relaxation
	switch a.Stage {
	case shaping:
		r.FreeAnchors = false
		if err := a.net.pinAnchors(x); err != nil {
			return err
		}
		a.beginFlattening(x)
	case flattening:
		r.ExtraPenalty, r.Pull = r.ExtraPenalty*extraPenaltyGrowth, r.Pull/extraPenaltyGrowth
		if r.ExtraPenalty > lastExtraPenalty {
			x = x.Columns(0, a.net.dim).Clone()
			if r.Pull > 0 {
				r.Loss, r.Pull = a.BestLoss, 0
			}
		}
		a.beginFlattening(x)
	case refining:
		if a.Trial {
			return a.endAttempt(x)
		}
		a.Rounds++
		rescaled := a.reestimateNoise(x)
		moved := a.net.repair(x, r.Loss)
		if moved > 0 && a.Rounds < maxRepairRounds || rescaled && a.Rounds < maxRescaleRounds {
			a.beginDescent(refining, x)
			return nil
		}
		return a.endAttempt(x)
	case polishing:
		a.beginDescent(polishing, x)
	}
	return nil
}

func (a *search) beginFlattening(x dense.Matrix) {
	a.reestimateNoise(x)
	if x.Cols > a.net.dim {
		a.beginDescent(flattening, x)
	} else {
		a.net.mirrorIntoLimits(x, a.Relaxation.Loss)
		a.beginDescent(refining, x)
	}
}

// reestimateNoise reports whether the loss has changed enough to descend again.
func (a *search) reestimateNoise(x dense.Matrix) bool {
	l := &a.Relaxation.Loss
	if !l.isRobust() {
		return false
	}
	before := l.Sigma
	l.Sigma = a.net.typicalNoise(x)
	return l.Sigma < rescaleRatio*before
}

// sharpenLoss raises the power of the uniform loss in steps, since a high power is
// only usable near its minimum. It reports whether it did.
func (a *search) sharpenLoss() bool {
	l := &a.Relaxation.Loss
	if l.Noise != Uniform || l.Power >= finalPower {
		return false
	}
	sigma := math.Sqrt(4 * a.net.cost(a.positions(), loss{}, 0, a.net.nodes()) / float64(len(a.net.length)))
	l.Sigma, l.Power = max(sigma, minSigma), max(powerGrowth*l.Power, firstPower)
	return sigma > minSigma
}

// answer returns the best positions so far.
func (a *search) answer() (dense.Matrix, error) {
	if a.Stage != polishing && a.Best.Rows > 0 {
		return a.Best, nil
	}
	x := a.positions().Clone()
	if a.Relaxation.FreeAnchors {
		if err := a.net.pinAnchors(x); err != nil {
			return x, err
		}
	}
	return x.Columns(0, a.net.dim).Clone(), nil
}

// evidence returns what the search has learnt about its answer.
func (a *search) evidence(status solver.Status, monitor *run.Monitor) evidence {
	e := newEvidence(status, monitor)
	e.ambiguity, e.rivals, e.independent = a.Ambiguity, a.Rivals, a.Independent
	e.searched = status == solver.Converged
	switch {
	case len(a.Rivals) == 0:
	case a.misfitIsConcentrated(): // even if confirmed, since two starts can share a fold
		e.unconfirmed, e.allowance = true, foldedTiePerNode
	case !a.Confirmed:
		e.unconfirmed, e.allowance = true, tiePerNode
	}
	return e
}

// misfitIsConcentrated reports whether a few measurements bear the best fit's misfit, which noise would spread.
func (a *search) misfitIsConcentrated() bool {
	return !a.BestLoss.isRobust() && a.net.meanNoise(a.net.squares(a.Best, math.Inf(1))) > concentratedMisfit*a.comparisonNoise()
}
