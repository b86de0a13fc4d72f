package symop

import (
	"math"

	"github.com/lowrank/lowrank/kernels"
)

// Equilibrate returns a unit for each row of X, such that in those units, and with each equation
// suitably scaled, the coefficients are as near to 1 as they can be. A value b[k] counts as a
// coefficient of its equation, and the objectives as equations without one.
//
// The coefficients that result do not depend on the units of the given rows and equations. The
// scales minimise Σ (a²/2 − log|a|) over the scaled coefficients a, which presses hard on large ones
// and lets a few tiny ones be. Sweeps converge on that slowly along chains of equations, so they
// start from the least squares of the logarithms (Curtis and Reid, "On the automatic scaling of
// matrices for Gaussian elimination").
func Equilibrate(constraints *Map, b []float64, objectives ...*Map) (units []float64) {
	n := constraints.N
	s := scaling{rows: n}
	s.addMap(constraints)
	for k, value := range b {
		s.add(k, n, n, value)
	}
	for _, objective := range objectives {
		s.addMap(objective)
	}
	logs := s.leastSquares()
	s.balance(logs)
	units = logs[:n:n]
	for i, log := range units {
		units[i] = math.Exp(min(max(log, -largestLog), largestLog))
	}
	return units
}

// scaling has an unknown logarithm for each row, a zero that stands for the values' row, and an
// unknown for each equation. A coefficient is multiplied by three of them.
type scaling struct {
	rows, equations int
	coefficients    []coefficient
}

type coefficient struct {
	k, i, j int32
	log     float64
}

func (s *scaling) add(equation, i, j int, value float64) {
	if value != 0 {
		s.coefficients = append(s.coefficients, coefficient{int32(s.rows + 1 + equation), int32(i), int32(j), math.Log(math.Abs(value))})
	}
}

func (s *scaling) addMap(m *Map) {
	for k := range m.Len() {
		m.EachUpper(k, func(i, j int, value float64) { s.add(s.equations+k, i, j, value) })
	}
	s.equations += m.Len()
}

// spread sets dst to the sum, for each unknown, of a figure of the coefficients that it multiplies.
func (s *scaling) spread(dst []float64, figure func(e int, c coefficient) float64) {
	clear(dst)
	for e, c := range s.coefficients {
		v := figure(e, c)
		dst[c.k] += v
		dst[c.i] += v
		dst[c.j] += v
	}
	dst[s.rows] = 0
}

func (s *scaling) counts() []float64 {
	counts := make([]float64, s.rows+1+s.equations)
	s.spread(counts, func(int, coefficient) float64 { return 1 })
	return counts
}

func (s *scaling) leastSquares() (logs []float64) {
	counts := s.counts()
	logs, right := make([]float64, len(counts)), make([]float64, len(counts))
	s.spread(right, func(_ int, c coefficient) float64 { return -c.log })
	cg := kernels.CG{
		Apply: func(dst, x []float64) {
			s.spread(dst, func(_ int, c coefficient) float64 { return x[c.k] + x[c.i] + x[c.j] })
		},
		Precondition: func(dst, r []float64) {
			for u, count := range counts {
				dst[u] = r[u] / max(count, 1)
			}
		}}
	cg.Solve(logs, right, scalingTolerance, min(2*len(logs), max(scalingWork/max(len(s.coefficients), 1), leastScalingSteps)))
	return logs
}

// balance brings the mean square of each equation's coefficients towards 1, and each row's in turn.
func (s *scaling) balance(logs []float64) {
	counts, sums, gains := s.counts(), make([]float64, len(logs)), make([]float64, len(logs))
	squares := make([]float64, len(s.coefficients))
	for e, c := range s.coefficients {
		squares[e] = math.Exp(min(2*(c.log+logs[c.k]+logs[c.i]+logs[c.j]), largestLog))
	}
	for u := range gains {
		gains[u] = 1
	}
	for sweep := range 2 * balancingSweeps {
		s.spread(sums, func(e int, c coefficient) float64 { return squares[e] * gains[c.k] * gains[c.i] * gains[c.j] })
		for u, sum := range sums {
			switch isRow := u < s.rows; {
			case sum < 1e-300:
			case sweep%2 == 0 && !isRow:
				gains[u] *= counts[u] / sum
			case sweep%2 == 1 && isRow: // a coefficient has two rows, and each does half
				gains[u] *= math.Sqrt(counts[u] / sum)
			}
		}
	}
	for u, gain := range gains {
		logs[u] += math.Log(gain) / 2
	}
}
