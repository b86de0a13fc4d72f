package matio

import (
	"bytes"
	"cmp"
	"fmt"

	"github.com/lowrank/lowrank/internal/sys/words"
)

// Pairs is a list of positions in a matrix: pair e is the row RowLabels[Row[e]]
// and the column ColLabels[Col[e]].
type Pairs struct {
	Row, Col             []int32
	RowLabels, ColLabels []string

	// These are as in a File.
	Description string
	Columns     []Column
	Warnings    []string
}

// ReadPairs reads text whose lines start with the labels of a row and a column.
// Further columns are ignored, so a file of triplets will do.
func ReadPairs(path string, options *Options) (*Pairs, error) {
	return withSource(path, func(s *source) (*Pairs, error) {
		o := *cmp.Or(options, &Options{})
		o.Layout = Triplets
		if bytes.HasPrefix(s.peek(len(parquetMagic)), parquetMagic) {
			return readParquetPairs(s, o)
		}
		if s.isWorkbook() {
			return readWorkbookPairs(s, o)
		}
		return readTextPairs(s, o)
	})
}

func readTextPairs(s *source, o Options) (*Pairs, error) {
	if err := s.decodeText(); err != nil {
		return nil, err
	}
	d, err := pairDialect(s, o)
	if err != nil {
		return nil, err
	}
	scan, err := scanTriplets(s, d, [2]int{})
	if err != nil {
		return nil, err
	}
	p := &Pairs{Row: scan.entries.Row, Col: scan.entries.Col}
	p.RowLabels, p.ColLabels = scan.resolveLabels()
	p.Description = fmt.Sprintf("%s, %s%s", words.Count(len(p.Row), "pair"), d.describe(), s.notes)
	if d.Reading != nil {
		p.Description, p.Columns, p.Warnings = p.Description+d.describeUses(), d.columnRoles(), d.Doubts
	}
	return p, nil
}

func pairDialect(s *source, o Options) (*dialect, error) {
	if !isMarket(s.peek(1024)) {
		return sniff(s, o, true)
	}
	h, err := readMarketHeader(s)
	if err == nil && h.array {
		err = fault(1, "a Matrix Market array lists no pairs")
	}
	if err != nil {
		return nil, err
	}
	d := h.dialect()
	d.columns.value = -1
	return d, nil
}
