package e2e

import (
	"math"
	"os"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/job/commands"
)

func TestTheManualsProgramHasItsOptimum(t *testing.T) {
	page, err := os.ReadFile("../../../docs/sdp.md")
	if err != nil {
		t.Fatal(err)
	}
	_, text, _ := strings.Cut(string(page), "gives 1:\n\n```\n")
	text, _, _ = strings.Cut(text, "```")
	inFolder(t, "p.dat-s", text, "whole.dat-s", text+"*INTEGER\n*1\n")
	lowrank(t, 0, "sdp", "p.dat-s", "--method", "interior", "--out", "o")
	if s := summaryOf[commands.SDPSummary](t, "o"); math.Abs(s.Objective-1) > 1e-5 || s.Bound < 1 || !s.BoundProved || len(s.Warnings) > 0 {
		t.Errorf("%+v", s)
	}
	account, _ := lowrank(t, 0, "sdp", "whole.dat-s", "--out", "o")
	requireMention(t, account, "only the relaxation is solved")
}

func TestRaysAreWrittenOut(t *testing.T) {
	inFolder(t, "negative.dat-s", "1\n1\n2\n-4\n1 1 1 1 1\n1 1 2 2 1\n", "open.dat-s", "1\n1\n2\n1\n0 1 2 2 4\n1 1 1 1 1\n")
	lowrank(t, 4, "sdp", "negative.dat-s", "--out", "o")
	if y := matrixOf(t, "o/ray.npy").At(0, 0); math.Abs(y-0.25) > 1e-9 {
		t.Errorf("the ray is %g", y)
	}
	lowrank(t, 4, "sdp", "open.dat-s", "--out", "o")
	if f := matrixOf(t, "o/ray.npy"); f.At(0, 0) != 0 || math.Abs(f.At(1, 0)-0.5) > 1e-9 {
		t.Errorf("the ray's factor is %v", f)
	}
}

func TestNoFeasiblePointExitsWithThree(t *testing.T) {
	inFolder(t, "full.dat-s", "3\n1\n2\n2 5 0\n1 1 1 1 1\n2 1 2 2 1\n3 1 1 2 1\n")
	lowrank(t, 3, "sdp", "full.dat-s", "--rank-one")
}
