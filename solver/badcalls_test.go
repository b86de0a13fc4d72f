package solver_test

import (
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/model"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/approx"
	"github.com/lowrank/lowrank/solver/complete"
	"github.com/lowrank/lowrank/solver/correlation"
	"github.com/lowrank/lowrank/solver/locate"
	"github.com/lowrank/lowrank/solver/minrank"
	"github.com/lowrank/lowrank/solver/qcqp"
	"github.com/lowrank/lowrank/solver/sdp"
	"github.com/lowrank/lowrank/solver/sense"
	"github.com/lowrank/lowrank/solver/series"
	"github.com/lowrank/lowrank/sparseop"
)

// badCall is one misuse of an exported function, and words that the complaint must have.
type badCall struct {
	function, words string
	expectation
}

// expectation makes a call, and says what was wrong with the response.
type expectation func(words string) error

func complaint(err error, words string) error {
	var input *solver.InputError
	var file *matio.Error
	if !errors.As(err, &input) && !errors.As(err, &file) || !strings.Contains(err.Error(), words) {
		return fmt.Errorf("got %v, want an input error with %q", err, words)
	}
	return nil
}

func fails(call func() error) expectation {
	return func(words string) error { return complaint(call(), words) }
}

func panics(call func()) expectation {
	return func(words string) (wrong error) {
		defer func() {
			cause, _ := recover().(error)
			wrong = complaint(cause, words)
		}()
		call()
		return nil
	}
}

// holds is for calls that have a harmless answer.
func holds(condition func() bool) expectation {
	return func(string) error {
		if !condition() {
			return errors.New("the answer is wrong")
		}
		return nil
	}
}

func errorOf[T any](_ T, err error) error { return err }
func null[T any]() *T                     { return nil }
func empty(rows, cols int) bool           { return rows == 0 && cols == 0 }

func assemble(t sparseop.Triplets) error {
	_, _, _, err := t.CSR()
	return err
}

func addTo(m *model.Model, entries *matio.File) error {
	_, _, err := m.Add(entries)
	return err
}

func valuesAfterAFailure() int {
	a := mat.NewDense(30, 30, slices.Repeat([]float64{math.NaN()}, 900))
	var svd kernels.TruncatedSVD
	if svd.Sweep(kernels.Explicit(a), 1) == nil {
		return -1
	}
	return len(svd.Values())
}

func badCalls(t *testing.T) []badCall {
	var noContext context.Context
	ctx, absent := t.Context(), filepath.Join(t.TempDir(), "absent")
	three, blocks := []float64{1, 1, 1}, make([]int, 3)
	square, column := mat.NewDense(3, 3, []float64{2, 1, 0, 1, 2, 1, 0, 1, 2}), mat.NewDense(3, 1, []float64{1, 0, 0})
	symmetric := mat.NewSymDense(3, []float64{1, 1, 0, 1, 1, 1, 0, 1, 1})
	factors, ragged := &solver.Factors{U: column, S: three[:1], V: column}, &solver.Factors{U: column, S: three, V: square}
	completion := &complete.Model{Factors: factors, RowBlocks: blocks, ColBlocks: blocks}
	torn := sparse.NewCSR(3, 3, []int{0, 9}, []int{0}, []float64{1})
	linear := kernels.DenseLinear(square)
	op, err1 := sparseop.Sampling(3, 3, [][2]int{{0, 0}, {1, 1}, {2, 2}})
	pattern, err2 := kernels.NewPattern(3, []int{0, 1, 2}, []int{1, 2, 3}, []int32{0, 1, 2})
	smw, err3 := kernels.NewSMW(linear, 1)
	file, err4 := matio.Decode(strings.NewReader("1.5,2.5,3\n4.5,5,6\n7,8.5,9\n"), "table", &matio.Options{Layout: matio.Table})
	labelled, err5 := model.New(&complete.Result{Model: completion}, model.Labels{Rows: []string{"a", "a", "b"}})
	if err := errors.Join(err1, err2, err3, err4, err5); err != nil {
		t.Fatal(err)
	}
	triangle := []locate.Distance{{From: 0, To: 1, Value: 3}, {From: 1, To: 2, Value: 4}, {From: 0, To: 2, Value: 5}}
	measured := []minrank.Constraint{{Operator: op, Values: three}}
	form := qcqp.Form{Real: symmetric}
	sphere := []qcqp.Constraint{{Form: qcqp.Form{Real: mat.NewDiagDense(3, three)}, Value: 1}}
	within := func(set approx.Set) error {
		return errorOf(approx.Solve(ctx, approx.Problem{Matrix: square, Sets: []approx.Set{set}}, &approx.Settings{Rank: 1}))
	}
	quadratic := func(objective, constraint, start qcqp.Form) error {
		return errorOf(qcqp.Solve(ctx, qcqp.Problem{Objective: objective, Constraints: []qcqp.Constraint{{Form: constraint, Value: 1}}}, &qcqp.Settings{Start: start}))
	}

	calls := []badCall{
		{"solver.Factors.Dims", "", holds(func() bool { return empty(new(solver.Factors).Dims()) && empty(null[solver.Factors]().Dims()) })},
		{"solver.Factors.T", "", holds(func() bool { return empty(new(solver.Factors).T().Dims()) && empty(null[solver.Factors]().T().Dims()) })},
		{"solver.Factors.At", "must be equal", panics(func() { new(solver.Factors).At(0, 0) })},
		{"solver.Factors.At", "must be equal", panics(func() { ragged.At(0, 0) })},
		{"solver.Factors.At", "from 0 to 2", panics(func() { factors.At(3, 0) })},
		{"solver.Factors.At", "from 0 to 2", panics(func() { factors.At(0, -1) })},
		{"solver.Factors.Dense", "must be equal", panics(func() { new(solver.Factors).Dense() })},
		{"solver.Factors.Dense", "must be equal", panics(func() { ragged.Dense() })},
		{"solver.Factors.Dense", "required", panics(func() { null[solver.Factors]().Dense() })},
		{"solver.Gram.Dims", "", holds(func() bool { return empty(new(solver.Gram).Dims()) })},
		{"solver.Gram.SymmetricDim", "", holds(func() bool { return null[solver.Gram]().SymmetricDim() == 0 })},
		{"solver.Gram.T", "", holds(func() bool { return empty(new(solver.Gram).T().Dims()) })},
		{"solver.Gram.At", "F is required", panics(func() { new(solver.Gram).At(0, 0) })},
		{"solver.Gram.At", "from 0 to 2", panics(func() { (&solver.Gram{F: square}).At(0, 3) })},
		{"solver.Status.String", "", holds(func() bool { return solver.Status(-1).String() == "Status(-1)" })},
		{"solver.Status.StoppedEarly", "", holds(func() bool { return !solver.Status(0).StoppedEarly() })},
		{"approx.Order.String", "", holds(func() bool { return approx.Order(99).String() == "invalid(99)" })},
		{"complete.Method.String", "", holds(func() bool { return complete.Method(99).String() == "invalid(99)" })},
		{"locate.Flag.String", "", holds(func() bool { return locate.Flag(99).String() == "invalid(99)" })},
		{"locate.Method.String", "", holds(func() bool { return locate.Method(99).String() == "invalid(99)" })},
		{"locate.Noise.String", "", holds(func() bool { return locate.Noise(99).String() == "invalid(99)" })},
		{"minrank.Loss.String", "", holds(func() bool { return minrank.Loss(99).String() == "invalid(99)" })},
		{"minrank.Method.String", "", holds(func() bool { return minrank.Method(99).String() == "invalid(99)" })},
		{"qcqp.Relation.String", "", holds(func() bool { return qcqp.Relation(99).String() == "invalid(99)" })},
		{"sdp.Method.String", "", holds(func() bool { return sdp.Method(99).String() == "invalid(99)" })},
		{"sdp.Relation.String", "", holds(func() bool { return sdp.Relation(99).String() == "invalid(99)" })},

		{"sparseop.New", "9 columns", fails(func() error { return errorOf(sparseop.New(3, 3, square)) })},
		{"sparseop.New", "at least 1", fails(func() error { return errorOf(sparseop.New(0, 3, square)) })},
		{"sparseop.MatrixFree", "required", fails(func() error { return errorOf(sparseop.MatrixFree(3, 3, 1, nil, nil)) })},
		{"sparseop.Sampling", "must lie in", fails(func() error { return errorOf(sparseop.Sampling(3, 3, [][2]int{{3, 0}})) })},
		{"sparseop.Distances", "at least one", fails(func() error { return errorOf(sparseop.Distances(3, nil)) })},
		{"sparseop.Triplets.CSR", "between 1", fails(func() error { return assemble(sparseop.Triplets{}) })},
		{"sparseop.Triplets.CSR", "must be equal", fails(func() error { return assemble(sparseop.Triplets{Rows: 1, Cols: 1, Value: three}) })},
		{"sparseop.Operator.Len", "", holds(func() bool { return new(sparseop.Operator).Len() == 0 })},
		{"sparseop.Operator.Shape", "", holds(func() bool { return empty(new(sparseop.Operator).Shape()) })},
		{"sparseop.Operator.Matrix", "", holds(func() bool { return new(sparseop.Operator).Matrix() == nil })},
		{"sparseop.Operator.Len", "", holds(func() bool { return null[sparseop.Operator]().Len() == 0 })},
		{"sparseop.Operator.Shape", "", holds(func() bool { return empty(null[sparseop.Operator]().Shape()) })},
		{"sparseop.Operator.Matrix", "", holds(func() bool { return null[sparseop.Operator]().Matrix() == nil })},
		{"sparseop.Operator.Linear", "required", panics(func() { null[sparseop.Operator]().Linear() })},
		{"sparseop.Operator.Apply", "must come from", panics(func() { new(sparseop.Operator).Apply(three, three) })},
		{"sparseop.Operator.Apply", "hold 9", panics(func() { op.Apply(three, three) })},
		{"sparseop.Operator.Adjoint", "must come from", panics(func() { new(sparseop.Operator).Adjoint(three, three) })},
		{"sparseop.Operator.Adjoint", "hold 9", panics(func() { op.Adjoint(three, three) })},

		{"kernels.CG.Solve", "Apply is nil", panics(func() { new(kernels.CG).Solve(three, three, 0, 1) })},
		{"kernels.CG.Solve", "that of b", panics(func() { (&kernels.CG{Apply: linear.Apply}).Solve(nil, three, 0, 1) })},
		{"kernels.Eigen.All", "required", fails(func() error { return new(kernels.Eigen).All(nil) })},
		{"kernels.Eigen.All", "required", fails(func() error { return null[kernels.Eigen]().All(symmetric) })},
		{"kernels.Eigen.IndexRange", "required", fails(func() error { return new(kernels.Eigen).IndexRange(nil, 0, 1) })},
		{"kernels.Eigen.IndexRange", "hi ≤ 3", fails(func() error { return new(kernels.Eigen).IndexRange(symmetric, 0, 4) })},
		{"kernels.Eigen.ValueRange", "required", fails(func() error { return new(kernels.Eigen).ValueRange(nil, 0, 1) })},
		{"kernels.Eigen.ValueRange", "NaN", fails(func() error { return new(kernels.Eigen).ValueRange(symmetric, math.NaN(), 1) })},
		{"kernels.Eigen.Values", "", holds(func() bool { return len(new(kernels.Eigen).Values()) == 0 })},
		{"kernels.Eigen.Vectors", "", holds(func() bool { return new(kernels.Eigen).Vectors() == nil })},
		{"kernels.Eigen.Vectors", "required", panics(func() { null[kernels.Eigen]().Vectors() })},
		{"kernels.SpectralProjector.Project", "required", fails(func() error { return new(kernels.SpectralProjector).Project(nil, symmetric, 1) })},
		{"kernels.SpectralProjector.Project", "required", fails(func() error { return new(kernels.SpectralProjector).Project(symmetric, nil, 1) })},
		{"kernels.SpectralProjector.Project", "that of a", fails(func() error { return new(kernels.SpectralProjector).Project(new(mat.SymDense), symmetric, 1) })},
		{"kernels.SpectralProjector.Project", "at least 0", fails(func() error { return new(kernels.SpectralProjector).Project(symmetric, symmetric, -1) })},
		{"kernels.Explicit", "required", panics(func() { kernels.Explicit(nil) })},
		{"kernels.Explicit", "must be 3 × 3", panics(func() { kernels.Explicit(square).Mul(column, square) })},
		{"kernels.Explicit", "required", panics(func() { kernels.Explicit(square).MulTrans(square, nil) })},
		{"kernels.DenseLinear", "required", panics(func() { kernels.DenseLinear(nil) })},
		{"kernels.DenseLinear", "hold 3", panics(func() { linear.Apply(nil, three) })},
		{"kernels.DenseLinear", "hold 3", panics(func() { linear.Adjoint(three, nil) })},
		{"kernels.SparseLinear", "required", panics(func() { kernels.SparseLinear(nil) })},
		{"kernels.SparseLinear", "pointers", panics(func() { kernels.SparseLinear(torn) })},
		{"kernels.SparseLinear", "hold 9", panics(func() { op.Linear().Apply(three, three) })},
		{"kernels.SparseLinear", "hold 9", panics(func() { op.Linear().Adjoint(three, three) })},
		{"kernels.NewPattern", "not negative", fails(func() error { return errorOf(kernels.NewPattern(-1, nil, nil, nil)) })},
		{"kernels.NewPattern", "that of begin", fails(func() error { return errorOf(kernels.NewPattern(1, []int{0}, nil, nil)) })},
		{"kernels.NewPattern", "in range", fails(func() error { return errorOf(kernels.NewPattern(1, []int{0}, []int{1}, nil)) })},
		{"kernels.NewPattern", "1 columns", fails(func() error { return errorOf(kernels.NewPattern(1, []int{0}, []int{1}, []int32{1})) })},
		{"kernels.Pattern.Dims", "", holds(func() bool { return empty(null[kernels.Pattern]().Dims()) })},
		{"kernels.Pattern.Mul", "NewPattern", panics(func() { new(kernels.Pattern).Mul(square, three, square) })},
		{"kernels.Pattern.Mul", "required", panics(func() { pattern.Mul(nil, three, square) })},
		{"kernels.Pattern.Mul", "hold 3", panics(func() { pattern.Mul(square, nil, square) })},
		{"kernels.Pattern.Sample", "must be 3 × 3", panics(func() { pattern.Sample(three, column, square) })},
		{"kernels.Pattern.Sample", "hold 3", panics(func() { pattern.Sample(nil, square, square) })},
		{"kernels.Pattern.Residual", "hold 3", panics(func() { pattern.Residual(three, three[:1], square, square) })},
		{"kernels.Pattern.Refit", "NewPattern", panics(func() { null[kernels.Pattern]().Refit(square, square, kernels.Regression{}, three) })},
		{"kernels.Pattern.Refit", "hold 3", panics(func() { pattern.Refit(square, square, kernels.Regression{}, three) })},
		{"kernels.Pattern.Refit", "hold 3", panics(func() { pattern.Refit(square, square, kernels.Regression{Values: three, Weights: three[:1]}, three) })},
		{"kernels.Pattern.Refit", "Ridge", panics(func() { pattern.Refit(square, square, kernels.Regression{Values: three}, three) })},
		{"kernels.NewSMW", "required", fails(func() error { return errorOf(kernels.NewSMW(nil, 1)) })},
		{"kernels.NewSMW", "positive", fails(func() error { return errorOf(kernels.NewSMW(linear, 0)) })},
		{"kernels.SMW.SetShift", "NewSMW", fails(func() error { return new(kernels.SMW).SetShift(1) })},
		{"kernels.SMW.Solve", "NewSMW", panics(func() { new(kernels.SMW).Solve(three, three, 0) })},
		{"kernels.SMW.Solve", "hold 3", panics(func() { smw.Solve(three, nil, 0) })},
		{"kernels.SMW.Solve", "hold 3", panics(func() { smw.Solve(nil, three, 0) })},
		{"kernels.SMW.Correct", "NewSMW", panics(func() { new(kernels.SMW).Correct(three, three, 0) })},
		{"kernels.SMW.Correct", "hold 3", panics(func() { smw.Correct(three, nil, 0) })},
		{"kernels.SMW.Correct", "hold 3", panics(func() { smw.Correct(nil, three, 0) })},
		{"kernels.SparsePlusLowRank.Dims", "", holds(func() bool { return empty(new(kernels.SparsePlusLowRank).Dims()) })},
		{"kernels.SparsePlusLowRank.Mul", "ByRow", panics(func() { new(kernels.SparsePlusLowRank).Mul(square, square) })},
		{"kernels.SparsePlusLowRank.Mul", "R is nil", panics(func() { (&kernels.SparsePlusLowRank{ByRow: pattern, RowValues: three, L: column}).Mul(square, square) })},
		{"kernels.SparsePlusLowRank.MulTrans", "ByCol", panics(func() { (&kernels.SparsePlusLowRank{ByRow: pattern}).MulTrans(square, square) })},
		{"kernels.TruncatedSVD.Dense", "required", fails(func() error { return errorOf(new(kernels.TruncatedSVD).Dense(nil, 1, 0)) })},
		{"kernels.TruncatedSVD.Dense", "singular values", fails(func() error { return errorOf(new(kernels.TruncatedSVD).Dense(square, -3, 0)) })},
		{"kernels.TruncatedSVD.Dense", "singular values", fails(func() error { return errorOf(new(kernels.TruncatedSVD).Dense(new(mat.Dense), 1, 0)) })},
		{"kernels.TruncatedSVD.Factorize", "required", fails(func() error { return errorOf(new(kernels.TruncatedSVD).Factorize(nil, 1, 0)) })},
		{"kernels.TruncatedSVD.Factorize", "required", fails(func() error {
			return errorOf(new(kernels.TruncatedSVD).Factorize(null[kernels.SparsePlusLowRank](), 1, 0))
		})},
		{"kernels.TruncatedSVD.Factorize", "ByRow", fails(func() error {
			return errorOf(new(kernels.TruncatedSVD).Factorize(new(kernels.SparsePlusLowRank), 1, 0))
		})},
		{"kernels.TruncatedSVD.Factorize", "singular values", fails(func() error { return errorOf(new(kernels.TruncatedSVD).Factorize(kernels.Explicit(square), 4, 0)) })},
		{"kernels.TruncatedSVD.Sweep", "required", fails(func() error { return new(kernels.TruncatedSVD).Sweep(nil, 1) })},
		{"kernels.TruncatedSVD.Sweep", "at least 1", fails(func() error { return new(kernels.TruncatedSVD).Sweep(kernels.Explicit(square), 0) })},
		{"kernels.TruncatedSVD.Product", "required", fails(func() error { return new(kernels.TruncatedSVD).Product(square, nil) })},
		{"kernels.TruncatedSVD.Product", "that of l", fails(func() error { return new(kernels.TruncatedSVD).Product(square, column) })},
		{"kernels.TruncatedSVD.Product", "empty", fails(func() error { return new(kernels.TruncatedSVD).Product(new(mat.Dense), new(mat.Dense)) })},
		{"kernels.TruncatedSVD.U", "", holds(func() bool { return empty(new(kernels.TruncatedSVD).U().Dims()) })},
		{"kernels.TruncatedSVD.V", "", holds(func() bool { return empty(new(kernels.TruncatedSVD).V().Dims()) })},
		{"kernels.TruncatedSVD.Values", "", holds(func() bool { return valuesAfterAFailure() == 0 })},
		{"kernels.TruncatedSVD.Subspace", "", holds(func() bool { return new(kernels.TruncatedSVD).Subspace() == nil })},
		{"kernels.TruncatedSVD.SetSubspace", "required", panics(func() { null[kernels.TruncatedSVD]().SetSubspace(nil) })},

		{"matio.Read", "absent", fails(func() error { return errorOf(matio.Read(absent, nil)) })},
		{"matio.ReadPairs", "absent", fails(func() error { return errorOf(matio.ReadPairs(absent, nil)) })},
		{"matio.ReadSDPA", "absent", fails(func() error { return errorOf(matio.ReadSDPA(absent)) })},
		{"matio.ReadContext", "required", fails(func() error { return errorOf(matio.ReadContext(noContext, absent, nil)) })},
		{"matio.Decode", "required", fails(func() error { return errorOf(matio.Decode(nil, "x", nil)) })},
		{"matio.Decode", "required", fails(func() error { return errorOf(matio.Decode(null[strings.Reader](), "x", nil)) })},
		{"matio.WriteNumPy", "required", fails(func() error { return matio.WriteNumPy(nil, square) })},
		{"matio.File.Dims", "", holds(func() bool { return empty(new(matio.File).Dims()) })},
		{"matio.File.Extension", "", holds(func() bool { return null[matio.File]().Extension() == "" })},
		{"matio.File.Text", "", holds(func() bool { return null[matio.File]().Text(1) == nil && file.Text(-1) == nil })},
		{"matio.File.Origin", "", holds(func() bool { return null[matio.File]().Origin() == 1 })},
		{"matio.File.ToDense", "must be set", fails(func() error { return errorOf(new(matio.File).ToDense(0)) })},
		{"matio.File.ToDense", "must be set", fails(func() error { return errorOf(null[matio.File]().ToDense(0)) })},
		{"matio.File.EvenlySpaced", "extra", fails(func() error {
			_, _, err := file.EvenlySpaced(-1)
			return err
		})},
		{"matio.File.WriteLike", "must be set", fails(func() error { return new(matio.File).WriteLike(io.Discard, square) })},
		{"matio.File.WriteLike", "required", fails(func() error { return file.WriteLike(nil, square) })},
		{"matio.File.WriteLike", "shape of the file", fails(func() error { return file.WriteLike(io.Discard, column) })},
		{"matio.File.WriteLike", "labels", fails(func() error { return (&matio.File{Dense: square}).WriteLike(io.Discard, square) })},

		{"complete.Model.Dims", "", holds(func() bool { return empty(new(complete.Model).Dims()) })},
		{"complete.Model.T", "", holds(func() bool { return empty(null[complete.Model]().T().Dims()) })},
		{"complete.Model.At", "must have Factors", panics(func() { new(complete.Model).At(0, 0) })},
		{"complete.Model.At", "RowBlocks", panics(func() { (&complete.Model{Factors: factors}).At(0, 0) })},
		{"complete.Model.At", "must lie in", panics(func() { completion.At(0, 3) })},
		{"complete.Model.Predict", "must have Factors", panics(func() { new(complete.Model).Predict(0, 0) })},
		{"complete.Model.Predict", "RowBlocks", panics(func() { (&complete.Model{Factors: factors}).Predict(0, 0) })},
		{"complete.Model.Predict", "must lie in", panics(func() { completion.Predict(0, 3) })},
		{"complete.Model.At", "must lie in", panics(func() { completion.At(-1, 0) })},
		{"complete.Model.AddRows", "must have Factors", fails(func() error { return errorOf(new(complete.Model).AddRows(complete.Problem{Entries: square})) })},
		{"complete.Model.AddRows", "must have Factors", fails(func() error { return errorOf(null[complete.Model]().AddRows(complete.Problem{Entries: square})) })},
		{"complete.Model.AddRows", "must be 3 × 3", fails(func() error { return errorOf(completion.AddRows(complete.Problem{Entries: column})) })},
		{"complete.Model.AddRows", "ColScales", fails(func() error {
			return errorOf((&complete.Model{Factors: factors, RowBlocks: blocks, ColBlocks: blocks, ColScales: three[:1]}).AddRows(complete.Problem{Entries: square}))
		})},
		{"complete.Model.AddRows", "Factors.U", fails(func() error {
			return errorOf((&complete.Model{Factors: ragged, RowBlocks: blocks, ColBlocks: blocks}).AddRows(complete.Problem{Entries: square}))
		})},
		{"complete.Model.AddCols", "must have Factors", fails(func() error { return errorOf(null[complete.Model]().AddCols(complete.Problem{Entries: square})) })},
		{"complete.Model.AddCols", "must be 3 × 3", fails(func() error { return errorOf(completion.AddCols(complete.Problem{Entries: column.T()})) })},
		{"complete.Model.StandardError", "must have Factors", panics(func() { new(complete.Model).StandardError(0, 0) })},
		{"complete.Model.StandardError", "must lie in", panics(func() { completion.StandardError(3, 0) })},
		{"complete.Model.StandardError", "Posterior", panics(func() {
			(&complete.Model{Factors: factors, RowBlocks: blocks, ColBlocks: blocks, Posterior: new(complete.Posterior)}).StandardError(0, 0)
		})},
		{"complete.Model.Predict", "Ranges", panics(func() {
			(&complete.Model{Factors: factors, RowBlocks: blocks, ColBlocks: blocks, Ranges: []complete.Range{{}}}).Predict(0, 0)
		})},
		{"complete.Posterior.MarshalBinary", "must come from", fails(func() error { return errorOf(new(complete.Posterior).MarshalBinary()) })},
		{"complete.Posterior.MarshalBinary", "must come from", fails(func() error { return errorOf(null[complete.Posterior]().MarshalBinary()) })},
		{"complete.Posterior.UnmarshalBinary", "damaged", fails(func() error { return new(complete.Posterior).UnmarshalBinary([]byte("text")) })},
		{"complete.Posterior.UnmarshalBinary", "nil", fails(func() error { return null[complete.Posterior]().UnmarshalBinary(nil) })},
		{"complete.Solve", "Range", fails(func() error {
			return errorOf(complete.Solve(ctx, complete.Problem{Entries: square}, &complete.Settings{Range: complete.Range{Lo: 1, Hi: math.NaN()}}))
		})},
		{"complete.Solve", "only positive", fails(func() error {
			return errorOf(complete.Solve(ctx, complete.Problem{Entries: square}, &complete.Settings{Log: true}))
		})},

		{"model.New", "required", fails(func() error { return errorOf(model.New(nil, model.Labels{})) })},
		{"model.New", "required", fails(func() error { return errorOf(model.New(new(complete.Result), model.Labels{})) })},
		{"model.New", "Model", fails(func() error {
			return errorOf(model.New(&complete.Result{Model: &complete.Model{Factors: factors}}, model.Labels{}))
		})},
		{"model.New", "one for each", fails(func() error {
			return errorOf(model.New(&complete.Result{Model: completion}, model.Labels{Cols: []string{"x"}}))
		})},
		{"model.Load", "holds no result", fails(func() error { return errorOf(model.Load(absent)) })},
		{"model.LoadFS", "nil", fails(func() error { return errorOf(model.LoadFS(nil)) })},
		{"model.Model.Save", "New or Load", fails(func() error { return new(model.Model).Save(absent) })},
		{"model.Model.Completion", "New or Load", panics(func() { null[model.Model]().Completion() })},
		{"model.Model.Labels", "New or Load", panics(func() { new(model.Model).Labels() })},
		{"model.Model.Status", "New or Load", panics(func() { new(model.Model).Status() })},
		{"model.Model.Predict", "New or Load", fails(func() error { return errorOf(null[model.Model]().Predict("a", "1")) })},
		{"model.Model.Predict", "several rows", fails(func() error { return errorOf(labelled.Predict("a", "1")) })},
		{"model.Model.Find", "several rows", fails(func() error {
			_, _, err := labelled.Find([]string{"a"}, nil)
			return err
		})},
		{"model.Model.Add", "New or Load", fails(func() error { return addTo(new(model.Model), file) })},
		{"model.Model.Add", "must be set", fails(func() error { return addTo(labelled, nil) })},
		{"model.Model.Add", "must be set", fails(func() error { return addTo(labelled, &matio.File{Dense: new(mat.Dense)}) })},
		{"model.Model.Add", "one for each", fails(func() error { return addTo(labelled, &matio.File{Dense: square, RowLabels: []string{"x"}}) })},
		{"model.Model.Add", "must lie in", fails(func() error {
			return addTo(labelled, &matio.File{Sparse: &sparseop.Triplets{Rows: 1, Cols: 1, Row: []int32{0}, Col: []int32{5}, Value: three[:1]}})
		})},
		{"model.Model.Add", "that the model knows", fails(func() error {
			return addTo(labelled, &matio.File{Dense: column, RowLabels: []string{"x", "y", "z"}, ColLabels: []string{"x"}})
		})},
		{"model.Model.Fill", "New or Load", fails(func() error { return errorOf(new(model.Model).Fill(file)) })},
		{"model.Model.Fill", "must be set", fails(func() error { return errorOf(labelled.Fill(nil)) })},
		{"model.Model.Fill", "must name some", fails(func() error { return errorOf(labelled.Fill(&matio.File{Dense: column, ColLabels: []string{"x"}})) })},
		{"model.Model.Fill", "finite", fails(func() error {
			return errorOf(labelled.Fill(&matio.File{Dense: mat.NewDense(1, 1, []float64{math.Inf(1)})}))
		})},
		{"model.Model.Top", "New or Load", fails(func() error { return errorOf(new(model.Model).Top(nil, 1, nil)) })},
		{"model.Model.Top", "at least 1", fails(func() error { return errorOf(labelled.Top(nil, 0, nil)) })},
		{"model.Model.Top", "must be equal", fails(func() error { return errorOf(labelled.Top(nil, 1, &matio.Pairs{Row: []int32{0}})) })},
		{"model.Model.Top", "within the labels", fails(func() error { return errorOf(labelled.Top(nil, 1, &matio.Pairs{Row: []int32{0}, Col: []int32{0}})) })},

		{"approx.Solve", "required", fails(func() error { return errorOf(approx.Solve(ctx, approx.Problem{}, nil)) })},
		{"complete.Solve", "required", fails(func() error { return errorOf(complete.Solve(ctx, complete.Problem{}, nil)) })},
		{"correlation.Solve", "required", fails(func() error { return errorOf(correlation.Solve(ctx, correlation.Problem{}, nil)) })},
		{"locate.Solve", "must", fails(func() error { return errorOf(locate.Solve(ctx, locate.Problem{}, nil)) })},
		{"minrank.Solve", "must", fails(func() error { return errorOf(minrank.Solve(ctx, minrank.Problem{}, nil)) })},
		{"qcqp.Solve", "required", fails(func() error { return errorOf(qcqp.Solve(ctx, qcqp.Problem{}, nil)) })},
		{"sdp.Solve", "required", fails(func() error { return errorOf(sdp.Solve(ctx, sdp.Problem{}, nil)) })},
		{"sense.Solve", "required", fails(func() error { return errorOf(sense.Solve(ctx, sense.Problem{}, nil)) })},
		{"series.Solve", "required", fails(func() error { return errorOf(series.Solve(ctx, series.Problem{}, nil)) })},
		{"approx.Solve", "context", fails(func() error {
			return errorOf(approx.Solve(noContext, approx.Problem{Matrix: square}, &approx.Settings{Rank: 1}))
		})},
		{"complete.Solve", "context", fails(func() error { return errorOf(complete.Solve(noContext, complete.Problem{Entries: square}, nil)) })},
		{"correlation.Solve", "context", fails(func() error {
			return errorOf(correlation.Solve(noContext, correlation.Problem{Matrix: symmetric}, nil))
		})},
		{"locate.Solve", "context", fails(func() error {
			return errorOf(locate.Solve(noContext, locate.Problem{Nodes: 3, Distances: triangle}, nil))
		})},
		{"minrank.Solve", "context", fails(func() error { return errorOf(minrank.Solve(noContext, minrank.Problem{Constraints: measured}, nil)) })},
		{"qcqp.Solve", "context", fails(func() error {
			return errorOf(qcqp.Solve(noContext, qcqp.Problem{Objective: form, Constraints: sphere}, nil))
		})},
		{"sdp.Solve", "context", fails(func() error { return errorOf(sdp.Solve(noContext, sdp.Problem{Constraints: op, Values: three}, nil)) })},
		{"sense.Solve", "context", fails(func() error {
			return errorOf(sense.Solve(noContext, sense.Problem{Operator: op, Values: three}, &sense.Settings{Rank: 1}))
		})},
		{"series.Solve", "context", fails(func() error {
			return errorOf(series.Solve(noContext, series.Problem{Values: three}, &series.Settings{Rank: 1}))
		})},
		{"locate.Solve", "numbered", fails(func() error { return errorOf(locate.Solve(ctx, locate.Problem{Nodes: 2, Distances: triangle}, nil)) })},
		{"minrank.Solve", "Penalty", fails(func() error {
			return errorOf(minrank.Solve(ctx, minrank.Problem{Constraints: []minrank.Constraint{{Operator: op, Values: three, Loss: minrank.Custom, Penalty: null[struct{ minrank.Penalty }]()}}}, nil))
		})},
		{"minrank.Solve", "Evaluate", fails(func() error {
			return errorOf(minrank.Solve(ctx, minrank.Problem{Constraints: measured, Smooth: new(minrank.Smooth)}, nil))
		})},
		{"approx.Set", "zero Set", fails(func() error { return within(approx.Set{}) })},
		{"approx.Box", "lower end", fails(func() error { return within(approx.Box(1, 0)) })},
		{"approx.Tied", "function", fails(func() error { return within(approx.Tied(nil)) })},
		{"approx.Projection", "function", fails(func() error { return within(approx.Projection(nil)) })},
		{"approx.Sylvester", "degrees", fails(func() error { return within(approx.Sylvester(-1, 4)) })},
		{"approx.PSD", "not square", fails(func() error {
			return errorOf(approx.Solve(ctx, approx.Problem{Matrix: column, Sets: []approx.Set{approx.PSD()}}, &approx.Settings{Rank: 1}))
		})},
	}
	add := func(function, words string, call func() error) {
		calls = append(calls, badCall{function, words, fails(call)})
	}

	// Every bad matrix goes to every place that takes a matrix. Where it is optional, nil is none.
	nils := []mat.Matrix{nil, null[mat.Dense](), null[sparse.CSR](), null[solver.Factors](), null[solver.Gram](), null[complete.Model]()}
	malformed := []mat.Matrix{new(mat.Dense), new(mat.SymDense), new(sparse.CSR), torn, torn.T(), mat.Transpose{}, new(solver.Factors), ragged,
		new(solver.Gram), new(complete.Model), &complete.Model{Factors: factors}, (&complete.Model{Factors: factors}).T()}
	const required, optional = false, true
	identity := sphere[0].Form
	for _, place := range []struct {
		function, field string
		optional        bool
		call            func(m mat.Matrix) error
	}{
		{"sparseop.New", "operator", required, func(m mat.Matrix) error { return errorOf(sparseop.New(3, 1, m)) }},
		{"matio.WriteNumPy", "matrix", required, func(m mat.Matrix) error { return matio.WriteNumPy(io.Discard, m) }},
		{"matio.File.WriteLike", "matrix", required, func(m mat.Matrix) error { return file.WriteLike(io.Discard, m) }},
		{"approx.Solve", "Matrix", required, func(m mat.Matrix) error {
			return errorOf(approx.Solve(ctx, approx.Problem{Matrix: m}, &approx.Settings{Rank: 1}))
		}},
		{"approx.Known", "Known", required, func(m mat.Matrix) error { return within(approx.Known(m)) }},
		{"complete.Solve", "Entries", required, func(m mat.Matrix) error { return errorOf(complete.Solve(ctx, complete.Problem{Entries: m}, nil)) }},
		{"complete.Solve", "Weights", optional, func(m mat.Matrix) error {
			return errorOf(complete.Solve(ctx, complete.Problem{Entries: square, Weights: m}, nil))
		}},
		{"complete.Model.AddRows", "Entries", required, func(m mat.Matrix) error { return errorOf(completion.AddRows(complete.Problem{Entries: m})) }},
		{"complete.Model.AddRows", "Weights", optional, func(m mat.Matrix) error {
			return errorOf(completion.AddRows(complete.Problem{Entries: square, Weights: m}))
		}},
		{"complete.Model.AddCols", "Entries", required, func(m mat.Matrix) error { return errorOf(completion.AddCols(complete.Problem{Entries: m})) }},
		{"complete.Model.AddCols", "Weights", optional, func(m mat.Matrix) error {
			return errorOf(completion.AddCols(complete.Problem{Entries: square, Weights: m}))
		}},
		{"correlation.Solve", "Matrix", required, func(m mat.Matrix) error { return errorOf(correlation.Solve(ctx, correlation.Problem{Matrix: m}, nil)) }},
		{"correlation.Solve", "Weights", optional, func(m mat.Matrix) error {
			return errorOf(correlation.Solve(ctx, correlation.Problem{Matrix: symmetric, Weights: m}, nil))
		}},
		{"correlation.Solve", "Fixed", optional, func(m mat.Matrix) error {
			return errorOf(correlation.Solve(ctx, correlation.Problem{Matrix: symmetric, Fixed: m}, nil))
		}},
		{"locate.Solve", "Start", optional, func(m mat.Matrix) error {
			return errorOf(locate.Solve(ctx, locate.Problem{Nodes: 3, Distances: triangle}, &locate.Settings{Start: m}))
		}},
		{"sdp.Solve", "Objective", optional, func(m mat.Matrix) error {
			return errorOf(sdp.Solve(ctx, sdp.Problem{Objective: m, Constraints: op, Values: three}, nil))
		}},
		{"qcqp.Solve", "Objective.Real", required, func(m mat.Matrix) error { return quadratic(qcqp.Form{Real: m}, identity, qcqp.Form{}) }},
		{"qcqp.Solve", "Objective.Imag", optional, func(m mat.Matrix) error { return quadratic(qcqp.Form{Real: symmetric, Imag: m}, identity, qcqp.Form{}) }},
		{"qcqp.Solve", "Constraints[0].Real", required, func(m mat.Matrix) error { return quadratic(form, qcqp.Form{Real: m}, qcqp.Form{}) }},
		{"qcqp.Solve", "Constraints[0].Imag", optional, func(m mat.Matrix) error { return quadratic(form, qcqp.Form{Real: identity.Real, Imag: m}, qcqp.Form{}) }},
		{"qcqp.Solve", "Start.Real", optional, func(m mat.Matrix) error { return quadratic(form, identity, qcqp.Form{Real: m}) }},
		{"qcqp.Solve", "Start.Imag", optional, func(m mat.Matrix) error {
			return quadratic(qcqp.Form{Real: symmetric, Imag: mat.NewDense(3, 3, nil)}, identity, qcqp.Form{Real: column, Imag: m})
		}},
	} {
		for _, m := range malformed {
			add(place.function, place.field, func() error { return place.call(m) })
		}
		for _, m := range nils {
			if place.optional {
				calls = append(calls, badCall{place.function, place.field, func(string) error { return place.call(m) }})
			} else {
				add(place.function, place.field, func() error { return place.call(m) })
			}
		}
	}
	for _, bad := range []*sparseop.Operator{nil, {}} {
		add("approx.Equalities", "operator", func() error { return within(approx.Equalities(bad, nil)) })
		add("approx.Inequalities", "operator", func() error { return within(approx.Inequalities(bad, nil)) })
		add("minrank.Solve", "Operator", func() error {
			return errorOf(minrank.Solve(ctx, minrank.Problem{Constraints: []minrank.Constraint{{Operator: bad}}}, nil))
		})
		add("sdp.Solve", "Constraints", func() error { return errorOf(sdp.Solve(ctx, sdp.Problem{Constraints: bad}, nil)) })
		add("sense.Solve", "Operator", func() error { return errorOf(sense.Solve(ctx, sense.Problem{Operator: bad}, &sense.Settings{Rank: 1})) })
	}
	for _, start := range []*solver.Factors{{}, {U: column, S: three[:1]}, {U: column, V: column}, ragged} {
		add("approx.Solve", "Start", func() error {
			return errorOf(approx.Solve(ctx, approx.Problem{Matrix: square}, &approx.Settings{Rank: 1, Start: start}))
		})
		add("complete.Solve", "Start", func() error {
			return errorOf(complete.Solve(ctx, complete.Problem{Entries: square}, &complete.Settings{Start: start}))
		})
		add("sense.Solve", "Start", func() error {
			return errorOf(sense.Solve(ctx, sense.Problem{Operator: op, Values: three}, &sense.Settings{Rank: 1, Start: start}))
		})
	}
	for _, start := range []*solver.Gram{{}, {F: new(mat.Dense)}, {F: mat.NewDense(2, 1, nil)}} {
		add("correlation.Solve", "Start", func() error {
			return errorOf(correlation.Solve(ctx, correlation.Problem{Matrix: symmetric}, &correlation.Settings{Start: start}))
		})
		add("minrank.Solve", "Start", func() error {
			return errorOf(minrank.Solve(ctx, minrank.Problem{Constraints: measured}, &minrank.Settings{Start: start}))
		})
		add("sdp.Solve", "Start", func() error {
			return errorOf(sdp.Solve(ctx, sdp.Problem{Constraints: op, Values: three}, &sdp.Settings{Start: start}))
		})
	}
	return calls
}

func TestBadCallsNameTheRule(t *testing.T) {
	for _, c := range badCalls(t) {
		t.Run(c.function+"/"+c.words, func(t *testing.T) {
			defer func() {
				if cause := recover(); cause != nil {
					t.Errorf("panic: %v", cause)
				}
			}()
			if err := c.expectation(c.words); err != nil {
				t.Error(err)
			}
		})
	}
}

// Package native is left out: it says that it checks nothing.
func TestEveryExportedFunctionHasABadCall(t *testing.T) {
	// These take nothing, or accept anything.
	covered := []string{"kernels.Describe", "kernels.SetThreads", "approx.Hankel", "approx.Toeplitz", "approx.NonNegative", "solver.InputError.Error", "matio.Error.Error"}
	for _, c := range badCalls(t) {
		covered = append(covered, c.function)
	}
	for _, dir := range []string{".", "*", "../kernels", "../sparseop", "../matio", "../model"} {
		files, _ := filepath.Glob(dir + "/*.go")
		if len(files) == 0 {
			t.Errorf("no source in %s", dir)
		}
		for _, file := range files {
			for _, name := range exportedFunctions(t, file) {
				if !slices.Contains(covered, name) {
					t.Errorf("%s has no bad call", name)
				}
			}
		}
	}
}

func exportedFunctions(t *testing.T, file string) (names []string) {
	if strings.HasSuffix(file, "_test.go") {
		return nil
	}
	parsed, err := parser.ParseFile(token.NewFileSet(), file, nil, parser.SkipObjectResolution)
	if err != nil {
		t.Fatal(err)
	}
	for _, declaration := range parsed.Decls {
		f, ok := declaration.(*ast.FuncDecl)
		if !ok || !f.Name.IsExported() {
			continue
		}
		name := f.Name.Name
		if f.Recv != nil {
			name = strings.TrimPrefix(types.ExprString(f.Recv.List[0].Type), "*") + "." + name
		}
		if ast.IsExported(name) {
			names = append(names, parsed.Name.Name+"."+name)
		}
	}
	return names
}
