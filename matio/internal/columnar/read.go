package columnar

import (
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"
)

// Cells says how to turn the cells of a column into Ts.
type Cells[T any] struct {
	Null T
	// Convert is given the row, from 0. It sees a value of a dictionary only at its first row in a group.
	Convert func(row int, v Value) T
	// Skip marks rows of the group that are to be left as they are. It may be nil.
	Skip []bool
	// Integers and Doubles may convert a page of plain numbers without nulls at once, skipped rows
	// included. Where they are nil or return false, Convert is used.
	Integers func(dst []T, stored []int64) bool
	Doubles  func(dst []T, stored []float64) bool
}

// ReadFirst fills dst from the first rows of the file.
func (cells Cells[T]) ReadFirst(c *Column, dst []T) error {
	starts := c.file.Starts
	for group := 0; starts[group] < len(dst); group++ {
		if err := cells.Read(c, group, dst[starts[group]:min(starts[group+1], len(dst))]); err != nil {
			return err
		}
	}
	return nil
}

// Read fills dst from the first rows of a row group.
func (cells Cells[T]) Read(c *Column, group int, dst []T) (err error) {
	defer catch(&err)
	pages := c.file.file.RowGroups()[group].ColumnChunks()[c.node.Index()].Pages()
	defer pages.Close()
	r := chunkReader[T]{Cells: cells, first: c.file.Starts[group], dst: dst}
	for r.at < len(dst) {
		page, err := pages.ReadPage()
		if err == nil {
			err = r.readPage(page, c)
			parquet.Release(page)
		}
		if err != nil {
			return damaged(fmt.Sprintf("in column %q near row %d, %v", c.node.Name(), r.first+r.at+1, err))
		}
	}
	return nil
}

type chunkReader[T any] struct {
	Cells[T]
	first, at int
	dst       []T

	converted []T // the dictionary, where known
	known     []bool
}

func (r *chunkReader[T]) readPage(page parquet.Page, c *Column) error {
	rows := min(int(page.NumValues()), len(r.dst)-r.at)
	var levels []byte
	if page.NumNulls() > 0 {
		levels = page.DefinitionLevels()
	}
	data, dictionary := page.Data(), page.Dictionary()
	physical, plain, dst := c.physical, levels == nil && c.Kind == Number && !c.decimal, r.dst[r.at:r.at+rows]
	switch {
	case dictionary != nil:
		r.readIndices(rows, levels, data.Int32(), dictionary)
	case plain && physical == parquet.Int64 && r.Integers != nil && r.Integers(dst, data.Int64()[:rows]),
		plain && physical == parquet.Double && r.Doubles != nil && r.Doubles(dst, data.Double()[:rows]):
		r.at += rows
	case physical == parquet.Int32:
		readPlain(r, rows, levels, data.Int32(), parquet.Int32Value)
	case physical == parquet.Int64:
		readPlain(r, rows, levels, data.Int64(), parquet.Int64Value)
	case physical == parquet.Float:
		readPlain(r, rows, levels, data.Float(), parquet.FloatValue)
	case physical == parquet.Double:
		readPlain(r, rows, levels, data.Double(), parquet.DoubleValue)
	default:
		return r.readValues(rows, page.Values())
	}
	return nil
}

func (r *chunkReader[T]) wants(i int) bool { return r.Skip == nil || !r.Skip[i] }

func (r *chunkReader[T]) readIndices(rows int, levels []byte, indices []int32, dictionary parquet.Dictionary) {
	if r.known == nil {
		r.converted, r.known = make([]T, dictionary.Len()), make([]bool, dictionary.Len())
	}
	dst, converted, known, next := r.dst[r.at:r.at+rows], r.converted, r.known, 0
	if levels == nil && r.Skip == nil { // the usual case, with fewer branches
		for k, index := range indices[:rows] {
			if !known[index] {
				converted[index], known[index] = r.Convert(r.first+r.at+k, dictionary.Index(index)), true
			}
			dst[k] = converted[index]
		}
		r.at += rows
		return
	}
	for k := range dst {
		if levels != nil && levels[k] == 0 {
			dst[k] = r.Null
			continue
		}
		index := indices[next]
		next++
		if !r.wants(r.at + k) {
			continue
		}
		if !known[index] {
			converted[index], known[index] = r.Convert(r.first+r.at+k, dictionary.Index(index)), true
		}
		dst[k] = converted[index]
	}
	r.at += rows
}

func readPlain[T, P any](r *chunkReader[T], rows int, levels []byte, stored []P, value func(P) Value) {
	dst, next := r.dst[r.at:r.at+rows], 0
	for k := range dst {
		if levels != nil && levels[k] == 0 {
			dst[k] = r.Null
			continue
		}
		if r.wants(r.at + k) {
			dst[k] = r.Convert(r.first+r.at+k, value(stored[next]))
		}
		next++
	}
	r.at += rows
}

func (r *chunkReader[T]) readValues(rows int, values parquet.ValueReader) error {
	batch := make([]Value, min(rows, 512))
	for end := r.at + rows; r.at < end; {
		n, err := values.ReadValues(batch[:min(len(batch), end-r.at)])
		if n == 0 {
			return fmt.Errorf("%w (%v)", io.ErrUnexpectedEOF, err)
		}
		for _, v := range batch[:n] {
			if v.IsNull() {
				r.dst[r.at] = r.Null
			} else if r.wants(r.at) {
				r.dst[r.at] = r.Convert(r.first+r.at, v)
			}
			r.at++
		}
	}
	return nil
}
