package locate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/rigid"
	"github.com/lowrank/lowrank/internal/sys/mix"
)

// startKind is a way to begin an attempt.
type startKind int

const (
	builtUp      startKind = iota // node by node, from a random seed
	scaled                        // from shortest paths
	rebuilt                       // the best fit, with its ill-fitting parts built again
	lifted                        // the best fit, perturbed into extra dimensions
	scaledLifted                  // from shortest paths, in extra dimensions
	pulled                        // the same, and pulled outwards, so that folded rims open
	randomLifted                  // at random, in extra dimensions
)

// independent reports whether the start owes nothing to the best fit.
func (k startKind) independent() bool { return k != rebuilt && k != lifted }

// large counts measurements, each of which is listed from both its ends.
func (a *search) large() bool { return len(a.net.length) > 2*largeNetwork }

// redundant reports whether the measurements are so many more than the coordinates
// that a smaller network counts as large for as long as no node fits badly.
func (a *search) redundant() bool {
	return len(a.net.length) > 2*mediumNetwork && a.net.redundancy() > highRedundancy
}

// thin reports whether a wrong fit could pass for the right one, so that many must be compared.
func (a *search) thin() bool { return !a.large() && !a.redundant() }

func (a *search) nextStart() startKind {
	order := []startKind{scaled, builtUp, scaledLifted, pulled, rebuilt, lifted, randomLifted}
	switch {
	case a.large() && a.net.nearlyComplete:
		order = []startKind{scaled, rebuilt, builtUp, lifted}
	case a.large():
		order = []startKind{builtUp, rebuilt, scaled, rebuilt, lifted}
	case a.redundant():
		order = []startKind{builtUp, scaled, builtUp, rebuilt, scaledLifted, lifted}
	}
	return order[a.Attempts%len(order)]
}

func (a *search) beginAttempt() error {
	net, rng := a.net, mix.Random(a.settings.Seed, a.Attempts)
	a.Relaxation, a.Rounds = relaxation{Loss: a.BestLoss, ExtraPenalty: firstExtraPenalty}, 0
	if a.Attempts == 0 {
		a.Relaxation.Loss = loss{Noise: a.settings.Noise, Sigma: initialSigma}
	}
	if a.settings.Start != nil {
		a.beginFlattening(net.gatherPositions(a.settings.Start))
		return nil
	}
	kind := a.nextStart()
	x, err := a.startingPositions(kind, rng)
	if err != nil {
		return err
	}
	// Points that start in one place or on one line could never leave it.
	for i := range net.nodes() {
		for k := range x.Cols {
			if !net.pinned[i] {
				x.Row(i)[k] += jitter * rng.NormFloat64()
			}
		}
	}
	if kind == pulled {
		// A robust loss would give way to the pull without limit.
		a.Relaxation.Loss, a.Relaxation.Pull = loss{}, firstPull
	}
	a.Relaxation.FreeAnchors = kind == scaledLifted || kind == pulled || (kind == builtUp || kind == scaled) && slices.Contains(net.pinned, true)
	if a.Relaxation.FreeAnchors {
		a.reestimateNoise(x)
		a.beginDescent(shaping, x)
	} else {
		a.beginFlattening(x)
	}
	return nil
}

func (net *network) gatherPositions(given mat.Matrix) dense.Matrix {
	x := net.anchors.Clone()
	for i, node := range net.original {
		if !net.pinned[i] {
			net.toInternal(x.Row(i), mat.Row(nil, node, given))
		}
	}
	return x
}

func (a *search) startingPositions(kind startKind, rng *rand.Rand) (dense.Matrix, error) {
	net := a.net
	x := dense.New(net.nodes(), net.dim)
	if kind >= lifted {
		x = dense.Gaussian(net.nodes(), net.dim+extraDimensions, rng)
		x.Scale(liftSpread)
	}
	switch kind {
	case builtUp, rebuilt:
		placed := make([]bool, net.nodes())
		if kind == rebuilt {
			x.Copy(a.Best)
			placed = a.trustedNodes()
		}
		b := newBuilder(net, x, a.Relaxation.Loss, placed)
		for _, g := range net.groups {
			if kind == rebuilt || g.hi-g.lo < minCells*cellSize {
				b.rebuild(g, net.wellConnectedNode(g, rng))
			} else if err := net.buildInPatches(x, g, a.Relaxation.Loss, rng); err != nil {
				return x, err
			}
		}
	case scaled, scaledLifted, pulled:
		for _, g := range net.groups {
			if g.unknown() == 1 { // repair finds its place from any start
				continue
			}
			if err := net.scaleGroup(x, g, g.lo+rng.IntN(g.hi-g.lo)); err != nil {
				return x, err
			}
		}
	case lifted:
		x.Columns(0, net.dim).Copy(a.Best)
		net.resetAnchors(x)
	case randomLifted:
		net.resetAnchors(x)
	}
	return x, nil
}

func (net *network) wellConnectedNode(g group, rng *rand.Rand) int {
	best := g.lo
	for try := range seedCandidates {
		i := g.lo + rng.IntN(g.unknown())
		if try == 0 || net.degree(i) > net.degree(best) {
			best = i
		}
	}
	return best
}

// trustedNodes marks the anchors, and the nodes that are neither ill-fitting nor next
// to one that is.
func (a *search) trustedNodes() []bool {
	net := a.net
	illFitting, _ := net.illFitting(a.Best, a.BestLoss, nil)
	trusted := make([]bool, net.nodes())
	for i := range trusted {
		nearIllFitting := slices.ContainsFunc(net.neighbours(i), func(j int32) bool { return illFitting[j] })
		trusted[i] = net.pinned[i] || !illFitting[i] && !nearIllFitting
	}
	return trusted
}

func (net *network) resetAnchors(x dense.Matrix) {
	for i, pinned := range net.pinned {
		if pinned {
			clear(x.Row(i))
			copy(x.Row(i), net.anchors.Row(i))
		}
	}
}

// pinAnchors moves each group rigidly to where its anchors fit best, and then puts
// them in their places.
func (net *network) pinAnchors(x dense.Matrix) error {
	for _, g := range net.groups {
		all := x.RowRange(g.lo, g.hi)
		if x.Cols > net.dim {
			if _, err := rigid.ToPrincipalAxes(all); err != nil {
				return err
			}
		}
		if flat := all.Columns(0, net.dim); g.firstAnchor < g.hi {
			if err := rigid.Align(flat, flat.RowRange(g.unknown(), all.Rows), net.anchors.RowRange(g.firstAnchor, g.hi)); err != nil {
				return err
			}
		}
	}
	net.resetAnchors(x)
	return nil
}

// endAttempt keeps what is better, and begins what comes next.
func (a *search) endAttempt(x dense.Matrix) error {
	independent := !a.Trial && a.nextStart().independent()
	if independent && a.thin() {
		a.Independent = withLatest(a.Independent, x.Clone())
	}
	if !a.Trial {
		a.Attempts++
	}
	if !a.Crossed {
		a.SinceGain++
	}
	if a.Best.Rows == 0 {
		a.Best, a.BestLoss, a.Ambiguity = x.Clone(), a.Relaxation.Loss, make([]float64, x.Rows)
	} else if hybrid, err := a.merge(x.Clone(), independent); err != nil {
		return err
	} else if hybrid.Rows > 0 {
		a.beginTrial(hybrid, true)
		return nil
	}
	a.Trial, a.Crossed = false, false
	switch {
	case a.settings.Start != nil:
		a.beginPolishing()
	case a.Shakes == 0 && a.SinceGain <= a.patience() && a.Attempts < maxAttempts:
		a.Stage = starting
	case !a.beginShake():
		a.beginFlipping()
	}
	return nil
}

// patience is the number of starts without gain after which no more are tried.
func (a *search) patience() int {
	_, illFitting := a.net.illFitting(a.Best, a.BestLoss, nil)
	// Little redundancy means many local minima, and attempts that cost little.
	patience := basePatience + int(sparsePatience*math.Pow(1-a.net.redundancy(), 2))
	if !a.thin() {
		patience = 0
	}
	// In a large network a few ill-fitting nodes are outliers or a local minimum, and only
	// rebuilding could help. A fold runs across it.
	if illFitting > 0 && (!a.large() || float64(illFitting) > foldLength*math.Sqrt(float64(a.net.nodes()))) {
		patience += illFitPatience
	} else if illFitting > 0 && a.Attempts == 1 {
		patience++
	}
	return patience
}

// beginShake reports whether another shake is worth trying, and if so begins it.
func (a *search) beginShake() bool {
	if a.Shakes == 0 {
		a.SinceGain = 0
	}
	// Nothing betters an exact fit, and only a hinge lets a reflection equal it.
	if !a.thin() || a.net.cost(a.Best, loss{}, 0, a.net.nodes()) < minComparisonSigma*minComparisonSigma {
		return false
	}
	// A size of which there is no weak cluster says nothing of the next.
	for a.SinceGain <= shakePatience && a.Shakes < maxShakes {
		a.Shakes++
		if x := a.shaken(a.comparisonNoise()); x.Rows > 0 {
			a.beginTrial(x, false)
			return true
		}
	}
	return false
}

// beginTrial begins a descent from a variant of the best fit.
func (a *search) beginTrial(x dense.Matrix, crossed bool) {
	a.Trial, a.Crossed, a.Relaxation = true, crossed, relaxation{Loss: a.BestLoss}
	a.beginDescent(refining, x)
}

func (a *search) beginPolishing() {
	a.Relaxation = relaxation{Loss: a.BestLoss}
	a.beginDescent(polishing, a.Best)
}

// reopen goes back to shaking, once, if polishing has changed a robust loss: the fits
// that were compared under the old one say little about the new one's minima.
func (a *search) reopen() bool {
	l := a.Relaxation.Loss
	if a.Reopened || !l.isRobust() || l == a.BestLoss || !a.thin() || a.settings.Start != nil {
		return false
	}
	a.Best, a.BestLoss = a.positions().Clone(), l
	a.Reopened, a.Shakes, a.SinceGain = true, 1, 0
	x := a.Best.Clone()
	a.net.repair(x, l)
	a.beginTrial(x, false)
	return true
}

func (a *search) comparisonNoise() float64 {
	return max(a.net.typicalNoise(a.Best), minComparisonSigma)
}

// merge keeps the better fit of each group, and the others as a rival, for which it takes x.
// It returns a cross of the two, if one is worth a descent.
func (a *search) merge(x dense.Matrix, independent bool) (hybrid dense.Matrix, err error) {
	net, sigma := a.net, a.comparisonNoise()
	a.BestLoss.Sigma = min(a.BestLoss.Sigma, a.Relaxation.Loss.Sigma)
	if a.thin() && !a.Crossed {
		hybrid, err = a.cross(x, sigma)
	}
	var total, gain, excess float64
	for _, g := range net.groups {
		old, now := net.cost(a.Best, a.BestLoss, g.lo, g.hi), net.cost(x, a.BestLoss, g.lo, g.hi)
		total, gain, excess = total+old, gain+max(old-now, 0), excess+max(now-old, 0)
		for k := g.lo * net.dim; k < g.hi*net.dim && now < old; k++ {
			a.Best.Data[k], x.Data[k] = x.Data[k], a.Best.Data[k]
		}
	}
	a.Rivals = withLatest(a.Rivals, x)
	if noticeable := minGain*total + sigma*sigma; gain > noticeable {
		a.SinceGain, a.Confirmed = 1, false
	} else if independent && excess <= noticeable {
		a.Confirmed = true
	}
	return hybrid, err
}
