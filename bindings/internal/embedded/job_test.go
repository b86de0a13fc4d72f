package embedded_test

import (
	"archive/zip"
	"bytes"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/bindings/internal/embedded"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/model"
	"github.com/lowrank/lowrank/solver"
)

func view[T int32 | int64 | float64 | byte](x ...T) embedded.View[T] {
	return func(length int) []T { return x[:length] }
}

func byRows(cols int64, values ...float64) embedded.Array {
	return embedded.Array{Rows: int64(len(values)) / cols, Cols: cols, Stride: cols, Values: view(values...)}
}

func require(t *testing.T, errs ...error) {
	t.Helper()
	for _, err := range errs {
		if err != nil {
			t.Fatal(err)
		}
	}
}

func newJob(t *testing.T, command string, options ...string) *embedded.Job {
	t.Helper()
	j, err := embedded.New(command)
	require(t, err)
	for pair := range slices.Chunk(options, 2) {
		require(t, j.Set(pair[0], pair[1]))
	}
	return j
}

func label(j *embedded.Job, name string, axis int, labels ...string) error {
	return j.SetLabels(name, axis, "", int64(len(labels)), func(k int) (string, bool) { return labels[k], true })
}

func arrayOf(t *testing.T, j *embedded.Job, name string) []float64 {
	t.Helper()
	rows, cols, err := j.Shape(name)
	values := make([]float64, rows*cols)
	require(t, err, j.CopyArray(name, byRows(int64(cols), values...)))
	return values
}

func ignore(solver.Progress) {}

func TestATableIsCompletedInMemoryAndItsModelPredicts(t *testing.T) {
	t.Chdir(t.TempDir())
	const rows, cols, stride = 9, 7, 11
	table := make([]float64, cols*stride)
	for k := range cols {
		for i := range rows {
			table[k*stride+i] = float64((i + 1) * (k + 2))
		}
	}
	table[3*stride+4] = math.NaN()
	j := newJob(t, "complete")
	require(t, j.SetDense("input", embedded.Array{Rows: rows, Cols: cols, Stride: stride, Order: 1, Values: view(table...)}),
		label(j, "input", 1, strings.Fields("a b c d e f g")...), j.Run(ignore))
	if fill := arrayOf(t, j, "result")[4*cols+3]; j.Status != "converged" || math.Abs(fill-25) > 1e-4 || len(arrayOf(t, j, "suspects")) != 0 {
		t.Errorf("%s, with the fill %v", j.Status, fill)
	}
	if left, _ := os.ReadDir("."); len(left) > 0 || strings.Contains(j.Account, "Wrote") {
		t.Errorf("it wrote %v: %s", left, j.Account)
	}

	var archive bytes.Buffer
	require(t, j.WriteModel(&archive))
	p := newJob(t, "predict")
	require(t, p.SetModel(view(archive.Bytes()...), int64(archive.Len())),
		p.SetTriplets("input", embedded.Entries{Rows: 99, Cols: 2, Base: 1, Col: view[int32](2, 1)}, 2, view[int32](5, 2)), label(p, "input", 1, "g", "d"), p.Run(ignore))
	if got, _ := p.Texts("warnings"); got != nil || math.Abs(arrayOf(t, p, "predictions")[0]-25)+math.Abs(arrayOf(t, p, "predictions")[1]-16) > 1e-4 {
		t.Errorf("got %v, %q", arrayOf(t, p, "predictions"), got)
	}
	files, err := zip.NewReader(bytes.NewReader(archive.Bytes()), int64(archive.Len()))
	require(t, err, os.CopyFS("unpacked", files))
	if m, err := model.Load("unpacked"); err != nil || m.Labels().Cols[3] != "d" {
		t.Errorf("the archive is no model's folder: %v", err)
	}
}

// The largest eigenvalue of [2 1; 1 2] is the greatest ⟨C, X⟩ with trace X = 1.
func TestAProgramIsAssembledFromItsParts(t *testing.T) {
	j := newJob(t, "sdp")
	require(t, j.SetDense("objective", byRows(2, 2, 1, 1, 2)), j.SetDense("values", byRows(1, 1)),
		j.SetCSR("constraints", embedded.Entries{Rows: 1, Cols: 4, Col: view[int32](0, 3), Value: view(1.0, 1)}, view[int64](0, 2)), j.Run(ignore))
	if dual := arrayOf(t, j, "dual"); j.Status != "converged" || math.Abs(dual[0]-3) > 1e-4 {
		t.Errorf("%s, with the dual %v", j.Status, dual)
	}
}

func TestAnchorsAreMatchedByTheirLabels(t *testing.T) {
	j := newJob(t, "locate")
	require(t, j.SetTriplets("input", embedded.Entries{Rows: 1, Cols: 3, Col: view[int32](0, 1, 2), Value: view(5.0, 4, 3)}, 3, view[int32](0, 0, 0)),
		label(j, "input", 0, "d"), label(j, "input", 1, "a", "b", "c"),
		j.SetDense("anchors", byRows(2, 4, 0, 0, 0, 0, 3)), label(j, "anchors", 0, "c", "a", "b"), label(j, "anchors", 1, "y", "x"), j.Run(ignore))
	nodes, _ := j.Texts("rows")
	if at := arrayOf(t, j, "positions"); nodes[0] != "d" || math.Hypot(at[0]-3, at[1]-4) > 1e-6 {
		t.Errorf("%q are at %v", nodes, at)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	square, j := byRows(2, 1, 0.5, 0.5, 1), newJob(t, "correlation", "resume", "true")
	require(t, j.SetDense("input", square))
	for want, err := range map[string]error{
		"it takes input, weights, fixed": j.SetDense("anchors", square),
		"the stride is 1":                j.SetDense("fixed", embedded.Array{Rows: 2, Cols: 2, Stride: 1, Values: square.Values}),
		"the row of entry 1 is 0":        j.SetTriplets("fixed", embedded.Entries{Rows: 2, Cols: 2, Base: 1, Col: view[int32](1)}, 1, view[int32](0)),
		"never fall":                     j.SetCSR("fixed", embedded.Entries{Rows: 2, Cols: 2, Col: view[int32](1)}, view[int64](0, 2, 1)),
		"has 2 rows, and there are 1":    label(j, "input", 0, "a"),
		"name one with --out":            j.Run(ignore),
		"has been run":                   j.Run(ignore),
		"needs its input":                newJob(t, "complete").Run(ignore),
		"damaged":                        newJob(t, "predict").SetModel(view[byte](1, 2), 2),
	} {
		if !usage.IsMistake(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAGivenModelIsSavedToAFolder(t *testing.T) {
	const released = "../../../testdata/v1/model"
	dir := t.TempDir()
	require(t, newJob(t, "predict", "model", released).SaveModel(dir))
	old, oldErr := model.Load(released)
	saved, savedErr := model.Load(dir)
	require(t, oldErr, savedErr)
	want, _ := old.Predict("u3", "50")
	if got, _ := saved.Predict("u3", "50"); got != want {
		t.Errorf("it predicts %v, and the original %v", got, want)
	}
	for _, err := range []error{newJob(t, "predict", "model", t.TempDir()).SaveModel(dir), newJob(t, "predict", "model", released).SaveModel(""), newJob(t, "complete").SaveModel(dir)} {
		if !usage.IsMistake(err) {
			t.Errorf("got %v, and not a mistake of the caller's", err)
		}
	}
}
