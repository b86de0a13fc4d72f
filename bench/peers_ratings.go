package main

import (
	"bufio"
	"cmp"
	"fmt"
	"os"
	"path"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/sparseop"
)

const ratingsTitle = "Ratings: RMS error on held-out entries"

// writeLines streams a line for each entry to a file, and waits for the disk so that no timed
// program has to.
func (s *suite) writeLines(name string, t sparseop.Triplets, appendLine func(text []byte, i, j int64, value float64) []byte) {
	file := must(os.Create(s.path(name)))
	buffer := bufio.NewWriterSize(file, 1<<20)
	for e, value := range t.Value {
		must(buffer.Write(appendLine(buffer.AvailableBuffer(), int64(t.Row[e]), int64(t.Col[e]), value)))
	}
	check(cmp.Or(buffer.Flush(), file.Sync(), file.Close()))
}

// appendRating writes a value in its fewest digits, as files of ratings do.
func appendRating(text []byte, i, j int64, value float64) []byte {
	text = append(strconv.AppendInt(text, i, 10), ' ')
	text = append(strconv.AppendInt(text, j, 10), ' ')
	return append(strconv.AppendFloat(text, value, 'g', -1, 64), '\n')
}

// heldOut writes an instance whose predictions are clipped to the scale and judged by RMS error.
func (s *suite) heldOut(name string, training, test sparseop.Triplets) ratings {
	s.writeLines("entries.txt", training, appendRating)
	s.writeLines("unseen.txt", test, appendRating)
	lowest, highest := slices.Min(training.Value), slices.Max(training.Value)
	miss := func(predictions []float64) float64 {
		errors := slices.Clone(test.Value)
		for e := range errors {
			errors[e] -= min(max(predictions[e], lowest), highest)
		}
		return dense.RMS(errors)
	}
	return ratings{instance{name, []string{"complete", "entries.txt"}, func() float64 { return miss(s.predictUnseen()) }}, test, miss}
}

// shapedRatings plants ratings and holds out a tenth of them, of which it judges up to a million.
// It keeps no other entry in memory.
func (s *suite) shapedRatings(rows, cols, entries int) ratings {
	defer debug.FreeOSMemory()
	all, given := plant.Ratings(rows, cols, entries, plant.Random(1)), entries/10*9
	end := min(entries, given+1e6)
	training := sparseop.Triplets{Rows: rows, Cols: cols, Row: all.Row[:given], Col: all.Col[:given], Value: all.Value[:given]}
	test := sparseop.Triplets{Rows: rows, Cols: cols, Row: slices.Clone(all.Row[given:end]), Col: slices.Clone(all.Col[given:end]), Value: slices.Clone(all.Value[given:end])}
	return s.heldOut(fmt.Sprintf("%s × %s, %s planted ratings", grouped(rows), grouped(cols), grouped(entries)), training, test)
}

// tensOfMillions plants that many times ten million ratings, with the same number in a row or
// column whatever the size. The quick form has a hundredth of them.
func (s *suite) tensOfMillions(times int) ratings {
	return s.shapedRatings(times*pick(s, 2000, 70000), times*pick(s, 1000, 10700), times*pick[int](s, 1e5, 1e7))
}

// predictions reads a peer's number for each unseen pair, which is NaN where it has diverged.
func (s *suite) predictions() (values []float64) {
	for _, word := range strings.Fields(string(must(os.ReadFile(s.path("predictions.txt"))))) {
		values = append(values, must(strconv.ParseFloat(strings.Replace(word, "-nan", "nan", 1), 64)))
	}
	return values
}

func (s *suite) libmf(r ratings, options ...ladder) peer {
	return peer{name: "LIBMF", probe: onPath("mf-train"), options: options,
		line: func(setting []string) []string {
			return slices.Concat([]string{"mf-train", "--quiet", "-s", fmt.Sprint(allThreads())}, setting, []string{"entries.txt", "libmf.model"})
		},
		judge: func(string) float64 {
			s.once(1, "mf-predict", "unseen.txt", "libmf.model", "predictions.txt")
			return r.miss(s.predictions())
		}}
}

// libFM is the Gibbs sampler, with users and items as two groups. It has one thread, and keeps
// no model, so its time includes predicting.
func (s *suite) libFM(r ratings, iterations string) peer {
	rows, cols := r.unseen.Rows, r.unseen.Cols
	s.write("groups.libfm", []byte(strings.Repeat("0\n", rows)+strings.Repeat("1\n", cols)))
	for _, name := range []string{"entries", "unseen"} {
		var lines []byte
		for line := range strings.Lines(string(must(os.ReadFile(s.path(name + ".txt"))))) {
			fields := strings.Fields(line)
			lines = fmt.Appendf(lines, "%s %s:1 %d:1\n", fields[2], fields[0], rows+must(strconv.Atoi(fields[1])))
		}
		s.write(name+".libfm", lines)
	}
	return peer{name: "libFM", probe: onPath("libFM"),
		options: []ladder{option("-method ", "mcmc"), option("-dim ", "1,1,16"), option("-iter ", pick(s, "5", iterations)), option("-init_stdev ", "0.1")},
		line: func(setting []string) []string {
			return append(strings.Fields("libFM -task r -seed 1 -train entries.libfm -test unseen.libfm -meta groups.libfm -out predictions.txt"), setting...)
		},
		judge: func(string) float64 { return r.miss(s.predictions()) }}
}

func (s *suite) ratingsContest(r ratings) contest {
	return s.contest(r.instance, allThreads(), 0.001, "%.4f")
}

// againstLIBMF prints LIBMF's row, and a row for lowrank stopped at LIBMF's least error.
func (c contest) againstLIBMF(r ratings, runs int, more ...ladder) {
	options := append([]ladder{option("-l2 ", "0.01 0.02 0.035 *0.05 0.07 0.1 0.14 0.2 0.3"), option("-t ", "3 5 10 *20 40 80 160"), option("-k ", "1 2 5 10 20 *40 80 160 320")}, more...)
	theirs, least := c.against(c.libmf(r, options...), runs)
	if least.Time == 0 {
		return
	}
	if theirs.setting != least.setting {
		c.show("LIBMF", least, c.ours, "at its least error")
	}
	if c.ours.accuracy > least.accuracy {
		return
	}
	iterations, early := c.firstReaching(least.accuracy)
	c.in.name += fmt.Sprintf(", lowrank with `--max-iter %d`", iterations)
	c.show("LIBMF", least, early, "at its least error, which lowrank first reaches here")
}

// firstReaching finds the fewest iterations that reach an error that the defaults reach, by
// doubling and then bisection.
func (c contest) firstReaching(goal float64) (iterations int, first trial) {
	const notConverged = 3 // lowrank's exit code
	stopped := func(iterations int) trial {
		end, _ := c.launch(c.threads, 0, append(c.lowrank("lowrank", c.in), "--max-iter", fmt.Sprint(iterations)), notConverged)
		return trial{cost: end.Cost, solve: seconds(c.summary().Seconds), accuracy: c.in.accuracy()}
	}
	tooFew, enough, first := 0, c.summary().Iterations, c.ours
	for enough-tooFew > 1 {
		next := min(max(2*tooFew, 2), (tooFew+enough)/2)
		tried := stopped(next)
		if tried.accuracy <= goal {
			enough, first = next, tried
		} else {
			tooFew = next
		}
	}
	if first.Time < longRun {
		first = c.typical(func() trial { return stopped(enough) })
	}
	return enough, first
}

// learningRates are tuned where runs are cheap. The start is LIBMF's default.
var learningRates = option("-r ", "0.01 0.02 0.05 *0.1 0.2 0.4")

func (s *suite) realRatingsPeers() {
	contestTable(ratingsTitle)
	for _, name := range []string{"ml-latest-small/ratings.csv", "filmtrust/ratings.txt"} {
		if file := realFile(name); file != "" {
			training, test := plant.EveryFifth(*must(matio.Read(file, nil)).Sparse)
			r := s.heldOut(path.Dir(name), training, test)
			c := s.ratingsContest(r)
			c.againstLIBMF(r, untilSettled, learningRates)
			c.against(s.libFM(r, "200"), 1)
		}
	}
}

// fewSamples is libFM's iterations on planted ratings, where the 200 of the real ones take minutes.
const fewSamples = "50"

func (s *suite) millionRatingsPeers() {
	contestTable(ratingsTitle)
	r := s.shapedRatings(pick(s, 700, 7000), pick(s, 340, 3400), pick[int](s, 2e4, 1e6))
	c := s.ratingsContest(r)
	c.againstLIBMF(r, 20, learningRates)
	c.against(s.libFM(r, fewSamples), 1)
}

func (s *suite) tenMillionRatingsPeers() {
	contestTable(ratingsTitle)
	r := s.tensOfMillions(1)
	s.ratingsContest(r).againstLIBMF(r, 7)
}

func (s *suite) tenMillionRatingsLibFM() {
	contestTable(ratingsTitle)
	r := s.tensOfMillions(1)
	s.ratingsContest(r).against(s.libFM(r, fewSamples), 1)
}

func (s *suite) ratingsGrowth() {
	table("Ratings: growth with ten times the entries", "Instance | Time | Solve | Memory | Iterations | RMS error | Time ratio | Memory ratio")
	var before trial
	for _, times := range []int{1, 10} {
		in, ratios := s.tensOfMillions(times).instance, "|"
		t := s.measure(in, allThreads())
		if before.Time > 0 {
			ratios = fmt.Sprintf("%.1f× | %.1f×", t.Time/before.Time, t.Peak/before.Peak)
		}
		row("%s | %v | %v | %s | %d | %.4f | %s", in.name, t.Time, t.solve, machine.Bytes(t.Peak), s.summary().Iterations, t.accuracy, ratios)
		before = t
	}
}
