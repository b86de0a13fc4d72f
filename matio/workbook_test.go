package matio

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"gonum.org/v1/gonum/mat"
)

// workbookOf zips sheets, each given as XML, with the styles 1 for dates and 2 for per cent.
func workbookOf(properties string, sheets ...string) []byte {
	const space, relation = `xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`, "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	add := func(name, text string) {
		w, _ := archive.Create(name)
		io.WriteString(w, text)
	}
	var list, links string
	for k, sheet := range sheets {
		list += fmt.Sprintf(`<sheet name="S%d" sheetId="%[1]d" r:id="rId%[1]d"/>`, k+1)
		links += fmt.Sprintf(`<Relationship Id="rId%d" Type="%s/worksheet" Target="worksheets/sheet%[1]d.xml"/>`, k+1, relation)
		add(fmt.Sprintf("xl/worksheets/sheet%d.xml", k+1), "<worksheet "+space+">"+sheet+"</worksheet>")
	}
	const relations = `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">%s</Relationships>`
	add("_rels/.rels", fmt.Sprintf(relations, `<Relationship Id="rId1" Type="`+relation+`/officeDocument" Target="xl/workbook.xml"/>`))
	add("xl/_rels/workbook.xml.rels", fmt.Sprintf(relations, links))
	add("xl/workbook.xml", "<workbook "+space+` xmlns:r="`+relation+`">`+properties+"<sheets>"+list+"</sheets></workbook>")
	add("xl/styles.xml", "<styleSheet "+space+`><cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="9"/></cellXfs></styleSheet>`)
	archive.Close()
	return out.Bytes()
}

// sheetOf takes rows such as "C4|'text|@43831|%0.5||2", each starting with its first cell's name.
func sheetOf(rows ...string) string {
	text := "<sheetData>"
	for _, row := range rows {
		cells := strings.Split(row, "|")
		c, r, _ := excelize.CellNameToCoordinates(cells[0])
		text += fmt.Sprintf(`<row r="%d">`, r)
		for k, cell := range cells[1:] {
			if cell == "" {
				continue
			}
			form, ok := map[byte]string{'\'': `t="inlineStr"><is><t>%s</t></is>`, '@': `s="1"><v>%s</v>`, '%': `s="2"><v>%s</v>`, '#': `t="e"><v>#%s</v>`, '=': `><f>1+1</f><v>%s</v>`}[cell[0]]
			if !ok {
				form, cell = "><v>%s</v>", " "+cell
			}
			name, _ := excelize.CoordinatesToCellName(c+k, r)
			text += fmt.Sprintf(`<c r="%s" `+form+"</c>", name, cell[1:])
		}
		text += "</row>"
	}
	return text + "</sheetData>"
}

var (
	notesSheet = sheetOf("A1|'About", "A2|'Made up")
	shopsSheet = sheetOf("A1|'Sales", "C2|'Source:|'a survey", "C4|'shop|'x||'y", "C5||'p|'q|'p|'q",
		"C6|'=north|%0.25|=2|'4.5|1", "C7|'south||#DIV/0!|6|2", "C8|'#3|%0.5|7|=|3") +
		`<mergeCells><mergeCell ref="A1:G1"/><mergeCell ref="D4:E4"/><mergeCell ref="F4:G4"/></mergeCells>`
)

func readBook(t *testing.T, data []byte, o *Options) *File {
	t.Helper()
	f, err := Decode(bytes.NewReader(data), "in.xlsx", o)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func writtenBook(t *testing.T, f *File, m mat.Matrix) *excelize.File {
	t.Helper()
	var out bytes.Buffer
	if err := f.WriteLike(&out, m); err != nil {
		t.Fatal(err)
	}
	book, err := excelize.OpenReader(&out)
	if err != nil {
		t.Fatal(err)
	}
	return book
}

func TestWorkbookIsReadAndFilled(t *testing.T) {
	f := readBook(t, workbookOf("", notesSheet, shopsSheet), nil)
	got := fmt.Sprintf("%q %q %v %s", f.RowLabels, f.ColLabels, f.Dense.RawMatrix().Data, f.Extension())
	if want := `["=north" "south" "#3"] ["x p" "x q" "y p" "y q"] [0.25 2 4.5 1 NaN NaN 6 2 0.5 7 NaN 3] .xlsx`; got != want {
		t.Fatalf("got %s, want %s", got, want)
	}
	said := f.Description + strings.Join(f.Warnings, "\n")
	for _, want := range []string{`sheet "S2"`, "from row 4", `not ["S1"]`, "an error in 1 cell, from E7", "saved value in 1 cell, from F8"} {
		if !strings.Contains(said, want) || strings.Contains(said, "comma") {
			t.Errorf("%q lacks %q, or speaks of commas", said, want)
		}
	}
	f.Dense.Set(1, 0, 0.75)
	book := writtenBook(t, f, f.Dense)
	for at, want := range map[string]string{"S1!A2": "Made up", "S2!A1": "Sales", "S2!C6": "=north", "S2!D7": "75%", "S2!E6": "1+12"} {
		formula, _ := book.GetCellFormula(at[:2], at[3:])
		if value, _ := book.GetCellValue(at[:2], at[3:]); formula+value != want {
			t.Errorf("%s has the formula %q and the value %q, want %q together", at, formula, value, want)
		}
	}
}

func TestWorkbookSeriesGainsDates(t *testing.T) {
	for properties, day := range map[string]int{"": 43831, `<workbookPr date1904="1"/>`: 42369} {
		rows := []string{"B2|'date|'y"}
		for k, offset := range []int{1, 0, 2, 4, 5} {
			rows = append(rows, fmt.Sprintf("B%d|@%d|%d", k+3, day+offset, 10+offset))
		}
		f, _, err := readBook(t, workbookOf(properties, sheetOf(append(rows, "B9|'Source: made up")...)), nil).EvenlySpaced(1)
		if err != nil || f.RowLabels[0] != "2020-01-01" {
			t.Fatal(f, err)
		}
		f.Dense.Set(3, 0, 13)
		f.Dense.Set(6, 0, 16)
		got, _ := writtenBook(t, f, f.Dense).GetRows("S1", excelize.Options{RawCellValue: true})
		want := [][]string{nil, {"", "date", "y"}}
		for k := range 7 {
			want = append(want, []string{"", fmt.Sprint(day + k), fmt.Sprint(10 + k)})
		}
		if want = append(want, nil, []string{"", "Source: made up"}); !slices.EqualFunc(got, want, slices.Equal) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestWorkbookNumbersKeepTheirPoint(t *testing.T) {
	f := readBook(t, workbookOf("", sheetOf("A1|'a|'b", "A2|1.234|'2,5", "A3|'1.234|0.5")), nil)
	if got := f.Dense.RawMatrix().Data; !slices.Equal(got, []float64{1.234, 2.5, 1234, 0.5}) {
		t.Error(got)
	}
}

func TestWorkbookLists(t *testing.T) {
	data := workbookOf("", shopsSheet, sheetOf("B2|'user|'item|'rating", "B3|7.0|'a|1", "B4|8|'b|2"))
	if f := readBook(t, data, &Options{Sheet: "s2"}); f.Sparse == nil || !slices.Equal(f.RowLabels, []string{"7", "8"}) || f.Warnings != nil {
		t.Errorf("%+v", f)
	}
	path := filepath.Join(t.TempDir(), "in.xlsx")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	if p, err := ReadPairs(path, &Options{Sheet: "S2"}); err != nil || !slices.Equal(p.ColLabels, []string{"a", "b"}) {
		t.Error(p, err)
	}
}

func TestWorkbookRefusals(t *testing.T) {
	var bomb bytes.Buffer
	archive := zip.NewWriter(&bomb)
	archive.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", UncompressedSize64: math.MaxInt64})
	archive.Close()
	for want, data := range map[string][]byte{
		"expands to 9.22 EB":  bomb.Bytes(),
		"XFD1048576":          workbookOf("", sheetOf("A1|1", "XFD1048576|2")),
		"only 2 of":           workbookOf("", sheetOf("A1|1", "Z100000|2")),
		"damaged":             workbookOf("", strings.TrimSuffix(sheetOf("A1|1", "A2|2"), "</row></sheetData>")),
		"workbook is empty":   workbookOf("", sheetOf()),
		`sheet "S1", row 5: `: workbookOf("", sheetOf("A2|'a|'b", "A3|1.5|2", "A4|2.5|3", "A5|3.5|'x", "A6|4.5|4")),
	} {
		if _, err := Decode(bytes.NewReader(data), "in.xlsx", nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// FuzzWorksheet changes a sheet's XML, which a change to the archive would seldom reach.
func FuzzWorksheet(f *testing.F) {
	f.Add(shopsSheet)
	f.Add(sheetOf("A1|@1.5|2", "A2|@3|'1,5"))
	f.Fuzz(func(t *testing.T, sheet string) {
		file, err := Decode(bytes.NewReader(workbookOf("", sheet)), "in.xlsx", nil)
		if err != nil || file.Dense == nil {
			return
		}
		if file, _, err = file.EvenlySpaced(1); err == nil {
			file.Dense.Set(0, 0, 0.125)
			if err := file.WriteLike(io.Discard, file.Dense); err != nil && !strings.Contains(err.Error(), "a sheet has") {
				t.Fatal(err)
			}
		}
	})
}
