package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// scalars is the elements of X that stand alone, as in a linear program. The identity is among
// its matrices, so op's position i is element i.
type scalars struct {
	*piece
	x, z, scratch []float64
	// columns has each element's coefficients, in the order of the Schur complement.
	columns [][]coefficient
}

type coefficient struct {
	place int
	value float64
}

func newScalars(c *piece) *scalars {
	n := len(c.rows)
	s := &scalars{piece: c, x: make([]float64, n), z: make([]float64, n), scratch: make([]float64, n), columns: make([][]coefficient, n)}
	for local, place := range c.places {
		c.op.EachUpper(local, func(i, _ int, value float64) { s.columns[i] = append(s.columns[i], coefficient{place, value}) })
	}
	return s
}

func (s *scalars) operations() (directions, schur float64) {
	for _, column := range s.columns {
		schur += scalarSlowdown * float64(len(column)*len(column))
	}
	return scalarSlowdown * passes * float64(len(s.columns)), schur
}

func allPositive(x []float64) bool { return floats.Min(x) > 0 && !floats.HasNaN(x) }

func (s *scalars) factorPrimal(x []float64) bool {
	copy(s.x, x)
	return allPositive(x)
}

func (s *scalars) factorDual(coefficients []float64) bool {
	copy(s.z, s.op.Combine(coefficients))
	return allPositive(s.z)
}

func (s *scalars) invert(zInverse []float64) {
	for i, z := range s.z {
		zInverse[i] = 1 / z
	}
}

func reachOf(x, dx []float64) float64 {
	var fastest float64
	for i, d := range dx {
		fastest = max(fastest, -d/x[i])
	}
	return 1 / fastest
}

func (s *scalars) primalReach(dx []float64, _ int) float64 { return reachOf(s.x, dx) }

func (s *scalars) dualReach(coefficients []float64, _ int) float64 {
	return reachOf(s.z, s.op.Combine(coefficients))
}

func (s *scalars) multiply(dst, coefficients, x []float64) {
	floats.MulTo(dst, s.op.Combine(coefficients), x)
}

func (s *scalars) product(dst, a, b []float64) { floats.MulTo(dst, a, b) }

func (s *scalars) measureProduct(measured, a, b []float64) {
	s.op.MeasureDense(measured, s.matrix(floats.MulTo(s.scratch, a, b)))
}

func (s *scalars) addSchurRow(row []float64, local int, x, zInverse []float64, _ *schurScratch) {
	s.op.EachUpper(local, func(i, _ int, value float64) {
		column, weight := s.columns[i], value*x[i]*zInverse[i]
		for e := len(column) - 1; e >= 0 && column[e].place >= s.places[local]; e-- {
			row[column[e].place] += weight * column[e].value
		}
	})
}

func (s *scalars) root(x []float64) (dense.Matrix, error) {
	f := dense.New(len(x), 1)
	for i, v := range x {
		f.Data[i] = math.Sqrt(v)
	}
	return f, nil
}
