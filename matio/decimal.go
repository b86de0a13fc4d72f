package matio

import "bytes"

// chooseDecimal counts the fields that only one decimal mark can explain.
func (d *dialect) chooseDecimal(records []record) error {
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
		for _, field := range r.fields {
			if r.comment || len(r.fields) != d.width || !bytes.ContainsAny(field, ".,") {
				continue
			}
			_, asPoint := point.read(field)
			_, asComma := comma.read(field)
			hasComma := bytes.IndexByte(field, ',') >= 0
			switch {
			case asPoint == numberKind && asComma != numberKind:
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
		d.numbers = newNumbers('.', groups > 0 || doubtful != nil, o.Missing)
	}
	return nil
}
