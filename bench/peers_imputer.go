package main

import (
	"log"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// imputerPeer compares the Python package's imputer with scikit-learn's, through one script.
func (s *suite) imputerPeer() {
	contestTable("The imputer on real tables: RMS error on hidden cells")
	for _, t := range pick(s, realTables[:1], realTables) {
		file := realFile("tables/" + t.name + ".csv")
		if file == "" {
			continue
		}
		given, truth := readTable(file), readTable(realFile("tables/"+t.name+".truth.csv"))
		s.writeNumPy("table.npy", given)
		judge := func(filled []float64) float64 {
			miss, _ := scoreFills(given, truth, dense.Over(given.Rows, given.Cols, filled), dense.New(given.Rows, given.Cols), t.standardised)
			return miss
		}
		ours := s.scripted("lowrank.Imputer", "imputer.py", "lowrank, sklearn", judge)
		if !ours.installed() {
			log.Print("Skipped the imputer: Python lacks lowrank or scikit-learn.")
			return
		}
		c := contest{suite: s, in: instance{name: t.name}, threads: allThreads(), format: "%.3g"}
		c.ours = s.typical(func() trial { return c.try(ours, "", 0) })
		c.slack = 0.005 * c.ours.accuracy
		c.against(s.scripted("IterativeImputer", "imputer.py", "sklearn", judge, option("max_iter=", "1 3 *10 30"), option("standardised=", "*no yes")), untilSettled)
	}
}
