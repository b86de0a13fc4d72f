package matio

import (
	"bytes"
	"slices"
	"strings"
)

// findHeader decides whether the first record names the columns, and keeps the
// records of data as the sample.
func (d *dialect) findHeader(records []record, tripletWidth int) error {
	first := records[0]
	isData := func(r record) bool {
		return len(r.fields) == d.width && !allEmpty(r.fields) && (!r.comment || d.readsAsData(r.fields))
	}
	d.sample = slices.DeleteFunc(slices.Clone(records[1:]), func(r record) bool { return !isData(r) })
	has := d.options.Header == Yes
	if d.options.Header == Detect {
		var err error
		has, err = d.looksLikeHeader(first, tripletWidth)
		if err != nil {
			return err
		}
	}
	if !has {
		d.dataAt = first.at
		if isData(first) {
			d.sample = slices.Insert(d.sample, 0, first)
		}
		return nil
	}
	if len(records) == 1 {
		return fault(first.line, "there is a header and no data below it")
	}
	d.dataAt = first.end
	d.header = decodeLabels(first.fields)
	for len(d.header) > d.width && d.header[len(d.header)-1] == "" {
		d.header = d.header[:len(d.header)-1]
	}
	switch {
	case len(d.header) == d.width-1 && d.sampleColumnIsEmpty(d.width-1):
		d.header = append(d.header, "")
	case len(d.header) == d.width-1:
		d.header, d.shortNames = slices.Insert(d.header, 0, ""), true
	case len(d.header) == d.width+1 && d.options.Layout == Triplets:
		d.header = d.header[:d.width]
	case len(d.header) != d.width:
		return fault(first.line, "the header has %d fields and the lines below it have %d", len(d.header), d.width)
	}
	return nil
}

func decodeLabels(fields [][]byte) (labels []string) {
	for _, field := range fields {
		labels = append(labels, decodeLabel(field))
	}
	return labels
}

// findNames returns where a header has the options' RowName and ColName, or -1.
func (d *dialect) findNames(header []string) (row, col int) {
	place := func(name string) int {
		return slices.IndexFunc(header, func(own string) bool { return name != "" && strings.EqualFold(own, name) })
	}
	row, col = place(d.options.RowName), place(d.options.ColName)
	if row == col {
		return -1, -1
	}
	return row, col
}

func (d *dialect) sampleColumn(c int) [][]byte {
	column := make([][]byte, len(d.sample))
	for i, r := range d.sample {
		column[i] = r.fields[c]
	}
	return column
}

func (d *dialect) sampleColumnIsEmpty(c int) bool { return allEmpty(d.sampleColumn(c)) }

func (d *dialect) looksLikeHeader(first record, tripletWidth int) (bool, error) {
	fields := first.fields
	numbers, words := d.count(fields, numberKind)+d.count(fields, infiniteKind), d.count(fields, textKind)
	if row, col := d.findNames(decodeLabels(fields)); row >= 0 && col >= 0 {
		return true, nil
	}
	if tripletWidth == 2 {
		return d.looksLikePairHeader(fields), nil
	}
	if len(fields) != d.width {
		quotedNumbers := d.countsUp(fields) && len(fields) == d.width-1 && d.namesRows(d.sample)
		return numbers == 0 && words > 0 || quotedNumbers, nil
	}
	if numbers == 0 && words > 0 && (words > 1 || d.kindOf(fields[0]) != textKind || len(d.sample) == 0 || d.width == 1 || d.count(d.sampleColumn(0), textKind) == 0) {
		return true, nil
	}
	// The rest is for headers that hold numbers: years, ids, or pandas' 0, 1, 2.
	wordsOverNumbers := 0
	for c, field := range fields {
		if column := d.sampleColumn(c); d.kindOf(field) == textKind && d.count(column, textKind) == 0 && d.count(column, numberKind) > 0 {
			wordsOverNumbers++
		}
	}
	if d.options.Layout == Triplets {
		return false, nil
	}
	ascending := d.countsUp(fields[1:]) && !slices.ContainsFunc(d.sample[:min(len(d.sample), 2)], func(r record) bool { return d.countsUp(r.fields[1:]) })
	switch {
	case wordsOverNumbers > 1 && wordsOverNumbers >= numbers:
		return true, nil
	case len(fields[0]) == 0 && d.width > 1 && d.countsUp(fields[1:]) && len(d.sample) > 0 && d.namesRows(d.sample) && (ascending || d.countsFromZero(fields[1:])):
		return true, nil
	case d.kindOf(fields[0]) == textKind && d.countsUp(fields[1:]) && (wordsOverNumbers == 1 && d.width > 3 || isIDName(decodeLabel(fields[0])) && d.width > 2):
		return true, nil
	case d.width > 3 && ascending && (d.kindOf(fields[0]) == textKind || d.countsFromZero(fields)) || d.countsFromZero(fields) && d.width > 1:
		if d.sampleHasFractions() {
			return true, nil
		} else if d.width > 5 {
			return false, fault(first.line, "this line of ascending whole numbers could be column names or data; pass --header yes or --header no")
		}
	}
	return false, nil
}

// countsUp reports whether the fields are ascending whole numbers, spelled plainly.
func (d *dialect) countsUp(fields [][]byte) bool {
	previous := int32(-1)
	for _, field := range fields {
		value, whole := d.wholeLabel(field)
		if !whole || value <= previous || bytes.ContainsAny(field, ".,") {
			return false
		}
		previous = value
	}
	return len(fields) > 0
}

func (d *dialect) countsFromZero(fields [][]byte) bool {
	last, _ := d.wholeLabel(fields[len(fields)-1])
	return d.countsUp(fields) && int(last) == len(fields)-1
}

// sampleHasFractions reports whether the data are spelled unlike a header of
// whole numbers. In three or four columns it asks that of the first ones, where
// triplets have ids.
func (d *dialect) sampleHasFractions() bool {
	for _, r := range d.sample {
		fields := r.fields
		if d.width <= 4 {
			fields = fields[:2]
		}
		for _, field := range fields {
			if bytes.IndexByte(field, d.decimal) >= 0 && d.kindOf(field) == numberKind {
				return true
			}
		}
	}
	return false
}

// looksLikePairHeader has no column of numbers to go by.
func (d *dialect) looksLikePairHeader(fields [][]byte) bool {
	if len(fields) != d.width {
		return d.count(fields, numberKind) == 0
	}
	idNames := 0
	for c, field := range fields {
		if d.kindOf(field) != textKind {
			continue
		}
		if len(d.sample) > 0 && d.count(d.sampleColumn(c), textKind) == 0 && d.count(fields, numberKind) == 0 && c > 1 {
			return true
		}
		if isIDName(decodeLabel(field)) {
			idNames++
		}
	}
	return idNames >= 2
}
