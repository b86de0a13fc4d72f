package e2e

import (
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/job/commands"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/realdata"
)

// positionsOf returns the coordinates in positions.csv by id.
func positionsOf(t *testing.T, dir string, dim int) map[string][]float64 {
	positions := map[string][]float64{}
	for _, record := range recordsOf(t, textOf(t, dir+"/positions.csv"))[1:] {
		for _, field := range record[1 : 1+dim] {
			positions[record[0]] = append(positions[record[0]], numberOf(t, field))
		}
	}
	return positions
}

func TestEuropeanCities(t *testing.T) {
	path := realdata.Path(t, "cities/eurodist.csv")
	inFolder(t)
	lowrank(t, 0, "locate", path, "--out", "o")
	table, positions := recordsOf(t, textOf(t, path)), positionsOf(t, "o", 2)
	var stress float64
	for i, row := range table[1:] {
		for j := range i {
			stress += math.Pow(dense.Distance(positions[row[0]], positions[table[0][j+1]])-numberOf(t, row[j+1]), 2)
		}
	}
	if reported := summaryOf[commands.LocateSummary](t, "o").Objective; math.Abs(stress/3356497.4-1) > 1e-4 || math.Abs(reported/stress-1) > 1e-9 {
		t.Errorf("stress %.1f, reported as %.1f", stress, reported)
	}
}

func TestProteinsFromTheirShortDistances(t *testing.T) {
	for _, name := range []string{"1crn", "1ubq"} {
		var atoms []float64
		for line := range strings.Lines(textOf(t, realdata.Path(t, "pdb/"+name+".pdb"))) {
			for at := 30; at < 54 && strings.HasPrefix(line, "ATOM"); at += 8 {
				atoms = append(atoms, numberOf(t, strings.TrimSpace(line[at:at+8])))
			}
		}
		net := plant.NearPairs(dense.Over(len(atoms)/3, 3, atoms), 0, 6)
		distances, _ := net.Text()
		inFolder(t, "d.csv", string(distances))
		lowrank(t, 0, "locate", "d.csv", "--dim", "3", "--out", "o")
		if rmsd := dense.RMS(net.Errors(dense.Of(matrixOf(t, "o/positions.csv")).Columns(0, 3))); rmsd > 0.01 {
			t.Errorf("%s: RMSD %g Å", name, rmsd)
		}
	}
}

func TestMeasuredFlights(t *testing.T) {
	for flight, huber := range map[string]float64{"4": 0.317, "5": 0.531} {
		var ranges, anchors strings.Builder
		for a, record := range recordsOf(t, textOf(t, realdata.Path(t, "uwb/data"+flight+"_anchors.csv")))[1:] {
			fmt.Fprintf(&anchors, "a%d,%s\n", a, strings.Join(record, ","))
		}
		truth := map[string][]float64{}
		for n, record := range recordsOf(t, textOf(t, realdata.Path(t, "uwb/data"+flight+"_ranges.csv")))[1:] {
			count := 0
			for a, field := range record[:6] {
				if field != "NA" {
					fmt.Fprintf(&ranges, "%d,a%d,%s\n", n, a, field)
					count++
				}
			}
			if record[9] == "1" && count >= 4 {
				truth[fmt.Sprint(n)] = []float64{numberOf(t, record[6]), numberOf(t, record[7]), numberOf(t, record[8])}
			}
		}
		inFolder(t, "ranges.csv", ranges.String(), "anchors.csv", anchors.String())
		lowrank(t, 0, "locate", "ranges.csv", "--anchors", "anchors.csv", "--noise", "robust", "--out", "o")
		var errors []float64
		positions := positionsOf(t, "o", 3)
		for id, want := range truth {
			errors = append(errors, dense.Distance(positions[id], want))
		}
		t.Logf("flight %s: %.4f m", flight, dense.RMS(errors))
		if dense.RMS(errors) > 1.03*huber {
			t.Errorf("flight %s: RMS error %.3f m, against %.3f", flight, dense.RMS(errors), huber)
		}
	}
}

func TestLocateReadsBoundsLimitsDegreesAndTriangles(t *testing.T) {
	const bounds = "4,1,4,6\n4,2,3.2,4.8\n4,3,2.4,3.6\n"
	inFolder(t, "anchors.csv", "id,x,y\n1,0,0\n2,3,0\n3,0,4\n", "bare.csv", bounds, "named.csv", "a,b,lower,upper\n"+bounds, "other.csv", "a,b,min,max\n"+bounds,
		"turned.csv", "a,b,distance,upper,lower\n4,1,1,6,4\n4,2,1,4.8,3.2\n4,3,1,3.6,2.4\n", "crossed.csv", "a,b,lower,upper\n4,1,6,4\n"+bounds,
		"upper.csv", "\"\",X1,X2,X3,X4\n1,0,3,4,5\n2,0,0,5,4\n3,0,0,0,3\n4,0,0,0,0\n", "lower.csv", "0,0,0,0\n3,0,0,0\n4,5,0,0\n5,4,3,0\n",
		"line.csv", "id,x,y\n1,0,0\n2,3,0\n5,6,0\n", "mirrored.csv", "4,1,5\n4,2,4\n4,5,5\n",
		// A degree is 111.195 km.
		"stations.csv", "id,lon,lat\n1,4,-7\n2,4,13\n3,94,0\n", "km.csv", "4,1,1111.9508\n4,2,1111.9508\n4,3,10007.5572\n", "m.csv", "4,1,1111950.8\n4,2,1111950.8\n4,3,10007557.2\n")
	for line, want := range map[string]string{
		"bare.csv --bounds --anchors anchors.csv": "as bounds", "other.csv --bounds --anchors anchors.csv": "as bounds",
		"named.csv --anchors anchors.csv": "as bounds", "turned.csv --anchors anchors.csv": "as bounds",
		"upper.csv --anchors anchors.csv": "a table", "lower.csv --anchors anchors.csv": "a table",
		"mirrored.csv --anchors line.csv --within y:0,": "fix 1", "km.csv --anchors stations.csv": "in km", "m.csv --anchors stations.csv --unit m": "in m ",
	} {
		out, log := lowrank(t, 0, strings.Fields("locate --out o "+line)...)
		requireMention(t, out+log, want)
		if got := positionsOf(t, "o", 2)["4"]; dense.Distance(got, []float64{3, 4}) > 1e-3 {
			t.Errorf("%s: %v, want 3, 4", line, got)
		}
	}
	for _, file := range []string{"bare.csv", "other.csv"} {
		out, log := lowrank(t, 0, "locate", file, "--anchors", "anchors.csv", "--out", "o")
		requireMention(t, out+log, "pass --bounds")
	}
	for line, want := range map[string]string{"crossed.csv": "from 4 to 1", "km.csv --bounds": "lower,upper", "km.csv --within z:0,1 --anchors anchors.csv": "--within",
		"km.csv --within q:0,1": "z:0,3", "km.csv --unit km": "latitude", "m.csv --anchors stations.csv --unit km": "check the unit"} {
		_, log := lowrank(t, 2, strings.Fields("locate "+line)...)
		requireMention(t, log, want)
	}
}

func TestLocateReadsEveryLayoutAlike(t *testing.T) {
	inFolder(t, "anchors.csv", "id,x,y\n1,0,0\n2,3,0\n3,0,4\n",
		"edges.csv", "4,1,5\n4,2,4\n3,4,3\n4,1,5\n", "weighted.csv", "4,1,5,1\n4,2,4,2\n3,4,3,1\n4,1,99,0\n",
		"table.csv", "0,,,5\n,0,,4\n,,0,3\n5,4,3,0\n", "r.csv", "\"\",X1,X2,X3,X4\n1,0,NA,NA,NA\n2,3,0,NA,NA\n3,4,5,0,NA\n4,5,4,3,0\n",
		"negative.csv", "4,1,-5\n4,2,4\n", "noids.csv", "x,y\n0.5,0\n3.5,0\n")
	for _, file := range []string{"edges.csv", "weighted.csv", "table.csv", "r.csv"} {
		lowrank(t, 0, "locate", file, "--anchors", "anchors.csv", "--out", "o")
		if got := positionsOf(t, "o", 2); len(got) != 4 || dense.Distance(got["4"], []float64{3, 4}) > 1e-6 {
			t.Errorf("%s: %v", file, got)
		}
	}
	for line, want := range map[string]string{"negative.csv": "from 4 to 1 is -5", "edges.csv --anchors noids.csv": "id,x,y", "edges.csv --anchors anchors.csv --dim 3": "--dim is 3"} {
		_, log := lowrank(t, 2, append([]string{"locate"}, strings.Fields(line)...)...)
		requireMention(t, log, want)
	}
}

func TestAnchorsAreFoundByTheirColumnsNames(t *testing.T) {
	const ranges = "1,9,5\n2,9,3\n3,9,4\n" // node 9 is at (4, 3)
	for _, anchors := range []string{
		"id,x,y\n1,0,0\n2,4,0\n3,0,3\n",
		"X,Y,ID\n0,0,1\n4,0,2\n0,3,3\n",
		"id,y,x\n1,0,0\n2,0,4\n3,3,0\n",
		",id,x,y\n0,1,0,0\n1,2,4,0\n2,3,0,3\n",
		"id,,x,y\n1,,0,0\n2,,4,0\n3,,0,3\nTotal,,4,3\n",
	} {
		inFolder(t, "ranges.csv", ranges, "anchors.csv", anchors)
		lowrank(t, 0, "locate", "ranges.csv", "--anchors", "anchors.csv", "--out", "o")
		got := recordsOf(t, textOf(t, "o/positions.csv"))
		if len(got) != 5 || math.Hypot(numberOf(t, got[4][1])-4, numberOf(t, got[4][2])-3) > 1e-6 {
			t.Errorf("%q gives %v", anchors, got)
		}
	}
}

func TestLabelsInAPlotStayText(t *testing.T) {
	inFolder(t, "in.csv", "<script>&,b\x01,3\nb\x01,]]>,4\n<script>&,]]>,5\n")
	lowrank(t, 0, "locate", "in.csv", "--out", "o", "--plot", "svg")
	var text strings.Builder
	for decoder := xml.NewDecoder(strings.NewReader(textOf(t, "o/map.svg"))); ; {
		token, err := decoder.Token()
		if err == io.EOF {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		if data, ok := token.(xml.CharData); ok {
			text.Write(data)
		}
	}
	requireMention(t, text.String(), "<script>&", "]]>")
}
