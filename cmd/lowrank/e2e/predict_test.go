package e2e

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/job/commands"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/model"
)

const tableNoise = 0.1

// plantedTable returns some rows of a positive table of rank 2 with noise and gaps, and its truth.
// The marked cells hold -999.
func plantedTable(first, rows int, marked func(i, j int) bool) (text string, truth func(i, j int) float64) {
	truth = func(i, j int) float64 {
		x, y := float64(first+i), float64(j)
		return 10 + y + 2*math.Sin(x)*math.Cos(2*y) + 2*math.Cos(3*x)*math.Sin(5*y+1)
	}
	rng := plant.Random(uint64(first))
	text = "name,a,b,=c,d,e,f,g,h,k,l"
	for i := range rows {
		text += fmt.Sprint("\n=p", first+i)
		for j := range 10 {
			switch text += ","; {
			case marked != nil && marked(i, j):
				text += "-999"
			case (i+j)%7 != 0:
				text += fmt.Sprintf("%.3f", truth(i, j)+tableNoise*rng.NormFloat64())
			}
		}
	}
	return text + "\n", truth
}

func TestErrorsAndSuspectsStandBesideTheResult(t *testing.T) {
	table, truth := plantedTable(0, 150, func(i, j int) bool { return i%40 == 7 && j == 2 })
	inFolder(t, "in.csv", table, "triplets.csv", productTriplets())
	account, _ := lowrank(t, 0, "complete", "in.csv", "--out", "o")
	requireMention(t, account, "4 of the suspect entries are -999", "--missing -999", "Suspect entries: 4", "penalty for each component")
	suspects := recordsOf(t, textOf(t, "o/suspects.csv"))
	if len(suspects) != 5 || fmt.Sprint(suspects[0], suspects[1][:3]) != "[row col value expected] ['=p7 '=c -999]" || math.Abs(numberOf(t, suspects[1][3])-truth(7, 2)) > 4*tableNoise {
		t.Errorf("suspects %v", suspects)
	}

	account, _ = lowrank(t, 0, "complete", "in.csv", "--missing", "-999", "--out", "o")
	if got := textOf(t, "o/suspects.csv"); got != "row,col,value,expected\n" || strings.Contains(account, "--missing") {
		t.Errorf("clean data are accused:\n%s%s", got, account)
	}
	errors := recordsOf(t, textOf(t, "o/errors.csv"))
	out, _ := lowrank(t, 0, "predict", "o", "--top", "10", "--errors")
	predictions := recordsOf(t, out)
	if len(predictions) != 1501 || fmt.Sprint(predictions[0]) != "[row col value error]" {
		t.Fatal(len(predictions), predictions[0])
	}
	for e, p := range predictions[1:] {
		row := errors[1+e/10]
		if stated := numberOf(t, p[3]); row[0] != p[0] || row[slices.Index(errors[0], p[1])] != p[3] || stated < 0.7*tableNoise || stated > 3*tableNoise {
			t.Fatalf("predicted %v, and errors.csv has %v", p, row)
		}
	}

	_, log := lowrank(t, exitBadInput, "complete", "o/errors.csv", "--out", "o")
	requireMention(t, log, "replace its own input")
	lowrank(t, 0, "complete", "triplets.csv", "--method", "admm", "--rank", "1", "--out", "o")
	for _, stale := range []string{"o/errors.csv", "o/posterior.bin"} {
		if _, err := os.Stat(stale); err == nil {
			t.Errorf("%s has survived", stale)
		}
	}
}

func TestRangeAndLog(t *testing.T) {
	table, truth := plantedTable(0, 150, nil)
	inFolder(t, "in.csv", table, "pairs.csv", "=p0,a\n=p0,h\n")
	for flags, want := range map[string][2]float64{"--range none": {truth(0, 0), truth(0, 7)}, "--range 12,13": {12, 13}, "--log --range ,13": {truth(0, 0), 13}} {
		account, _ := lowrank(t, 0, strings.Fields("complete in.csv --out o "+flags)...)
		out, _ := lowrank(t, 0, "predict", "o", "pairs.csv")
		for e, got := range recordsOf(t, out)[1:] {
			if math.Abs(numberOf(t, got[2])-want[e]) > 4*tableNoise {
				t.Errorf("%s: got %v, want %v", flags, got, want[e])
			}
		}
		s, limited := summaryOf[commands.CompleteSummary](t, "o"), flags != "--range none"
		if s.Model.Log != strings.Contains(flags, "log") || !strings.HasSuffix(flags, s.Settings.Range) || (len(s.Limits) == 1 && *s.Limits[0].Upper == 13) != limited || strings.Contains(account, " 13.\n") != limited {
			t.Errorf("%s: summary %+v\n%s", flags, s, account)
		}
	}
}

func TestErrorsAreGivenByColumnWhereUnitsDiffer(t *testing.T) {
	table, _ := plantedTable(0, 150, nil)
	inFolder(t, "in.csv", strings.NewReplacer(",\n", ",\n", "l\n", "grams\n", "\n", "e3\n").Replace(table))
	account, _ := lowrank(t, 0, "complete", "in.csv", "--out", "o")
	requireMention(t, account, `error by column: "a" 0.`)
	errors := summaryOf[commands.CompleteSummary](t, "o").ColumnErrors
	if len(errors) != 10 || errors[9].Label != "grams" || errors[9].Error < 300*errors[0].Error {
		t.Errorf("errors by column %v", errors)
	}
}

func TestFillMatchesColumnsByName(t *testing.T) {
	table, _ := plantedTable(0, 150, nil)
	fresh, truth := plantedTable(500, 8, nil)
	var reordered string
	for i, r := range recordsOf(t, fresh) {
		slices.Reverse(r[1:])
		reordered += strings.Join(append(r, []string{"age", "", "40"}[min(i, 2)]), ";") + "\n"
	}
	inFolder(t, "in.csv", table, "new.csv", reordered)
	lowrank(t, 0, "complete", "in.csv", "--out", "o")
	out, log := lowrank(t, 0, "predict", "o", "--fill", "new.csv")
	requireMention(t, log, `gaps remain in 1 column that the model lacks: "age"`)
	given := recordsOf(t, strings.ReplaceAll(reordered, ";", ","))
	filled := recordsOf(t, strings.NewReplacer(";", ",", "'", "").Replace(out))
	for i, record := range given {
		for c, field := range record {
			if gap := field == "" && c <= 10; !gap && filled[i][c] != field || gap && math.Abs(numberOf(t, filled[i][c])-truth(i-1, 10-c)) > 3*tableNoise {
				t.Errorf("%v became %v", record, filled[i])
			}
		}
	}
}

func TestHeadersAreMatchedByName(t *testing.T) {
	inFolder(t, "in.csv", strings.Replace(productTriplets(), "user,item,rating", "student,exam,mark", 1), "new.csv", "exam,student,mark\n10,new,20\n20,new,40\n",
		"pairs.csv", "Exam,note,Student\n30,x,=u4\n80,y,new\n", "seen.csv", "exam,student\n80,=u0\n60,=u0\n")
	lowrank(t, 0, "complete", "in.csv", "--out", "o")
	// A model that has passed through a Go program is as good.
	saved, err := model.Load("o")
	if err == nil {
		err = saved.Save("copy")
	}
	if err != nil {
		t.Fatal(err)
	}
	out, _ := lowrank(t, 0, "predict", "copy", "pairs.csv", "--add", "new.csv")
	if got := recordsOf(t, out); len(got) != 3 || got[1][0] != "'=u4" || math.Abs(numberOf(t, got[1][2])-15)+math.Abs(numberOf(t, got[2][2])-160) > 0.01 {
		t.Errorf("predicted %v", got)
	}
	out, _ = lowrank(t, 0, "predict", "copy", "--top", "2", "--exclude", "seen.csv")
	if got := recordsOf(t, out); len(got) != 25 || fmt.Sprint(got[1][:2], got[2][:2], got[3][:2]) != "['=u0 70] ['=u0 50] ['=u1 80]" {
		t.Errorf("top %v", got)
	}
}

func TestTheNumbersOfAddedRowsAreAnnounced(t *testing.T) {
	inFolder(t, "in.csv", "a,b,c,d\n1.5,3,4.5,6\n2,4,,8\n3,6,9,12\n,8,12,16\n5,10,15,20\n", "new.csv", "a,b,c,d\n0.5,1,,2\n7,14,21,\n", "pairs.csv", "row,col\n7,d\n")
	lowrank(t, 0, "complete", "in.csv", "--out", "o")
	out, log := lowrank(t, 0, "predict", "o", "pairs.csv", "--add", "new.csv", "--quiet")
	requireMention(t, log, "numbered 6 to 7")
	if got := numberOf(t, recordsOf(t, out)[1][2]); math.Abs(got-28) > 0.01 {
		t.Errorf("got %v, want 28", got)
	}
}

func TestAListOfPairsHasNoValuesToComplete(t *testing.T) {
	for _, form := range [][2]string{{"user,item\n", "%d,%d\n"}, {"", "%d %d\n"}, {"student,exam\n", "s%d,%d\n"}, {"student,exam\n", "%d,e%d\n"},
		{"", "s%d,e%d\n"}, {"user,item,timestamp\n", "%d,%d,1700000000\n"}, {"user,item,rating\n", "%d,%d,1\n"}} {
		text := form[0]
		for e := range 60 {
			text += fmt.Sprintf(form[1], 1+e/4, 2+e*7%11)
		}
		inFolder(t, "in.csv", text)
		status := exitBadInput
		if strings.HasSuffix(form[1], ",1\n") { // a constant matrix can still be completed
			status = 0
		}
		account, log := lowrank(t, status, "complete", "in.csv")
		requireMention(t, account+log, "no values to complete")
	}
	inFolder(t, "in.csv", "age,height\n3,95\n5,110\n7,122\n9,133\n")
	lowrank(t, 0, "complete", "in.csv", "--layout", "table")
}
