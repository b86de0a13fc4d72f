// Package locate finds the positions of points from some of the distances
// between them, in any dimension, with or without anchors of known position.
package locate

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/solver"
)

// Problem is a network of nodes, numbered from 0.
type Problem struct {
	Nodes     int
	Distances []Distance
	// Anchors may be empty. The positions are then found up to a rigid motion or
	// reflection, and returned centred and on their principal axes.
	Anchors []Anchor

	// Intervals are distances known by their bounds. Each counts as a measurement of its middle, or of
	// a point nearer one end if the distances mostly lie there, with the variance of a uniform
	// distribution over it. The answer keeps within the bounds, or has a warning.
	// Beside them a Distance of weight 1 counts as an interval a tenth as wide as their mean.
	// The weights are then inverse variances, so NoiseLevel is a ratio to what the widths imply, at least 1.
	Intervals []Interval
	// Limits hold for every unknown node that distances connect to an anchor.
	Limits []Limit
	// SphereRadius, if not zero, puts the nodes on a sphere, with distances along great circles. It is in
	// their unit: EarthRadius for metres. Anchors, Start and Positions are then latitude and longitude
	// in degrees. Errors stay in the distances' unit, as do Covariances, whose axes are north and east.
	SphereRadius float64
}

// Distance is a measurement between two nodes. Repeated measurements all count,
// but one that is given in both directions with the same value counts once.
type Distance struct {
	From, To int
	// Value may be slightly negative, as noise makes the range to something very near.
	// That counts as zero, with a warning.
	Value float64
	// Weight is in proportion to the inverse of the noise variance. Zero means 1.
	Weight float64
}

// Anchor is a node whose position is known exactly.
type Anchor struct {
	Node     int
	Position []float64
}

// Noise is a model of the distances' errors. Its level is estimated from the data.
type Noise int

const (
	Gaussian Noise = iota // least squares
	Laplace               // least absolute errors
	Uniform               // a power of the errors so high that the largest decide
	Robust                // Huber's loss; it also discounts one-sided errors and fits anchors' offsets, where the data show them
)

var noiseNames = []string{"gaussian", "laplace", "uniform", "robust"}

func (n Noise) String() string { return check.Name(n, noiseNames) }

// Method is an algorithm for localisation.
type Method int

const (
	// Auto tries starts that suit the network's size and refines each to the most
	// likely positions. Its time and memory are in proportion to the distances.
	Auto Method = iota
	// PADM and PALM minimise the rank of the n × n Gram matrix, as package
	// minrank's methods of those names do, and return its positions unrefined.
	// A pilot run of Auto first estimates the noise. If the context or the time limit stops
	// that, the result has its positions so far, no iterations and a warning.
	PADM
	PALM
)

var methodNames = []string{"auto", "padm", "palm"}

func (m Method) String() string { return check.Name(m, methodNames) }

// Settings adjusts a solve. The zero value needs no tuning.
//
// For Auto an iteration is a quasi-Newton step, 200,000 at most by default, and
// Tolerance bounds the nodes' movement in one, relative to the typical distance.
// The default is 0.0003 times the relative noise, but at least 1e-11. For the other
// methods see minrank.Settings.
type Settings struct {
	solver.Control
	Method Method
	Noise  Noise

	// Dim is the number of coordinates. Zero means that of the anchors, or 2.
	Dim int
	// Start, if not nil, has a row for each node. Auto refines it and tries no other.
	Start mat.Matrix
}

// Flag says whether the data fix a node's position, and if not, why.
type Flag int

const (
	Fixed         Flag = iota
	Anchored           // it is an anchor
	Strained           // its distances fit far worse than most: a fold, or outliers
	Ambiguous          // another position, such as a mirror image, fits as well
	Flexible           // it can move without changing any distance
	FewNeighbours      // it has no more well-connected neighbours than there are dimensions
	FewAnchors         // the anchors that it is connected to, if any, do not span the space
	Disconnected       // there are no anchors, and it is apart from the largest group
)

var flagNames = []string{"ok", "anchor", "strained", "ambiguous", "flexible", "few_neighbours", "few_anchors", "disconnected"}

func (f Flag) String() string { return check.Name(f, flagNames) }

// Result is the located network.
//
// Objective is the stress Σ w·(‖xᵢ − xⱼ‖ − d)², whatever the noise model, and
// Residual is its root relative to √Σ w·d². Distances between two anchors are left
// out. Rank is the dimension, or for PADM and PALM the rank of the Gram matrix.
type Result struct {
	solver.Report

	// Positions has a row for each node, anchors included.
	Positions *mat.Dense
	Flags     []Flag

	// Errors estimates each node's root mean square error of position, by
	// linearising at the answer; for more than 1,500 coordinates in a connected
	// group, by sampling, to within about a quarter. For a node that is not Fixed it
	// is at least the distance to the other positions that the node could have.
	Errors []float64
	// Covariances has a row for each node, with its Dim × Dim covariance matrix.
	Covariances *mat.Dense

	// NoiseLevel is the estimated standard deviation of a distance of weight 1.
	NoiseLevel float64

	// Offsets has those that Robust found, in the order of the nodes. Objective and Residual
	// are of the distances with these taken off.
	Offsets []Offset

	// Settings are those given, with the defaults filled in.
	Settings Settings
}

// Offset is the length by which all the distances to an anchor are too long.
type Offset struct {
	Node         int
	Value, Error float64 // the estimate and its standard error
}

// Solve locates the nodes.
func Solve(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	defer par.HoldBLAS().Release()
	monitor, s := run.Start(ctx), run.Defaulted(settings)
	if err := check.Context(ctx); err != nil {
		return nil, err
	}
	s.Start = check.Optional(s.Start)
	if len(p.Anchors) > 0 {
		s.Dim = cmp.Or(s.Dim, len(p.Anchors[0].Position))
	}
	s.Dim = cmp.Or(s.Dim, 2)
	if err := cmp.Or(s.check(p), p.check(s.Dim)); err != nil {
		return nil, err
	}
	globe, onMap := newGlobe(p), s
	flat, start := globe.flatten(p.withMiddles(), s.Start)
	net := newNetwork(flat, s.Dim)
	net.globe, onMap.Start = globe, start
	if len(net.length) == 0 {
		return nil, check.Bad("Distances", "without a measurement of any unknown node", "there must be at least one")
	}
	identity := run.Identity{Solver: "locate", Facts: func() []checkpoint.Fact { return append(checkpoint.Settings(settings), p.facts()...) }}
	if s.Method != Auto {
		return solveBySemidefinite(ctx, monitor, p, net, s, identity)
	}
	s.MaxIterations = cmp.Or(s.MaxIterations, defaultIterations)
	onMap.MaxIterations = s.MaxIterations
	search := newSearch(net, onMap)
	if err := run.Track(monitor, s.Control, &search.searchState, (*searchState).stored, identity); err != nil {
		return nil, err
	}
	search.allowAdjustments()
	status, err := monitor.Loop(s.Control, search.step)
	if err != nil {
		return nil, err
	}
	s.Tolerance = search.finalTolerance()
	x, err := search.answer()
	if err != nil {
		return nil, err
	}
	net.clampToLimits(x)
	r, err := net.describe(flat, s, x, search.evidence(status, monitor))
	if err != nil {
		return nil, err
	}
	search.reportOffsets(r, x)
	net.reportLimits(r, p.Limits)
	net.reportIntervals(r, x)
	search.reportSphere(r, x, p.Anchors)
	monitor.Finish(&r.Report, status)
	return r, nil
}
