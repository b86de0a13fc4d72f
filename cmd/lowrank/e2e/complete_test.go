package e2e

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/job/commands"
	"github.com/lowrank/lowrank/internal/testkit/realdata"
)

func TestRealRatings(t *testing.T) {
	lines := strings.SplitAfter(strings.TrimSpace(textOf(t, realdata.Path(t, "ml-latest-small/ratings.csv"))), "\n")
	var train, test strings.Builder
	for n, line := range lines {
		if n%5 == 0 {
			test.WriteString(line)
		}
		if n%5 != 0 || n == 0 {
			train.WriteString(line)
		}
	}
	inFolder(t, "train.csv", train.String(), "test.csv", test.String())
	account, _ := lowrank(t, 0, "complete", "train.csv", "--out", "model")
	requireMention(t, account, "row and column offsets", "unseen entries")
	out, log := lowrank(t, 0, "predict", "model", "test.csv")
	requireMention(t, log, "fell back")
	got, want := recordsOf(t, out)[1:], recordsOf(t, test.String())[1:]
	var squares float64
	for e, record := range want {
		squares += math.Pow(numberOf(t, got[e][2])-numberOf(t, record[2]), 2)
	}
	if rmse := math.Sqrt(squares / float64(len(want))); rmse > 0.85 {
		t.Errorf("RMSE %.4f, want at most 0.85", rmse)
	}
}

// productTriplets lists most of the multiplication table, with labels.
func productTriplets() string {
	text := "user,item,rating\n"
	for i := range 12 {
		for j := range 9 {
			if (i+2*j)%5 != 0 {
				text += fmt.Sprintf("=u%d,%d,%d\n", i, 10*j, (i+1)*j)
			}
		}
	}
	return text
}

func TestCompleteThenPredict(t *testing.T) {
	inFolder(t, "in.csv", productTriplets()+"=u1,10,2\n", "pairs.csv", "=u4,30\nnew,80\nstranger,999\n", "new.csv", "new,10,20\nnew,20,40\nnew,5,1\n")
	account, log := lowrank(t, 0, "complete", "in.csv", "--out", "model")
	requireMention(t, log+account, "triplets of a 12 × 9 matrix", "1 line merged", "rank 1")
	out, log := lowrank(t, 0, "predict", "model", "pairs.csv", "--add", "new.csv")
	requireMention(t, log, "1 of 3 pairs fell back", `1 new column: "5"`)
	got := recordsOf(t, out)
	if strings.Join(got[0], ",") != "row,col,value" || got[1][0] != "'=u4" {
		t.Errorf("output:\n%s", out)
	}
	for e, want := range []float64{15, 160, 26} {
		if value := numberOf(t, got[e+1][2]); math.Abs(value-want) > 1e-3 {
			t.Errorf("%v: want %g", got[e+1], want)
		}
	}

	os.WriteFile("model/rows.csv", []byte(strings.Replace(textOf(t, "model/rows.csv"), "u4", "u5", 1)), 0o666)
	_, log = lowrank(t, 2, "predict", "model", "pairs.csv")
	requireMention(t, log, "rows.csv does not match its checksum")
}

func TestATableComesBackFilled(t *testing.T) {
	inFolder(t, "in.csv", "name,a,b,c,d\nz,1.0,2,3,4\ny,2,4,,8\nx,3,6,9,12\nw,NA,8,12,16\nv,5,10,15,20\n")
	lowrank(t, 0, "complete", "in.csv", "--out", "o")
	got := recordsOf(t, textOf(t, "o/result.csv"))
	if fmt.Sprint(got[:2]) != "[[name a b c d] [z 1.0 2 3 4]]" || math.Abs(numberOf(t, got[2][3])-6)+math.Abs(numberOf(t, got[4][1])-4) > 1e-4 {
		t.Errorf("got %v", got)
	}
	_, log := lowrank(t, 2, "complete", "o/result.csv", "--out", "o")
	requireMention(t, log, "replace its own input")
}

func TestStoppingEarlyLeavesAUsableResult(t *testing.T) {
	inFolder(t, "in.csv", productTriplets()+"=u0,0,7\n") // not of rank one, which admm fits at once
	account, _ := lowrank(t, 3, "complete", "in.csv", "--method", "admm", "--rank", "1", "--max-iter", "2", "--out", "o")
	requireMention(t, account, "NOT converged", "--max-iter")
	if s := summaryOf[commands.CompleteSummary](t, "o"); s.Status != "iteration_limit" || s.Iterations != 2 || s.FormatVersion != 2 || s.Settings.Method != "admm" {
		t.Errorf("summary %+v", s)
	}
	_, log := lowrank(t, 0, "predict", "o", "in.csv")
	requireMention(t, log, "iteration_limit")
}

func TestBadInputExitsWithTwo(t *testing.T) {
	inFolder(t, "in.csv", productTriplets(), "inf.csv", "1,1,2\n1,2,Inf\n", "empty.csv", "")
	for line, want := range map[string]string{
		"complete inf.csv":                  "inf.csv, line 2: column 3 holds Inf",
		"complete empty.csv":                "empty.csv: the file is empty",
		"complete absent.csv":               "absent.csv: no such file",
		"complete in.csv --rank 10":         "in.csv: --rank is 10; a 12 × 9 matrix has rank at most 9",
		"complete in.csv --rank 0":          "positive whole number",
		"complete in.csv --method admm":     "--rank is not set",
		"complete in.csv --method magic":    "auto, admm, als",
		"complete in.csv --out in.csv/o":    "cannot write to --out",
		"complete in.csv --range 5,1":       "the lower first",
		"complete in.csv --range 0,0":       "two different numbers",
		"complete in.csv --log":             `in.csv: the entry in row "=u1", column "0" is 0; only positive`,
		"predict o":                         "PAIRS is missing",
		"predict o in.csv --top 3":          "unexpected argument",
		"predict o --top 3 --fill in.csv":   "cannot be combined",
		"predict o --errors --fill in.csv":  "no place for --errors",
		"predict o in.csv --exclude in.csv": "needs --top",
		"complete":                          "FILE is missing",
		"predict nowhere in.csv":            "holds no result",
		"frobnicate":                        "unknown command",
	} {
		_, log := lowrank(t, 2, strings.Fields(line)...)
		requireMention(t, log, want)
	}
}
