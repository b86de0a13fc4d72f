package matio

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/internal/sys/cell"
	"github.com/lowrank/lowrank/internal/sys/pattern"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio/internal/xlsx"
)

// worksheet is a sheet of a workbook as delimited text, so that it is read as text is.
// Line r is row r, and the first field is the column first.Col.
type worksheet struct {
	workbook    []byte
	name        string
	first, last xlsx.Cell
	warnings    []string
}

func (s *source) isWorkbook() bool {
	if !isZip(s.peek(4)) {
		return false
	}
	members, err := s.zipMembers()
	return err == nil && !isNumPyArchive(members) // decompress has opened or refused any other archive
}

func readWorkbook(s *source, o Options) (*File, error) {
	w, text, err := openWorksheet(s, &o, false)
	if err != nil {
		return nil, err
	}
	d, err := sniff(text, o, false)
	if err != nil {
		return nil, w.locate(err)
	}
	read := readTable
	if d.List {
		read = readTriplets
	}
	f, err := read(text, d)
	if err != nil {
		return nil, w.locate(err)
	}
	f.Description, f.Warnings = w.describe(f.Description, f.Warnings)
	if f.table != nil {
		f.table.sheet, f.extension = w, ".xlsx"
		// A spreadsheet refuses a workbook with macros, or a template, under another extension.
		if own := strings.ToLower(filepath.Ext(s.name)); slices.Contains([]string{".xlsm", ".xltx", ".xltm"}, own) {
			f.extension = own
		}
	}
	return f, nil
}

func readWorkbookPairs(s *source, o Options) (*Pairs, error) {
	w, text, err := openWorksheet(s, &o, true)
	if err != nil {
		return nil, err
	}
	p, err := readTextPairs(text, o)
	if err != nil {
		return nil, w.locate(err)
	}
	p.Description, p.Warnings = w.describe(p.Description, p.Warnings)
	return p, nil
}

// openWorksheet returns a sheet's text, and sets the options that say how that is written.
func openWorksheet(s *source, o *Options, pairs bool) (w *worksheet, text *source, err error) {
	w = &worksheet{}
	w.workbook, err = s.readAll()
	if err != nil {
		return nil, nil, err
	}
	err = xlsx.With(w.workbook, func(book *xlsx.Book) error {
		if err := w.choose(book, o.Sheet, pairs); err != nil {
			return err
		}
		sheet, err := book.Read(w.name)
		if err != nil {
			return err
		}
		if err := settleDecimal(sheet, o); err != nil {
			return w.locate(err)
		}
		w.warnOfGaps(sheet.Failed, "an error", "")
		w.warnOfGaps(sheet.Unsaved, "a formula without a saved value", "; to work those out, open the workbook in a spreadsheet and save it")
		rendered := w.render(sheet.Rows)
		if len(rendered) == 0 {
			return fault(0, "sheet %q has no values; the sheets are %q", w.name, book.Sheets())
		}
		o.Delimiter, text = ",", &source{r: bytes.NewReader(rendered), size: int64(len(rendered))}
		return nil
	})
	return w, text, err
}

// choose takes the sheet that was asked for, or else the first that holds data rather than notes.
func (w *worksheet) choose(book *xlsx.Book, asked string, pairs bool) error {
	names := book.Sheets()
	if asked != "" {
		k := slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(strings.TrimSpace(name), strings.TrimSpace(asked)) })
		if k < 0 {
			return fault(0, "there is no sheet %q; the sheets are %q", asked, names)
		}
		w.name = names[k]
		return nil
	}
	var filled []string
	for _, name := range names {
		head, err := book.Head(name, sampleRecords)
		if err != nil {
			return err
		}
		if len(head) > 0 {
			filled = append(filled, name)
		}
		if w.name == "" && holdsData(head, pairs) {
			w.name = name
		}
	}
	if filled == nil {
		return fault(0, "the workbook is empty")
	}
	w.name = cmp.Or(w.name, filled[0])
	if others := slices.DeleteFunc(filled, func(name string) bool { return name == w.name }); len(others) > 0 {
		w.warnings = append(w.warnings, fmt.Sprintf("sheet %q is read, and not %q; choose one with --sheet NAME, or as FILE.xlsx:NAME", w.name, others))
	}
	return nil
}

// holdsData reports whether more than a third of the filled rows have a number, or a pair.
func holdsData(rows [][]string, pairs bool) bool {
	filled, data := 0, 0
	for _, row := range rows {
		filled += min(len(row), 1)
		if pairs && xlsx.Filled(row) > 1 || slices.ContainsFunc(row, isNumber) {
			data++
		}
	}
	return 3*data > filled
}

// settleDecimal finds the decimal mark from the numbers that are stored as text, and gives it to the rest.
func settleDecimal(sheet *xlsx.Sheet, o *Options) error {
	var typed []record
	for r, row := range sheet.Rows {
		for _, text := range row {
			if strings.Contains(text, ",") && len(typed) < sampleRecords {
				typed = append(typed, record{line: r + 1, fields: [][]byte{[]byte(text)}})
			}
		}
	}
	d := dialect{options: *o, width: 1}
	if err := d.chooseDecimal(typed, true); err != nil {
		return err
	}
	o.Decimal = rune(d.decimal)
	if o.Decimal == '.' {
		return nil
	}
	for r, row := range sheet.Rows {
		for c, text := range row {
			// Text such as 1.5 can only have a decimal point, but 1.500 may not.
			if _, err := strconv.ParseFloat(text, 64); err == nil && strings.Contains(text, ".") && (d.kindOf([]byte(text)) != numberKind || sheet.IsNumber(xlsx.Cell{Row: r + 1, Col: c + 1})) {
				row[c] = strings.Replace(text, ".", ",", 1)
			}
		}
	}
	return nil
}

func (w *worksheet) warnOfGaps(cells []xlsx.Cell, what, advice string) {
	if len(cells) > 0 {
		w.warnings = append(w.warnings, fmt.Sprintf("sheet %q has %s in %s, from %s on; each is read as a gap%s", w.name, what, words.Count(len(cells), "cell"), cells[0], advice))
	}
}

// measure finds the rectangle of the data. A cell alone on its row may stand to the left, as a title does.
func (w *worksheet) measure(rows [][]string) {
	lone := 0
	for r, row := range rows {
		start := 1 + slices.IndexFunc(row, func(text string) bool { return text != "" })
		if start == 0 {
			continue
		}
		w.first.Row, w.last = cmp.Or(w.first.Row, r+1), xlsx.Cell{Row: r + 1, Col: max(w.last.Col, len(row))}
		if _, err := strconv.ParseFloat(row[start-1], 64); start < len(row) || err == nil {
			w.first.Col = min(cmp.Or(w.first.Col, start), start)
		} else {
			lone = start
		}
	}
	w.first.Col = cmp.Or(w.first.Col, lone)
}

func (w *worksheet) render(rows [][]string) (text []byte) {
	w.measure(rows)
	width, inTitles := w.last.Col-w.first.Col+1, true
	for _, row := range rows[:w.last.Row] {
		if len(row) > 0 {
			row = row[min(w.first.Col, len(row))-1:]
		}
		fields := width
		inTitles = inTitles && (len(row) == 0 || isCaption(row, width))
		if inTitles {
			fields = len(row) // as a title is in text, so that "Source:" and a name are no header
		}
		for c := range fields {
			if c > 0 {
				text = append(text, ',')
			}
			if c < len(row) {
				text = appendCell(text, row[c])
			}
		}
		text = append(text, '\n')
	}
	return text
}

// isCaption reports whether a row is some text at the left that leaves most columns without a name.
func isCaption(row []string, width int) bool {
	return len(row) > 0 && row[0] != "" && 2*len(row) < width && !slices.ContainsFunc(row, isNumber)
}

func isNumber(text string) bool { return newNumbers('.', true, nil).kindOf([]byte(text)) == numberKind }

// appendCell spells a cell so that it is neither a comment nor loses an apostrophe.
func appendCell(line []byte, text string) []byte {
	if strings.HasPrefix(text, "'") {
		text = cell.Guard(text)
	}
	if !strings.ContainsAny(text, `,"#%/`) {
		return append(line, text...)
	}
	return append(append(append(line, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
}

var (
	// textTerms matches quotations too, so that nothing in them is changed.
	textTerms  = pattern.New(`"(\\.|[^"\\])*"|\b(line|field)s?\b|separated by commas, |name it with --delimiter`)
	sheetTerms = map[string]string{"line": "row", "lines": "rows", "field": "cell", "fields": "cells", "separated by commas, ": "", "name it with --delimiter": "split it into columns"}
)

// inSheetTerms rewords a message about text.
func inSheetTerms(message string) string {
	return textTerms.ReplaceAllStringFunc(message, func(term string) string {
		if reworded, ok := sheetTerms[term]; ok {
			return reworded
		}
		return term
	})
}

func (w *worksheet) describe(description string, doubts []string) (string, []string) {
	warnings := w.warnings
	for _, doubt := range doubts {
		warnings = append(warnings, inSheetTerms(doubt))
	}
	return fmt.Sprintf("sheet %q, %s:%s, %s", w.name, w.first, w.last, inSheetTerms(description)), warnings
}

// locate puts the sheet and the row in place of an error's line.
func (w *worksheet) locate(err error) error {
	var e *Error
	errors.As(located("", err), &e)
	place := fmt.Sprintf("sheet %q", w.name)
	if e.Line > 0 {
		place += fmt.Sprint(", row ", e.Line)
	}
	if w.first.Col > 1 {
		place += fmt.Sprint(", counting columns from ", xlsx.Cell{Row: max(e.Line, w.first.Row), Col: w.first.Col})
	}
	return fault(0, "%s", strings.Join(append([]string{place + ": " + inSheetTerms(e.Cause)}, w.warnings...), "; "))
}
