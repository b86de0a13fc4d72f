package sdp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// newtonSearch improves a rank-one point by the method of multipliers, with the slacks eliminated
// (Rockafellar, "The multiplier method of Hestenes and Powell applied to convex programming") and
// Newton's method for the descents. It holds every matrix in full, so it is for small or dense problems.
type newtonSearch struct {
	*model
	slacks    []slack
	variables []int        // those that are not slacks
	forms     dense.Matrix // every Aₖ and then −C, one below another

	penalty    float64
	y, weights []float64 // each form's multiplier, and the Lagrangian's derivative by it
	// Along the direction d, form k is misfits[k] + 2α·slopes[k] + α²·curves[k].
	misfits, slopes, curves []float64
	x, d                    []float64
	atX, atD                dense.Matrix // row k is Aₖ·x, and Aₖ·d
	hessian, factor, active dense.Matrix
	shift                   float64 // that last made the Hessian definite, relative to its largest element
}

// newNewtonSearch returns nil if quasi-Newton steps on the sparse matrices are likely to be quicker.
func newNewtonSearch(m *model) *newtonSearch {
	slacks, isSlack := m.findSlacks()
	s, place := &newtonSearch{model: m, slacks: slacks}, make([]int, m.n)
	for i := range m.n {
		if !isSlack[i] {
			place[i], s.variables = len(s.variables), append(s.variables, i)
		}
	}
	n, count := len(s.variables), len(m.b)+1
	if n == 0 || float64(count+n)*float64(n)*float64(n) > newtonAdvantage*float64(len(m.op.Value)+len(m.c))+smallNewton {
		return nil
	}
	s.forms = dense.New(count*n, n)
	into := func(k int, sign float64) func(i, j int, value float64) {
		return func(i, j int, value float64) {
			if !isSlack[i] {
				s.forms.Put(k*n+place[i], place[j], sign*value)
				s.forms.Put(k*n+place[j], place[i], sign*value)
			}
		}
	}
	for k := range m.b {
		m.op.EachUpper(k, into(k, 1))
	}
	m.objective.EachUpper(0, into(count-1, -1))
	for _, vector := range []*[]float64{&s.y, &s.weights, &s.misfits, &s.slopes, &s.curves} {
		*vector = make([]float64, count)
	}
	s.x, s.d, s.atX, s.atD = make([]float64, n), make([]float64, n), dense.New(count, n), dense.New(count, n)
	s.hessian, s.factor, s.active = dense.New(n, n), dense.New(n, n), dense.New(count, n)
	return s
}

// descend returns a local optimum near the start, or where it gave up.
func (s *newtonSearch) descend(start []float64, penalty float64) []float64 {
	for at, i := range s.variables {
		s.x[at] = start[i]
	}
	clear(s.y)
	s.penalty, s.shift = penalty, leastShift
	s.forms.MulVec(s.atX.Data, 1, dense.N, s.x, 0)
	s.measure()
	for round, misfit := 0, math.Inf(1); round < localRounds && misfit > newtonMisfit && dense.Norm(s.x) < divergedNorm; round++ {
		settled := false
		for steps := 0; steps < newtonSteps && !settled; steps++ {
			settled = !(s.step() > max(newtonAccuracy*min(misfit, 1), newtonMisfit))
		}
		misfit = dense.Distance(s.weights[:len(s.b)], s.y[:len(s.b)]) / s.penalty
		copy(s.y, s.weights)
		if settled {
			s.penalty = min(newtonGrowth*s.penalty, largestNewtonPenalty*penalty)
		} else { // it has left a saddle, and has far to go
			s.penalty = penalty
		}
		s.measure()
	}
	x := make([]float64, s.n)
	for at, i := range s.variables {
		x[i] = s.x[at]
	}
	for k, slack := range s.slacks {
		slack.fill(x, s.misfits[k])
	}
	return x
}

func (s *newtonSearch) measure() {
	s.atX.MulVec(s.misfits, 1, dense.N, s.x, 0)
	for k, b := range s.b {
		s.misfits[k] -= b
		s.weights[k] = s.slacks[k].excess(s.y[k] + s.penalty*s.misfits[k])
	}
	s.weights[len(s.b)] = 1
}

// step takes a step of Newton's method, and returns the misfit whose penalty equals what it promised to gain.
func (s *newtonSearch) step() float64 {
	n, rows := len(s.x), 0
	clear(s.hessian.Data)
	for k, weight := range s.weights {
		if weight != 0 {
			floats.AddScaled(s.hessian.Data, weight, s.forms.Data[k*n*n:(k+1)*n*n])
		}
		if k < len(s.b) && (weight != 0 || s.slacks[k].weight == 0) {
			copy(s.active.Row(rows), s.atX.Row(k))
			rows++
		}
	}
	size := max(s.hessian.MaxAbs(), leastShift)
	if active := s.active.RowRange(0, rows); rows > 0 {
		s.hessian.Gemm(2*s.penalty, active, dense.T, active, dense.N, 1)
	}
	for s.shift = max(s.shift/shiftGrowth, leastShift); ; s.shift *= shiftGrowth {
		s.factor.Copy(s.hessian)
		s.factor.AddDiagonal(s.shift * size)
		if s.factor.Cholesky() {
			break
		} else if s.shift > shiftGrowth*float64(n) { // which would do for any finite matrix
			return 0
		}
	}
	s.atX.MulVec(s.d, -1, dense.T, s.weights, 0)
	s.factor.SolveCholesky(s.d)
	s.forms.MulVec(s.atD.Data, 1, dense.N, s.d, 0)
	s.atX.MulVec(s.slopes, 1, dense.N, s.d, 0)
	s.atD.MulVec(s.curves, 1, dense.N, s.d, 0)
	promised, length := math.Abs(dense.Dot(s.weights, s.slopes)), s.lineSearch()
	floats.AddScaled(s.x, length, s.d)
	floats.AddScaled(s.atX.Data, length, s.atD.Data)
	s.measure()
	return math.Sqrt(max(length, 1) * promised / s.penalty)
}

// lineSearch looks for a zero of the derivative, which keeps its digits long after the values
// have ceased to differ.
func (s *newtonSearch) lineSearch() float64 {
	derivative := func(length float64) float64 {
		sum := s.slopes[len(s.b)] + length*s.curves[len(s.b)]
		for k, slack := range s.slacks {
			slope := s.slopes[k] + length*s.curves[k]
			sum += slope * slack.excess(s.y[k]+s.penalty*(s.misfits[k]+length*(s.slopes[k]+slope)))
		}
		return sum
	}
	enough, low, high, length := flatEnough*math.Abs(derivative(0)), 0.0, math.Inf(1), 1.0
	for range lineSteps {
		switch slope := derivative(length); {
		case math.Abs(slope) <= enough:
			return length
		case slope < 0:
			low = length
		default:
			high = length
		}
		length = min(2*length, (low+high)/2)
	}
	return low
}
