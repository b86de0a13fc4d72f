package main

import (
	"encoding/json"
	"fmt"
	"log"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/matio"
)

const (
	// The peers get peerLimit, and no problem with hopeless rows or constraints, which they cannot
	// finish in it. That leaves out of the ratios the problems on which they are slowest.
	peerLimit, ourLimit seconds = 10, 60
	hopeless                    = 1500
	// Ratios count only where the peer takes worthTiming, since below it processes are starting.
	worthTiming seconds = 0.1
)

// sdpPeer is an interior-point solver, set to our default tolerance.
type sdpPeer struct {
	name, parameters, contents string
	options                    func(file string) []string
	settled, value             string // patterns of what it prints
}

func sdpPeers() []sdpPeer {
	return []sdpPeer{
		{name: "csdp", parameters: "param.csdp", contents: "axtol=1e-5\natytol=1e-5\nobjtol=1e-5\n", value: csdpValue,
			settled: `(?m)^Success: SDP`, options: func(file string) []string { return []string{file} }},
		{name: "sdpa", parameters: "param.sdpa", value: `objValDual *= *(\S+)`, settled: `phase.value *= *(pdOPT|pUNBD|dUNBD|pINF_dFEAS|pFEAS_dINF)`,
			// Its defaults, but for the two tolerances and for printing no matrices.
			contents: strings.Join(strings.Fields("100 1e-5 1e2 2 -1e5 1e5 0.1 0.2 0.9 1e-5 NOPRINT NOPRINT NOPRINT %+10.16e"), " \n") + " \n",
			options: func(file string) []string {
				return []string{"-ds", file, "-o", "sdpa.out", "-p", "param.sdpa", "-numThreads", fmt.Sprint(allThreads())}
			}},
	}
}

// sdpRun is one program's result on one problem.
type sdpRun struct {
	Status      string
	Objective   float64
	Residual    float64
	BoundProved bool `json:"bound_proved"`

	tried, settled bool
	time           seconds
}

func (s *suite) ownSDP(file string) (r sdpRun) {
	const stopped, noOptimum = 3, 4 // exit codes
	end, _ := s.launch(allThreads(), 0, s.lowrank("lowrank", instance{args: []string{"sdp", file, "--time-limit", fmt.Sprint(float64(ourLimit), "s")}}), stopped, noOptimum)
	check(json.Unmarshal(must(os.ReadFile(s.path("out/summary.json"))), &r))
	r.tried, r.settled, r.time = true, end.Code != stopped, end.Cost.Time
	return r
}

func (s *suite) peerSDP(p sdpPeer, file string) (r sdpRun) {
	program := must(matio.ReadSDPA(file))
	if order, _ := program.Constraints.Shape(); order >= hopeless || len(program.Values) >= 3*hopeless || !(peer{probe: onPath(p.name)}).installed() {
		return r
	}
	s.write(p.parameters, []byte(p.contents))
	end, printed := s.launch(allThreads(), peerLimit, append([]string{p.name}, p.options(file)...), 1, 2, 3, 4, 5, 6, 7, 8, 9) // CSDP's verdicts
	r.tried, r.settled, r.time = !end.Abandoned, regexp.MustCompile(p.settled).MatchString(printed), end.Cost.Time
	if r.settled && regexp.MustCompile(p.value).MatchString(printed) {
		r.Objective = lastNumber(printed, p.value)
	}
	return r
}

// sdpLibrary runs every problem that the real data have.
func (s *suite) sdpLibrary() {
	folder := realFile("sdplib")
	if folder == "" {
		return
	}
	families := map[string][][3]sdpRun{}
	for _, file := range must(filepath.Glob(filepath.Join(folder, pick(s, "truss*", "*")+".dat-s"))) {
		runs := [3]sdpRun{s.ownSDP(file)}
		for k, p := range sdpPeers() {
			runs[k+1] = s.peerSDP(p, file)
		}
		log.Printf("  %s: %+v", filepath.Base(file), runs)
		family := regexp.MustCompile(`^inf|^[a-z]*`).FindString(filepath.Base(file))
		families[family] = append(families[family], runs)
	}
	table("SDPLIB at a tolerance of 1e-5", "Family | Problems | Settled | Bound proved | Worst residual of the rest | Longest | Largest difference from CSDP | CSDP settled | Ratio | SDPA settled | Ratio")
	for _, family := range slices.Sorted(maps.Keys(families)) {
		showFamily(family, families[family])
	}
	showFamily("All", slices.Concat(slices.Collect(maps.Values(families))...))
}

func showFamily(name string, problems [][3]sdpRun) {
	var tried, settled [3]int
	var ratios [3][]float64
	var proved int
	var worst, difference float64
	var longest seconds
	for _, runs := range problems {
		ours := runs[0]
		for k, r := range runs {
			tried[k], settled[k] = tried[k]+count.If(r.tried), settled[k]+count.If(r.settled)
			if ours.settled && r.settled && r.time >= worthTiming {
				ratios[k] = append(ratios[k], float64(r.time/ours.time))
			}
		}
		proved, longest = proved+count.If(ours.settled && ours.BoundProved), max(longest, ours.time)
		if !ours.settled {
			worst = max(worst, ours.Residual)
		} else if ours.Status == "converged" && runs[1].settled {
			difference = max(difference, math.Abs(runs[1].Objective/ours.Objective-1))
		}
	}
	figure := func(x float64) string {
		if x == 0 {
			return ""
		}
		return fmt.Sprintf("%.0e", x)
	}
	against := func(k int) string {
		if ratios[k] == nil {
			return fmt.Sprintf("%d of %d |", settled[k], tried[k])
		}
		return fmt.Sprintf("%d of %d | %s (%d)", settled[k], tried[k], ratio(seconds(stat.GeometricMean(ratios[k], nil)), 1), len(ratios[k]))
	}
	row("%s | %d | %d | %d | %s | %v | %s | %s | %s", name, len(problems), settled[0], proved, figure(worst), longest, figure(difference), against(1), against(2))
}
