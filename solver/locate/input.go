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
	return []checkpoint.Fact{distances, anchors}
}
