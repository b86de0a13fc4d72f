package locate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// A fold brings nodes nearer to the rest. So a start that is pulled outwards while it has extra
// dimensions opens the folds that the measurements hardly object to (Weinberger and Saul, "Unsupervised
// learning of image manifolds by semidefinite programming"). The pull rewards each group's radius of
// gyration, which, unlike their variance, cannot outgrow a loss of squares.

// pullReward returns what the pull takes off the loss, and takes its gradient off grad, unless that is nil.
func (s *stress) pullReward(grad, flat []float64) (reward float64) {
	if s.Pull == 0 {
		return 0
	}
	net, width := s.net, s.net.dim+s.Extra
	x, centre := dense.Over(net.nodes(), width, flat).Columns(0, net.dim), make([]float64, net.dim)
	for _, g := range net.groups {
		clear(centre)
		count, squares := float64(g.hi-g.lo), 0.0
		for i := g.lo; i < g.hi; i++ {
			floats.AddScaled(centre, 1/count, x.Row(i))
		}
		for i := g.lo; i < g.hi; i++ {
			d := dense.Distance(x.Row(i), centre)
			squares += d * d
		}
		radius := math.Sqrt(squares/count) + tinySpan
		reward += s.Pull * count * radius
		for i := g.lo; i < g.hi && grad != nil; i++ {
			if s.FreeAnchors || !net.pinned[i] {
				for k, v := range x.Row(i) {
					grad[i*width+k] -= s.Pull * (v - centre[k]) / radius
				}
			}
		}
	}
	return reward
}
