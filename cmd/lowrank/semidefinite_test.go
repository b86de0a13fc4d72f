package main

import (
	"strings"
	"testing"
)

func TestCorrelationKeepsLabelsAndNamesFaults(t *testing.T) {
	inFolder(t, "in.csv", ",a,b,c\na,1,,\nb,1,1,\nc,0,1,1\n", "skew.csv", "1,0.5\n0.4,1\n", "wide.csv", "1,0.5,0\n0.5,1,0\n")
	lowrank(t, 0, "correlation", "in.csv", "--out", "o")
	if got := recordsOf(t, textOf(t, "o/result.csv")); strings.Join(got[0], ",") != ",a,b,c" || got[1][1] != "1" || !strings.HasPrefix(got[1][2], "0.7606") {
		t.Errorf("got %v", got)
	}
	_, log := lowrank(t, 2, "correlation", "skew.csv")
	requireMention(t, log, "skew.csv: the number in row 2, column 1 is 0.4", "not symmetric")
	_, log = lowrank(t, 2, "correlation", "wide.csv")
	requireMention(t, log, "wide.csv is 2 × 3", "not square")
}

func TestMinrankTellsFeasibleFromInfeasible(t *testing.T) {
	const entries = "1 1 1 1 1\n2 1 2 2 1\n3 1 1 2 0.5\n"
	inFolder(t, "yes.dat-s", "3\n1\n2\n1 4 2\n"+entries, "no.dat-s", "3\n1\n2\n1 4 3\n"+entries)
	lowrank(t, 0, "minrank", "yes.dat-s", "--out", "o")
	if rows, cols := matrixOf(t, "o/factor.npy").Dims(); rows != 2 || cols != 1 {
		t.Errorf("the factor is %d × %d", rows, cols)
	}
	account, _ := lowrank(t, 4, "minrank", "no.dat-s", "--out", "o")
	requireMention(t, account, "INFEASIBLE")
}
