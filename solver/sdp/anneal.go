package sdp

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// binaryProblem is a problem with a fixed diagonal at rank one, where only the signs are
// free: maximise Σ wᵢⱼ·sᵢ·sⱼ.
type binaryProblem struct {
	*model
	start     []int
	neighbour []int32
	weights   []float64
}

func newBinaryProblem(m *model) *binaryProblem {
	p := &binaryProblem{model: m, start: make([]int, 1, m.n+1)}
	for i := range m.n {
		m.couplings(i, func(j int, weight float64) {
			p.neighbour, p.weights = append(p.neighbour, int32(j)), append(p.weights, weight)
		})
		p.start = append(p.start, len(p.weights))
	}
	return p
}

// anneal rounds x to signs and improves them by simulated annealing. Greedy flips alone end
// several percent short on graphs with many ties.
func (p *binaryProblem) anneal(x []float64, rng *rand.Rand) []float64 {
	signs, field := make([]float64, p.n), make([]float64, p.n)
	for i, v := range x {
		signs[i] = math.Copysign(1, v)
	}
	flip := func(i int, change float64) {
		for e := p.start[i]; e < p.start[i+1]; e++ {
			field[p.neighbour[e]] += change * p.weights[e]
		}
	}
	for i, s := range signs {
		flip(i, s)
	}
	initial := firstTemperature * dense.Norm(p.weights) / math.Sqrt(float64(p.n))
	sweeps := min(max(annealWork/(len(p.weights)+p.n), minSweeps), maxSweeps)
	best, gain, bestGain := slices.Clone(signs), 0.0, 0.0
	for sweep := range sweeps {
		temperature := initial * max(1-coolingRate*float64(sweep)/float64(sweeps), 0)
		for i, s := range signs {
			if loss := s * field[i]; loss < 0 || loss < frozen*temperature && loss < temperature*rng.ExpFloat64() {
				signs[i], gain = -s, gain-loss
				flip(i, -2*s)
			}
		}
		if gain > bestGain {
			bestGain = gain
			copy(best, signs)
		}
	}
	for i, square := range p.diagonal {
		best[i] *= math.Sqrt(square)
	}
	return best
}
