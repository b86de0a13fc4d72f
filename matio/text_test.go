package matio_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/lowrank/lowrank/internal/sys/cell"
	"github.com/lowrank/lowrank/matio"
)

func decode(text string, o *matio.Options) (*matio.File, error) {
	return matio.Decode(strings.NewReader(text), "in.csv", o)
}

// contents spells what was read, for comparison.
func contents(f *matio.File) string {
	m, _ := f.ToDense(math.NaN())
	rows, cols := m.Dims()
	return fmt.Sprintf("%s %dx%d %v %q %q", map[bool]string{true: "table", false: "triplets"}[f.Dense != nil], rows, cols, m.RawMatrix().Data, f.RowLabels, f.ColLabels)
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	w.Write([]byte(text))
	w.Close()
	return out.String()
}

func must(text string, err error) string {
	if err != nil {
		panic(err)
	}
	return text
}

func replacing(pairs ...string) func(string) string { return strings.NewReplacer(pairs...).Replace }

// savedForms rewrite a comma-separated file as people save it.
var savedForms = map[string]func(string) string{
	"BOM": func(s string) string { return "\ufeff" + s },
	"UTF-16": func(s string) string {
		return must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s))
	},
	"UTF-16BE no BOM": func(s string) string {
		return must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(s))
	},
	"Windows-1252":   func(s string) string { return must(charmap.Windows1252.NewEncoder().String(s)) },
	"gzip":           gzipped,
	"CRLF":           replacing("\n", "\r\n"),
	"CR":             replacing("\n", "\r"),
	"semicolons":     replacing(",", ";"),
	"tabs":           replacing(",", "\t"),
	"spaces":         replacing(",", "   ", "\n", " \n  "),
	"double colons":  replacing(",", "::"),
	"padded":         replacing(",", " , "),
	"decimal commas": replacing(",", ";", ".", ","),
	"commas, spaces": replacing(",", " ", ".", ","),
	"quoted commas": func(s string) string {
		return `"` + replacing(",", `","`, "\n", "\"\n\"", ".", ",")(strings.TrimSpace(s)) + "\"\n"
	},
	"title":           func(s string) string { return "Survey of 2024, second round\n\n" + s },
	"padded title":    func(s string) string { return "Survey,,\n,,\n" + s },
	"comments":        func(s string) string { return "# it's \"raw, 1, 2\n% more\n" + s + "# end\n" },
	"sep line":        func(s string) string { return "sep=;\n" + replacing(",", ";")(s) },
	"empty rows":      func(s string) string { return "\n" + replacing("\n", "\n\n")(s) + ",,\n" },
	"no last newline": strings.TrimSpace,
	"ending commas":   replacing("\n", ",\n"),
	"Fortran":         replacing("1.5", "0.15D+01", "-2.25", "-.225+001"),
	"Unicode minus":   replacing("-", "−"),
	"other gaps":      replacing("NA", "#N/A"),
}

func TestSavedFormsReadAsTheCleanFile(t *testing.T) {
	for clean, want := range map[string]string{
		"user,item,rating\nJosé,10,1.5\nann,30,0\nann,10,-2.25\n": `triplets 2x2 [1.5 NaN -2.25 0] ["José" "ann"] ["10" "30"]`,
		"30,1,1.5\n10,2,0\n20,1,-2.25\n":                          `triplets 3x2 [NaN 0 -2.25 NaN 1.5 NaN] ["10" "20" "30"] ["1" "2"]`,
		"name,a,b\nJosé,1.5,NA\nann,0,-2.25\n":                    `table 2x2 [1.5 NaN 0 -2.25] ["José" "ann"] ["a" "b"]`,
		"1.5,NA,3\n0,-2.25,4\n":                                   `table 2x3 [1.5 NaN 3 0 -2.25 4] [] []`,
	} {
		for name, form := range savedForms {
			if f, err := decode(form(clean), nil); err != nil {
				t.Errorf("%s of %q: %v", name, clean, err)
			} else if got := contents(f); got != want {
				t.Errorf("%s of %q:\n got %s\nwant %s", name, clean, got, want)
			}
		}
	}
}

func TestShapesOfText(t *testing.T) {
	for _, c := range []struct {
		text, want string
		options    matio.Options
	}{
		{text: ",0,1\n0,1.5,\n1,2.5,3.5\n", want: `table 2x2 [1.5 NaN 2.5 3.5] ["0" "1"] ["0" "1"]`},
		{text: "0,1,2\n1.5,,1\n2.5,3.5,1\n", want: `table 2x3 [1.5 NaN 1 2.5 3.5 1] [] ["0" "1" "2"]`},
		{text: "\"a\" \"b\"\n\"1\" 1 NA\n\"2\" 2 3\n", want: `table 2x2 [1 NaN 2 3] ["1" "2"] ["a" "b"]`},
		{text: "country,2019,2020\nChad,1,\nPeru,5,2\n", want: `table 2x2 [1 NaN 5 2] ["Chad" "Peru"] ["2019" "2020"]`},
		{text: "date,co2\n19580329,316.1\n19580405,\n", want: `table 2x1 [316.1 NaN] ["19580329" "19580405"] ["co2"]`},
		{text: "a,note,b\n1.5,dry,?\n2,wet,null\n3,\"x,\ny\",4\n", want: `table 3x2 [1.5 NaN 2 NaN 3 4] ["dry" "wet" "x,\ny"] ["a" "b"]`},
		{text: "5,3,,1\n4,,,1\n,,,\n1,1,,5\n", want: `table 4x4 [5 3 NaN 1 4 NaN NaN 1 NaN NaN NaN NaN 1 1 NaN 5] [] []`},
		{text: "level\n1,5\n\n2,25\n\n", want: `table 3x1 [1.5 NaN 2.25] [] ["level"]`},
		{text: "0,3,4\n3,0,5\n4,5,0\n", want: `table 3x3 [0 3 4 3 0 5 4 5 0] [] []`},
		{text: "a;b\n1.234,5;2\n", want: `table 1x2 [1234.5 2] [] ["a" "b"]`},
		{text: "a,b\n\"1,234.5\",2\n", want: `table 1x2 [1234.5 2] [] ["a" "b"]`},
		{text: "1.5,-999.0\n-999,2\n", want: `table 2x2 [1.5 NaN NaN 2] [] []`, options: matio.Options{Missing: []string{"-999"}}},
		{text: ",USER,ITEM,RATING\n0,7,x,1\n1,7,y,2\n", want: `triplets 1x2 [1 2] ["7"] ["x" "y"]`},
		{text: "user,item,timestamp,rating\n7,x,99,1\n7,y,99,\n", want: `triplets 1x1 [1] ["7"] ["x"]`},
		{text: "1.000e+00 2.000e+00 5.5e-01\n1.0 3 1\n", want: `triplets 1x2 [0.55 1] ["1"] ["2" "3"]`},
		{text: "007,NA,1\n7,#go,2\n#7x,NA,3\n", want: `triplets 3x2 [NaN 2 1 NaN 3 NaN] ["7" "007" "#7x"] ["NA" "#go"]`},
		{text: "1,1,2\n1,1,4\n99999999999,1,0\n", want: `triplets 2x1 [3 0] ["1" "99999999999"] ["1"]`},
		{text: "name,height,age,score\nann,170,30,1.5\nbo,181,,2\ncy,165,41,\n", want: `table 3x3 [170 30 1.5 181 NaN 2 165 41 NaN] ["ann" "bo" "cy"] ["height" "age" "score"]`},
		{text: "name,a,,b\nx,1.5,,2\ny,,,3\nz,2,,4\nTotal,3.5,,9\n", want: `table 3x2 [1.5 2 NaN 3 2 4] ["x" "y" "z"] ["a" "b"]`},
		{text: ",a,b,Total\na,1,0.2,0.7\nb,0.2,1,0.8\nTotal,0.7,0.8,1\n", want: `table 3x3 [1 0.2 0.7 0.2 1 0.8 0.7 0.8 1] ["a" "b" "Total"] ["a" "b" "Total"]`},
		{text: ",id,a\n,7,1.5\n,8,\n", want: `table 2x1 [1.5 NaN] ["7" "8"] ["a"]`, options: matio.Options{Layout: matio.Table}},
		{text: "user,,item,rating\n7,,x,1\n7,,y,2\nTotal,,,3\n", want: `triplets 1x2 [1 2] ["7"] ["x" "y"]`},
		{text: "7,x,1\n7,y,2\nTotal,all,3\n", want: `triplets 1x2 [1 2] ["7"] ["x" "y"]`},
		{text: "Jos\u00e9,1,1\nJose\u0301,2,2\n", want: `triplets 1x2 [1 2] ["José"] ["1" "2"]`},
		{text: "date,rating,user,item\n2024-01-02,1,7,x\n2024-01-03,2,7,y\n", want: `triplets 1x2 [1 2] ["7"] ["x" "y"]`},
		{text: "Ann Lee,Apollo 13,4\nBo Li,Apollo 13,2\n", want: `triplets 2x1 [4 2] ["Ann Lee" "Bo Li"] ["Apollo 13"]`},
	} {
		if f, err := decode(c.text, &c.options); err != nil {
			t.Errorf("%q: %v", c.text, err)
		} else if got := contents(f); got != c.want {
			t.Errorf("%q:\n got %s\nwant %s", c.text, got, c.want)
		}
	}
}

func TestFaultsNameTheLineAndTheCause(t *testing.T) {
	long := strings.Repeat("1,2,3.5\n", 100000)
	const market = "%%MatrixMarket matrix coordinate real general\n"
	for text, want := range map[string]string{
		"":                                   "in.csv: the file is empty",
		"row,col,value\n":                    "line 1: there is a header and no data",
		"1,1,2\n1,2,Inf\n":                   "line 2: column 3 holds Inf",
		"1,1,2\n1,2,1e999\n":                 "line 2: column 3 holds 1e999",
		"a,b\n1.5,2\n2.5,x2\n3,4\n":          `line 3: column 2 holds "x2"`,
		"1.5,2,3\n4.5,5\n6.5,7,8\n":          "line 2: it has 2 fields where other lines have 3",
		"1,1,2\n1,2,3,5\n2,2,1\n":            "line 2: it has 4 fields",
		"a\tb\n1,234\t2\n":                   "line 2: \"1,234\" could have a decimal comma or a thousands separator; pass --decimal",
		"a,b\n1.5,2\n\"x,2\n":                "line 3: a quote opens",
		"row,col,value,weight\n1,1,2,-1\n":   "line 2: the weight",
		long + "1,2,oops\n" + long + "1,2\n": `line 100001: column 3 holds "oops"`,
		gzipped(long)[:500]:                  "ends early",
		"PK\x03\x04sheet":                    "damaged or cut short",
		market + "2 2 1\n3 1 5\n":            "line 3: the row index",
		market + "2 2 2\n1 1 5\n":            "line 2: the header announces 2 entries, and the file has 1",
		"%%MatrixMarket matrix array real general\n2000000000 2000000000\n1\n":                              "the header announces",
		"\x93NUMPY\x01\x00\x48\x00{'descr': '<f8', 'fortran_order': False, 'shape': (99999999, 9999999), }": "of memory",
	} {
		var e *matio.Error
		if _, err := decode(text, nil); !errors.As(err, &e) || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

func TestTripletsAgreeWithStrconvAcrossBlocks(t *testing.T) {
	var text strings.Builder
	var want []float64
	for e := range 120000 {
		value := math.Sin(float64(e)) * math.Pow10(e%9-4)
		spelled := strconv.FormatFloat(value, "fge"[e%3], []int{3, -1, 17, 9}[e%4], 64)
		value, _ = strconv.ParseFloat(spelled, 64)
		want = append(want, value)
		label := strconv.Itoa(e * 131 % 20000003)
		if e%7 == 0 && e > 60000 {
			label = "\"two\nlines " + label + "\""
		}
		fmt.Fprintf(&text, "%s,%d,%s,1700000000\r\n", label, e%977, spelled)
	}
	f, err := decode(text.String(), nil)
	if err != nil || !slices.Equal(f.Sparse.Value, want) {
		t.Fatalf("the values differ; %v", err)
	}
	for e, i := range f.Sparse.Row {
		if got := strings.TrimPrefix(f.RowLabels[i], "two\nlines "); got != strconv.Itoa(e*131%20000003) || int(f.Sparse.Col[e]) != e%977 {
			t.Fatalf("entry %d is at %q, %d", e, got, f.Sparse.Col[e])
		}
	}
}

func TestWriteLikeChangesOnlyTheGaps(t *testing.T) {
	f, err := decode("Survey\r\nname;a;note;b\r\n=cmd();1,50;-x;NA\r\n\"a;b\";;ok;-2,0\r\n", nil)
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := f.WriteLike(&out, mat.NewDense(2, 2, []float64{1.5, 0.25, -7, -2})); err != nil {
		t.Fatal(err)
	}
	if want := "Survey\r\nname;a;note;b\r\n'=cmd();1,50;'-x;0,25\r\n\"a;b\";-7;ok;-2,0\r\n"; out.String() != want {
		t.Errorf("got %q, want %q", out.String(), want)
	}
}

func TestAnyLabelIsWrittenAsTextAndReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		label := rapid.StringOfN(rapid.RuneFrom([]rune("=+-@'\" ,;#%\t\nxé")), 1, 6, -1).Draw(t, "label")
		field := string(cell.AppendText(nil, label, ","))
		if label[0] != '"' && strings.ContainsAny(strings.TrimLeft(field, `"`)[:1], "=+-@\t") {
			t.Fatalf("%q is written as %q, which a spreadsheet would run", label, field)
		}
		f, err := decode("row,col,value\nplain,1,1\n"+field+",1,2\n", nil)
		if err != nil || len(f.RowLabels) != 2 || f.RowLabels[1] != label {
			t.Fatalf("%q, written as %q, reads back as %+v, %v", label, field, f, err)
		}
	})
}

func TestLabelsThatLookAlikeArePointedOut(t *testing.T) {
	f, err := decode("Ann,1,1\nann,2,2\n", nil)
	if err != nil || len(f.RowLabels) != 2 || !strings.Contains(f.Description, `"Ann" and "ann"`) {
		t.Errorf("got %+v, %v", f, err)
	}
}
