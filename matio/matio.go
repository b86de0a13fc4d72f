// Package matio reads matrices from files as people save them, and writes
// results back in the same form.
//
// [Read] recognises a file by its contents: delimited text, as a table or as
// triplets, Matrix Market, NumPy, MATLAB and PNG, any of them compressed. Where a
// file could be read in two ways, a warning names the option which settles it, or
// an [Error] does if neither way is safe.
package matio

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/sparseop"
)

// Layout is how a text file lays out a matrix.
type Layout int

const (
	DetectLayout Layout = iota
	Table               // a line for each row
	Triplets            // a line for each entry: row, column, value
)

// Answer is yes, no, or left to be detected.
type Answer int

const (
	Detect Answer = iota
	Yes
	No
)

// Options settles what a file leaves open. The zero value detects everything.
// Messages name each option by its flag in the lowrank command.
type Options struct {
	Layout   Layout // --layout
	Header   Answer // --header: the first line names the columns
	RowNames Answer // --row-names: the first column is labels, not data

	Delimiter string   // --delimiter: between fields; " " means any run of blanks
	Decimal   rune     // --decimal: '.' or ','
	Missing   []string // --missing: marks of a gap, beside empty, NA, NaN, N/A, #N/A, null, ? and .

	// Columns (--columns) lists columns by name or by number from 1. Of triplets they hold the row,
	// the column, the value and any weight. Of a table they hold the values, and the rest are carried.
	Columns []string
	// Ignore (--ignore) lists columns that are carried, but are no part of the matrix.
	Ignore []string
	// Column (--column) is the only column of values in a table that has lines and fields: by name,
	// or by number among its columns of numbers.
	Column string

	// Distances says that the labels are nodes and the values distances. Triplets may then have the
	// columns "lower" and "upper" instead, and Bounds (--bounds) says so of the third and the fourth.
	Distances, Bounds bool

	// Symmetric says that the matrix is, as Distances does. Its text may then be one ragged triangle,
	// with or without the diagonal, and the rest are gaps.
	Symmetric bool
	// SumRepeats adds up the entries that a Matrix Market file gives for one position, as suits a
	// whole matrix. Otherwise they stay apart, as repeated observations.
	SumRepeats bool

	// WeightColumn (--weight-column) is the column of triplets that holds weights,
	// by name or by number from 1, or "none". Empty means the column named
	// "weight", if there is one.
	WeightColumn string
	// FourthIsWeight makes a fourth and last column of triplets the weights even
	// if it has no name.
	FourthIsWeight bool

	// RowName and ColName, where the header of triplets or pairs has them in any letter case,
	// say which columns hold the labels of the rows and of the columns.
	RowName, ColName string

	Variable string // --var: the variable to take from a MATLAB or Octave or .npz file
	Sheet    string // --sheet: the sheet to take from a workbook; empty means the first that holds data
}

// File is a matrix that has been read. Exactly one of Dense and Sparse is set.
// With neither it is 0 × 0, and ToDense and WriteLike return an error.
type File struct {
	// Dense has NaN where the file has a gap. A vector is one column.
	Dense *mat.Dense
	// Sparse lists the entries that the file gives, in its order.
	Sparse *sparseop.Triplets

	// RowLabels and ColLabels are nil where the file has none. Of triplets, the
	// whole-number labels come first, ascending, and then the others as they appear.
	RowLabels, ColLabels []string
	// RowName and ColName are what the header calls those labels, such as "user" and "item".
	// They are empty where it does not.
	RowName, ColName string

	// Image is nil unless the file is a picture.
	Image *Image

	// Upper is nil unless the entries of Sparse are lower bounds. It then has their upper bounds.
	Upper []float64

	// Description says in a line how the file was read.
	Description string
	// Columns says what each column of the file was taken for. It is nil for a format without roles.
	Columns []Column
	// Warnings name other readings that could be right, each with the option that chooses it.
	Warnings []string

	format    format
	extension string
	uses      string       // of the columns, for the end of Description
	vector    bool         // a NumPy array with one axis
	table     *tableSource // for writing a text table back
	parquet   *parquetTable
}

type format int

const (
	textFormat format = iota
	marketFormat
	numpyFormat
	matlabFormat
)

// Error is a file that cannot be read.
type Error struct {
	Path  string
	Line  int // from 1; zero if the cause is not on one line
	Cause string
}

func (e *Error) Error() string {
	if e.Line > 0 {
		return fmt.Sprintf("%s, line %d: %s", e.Path, e.Line, e.Cause)
	}
	return e.Path + ": " + e.Cause
}

func fault(line int, format string, args ...any) error {
	return &Error{Line: line, Cause: fmt.Sprintf(format, args...)}
}

// Read reads the matrix in a file, or in standard input if path is "-". Its
// errors are of type *Error. Nil options work.
func Read(path string, options *Options) (*File, error) {
	return ReadContext(context.Background(), path, options)
}

// ReadContext is Read that gives up when the context is done.
func ReadContext(ctx context.Context, path string, options *Options) (*File, error) {
	if err := check.Context(ctx); err != nil {
		return nil, located(path, err)
	}
	whole := func() (*File, error) {
		return withSource(path, func(s *source) (*File, error) {
			s.r = cancelable{ctx, s.r}
			return readMatrix(s, options)
		})
	}
	if processes := comm.From(ctx); !processes.Alone() {
		return readShare(processes, path, *cmp.Or(options, &Options{}), whole)
	}
	return whole()
}

// Decode is Read for a stream. name is used in messages.
func Decode(r io.Reader, name string, options *Options) (*File, error) {
	if check.IsNil(r) {
		return nil, located(name, check.Bad("the reader", "nil", "it is required"))
	}
	return withStream(r, name, -1, func(s *source) (*File, error) { return readMatrix(s, options) })
}

func readMatrix(s *source, options *Options) (f *File, err error) {
	var o Options
	if options != nil {
		o = *options
	}
	switch head := s.peek(128); {
	case bytes.HasPrefix(head, numpyMagic):
		f, err = readNumPy(s)
	case bytes.HasPrefix(head, pngMagic):
		f, err = readPNG(s)
	case isZip(head):
		f, err = readArchive(s, o)
	case bytes.HasPrefix(head, parquetMagic):
		f, err = readParquet(s, o)
	case isMATLAB(head):
		f, err = readMATLAB(s, o.Variable)
	default:
		f, err = readText(s, o)
	}
	if err != nil {
		return nil, err
	}
	if f.Columns == nil && len(o.Columns)+len(o.Ignore) > 0 {
		return nil, fault(0, "--columns and --ignore are for text, workbooks and Parquet; this file is a matrix, and is read whole")
	}
	f.Description += s.notes + f.uses
	if f.extension == "" {
		f.extension = textExtension(cmp.Or(s.member, s.name))
	}
	return f, nil
}

func readText(s *source, o Options) (*File, error) {
	if err := s.decodeText(); err != nil {
		return nil, err
	}
	if isMarket(s.peek(1024)) {
		return readMarket(s, o)
	}
	if isOctave(s.peek(1024)) {
		return readOctave(s, o)
	}
	if (o.Symmetric || o.Distances) && o.Layout != Triplets && !o.Bounds {
		if f, err := readTriangle(s, o); f != nil || err != nil {
			return f, err
		}
	}
	d, err := sniff(s, o, false)
	if err != nil {
		return nil, err
	}
	return d.readBody(s)
}

func (d *dialect) readBody(s *source) (*File, error) {
	if d.List {
		return readTriplets(s, d)
	}
	return readTable(s, d)
}

func textExtension(name string) string {
	name = strings.ToLower(name)
	for _, compressed := range compressedExtensions {
		name = strings.TrimSuffix(name, compressed)
	}
	switch extension := filepath.Ext(name); extension {
	case ".tsv", ".txt", ".dat", ".tab":
		return extension
	}
	return ".csv"
}

// Dims returns the numbers of rows and columns.
func (f *File) Dims() (rows, cols int) {
	switch {
	case f.check() != nil:
		return 0, 0
	case f.Sparse != nil:
		return f.Sparse.Rows, f.Sparse.Cols
	}
	return f.Dense.Dims()
}

func (f *File) check() error {
	if f == nil || f.Dense == nil && f.Sparse == nil {
		return check.Bad("the File", "empty", "one of Dense and Sparse must be set")
	}
	return nil
}

// Extension returns the extension, with its dot, of what WriteLike writes.
func (f *File) Extension() string {
	if f == nil {
		return ""
	}
	return f.extension
}

// Origin returns the number that the file's format gives to the first row and
// column: 0 for NumPy and 1 for the others.
func (f *File) Origin() int {
	if f != nil && f.format == numpyFormat {
		return 0
	}
	return 1
}

// ToDense returns Dense, or Sparse spread out with the given value wherever it
// has no entry. Repeated entries are averaged.
func (f *File) ToDense(absent float64) (*mat.Dense, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	if f.Dense != nil {
		return f.Dense, nil
	}
	out, err := newDense(f.Dims())
	if err != nil {
		return nil, errors.New(err.(*Error).Cause)
	}
	csr, _, _, err := f.Sparse.CSR()
	if err != nil {
		return nil, err
	}
	out.Fill(absent)
	csr.DoNonZero(out.Put)
	return out.Mat(), nil
}

// maxDimension is the most rows or columns that a matrix may have.
const maxDimension = math.MaxInt32

func checkDims(line, rows, cols int) error {
	if rows < 1 || cols < 1 {
		return fault(line, "the matrix is %d × %d, which is empty", rows, cols)
	}
	if max(rows, cols) > maxDimension {
		return fault(line, "the matrix is %d × %d, and the limit is %d rows or columns", rows, cols, maxDimension)
	}
	return nil
}

func newDense(rows, cols int) (dense.Matrix, error) {
	if err := checkDims(0, rows, cols); err != nil {
		return dense.Matrix{}, err
	}
	if shortfall := machine.ShortfallNow(8 * float64(rows) * float64(cols)); shortfall != "" {
		return dense.Matrix{}, fault(0, "the matrix is %d × %d; %s", rows, cols, shortfall)
	}
	return dense.New(rows, cols), nil
}
