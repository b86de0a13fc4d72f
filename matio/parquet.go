package matio

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/lowrank/lowrank/internal/sys/huge"
	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio/internal/columnar"
)

// parquetMagic includes the start of the first page, since text may begin with PAR1.
var parquetMagic = []byte("PAR1\x15")

// parquetSource is a Parquet file with the roles of its columns.
type parquetSource struct {
	*dialect
	file   *columnar.File
	sample [][]string // the first cells of each column
}

func readParquet(s *source, o Options) (*File, error) {
	p, err := openParquet(s, o, false)
	if err != nil {
		return nil, err
	}
	if !p.List {
		return p.readTable()
	}
	scan, err := p.scan()
	if err != nil {
		return nil, err
	}
	f, err := scan.file()
	if err != nil {
		return nil, err
	}
	p.shortenDates(f.RowLabels, f.ColLabels)
	f.Description = strings.Replace(f.Description, p.describe(), "in Parquet", 1)
	return f, nil
}

func readParquetPairs(s *source, o Options) (*Pairs, error) {
	p, err := openParquet(s, o, true)
	if err != nil {
		return nil, err
	}
	scan, err := p.scan()
	if err != nil {
		return nil, err
	}
	pairs := &Pairs{Row: scan.entries.Row, Col: scan.entries.Col, Columns: p.columnRoles(), Warnings: p.Doubts}
	pairs.RowLabels, pairs.ColLabels = scan.resolveLabels()
	p.shortenDates(pairs.RowLabels, pairs.ColLabels)
	pairs.Description = words.Count(len(pairs.Row), "pair") + ", in Parquet" + s.notes + p.describeUses()
	return pairs, nil
}

func (p *parquetSource) shortenDates(rows, cols []string) {
	p.file.Columns[p.columns.row].ShortenDates(rows)
	p.file.Columns[p.columns.col].ShortenDates(cols)
}

func openParquet(s *source, o Options, pairs bool) (*parquetSource, error) {
	if s.size > 0 && machine.ShortfallNow(float64(s.size)) == "" {
		// Faulting in small pages would take as long as decoding them.
		s.ahead = append(huge.Reserve[byte](int(s.size) + 1)[:0], s.ahead...)
	}
	data, err := s.readAll()
	if err != nil {
		return nil, err
	}
	p := &parquetSource{}
	p.file, err = columnar.Open(data)
	switch {
	case err != nil:
		return nil, err
	case p.file.Rows() == 0:
		return nil, fault(0, "the Parquet file has no rows")
	case len(p.file.Columns) == 0:
		return nil, fault(0, "it has only the nested columns %q; give each number a column of its own", p.file.Nested)
	case len(p.file.Columns) == 1 && p.file.Columns[0].Kind != columnar.Number:
		return nil, fault(0, "its only plain column, %q, is stored as text or dates; store the values as numbers", p.file.Columns[0].Name)
	}
	for _, c := range p.file.Columns {
		texts, err := firstTexts(c, min(p.file.Rows(), sampleRecords))
		if err != nil {
			return nil, err
		}
		p.sample = append(p.sample, texts)
	}
	if err := p.assign(o, pairs); err != nil {
		return nil, err
	}
	if !p.List && p.file.Indexed && p.Names[0] != "" && o.RowNames == Detect {
		o.Layout, o.RowNames = Table, Yes
		if err := p.assign(o, pairs); err != nil {
			return nil, err
		}
	}
	if p.file.Nested != nil {
		p.Doubts = append(p.Doubts, fmt.Sprintf("the columns %q hold lists, maps or structs, and are neither fitted nor counted; to fit their numbers, give each a column of its own", p.file.Nested))
	}
	return p, nil
}

// firstTexts spells the first n cells of a column. A null is empty.
func firstTexts(c *columnar.Column, n int) ([]string, error) {
	texts := make([]string, n)
	err := columnar.Cells[string]{Convert: func(_ int, v columnar.Value) string { return string(c.Append(nil, v)) }}.ReadFirst(c, texts)
	c.ShortenDates(texts)
	return texts, err
}

// assign finds the roles from the names and the sample, as it would in text.
func (p *parquetSource) assign(o Options, pairs bool) error {
	records := make([]record, 1+len(p.sample[0]))
	for c, column := range p.file.Columns {
		for i, text := range append([]string{column.Name}, p.sample[c]...) {
			records[i].line, records[i].fields = i, append(records[i].fields, []byte(text))
		}
	}
	o.Header = Yes
	for whole := len(p.sample[0]) == p.file.Rows(); ; records = slices.Delete(records, 1, 2) {
		p.dialect = &dialect{options: o, width: len(p.sample), numbers: newNumbers('.', false, o.Missing)}
		if err := p.assignRoles(records, whole, pairs); err != nil {
			return fault(0, "%s", located("", err).(*Error).Cause)
		}
		// The schema is the whole header: a row that passes for more of it is left out of the sample.
		if p.DataAt == 1 {
			return nil
		}
	}
}

// numberCells reads a column as numbers, with NaN for a gap. It calls other on any cell that is
// neither, and makes that NaN too.
func (p *parquetSource) numberCells(c int, other func(row int, text []byte, k kind)) columnar.Cells[float64] {
	column, markers := p.file.Columns[c], p.markers
	return columnar.Cells[float64]{Null: math.NaN(), Convert: func(row int, v columnar.Value) float64 {
		if column.Kind == columnar.Number {
			if x := column.Number(v); x-x == 0 && !slices.Contains(markers, x) {
				return x
			}
		}
		text := column.Append(nil, v)
		x, k := p.read(text)
		if k == numberKind && column.Kind != columnar.Number {
			return x
		} else if k == textKind || k == infiniteKind {
			other(row, text, k)
		}
		return math.NaN()
	}}
}

// inRow words the error of a line as that of a row, both from 1.
func inRow(err error) error {
	e := located("", err).(*Error)
	return fault(0, "in row %d, %s", e.Line, e.Cause)
}

// scan reads a list's columns straight into its entries, a row group to a thread.
func (p *parquetSource) scan() (*tripletScan, error) {
	rows, starts := p.file.Rows(), p.file.Starts
	groups := len(starts) - 1
	scan := &tripletScan{dialect: p.dialect, blocks: make([]*block, groups), parsers: make([]*lineParser, min(par.Threads(), groups))}
	if err := scan.grow(rows, 1); err != nil {
		return nil, err
	}
	errs := make([]error, groups)
	var taken atomic.Int64
	par.Each(len(scan.parsers), func(t int) {
		scan.parsers[t] = newLineParser(scan)
		for g := int(taken.Add(1) - 1); g < groups; g = int(taken.Add(1) - 1) {
			scan.blocks[g] = &block{slot: starts[g], count: starts[g+1] - starts[g], parser: scan.parsers[t]}
			errs[g] = p.scanGroup(g, scan.blocks[g])
		}
	})
	if err := cmp.Or(errs...); err != nil {
		return nil, err
	}
	scan.closeUp()
	return scan, nil
}

// scanGroup fills a block's slots, and closes up those of rows without a value.
func (p *parquetSource) scanGroup(g int, b *block) (err error) {
	out, lo, hi := &b.parser.scan.entries, b.slot, b.slot+b.count
	var gaps []bool
	if p.columns.value >= 0 {
		if err := p.scanNumbers(g, p.columns.value, out.Value[lo:hi], nil); err != nil {
			return err
		}
		gaps = gapsIn(out.Value[lo:hi])
	}
	if c := p.columns.weight; c >= 0 {
		if err := p.scanNumbers(g, c, out.Weight[lo:hi], gaps); err != nil {
			return err
		}
		for e, weight := range out.Weight[lo:hi] {
			if !(weight >= 0) && (gaps == nil || !gaps[e]) {
				return fault(0, "in row %d, the %s in %s is %v; it must be a finite number and not negative", lo+e+1, term(p.Roles[c], false), p.Title(c), weight)
			}
		}
	}
	if err := cmp.Or(p.scanLabels(g, b, 0, out.Row[lo:hi], gaps), p.scanLabels(g, b, 1, out.Col[lo:hi], gaps)); err != nil || gaps == nil {
		return err
	}
	b.count = withoutGaps(out.Value[lo:hi], gaps)
	b.parser.gaps += hi - lo - b.count
	withoutGaps(out.Row[lo:hi], gaps)
	withoutGaps(out.Col[lo:hi], gaps)
	if out.Weight != nil {
		withoutGaps(out.Weight[lo:hi], gaps)
	}
	return nil
}

// gapsIn returns nil if there are none.
func gapsIn(values []float64) (gaps []bool) {
	for e, value := range values {
		if math.IsNaN(value) {
			if gaps == nil {
				gaps = make([]bool, len(values))
			}
			gaps[e] = true
		}
	}
	return gaps
}

func withoutGaps[T int32 | float64](x []T, gaps []bool) (kept int) {
	for e, gap := range gaps {
		if !gap {
			x[kept] = x[e]
			kept++
		}
	}
	return kept
}

func (p *parquetSource) scanNumbers(g, c int, dst []float64, skip []bool) error {
	var refusal error
	cells := p.numberCells(c, func(row int, text []byte, k kind) {
		if refusal == nil {
			refusal = inRow(p.notANumber(row+1, c, text, k))
		}
	})
	cells.Skip = skip
	if p.markers == nil {
		cells.Doubles = copyFinite
	}
	err := cells.Read(p.file.Columns[c], g, dst)
	return cmp.Or(err, refusal)
}

// scanLabels codes labels as the parser of text does.
func (p *parquetSource) scanLabels(g int, b *block, axis int, dst []int32, skip []bool) error {
	const empty = math.MinInt32
	c := [2]int{p.columns.row, p.columns.col}[axis]
	column := p.file.Columns[c]
	var text []byte
	err := columnar.Cells[int32]{Null: empty, Skip: skip, Integers: wholeCodes, Convert: func(row int, v columnar.Value) int32 {
		if column.Kind == columnar.Number {
			x := column.Number(v)
			if whole := int32(x); whole >= 0 && float64(whole) == x {
				return whole
			} else if math.IsNaN(x) {
				return empty
			}
		}
		text = column.Append(text[:0], v)
		code, err := b.parser.code(axis, text, row)
		if err != nil {
			return empty
		}
		return code
	}}.Read(column, g, dst)
	for e, code := range dst {
		if code == empty && err == nil && (skip == nil || !skip[e]) {
			return fault(0, "in row %d, the label in %s is empty; if the file is a table, pass --layout table", b.slot+e+1, p.Title(c))
		}
	}
	return err
}

// wholeCodes reports whether all the ids are their own codes.
func wholeCodes(dst []int32, ids []int64) bool {
	var bits int64
	for e, id := range ids {
		dst[e], bits = int32(id), bits|id
	}
	return bits>>31 == 0
}

// copyFinite reports whether no value is infinite.
func copyFinite(dst, values []float64) bool {
	copy(dst, values)
	return !slices.ContainsFunc(values, func(x float64) bool { return math.IsInf(x, 0) })
}
