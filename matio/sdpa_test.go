package matio

import (
	"fmt"
	"strings"
	"testing"
)

func decodeSDPA(text string) (*SDPA, error) {
	return withStream(strings.NewReader(text), "in", -1, readSDPA)
}

func TestSDPAAsTheLibraryWritesIt(t *testing.T) {
	p, err := decodeSDPA("\"a comment\n* another\n2 = mDIM\n2 =nBLOCK\n(2, -1) = bLOCKsTRUCT\n{+1.5,\n -2.0D0}\n0 1 1 2 3\n1 1 2 1 4\n1 1 1 2 4\n\n2,2,1,1,5\r\n")
	if err != nil {
		t.Fatal(err)
	}
	measured := make([]float64, 2)
	p.Constraints.Apply(measured, []float64{1, 10, 0, 10, 1, 0, 0, 0, 100})
	if got := fmt.Sprint(p.Blocks, p.Values, p.Objective.ToDense().RawMatrix().Data, measured); got != "[2 -1] [1.5 -2] [0 3 0 3 0 0 0 0 0] [80 500]" {
		t.Errorf("got %s", got)
	}
}

func TestMalformedSDPANamesLineAndCause(t *testing.T) {
	const head = "1\n2\n2 -2\n1\n"
	for text, want := range map[string]string{
		"":                              "empty",
		"x\n":                           `line 1: "x" cannot be the number of constraints`,
		"999999\n1\n2\n":                "line 1: the number of constraints is 999999",
		"2\n1\n2\n1\n1 1 1 1 1\n":       "line 5: there are more than the 2 numbers",
		"1\n1\n0\n1\n":                  "line 3:",
		"1\n1\n2000000000\n1\n":         "line 3: the matrix has order 2000000000",
		head:                            "before any matrix entry",
		head + "1 1 1 1\n":              "line 5: there are 4 fields",
		head + "2 1 1 1 1\n":            "line 5: the matrix number",
		head + "1 3 1 1 1\n":            "line 5: the block number",
		head + "1 1 3 1 1\n":            "line 5: the row number",
		head + "1 2 1 2 1\n":            "line 5: block 2 is diagonal",
		head + "1 1 1 1 nan\n":          "line 5: the value",
		head + "1 1 1 2 1\n1 1 2 1 2\n": "line 6: this entry is 2, and line 5",
	} {
		if _, err := decodeSDPA(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
