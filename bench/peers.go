package main

import (
	"cmp"
	"embed"
	"encoding/binary"
	"fmt"
	"log"
	"math"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
)

//go:embed peers
var scripts embed.FS

// peer is another program, run on the same files as ours.
type peer struct {
	name string
	// probe succeeds if the peer is installed.
	probe []string
	// settings are tried in turn. run returns the cost of one and its accuracy.
	settings []string
	run      func(setting []string) (cost, float64)
}

const peerColumns = "Instance | Peer and its best setting | Time | Memory | Accuracy | lowrank | Memory | Accuracy | Ratio"

// against times the quickest setting of a peer that is as accurate as we are or, if none is,
// as the peer's best. slack is the difference in accuracy that counts as none.
func (s *suite) against(p peer, in instance, threads int, slack float64, format string) {
	if exec.Command(p.probe[0], p.probe[1:]...).Run() != nil {
		row("%s | %s is not installed | | | | | | |", in.name, p.name)
		return
	}
	ours, goal := s.program(threads, s.lowrank("lowrank", in)...), in.accuracy()
	settings := pick(s, p.settings[:1], p.settings)
	costs, accuracies := make([]cost, len(settings)), make([]float64, len(settings))
	for k, setting := range settings {
		costs[k], accuracies[k] = p.run(strings.Fields(setting))
		accuracies[k] = math.Min(accuracies[k], math.MaxFloat64)
		log.Printf("  %s %s: %v, %.7g", p.name, setting, costs[k].Time, accuracies[k])
	}
	best := floats.MinIdx(accuracies)
	enough := max(goal, accuracies[best]) + slack
	for k, accuracy := range accuracies {
		if accuracy <= enough && costs[k].Time < costs[best].Time {
			best = k
		}
	}
	theirs := costs[best]
	if theirs.Time < 10 {
		theirs = s.repeated(func() cost {
			c, _ := p.run(strings.Fields(settings[best]))
			return c
		})
	}
	row("%s | %s `%s` | %v | "+format+" | %v | "+format+" | **%.1f×**", in.name, p.name, settings[best], theirs, accuracies[best], ours, goal, theirs.Time/ours.Time)
}

// scripted returns a peer that one of our scripts drives. It leaves its answer in peer.bin,
// as float64 row by row.
func (s *suite) scripted(name, script, library string, judge func(answer []float64) float64, settings ...string) peer {
	s.write(script, must(scripts.ReadFile("peers/"+script)))
	probe := []string{cmp.Or(os.Getenv("PYTHON"), "python3"), "-c", "import " + library}
	if strings.HasSuffix(script, ".R") {
		probe = []string{"Rscript", "-e", "library(" + library + ")"}
	}
	return peer{name, probe, settings, func(setting []string) (cost, float64) {
		c, _ := s.once(allThreads(), append([]string{probe[0], script}, setting...)...)
		raw := must(os.ReadFile(s.path("peer.bin")))
		answer := make([]float64, len(raw)/8)
		must(binary.Decode(raw, binary.LittleEndian, answer))
		return c, judge(answer)
	}}
}

func onPath(program string) []string { return []string{"sh", "-c", "command -v " + program} }

func (s *suite) completionPeers() {
	table("Completion: relative error on unseen entries", peerColumns)
	for _, n := range pick(s, []int{2000}, []int{2000, 20000, 100000}) {
		r := s.ratings(n)
		libmf := peer{"LIBMF", onPath("mf-train"), []string{"-l2 0.002 -r 0.2 -t 20", "-l2 0.002 -r 0.2 -t 12", "-l2 0.002 -r 0.3 -t 15", "-l2 0.002 -r 0.2 -t 40", "-l2 0.001 -r 0.15 -t 40", "-l2 0.0005 -r 0.2 -t 80"},
			func(setting []string) (cost, float64) {
				c, _ := s.once(allThreads(), slices.Concat([]string{"mf-train", "--quiet", "-k", "10", "-s", fmt.Sprint(allThreads())}, setting, []string{"entries.txt", "libmf.model"})...)
				s.once(1, "mf-predict", "unseen.txt", "libmf.model", "predictions.txt")
				return c, r.miss(s.read("predictions.txt").Data)
			}}
		// LIBMF's last 7% of accuracy take it longer than all the rest, so it is spared them.
		s.against(libmf, r.instance, allThreads(), 0.0035, "%.4f")
		if n == 2000 {
			s.against(s.scripted("softImpute", "softimpute.R", "softImpute", r.miss, "lambda=0.3 thresh=1e-5", "lambda=0.5 thresh=1e-6", "lambda=0.15 thresh=1e-6", "lambda=0.15 thresh=1e-7"),
				r.instance, allThreads(), 0.0035, "%.4f")
		}
	}
}

func (s *suite) maxCutPeers() {
	table("Max-cut on one thread: relative error of the optimum", peerColumns)
	for _, name := range pick(s, []string{"mcp500-1"}, []string{"mcp500-1", "maxG11", "maxG51"}) {
		if path := realFile("sdplib/" + name + ".dat-s"); path != "" {
			s.againstSDPSolvers(instance{name: "sdp, " + name, args: []string{"sdp", path}}, true)
		}
	}
	for _, n := range pick(s, []int{600}, []int{2000, 10000}) {
		s.againstSDPSolvers(s.maxCut(n), n <= 2000)
	}
}

func (s *suite) againstSDPSolvers(in instance, dense bool) {
	s.once(allThreads(), append(s.lowrank("lowrank", in), "--tol", "1e-7")...)
	optimum := s.summary().Objective
	miss := func(value float64) float64 { return math.Abs(math.Abs(value)/optimum - 1) }
	lastNumber := func(printed, pattern string) float64 {
		found := regexp.MustCompile(pattern).FindAllStringSubmatch(printed, -1)
		return must(strconv.ParseFloat(found[len(found)-1][1], 64))
	}
	in.accuracy = func() float64 { return miss(s.summary().Objective) }
	s.against(peer{"SDPLR", onPath("sdplr"), []string{"defaults"}, func([]string) (cost, float64) {
		c, printed := s.once(1, "sdplr", in.args[1])
		return c, miss(lastNumber(printed, `(?m)^ *\d+ +\d+ +(\S+e\S+)`))
	}}, in, 1, 1e-5, "%.0e")
	if !dense {
		return
	}
	s.against(peer{"CSDP", onPath("csdp"), []string{"axtol=1e-5 atytol=1e-5 objtol=1e-5", "axtol=1e-5 atytol=1e-5 objtol=1e-5 fastmode=1"}, func(setting []string) (cost, float64) {
		s.write("param.csdp", []byte(strings.Join(setting, "\n")+"\n"))
		c, printed := s.once(1, "csdp", in.args[1])
		return c, miss(lastNumber(printed, `Primal objective value: *(\S+)`))
	}}, in, 1, 1e-5, "%.0e")
}

func (s *suite) localisationPeers() {
	table("Localisation: RMS error of the positions", peerColumns)
	for _, n := range pick(s, []int{1000}, []int{1000, 3000}) {
		net := s.allPairs(n)
		judge := func(x []float64) float64 { return net.miss(dense.Over(len(x)/2, 2, x)) }
		s.against(s.scripted("SMACOF", "smacof.py", "sklearn", judge, "eps=1e-3", "eps=1e-1", "eps=1e-2", "eps=1e-5"), net.instance, allThreads(), 0.05/math.Sqrt(float64(n))*0.02, "%.5f")
	}
	for _, n := range pick(s, []int{1000}, []int{1000, 10000, 100000}) {
		net := s.field(n)
		judge := func(x []float64) float64 { return net.miss(dense.Over(len(x)/2, 2, x)) }
		s.against(s.scripted("least_squares", "least_squares.py", "scipy", judge, "ftol=1e-4", "ftol=1e-2", "ftol=1e-6"), net.instance, allThreads(), 0.05/math.Sqrt(float64(n))*0.02, "%.5f")
	}
}

func (s *suite) correlationPeers() {
	table("Nearest correlation matrix: distance from the input", peerColumns)
	for _, n := range pick(s, []int{500}, []int{1000, 2000}) {
		e := s.estimates(n)
		judge := func(x []float64) float64 { return dense.Distance(x, e.given.Data) }
		s.against(s.scripted("nearPD", "nearpd.R", "Matrix", judge, pick(s, []string{"conv.tol=1e-5"}, []string{"conv.tol=1e-4", "conv.tol=1e-5"})...), e.instance, allThreads(), 1e-6*0.08*float64(n), "%.8g")
	}
}
