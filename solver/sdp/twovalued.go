package sdp

import (
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/kernels"
)

// twoValues returns the two values that each variable but the slacks may take, or nil if the
// constraints do not confine them all. A constraint a·xᵢ² = b leaves a sign, and a·xᵢ² + c·xᵢ·t = 0
// leaves zero or a multiple of t, the variable that stands for 1 in linear terms. That is the
// anchor, or −1 if there is none. As −x is as good as x, it takes only its positive value.
func (m *model) twoValues(isSlack []bool) (values [][2]float64, anchor int) {
	values, anchor = make([][2]float64, m.n), -1
	confined, multiples := make([]bool, m.n), make([]float64, m.n)
	for k, b := range m.b {
		if m.op.Count(k) > 3 {
			continue
		}
		var i, squares, row, column int
		var square, product float64
		m.op.EachUpper(k, func(r, c int, value float64) {
			if r == c {
				i, square, squares = r, value, squares+1
			} else {
				row, column, product = r, c, 2*value
			}
		})
		switch other := row + column - i; {
		case squares != 1 || isSlack[i]:
		case product == 0 && b/square >= 0:
			values[i], confined[i] = [2]float64{-math.Sqrt(b / square), math.Sqrt(b / square)}, true
		case product != 0 && b == 0 && (i == row || i == column) && (anchor < 0 || anchor == other):
			anchor, multiples[i] = other, -product/square
		}
	}
	for i := range m.n {
		if !confined[i] && multiples[i] == 0 && !isSlack[i] && i != anchor {
			return nil, -1
		}
	}
	if anchor < 0 {
		return values, anchor
	}
	t := values[anchor][1]
	if !confined[anchor] {
		t = math.Sqrt(m.impliedSquare(anchor))
	}
	if !(t > 0) {
		return nil, -1
	}
	for i, multiple := range multiples {
		if multiple != 0 {
			values[i] = [2]float64{0, multiple * t}
		}
	}
	values[anchor] = [2]float64{t, t}
	return values, anchor
}

// impliedSquare returns the value to which a combination of the constraints fixes xᵢ², or zero.
func (m *model) impliedSquare(i int) float64 {
	unit, measured, y := dense.New(m.n, 1), make([]float64, len(m.b)), make([]float64, len(m.b))
	unit.Put(i, 0, 1)
	m.op.Measure(measured, unit, unit)
	cg := kernels.CG{Apply: m.op.ApplyAdjoint}
	cg.Solve(y, measured, impliedTolerance, impliedSteps)
	combined, worst := m.op.Combine(y), 0.0
	m.op.EachPosition(func(p, r, c int) { worst = max(worst, math.Abs(combined[p]-unit.Data[r]*unit.Data[c])) })
	if !(worst <= nearlyFeasible) {
		return 0
	}
	return dense.Dot(m.b, y)
}
