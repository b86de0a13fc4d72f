package main

import (
	"encoding/xml"
	"io"
	"math"
	"strings"
	"testing"
)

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
