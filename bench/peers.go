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

	"github.com/lowrank/lowrank/internal/sys/machine"
)

//go:embed peers/*.py peers/*.R
var scripts embed.FS

// peer is another program, run on the same files as ours.
type peer struct {
	name string
	// probe succeeds if the peer is installed.
	probe   []string
	options []ladder
	// line prepares a run and returns its command line.
	line func(setting []string) []string
	// judge returns the accuracy of the run that has just ended.
	judge func(printed string) float64
	// clock is the pattern of the seconds that the solve took, if the peer prints them.
	clock string
}

func (p peer) installed() bool { return exec.Command(p.probe[0], p.probe[1:]...).Run() == nil }

func onPath(program string) []string { return []string{"sh", "-c", "command -v " + program} }

// untilSettled is more runs than a search of any peer's options needs.
const untilSettled = 40

// contest is an instance on which lowrank has been measured, to compare peers with.
type contest struct {
	*suite
	in      instance
	threads int
	slack   float64 // the difference in accuracy that counts as none
	format  string  // of an accuracy
	ours    trial
}

func contestTable(title string) {
	table(title, "Instance | Peer and its best setting | Time | Solve | Memory | Accuracy | lowrank | Solve | Memory | Accuracy | Ratio | Ratio of solves | The peer is")
}

func (s *suite) contest(in instance, threads int, slack float64, format string) contest {
	return contest{s, in, threads, slack, format, s.measure(in, threads)}
}

// measure runs lowrank with its defaults.
func (s *suite) measure(in instance, threads int) trial {
	ours := s.typical(func() trial {
		c, _ := s.once(threads, s.lowrank("lowrank", in)...)
		return trial{cost: c, solve: seconds(s.summary().Seconds)}
	})
	ours.accuracy = in.accuracy()
	return ours
}

// longRun is a time that is measured only once, since the noise of starting is lost in it.
const longRun seconds = 2

// typical returns the medians of up to five runs, and the largest of their peaks.
func (s *suite) typical(run func() trial) (middle trial) {
	var times, solves []seconds
	var accuracies []float64
	for total := seconds(0); len(times) < pick(s, 1, 5) && (total < longRun || len(times)%2 == 0); {
		t := run()
		times, solves, accuracies = append(times, t.Time), append(solves, t.solve), append(accuracies, t.accuracy)
		total, middle.setting, middle.Peak = total+t.Time, t.setting, max(middle.Peak, t.Peak)
	}
	middle.Time, middle.solve, middle.accuracy = median(times), median(solves), median(accuracies)
	return middle
}

func (c contest) try(p peer, setting string, limit seconds) trial {
	const crashed = -1 // the exit code after a signal
	end, printed := c.launch(c.threads, limit, p.line(strings.Fields(setting)), crashed)
	t := trial{cost: end.Cost, setting: setting, accuracy: math.Inf(1)}
	if end.Code == crashed || end.Abandoned {
		log.Printf("  %s %s gave no answer; out of time: %t", p.name, setting, end.Abandoned)
		return t
	}
	if accuracy := p.judge(printed); !math.IsNaN(accuracy) {
		t.accuracy = accuracy
	}
	if p.clock != "" {
		t.solve = seconds(lastNumber(printed, p.clock))
	}
	return t
}

// against tunes a peer in at most so many runs, and prints its row. It returns the trial of that
// row and the one of least error, which are zero if the peer is not installed.
func (c contest) against(p peer, runs int) (theirs, least trial) {
	if !p.installed() {
		row("%s | %s is not installed%s", c.in.name, p.name, strings.Repeat(" |", 11))
		return theirs, least
	}
	t := tuning{options: p.options, runs: pick(c.suite, min(runs, 2), runs), goal: c.ours.accuracy, slack: c.slack, run: func(setting string, limit seconds) trial {
		tried := c.try(p, setting, limit)
		log.Printf("  %s %s: %v, %.7g", p.name, setting, tried.Time, tried.accuracy)
		return tried
	}}
	t.search()
	theirs, least = t.choice(), t.mostAccurate()
	if theirs.Time < longRun && !c.quick {
		theirs = c.typical(func() trial { return c.try(p, theirs.setting, 0) })
	}
	remark := "as accurate"
	if !t.reaches(theirs) {
		remark = "less accurate"
	} else if theirs.accuracy < c.ours.accuracy-c.slack {
		remark = "**more accurate**"
	}
	if edges := t.edges(); len(edges) > 0 {
		remark += "; at the edge of what was tried in " + strings.Join(edges, ", ")
	}
	c.show(p.name, theirs, c.ours, remark)
	return theirs, least
}

func (c contest) show(name string, theirs, ours trial, remark string) {
	row("%s | %s `%s` | %s | %s | %s | %s | %s", c.in.name, name, theirs.setting, c.cells(theirs), c.cells(ours),
		ratio(theirs.Time, ours.Time), ratio(theirs.solve, ours.solve), remark)
}

func (c contest) cells(t trial) string {
	solve := ""
	if t.solve > 0 {
		solve = t.solve.String()
	}
	return fmt.Sprintf("%v | %s | %s | "+c.format, t.Time, solve, machine.Bytes(t.Peak), t.accuracy)
}

func ratio(theirs, ours seconds) string {
	switch {
	case theirs == 0:
		return ""
	case theirs < ours:
		return fmt.Sprintf("%.2f×, a loss", theirs/ours)
	}
	return fmt.Sprintf("%.1f×", theirs/ours)
}

// lastNumber returns the number in the group of a pattern's last match.
func lastNumber(printed, pattern string) float64 {
	found := regexp.MustCompile(pattern).FindAllStringSubmatch(printed, -1)
	if len(found) == 0 {
		log.Panicf("nothing matches %s in:\n%s", pattern, printed)
	}
	return must(strconv.ParseFloat(found[len(found)-1][1], 64))
}

// scripted returns a peer that one of our scripts drives. It prints the time of its solve, and
// leaves its answer in peer.bin, as float64 row by row.
func (s *suite) scripted(name, script, library string, judge func(answer []float64) float64, options ...ladder) peer {
	s.write(script, must(scripts.ReadFile("peers/"+script)))
	probe := []string{cmp.Or(os.Getenv("PYTHON"), "python3"), "-c", "import " + library}
	if strings.HasSuffix(script, ".R") {
		probe = []string{"Rscript", "-e", "library(" + library + ")"}
	}
	return peer{name: name, probe: probe, options: options, clock: `solve seconds (\S+)`,
		line: func(setting []string) []string { return slices.Concat([]string{probe[0], script}, setting) },
		judge: func(string) float64 {
			raw := must(os.ReadFile(s.path("peer.bin")))
			answer := make([]float64, len(raw)/8)
			must(binary.Decode(raw, binary.LittleEndian, answer))
			return judge(answer)
		}}
}
