package network

import (
	"fmt"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver/locate"
)

// ReadAnchors adds the nodes whose positions are known. dim is the option of that name, or zero.
func (n *Network) ReadAnchors(r *input.Reader, path string, dim int) error {
	var t anchorTable
	// Read as row names, ids keep their spelling, and may mix words with numbers.
	_, err := r.Second(path, matio.Yes, func(file *matio.File) (err error) {
		t, err = n.interpret(r, path, file, dim)
		return err
	})
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(t.ids, func(id string) bool { return n.index.Find(id) >= 0 }) {
		return usage.Errorf("%s: none of its ids, such as %s, is a node of the distances; its lines must be id,x,y[,z…]", input.DisplayName(path), input.Name(t.ids[:1], n.Labels))
	}
	n.Degrees = t.degrees
	known, seen := n.Nodes, map[int]bool{}
	for a, node := range n.nodesFor(t.ids) {
		var position []float64
		for _, axis := range t.coordinates {
			position = append(position, axis[a])
		}
		if seen[node] || slices.ContainsFunc(position, math.IsNaN) {
			return usage.Errorf("%s: the anchor %q is listed twice, or lacks a coordinate", input.DisplayName(path), t.ids[a])
		}
		seen[node], n.Anchors = true, append(n.Anchors, locate.Anchor{Node: node, Position: position})
	}
	if n.Nodes > known {
		n.Warnings = append(n.Warnings, fmt.Sprintf("no distance mentions %s: %s", words.Count(n.Nodes-known, "anchor"), input.Name(n.Labels[known:], n.Labels[:known])))
	}
	return nil
}
