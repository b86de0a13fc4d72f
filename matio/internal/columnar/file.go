// Package columnar reads the columns of a Parquet file, and writes it again with other numbers.
// It checks the sizes that a file claims, and turns the library's panics into errors.
package columnar

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"

	"github.com/lowrank/lowrank/internal/sys/machine"
)

// File is an open Parquet file.
type File struct {
	// Columns are those with one value in a row. A pandas index comes first, as pandas shows it.
	Columns []*Column
	// Indexed says that pandas takes the first column, and no other, for its index.
	Indexed bool
	// Counter is pandas' index if no column stores it, and it is not the default of 0, 1, ….
	Counter *Counter
	// Nested names the lists, maps and structs.
	Nested []string
	// Starts has the first row of each row group, and then the number of rows.
	Starts []int

	file *parquet.File
}

// Rows returns the number of rows.
func (f *File) Rows() int { return f.Starts[len(f.Starts)-1] }

func damaged(cause any) error {
	return fmt.Errorf("the Parquet file is damaged, or of a kind that cannot be read: %v", cause)
}

func catch(err *error) {
	if cause := recover(); cause != nil {
		*err = damaged(cause)
	}
}

func fits(bytes float64, what string) error {
	if shortfall := machine.Shortfall(bytes); shortfall != "" {
		return fmt.Errorf("%s; %s", what, shortfall)
	}
	return nil
}

// Open reads the schema, and checks the header of every page.
func Open(data []byte) (f *File, err error) {
	defer catch(&err)
	if err := checkFooter(data); err != nil {
		return nil, err
	}
	f = &File{Starts: []int{0}}
	f.file, err = parquet.OpenFile(bytes.NewReader(data), int64(len(data)), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return nil, damaged(err)
	}
	for _, element := range f.file.Metadata().Schema {
		if t := element.Type.V; t < format.Boolean || t > format.FixedLenByteArray {
			return nil, damaged(fmt.Sprintf("column %q has the unknown type %d", element.Name, t))
		}
	}
	for _, group := range f.file.Metadata().RowGroups {
		if group.NumRows < 0 || group.NumRows > 1<<40 {
			return nil, damaged(fmt.Sprintf("a row group claims %d rows", group.NumRows))
		}
		for _, chunk := range group.Columns {
			if err := checkPages(data, &chunk.MetaData, group.NumRows); err != nil {
				return nil, err
			}
		}
		f.Starts = append(f.Starts, f.Rows()+int(group.NumRows))
	}
	for _, node := range f.file.Root().Columns() {
		if node.Leaf() && !node.Repeated() {
			f.Columns = append(f.Columns, newColumn(f, node))
		} else {
			f.Nested = append(f.Nested, node.Name())
		}
	}
	f.followPandas()
	return f, nil
}

// checkFooter walks the footer without keeping it, since the library allocates what a list claims.
func checkFooter(data []byte) error {
	end := len(data) - 8
	if end < 4 || string(data[end+4:]) != "PAR1" {
		return errors.New("the Parquet file lacks its footer; it may have been cut short")
	}
	start := end - int(binary.LittleEndian.Uint32(data[end:]))
	if start < 4 {
		return damaged("the footer is longer than the file")
	}
	if err := thrift.NewDecoder(boundedReader(data[start:end])).Decode(new(format.FileMetaData)); err != nil {
		return damaged(err)
	}
	return nil
}

// bounded refuses a list with more items than there are bytes left.
type bounded struct {
	thriftReader
	size int
}

// thriftReader can be embedded without hiding its method Reader.
type thriftReader = thrift.Reader

func boundedReader(data []byte) thrift.Reader {
	return bounded{new(thrift.CompactProtocol).NewReaderFromBytes(data), len(data)}
}

func (b bounded) ReadList() (thrift.List, error) {
	list, err := b.thriftReader.ReadList()
	if left := b.size - b.BytesRead(); err == nil && int(list.Size) > left {
		err = fmt.Errorf("a list claims %d items in %d bytes", list.Size, left)
	}
	return list, err
}

// checkPages requires that a chunk's pages fit in the file and in memory, and have a value for each row.
func checkPages(data []byte, chunk *format.ColumnMetaData, rows int64) error {
	if rows == 0 {
		return nil
	}
	name, start := strings.Join(chunk.PathInSchema, "."), chunk.DataPageOffset
	if chunk.DictionaryPageOffset != 0 {
		start = chunk.DictionaryPageOffset
	}
	if start < 0 || start > int64(len(data)) {
		return damaged(fmt.Sprintf("column %q lies outside the file", name))
	}
	for rest, values := data[start:], int64(0); values < max(chunk.NumValues, rows); {
		var header format.PageHeader
		r := boundedReader(rest)
		err := thrift.NewDecoder(r).Decode(&header)
		size, held := r.BytesRead()+int(header.CompressedPageSize), int64(header.DataPageHeader.V.NumValues)+int64(header.DataPageHeaderV2.V.NumValues)
		if err != nil || header.CompressedPageSize < 0 || size > len(rest) || held < 0 || held > chunk.NumValues-values {
			return damaged(fmt.Sprintf("the pages of column %q do not hold its %d rows", name, rows))
		}
		const bytesPerValue = 16
		claimed := float64(header.UncompressedPageSize) + bytesPerValue*(float64(held)+float64(header.DictionaryPageHeader.V.NumValues))
		if err := fits(claimed, fmt.Sprintf("a page of column %q is too large", name)); err != nil {
			return err
		}
		rest, values = rest[size:], values+held
	}
	return nil
}
