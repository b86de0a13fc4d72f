package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/plant/sensors"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/sparseop"
)

// instance is a problem in files in the scratch folder.
type instance struct {
	name string
	args []string // of lowrank
	// accuracy judges the result in the folder "out". Less is better.
	accuracy func() float64
}

// family makes instances of one command. Time should grow about as work does.
type family struct {
	measure string
	make    func(s *suite, size int) instance
	// sizes are three, for the back ends. growth are two, whose work differs tenfold.
	sizes  [3]int
	growth [2]int
}

var families = []family{
	{"relative error", func(s *suite, n int) instance { return s.ratings(n).instance }, [3]int{500, 4000, 20000}, [2]int{20000, 200000}},
	{"relative error", (*suite).denseSensing, [3]int{20, 50, 100}, [2]int{50, 108}},
	{"relative error", (*suite).sparseSensing, [3]int{100, 200, 400}, [2]int{316, 1000}},
	{"distance", (*suite).nonNegative, [3]int{50, 100, 200}, [2]int{100, 316}},
	{"RMS error", (*suite).sinusoids, [3]int{1000, 10000, 100000}, [2]int{10000, 100000}},
	{"distance", func(s *suite, n int) instance { return s.estimates(n).instance }, [3]int{100, 300, 700}, [2]int{316, 1000}},
	{"RMS error", func(s *suite, n int) instance { return s.field(n).instance }, [3]int{200, 2000, 20000}, [2]int{10000, 100000}},
	{"rank", (*suite).gramDistances, [3]int{20, 40, 80}, [2]int{32, 100}},
	{"gap", func(s *suite, n int) instance { return s.maxCut(n) }, [3]int{500, 3000, 20000}, [2]int{10000, 100000}},
}

func (s *suite) path(name string) string { return filepath.Join(s.work, name) }

func (s *suite) write(name string, contents []byte) {
	check(os.WriteFile(s.path(name), contents, 0o666))
}

func (s *suite) writeNumPy(name string, m dense.Matrix) {
	var contents bytes.Buffer
	check(matio.WriteNumPy(&contents, m.Mat()))
	s.write(name, contents.Bytes())
}

func (s *suite) read(name string) dense.Matrix { return readTable(s.path(name)) }

func readTable(path string) dense.Matrix {
	return dense.Of(must(matio.Read(path, &matio.Options{Layout: matio.Table})).Dense)
}

func (s *suite) factors() *solver.Factors {
	return &solver.Factors{U: s.read("out/U.npy").Mat(), S: s.read("out/s.npy").Data, V: s.read("out/V.npy").Mat()}
}

type summary struct {
	Objective, Gap, Rank, Seconds float64
	Iterations                    int
}

func (s *suite) summary() (stored summary) {
	check(json.Unmarshal(must(os.ReadFile(s.path("out/summary.json"))), &stored))
	return stored
}

// lowrank returns the command line for an instance.
func (s *suite) lowrank(build string, in instance) []string {
	return slices.Concat([]string{filepath.Join(s.bin, build)}, in.args, []string{"--out", "out", "--quiet"})
}

// ratings is a completion instance, with pairs on which to judge a prediction.
type ratings struct {
	instance
	unseen sparseop.Triplets // in unseen.txt
	miss   func(predictions []float64) float64
}

// ratings draws a hundred entries for each row of an n × n matrix of rank 10 and unit
// variance, in random order and with noise of 20 dB.
func (s *suite) ratings(n int) ratings {
	rng := plant.Random(1)
	truth := plant.NewLowRank(n, n, 10, 1, rng)
	truth.L.Scale(1 / math.Sqrt(10))
	draw := func(count int, noise float64) (t sparseop.Triplets) {
		for range count {
			i, j := rng.IntN(n), rng.IntN(n)
			t.Row, t.Col, t.Value = append(t.Row, int32(i)), append(t.Col, int32(j)), append(t.Value, truth.At(i, j)+noise*rng.NormFloat64())
		}
		return t
	}
	file := must(os.Create(s.path("entries.txt")))
	for range 100 {
		must(file.Write(plant.TripletText(draw(n, 0.1), "", ' ')))
	}
	check(cmp.Or(file.Sync(), file.Close()))
	unseen := draw(100000, 0)
	s.write("unseen.txt", plant.TripletText(unseen, "", ' '))
	r := ratings{unseen: unseen, miss: func(predictions []float64) float64 {
		return dense.Distance(predictions, unseen.Value) / dense.Norm(unseen.Value)
	}}
	r.instance = instance{fmt.Sprintf("complete, %s², %s entries", grouped(n), grouped(100*n)), []string{"complete", "entries.txt"}, func() float64 { return r.miss(s.predictUnseen()) }}
	return r
}

func (s *suite) predictUnseen() []float64 {
	predict := exec.Command(filepath.Join(s.bin, "lowrank"), "predict", s.path("out"), s.path("unseen.txt"))
	return must(matio.Decode(bytes.NewReader(must(predict.Output())), "predictions", nil)).Sparse.Value
}

func (s *suite) sensing(name, file string, operator mat.Matrix, n, rank int) instance {
	truth := plant.NewLowRank(n, n, rank, 1, plant.Random(2))
	_, values := plant.Measure(operator, truth.Dense())
	s.writeNumPy("values.npy", dense.Over(len(values), 1, values))
	return instance{fmt.Sprintf("sense, %s², rank %d, %s %s measurements", grouped(n), rank, grouped(len(values)), name),
		[]string{"sense", "--operator", file, "--values", "values.npy", "--shape", fmt.Sprint(n, "x", n), "--rank", fmt.Sprint(rank)},
		func() float64 { return plant.RelativeError(s.factors(), truth) }}
}

func (s *suite) denseSensing(n int) instance {
	operator := dense.Gaussian(30*n, n*n, plant.Random(1))
	s.writeNumPy("operator.npy", operator)
	return s.sensing("dense", "operator.npy", operator.Mat(), n, 5)
}

func (s *suite) sparseSensing(n int) instance {
	operator := plant.SparseGaussian(n*n/10, n*n, 10, plant.Random(1))
	text := fmt.Appendf(nil, "%%%%MatrixMarket matrix coordinate real general\n%d %d %d\n", n*n/10, n*n, operator.NNZ())
	operator.DoNonZero(func(i, j int, value float64) { text = fmt.Appendln(text, i+1, j+1, value) })
	s.write("operator.mtx", text)
	return s.sensing("sparse", "operator.mtx", operator, n, max(n/200, 1))
}

func (s *suite) nonNegative(n int) instance {
	given := dense.Gaussian(n, n*4/5, plant.Random(1))
	s.writeNumPy("matrix.npy", given)
	return instance{fmt.Sprintf("approx, %d × %d, rank 10, non-negative", n, given.Cols), []string{"approx", "matrix.npy", "--rank", "10", "--nonneg"},
		func() float64 { return dense.Distance(s.read("out/result.npy").Data, given.Data) }}
}

func (s *suite) sinusoids(n int) instance {
	clean, noisy := plant.Sinusoids(n, 2, 0.3, plant.Random(1))
	s.writeNumPy("series.npy", dense.Over(n, 1, noisy))
	return instance{fmt.Sprintf("approx, series of %s, rank 4", grouped(n)), []string{"approx", "series.npy", "--rank", "4", "--structure", "hankel"},
		func() float64 { return dense.Distance(s.read("out/result.npy").Data, clean) / math.Sqrt(float64(n)) }}
}

// estimates is a correlation instance.
type estimates struct {
	instance
	given dense.Matrix
}

func (s *suite) estimates(n int) estimates {
	given := plant.InvalidCorrelation(n, 0.1, plant.Random(1))
	s.writeNumPy("estimates.npy", given)
	return estimates{instance{"correlation, order " + grouped(n), []string{"correlation", "estimates.npy"},
		func() float64 { return dense.Distance(s.read("out/result.npy").Data, given.Data) }}, given}
}

// network is a localisation instance.
type network struct {
	instance
	miss func(positions dense.Matrix) float64
}

func (s *suite) network(name string, net *plant.Network, args ...string) network {
	miss := func(positions dense.Matrix) float64 { return dense.RMS(net.Errors(positions.Columns(0, 2))) }
	return network{instance{name, append([]string{"locate"}, args...), func() float64 { return miss(s.read("out/positions.csv")) }}, miss}
}

// field is sensors that hear about twenty neighbours each, with 2% noise and fifty anchors.
func (s *suite) field(n int) network {
	net, _ := sensors.Field(n, false, 1)
	ranges, anchors := net.Text()
	s.write("ranges.csv", ranges)
	s.write("anchors.csv", anchors)
	return s.network(fmt.Sprintf("locate, %s sensors", grouped(n)), net, "ranges.csv", "--anchors", "anchors.csv")
}

// allPairs is a full table of distances with 5% noise.
func (s *suite) allPairs(n int) network {
	rng := plant.Random(1)
	net := plant.RandomPairs(plant.UniformPoints(n, 2, rng), 0, 1, rng).Perturb(func(d float64) float64 { return d * (1 + 0.05*rng.NormFloat64()) })
	distances := dense.New(n, n)
	for e, pair := range net.Pairs {
		distances.Put(pair[0], pair[1], net.Distances[e])
	}
	distances.MirrorUpper()
	s.writeNumPy("distances.npy", distances)
	return s.network(fmt.Sprintf("locate, all distances of %s points", grouped(n)), net, "distances.npy")
}

func (s *suite) gramDistances(n int) instance {
	rng := plant.Random(1)
	s.write("distances.dat-s", plant.SomePairs(plant.UniformPoints(n, 3, rng), 5*n, rng).SDPAText())
	return instance{fmt.Sprintf("minrank, %d distances of %d points", 5*n, n), []string{"minrank", "distances.dat-s"}, func() float64 { return s.summary().Rank }}
}

func (s *suite) maxCut(n int) instance {
	s.write("maxcut.dat-s", plant.MaxCutText(n, plant.RandomGraph(n, 3*n, plant.Random(1))))
	return instance{fmt.Sprintf("sdp, max-cut of %s nodes", grouped(n)), []string{"sdp", "maxcut.dat-s"}, func() float64 { return s.summary().Gap }}
}
