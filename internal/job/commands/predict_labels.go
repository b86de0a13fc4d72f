package commands

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/store/label"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio"
)

// readPairs returns a file's pairs, and the model's index for each of their labels.
func (p *predictCommand) readPairs(path string) (pairs *matio.Pairs, rows, cols []int, err error) {
	pairs, err = p.input.Pairs(path, p.byName, func(pairs *matio.Pairs) (err error) {
		if p.swapped(path, pairs) {
			pairs.Row, pairs.Col, pairs.RowLabels, pairs.ColLabels = pairs.Col, pairs.Row, pairs.ColLabels, pairs.RowLabels
		}
		rows, cols, err = p.model.Find(pairs.RowLabels, pairs.ColLabels)
		if err == nil && p.byName.Header == matio.Detect && startsWithHeader(pairs, rows, cols) {
			row, col := pairs.Row[0], pairs.Col[0]
			p.input.Warn(path, "the first line, %q and %q, was taken for a header, since the model has neither label; if it is a pair, pass --header no", pairs.RowLabels[row], pairs.ColLabels[col])
			rows[row], cols[col] = inHeader, inHeader
			pairs.Description = strings.NewReplacer(words.Count(len(pairs.Row), "pair"), words.Count(len(pairs.Row)-1, "pair"), "no header", "with a header").Replace(pairs.Description)
			pairs.Row, pairs.Col = pairs.Row[1:], pairs.Col[1:]
		}
		return inFile(err, path)
	})
	if err != nil {
		return nil, nil, nil, err
	}
	if unknown := input.Unmatched(pairs.RowLabels, rows); unknown != nil {
		p.input.Warn(path, "the model has no row %s", input.Name(unknown, p.model.Labels().Rows))
	}
	if unknown := input.Unmatched(pairs.ColLabels, cols); unknown != nil {
		p.input.Warn(path, "the model has no column %s", input.Name(unknown, p.model.Labels().Cols))
	}
	return pairs, rows, cols, nil
}

// inHeader is the index of a label that no pair has.
const inHeader = math.MinInt

// startsWithHeader reports whether the first pair is two unknown words, which are used once and are
// not numbered like those below, above pairs that the model mostly knows something of.
func startsWithHeader(pairs *matio.Pairs, rows, cols []int) bool {
	if len(pairs.Row) < 2 || pairs.Columns == nil || slices.ContainsFunc(pairs.Columns, func(c matio.Column) bool { return c.Name != "" }) {
		return false
	}
	stem := func(text string) string { return strings.Trim(text, "0123456789.-") }
	isName := func(codes []int32, labels []string, places []int) bool {
		own := stem(labels[codes[0]])
		return places[codes[0]] < 0 && own != "" && own != stem(labels[codes[1]]) && !slices.Contains(codes[1:], codes[0])
	}
	if !isName(pairs.Row, pairs.RowLabels, rows) || !isName(pairs.Col, pairs.ColLabels, cols) {
		return false
	}
	known := 0
	for e, row := range pairs.Row {
		known += count.If(rows[row] >= 0 || cols[pairs.Col[e]] >= 0)
	}
	return 2*known > len(pairs.Row)-1
}

// swapped reports whether a list evidently has its columns first. Where rows and columns share
// labels, as numbers do, the evidence is never that good, so it is only named.
func (p *predictCommand) swapped(path string, list *matio.Pairs) bool {
	rows, cols, err := p.model.Find(list.RowLabels, list.ColLabels)
	if err != nil || !slices.Contains(rows, label.Unknown) && !slices.Contains(cols, label.Unknown) {
		return false
	}
	colsAsRows, rowsAsCols, err := p.model.Find(list.ColLabels, list.RowLabels)
	if err != nil {
		return false
	}
	if input.Crossed(rows, cols, rowsAsCols, colsAsRows) {
		p.input.Warn(path, "the first labels are the model's columns and the second its rows, so they were swapped")
		return true
	}
	var straight, crossed int // the lines that fail each way
	for e, row := range list.Row {
		straight += count.If(rows[row] < 0 || cols[list.Col[e]] < 0)
		crossed += count.If(rowsAsCols[row] < 0 || colsAsRows[list.Col[e]] < 0)
	}
	// A swap must explain nearly all of them, and a few new labels may be known on the other side by chance.
	const explained, telling = 10, 3
	if straight >= min(telling, len(list.Row)) && explained*crossed < straight {
		p.input.Warn(path, "%d of %s have an unknown label, but %d would with rows and columns swapped; if they are swapped, name the row's column first in --columns", straight, words.Count(len(list.Row), "line"), crossed)
	}
	return false
}

// interpretEntries takes the file of --add the right way round, and says what it holds.
func (p *predictCommand) interpretEntries(file *matio.File) error {
	t := file.Sparse
	if t != nil && file.RowLabels != nil && p.swapped(p.add, &matio.Pairs{Row: t.Row, Col: t.Col, RowLabels: file.RowLabels, ColLabels: file.ColLabels}) {
		t.Row, t.Col, t.Rows, t.Cols, file.RowLabels, file.ColLabels = t.Col, t.Row, t.Cols, t.Rows, file.ColLabels, file.RowLabels
	}
	entries := 0
	input.EachEntry(file, func(_, _ int, _, _ float64) { entries++ })
	rows, cols := file.Dims()
	input.Restate(file, fmt.Sprintf("%s to add in %s and %s", words.Count(entries, "entry"), words.Count(rows, "row"), words.Count(cols, "column")))
	return nil
}

// warnOfRespelling names the labels that --add took as new, though the model has them in another spelling.
func (p *predictCommand) warnOfRespelling(noun string, added, known []string) {
	var respelled []string
	for k, place := range label.Respelled(added, known) {
		if place >= 0 && label.NewIndex(known[place:place+1]).Find(added[k]) < 0 {
			respelled = append(respelled, added[k])
		}
	}
	if respelled != nil {
		p.input.Warn(p.add, "a new %s was made for %s", noun, input.Name(respelled, known))
	}
}

// checkHeader names the columns of --fill that the model lacks. Those with gaps are named once
// the table is filled.
func (p *predictCommand) checkHeader(table *matio.File) error {
	_, cols, err := p.model.Find(nil, table.ColLabels)
	unknown := input.Unmatched(table.ColLabels, cols)
	if err != nil || unknown == nil || table.Dense == nil {
		return inFile(err, p.fill)
	}
	known := p.model.Labels().Cols
	if len(unknown) == len(cols) {
		return usage.Errorf("%s: the model has none of its columns, %s; the header must name some, such as %q", input.DisplayName(p.fill), input.Name(unknown, known), known[0])
	}
	var whole []string
	for j, place := range cols {
		if place < 0 && !slices.ContainsFunc(mat.Col(nil, j, table.Dense), math.IsNaN) {
			whole = append(whole, table.ColLabels[j])
		}
	}
	if whole != nil {
		p.input.Warn(p.fill, "%s that the model lacks went unused: %s", words.Count(len(whole), "column"), input.Name(whole, known))
	}
	return nil
}
