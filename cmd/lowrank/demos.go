package main

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/dense"
	"github.com/lowrank/lowrank/internal/plant"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/matio"
)

var demos = map[string]func(*rand.Rand) demo{"complete": completeDemo, "correlation": correlationDemo, "locate": locateDemo, "minrank": minrankDemo}

func completeDemo(rng *rand.Rand) demo {
	truth := plant.NewLowRank(300, 200, 5, 3, rng)
	return demo{
		story:  "A 300 × 200 matrix of rank 5, of which a fifth is observed, with 10% noise. lowrank is not told the rank.",
		args:   []string{"entries.csv"},
		inputs: map[string][]byte{"entries.csv": plant.TripletText(plant.Sample(truth, 13000, 0.1, rng), "row,col,value\n", ',')},
		judge: func(dir string) (string, error) {
			model, _, err := loadModel(dir)
			if err != nil {
				return "", err
			}
			return fmt.Sprintf("Over all 60,000 cells the result is %.1f%% from the noise-free matrix.", 100*plant.RelativeError(model, truth)), nil
		},
	}
}

func readResult(dir, name string) (dense.Matrix, error) {
	file, err := matio.Read(filepath.Join(dir, name), &matio.Options{Layout: matio.Table})
	if err != nil {
		return dense.Matrix{}, err
	}
	return dense.Of(file.Dense), nil
}

func correlationDemo(rng *rand.Rand) demo {
	given := plant.InvalidCorrelation(40, 0.1, rng)
	return demo{
		story:  "Correlations among 40 variables, each estimated on its own, so that together they are impossible.",
		args:   []string{"estimates.csv"},
		inputs: map[string][]byte{"estimates.csv": plant.TableText(given)},
		judge: func(dir string) (string, error) {
			repaired, err := readResult(dir, "result.csv")
			var before, after kernels.Eigen
			if err != nil {
				return "", err
			} else if err := cmp.Or(before.All(given.Sym()), after.All(repaired.Sym())); err != nil {
				return "", err
			}
			return fmt.Sprintf("The smallest eigenvalue went from %.2f to %.0e.", before.Values()[0], after.Values()[0]), nil
		},
	}
}

func locateDemo(rng *rand.Rand) demo {
	net := plant.NearPairs(plant.CShapedPoints(208, rng), 8, 0.14).Perturb(func(d float64) float64 { return d + 0.006*rng.NormFloat64() })
	ranges, anchors := net.Text()
	return demo{
		story:  "200 sensors and 8 anchors in a C-shaped yard of side 1. Each hears only those within 0.14, with noise of 0.006.",
		args:   []string{"ranges.csv", "--anchors", "anchors.csv"},
		inputs: map[string][]byte{"ranges.csv": ranges, "anchors.csv": anchors},
		judge: func(dir string) (string, error) {
			file, err := matio.Read(filepath.Join(dir, "positions.csv"), &matio.Options{Layout: matio.Table})
			if err != nil {
				return "", err
			}
			errors := make([]float64, len(file.RowLabels))
			for k, label := range file.RowLabels {
				i, _ := strconv.Atoi(label) // the demo wrote them
				errors[k] = dense.Distance(net.Points.Row(i), file.Dense.RawRowView(k))
			}
			slices.Sort(errors)
			return fmt.Sprintf("The typical node is %.4f from its true position.", errors[len(errors)/2]), nil
		},
	}
}

func minrankDemo(rng *rand.Rand) demo {
	net := plant.SomePairs(plant.UniformPoints(30, 3, rng), 110, rng)
	return demo{
		story:  "110 of the 435 squared distances among 30 points in space, as constraints on their Gram matrix. lowrank is not told the dimension.",
		args:   []string{"distances.dat-s"},
		inputs: map[string][]byte{"distances.dat-s": net.SDPAText()},
		judge: func(dir string) (string, error) {
			factor, err := readResult(dir, "factor.npy")
			return fmt.Sprintf("The points lie in 3 dimensions, and the factor has %d columns.", factor.Cols), err
		},
	}
}
