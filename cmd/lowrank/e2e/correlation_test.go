package e2e

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job/commands"
)

const invalidCorrelations = ",a,b,c\na,1,0.9,-0.6\nb,0.9,1,0.7\nc,-0.6,0.7,1\n"

func TestCorrelationHoldsFixedElementsByLabelOrPosition(t *testing.T) {
	for _, fixed := range []string{",c,a\nc,1,-0.5\na,,\n", ",a\nc,-0.5\n", "c,b,a\n,,-0.5\n,,\n,,\n", "NA,NA,NA\nNA,NA,NA\n-0.5,NA,NA\n", ",,-0.5\n,,\n,,\n"} {
		inFolder(t, "in.csv", invalidCorrelations, "fixed.csv", fixed)
		lowrank(t, 0, "correlation", "in.csv", "--fixed", "fixed.csv", "--min-eigenvalue", "1e-8", "--out", "o")
		x := matrixOf(t, "o/result.csv")
		if x.At(0, 2) != -0.5 || x.At(2, 0) != -0.5 || !new(mat.Cholesky).Factorize(mat.NewSymDense(3, x.RawMatrix().Data)) {
			t.Errorf("with %q: %v", fixed, x)
		}
	}
}

func TestCorrelationMatchesWeightsByLabel(t *testing.T) {
	inFolder(t, "in.csv", invalidCorrelations, "w.csv", ",c,a,b\nc,1,1e9,1\na,1e9,1,1\nb,1,1,1\n")
	lowrank(t, 0, "correlation", "in.csv", "--weights", "w.csv", "--out", "o")
	if x, s := matrixOf(t, "o/result.csv"), summaryOf[commands.CorrelationSummary](t, "o"); math.Abs(x.At(0, 2)+0.6) > 1e-8 || !s.Certified {
		t.Errorf("%v, %+v", x, s)
	}
}

func TestCorrelationNamesWhatIsWrongWithItsConstraints(t *testing.T) {
	inFolder(t, "in.csv", invalidCorrelations, "other.csv", ",a,z\na,,0.5\nz,,\n", "twice.csv", ",b\na,0.5\na,0.4\n")
	for want, args := range map[string][]string{`no row with the label "z"`: {"--fixed", "other.csv"}, `several rows have the label "a"`: {"--fixed", "twice.csv"},
		"--min-eigenvalue": {"--min-eigenvalue", "1"}, "--rank": {"--rank", "2", "--min-eigenvalue", "0.1"}} {
		_, log := lowrank(t, 2, append([]string{"correlation", "in.csv"}, args...)...)
		requireMention(t, log, want)
	}
	account, _ := lowrank(t, 4, "correlation", "in.csv", "--fixed", "in.csv", "--out", "o")
	requireMention(t, account, "INFEASIBLE", "ray.npy")
}

func TestCorrelationKeepsVariancesOnlyWhenTold(t *testing.T) {
	inFolder(t, "in.csv", "4,0.9\n0.9,0.01\n")
	account, _ := lowrank(t, 0, "correlation", "in.csv", "--out", "o")
	requireMention(t, account, "pass --covariance")
	lowrank(t, 0, "correlation", "in.csv", "--covariance", "--out", "o", "--plot=svg")
	if x := matrixOf(t, "o/result.csv"); x.At(0, 0) != 4 || x.At(1, 1) != 0.01 || math.Abs(x.At(0, 1)-0.2) > 1e-9 {
		t.Errorf("got %v", x)
	}
	requireMention(t, textOf(t, "o/change.svg"), "Change, as correlations")
}

func TestHeatMapsCarryLabelsAsText(t *testing.T) {
	inFolder(t, "in.csv", ",<a>,b&c,d\n<a>,1,0.9,-0.6\nb&c,0.9,1,\nd,-0.6,0.7,1\n", "full.csv", ",<a>,b&c\nx,1,2\ny,3,5\n")
	for _, args := range [][]string{{"correlation", "in.csv"}, {"complete", "in.csv"}, {"approx", "full.csv", "--rank", "1"}} {
		lowrank(t, 0, append(args, "--out", args[0], "--plot=svg")...)
		requireMention(t, textOf(t, args[0]+"/matrix.svg"), ">&lt;a&gt; <", ">b&amp;c <")
	}
}
