package matio_test

import (
	"strings"
	"testing"

	"github.com/lowrank/lowrank/matio"
)

func TestOctaveVariables(t *testing.T) {
	text := strings.ReplaceAll("# Created by Octave 7.3.0|"+
		"# name: A|# type: matrix|# rows: 2|# columns: 2| 1.5 NA| 3 4|||"+
		"# name: s|# type: scalar struct|# ndims: 2| 1 1|# length: 2|# name: t|# type: string|# elements: 1|# length: 2|hi|||# name: B|# type: matrix|# rows: 1|# columns: 2| 8 9|||"+
		"# name: c|# type: cell|# rows: 1|# columns: 1|# name: <cell-element>|# type: scalar|1|||"+
		"# name: B|# type: global matrix|# rows: 1|# columns: 2| 1.071 973|||"+
		"# name: S|# type: sparse matrix|# nnz: 2|# rows: 2|# columns: 3|2 1 5|1 3 -1|||"+
		"# name: I|# type: int32 matrix|# ndims: 2| 2 2|  1|  2|  3|  4|||"+
		"# name: Z|# type: complex matrix|# rows: 1|# columns: 1| (1,2)|||"+
		"# name: T|# type: matrix|# ndims: 3| 1 1 2| 1| 2|||"+
		"# name: V|# type: matrix|# rows: 2|# columns: 1| 1| Inf|||"+
		"# name: cut|# type: matrix|# rows: 2|# columns: 2| 1 2|", "|", "\n")
	for name, want := range map[string]string{
		"A": "table 2x2 [1.5 NaN 3 4]", "B": "table 1x2 [1.071 973]", "S": "triplets 2x3 [NaN NaN -1 5 NaN NaN]", "I": "table 2x2 [1 3 2 4]",
		"": "pick one with --var", "t": "no variable", "s": "scalar struct", "c": "cell", "Z": "complex", "T": "3 dimensions",
		"V": "line 84: column 1 holds Inf", "cut": "announces 2 rows",
	} {
		f, err := decode(text, &matio.Options{Variable: name})
		if err != nil && !strings.Contains(err.Error(), want) || err == nil && !strings.Contains(contents(f), want) {
			t.Errorf("%q: got %+v, %v; want %s", name, f, err, want)
		}
	}
}

func TestJSONIsNamed(t *testing.T) {
	for _, text := range []string{`{"a":{"x":1}}`, "[\n {\"a\": 1},\n {\"a\": 2}\n]", "[[1,2],\n[3,4]]", "[1, 2.5, null]\n", "{\"a\":1}\n{\"a\":2}\n"} {
		if _, err := decode(text, nil); err == nil || !strings.Contains(err.Error(), "JSON") {
			t.Errorf("%q: got %v", text, err)
		}
	}
	if _, err := decode("[0,10];1.5\n[10,20];2\n", nil); err != nil {
		t.Error(err)
	}
}

func TestRepeatedMarketEntries(t *testing.T) {
	const text = "%%MatrixMarket matrix coordinate real symmetric\n2 2 4\n2 1 1\n2 2 5\n2 1 2\n1 1 7\n"
	for sum, want := range map[bool]string{true: "[7 3 3 5]", false: "[7 1.5 1.5 5]"} {
		f, err := decode(text, &matio.Options{SumRepeats: sum})
		if err != nil || !strings.Contains(contents(f), want) || strings.Contains(f.Description, "adding up") != sum {
			t.Errorf("SumRepeats %v: got %+v, %v", sum, f, err)
		}
	}
}
