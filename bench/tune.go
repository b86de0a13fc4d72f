package main

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

// trial is one run of a program, judged.
type trial struct {
	cost
	setting  string
	solve    seconds // by the program's own clock, if it has one
	accuracy float64 // less is better; infinite if the run was abandoned or diverged
}

// effort is the time by which a peer's settings are ranked.
func (t trial) effort() seconds { return cmp.Or(t.solve, t.Time) }

// ladder is the values of one option, in order.
type ladder struct {
	prefix string
	values []string
	start  int
}

// option returns the ladder of some values, where a star marks the one to start from.
func option(prefix, values string) ladder {
	starred := slices.IndexFunc(strings.Fields(values), func(value string) bool { return value[0] == '*' })
	return ladder{prefix, strings.Fields(strings.ReplaceAll(values, "*", "")), max(starred, 0)}
}

// tuning is a search, one option at a time, for the quickest setting that is as accurate as the
// goal or, while none is, for the most accurate. It goes on until no neighbour is better.
type tuning struct {
	options []ladder
	runs    int // at most
	// slack is the difference in accuracy that counts as none.
	goal, slack float64
	run         func(setting string, limit seconds) trial

	trials []trial
	at     []int // the rung of each option in the best setting
	best   trial
}

func (t *tuning) search() {
	for _, o := range t.options {
		t.at = append(t.at, o.start)
	}
	t.best = t.run(t.setting(0, 0), 0)
	t.trials = []trial{t.best}
	for moved := true; moved; {
		moved = false
		for k := range t.options {
			for _, step := range []int{-1, 1} {
				for t.improves(k, step) {
					moved = true
				}
			}
		}
	}
}

// setting returns the best setting with option k moved by a step, or nothing if its ladder ends.
func (t *tuning) setting(k, step int) string {
	var words []string
	for n, o := range t.options {
		rung := t.at[n]
		if n == k {
			rung += step
		}
		if rung < 0 || rung >= len(o.values) {
			return ""
		}
		words = append(words, o.prefix+o.values[rung])
	}
	return strings.Join(words, " ")
}

func (t *tuning) find(setting string) int {
	return slices.IndexFunc(t.trials, func(tried trial) bool { return tried.setting == setting })
}

func (t *tuning) reaches(tried trial) bool { return tried.accuracy <= t.goal+t.slack }

// improves tries a neighbour of the best setting, and moves there if it is better.
func (t *tuning) improves(k, step int) bool {
	// Once the goal is reached only a quicker run can win. Until then, a step up a ladder may
	// well double the time. The grace covers the noise in starting a process.
	const quicker, slower, grace = 1.2, 4, 0.3
	setting := t.setting(k, step)
	if setting == "" || t.find(setting) >= 0 || len(t.trials) >= t.runs {
		return false
	}
	limit := slower*t.best.Time + grace
	if t.reaches(t.best) {
		limit = quicker*t.best.Time + grace
	}
	next := t.run(setting, limit)
	t.trials = append(t.trials, next)
	better := t.reaches(next) || next.accuracy < t.best.accuracy-t.slack/4 // several such steps add up to the slack
	if t.reaches(t.best) {
		better = t.reaches(next) && next.effort() < t.best.effort()
	}
	if better {
		t.best = next
		t.at[k] += step
	}
	return better
}

func (t *tuning) mostAccurate() trial {
	return slices.MinFunc(t.trials, func(a, b trial) int { return cmp.Compare(a.accuracy, b.accuracy) })
}

// choice returns the quickest trial that reaches the goal or, if none does, the least error.
func (t *tuning) choice() trial {
	enough := t.goal + t.slack
	if !t.reaches(t.best) {
		enough = t.mostAccurate().accuracy + t.slack
	}
	accurate := slices.DeleteFunc(slices.Clone(t.trials), func(tried trial) bool { return tried.accuracy > enough })
	return slices.MinFunc(accurate, func(a, b trial) int { return cmp.Compare(a.effort(), b.effort()) })
}

// edges names the options in which the best setting was not shown to beat both its neighbours.
// An option of two values is a switch, and has no edge.
func (t *tuning) edges() (names []string) {
	unknown := func(setting string) bool {
		n := t.find(setting)
		return n < 0 || !t.reaches(t.best) && math.IsInf(t.trials[n].accuracy, 1)
	}
	for k, o := range t.options {
		if len(o.values) > 2 && (unknown(t.setting(k, -1)) || unknown(t.setting(k, 1))) {
			names = append(names, "`"+strings.TrimRight(o.prefix, " =")+"`")
		}
	}
	return names
}
