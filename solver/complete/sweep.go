package complete

import (
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/kernels"
)

// penalties are the ridge penalties on the components and on each kind of offset.
type penalties struct{ Factors, RowOffsets, ColOffsets float64 }

// sweeper runs alternating ridge regressions.
type sweeper struct {
	data         *observed
	balancer     balancer
	ridge, moved []float64
}

// sweep refits all rows, then all columns, then rebalances. It returns the size
// of the unrelaxed step relative to the size of the matrix.
func (s *sweeper) sweep(f *fit, on *fold, v view, p penalties, relaxation float64) (step float64, err error) {
	// The offsets being refitted are penalised towards zero, so the mean rides on
	// the other factor meanwhile.
	squares := s.refit(f, &on.byRow, v, f.U, f.V, p.Factors, rowOffsetColumn, f.Offsets.Rows, p.RowOffsets, relaxation)
	f.moveMean(f.V, colOffsetColumn, f.U, rowOffsetColumn)
	squares += s.refit(f, &on.byCol, v, f.V, f.U, p.Factors, colOffsetColumn, f.Offsets.Cols, p.ColOffsets, relaxation)
	f.moveMean(f.U, rowOffsetColumn, f.V, colOffsetColumn)
	if err := s.balancer.rebalance(f, s.data, p); err != nil {
		return 0, err
	}
	// The entries have unit size, which stands in for that of a matrix of offsets.
	size := squaredNorm(f.S)
	if f.Offsets.any() || size == 0 {
		size = max(size, float64(f.U.Rows)*float64(f.V.Rows))
	}
	return math.Sqrt(squares / size), nil
}

func (f *fit) moveMean(from dense.Matrix, fromColumn int, to dense.Matrix, toColumn int) {
	if f.Offsets.any() {
		addToColumn(from, fromColumn, -f.Mean)
		addToColumn(to, toColumn, f.Mean)
	}
}

// refit returns the squared change of the whole matrix that the step makes.
func (s *sweeper) refit(f *fit, by *side, v view, own, other dense.Matrix, lambda float64, offsetColumn int, hasOffset bool, offsetLambda, relaxation float64) (squares float64) {
	if own.Cols == 0 {
		return 0
	}
	s.ridge, s.moved = dense.Resize(s.ridge, own.Cols), dense.Resize(s.moved, own.Cols)
	for k := range s.ridge {
		if s.ridge[k] = lambda; k < f.lead() {
			s.ridge[k] = math.Inf(1)
		}
	}
	if hasOffset {
		s.ridge[offsetColumn] = offsetLambda
	}
	by.pattern(v).Refit(by.own(own), other.Mat(), kernels.Regression{Values: by.values, Weights: by.weights, Ridge: s.ridge, Relaxation: relaxation}, s.moved)
	by.publish(own)
	by.processes.Sum(s.moved)
	if hasOffset {
		squares = s.moved[offsetColumn] * float64(other.Rows)
	}
	// Balanced components are orthogonal, with the squared length S.
	for k, length := range f.S {
		squares += s.moved[f.lead()+k] * length
	}
	return squares
}

// offsetPenalty re-estimates the penalty on one kind of offset as the ratio of
// the noise variance to the offsets' own, by MacKay's evidence update.
func offsetPenalty(by *side, own dense.Matrix, column int, mean, previous, noise float64) float64 {
	var squares, determined, entries float64
	for i := range own.Rows {
		offset, count := own.At(i, column)-mean, float64(by.count(i, trainingEntries))
		squares, entries = squares+offset*offset, entries+float64(by.count(i, allEntries))
		determined += count / (count + previous)
	}
	// The mean moves only through the offsets, so they are never held quite still.
	ceiling := 4 * entries / float64(own.Rows)
	return min(max(noise*determined/max(squares, 1e-300), previous/100, minPenalty), 10*previous, ceiling)
}

// minPenalty keeps a row without entries solvable.
const minPenalty = 1e-14

// maxRelaxation keeps a margin from 2, since the fit is far from linear at first.
const maxRelaxation = 1.8
