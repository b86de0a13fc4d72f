package locate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/kernels"
)

// scaleGroup sets the group's rows of x by classical scaling of shortest-path
// distances, taken from a few landmarks so that the cost stays linear (de Silva
// and Tenenbaum, "Sparse multidimensional scaling using landmark points").
// Averaging over long paths makes it the start least upset by heavy noise.
func (net *network) scaleGroup(x dense.Matrix, g group, first int) error {
	n := g.hi - g.lo
	count := min(n, max(baseLandmarks+landmarksPerDim*x.Cols, landmarkBudget/(net.start[g.hi]-net.start[g.lo])), maxLandmarks)
	squares, landmarks := dense.New(count, n), make([]int, count)
	nearest := slices.Repeat([]float64{math.Inf(1)}, n)
	for l, next := 0, first-g.lo; l < count; l++ {
		landmarks[l] = next
		row := squares.Row(l)
		net.shortestPaths(row, g, next)
		for i, d := range row {
			row[i], nearest[i] = d*d, min(nearest[i], d)
		}
		nearest[next] = -1
		next = floats.MaxIdx(nearest)
	}
	gram, means := dense.New(count, count), make([]float64, count)
	for l := range count {
		for m, node := range landmarks {
			gram.Put(l, m, squares.At(l, node))
		}
		means[l] = dense.Sum(gram.Row(l)) / float64(count)
	}
	overall := dense.Sum(means) / float64(count)
	for l := range count {
		for m := range count {
			gram.Put(l, m, (means[l]+means[m]-overall-gram.At(l, m))/2)
		}
		floats.AddConst(-means[l], squares.Row(l))
	}
	var eigen kernels.Eigen
	k := min(x.Cols, count)
	if err := eigen.IndexRange(gram.Sym(), count-k, count); err != nil {
		return err
	}
	axes, largest := dense.New(count, x.Cols), eigen.Values()[k-1]
	for c := range k {
		if value := eigen.Values()[k-1-c]; value > negligibleSpread*largest {
			for l := range count {
				axes.Put(l, c, -eigen.Vectors().At(l, k-1-c)/(2*math.Sqrt(value)))
			}
		}
	}
	x.RowRange(g.lo, g.hi).Mul(squares, dense.T, axes, dense.N)
	return nil
}

// shortestPaths is Dijkstra's algorithm within a group, whose nodes dst and source
// number from 0.
func (net *network) shortestPaths(dst []float64, g group, source int) {
	for i := range dst {
		dst[i] = math.Inf(1)
	}
	dst[source] = 0
	if net.nearlyComplete && net.twoStepPaths(dst, source) {
		return
	}
	for queue := (pathQueue{{0, source}}); len(queue) > 0; {
		at := queue.pop()
		for e := net.start[g.lo+at.node]; e < net.start[g.lo+at.node+1] && at.length == dst[at.node]; e++ {
			if j, length := int(net.neighbour[e])-g.lo, at.length+net.length[e]; length < dst[j] {
				dst[j] = length
				queue.push(path{length, j})
			}
		}
	}
}

// twoStepPaths takes measured distances as they are, and bridges the others by one
// node. It reports whether that reached every node; if not it leaves dst as it was.
func (net *network) twoStepPaths(dst []float64, source int) bool {
	direct := slices.Clone(dst)
	for e := net.start[source]; e < net.start[source+1]; e++ {
		direct[net.neighbour[e]] = net.length[e]
	}
	paths := slices.Clone(direct)
	for i, d := range direct {
		for e := net.start[i]; math.IsInf(d, 1) && e < net.start[i+1]; e++ {
			paths[i] = min(paths[i], direct[net.neighbour[e]]+net.length[e])
		}
		if math.IsInf(paths[i], 1) {
			return false
		}
	}
	copy(dst, paths)
	return true
}

type path struct {
	length float64
	node   int
}

// pathQueue is a binary heap. container/heap would allocate for every push.
type pathQueue []path

func (q *pathQueue) push(p path) {
	h := append(*q, p)
	for i := len(h) - 1; i > 0 && h[i].length < h[(i-1)/2].length; i = (i - 1) / 2 {
		h[i], h[(i-1)/2] = h[(i-1)/2], h[i]
	}
	*q = h
}

func (q *pathQueue) pop() path {
	h, last := *q, len(*q)-1
	top := h[0]
	h[0], *q = h[last], h[:last]
	for i, child := 0, 1; child < last; i, child = child, 2*child+1 {
		if child+1 < last && h[child+1].length < h[child].length {
			child++
		}
		if h[i].length <= h[child].length {
			break
		}
		h[i], h[child] = h[child], h[i]
	}
	return top
}
