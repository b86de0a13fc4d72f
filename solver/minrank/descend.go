package minrank

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/lbfgs"
	"github.com/lowrank/lowrank/internal/solve/symop"
)

// squaredMisfit is ‖𝒜(F·Fᵀ) − b‖²/4 plus a penalty on the tail of F.
type squaredMisfit struct {
	op        *symop.Quadratic
	b, misfit []float64
	tail
	gram dense.Matrix
}

// tail is the columns from `from` on, with a penalty on the sum of their eigenvalues. Given
// a threshold it is on their squares instead, since then many small ones are as good as none.
type tail struct {
	from               int
	penalty, threshold float64
}

func (s *squaredMisfit) Evaluate(grad, x []float64) float64 {
	width := len(x) / s.op.N
	f, g := dense.Over(s.op.N, width, x), dense.Over(s.op.N, width, grad)
	s.op.Values(s.misfit, f)
	floats.Sub(s.misfit, s.b)
	s.op.Pull(g, s.misfit, f)
	value := dense.Dot(s.misfit, s.misfit) / 4
	if s.from == width {
		return value
	}
	t, slope := f.Columns(s.from, width), g.Columns(s.from, width)
	s.gram.Reshape(t.Cols, t.Cols)
	s.gram.Mul(t, dense.T, t, dense.N)
	if s.threshold > 0 {
		slope.Gemm(s.penalty/s.threshold, t, dense.N, s.gram, dense.N, 1)
		return value + s.penalty/s.threshold*dense.Dot(s.gram.Data, s.gram.Data)/4
	}
	for i := range t.Rows {
		floats.AddScaled(slope.Row(i), s.penalty, t.Row(i))
	}
	return value + s.penalty*s.gram.Trace()/2
}

// descend takes f down the squared misfit, and returns the relative misfit reached.
func descend(op *symop.Quadratic, b []float64, f dense.Matrix, t tail, steps int) float64 {
	objective := &squaredMisfit{op: op, b: b, misfit: make([]float64, len(b)), tail: t}
	var m lbfgs.Minimizer
	m.Start(objective, f.Data, descentMemory)
	for step := 0; step < steps && m.Step(objective) > 0; step++ {
	}
	copy(f.Data, m.X)
	return 2 * math.Sqrt(m.Value) / dense.Norm(b)
}
