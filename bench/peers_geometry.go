package main

import (
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
)

const (
	localisationTitle = "Localisation: RMS error of the positions"
	correlationTitle  = "Nearest correlation matrix: distance from the input"
)

func (s *suite) locateAgainst(net network, n, runs int, name, script, library string, tolerances ladder) {
	judge := func(x []float64) float64 { return net.miss(dense.Over(len(x)/2, 2, x)) }
	s.contest(net.instance, allThreads(), 0.05/math.Sqrt(float64(n))*0.02, "%.5f").against(s.scripted(name, script, library, judge, tolerances), runs)
}

func (s *suite) smacofPeer() {
	contestTable(localisationTitle)
	for _, n := range pick(s, []int{1000}, []int{1000, 3000}) {
		s.locateAgainst(s.allPairs(n), n, untilSettled, "SMACOF", "smacof.py", "sklearn", option("eps=", "1e-1 1e-3 *1e-5 1e-6 1e-7 1e-8"))
	}
}

func (s *suite) leastSquaresPeer() {
	s.leastSquaresOn(untilSettled, pick(s, []int{1000}, []int{1000, 10000})...)
}

func (s *suite) largeLeastSquaresPeer() { s.leastSquaresOn(2, pick(s, 2000, 100000)) }

func (s *suite) leastSquaresOn(runs int, sizes ...int) {
	contestTable(localisationTitle)
	for _, n := range sizes {
		s.locateAgainst(s.field(n), n, runs, "least_squares", "least_squares.py", "scipy", option("ftol=", "0.9 0.5 1e-1 *1e-2 1e-4 1e-6"))
	}
}

func (s *suite) correlationPeer()      { s.nearPDOn(pick(s, 200, 1000), 2) }
func (s *suite) largeCorrelationPeer() { s.nearPDOn(pick(s, 500, 2000), 1) }

func (s *suite) nearPDOn(n, runs int) {
	contestTable(correlationTitle)
	e := s.estimates(n)
	judge := func(x []float64) float64 { return dense.Distance(x, e.given.Data) }
	s.contest(e.instance, allThreads(), 1e-6*0.08*float64(n), "%.8g").against(s.scripted("nearPD", "nearpd.R", "Matrix", judge, option("conv.tol=", "1e-4 *1e-5")), runs)
}
