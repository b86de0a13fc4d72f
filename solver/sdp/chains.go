package sdp

import (
	"math"
	"math/rand/v2"
	"slices"
)

// chainSearch anneals variables of two values under further constraints. A move flips one variable,
// and then those that best repair the constraints, until they hold as well as before (Glover,
// "Ejection chains, reference structures and alternating path methods for traveling salesman
// problems"). So it finds the exchanges that keep a partition balanced or an assignment one to one,
// without knowing of either.
type chainSearch struct {
	*model
	values [][2]float64
	anchor int
	slacks []slack

	// A form is a constraint, in units of its largest term, or after those the objective. Variable i
	// has the shares from first[i] to first[i+1], and the last of them is in the objective.
	first   []int
	shares  []share
	links   [][]link
	targets []float64
	heat    float64 // the temperature at which a search begins

	x, steps  []float64 // a flip adds its step to a variable
	fields    []float64 // (Aₖ·x)ᵢ for each share
	misfits   []float64 // of each form; the objective's is its value
	work      int
	inChain   []bool
	chain     []int
	noise     []float64
	remaining float64 // the constraints' total excess
}

// share is a variable's part in a form.
type share struct {
	form     int
	diagonal float64
}

// link is the coefficient by which a variable enters a share's field.
type link struct {
	share  int
	weight float64
}

// newChainSearch returns nil unless every variable is a slack or has two values.
func newChainSearch(m *model) *chainSearch {
	slacks, isSlack := m.findSlacks()
	values, anchor := m.twoValues(isSlack)
	if values == nil {
		return nil
	}
	count := len(m.b)
	s := &chainSearch{model: m, values: values, anchor: anchor, slacks: slacks, first: make([]int, m.n+1), links: make([][]link, m.n), targets: make([]float64, count+1)}
	size := func(i int) float64 { return max(math.Abs(values[i][0]), math.Abs(values[i][1])) }
	units := slices.Repeat([]float64{1}, count+1)
	for k, b := range m.b {
		largest := 0.0
		m.op.EachUpper(k, func(i, j int, value float64) { largest = max(largest, math.Abs(value)*size(i)*size(j)) })
		if largest > 0 {
			units[k] = largest
		}
		s.targets[k], s.slacks[k].weight = b/units[k], slacks[k].weight/units[k]
	}
	eachTerm := func(visit func(k, i, j int, value float64)) {
		for k := range m.b {
			m.op.EachUpper(k, func(i, j int, value float64) {
				if !isSlack[i] {
					visit(k, i, j, value/units[k])
				}
			})
		}
		for i := range m.n {
			visit(count, i, i, 0)
		}
		m.objective.EachUpper(0, func(i, j int, value float64) { visit(count, i, j, value) })
	}
	lists := make([][]share, m.n)
	eachTerm(func(k, i, j int, _ float64) {
		for _, v := range [2]int{i, j} {
			if len(lists[v]) == 0 || lists[v][len(lists[v])-1].form != k {
				lists[v] = append(lists[v], share{form: k})
			}
		}
	})
	for i, list := range lists {
		s.shares, s.first[i+1] = append(s.shares, list...), s.first[i]+len(list)
	}
	next := slices.Clone(s.first)
	place := func(k, i int) int {
		for s.shares[next[i]].form != k {
			next[i]++
		}
		return next[i]
	}
	eachTerm(func(k, i, j int, value float64) {
		s.links[i] = append(s.links[i], link{place(k, j), value})
		if i == j {
			s.shares[place(k, i)].diagonal += value
			return
		}
		s.links[j] = append(s.links[j], link{place(k, i), value})
		if k == count {
			s.heat += 2 * math.Pow(value*(values[i][1]-values[i][0])*(values[j][1]-values[j][0]), 2)
		}
	})
	s.heat = chainTemperature * math.Sqrt(s.heat/float64(m.n))
	return s
}

// anneal rounds x, and returns the best point that it meets from there.
func (s *chainSearch) anneal(x []float64, rng *rand.Rand) []float64 {
	s.begin(x, rng)
	for s.remaining > sameExcess { // the greedy repair keeps most of what the relaxation knew
		i, change := s.bestRepair(0, rng)
		if !(change < -sameExcess) {
			break
		}
		s.flip(i)
	}
	objective, budget := len(s.b), max(annealWork, minSweeps*len(s.op.Value))
	best, bestMisfits, least := slices.Clone(s.x), slices.Clone(s.misfits), s.remaining
	for sweep := 0; sweep < maxChainSweeps && s.work < budget; sweep++ {
		s.remaining = 0 // afresh, lest rounding errors add up
		for k, slack := range s.slacks {
			s.remaining += math.Abs(slack.excess(s.misfits[k]))
		}
		for i := 0; i < s.n && s.work < budget; i++ {
			temperature := s.heat * max(1-coolingRate*max(float64(sweep)/maxChainSweeps, float64(s.work)/float64(budget)), 0)
			allowed := temperature * rng.ExpFloat64()
			if s.steps[i] == 0 || -s.gain(i) > allowed && s.remaining <= sameExcess && rng.Float64() > boldShare {
				continue
			}
			s.tryChain(i, allowed, temperature, rng)
			if s.remaining < least-sameExcess || s.remaining <= least+sameExcess && s.misfits[objective] > bestMisfits[objective] {
				least = s.remaining
				copy(best, s.x)
				copy(bestMisfits, s.misfits)
			}
		}
	}
	for k, slack := range s.slacks {
		slack.fill(best, bestMisfits[k])
	}
	return best
}

// begin sets each variable to the value that is nearer to x.
func (s *chainSearch) begin(x []float64, rng *rand.Rand) {
	s.x, s.steps, s.inChain = make([]float64, s.n), make([]float64, s.n), make([]bool, s.n)
	s.fields, s.misfits, s.remaining = make([]float64, len(s.shares)), make([]float64, len(s.targets)), 0
	for k, slack := range s.slacks {
		s.misfits[k] = -s.targets[k]
		s.remaining += math.Abs(slack.excess(s.misfits[k]))
	}
	sign := 1.0
	if s.anchor >= 0 {
		sign = math.Copysign(1, x[s.anchor])
	}
	for i, pair := range s.values {
		near, far := pair[0], pair[1]
		if math.Abs(sign*x[i]-far) < math.Abs(sign*x[i]-near) {
			near, far = far, near
		}
		s.steps[i] = near
		s.flip(i)
		s.steps[i] = far - near
	}
	// The largest of some gains, each with Gumbel noise, is a draw from Boltzmann's distribution.
	s.work, s.noise = 0, make([]float64, noiseLength*s.n)
	for e := range s.noise {
		s.noise[e] = -math.Log(rng.ExpFloat64())
	}
}

// tryChain flips i and repairs the damage. It undoes all that if the constraints end up worse, or
// no better and the objective loses more than is allowed.
func (s *chainSearch) tryChain(i int, allowed, temperature float64, rng *rand.Rand) {
	objective := len(s.b)
	before, value := s.remaining, s.misfits[objective]
	s.chain = s.chain[:0]
	for i >= 0 {
		s.flip(i)
		s.chain, s.inChain[i] = append(s.chain, i), true
		if s.remaining <= before+sameExcess || len(s.chain) == longestChain {
			break
		}
		i, _ = s.bestRepair(temperature, rng)
	}
	keep := s.remaining < before-sameExcess || s.remaining <= before+sameExcess && value-s.misfits[objective] <= allowed
	for _, i := range s.chain {
		s.inChain[i] = false
		if !keep {
			s.flip(i)
		}
	}
}

// bestRepair returns the variable outside the chain whose flip leaves the least excess, or −1, and
// the change in that. The objective decides between equals.
func (s *chainSearch) bestRepair(temperature float64, rng *rand.Rand) (best int, least float64) {
	best, least = -1, math.Inf(1)
	noise, bestMerit := s.noise[rng.IntN(len(s.noise)-s.n):], 0.0
	for i, step := range s.steps {
		if step == 0 || s.inChain[i] {
			continue
		}
		change := s.damage(i)
		if change > least+sameExcess {
			continue
		}
		if merit := s.gain(i) + temperature*noise[i]; change < least-sameExcess || merit > bestMerit {
			best, least, bestMerit = i, change, merit
		}
	}
	s.work += len(s.shares)
	return best, least
}

// change is what a step in its variable adds to the form of a share.
func (s *chainSearch) change(share int, step float64) float64 {
	return step * (2*s.fields[share] + step*s.shares[share].diagonal)
}

// gain is what a flip adds to the objective.
func (s *chainSearch) gain(i int) float64 { return s.change(s.first[i+1]-1, s.steps[i]) }

// damage is what a flip adds to the total excess.
func (s *chainSearch) damage(i int) (sum float64) {
	for e := s.first[i]; e < s.first[i+1]-1; e++ {
		k := s.shares[e].form
		slack, misfit := s.slacks[k], s.misfits[k]
		sum += math.Abs(slack.excess(misfit+s.change(e, s.steps[i]))) - math.Abs(slack.excess(misfit))
	}
	return sum
}

func (s *chainSearch) flip(i int) {
	step := s.steps[i]
	s.remaining += s.damage(i)
	for e := s.first[i]; e < s.first[i+1]; e++ {
		s.misfits[s.shares[e].form] += s.change(e, step)
	}
	for _, l := range s.links[i] {
		s.fields[l.share] += step * l.weight
	}
	s.x[i], s.steps[i], s.work = s.x[i]+step, -step, s.work+len(s.links[i])
}
