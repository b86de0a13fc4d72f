package e2e

import (
	"math"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/job/commands"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/realdata"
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
	requireMention(t, account, "INFEASIBLE", "ray.npy")
	if y := matrixOf(t, "o/ray.npy").RawMatrix().Data; math.Abs(y[0]+4*y[1]+3*y[2]+1) > 1e-9 || y[0] < 0 || 4*y[0]*y[1] < (1-1e-8)*y[2]*y[2] {
		t.Errorf("the ray %v proves nothing", y)
	}
}

func TestSDPRoundsASolutionFromElsewhere(t *testing.T) {
	inFolder(t, "square.dat-s", string(plant.MaxCutText(4, [][2]int{{0, 1}, {1, 2}, {2, 3}, {0, 3}})), "x.csv", "1,-1,1,-1\n-1,1,-1,1\n1,-1,1,-1\n-1,1,-1,1\n")
	lowrank(t, 0, "sdp", "square.dat-s", "--rank-one", "--relaxed", "x.csv", "--out", "o")
	if s, x := summaryOf[commands.SDPSummary](t, "o"), matrixOf(t, "o/x.npy"); math.Abs(s.RankOne.Objective-4) > 1e-9 || s.Bound < 4 || x.At(0, 0) != -x.At(1, 0) || !s.RankOne.TruncationFeasible {
		t.Errorf("%+v, x = %v", s, x)
	}
}

func TestProblemsWithoutAnOptimumExitWithFour(t *testing.T) {
	paths := []string{realdata.Path(t, "sdplib/infp1.dat-s"), realdata.Path(t, "sdplib/infd1.dat-s")}
	inFolder(t)
	for k, want := range []string{"UNBOUNDED", "INFEASIBLE"} {
		account, _ := lowrank(t, 4, "sdp", paths[k], "--rank-one", "--plot")
		requireMention(t, account, want)
	}
}
