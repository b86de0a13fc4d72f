package plant

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
)

// RandomGraph returns about that many distinct edges among the nodes.
func RandomGraph(nodes, edges int, rng *rand.Rand) (graph [][2]int) {
	for range edges {
		if i, j := rng.IntN(nodes), rng.IntN(nodes); i != j {
			graph = append(graph, [2]int{min(i, j), max(i, j)})
		}
	}
	slices.SortFunc(graph, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	return slices.Compact(graph)
}

// MaxCutText returns the relaxation of a graph's maximum cut as an SDPA file.
func MaxCutText(nodes int, graph [][2]int) []byte {
	text := fmt.Appendf(nil, "%d\n1\n%d\n%s\n", nodes, nodes, slices.Repeat([]byte("1 "), nodes))
	degree := make([]float64, nodes)
	for _, edge := range graph {
		text = fmt.Appendf(text, "0 1 %d %d -0.25\n", edge[0]+1, edge[1]+1)
		degree[edge[0]]++
		degree[edge[1]]++
	}
	for i, d := range degree {
		text = fmt.Appendf(text, "0 1 %[1]d %[1]d %[2]g\n", i+1, d/4)
	}
	for i := range nodes {
		text = fmt.Appendf(text, "%[1]d 1 %[1]d %[1]d 1\n", i+1)
	}
	return text
}

// Channels is the complex gain from each antenna to each user.
type Channels [][]complex128

// NewChannels returns Rayleigh fading: complex normal gains of unit variance.
func NewChannels(antennas, users int, rng *rand.Rand) Channels {
	h := make(Channels, users)
	for u := range h {
		for range antennas {
			h[u] = append(h[u], complex(rng.NormFloat64(), rng.NormFloat64())/math.Sqrt2)
		}
	}
	return h
}

// Weakest returns the least power |hᴴx|² that any user receives from a beam.
func (c Channels) Weakest(x []complex128) float64 {
	weakest := math.Inf(1)
	for _, h := range c {
		var gain complex128
		for a, weight := range x {
			gain += cmplx.Conj(h[a]) * weight
		}
		weakest = min(weakest, real(gain)*real(gain)+imag(gain)*imag(gain))
	}
	return weakest
}
