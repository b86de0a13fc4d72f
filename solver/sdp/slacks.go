package sdp

import "math"

// slack is a variable whose square, times weight, is a term of one constraint and of nothing else.
// The local searches leave it out, and treat the rest as an inequality. A weight of zero is no slack.
type slack struct {
	variable int
	weight   float64
}

// findSlacks returns each constraint's slack, and which variables those are.
func (m *model) findSlacks() (slacks []slack, isSlack []bool) {
	slacks, isSlack = make([]slack, len(m.b)), make([]bool, m.n)
	uses := make([]int, m.n)
	count := func(i, j int, _ float64) { uses[i], uses[j] = uses[i]+1, uses[j]+1 } // a square counts once
	m.objective.EachUpper(0, count)
	for k := range m.b {
		m.op.EachUpper(k, count)
	}
	for k := range m.b {
		m.op.EachUpper(k, func(i, j int, value float64) {
			if i == j && uses[i] == 1 && slacks[k].weight == 0 {
				slacks[k], isSlack[i] = slack{i, value}, true
			}
		})
	}
	return slacks, isSlack
}

// excess is what the slack cannot make up of the misfit of the other terms.
func (s slack) excess(misfit float64) float64 {
	if s.weight*misfit < 0 {
		return 0
	}
	return misfit
}

// fill gives the slack its value in x.
func (s slack) fill(x []float64, misfit float64) {
	if s.weight != 0 {
		x[s.variable] = math.Sqrt(max(-misfit/s.weight, 0))
	}
}
