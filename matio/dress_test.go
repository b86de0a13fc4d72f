package matio_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/lowrank/lowrank/matio"
)

// column makes a table whose second column has the cells, which a bar separates.
func column(cells string) string {
	text := "name;x\n"
	for i, cell := range strings.Split(cells, "|") {
		text += string(rune('a'+i)) + ";" + cell + "\n"
	}
	return text
}

var dressedColumns = []struct {
	cells, remark string
	want          []float64
}{
	{"27.8%|-5 %|100%|0", "50% is 0.5", []float64{0.278, -0.05, 1, 0}},
	{"27,8%|(5%)|0,7%", "decimal commas", []float64{0.278, -0.05, 0.007}},
	{"-$3.06|$-2| $-   |$.50|7", "in $", []float64{-3.06, -2, 0, 0.5, 7}},
	{"$1,390|($750)|$ (1,000)", "brackets", []float64{1390, -750, -1000}},
	{"1.390,50 €|-3 €|- €", "in €", []float64{1390.5, -3, 0}},
	{"1 390,5 \x80|2 \x80|3 \x80", "in €", []float64{1390.5, 2, 3}},
	{"CHF 1'390.50|CHF -2|CHF 3", "in CHF", []float64{1390.5, -2, 3}},
	{"(0.22)|0.06|(1)", "brackets", []float64{-0.22, 0.06, -1}},
	{"12 kg|13.5kg|−1 kg", "in kg", []float64{12, 13.5, -1}},
	{"12 m2|3 m2|4 m2", "in m2", []float64{12, 3, 4}},
	{"21.5°C|-3°C|0°C", "in °C", []float64{21.5, -3, 0}},
}

func TestDressedNumbers(t *testing.T) {
	for _, c := range dressedColumns {
		f, err := decode(column(c.cells), nil)
		if err != nil {
			t.Errorf("%s: %v", c.cells, err)
		} else if !mat.Equal(f.Dense, mat.NewVecDense(len(c.want), c.want)) || !strings.Contains(f.Description, c.remark) {
			t.Errorf("%s: got %s, %s", c.cells, contents(f), f.Description)
		}
	}
}

func TestFillsKeepTheDressAndReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		c := rapid.SampledFrom(dressedColumns).Draw(t, "column")
		f, err := decode(column(c.cells+"|."), nil)
		if err != nil || !math.IsNaN(f.Dense.At(len(c.want), 0)) {
			t.Fatalf("got %+v, %v", f, err)
		}
		filled := mat.DenseCopyOf(f.Dense)
		filled.Set(len(c.want), 0, rapid.Float64Range(-1e9, 1e9).Draw(t, "fill"))
		var out strings.Builder
		if err := f.WriteLike(&out, filled); err != nil {
			t.Fatal(err)
		}
		if back, err := decode(out.String(), nil); err != nil || !mat.Equal(back.Dense, filled) {
			t.Fatalf("%q reads back as %+v, %v", out.String(), back, err)
		}
	})
	f, err := decode("n,a,b\nx,\"$1,390.00\",5%\ny,($2.00),6%\nz,,\n", &matio.Options{Layout: matio.Table})
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	if err := f.WriteLike(&out, mat.NewDense(3, 2, []float64{1390, 0.05, -2, 0.06, -1234.5, 0.07})); err != nil || !strings.HasSuffix(out.String(), "y,($2.00),6%\nz,\"($1,234.5)\",7%\n") {
		t.Errorf("got %q, %v", out.String(), err)
	}
}

func TestLabelsAreNotUndressed(t *testing.T) {
	for text, want := range map[string]string{
		"a,seat,b\n1.5,7F,2\n2.5,8F,\n":                               `table 2x2 [1.5 2 2.5 NaN] ["7F" "8F"] ["a" "b"]`,
		"a,tenor,b\n1.5,3M,2\n2.5,6M,\n":                              `table 2x2 [1.5 2 2.5 NaN] ["3M" "6M"] ["a" "b"]`,
		"a,place,b\n1.5,1st,2\n2.5,21st,\n":                           `table 2x2 [1.5 2 2.5 NaN] ["1st" "21st"] ["a" "b"]`,
		"a,day,b\n1.5,3 May,2\n2.5,4 May,\n":                          `table 2x2 [1.5 2 2.5 NaN] ["3 May" "4 May"] ["a" "b"]`,
		"a,sleep\n1.5,5 hours\n2,6 hours\n3,less\n":                   `table 3x1 [1.5 2 3] ["5 hours" "6 hours" "less"] ["a"]`,
		"dose,a,b\n10 mg,1.5,2\n20 mg,2.5,\n":                         `table 2x2 [1.5 2 2.5 NaN] ["10 mg" "20 mg"] ["a" "b"]`,
		"n,5%,10%\nx,1.5,2\ny,2.5,\n":                                 `table 2x2 [1.5 2 2.5 NaN] ["x" "y"] ["5%" "10%"]`,
		"x,2.5 mg,$1\nx,5 mg,$2\ny,2.5 mg,$3\ny,5 mg,$4\nz,5 mg,$5\n": `triplets 3x2 [1 2 3 4 NaN 5] ["x" "y" "z"] ["2.5 mg" "5 mg"]`,
		"100%,30%\n30%,100%\n":                                        `table 2x2 [1 0.3 0.3 1] [] []`,
	} {
		if f, err := decode(text, nil); err != nil {
			t.Errorf("%q: %v", text, err)
		} else if got := contents(f); got != want {
			t.Errorf("%q:\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestMixedUnitsAreNeverReadAsOne(t *testing.T) {
	late := "user,item,rating\n" + strings.Repeat("1,2,3%\n", 500)
	for _, text := range []string{
		"n,a,b\nx,1.5,12 kg\ny,,30 lb\nz,2,13 kg\n", "n,a,b\nx,1.5,$12\ny,,€30\nz,2,$13\n", "n,a,b\nx,1.5,12%\ny,,30\nz,2,13%\n",
		late + "1,3,$4\n", late + "1,3,4\n" + late[17:],
	} {
		f, err := decode(text, nil)
		if err == nil && (len(f.ColLabels) != 1 || len(f.Warnings) == 0) || err != nil && !strings.Contains(err.Error(), "numbers are in") {
			t.Errorf("%.60q: got %+v, %v", text, f, err)
		}
	}
}

func TestThreeDigitsAfterAMark(t *testing.T) {
	for _, delimiter := range []string{",", ";", "\t", " "} {
		for mark, decimal := range map[string]rune{".": ',', ",": '.'} {
			text := replacing("|", delimiter, "'", mark, "<", `"`)("a|b\n973|12\n<1'071<|14\n")
			if mark == "." {
				text = strings.ReplaceAll(text, `"`, "")
				text = replacing("973"+delimiter+"12", "12"+delimiter+"973", "1.071"+delimiter+"14", "14"+delimiter+"1.071")(text)
			}
			if _, err := decode(text, nil); err == nil || !strings.Contains(err.Error(), "--decimal") {
				t.Errorf("%q: got %v", text, err)
			}
			if f, err := decode(text, &matio.Options{Decimal: decimal}); err != nil || mat.Sum(f.Dense) != 973+1071+12+14 {
				t.Errorf("%q with the decimal mark %q: got %+v, %v", text, decimal, f, err)
			}
		}
	}
	for _, text := range []string{
		column("1.071|2|3.125"), column("1,071|2|3,125"), column("1.071|973|0.125"), column("1.071|973|1200"),
		column("1.071|45.125|100|87.333"), "973,512,1.071\n974,513,2.125\n",
	} {
		if f, err := decode(text, nil); err != nil || !strings.Contains(contents(f), "1.071") {
			t.Errorf("%q: got %+v, %v", text, f, err)
		}
	}
}
