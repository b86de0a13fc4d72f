package locate

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// misfitWarning tells of a fit that may be only a local minimum. A fold spreads its strain over
// the network until it looks like noise, so the noise is also measured in a way that needs no fit.
func (net *network) misfitWarning(sigma float64, unconfirmed bool) []string {
	if sigma < minSuspectMisfit {
		return nil
	}
	errors, unit := net.cliqueErrors(), net.scale*math.Sqrt(net.weightUnit)
	if len(errors) >= minCliques {
		if noise := medianNoise(errors, 1); sigma > foldedMisfit*noise {
			return []string{fmt.Sprintf("the misfit is %.2g, yet nodes that all measure each other agree to %.2g; the fit may be folded, or the data may hold outliers or need more dimensions", sigma*unit, noise*unit)}
		}
	} else if unconfirmed {
		return []string{fmt.Sprintf("the misfit of %.2g may be more than the noise: no second start reached this fit, or a few distances bear most of it; a better fit may exist", sigma*unit)}
	}
	return nil
}

// cliqueErrors samples sets of dim + 2 nodes that all measure each other. Each has one
// distance to spare, and so gives one residual with the deviation of the noise.
func (net *network) cliqueErrors() (errors []float64) {
	work := 0
	measurement := func(i, j int32) int {
		k := slices.Index(net.neighbours(int(i)), j)
		if k < 0 {
			work += net.degree(int(i))
			return -1
		}
		work += k + 1
		return net.start[i] + k
	}
	var extend func(clique, candidates []int32) []int32
	extend = func(clique, candidates []int32) []int32 {
		if len(clique) == net.dim+2 {
			return clique
		}
		for k := 0; len(clique)+len(candidates)-k >= net.dim+2 && work < maxCliqueWork; k++ {
			j := candidates[k]
			shared := slices.DeleteFunc(slices.Clone(candidates[k+1:]), func(other int32) bool { return measurement(j, other) < 0 })
			if whole := extend(append(clique, j), shared); whole != nil {
				return whole
			}
		}
		return nil
	}
	for i := 0; i < net.nodes() && work < maxCliqueWork; i += 1 + net.nodes()/cliqueSample {
		// Taking only later nodes finds no clique twice.
		later := slices.DeleteFunc(slices.Compact(slices.Clone(net.neighbours(i))), func(j int32) bool { return int(j) < i })
		if clique := extend([]int32{int32(i)}, later[:min(len(later), wellMeasuredSimplices*(net.dim+1))]); clique != nil {
			errors = append(errors, net.cliqueError(clique, measurement))
		}
	}
	return errors
}

// cliqueError is the least eigenvalue of the clique's Gram matrix, which is zero for
// exact distances, over its deviation under noise of unit variance.
func (net *network) cliqueError(clique []int32, measurement func(i, j int32) int) float64 {
	n := len(clique)
	squares, weights, gram := dense.New(n, n), dense.New(n, n), dense.New(n-1, n-1)
	for a := range n {
		for b := a + 1; b < n; b++ {
			e := measurement(clique[a], clique[b])
			squares.Put(a, b, net.length[e]*net.length[e])
			weights.Put(a, b, net.weights[e])
		}
	}
	for a := range n - 1 {
		for b := a; b < n-1; b++ {
			gram.Put(a, b, (squares.At(a, n-1)+squares.At(b, n-1)-squares.At(a, b))/2)
		}
	}
	defer par.BeginBLAS(0).End()
	var eigen mat.EigenSym
	if !eigen.Factorize(gram.Sym(), true) {
		return math.Inf(1)
	}
	v, variance := mat.Col(nil, 0, eigen.RawQ()), 0.0
	v = append(v, -dense.Sum(v))
	for a := range n {
		for b := a + 1; b < n; b++ {
			variance += 4 * v[a] * v[a] * v[b] * v[b] * squares.At(a, b) / weights.At(a, b)
		}
	}
	return eigen.RawValues()[0] / (math.Sqrt(variance) + tinySpan)
}
