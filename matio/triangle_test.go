package matio_test

import (
	"strings"
	"testing"

	"github.com/lowrank/lowrank/matio"
)

func TestRaggedTriangles(t *testing.T) {
	const (
		lower     = "table 3x3 [0 NaN NaN 3 0 NaN 4 5 0] "
		strict    = "table 3x3 [NaN NaN NaN 3 NaN NaN 4 5 NaN] "
		upper     = "table 4x4 [NaN 3 4 6 NaN NaN 5 7 NaN NaN NaN 8 NaN NaN NaN NaN] "
		abc, abcd = `["a" "b" "c"]`, `["a" "b" "c" "d"]`
	)
	for text, want := range map[string]string{
		"0\n3,0\n4,5,0\n":                      lower + "[] []",
		"0,\n3,0,\n4,5,0,\n":                   lower + "[] []",
		"a,b,c\n0\n3,0\n4,5,0\n":               lower + "[] " + abc,
		"Towns\na,0\nb,3,0\nc,4,5,0\n":         lower + abc + " []",
		"# km\nn,a,b,c\na,0\nb,3,0\nc,4,5,0\n": lower + abc + " " + abc,
		"3\na,0\nb,3,0\nc,4,5,0\n":             lower + abc + " []",
		"3\na\nb,3\nc,4,5\n":                   strict + abc + " []",
		"3\n4,5\n":                             strict + "[] []",
		"a,b\nb,3\nc,4,5\n":                    strict + abc + " " + abc,
		"1,2\n2,3\n3,4,5\n":                    strict + `["1" "2" "3"] ["1" "2" "3"]`,
		"3,4,6\n5,7\n8\n":                      upper + "[] []",
		"a,b,c,d\n3,4,6\n5,7\n8\n":             upper + "[] " + abcd,
		"n,b,c,d\na,3,4,6\nb,5,7\nc,8\n":       upper + abcd + " " + abcd,
		"n,a,b,c,d\na,3,4,6\nb,5,7\nc,8\nd\n":  upper + abcd + " " + abcd,
		"n,a,b,c\na,0,3,4\nb,0,5\nc,0\n":       "table 3x3 [0 3 4 NaN 0 5 NaN NaN 0] " + abc + " " + abc,
	} {
		for _, delimiter := range []string{",", ";", "\t", "  "} {
			text := strings.ReplaceAll(text, ",", delimiter)
			if f, err := decode(text, &matio.Options{Distances: true}); err != nil {
				t.Errorf("%q: %v", text, err)
			} else if got := contents(f); got != want {
				t.Errorf("%q:\n got %s\nwant %s", text, got, want)
			}
		}
	}
}

func TestPHYLIPSquare(t *testing.T) {
	f, err := decode("    3\na  0 3 4\nb  3 0 5\nc  4 5 0\n", &matio.Options{Distances: true})
	if err != nil || contents(f) != `table 3x3 [0 3 4 3 0 5 4 5 0] ["a" "b" "c"] []` {
		t.Errorf("got %+v, %v", f, err)
	}
}

func TestTheDiagonalOfATriangleOfCorrelations(t *testing.T) {
	for text, want := range map[string]string{
		"100%\n50%,100%\n20%,30%,100%\n": "3x3 [1 NaN NaN 0.5 1 NaN 0.2 0.3 1]",
		"1\n0,5;1\n0,2;0,3;1\n":          "3x3 [1 NaN NaN 0.5 1 NaN 0.2 0.3 1]",
		"0.5\n0.2,-0.3\n":                "3x3 [NaN NaN NaN 0.5 NaN NaN 0.2 -0.3 NaN]",
		"4\n1,9\n2,3,16\n":               "3x3 [4 NaN NaN 1 9 NaN 2 3 16]",
	} {
		if f, err := decode(text, &matio.Options{Symmetric: true}); err != nil || !strings.Contains(contents(f), want) {
			t.Errorf("%q: got %+v, %v", text, f, err)
		}
	}
}

func TestDamagedTablesAreNoTriangles(t *testing.T) {
	for _, text := range []string{
		"0,1,2,3\n1,0,4,5\n2,4,0\n3,5\n", "0,1,2\n1,0,4\n2,4\n", "a,0,1,2\nb,1,0,4\nc,2,4\nd,3\n",
		"n,a,b,c,d\na,0\nb,3,0\nc,4,5,0\n", "4\na\nb,3\nc,4,5\n", "a,0\nb,3,0\nc,4,0\nd,1,2,3,0\n", "b,3\nc,4,5\nd,6,7,8\n",
	} {
		if f, err := decode(text, &matio.Options{Distances: true, Layout: matio.Table}); err == nil {
			t.Errorf("%q is read as %s", text, contents(f))
		}
	}
	if _, err := decode("1\n2,1\n3,4,1\n", nil); err == nil {
		t.Error("a triangle is read where the matrix need not be symmetric")
	}
}
