package matio

// Text returns what each row of a table has in one of its [File.Columns], whatever that column's
// role. It is nil for triplets, for a format without roles, and for a number that no column has.
func (f *File) Text(number int) []string {
	if f == nil || f.table == nil || number < 1 || number > f.table.width {
		return nil
	}
	split, cells := splitter{delimiter: f.table.delimiter}, make([]string, len(f.table.rows))
	for i := range cells {
		cells[i] = decodeLabel(f.table.fieldsOf(&split, i)[number-1])
	}
	return cells
}
