package e2e

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job"
)

const cities = "city,jan,feb,mar\nOslo,1,2.1,3\nNew York,2,4,6.2\nLima,3.1,6,9\nBern,4,8.3,12\n"

func warningsOf(t *testing.T, dir string) string {
	return strings.Join(summaryOf[job.Summary](t, dir).Warnings, "\n")
}

func TestKnownCellsAreFoundByTheirLabels(t *testing.T) {
	for known, warning := range map[string]string{
		"city,mar,jan,feb\nBern,,,\nLima,,,\nOslo,,,\nNew York,7,,\n": "",
		"city,mar\nNew York,7\n":                                  "",
		"city,mar,jan\nNew York,7,\n":                             "",
		"mar,feb,jan\nNA,NA,NA\n7,NA,NA\nNA,NA,NA\nNA,NA,NA\n":    "",
		"New York,NA,NA,7\nOslo,NA,NA,NA\n":                       "",
		"New York,mar,7\n":                                        "",
		",city,month,value\n0,New York,mar,7\n":                   "",
		"mar,New York,7\n":                                        "swapped",
		"month,Oslo,New York\nmar,,7\n":                           "swapped",
		",V1,V2,V3\n1,,,\n2,,,7\n3,,,\n4,,,\n":                    "by position",
		",jan,feb,mar\nOslo,,,\nNew.York,,,7\nLima,,,\nBern,,,\n": `"New.York" (did you mean "New York"?)`,
	} {
		inFolder(t, "in.csv", cities, "known.csv", known)
		lowrank(t, 0, "approx", "in.csv", "--rank", "2", "--known", "known.csv", "--out", "o")
		if got := warningsOf(t, "o"); matrixOf(t, "o/result.csv").At(1, 2) != 7 || !strings.Contains(got, warning) || warning == "" && strings.Contains(got, "known.csv") {
			t.Errorf("%q gives %s with the warnings %q", known, textOf(t, "o/result.csv"), got)
		}
	}
	for known, want := range map[string]string{
		"Olso,mar,7\n":             `"Olso" (did you mean "Oslo"?)`,
		"Oslo,mar,7\nOslo,mar,8\n": "as 7 and as 8",
		",MAR,FEB,JAN\nOslo,7,,\nNew York,,,\nLima,,,\nBern,,,\n": `"MAR" (did you mean "mar"?)`,
	} {
		inFolder(t, "in.csv", cities, "known.csv", known)
		_, log := lowrank(t, 2, "approx", "in.csv", "--rank", "2", "--known", "known.csv")
		requireMention(t, log, want)
	}
}

func TestWeightsInAnyOrderGiveOneResult(t *testing.T) {
	inFolder(t, "in.csv", strings.Replace(cities, "8.3", "", 1), "plain.csv", "1,9,1\n1,1,1\n1,1,0\n1,1,1\n", "list.csv", "Lima,mar,0\nOslo,feb,9\n",
		"turned.csv", ",mar,jan,feb\nRome,5,5,5\nBern,1,1,1\nLima,0,1,1\nOslo,1,1,9\nNew York,1,1,1\n", "short.csv", ",mar,jan,feb\nBern,1,1,1\nOslo,1,1,9\nLima,0,1,1\n")
	for _, name := range []string{"plain", "turned", "list"} {
		lowrank(t, 0, "complete", "in.csv", "--rank", "1", "--weights", name+".csv", "--out", name)
		requireSameResult(t, name, "plain")
	}
	requireMention(t, warningsOf(t, "turned"), `"Rome"`)
	_, log := lowrank(t, 2, "complete", "in.csv", "--weights", "short.csv")
	requireMention(t, log, `no weights for the row "New York"`)
}

func TestCorrelationKeepsTheOrderOfAShuffledFile(t *testing.T) {
	inFolder(t, "plain.csv", ",a a,b,c\na a,1,0.9,-0.6\nb,0.9,1,0.8\nc,-0.6,0.8,1\n", "shuffled.csv", ",b,c,a.a\na a,0.9,-0.6,1\nb,1,0.8,0.9\nc,0.8,1,-0.6\n",
		"fixed.csv", "c,a a,-0.5\n", "weights.csv", "b,c,30\n")
	for _, name := range []string{"plain", "shuffled"} {
		lowrank(t, 0, "correlation", name+".csv", "--fixed", "fixed.csv", "--weights", "weights.csv", "--out", name)
	}
	plain, shuffled := matrixOf(t, "plain/result.csv"), matrixOf(t, "shuffled/result.csv")
	for k, col := range []int{1, 2, 0} {
		if !mat.EqualApprox(shuffled.ColView(k), plain.ColView(col), 1e-9) || plain.At(0, 2) != -0.5 {
			t.Errorf("column %d of %v is not column %d of %v", k, shuffled, col, plain)
		}
	}
}

func TestPredictMatchesItsFilesByLabel(t *testing.T) {
	inFolder(t, "in.csv", cities, "plain.csv", "Oslo,mar\nLima,jan\n", "headed.csv", "place,when\nOslo,mar\nLima,jan\n", "swapped.csv", "mar,Oslo\njan,Lima\n",
		"both.csv", "when,place\nmar,Oslo\njan,Lima\n", "typed.csv", "Oslo,mar\nlima,jan\nBern,marr\n", "add.csv", "jan,OSLO,2\nfeb,OSLO,4\nfeb,Bern,8\n", "fill.csv", "city,jan,Feb,mar\nRome,1,2,\n")
	lowrank(t, 0, "complete", "in.csv", "--rank", "1", "--out", "o")
	want, _ := lowrank(t, 0, "predict", "o", "plain.csv")
	for name, warning := range map[string]string{"headed.csv": "taken for a header", "swapped.csv": "swapped", "both.csv": "taken for a header"} {
		got, log := lowrank(t, 0, "predict", "o", name)
		requireMention(t, log, warning, "2 pairs")
		if got != want || strings.Contains(log, "has no") {
			t.Errorf("%s gives %s%s", name, got, log)
		}
	}
	for line, wants := range map[string][]string{
		"headed.csv --header no":      {"1 of 3 pairs fell back"},
		"typed.csv":                   {`"lima" (did you mean "Lima"?)`, `"marr" (did you mean "mar"?)`},
		"--top 1 --exclude typed.csv": {`"lima" (did you mean "Lima"?)`},
		"plain.csv --add add.csv":     {"3 entries to add", "swapped", `"OSLO" (did you mean "Oslo"?)`},
		"--fill fill.csv":             {`"Feb" (did you mean "feb"?)`},
	} {
		_, log := lowrank(t, 0, append([]string{"predict", "o"}, strings.Fields(line)...)...)
		requireMention(t, log, wants...)
	}
}

func TestAnchorsAreReadByTheirColumnsNames(t *testing.T) {
	for _, anchors := range []string{
		"a,0,0\nb,3,0\n007,0,4\n",
		"id,x,y,accuracy\na,0,0,0.1\nb,3,0,0.2\nc7,0,4,0.1\n",
		"id,p,q,accuracy\na,0,0,0.1\nb,3,0,0.2\nc7,0,4,0.1\n",
		",id,y,x\n0,a,0,0\n1,b,0,3\n2,c7,4,0\n",
		"X,site,x,y\n1,a,0,0\n2,b,3,0\n3,c7,0,4\n",
		"x (m);y (m);battery;name\n0,0;0;80;a\n3,0;0;70;b\n0,0;4;75;c7\n",
	} {
		inFolder(t, "edges.csv", "from,to,distance\nd,a,5\nd,b,4\nd,c7,3\nd,007,3\n", "anchors.csv", anchors)
		_, log := lowrank(t, 0, "locate", "edges.csv", "--anchors", "anchors.csv", "--out", "o")
		requireMention(t, log, "3 anchors in 2 dimensions", "coordinates from")
		if d := recordsOf(t, textOf(t, "o/positions.csv"))[1]; d[0] != "d" || math.Hypot(numberOf(t, d[1])-3, numberOf(t, d[2])-4) > 1e-6 {
			t.Errorf("%q gives %v", anchors, d)
		}
	}
}

func TestAnUnknownColumnAfterTheAxesStaysACoordinate(t *testing.T) {
	inFolder(t, "edges.csv", "from,to,distance\nd,a,5\nd,b,4\nd,c,3\n", "anchors.csv", "id,x,y,h\na,0,0,1\nb,3,0,1\nc,0,4,1\n")
	account, log := lowrank(t, 0, "locate", "edges.csv", "--anchors", "anchors.csv", "--out", "o")
	requireMention(t, account+log, "3 anchors in 3 dimensions", `"h" was taken as a further coordinate; if it is none, pass --dim 2`)
	_, log = lowrank(t, 0, "locate", "edges.csv", "--anchors", "anchors.csv", "--dim", "2", "--out", "o")
	requireMention(t, log, "3 anchors in 2 dimensions")
}

func TestASecondFileIsNotAdvisedTheMainFilesFlags(t *testing.T) {
	inFolder(t, "in.csv", "1,0.5\n0.5,1\n", "first.csv", "1.5,x7,2\n2.5,3,4\n3.5,1,1\n", "later.csv", "a,b\n1,2\n2,x\n3,4\n")
	for _, weights := range []string{"first.csv", "later.csv"} {
		if _, log := lowrank(t, exitBadInput, "correlation", "in.csv", "--weights", weights, "--out", "o"); strings.Contains(log, "--header") || strings.Contains(log, "--ignore") {
			t.Error(log)
		}
	}
}
