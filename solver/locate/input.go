package locate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
)

func (s *Settings) check(p Problem) error {
	if s.Dim < 1 || s.Dim > maxDim {
		return check.Bad("Dim", s.Dim, "it must be from 1 to %d", maxDim)
	}
	if p.Nodes < 2 || p.Nodes > 1<<30 {
		return check.Bad("Nodes", p.Nodes, "there must be from 2 to 2³⁰")
	}
	if s.Method != Auto && (len(p.Intervals) > 0 || len(p.Limits) > 0 || p.SphereRadius != 0) {
		return check.Bad("Method", s.Method, "intervals, limits, and latitude and longitude need auto")
	}
	if s.Start != nil {
		if err := cmp.Or(check.Shaped("Start", s.Start, p.Nodes, s.Dim), check.FiniteMatrix("Start", s.Start, false)); err != nil {
			return err
		}
	}
	return cmp.Or(check.Control(s.Control), check.Choice("Method", s.Method, methodNames), check.Choice("Noise", s.Noise, noiseNames),
		check.Memory("Nodes", fmt.Sprint(p.Nodes), float64(p.Nodes)*float64(8*s.Dim*(60+3*s.Dim))+200*float64(len(p.Distances))))
}

func (p *Problem) check(dim int) error {
	for e := range p.Distances {
		field := func(name string) string { return fmt.Sprintf("Distances[%d]%s", e, name) }
		switch d := &p.Distances[e]; {
		case uint(d.From) >= uint(p.Nodes) || uint(d.To) >= uint(p.Nodes):
			return check.Bad(field(""), fmt.Sprintf("between %d and %d", d.From, d.To), "the nodes are numbered from 0 to %d", p.Nodes-1)
		case !(math.Abs(d.Value) < 1e140):
			return check.Bad(field(".Value"), d.Value, "a distance must be finite")
		case !(d.Weight >= 0 && check.IsFinite(d.Weight)):
			return check.NotNegative(field(".Weight"), d.Weight)
		case d.From == d.To && d.Value != 0:
			return check.Bad(field(".Value"), d.Value, "the distance from a node to itself must be 0")
		}
	}
	if e, _ := p.negatives(); e >= 0 {
		return check.Bad(fmt.Sprintf("Distances[%d].Value", e), p.Distances[e].Value, "a distance must not be negative by more than noise explains")
	}
	seen := map[int]bool{}
	for a, anchor := range p.Anchors {
		field := fmt.Sprintf("Anchors[%d]", a)
		if uint(anchor.Node) >= uint(p.Nodes) || seen[anchor.Node] {
			return check.Bad(field+".Node", anchor.Node, "it must be from 0 to %d, and differ from the others", p.Nodes-1)
		}
		seen[anchor.Node] = true
		if len(anchor.Position) != dim {
			return check.Bad("Dim", dim, "an anchor has %d coordinates", len(anchor.Position))
		}
		if err := check.Finite(field+".Position", anchor.Position); err != nil {
			return err
		}
	}
	return cmp.Or(p.checkIntervals(), p.checkLimits(dim), p.checkSphere(dim))
}

func (p *Problem) checkIntervals() error {
	for e, v := range p.Intervals {
		field := func() string { return fmt.Sprintf("Intervals[%d]", e) }
		switch {
		case uint(v.From) >= uint(p.Nodes) || uint(v.To) >= uint(p.Nodes):
			return check.Bad(field(), fmt.Sprintf("between %d and %d", v.From, v.To), "the nodes are numbered from 0 to %d", p.Nodes-1)
		case !(0 <= v.Lower && v.Lower <= v.Upper && v.Upper < 1e140):
			return check.Bad(field(), fmt.Sprintf("%g to %g", v.Lower, v.Upper), "the bounds must be finite and not negative, the lower first")
		case v.From == v.To && v.Lower > 0:
			return check.Bad(field(), fmt.Sprintf("%g to %g", v.Lower, v.Upper), "the distance from a node to itself must be 0")
		}
	}
	return nil
}

func (p *Problem) checkLimits(dim int) error {
	for _, l := range mergeLimits(p.Limits) {
		value := fmt.Sprintf("%g to %g on coordinate %d", l.Lo, l.Hi, l.Axis+1)
		switch {
		case uint(l.Axis) >= uint(dim):
			return check.Bad("Limits", value, "there are %d coordinates", dim)
		case !(l.Lo <= l.Hi && l.Lo < 1e140 && l.Hi > -1e140):
			return check.Bad("Limits", value, "the limits on a coordinate must leave it a finite value")
		case len(p.Anchors) == 0:
			return check.Bad("Limits", value, "without anchors the coordinates have no meaning")
		case p.SphereRadius != 0:
			return check.Bad("Limits", value, "latitude and longitude cannot be limited")
		}
	}
	return nil
}

func (p *Problem) checkSphere(dim int) error {
	switch {
	case p.SphereRadius == 0:
		return nil
	case !(p.SphereRadius > 1e-140 && p.SphereRadius < 1e140):
		return check.Bad("SphereRadius", p.SphereRadius, "it must be finite and not negative")
	case len(p.Anchors) == 0 || dim != 2:
		return check.Bad("SphereRadius", p.SphereRadius, "it needs anchors with two coordinates, latitude and longitude")
	}
	for a, anchor := range p.Anchors {
		if at := anchor.Position; math.Abs(at[0]) > 90 || math.Abs(at[1]) > 360 {
			return check.Bad(fmt.Sprintf("Anchors[%d].Position", a), at, "a latitude must be from -90 to 90, and a longitude from -360 to 360")
		}
	}
	globe := newGlobe(*p)
	for a, anchor := range p.Anchors {
		if up, _, _ := localFrame(anchor.Position); !globe.reaches(up) {
			return check.Bad(fmt.Sprintf("Anchors[%d].Position", a), anchor.Position, "it must be within %d degrees of the anchors' centre", mapReach)
		}
	}
	// Noise may take a distance a little beyond half the way round.
	const longest = 1.1 * math.Pi
	if e := slices.IndexFunc(p.Distances, func(d Distance) bool { return d.Value > longest*p.SphereRadius }); e >= 0 {
		return check.Bad(fmt.Sprintf("Distances[%d].Value", e), p.Distances[e].Value, "no two places on the sphere are more than %.6g apart; check the unit", math.Pi*p.SphereRadius)
	}
	return nil
}

// negatives counts the negative distances, and finds the first that is too far
// below zero for noise, or -1.
func (p *Problem) negatives() (implausible, count int) {
	var squares float64
	for _, d := range p.Distances {
		squares += d.Value * d.Value
		if d.Value < 0 {
			count++
		}
	}
	if count == 0 {
		return -1, 0
	}
	limit := -maxNegative * math.Sqrt(squares/float64(len(p.Distances)))
	return slices.IndexFunc(p.Distances, func(d Distance) bool { return d.Value < limit }), count
}

func (p *Problem) facts() []checkpoint.Fact {
	distances := checkpoint.Setting("Distances", fmt.Sprintf("%d among %d nodes", len(p.Distances), p.Nodes))
	for _, d := range p.Distances {
		distances.Digest.Add(d.From, 2*d.To, d.Value)
		distances.Digest.Add(d.From, 2*d.To+1, d.Weight)
	}
	anchors := checkpoint.Setting("Anchors", len(p.Anchors))
	for _, anchor := range p.Anchors {
		for k, x := range anchor.Position {
			anchors.Digest.Add(anchor.Node, k, x)
		}
	}
	facts := []checkpoint.Fact{distances, anchors}
	// Checkpoints of problems without these must not need them.
	if len(p.Intervals) > 0 {
		intervals := checkpoint.Setting("Intervals", len(p.Intervals))
		for _, v := range p.Intervals {
			intervals.Digest.Add(v.From, 2*v.To, v.Lower)
			intervals.Digest.Add(v.From, 2*v.To+1, v.Upper)
		}
		facts = append(facts, intervals)
	}
	if len(p.Limits) > 0 {
		facts = append(facts, checkpoint.Setting("Limits", p.Limits))
	}
	if p.SphereRadius != 0 {
		facts = append(facts, checkpoint.Setting("SphereRadius", p.SphereRadius))
	}
	return facts
}
