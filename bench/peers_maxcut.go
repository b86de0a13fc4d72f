package main

import (
	"fmt"
	"log"
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/matio"
)

const (
	maxCutTitle = "Max-cut on one thread: relative error of the optimum"

	// The patterns of the value that each peer prints.
	csdpValue   = `Primal objective value: *(\S+)`
	sdplrValue  = `(?m)^ *\d+ +\d+ +(\S+e\S+)`
	mixingValue = `fval (\S+)`
)

// libraryOptima are SDPLIB's published values. Its table misprints maxG51, so that one is CSDP's.
var libraryOptima = map[string]float64{"mcp500-1": 598.1485, "maxG11": 629.1648, "maxG51": 4006.2555}

// cut is a max-cut instance with an optimum that does not come from lowrank.
type cut struct {
	contest
	optimum float64
}

func (c cut) miss(value float64) float64 { return math.Abs(math.Abs(value)/c.optimum - 1) }

func (c cut) judge(pattern string) func(string) float64 {
	return func(printed string) float64 { return c.miss(lastNumber(printed, pattern)) }
}

func (s *suite) cut(name, file string, optimum float64) cut {
	c := cut{optimum: optimum}
	c.contest = s.contest(instance{name, []string{"sdp", file}, func() float64 { return c.miss(s.summary().Objective) }}, 1, 1e-5, "%.0e")
	return c
}

func (c cut) file() string { return c.in.args[1] }

// withLibraryCut compares on a problem of SDPLIB, if the real data are there.
func (s *suite) withLibraryCut(name string, compare func(cut)) {
	if file := realFile("sdplib/" + name + ".dat-s"); file != "" {
		s.writeGraph(file)
		compare(s.cut(name, file, libraryOptima[name]))
	}
}

// withRandomCut compares on a random graph. Its optimum is CSDP's where that is quick, and otherwise
// from a long run of the Mixing method, whose iterates are feasible and so cannot overshoot.
func (s *suite) withRandomCut(n int, compare func(cut)) {
	const quickForCSDP = 600 // nodes
	in := s.maxCut(n)
	s.writeGraph(s.path(in.args[1]))
	source, pattern, line := "Mixing", mixingValue, mixingLine([]string{"-k", "/2", "-e", fmt.Sprint(1e-9 * float64(n))})
	if n <= quickForCSDP {
		s.write("param.csdp", []byte("objtol=1e-8\n"))
		source, pattern, line = "CSDP", csdpValue, []string{"csdp", in.args[1]}
	}
	if !(peer{probe: onPath(line[0])}).installed() {
		log.Printf("Skipped %s: %s, which gives its optimum, is not installed.", in.name, source)
		return
	}
	_, printed := s.once(1, line...)
	compare(s.cut(fmt.Sprintf("%s random nodes, optimum from %s", grouped(n), source), in.args[1], math.Abs(lastNumber(printed, pattern))))
}

// writeGraph writes the edges of a max-cut program, whose objective is a quarter of the Laplacian.
func (s *suite) writeGraph(file string) {
	program := must(matio.ReadSDPA(file))
	var edges []string
	program.Objective.DoNonZero(func(i, j int, value float64) {
		if i < j {
			edges = append(edges, fmt.Sprintln(i+1, j+1, -4*value))
		}
	})
	s.write("graph.txt", []byte(fmt.Sprintln(len(program.Values), len(edges))+strings.Join(edges, "")))
}

func mixingLine(setting []string) []string {
	return slices.Concat([]string{"mixing", "-s", "maxcut", "-t", "max"}, setting, []string{"graph.txt"})
}

// mixing, unlike lowrank and CSDP, gives no bound on its distance from the optimum.
func (c cut) mixing() peer {
	return peer{name: "Mixing", probe: onPath("mixing"), line: mixingLine, judge: c.judge(mixingValue), clock: `iter +\d+ time (\S+)`,
		options: []ladder{option("-e ", "1e-1 3e-2 1e-2 3e-3 *1e-3 3e-4 1e-4 3e-5 1e-5 3e-6 1e-6"), option("-k ", "3 4 6 8 12 16 *24 32 48 64")}}
}

func (c cut) sdplr() peer {
	names := strings.NewReplacer("feasibility=", "Feasibility tolerance : ", "reduce=", "Rank reduction : ", "centrality=", "Centrality tolerance : ",
		"rank=", "Rank tolerance : ", "factor=", "Penalty factor increase : ", "vectors=", "Number of LBFGS vectors : ")
	return peer{name: "SDPLR", probe: onPath("sdplr"), judge: c.judge(sdplrValue),
		options: []ladder{option("feasibility=", "1 1e-1 1e-2 *1e-3 1e-4 1e-5 1e-6"), option("rank=", "1e-4 0.01 0.03 *0.1 0.2 0.4"), option("reduce=", "0 *1"),
			option("vectors=", "1 *2 4 8"), option("centrality=", "100 10 1 *0.1 0.01"), option("factor=", "1.2 1.5 *2 4 10")},
		line: func(setting []string) []string {
			c.write("sdplr.params", []byte(names.Replace(strings.Join(setting, "\n"))+"\n"))
			return []string{"sdplr", c.file(), "sdplr.params"}
		}}
}

func (c cut) csdp() peer {
	return peer{name: "CSDP", probe: onPath("csdp"), judge: c.judge(csdpValue),
		options: []ladder{option("axtol=", "1e-5"), option("atytol=", "1e-5"), option("objtol=", "*1e-5 1e-6"), option("fastmode=", "0 *1")},
		line: func(setting []string) []string {
			c.write("param.csdp", []byte(strings.Join(setting, "\n")+"\n"))
			return []string{"csdp", c.file()}
		}}
}

func (c cut) againstLowRankSolvers() {
	c.against(c.mixing(), untilSettled)
	c.against(c.sdplr(), untilSettled)
}

func (c cut) againstAll() {
	c.againstLowRankSolvers()
	c.against(c.csdp(), 3)
}

func (s *suite) libraryMaxCut() {
	contestTable(maxCutTitle)
	s.withLibraryCut("mcp500-1", cut.againstAll)
	if !s.quick {
		s.withLibraryCut("maxG11", cut.againstAll)
		s.withLibraryCut("maxG51", cut.againstLowRankSolvers)
	}
}

func (s *suite) randomMaxCut() {
	contestTable(maxCutTitle)
	s.withRandomCut(pick(s, 300, 2000), cut.againstLowRankSolvers)
}

func (s *suite) largeMaxCut() {
	contestTable(maxCutTitle)
	s.withRandomCut(pick(s, 700, 10000), func(c cut) {
		c.against(c.mixing(), 10)
		c.against(c.sdplr(), 4)
	})
}

func (s *suite) slowCSDP() {
	contestTable(maxCutTitle)
	once := func(c cut) { c.against(c.csdp(), 1) }
	if !s.quick {
		s.withLibraryCut("maxG51", once)
	}
	s.withRandomCut(pick(s, 300, 2000), once)
}
