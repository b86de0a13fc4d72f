package matio

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strings"
)

// otherMark returns the mark of thousands that goes with a decimal mark.
func otherMark(decimal byte) byte { return '.' + ',' - decimal }

// chooseNumbers finds how the sample's numbers are written.
func (d *dialect) chooseNumbers(records []record, pairs bool) error {
	if !pairs {
		d.chooseDresses(records)
	}
	if err := d.chooseDecimal(records, pairs); err != nil {
		return err
	}
	d.noteGrouping(records)
	return nil
}

// chooseDecimal counts the fields that only one decimal mark can explain.
func (d *dialect) chooseDecimal(records []record, pairs bool) error {
	o := d.options
	if o.Decimal != 0 {
		d.numbers = newNumbers(byte(o.Decimal), true, o.Missing)
		return nil
	}
	point, comma := newNumbers('.', true, nil), newNumbers(',', true, nil)
	var points, commas, groups int
	var doubtful *record
	var example []byte
	for _, r := range records {
		for c, field := range r.fields {
			if r.comment || len(r.fields) != d.width || !bytes.ContainsAny(field, ".,") {
				continue
			}
			bare := d.bareField(c, field)
			_, asPoint := point.read(bare)
			_, asComma := comma.read(bare)
			hasComma := bytes.IndexByte(bare, ',') >= 0
			switch {
			case asPoint == numberKind && (asComma != numberKind || d.dressOf(c).goesWithPoints()):
				points++
				if hasComma {
					groups++
				}
			case asComma == numberKind && asPoint != numberKind:
				commas++
			case asComma == numberKind && hasComma && doubtful == nil:
				doubtful, example = &r, field
			}
		}
	}
	switch {
	case commas > points || doubtful != nil && points == 0 && d.delimiter == ";":
		d.numbers = newNumbers(',', true, o.Missing)
	case doubtful != nil && points == 0:
		return fault(doubtful.line, "%q could have a decimal comma or a thousands separator; pass --decimal comma or --decimal point", shown(example))
	default:
		d.numbers = newNumbers('.', groups > 0 || doubtful != nil || d.dresses != nil, o.Missing)
	}
	for c := 0; points+commas == 0 && !pairs && c < d.width; c++ {
		if err := d.refuseLikelyThousands(records, c); err != nil {
			return err
		}
	}
	return nil
}

// goesWithPoints reports whether the dress is that of countries which write a decimal point.
func (d *dress) goesWithPoints() bool {
	return d != nil && d.before && slices.Contains(strings.Fields("$ US$ £ ¥ ₹"), d.symbol)
}

// refuseLikelyThousands looks at a column of a sample in which every decimal mark has three digits
// after it. Whole numbers beside those are ordinary, as 2 is beside 1.071. But 973 is nearer in
// ratio to 1071, and then the mark may well be one of thousands.
func (d *dialect) refuseLikelyThousands(records []record, c int) error {
	type sighting struct {
		size  float64
		field []byte
		line  int
	}
	var marked, wholes []sighting
	for _, r := range records {
		if r.comment || len(r.fields) != d.width {
			continue
		}
		bare := d.bareField(c, r.fields[c])
		value, k := d.read(bare)
		seen := sighting{math.Abs(value), r.fields[c], r.line}
		switch {
		case k != numberKind:
		case bytes.IndexByte(bare, d.decimal) >= 0:
			marked = append(marked, seen)
		case seen.size == 99 || seen.size == 999: // marks of a gap, which the user has yet to name
		case seen.size < 1000:
			wholes = append(wholes, seen)
		case marked != nil || wholes != nil: // the first may be a year that names the column
			return nil
		}
	}
	if marked == nil {
		return nil
	}
	bySize := func(a, b sighting) int { return cmp.Compare(a.size, b.size) }
	slices.SortFunc(marked, bySize)
	slices.SortFunc(wholes, bySize)
	midway := math.Sqrt(1000)
	wholes = slices.CompactFunc(wholes, func(a, b sighting) bool { return a.size == b.size })
	wholes = slices.DeleteFunc(wholes, func(w sighting) bool { return w.size < midway*marked[0].size })
	// One such number may be a cap, such as 100, unless it is far from most of the others too.
	if len(wholes) == 0 || len(wholes) == 1 && wholes[0].size < midway*marked[len(marked)/2].size {
		return nil
	}
	names := map[byte]string{'.': "point", ',': "comma"}
	return fault(marked[0].line, "%q, beside %q in column %d, could have a decimal %s or a thousands separator; pass --decimal %[4]s for the first, or --decimal %s for the second",
		shown(marked[0].field), shown(wholes[len(wholes)-1].field), c+1, names[d.decimal], names[otherMark(d.decimal)])
}
