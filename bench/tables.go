package main

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// realTables have a fifth of their cells hidden. The errors beside them were computed once, outside
// the suite: of EM for a multivariate normal with a tuned ridge, of scikit-learn's KNN imputer, and
// of a tuned softImpute.
var realTables = []struct {
	name                string
	standardised        bool // errors are in units of each column's standard deviation
	em, knn, softImpute float64
}{
	{"wine", true, 0.745, 0.733, 0.786}, {"breast_cancer", true, 0.354, 0.572, 0.414}, {"airquality", true, 0.868, 0.877, 0.895},
	{"fertility", false, 0.0498, 0.295, 0.0875}, {"chlorine", false, 0.0135, 0.0115, 0.0246}, {"bci", false, 3.21, 3.02, 2.78},
}

func (s *suite) tables() {
	table("Real tables: RMS error on hidden cells", "Table | lowrank | EM | Share of EM's | KNN | softImpute | Inside the 95% intervals | Time | Memory")
	for _, t := range pick(s, realTables[:1], realTables) {
		file := realFile("tables/" + t.name + ".csv")
		if file == "" {
			continue
		}
		given, truth := readTable(file), readTable(realFile("tables/"+t.name+".truth.csv"))
		var coverage float64
		ours := s.measure(instance{t.name, []string{"complete", file}, func() (miss float64) {
			miss, coverage = scoreFills(given, truth, s.read("out/result.csv"), s.read("out/errors.csv"), t.standardised)
			return miss
		}}, allThreads())
		row("%s, %s × %d | %.3g | %.3g | %.2f | %.3g | %.3g | %.1f%% | %v", t.name, grouped(given.Rows), given.Cols, ours.accuracy, t.em, ours.accuracy/t.em, t.knn, t.softImpute, 100*coverage, ours.cost)
	}
}

// scoreFills returns the RMS error on the hidden cells, and the share of them inside their 95% intervals.
func scoreFills(given, truth, filled, deviations dense.Matrix, standardised bool) (miss, coverage float64) {
	var errors []float64
	for j := range given.Cols {
		unit := 1.0
		if standardised {
			unit = stat.PopStdDev(slices.DeleteFunc(truth.Column(j), math.IsNaN), nil)
		}
		for i := range given.Rows {
			if !math.IsNaN(given.At(i, j)) || math.IsNaN(truth.At(i, j)) {
				continue
			}
			difference := filled.At(i, j) - truth.At(i, j)
			errors = append(errors, difference/unit)
			if math.Abs(difference) <= 1.96*deviations.At(i, j) {
				coverage++
			}
		}
	}
	return dense.RMS(errors), coverage / float64(len(errors))
}
