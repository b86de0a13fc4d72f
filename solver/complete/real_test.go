package complete_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/realdata"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver/complete"
)

// score is a model's error on hidden cells, and the share of them inside its 95% intervals.
type score struct{ squares, covered, cells float64 }

func (s *score) add(m *complete.Model, i, j int, truth, unit float64) {
	value, _ := m.Predict(i, j)
	deviation, _ := m.StandardError(i, j)
	s.squares, s.cells = s.squares+math.Pow((value-truth)/unit, 2), s.cells+1
	s.covered += float64(count.If(math.Abs(value-truth) <= 1.96*deviation))
}

func (s score) error() float64 { return math.Sqrt(s.squares / s.cells) }
func (s score) honest() bool   { return s.covered >= 0.9*s.cells && s.covered <= 0.98*s.cells }

func scoreGaps(m *complete.Model, table, truth dense.Matrix, standardised bool) (s score) {
	for j := range table.Cols {
		unit := 1.0
		if standardised {
			unit = stat.PopStdDev(slices.DeleteFunc(truth.Column(j), math.IsNaN), nil)
		}
		for i := range table.Rows {
			if math.IsNaN(table.At(i, j)) && !math.IsNaN(truth.At(i, j)) {
				s.add(m, i, j, truth.At(i, j), unit)
			}
		}
	}
	return s
}

func realTable(t *testing.T, name string) dense.Matrix {
	f, err := matio.Read(realdata.Path(t, "tables/"+name+".csv"), &matio.Options{Layout: matio.Table})
	if err != nil {
		t.Fatal(err)
	}
	return dense.Of(f.Dense)
}

// The references are those of EM for a multivariate normal, with its ridge tuned on held-out cells.
func TestRealTablesAreFilledAsWellAsByTunedEM(t *testing.T) {
	product := 1.0
	for _, c := range []struct {
		name         string
		standardised bool
		em           float64
	}{{"wine", true, 0.745}, {"breast_cancer", true, 0.354}, {"airquality", true, 0.868}, {"fertility", false, 0.0498}, {"chlorine", false, 0.0135}, {"bci", false, 3.21}} {
		table, truth := realTable(t, c.name), realTable(t, c.name+".truth")
		s := scoreGaps(solve(t, table.Mat(), complete.Settings{}).Model, table, truth, c.standardised)
		product *= s.error() / c.em
		if s.error() > 1.1*c.em || !s.honest() {
			t.Errorf("%s: error %.4g against %.4g, and %.3f covered", c.name, s.error(), c.em, s.covered/s.cells)
		}
	}
	if product > 1 {
		t.Errorf("the geometric mean is %.3f of EM's", math.Pow(product, 1.0/6))
	}
}

func TestSentinelsInARealTableCostLittle(t *testing.T) {
	table, truth, rng := realTable(t, "breast_cancer"), realTable(t, "breast_cancer.truth"), plant.Random(1)
	clean := scoreGaps(solve(t, table.Mat(), complete.Settings{}).Model, table, truth, true)
	for e, v := range table.Data {
		if !math.IsNaN(v) && rng.Float64() < 0.03 {
			table.Data[e] = -999
		}
	}
	if dirty := scoreGaps(solve(t, table.Mat(), complete.Settings{}).Model, table, truth, true); dirty.error() > 1.3*clean.error() {
		t.Errorf("the error rises from %.3g to %.3g", clean.error(), dirty.error())
	}
}

// libFM's Gibbs sampler has 0.832 and 0.789 on the same lines.
func TestRealRatingsMatchTheBestPeer(t *testing.T) {
	for name, bound := range map[string]float64{"ml-latest-small/ratings.csv": 0.828, "filmtrust/ratings.txt": 0.791} {
		f, err := matio.Read(realdata.Path(t, name), nil)
		if err != nil {
			t.Fatal(err)
		}
		training, test := plant.EveryFifth(*f.Sparse)
		r := solve(t, plant.CSR(training), complete.Settings{})
		var s score
		for e, v := range test.Value {
			s.add(r.Model, int(test.Row[e]), int(test.Col[e]), v, 1)
		}
		if s.error() > bound || !s.honest() || len(r.Suspects) > 0 {
			t.Errorf("%s: error %.4f, %.3f covered, %d suspects", name, s.error(), s.covered/s.cells, len(r.Suspects))
		}
	}
}
