package columnar

import (
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"

	"github.com/parquet-go/parquet-go"
)

// Added stands for a row that the file lacks.
const Added = -1

// Edit is what a copy of a file has.
type Edit struct {
	Rows []int // for each of its rows, one of the file or Added
	// Numbers replaces whole columns; NaN is a null. Single precision stays, and the rest become doubles.
	Numbers map[*Column][]float64
	// Labels has what the column Labelled holds in the added rows. Their other cells are null.
	Labelled *Column
	Labels   map[int]string
}

// ordered is a group that keeps the order of its fields.
type ordered struct {
	parquet.Group
	fields []parquet.Field
}

func (g ordered) Fields() []parquet.Field { return g.fields }

type field struct {
	parquet.Node
	name string
}

func (f field) Name() string { return f.name }

func (f field) Value(row reflect.Value) reflect.Value { return row.MapIndex(reflect.ValueOf(f.name)) }

// leafEdit is what happens to one stored column.
type leafEdit struct {
	numbers []float64 // nil if it is copied
	single  bool
	deepen  int // 1 if it has become optional
}

// Write writes the edited copy.
func (f *File) Write(w io.Writer, e Edit) (err error) {
	defer catch(&err)
	rows, err := f.readRows()
	if err != nil {
		return err
	}
	root, leaves, doubled := f.editedSchema(e)
	out := parquet.NewWriter(w, parquet.NewSchema(f.file.Root().Name(), root), parquet.Compression(&parquet.Snappy), parquet.DataPageVersion(1))
	reshaped := len(doubled) > 0 || slices.ContainsFunc(leaves, func(l leafEdit) bool { return l.deepen > 0 })
	for _, entry := range f.file.Metadata().KeyValueMetadata {
		// Arrow and Spark keep schemas of their own, which would no longer be true.
		if entry.Key == "pandas" {
			out.SetKeyValueMetadata(entry.Key, withDoubles(entry.Value, doubled))
		} else if !reshaped || entry.Key != "ARROW:schema" && entry.Key != "org.apache.spark.sql.parquet.row.metadata" {
			out.SetKeyValueMetadata(entry.Key, entry.Value)
		}
	}
	var row parquet.Row
	for i, source := range e.Rows {
		if source == Added {
			row = e.addedRow(row[:0], i, len(leaves))
		} else {
			row = append(row[:0], rows[source]...)
		}
		for k, v := range row {
			if leaf := leaves[v.Column()]; leaf.numbers != nil {
				row[k] = leaf.value(i, v.Column())
			} else if source != Added {
				row[k] = v.Level(v.RepetitionLevel(), v.DefinitionLevel()+leaf.deepen, v.Column())
			}
		}
		if _, err := out.WriteRows([]parquet.Row{row}); err != nil {
			return err
		}
	}
	return out.Close()
}

func (l leafEdit) value(i, column int) Value {
	switch x := l.numbers[i]; {
	case math.IsNaN(x):
		return Value{}.Level(0, 0, column)
	case l.single:
		return parquet.FloatValue(float32(x)).Level(0, 1, column)
	default:
		return parquet.DoubleValue(x).Level(0, 1, column)
	}
}

func (e Edit) addedRow(row parquet.Row, i, leaves int) parquet.Row {
	for leaf := range leaves {
		row = append(row, Value{}.Level(0, 0, leaf))
	}
	if e.Labelled != nil {
		if label, leaf := e.Labelled.parse(e.Labels[i]), e.Labelled.node.Index(); !label.IsNull() {
			row[leaf] = label.Level(0, 1, leaf)
		}
	}
	return row
}

// editedSchema also returns the names of the columns that have become doubles.
func (f *File) editedSchema(e Edit) (root ordered, leaves []leafEdit, doubled []string) {
	numbers := map[*parquet.Column][]float64{}
	for c, values := range e.Numbers {
		numbers[c.node] = values
	}
	root.Group = parquet.Group{}
	grows := slices.Contains(e.Rows, Added)
	for _, old := range f.file.Root().Columns() {
		var node parquet.Node = old
		leaf := leafEdit{numbers: numbers[old]}
		switch {
		case leaf.numbers != nil && old.Type().Kind() == parquet.Float:
			node, leaf.single = parquet.Leaf(parquet.FloatType), true
		case leaf.numbers != nil:
			node = parquet.Leaf(parquet.DoubleType)
			if old.Type().Kind() != parquet.Double {
				doubled = append(doubled, old.Name())
			}
		case old.Leaf() && !old.Repeated(): // in the plain encoding, which every reader knows
			node = parquet.Encoded(parquet.Leaf(old.Type()), &parquet.Plain)
		}
		if old.Required() && (grows || leaf.numbers != nil) {
			leaf.deepen = 1
		}
		if old.Optional() || leaf.deepen > 0 {
			node = parquet.Optional(node)
		}
		root.Group[old.Name()], root.fields = node, append(root.fields, field{node, old.Name()})
		leaves = append(leaves, slices.Repeat([]leafEdit{leaf}, countLeaves(old))...)
	}
	return root, leaves, doubled
}

func countLeaves(node *parquet.Column) (n int) {
	if node.Leaf() {
		return 1
	}
	for _, child := range node.Columns() {
		n += countLeaves(child)
	}
	return n
}

// CheckCopy returns an error if Write would not have the memory, or would meet damage in a carried
// column, so that neither is found only after the fit.
func (f *File) CheckCopy() error {
	const bytesPerValue = 32
	claimed := 0.0
	for _, group := range f.file.Metadata().RowGroups {
		for _, chunk := range group.Columns {
			claimed += bytesPerValue*float64(max(chunk.MetaData.NumValues, group.NumRows)) + float64(max(chunk.MetaData.TotalUncompressedSize, 0))
		}
	}
	if err := fits(claimed, fmt.Sprintf("the table has %d rows", f.Rows())); err != nil {
		return err
	}
	return f.Write(io.Discard, Edit{Rows: []int{0}})
}

func (f *File) readRows() (all []parquet.Row, err error) {
	batch := make([]parquet.Row, 64)
	for g, group := range f.file.RowGroups() {
		rows := group.Rows()
		for len(all) < f.Starts[g+1] {
			n, err := rows.ReadRows(batch[:min(len(batch), f.Starts[g+1]-len(all))])
			if n == 0 || err != nil && err != io.EOF {
				return nil, damaged(fmt.Sprintf("near row %d, %v", len(all)+1, err))
			}
			for _, row := range batch[:n] {
				all = append(all, row.Clone())
			}
		}
		rows.Close()
	}
	return all, nil
}
