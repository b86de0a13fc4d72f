package main

import "github.com/lowrank/lowrank/internal/num/dense"

const gaussianTitle = "Completion of Gaussian matrices: relative error on unseen entries"

// A peer's last 7% of accuracy take it longer than all the rest, so it is spared them.
func (s *suite) gaussianContest(r ratings) contest {
	return s.contest(r.instance, allThreads(), 0.0035, "%.4f")
}

func (s *suite) gaussianLIBMF() {
	contestTable(gaussianTitle)
	s.gaussianLIBMFOn(2000, untilSettled)
	if !s.quick {
		s.gaussianLIBMFOn(20000, 24)
	}
}

func (s *suite) largeGaussianLIBMF() {
	contestTable(gaussianTitle)
	s.gaussianLIBMFOn(pick(s, 4000, 100000), 4)
}

func (s *suite) gaussianLIBMFOn(n, runs int) {
	r := s.ratings(n)
	s.gaussianContest(r).against(s.libmf(r, option("-k ", "10"), option("-t ", "8 12 16 20 *28 40 80"),
		option("-r ", "0.05 0.07 0.1 0.15 *0.2 0.3 0.4"), option("-l2 ", "0.0002 0.0005 0.001 *0.002 0.004 0.008")), runs)
}

func (s *suite) gaussianSoftImpute() {
	contestTable(gaussianTitle)
	const n = 2000
	r := s.ratings(n)
	judge := func(answer []float64) float64 {
		factors, predictions := dense.Over(2*n, len(answer)/(2*n), answer), make([]float64, len(r.unseen.Value))
		for e := range predictions {
			predictions[e] = dense.Dot(factors.Row(int(r.unseen.Row[e])), factors.Row(n+int(r.unseen.Col[e])))
		}
		return r.miss(predictions)
	}
	s.gaussianContest(r).against(s.scripted("softImpute", "softimpute.R", "softImpute", judge,
		option("lambda=", "0.001 0.0025 0.005 *0.01 0.02 0.04 0.08 0.15 0.3"), option("thresh=", "1e-5 1e-6 *1e-7 1e-8 1e-9"), option("steps=", "*1 4")), 14)
}
