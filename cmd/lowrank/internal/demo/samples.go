package demo

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/store"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/kernels"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/model"
)

var demos = map[string]func(*rand.Rand) Demo{"complete": completeDemo, "correlation": correlationDemo, "locate": locateDemo, "minrank": minrankDemo,
	"sense": senseDemo, "approx": approxDemo, "series": seriesDemo, "sdp": sdpDemo}

func completeDemo(rng *rand.Rand) Demo {
	truth := plant.NewLowRank(300, 200, 5, 3, rng)
	return Demo{
		Story:  "A 300 × 200 matrix of rank 5, of which a fifth is observed, with 10% noise. lowrank is not told the rank.",
		args:   []string{"entries.csv"},
		inputs: map[string][]byte{"entries.csv": plant.TripletText(plant.Sample(truth, 13000, 0.1, rng), "row,col,value\n", ',')},
		Judge: func(dir string) (string, error) {
			saved, err := model.Load(dir)
			if err != nil {
				return "", err
			}
			return fmt.Sprintf("Over all 60,000 cells the result is %.1f%% from the noise-free matrix.", 100*plant.RelativeError(saved.Completion(), truth)), nil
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

func correlationDemo(rng *rand.Rand) Demo {
	given := plant.InvalidCorrelation(40, 0.1, rng)
	return Demo{
		Story:  "Correlations among 40 variables, each estimated on its own, so that together they are impossible.",
		args:   []string{"estimates.csv"},
		inputs: map[string][]byte{"estimates.csv": plant.TableText(given)},
		Judge: func(dir string) (string, error) {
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

func locateDemo(rng *rand.Rand) Demo {
	net := plant.NearPairs(plant.CShapedPoints(208, rng), 8, 0.14).Perturb(func(d float64) float64 { return d + 0.006*rng.NormFloat64() })
	ranges, anchors := net.Text()
	return Demo{
		Story:  "200 sensors and 8 anchors in a C-shaped yard of side 1. Each hears only those within 0.14, with noise of 0.006.",
		args:   []string{"ranges.csv", "--anchors", "anchors.csv"},
		inputs: map[string][]byte{"ranges.csv": ranges, "anchors.csv": anchors},
		Judge: func(dir string) (string, error) {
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

func minrankDemo(rng *rand.Rand) Demo {
	net := plant.SomePairs(plant.UniformPoints(30, 3, rng), 110, rng)
	return Demo{
		Story:  "110 of the 435 squared distances among 30 points in space, as constraints on their Gram matrix. lowrank is not told the dimension.",
		args:   []string{"distances.dat-s"},
		inputs: map[string][]byte{"distances.dat-s": net.SDPAText()},
		Judge: func(dir string) (string, error) {
			factor, err := readResult(dir, "factor.npy")
			return fmt.Sprintf("The points lie in 3 dimensions, and the factor has %d columns.", factor.Cols), err
		},
	}
}

func senseDemo(rng *rand.Rand) Demo {
	truth, operator := plant.NewLowRank(30, 20, 2, 1, rng), dense.Gaussian(240, 600, rng).Mat()
	_, values := plant.Measure(operator, truth.Dense())
	var npy bytes.Buffer
	_ = matio.WriteNumPy(&npy, operator) // a buffer takes everything
	return Demo{
		Story:  "240 random measurements of a 30 × 20 matrix of rank 2, which has 600 elements but only 96 unknowns.",
		args:   []string{"--operator", "operator.npy", "--values", "values.csv", "--shape", "30x20", "--rank", "2"},
		inputs: map[string][]byte{"operator.npy": npy.Bytes(), "values.csv": plant.TableText(dense.Over(len(values), 1, values))},
		Judge: func(dir string) (string, error) {
			result, err := folder.OpenResult(os.DirFS(dir), dir)
			if err != nil {
				return "", err
			}
			factors, err := store.ReadFactors(result)
			if err != nil {
				return "", err
			}
			return fmt.Sprintf("The result's relative error is %.0e.", plant.RelativeError(factors, truth)), nil
		},
	}
}

func approxDemo(rng *rand.Rand) Demo {
	truth := plant.Picture(16)
	noisy := truth.Clone()
	plant.AddNoise(noisy.Data, 0.25, rng)
	return Demo{
		Story:  "A picture of rank 5 with heavy noise, and 5% of its true pixels.",
		args:   []string{"noisy.png", "--rank", "5", "--known", "known.png"},
		inputs: map[string][]byte{"noisy.png": plant.PNG(noisy), "known.png": plant.PNG(plant.Reveal(truth, 0.05, rng))},
		Judge: func(dir string) (string, error) {
			before, errBefore := readResult(dir, "demo-noisy.png")
			after, errAfter := readResult(dir, "result.png")
			if err := cmp.Or(errBefore, errAfter); err != nil {
				return "", err
			}
			truth.Scale(255)
			return fmt.Sprintf("The peak signal-to-noise ratio went from %.1f dB to %.1f dB.", plant.PSNR(before, truth, 255), plant.PSNR(after, truth, 255)), nil
		},
	}
}

func seriesDemo(rng *rand.Rand) Demo {
	clean, noisy := plant.Sinusoids(300, 2, 0.3, rng)
	text := []byte("date,level\n")
	for t, v := range noisy {
		text = append(time.Date(2024, 1, 1+t, 0, 0, 0, 0, time.UTC).AppendFormat(text, time.DateOnly), ',')
		if t < 120 || t >= 150 {
			text = strconv.AppendFloat(text, v, 'f', 4, 64)
		}
		text = append(text, '\n')
	}
	return Demo{
		Story:   "Two damped sinusoids with noise of 0.3, and a month missing.",
		command: "approx",
		args:    []string{"series.csv", "--rank", "4", "--structure", "hankel"},
		inputs:  map[string][]byte{"series.csv": text},
		Judge: func(dir string) (string, error) {
			result, err := readResult(dir, "result.csv")
			if err != nil {
				return "", err
			}
			return fmt.Sprintf("The result's RMS error is %.3f.", dense.Distance(result.Data, clean)/math.Sqrt(float64(len(clean)))), nil
		},
	}
}

func sdpDemo(rng *rand.Rand) Demo {
	graph := plant.RandomGraph(200, 800, rng)
	return Demo{
		Story:  fmt.Sprintf("The largest cut of a random graph with 200 nodes and %d edges.", len(graph)),
		args:   []string{"maxcut.dat-s", "--rank-one"},
		inputs: map[string][]byte{"maxcut.dat-s": plant.MaxCutText(200, graph)},
		Judge: func(dir string) (string, error) {
			x, err := readResult(dir, "x.npy")
			if err != nil {
				return "", err
			}
			cut := 0
			for _, edge := range graph {
				cut += count.If(x.Data[edge[0]]*x.Data[edge[1]] < 0)
			}
			return fmt.Sprintf("Counted on the graph itself, the signs of x cut %d edges.", cut), nil
		},
	}
}
