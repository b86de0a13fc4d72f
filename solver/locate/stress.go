package locate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/solver/locate/internal/multigrid"
)

// relaxation says which variant of the total loss is being minimised.
type relaxation struct {
	Loss loss
	// FreeAnchors lets the anchors move, for a start that is not yet aligned with them.
	FreeAnchors bool
	// Extra is the number of coordinates beyond the dimension, through which parts
	// of the network can unfold, and ExtraPenalty is the penalty on them.
	Extra        int
	ExtraPenalty float64
	// Pull is an outward force on each node while there are such coordinates; see pull.go.
	Pull float64
}

// stress is the total loss as a function of all the positions.
type stress struct {
	*relaxation
	net    *network
	cycles [2]*multigrid.Cycle // with the anchors pinned, and free
	shares dense.Matrix        // each task's part of the gradient
	jacobi []float64           // the inverse of the Laplacian's diagonal
}

func (s *stress) Evaluate(grad, flat []float64) float64 {
	net, total := s.net, s.evaluateLoss(grad, flat)
	total -= s.pullReward(grad, flat)
	if s.Extra > 0 || s.FreeAnchors { // the positions are not yet in the anchors' frame
		return total
	}
	g, x := dense.Over(net.nodes(), net.dim, grad), dense.Over(net.nodes(), net.dim, flat)
	return total + net.addLimitGradient(g, x) + net.addIntervalGradient(g, x, s.Loss)
}

func (s *stress) evaluateLoss(grad, flat []float64) float64 {
	net, width := s.net, s.net.dim+s.Extra
	if net.nearlyComplete && s.Loss.Noise == Gaussian && s.Extra == 0 && hasUnrolledGradient(width) {
		return s.evaluateByPairs(grad, flat)
	}
	return par.Sum(net.nodes(), net.grain(), func(lo, hi int) (total float64) {
		for i := lo; i < hi; i++ {
			own, g := flat[i*width:(i+1)*width], grad[i*width:(i+1)*width]
			if s.Loss.Noise == Gaussian && hasUnrolledGradient(width) {
				total += net.leastSquaresGradient(g, flat, i)
			} else {
				total += net.nodeGradient(g, flat, i, &s.Loss)
			}
			for k, penalty := net.dim, s.ExtraPenalty*float64(net.degree(i)); k < width; k++ {
				total, g[k] = total+penalty*own[k]*own[k]/2, g[k]+penalty*own[k]
			}
			if net.pinned[i] && !s.FreeAnchors {
				clear(g)
			}
		}
		return total
	})
}

// evaluateByPairs visits each measurement from one end only, which halves the roots and
// divisions. It pays where the nodes are so few that each task can have its own gradient.
func (s *stress) evaluateByPairs(grad, flat []float64) float64 {
	const tasks = 16 // fixed, so that the sums do not depend on the threads
	net := s.net
	s.shares.Reshape(tasks, len(grad))
	total := par.Sum(tasks, 1, func(task, _ int) (total float64) {
		clear(s.shares.Row(task))
		for i := task; i < net.nodes(); i += tasks {
			total += net.addPairGradients(s.shares.Row(task), flat, i)
		}
		return total
	})
	clear(grad)
	for task := range tasks {
		floats.Add(grad, s.shares.Row(task))
	}
	if g := net.groups[0]; !s.FreeAnchors {
		clear(grad[g.firstAnchor*net.dim:])
	}
	return total
}

// addPairGradients is leastSquaresGradient for node i's measurements to later nodes, added at both their ends.
func (net *network) addPairGradients(grad, flat []float64, i int) (total float64) {
	width, lo, hi := net.dim, net.start[i], net.start[i+1]
	lengths, weights, own := net.length[lo:hi], net.weights[lo:hi], flat[i*width:][:width]
	var gx, gy, gz float64
	for e, j := range net.neighbour[lo:hi] {
		if int(j) < i {
			continue
		}
		at := int(j) * width
		dx, dy, dz, span := separation(own, flat, at)
		r := span - lengths[e]
		tension := weights[e] * r / (span + tinySpan)
		total, gx, gy, gz = total+weights[e]*r*r, gx+tension*dx, gy+tension*dy, gz+tension*dz
		grad[at], grad[at+1] = grad[at]-tension*dx, grad[at+1]-tension*dy
		if width == 3 {
			grad[at+2] -= tension * dz
		}
	}
	floats.Add(grad[i*width:][:width], []float64{gx, gy, gz}[:width])
	return total / 2
}

// tinySpan keeps the direction between nodes that coincide at zero instead of NaN.
const tinySpan = 1e-100

// nodeGradient sets g to the gradient at node i, and returns its half of its measurements' loss.
func (net *network) nodeGradient(g, flat []float64, i int, l *loss) (total float64) {
	own := flat[i*len(g):][:len(g)]
	clear(g)
	for e := net.start[i]; e < net.start[i+1]; e++ {
		other := flat[int(net.neighbour[e])*len(g):][:len(g)]
		span, w := dense.Distance(own, other), net.weights[e]
		value, reweight := l.at(math.Sqrt(w) * (span - net.length[e]))
		total += value / 2
		tension := w * reweight * (span - net.length[e]) / (span + tinySpan)
		for k, v := range own {
			g[k] += tension * (v - other[k])
		}
	}
	return total
}

func hasUnrolledGradient(width int) bool { return width == 2 || width == 3 }

// separation returns the vector and the distance to own, which has two or three
// coordinates, from the position at flat[at:]. It must stay small enough to be inlined.
func separation(own, flat []float64, at int) (dx, dy, dz, span float64) {
	dx, dy = own[0]-flat[at], own[1]-flat[at+1]
	if len(own) == 3 {
		dz = own[2] - flat[at+2]
	}
	return dx, dy, dz, math.Sqrt(dx*dx + dy*dy + dz*dz)
}

// leastSquaresGradient is nodeGradient for least squares in two or three dimensions, which is where
// large networks spend their time. It keeps the sums in registers.
func (net *network) leastSquaresGradient(g, flat []float64, i int) (total float64) {
	width, lo, hi := len(g), net.start[i], net.start[i+1]
	lengths, weights, own := net.length[lo:hi], net.weights[lo:hi], flat[i*width:][:width]
	var gx, gy, gz float64
	for e, j := range net.neighbour[lo:hi] {
		at := int(j) * width
		dx, dy, dz, span := separation(own, flat, at)
		r := span - lengths[e]
		tension := weights[e] * r / (span + tinySpan)
		total, gx, gy, gz = total+weights[e]*r*r, gx+tension*dx, gy+tension*dy, gz+tension*dz
	}
	copy(g, []float64{gx, gy, gz})
	return total / 4
}

// Precondition applies the inverse of the graph's Laplacian. By Korn's inequality
// that matches the Hessian to within a factor that does not grow with the network.
func (s *stress) Precondition(dst, grad, _ []float64) {
	n, dim := s.net.nodes(), s.net.dim
	out, in := dense.Over(n, dim+s.Extra, dst), dense.Over(n, dim+s.Extra, grad)
	s.invertLaplacian(out.Columns(0, dim), in.Columns(0, dim))
	for i := 0; i < n && s.Extra > 0; i++ {
		for k := dim; k < in.Cols; k++ {
			out.Put(i, k, extraStepScale*s.inverseDiagonal()[i]*in.At(i, k))
		}
	}
}

func (s *stress) invertLaplacian(dst, r dense.Matrix) {
	if !s.net.nearlyComplete {
		s.cycle().Solve(dst, r)
		return
	}
	dst.Copy(r)
	dst.ScaleRows(s.inverseDiagonal())
	dst.Scale(float64(s.net.dim)) // a measurement is stiff along its own direction alone
}

func (s *stress) inverseDiagonal() []float64 {
	for i := len(s.jacobi); i < s.net.nodes(); i++ {
		s.jacobi = append(s.jacobi, 1/dense.Sum(s.net.weights[s.net.start[i]:s.net.start[i+1]]))
	}
	return s.jacobi
}

func (s *stress) cycle() *multigrid.Cycle {
	which := 0
	if s.FreeAnchors {
		which = 1
	}
	if s.cycles[which] == nil {
		s.cycles[which] = multigrid.New(s.net.laplacian(s.FreeAnchors))
	}
	return s.cycles[which]
}

func (net *network) laplacian(freeAnchors bool) multigrid.Laplacian {
	l := multigrid.Laplacian{Start: net.start, Neighbour: net.neighbour, Weight: make([]float64, len(net.weights)), Diagonal: make([]float64, net.nodes())}
	for i := range l.Diagonal {
		for e := net.start[i]; e < net.start[i+1] && (freeAnchors || !net.pinned[i]); e++ {
			l.Diagonal[i] += (1 + laplacianShift) * net.weights[e]
			if freeAnchors || !net.pinned[net.neighbour[e]] {
				l.Weight[e] = net.weights[e]
			}
		}
	}
	return l
}
