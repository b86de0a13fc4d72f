package model_test

import (
	"cmp"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/model"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/complete"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func names(prefix string, n int) (labels []string) {
	for i := range n {
		labels = append(labels, fmt.Sprint(prefix, i))
	}
	return labels
}

// truth has rank 2.
func truth(i, j int) float64 {
	x, y := float64(i), float64(j)
	return 5 + 2*math.Sin(x)*math.Cos(2*y) + math.Cos(3*x)*math.Sin(5*y)
}

// trained is a model of the rows "=r0" to "=r59" and the columns "c,0" to "c,29", with noise of 0.05.
func trained(t *testing.T, settings *complete.Settings) *model.Model {
	rng, entries := plant.Random(1), mat.NewDense(60, 30, nil)
	entries.Apply(func(i, j int, _ float64) float64 {
		if rng.Float64() < 0.3 {
			return math.NaN()
		}
		return truth(i, j) + 0.05*rng.NormFloat64()
	}, entries)
	result := must(complete.Solve(t.Context(), complete.Problem{Entries: entries}, settings))
	return must(model.New(result, model.Labels{Rows: names("=r", 60), Cols: names("c,", 30), RowName: "user", ColName: "item"}))
}

// tripletsOf has the truth in some rectangles: first and last row, first and last column.
func tripletsOf(rectangles ...[4]int) *matio.File {
	var text strings.Builder
	for _, r := range rectangles {
		for i := r[0]; i <= r[1]; i++ {
			for j := r[2]; j <= r[3]; j++ {
				fmt.Fprintf(&text, "=r%d;c,%d;%v\n", i, j, truth(i, j))
			}
		}
	}
	return must(matio.Decode(strings.NewReader(text.String()), "new", &matio.Options{Layout: matio.Triplets, Delimiter: ";"}))
}

func requireSameAfterSaving(t *testing.T, m *model.Model) {
	t.Helper()
	dir := t.TempDir()
	if err := m.Save(dir); err != nil {
		t.Fatal(err)
	}
	loaded := must(model.Load(dir))
	if !reflect.DeepEqual(loaded.Labels(), m.Labels()) || loaded.Status() != m.Status() {
		t.Errorf("loaded %v, %v", loaded.Labels(), loaded.Status())
	}
	for _, rows := range [][]string{nil, {"stranger"}} {
		if !slices.Equal(slices.Collect(must(loaded.Top(rows, 99, nil))), slices.Collect(must(m.Top(rows, 99, nil)))) {
			t.Errorf("the predictions of the rows %v have changed", rows)
		}
	}
}

func TestASavedModelPredictsTheSameBits(t *testing.T) {
	for _, settings := range []*complete.Settings{nil, {Log: true}, {Range: complete.Range{Lo: math.Inf(-1), Hi: 6}}, {Method: complete.ADMM, Rank: 3}} {
		requireSameAfterSaving(t, trained(t, settings))
	}
	requireSameAfterSaving(t, must(model.Load("../testdata/v1/model")))
}

func TestAddFitsRowsAndColumns(t *testing.T) {
	m := trained(t, nil)
	// Row 60 is new, row 0 is given again, columns 30 to 39 are new, row 61 lies in those alone,
	// and nothing links row 70.
	grown, added, err := m.Add(tripletsOf([4]int{60, 60, 0, 14}, [4]int{0, 0, 0, 14}, [4]int{1, 25, 30, 39}, [4]int{61, 61, 30, 39}, [4]int{70, 70, 70, 70}))
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(added.Rows, []string{"=r60", "=r0", "=r61"}) || len(added.Cols) != 10 || added.Replaced != 1 || added.Unused != 1 {
		t.Errorf("added %+v", added)
	}
	for _, c := range [][2]int{{60, 20}, {0, 20}, {40, 33}, {60, 35}, {61, 3}} {
		p := must(grown.Predict(fmt.Sprint("=r", c[0]), fmt.Sprint("c,", c[1])))
		if want := truth(c[0], c[1]); math.Abs(p.Value-want) > 0.1 || p.FellBack || p.StandardError < 0.03 || p.StandardError > 0.15 {
			t.Errorf("%+v, want %v", p, want)
		}
	}
	if now, before := must(grown.Predict("=r5", "c,5")), must(m.Predict("=r5", "c,5")); now != before {
		t.Errorf("a row with entries in new columns only went from %v to %v", before, now)
	}
	if !must(m.Predict("=r60", "c,0")).FellBack {
		t.Error("Add changed its receiver")
	}
	if n := len(slices.Collect(must(grown.Top(nil, 1, nil)))); n != 62 {
		t.Errorf("Top has %d rows, want 62", n)
	}
	requireSameAfterSaving(t, grown)
}

func TestAColumnWithoutRowLabelsBelongsToTheModelsRows(t *testing.T) {
	column := mat.NewDense(60, 1, nil)
	column.Apply(func(i, _ int, _ float64) float64 { return truth(i, 44) }, column)
	column.Set(7, 0, math.NaN())
	grown, added, err := trained(t, nil).Add(&matio.File{Dense: column, ColLabels: []string{"new"}})
	if err != nil || len(added.Rows) != 0 {
		t.Fatal(added, err)
	}
	if p := must(grown.Predict("=r7", "new")); math.Abs(p.Value-truth(7, 44)) > 0.1 {
		t.Errorf("%+v, want %v", p, truth(7, 44))
	}
}

func TestFillTakesATableWithNoHeaderByPosition(t *testing.T) {
	row := mat.NewDense(1, 30, nil)
	row.Apply(func(_, j int, _ float64) float64 { return truth(99, j) }, row)
	row.Set(0, 4, math.NaN())
	if got := must(trained(t, nil).Fill(&matio.File{Dense: row})).At(0, 4); !(math.Abs(got-truth(99, 4)) < 0.1) {
		t.Errorf("got %v, want %v", got, truth(99, 4))
	}
}

// The model is wider and taller than a block of the product, and has disconnected parts.
func TestTopAgreesWithSortingAllPredictions(t *testing.T) {
	const rows, cols, n = 70, 600, 7
	rng := plant.Random(2)
	random := func(n int) []float64 { return dense.Gaussian(n, 1, rng).Data }
	for _, log := range []bool{false, true} {
		free := complete.Model{Log: log, Factors: &solver.Factors{U: dense.Gaussian(rows, 2, rng).Mat(), S: []float64{1, 0.5}, V: dense.Gaussian(cols, 2, rng).Mat()},
			Offsets: complete.Additive{Mean: 0.3, Rows: random(rows), Cols: random(cols)}, Fallback: complete.Additive{Mean: 0.5, Rows: random(rows), Cols: random(cols)}}
		limited := free
		for k := range cols {
			free.ColBlocks = append(free.ColBlocks, k%3-1)
			limited.Ranges = append(limited.Ranges, complete.Range{Lo: float64(k%4) - 2, Hi: 1.5 + float64(k%2)})
		}
		free.RowBlocks = free.ColBlocks[:rows]
		limited.RowBlocks, limited.ColBlocks = free.RowBlocks, free.ColBlocks
		exclude := &matio.Pairs{RowLabels: names("r", rows), ColLabels: names("c", cols)}
		var want []string
		for i := range rows {
			var kept []int
			for j := cols - 1; j >= 0; j-- {
				if rng.IntN(2) == 0 || i == 5 && j > 3 {
					exclude.Row, exclude.Col = append(exclude.Row, int32(i)), append(exclude.Col, int32(j))
				} else {
					kept = append(kept, j)
				}
			}
			slices.SortFunc(kept, func(a, b int) int {
				return cmp.Or(cmp.Compare(limited.At(i, b), limited.At(i, a)), cmp.Compare(free.At(i, b), free.At(i, a)))
			})
			for _, j := range kept[:min(n, len(kept))] {
				want = append(want, fmt.Sprintf("r%d c%d %v", i, j, limited.At(i, j)))
			}
		}
		m := must(model.New(&complete.Result{Model: &limited}, model.Labels{Rows: exclude.RowLabels, Cols: exclude.ColLabels}))
		var got []string
		for p := range must(m.Top(nil, n, exclude)) {
			got = append(got, fmt.Sprintf("%s %s %v", p.Row, p.Col, p.Value))
		}
		if !slices.Equal(got, want) {
			t.Errorf("log %v: got\n%v, want\n%v", log, got, want)
		}
	}
}
