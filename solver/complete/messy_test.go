package complete_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/solver/complete"
)

// noisyTable returns a table of that rank with noise, and the same with a fifth of it hidden.
func noisyTable(rows, cols, rank int, noise float64, seed uint64) (table, truth dense.Matrix) {
	rng := plant.Random(seed)
	truth = plant.NewLowRank(rows, cols, rank, 1, rng).Dense()
	plant.AddNoise(truth.Data, noise, rng)
	return withGaps(truth, 0.2, seed+1), truth
}

func mapped(m dense.Matrix, f func(v float64, j int) float64) dense.Matrix {
	out := m.Clone()
	for e, v := range out.Data {
		if !math.IsNaN(v) {
			out.Data[e] = f(v, e%m.Cols)
		}
	}
	return out
}

func warns(r *complete.Result, text string) bool {
	return slices.ContainsFunc(r.Warnings, func(w string) bool { return strings.Contains(w, text) })
}

func TestGrossErrorsAreDiscountedAndNamed(t *testing.T) {
	table, truth := noisyTable(120, 25, 3, 0.05, 1)
	clean := solve(t, table.Mat(), complete.Settings{})
	if len(clean.Suspects) > 0 || !scoreGaps(clean.Model, table, truth, false).honest() {
		t.Errorf("clean data: %v, %+v", clean.Suspects, scoreGaps(clean.Model, table, truth, false))
	}
	for name, c := range map[string]struct {
		every int
		spoil func(float64) float64
	}{"one slip": {1 << 20, func(v float64) float64 { return v + 200 }}, "sentinels": {23, func(float64) float64 { return -999 }},
		"lesser errors": {31, func(v float64) float64 { return v + 3 }}} {
		dirty, want := table.Clone(), []int(nil)
		for e := 4; e < len(dirty.Data); e += c.every {
			if !math.IsNaN(dirty.Data[e]) {
				dirty.Data[e], want = c.spoil(dirty.Data[e]), append(want, e)
			}
		}
		r := solve(t, dirty.Mat(), complete.Settings{})
		var named []int
		for _, s := range r.Suspects {
			named = append(named, s.Row*table.Cols+s.Col)
			if math.Abs(s.Expected-truth.At(s.Row, s.Col)) > 0.5 || s.Value == math.Round(s.Value) != (name == "sentinels") {
				t.Errorf("%s: %+v should expect %g", name, s, truth.At(s.Row, s.Col))
			}
		}
		ratio := scoreGaps(r.Model, table, truth, false).error() / scoreGaps(clean.Model, table, truth, false).error()
		if len(want) == 0 || !slices.Equal(named, want) || ratio > 1.1 || r.HeldOutError > 1.2*clean.HeldOutError || !warns(r, "outliers") {
			t.Errorf("%s: %d of %d named, %.2f times the error, estimated as %.3g", name, len(named), len(want), ratio, r.HeldOutError)
		}
	}
}

func TestAWideTableIsFilledAsItsTransposeIs(t *testing.T) {
	table, truth := noisyTable(5, 1500, 2, 0.3, 2)
	wide, tall := solve(t, table.Mat(), complete.Settings{}), solve(t, table.Transposed().Mat(), complete.Settings{})
	a, b := scoreGaps(wide.Model, table, truth, false).error(), scoreGaps(tall.Model, table.Transposed(), truth.Transposed(), false).error()
	if math.Abs(a/b-1) > 0.05 || wide.Rank != 2 || tall.Rank != 2 || math.Abs(wide.HeldOutError/a-1) > 0.2 {
		t.Errorf("errors %.3g and %.3g at ranks %d and %d; estimated as %.3g", a, b, wide.Rank, tall.Rank, wide.HeldOutError)
	}
}

func TestATallTableNeedsNoRank(t *testing.T) {
	table, truth := noisyTable(10000, 8, 3, 0.1, 3)
	free, told := solve(t, table.Mat(), complete.Settings{}), solve(t, table.Mat(), complete.Settings{Rank: 3})
	if a, b := scoreGaps(free.Model, table, truth, false), scoreGaps(told.Model, table, truth, false); free.Rank != 3 || a.error() > 1.01*b.error() || !a.honest() {
		t.Errorf("rank %d, error %.4g against %.4g, %.3f covered", free.Rank, a.error(), b.error(), a.covered/a.cells)
	}
}

func TestFillsStayInTheRangeOfTheirColumn(t *testing.T) {
	base, truth := noisyTable(300, 12, 2, 0.2, 4)
	var spreads []float64
	for j := range truth.Cols {
		spreads = append(spreads, dense.RMS(truth.Column(j)))
	}
	kinds := []func(float64) float64{
		func(v float64) float64 { return math.Max(0, math.Copysign(1, v)) },
		func(v float64) float64 { return min(max(math.Round(3+v), 1), 5) },
		func(v float64) float64 { return math.Max(v, 0) },
		func(v float64) float64 { return v },
	}
	table := mapped(base, func(v float64, j int) float64 { return kinds[j%4](v / spreads[j]) })
	inf := math.Inf(1)
	for _, c := range []struct {
		given complete.Range
		want  [4]complete.Range
	}{
		{want: [4]complete.Range{{Hi: 1}, {Lo: 1, Hi: 5}, {Hi: inf}, {Lo: -inf, Hi: inf}}},
		{complete.Range{Lo: -1, Hi: 2}, [4]complete.Range(slices.Repeat([]complete.Range{{Lo: -1, Hi: 2}}, 4))},
	} {
		m := solve(t, table.Mat(), complete.Settings{Range: c.given}).Model
		for e := range table.Data {
			i, j := e/12, e%12
			if want, v := c.want[j%4], m.At(i, j); m.Ranges[j] != want || v < want.Lo || v > want.Hi {
				t.Fatalf("(%d, %d) is %g, limited to %v; want %v", i, j, v, m.Ranges[j], want)
			}
		}
	}
	if m := solve(t, table.Mat(), complete.Settings{Range: complete.Range{Lo: -inf, Hi: inf}}).Model; m.Ranges != nil || mat.Min(m) >= 0 {
		t.Errorf("with no limits: %v", m.Ranges)
	}
}

func TestAFillMayGoWellBelowTheLeastPositiveEntry(t *testing.T) {
	_, truth := noisyTable(200, 8, 1, 0.01, 12)
	truth = mapped(truth, func(v float64, j int) float64 { return v - slices.Min(truth.Column(j)) + 0.2 })
	table := truth.Clone()
	for i := range table.Rows {
		if table.At(i, 0) < dense.Sum(truth.Column(0))/300 {
			table.Put(i, 0, math.NaN())
		}
	}
	if s := scoreGaps(solve(t, table.Mat(), complete.Settings{}).Model, table, truth, true); s.error() > 0.1 {
		t.Errorf("the error is %.3g of the column's spread", s.error())
	}
	if r := solve(t, table.Mat(), complete.Settings{Range: complete.Range{Hi: 0.5}}); !warns(r, "beyond the limits") {
		t.Errorf("limits that the entries break: %q", r.Warnings)
	}
}

func TestSkewedDataAreBetterOnALogScaleAndSaySo(t *testing.T) {
	table, truth := noisyTable(120, 30, 2, 0.05, 5)
	exp := func(v float64, _ int) float64 { return math.Exp(0.7 * v) }
	table, truth = mapped(table, exp), mapped(truth, exp)
	plain, logs := solve(t, table.Mat(), complete.Settings{}), solve(t, table.Mat(), complete.Settings{Log: true})
	a, b := scoreGaps(plain.Model, table, truth, false), scoreGaps(logs.Model, table, truth, false)
	if mat.Min(plain.Model) <= 0 || !warns(plain, "--log") || warns(logs, "--log") || b.error() > a.error()/3 || !b.honest() {
		t.Errorf("least fill %g, warnings %q, errors %.3g and %.3g", mat.Min(plain.Model), plain.Warnings, a.error(), b.error())
	}
}

func TestTheEstimateHoldsForGapsThatFormABlock(t *testing.T) {
	rng := plant.Random(6)
	truth := dense.Gaussian(160, 24, rng)
	for i := range truth.Rows { // random walks, so that a lone gap is far easier than the last third
		for j := 1; j < truth.Cols; j++ {
			truth.Put(i, j, truth.At(i, j)+truth.At(i, j-1))
		}
	}
	table := truth.Clone()
	table.RowRange(0, 50).Columns(16, 24).Fill(math.NaN())
	r := solve(t, table.Mat(), complete.Settings{})
	if s := scoreGaps(r.Model, table, truth, false); math.Abs(r.HeldOutError/s.error()-1) > 0.25 || s.covered < 0.88*s.cells {
		t.Errorf("error %.3g, estimated as %.3g; %.3f covered", s.error(), r.HeldOutError, s.covered/s.cells)
	}
}

func TestAFillAcrossBlocksIsInItsColumnsUnit(t *testing.T) {
	base, _ := noisyTable(100, 8, 1, 0.2, 7)
	table := mapped(base, func(v float64, j int) float64 { return (v + 10) * math.Pow10(4-j) })
	table.RowRange(0, 50).Columns(4, 8).Fill(math.NaN())
	table.RowRange(50, 100).Columns(0, 4).Fill(math.NaN())
	m := solve(t, table.Mat(), complete.Settings{}).Model
	for e := range table.Data {
		unit := math.Pow10(4 - e%8)
		deviation, _ := m.StandardError(e/8, e%8)
		if v, fellBack := m.Predict(e/8, e%8); fellBack && (math.Abs(v/unit-10) > 1 || deviation > 5*unit) {
			t.Fatalf("(%d, %d) is %g ± %g", e/8, e%8, v, deviation)
		}
	}
}

func TestSettingsPassedBackOrAWarmStartReproduceTheModel(t *testing.T) {
	base, _ := noisyTable(150, 20, 2, 0.1, 8)
	for name, table := range map[string]dense.Matrix{
		"offsets": mapped(base, func(v float64, j int) float64 { return v + float64(j*j%7) }),
		"units":   mapped(base, func(v float64, j int) float64 { return (v + 3) * math.Pow10(j%6) }),
	} {
		first := solve(t, table.Mat(), complete.Settings{})
		if again := solve(t, table.Mat(), first.Settings); !mat.Equal(again.Model, first.Model) || again.Settings.Lambda != first.Settings.Lambda {
			t.Errorf("%s: the settings give another model", name)
		}
		for way, s := range map[string]complete.Settings{"start": {Start: first.Model.Factors}, "penalty": {Lambda: first.Settings.Lambda}} {
			r := solve(t, table.Mat(), s)
			if s := scoreGaps(r.Model, table, dense.From(first.Model), true); s.error() > 0.05 || (r.Model.ColScales == nil) != (name == "offsets") {
				t.Errorf("%s by its %s: off by %.3g of the columns' spread", name, way, s.error())
			}
		}
	}
}

func TestNewColumnsAndRowsAreFittedWithHonestErrors(t *testing.T) {
	base, baseTruth := noisyTable(200, 60, 3, 0.1, 9)
	for name, change := range map[string]func(float64, int) float64{
		"one unit":   func(v float64, _ int) float64 { return v },
		"many units": func(v float64, j int) float64 { return (v + 4) * math.Pow10(j%7) },
	} {
		table, truth := mapped(base, change), mapped(baseTruth, change)
		whole := scoreGaps(solve(t, table.Mat(), complete.Settings{}).Model, table, truth, true)
		m, err := solve(t, table.RowRange(0, 120).Columns(0, 35).Mat(), complete.Settings{}).Model.AddCols(complete.Problem{Entries: table.RowRange(0, 120).Columns(35, 60).Mat()})
		if err != nil {
			t.Fatal(err)
		}
		if m, err = m.AddRows(complete.Problem{Entries: table.RowRange(120, 200).Mat()}); err != nil {
			t.Fatal(err)
		}
		if s := scoreGaps(m, table, truth, true); s.error() > 1.15*whole.error() || !s.honest() {
			t.Errorf("%s: error %.3g against %.3g, %.3f covered", name, s.error(), whole.error(), s.covered/s.cells)
		}
	}
}

func TestARowOfTooFewEntriesIsUncertainEvenWithoutNoise(t *testing.T) {
	table, _ := noisyTable(80, 60, 4, 0, 10)
	table.RowRange(0, 1).Columns(2, 60).Fill(math.NaN())
	m := solve(t, table.Mat(), complete.Settings{}).Model
	thin, _ := m.StandardError(0, 30)
	full, _ := m.StandardError(1, 30)
	if thin < 0.5 || full > 1e-5 {
		t.Errorf("standard errors %g in the thin row and %g in a full one", thin, full)
	}
}

func TestAPosteriorSurvivesStorageAndRefusesDamage(t *testing.T) {
	table, _ := noisyTable(60, 6, 2, 0.3, 11)
	m := solve(t, table.Mat(), complete.Settings{}).Model
	data, err := m.Posterior.MarshalBinary()
	read := *m
	read.Posterior = new(complete.Posterior)
	if err != nil || read.Posterior.UnmarshalBinary(data) != nil {
		t.Fatal(err)
	}
	want, _ := m.StandardError(3, 4)
	if got, _ := read.StandardError(3, 4); got != want {
		t.Errorf("the standard error is %g, and was %g", got, want)
	}
	for cut := 0; cut < len(data); cut += 37 {
		if new(complete.Posterior).UnmarshalBinary(data[:cut]) == nil {
			t.Fatalf("the first %d of %d bytes were accepted", cut, len(data))
		}
	}
}
