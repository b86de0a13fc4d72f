package locate

import (
	"cmp"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// hinges finds the nodes that have no more than dim disjoint paths to the anchors. Some dim nodes
// cut them off, and they can be mirrored in those without changing any distance (Hendrickson,
// "Conditions for unique graph realizations"). Paths to nodes that are known to be held
// serve as well as paths to anchors, which keeps the searches local and the time linear.
type hinges struct {
	net    *network
	x      dense.Matrix
	usable []bool // the nodes that paths may pass
	held   []bool
	count  []int32   // of held neighbours
	swing  []float64 // how far a node that is not held could move

	// In the search for a path, node i is entered at the state 2i and left at 2i+1.
	before  []int32 // the node before it on a path, or -1
	from    []int32 // the state that a state was reached from, or -1
	reached []int32
}

// swings returns how far each usable node could move about a hinge, which is zero for most.
// A hinged part often gives way between its hinges too, so a path through it holds nothing,
// and what counted on one is hinged in its turn.
func (net *network) swings(x dense.Matrix, usable []bool) []float64 {
	usable, swings := slices.Clone(usable), make([]float64, net.nodes())
	for round, found := 0, true; found && round < maxHingeRounds; round++ {
		found = false
		for i, swing := range net.directSwings(x, usable) {
			if swing > 0 {
				swings[i], usable[i], found = swing, false, true
			}
		}
	}
	return swings
}

func (net *network) directSwings(x dense.Matrix, usable []bool) []float64 {
	n := net.nodes()
	h := hinges{net: net, x: x, usable: usable, held: make([]bool, n), count: make([]int32, n), swing: make([]float64, n),
		before: slices.Repeat([]int32{-1}, n), from: slices.Repeat([]int32{-1}, 2*n)}
	for _, g := range net.groups {
		if g.hi-g.firstAnchor > net.dim && g.unknown() > 1 {
			var anchors []int32
			for i := g.firstAnchor; i < g.hi; i++ {
				anchors = append(anchors, int32(i))
			}
			h.holdFrom(g, anchors)
		} else if g.firstAnchor == g.hi {
			h.holdLargestPart(g)
		}
	}
	return h.swing
}

// holdLargestPart lets a well connected node and its best neighbours stand in for anchors.
// Where they turn out to hold less than half of the group, it tries others.
func (h *hinges) holdLargestPart(g group) {
	net := h.net
	byDegree := func(i, j int32) int { return cmp.Compare(net.degree(int(j)), net.degree(int(i))) }
	var untried []int32
	for i := g.lo; i < g.hi; i++ {
		if h.usable[i] {
			untried = append(untried, int32(i))
		}
	}
	var best []float64
	for try, most := 0, 0; try < maxBases && most < len(untried); try++ {
		first := slices.MinFunc(untried, byDegree)
		base := slices.DeleteFunc(slices.Compact(slices.Clone(net.neighbours(int(first)))), func(j int32) bool { return !h.usable[j] })
		if len(base) < net.dim {
			break
		}
		slices.SortStableFunc(base, byDegree)
		if held := h.holdFrom(g, append(base[:net.dim], first)); held > most {
			most, best = held, slices.Clone(h.swing[g.lo:g.hi])
		}
		untried = slices.DeleteFunc(untried, func(i int32) bool { return h.held[i] })
	}
	copy(h.swing[g.lo:g.hi], best)
}

// holdFrom decides each of a group's nodes, and returns how many are held.
func (h *hinges) holdFrom(g group, base []int32) (held int) {
	clear(h.held[g.lo:g.hi])
	clear(h.count[g.lo:g.hi])
	clear(h.swing[g.lo:g.hi])
	held = h.hold(base)
	for i := g.lo; i < g.firstAnchor; i++ {
		if h.usable[i] && !h.held[i] && h.swing[i] == 0 && h.hasPaths(int32(i)) {
			held += h.hold([]int32{int32(i)})
		}
	}
	return held
}

// hold marks the nodes, and in turn all with more than dim held neighbours. It returns their number.
func (h *hinges) hold(queue []int32) int {
	for _, i := range queue {
		h.held[i] = true
	}
	// In a full table the first few nodes hold all, and the others' measurements need not be read.
	for k := 0; k < len(queue) && len(queue) < len(h.held); k++ {
		last := int32(-1)
		for _, j := range h.net.neighbours(int(queue[k])) {
			if j != last && !h.held[j] && h.usable[j] {
				h.count[j]++
				if int(h.count[j]) > h.net.dim {
					h.held[j], queue = true, append(queue, j)
				}
			}
			last = j
		}
	}
	return len(queue)
}

// hasPaths looks for dim + 1 disjoint paths from a node to held ones, by Ford and Fulkerson's
// method. If it fails, it sets the swing of all the nodes on this side of the cut.
func (h *hinges) hasPaths(source int32) bool {
	var used []int32
	found := true
	for path := 0; path <= h.net.dim && found; path++ {
		end := h.findPath(source)
		found = end >= 0
		if !found {
			h.setSwings()
		}
		for state := end; found && state != 2*source+1; state = h.from[state] {
			if i, previous := state/2, h.from[state]/2; state%2 == 0 && i == previous {
				h.before[i] = -1
			} else if state%2 == 0 {
				h.before[i], used = previous, append(used, i)
			}
		}
		for _, state := range h.reached {
			h.from[state] = -1
		}
	}
	for _, i := range used {
		h.before[i] = -1
	}
	return found
}

// findPath returns the state at which an augmenting path enters a held node, or -1.
func (h *hinges) findPath(source int32) int32 {
	h.reached = h.reached[:0]
	reach := func(state, from int32) {
		if h.from[state] < 0 {
			h.from[state], h.reached = from, append(h.reached, state)
		}
	}
	reach(2*source+1, 2*source+1)
	for k := 0; k < len(h.reached); k++ {
		switch state, i := h.reached[k], h.reached[k]/2; {
		case state%2 == 1:
			for _, j := range h.net.neighbours(int(i)) {
				if j != source && h.usable[j] {
					reach(2*j, state)
				}
			}
			if h.before[i] >= 0 {
				reach(2*i, state)
			}
		case h.before[i] >= 0:
			reach(2*h.before[i]+1, state)
		case h.held[i]:
			return state
		default:
			reach(2*i+1, state)
		}
	}
	return -1
}

// setSwings follows a failed search, whose cut is the nodes that it entered and could not leave.
// Whatever way a node turns about them, it keeps its distance from each.
func (h *hinges) setSwings() {
	var cut []int
	for _, state := range h.reached {
		if state%2 == 0 && h.from[state+1] < 0 {
			cut = append(cut, int(state/2))
		}
	}
	if len(cut) == 0 { // only unusable nodes surround them, and one of their own must do
		cut = []int{int(h.reached[len(h.reached)-1] / 2)}
	}
	for _, state := range h.reached {
		if i, nearest := int(state/2), math.Inf(1); state%2 == 1 {
			for _, j := range cut {
				nearest = min(nearest, dense.Distance(h.x.Row(i), h.x.Row(j)))
			}
			h.swing[i] = max(h.swing[i], 2*nearest, minAmbiguity)
		}
	}
}
