// Bench prints the tables of docs/performance.md and docs/papers.md as Markdown.
// "make bench" builds the programs that it needs and runs it.
//
//	bench [-quick] [SECTION...]
//
// A name such as "ratings" stands for all its parts, such as "ratings/real".
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/kernels"
)

// suite is one run of the benchmarks.
type suite struct {
	quick bool
	bin   string // the folder of the programs that make built
	work  string // a scratch folder
}

type section struct {
	name string
	run  func(*suite)
}

func (s section) answersTo(name string) bool {
	return s.name == name || strings.HasPrefix(s.name, name+"/")
}

var sections = []section{
	{"ratings/real", (*suite).realRatingsPeers}, {"ratings/1m", (*suite).millionRatingsPeers}, {"ratings/10m", (*suite).tenMillionRatingsPeers},
	{"ratings-libfm", (*suite).tenMillionRatingsLibFM}, {"ratings100", (*suite).ratingsGrowth}, {"tables", (*suite).tables}, {"imputer", (*suite).imputerPeer}, {"calls", (*suite).calls}, {"series", (*suite).series},
	{"completion/libmf", (*suite).gaussianLIBMF}, {"completion/libmf-10m", (*suite).largeGaussianLIBMF}, {"completion/softimpute", (*suite).gaussianSoftImpute},
	{"maxcut/sdplib", (*suite).libraryMaxCut}, {"maxcut/random", (*suite).randomMaxCut}, {"maxcut-large", (*suite).largeMaxCut}, {"maxcut-csdp", (*suite).slowCSDP},
	{"sdplib", (*suite).sdpLibrary},
	{"localisation/smacof", (*suite).smacofPeer}, {"localisation/least-squares", (*suite).leastSquaresPeer}, {"localisation-large", (*suite).largeLeastSquaresPeer},
	{"correlation", (*suite).correlationPeer}, {"correlation-large", (*suite).largeCorrelationPeer},
	{"kernels", (*suite).kernels}, {"backends", (*suite).backends}, {"growth", (*suite).growth}, {"parallel", (*suite).parallel}, {"accuracy", (*suite).accuracy}, {"calibration", (*suite).calibration},
	{"liu", (*suite).liu}, {"yuan", (*suite).yuan}, {"shen", (*suite).shen}, {"zhang", (*suite).zhang},
}

func main() {
	par.OwnBLAS() // so that the library is timed as the command runs it
	log.SetFlags(0)
	s := &suite{bin: filepath.Dir(must(os.Executable()))}
	flag.BoolVar(&s.quick, "quick", false, "run small instances, in a few minutes")
	watch := flag.Bool("watch", false, "for bench itself: run a program and report its time and memory")
	limit := flag.Duration("limit", 0, "for bench itself: when to end the watched program")
	timings := flag.Bool("time-kernels", false, "for bench itself: report this build's kernel times")
	flag.Parse()
	switch {
	case *watch:
		watchProgram(flag.Args(), *limit)
	case *timings:
		s.reportKernels()
	default:
		s.run(flag.Args())
	}
}

func (s *suite) run(wanted []string) {
	var names []string
	for _, section := range sections {
		names = append(names, section.name)
	}
	for _, name := range wanted {
		if !slices.ContainsFunc(sections, func(s section) bool { return s.answersTo(name) }) {
			log.Fatalf("there is no section %q; there are %s", name, strings.Join(names, ", "))
		}
	}
	s.work = must(os.MkdirTemp("", "lowrank-bench"))
	defer os.RemoveAll(s.work)
	info := kernels.Describe()
	fmt.Printf("%s, %d threads, %s sparse kernels, %s, %s.\n", cmp.Or(machine.Field("/proc/cpuinfo", "model name"), runtime.GOARCH), info.Threads, info.SIMD, info.BLAS, runtime.Version())
	for _, section := range sections {
		if len(wanted) == 0 || slices.ContainsFunc(wanted, section.answersTo) {
			took := timedOnce(func() { section.run(s) })
			log.Printf("Section %s took %v.", section.name, took)
		}
	}
}

// pick returns what suits the form of the suite.
func pick[T any](s *suite, quick, full T) T {
	if s.quick {
		return quick
	}
	return full
}

// must ends the suite on a failure: a table with a hole in it would mislead.
func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

// realFile returns the path of a file of real data, or nothing after saying that it is skipped.
func realFile(name string) string {
	if root := os.Getenv("LOWRANK_DATA"); root != "" {
		return must(filepath.Abs(filepath.Join(root, name)))
	}
	log.Printf("Skipped %s: LOWRANK_DATA is not set.", name)
	return ""
}
