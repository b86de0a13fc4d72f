package locate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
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
	randomLifted                  // at random, in extra dimensions
)

// large counts measurements, each of which is listed from both its ends.
func (a *search) large() bool { return len(a.net.length) > 2*largeNetwork }

// redundant reports whether the measurements are so many more than the coordinates
// that a smaller network counts as large for as long as no node fits badly.
func (a *search) redundant() bool {
	return len(a.net.length) > 2*mediumNetwork && a.net.redundancy() > highRedundancy
}

func (a *search) nextStart() startKind {
	order := []startKind{scaled, builtUp, scaledLifted, rebuilt, lifted, randomLifted}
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
	a.Relaxation.FreeAnchors = kind == scaledLifted || (kind == builtUp || kind == scaled) && slices.Contains(net.pinned, true)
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
	case scaled, scaledLifted:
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
	illFitting, _ := net.illFitting(a.Best, a.BestLoss)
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

// endAttempt keeps what is better, and decides whether to try again.
func (a *search) endAttempt(x dense.Matrix) error {
	a.Attempts++
	a.SinceGain++
	if a.Attempts == 1 {
		a.Best, a.BestLoss, a.Ambiguity = x.Clone(), a.Relaxation.Loss, make([]float64, x.Rows)
	} else if err := a.merge(x); err != nil {
		return err
	}
	_, illFitting := a.net.illFitting(a.Best, a.BestLoss)
	// Little redundancy means many local minima, and attempts that cost little.
	patience := basePatience + int(sparsePatience*math.Pow(1-a.net.redundancy(), 2))
	if a.large() || a.redundant() {
		patience = 0
	}
	// In a large network a few ill-fitting nodes are outliers or a local minimum, and only
	// rebuilding could help. A fold runs across it.
	if illFitting > 0 && (!a.large() || float64(illFitting) > foldLength*math.Sqrt(float64(a.net.nodes()))) {
		patience += illFitPatience
	} else if illFitting > 0 && a.Attempts == 1 {
		patience++
	}
	a.Stage = starting
	if a.SinceGain > patience || a.Attempts >= maxAttempts || a.settings.Start != nil {
		if a.settings.Start == nil {
			if err := a.tryFlips(); err != nil {
				return err
			}
		}
		a.Relaxation = relaxation{Loss: a.BestLoss}
		a.beginDescent(polishing, a.Best)
	}
	return nil
}

func (a *search) merge(x dense.Matrix) error {
	net := a.net
	a.BestLoss.Sigma = min(a.BestLoss.Sigma, a.Relaxation.Loss.Sigma)
	sigma := max(net.typicalNoise(a.Best), minComparisonSigma)
	var total, gain float64
	core := net.coreNodes()
	for _, g := range net.groups {
		old, now := net.cost(a.Best, a.BestLoss, g.lo, g.hi), net.cost(x, a.BestLoss, g.lo, g.hi)
		best, other, ambiguity := a.Best.RowRange(g.lo, g.hi), x.RowRange(g.lo, g.hi), a.Ambiguity[g.lo:g.hi]
		if math.Abs(now-old) <= likelihoodTie*sigma*sigma {
			if err := noteAmbiguity(ambiguity, best, other, core[g.lo:g.hi], g.firstAnchor == g.hi); err != nil {
				return err
			}
		} else if now < old {
			clear(ambiguity)
		}
		total += old
		if now < old {
			gain += old - now
			best.Copy(other)
		}
	}
	if gain > minGain*total+sigma*sigma {
		a.SinceGain = 1
	}
	return nil
}

// noteAmbiguity records how far two fits of a group are apart, after aligning their
// core nodes if no anchor holds them.
func noteAmbiguity(ambiguity []float64, best, other dense.Matrix, core []bool, floating bool) error {
	if floating {
		from, to := dense.New(0, best.Cols), dense.New(0, best.Cols)
		for i, inCore := range core {
			if inCore || !slices.Contains(core, true) {
				from = dense.Over(from.Rows+1, best.Cols, append(from.Data, other.Row(i)...))
				to = dense.Over(to.Rows+1, best.Cols, append(to.Data, best.Row(i)...))
			}
		}
		if err := rigid.Align(other, from, to); err != nil {
			return err
		}
	}
	for i := range ambiguity {
		ambiguity[i] = max(ambiguity[i], floats.Distance(best.Row(i), other.Row(i), 2))
	}
	return nil
}
