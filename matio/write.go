package matio

import (
	"bufio"
	"bytes"
	"cmp"
	"io"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/sys/cell"
)

// WriteLike writes m, which has f's shape, in f's format: a text table with its
// titles, header, labels, order and delimiter, and the spelling of every number
// that has not changed. Text is written as UTF-8, with an apostrophe before any
// label that a spreadsheet would run as a formula; Read takes that off again.
// A workbook keeps its other cells, sheets and formats.
// Triplets become a labelled table, and a MATLAB file becomes NumPy.
func (f *File) WriteLike(w io.Writer, m mat.Matrix) error {
	if err := cmp.Or(f.check(), checkOutput(w, m)); err != nil {
		return err
	}
	rows, cols := f.Dims()
	if r, c := m.Dims(); r != rows || c != cols {
		return check.Bad("the matrix to write", check.Size(r, c), "it must have the shape of the file that was read, %s", check.Size(rows, cols))
	}
	switch {
	case f.Image != nil:
		return f.Image.write(w, m)
	case f.parquet != nil:
		return f.parquet.write(w, m)
	case f.table != nil:
		if len(f.table.rows) > rows || len(f.table.numeric) > cols {
			return check.Bad("the File", check.Size(rows, cols), "it must keep the shape that it was read with")
		}
		if f.table.sheet != nil {
			return f.table.writeWorkbook(w, m)
		}
		return f.table.write(w, m)
	case f.format == textFormat:
		if len(f.RowLabels) != rows || len(f.ColLabels) != cols {
			return check.Bad("the number of labels", check.Size(len(f.RowLabels), len(f.ColLabels)), "there must be one for each row and column, %s", check.Size(rows, cols))
		}
		return writeLabelled(w, m, f.RowLabels, f.ColLabels)
	case f.format == marketFormat:
		return writeMarketArray(w, m)
	case f.vector:
		return WriteNumPy(w, mat.NewVecDense(rows, mat.Col(nil, 0, m)))
	}
	return WriteNumPy(w, mat.DenseCopyOf(m))
}

func checkOutput(w io.Writer, m mat.Matrix) error {
	if check.IsNil(w) {
		return check.Bad("the writer", "nil", "it is required")
	}
	return check.Readable("the matrix to write", m)
}

func (t *tableSource) write(w io.Writer, m mat.Matrix) error {
	out := bufio.NewWriterSize(w, 1<<16) // it keeps the first error for Flush
	if t.marked {
		out.WriteString("\ufeff")
	}
	newline := "\n"
	if bytes.HasSuffix(t.text[:lineLength(t.text)], []byte("\r\n")) {
		newline = "\r\n"
	}
	split := splitter{delimiter: t.delimiter}
	var line []byte
	at := 0
	for i, row := range t.rows {
		t.writeOtherLines(out, t.text[at:row.at], newline)
		at, line = row.end, line[:0]
		j := 0
		for c, field := range t.fieldsOf(&split, i) {
			if c > 0 {
				line = append(line, t.delimiter...)
			}
			if j < len(t.numeric) && t.numeric[j] == c {
				line = t.appendNumber(line, c, field, m.At(i, j))
				j++
			} else {
				line = t.appendText(line, c, field)
			}
		}
		out.Write(append(line, newline...))
	}
	t.writeOtherLines(out, t.text[at:], newline)
	return out.Flush()
}

// writeOtherLines copies titles, comments, the header and blank lines.
func (t *tableSource) writeOtherLines(out *bufio.Writer, text []byte, newline string) {
	split := splitter{delimiter: t.delimiter}
	for len(text) > 0 {
		n := lineLength(text)
		line := []byte(decodeBytes(bytes.TrimRight(text[:n], "\r\n\x1a")))
		// A comment stays as it is, unless a spreadsheet would find a formula in it.
		if comment := looksLikeComment(line); !separatorHint.Match(text[:n]) && (!comment || bytes.ContainsAny(line, ",;\t")) {
			if comment {
				split.next(text[:n])
			} else {
				n = split.next(text)
			}
			line = line[:0]
			for c, field := range split.fields {
				if c > 0 {
					line = append(line, t.delimiter...)
				}
				if c == 0 && comment {
					line = append(line, decodeBytes(field)...)
				} else {
					line = t.appendText(line, c, field)
				}
			}
		}
		out.Write(append(line, newline...))
		text = text[n:]
	}
}

func (t *tableSource) appendText(line []byte, c int, field []byte) []byte {
	if _, k := t.readIn(c, field); k == numberKind {
		return cell.AppendQuoted(line, decodeBytes(field), t.delimiter)
	}
	return cell.AppendText(line, decodeLabel(field), t.delimiter)
}

func (t *tableSource) appendNumber(line []byte, c int, old []byte, value float64) []byte {
	if was, _ := t.readIn(c, old); was == value || math.IsNaN(was) && math.IsNaN(value) {
		return t.appendText(line, c, old)
	}
	if worn := t.dressOf(c); worn != nil && !math.IsNaN(value) && !math.IsInf(value, 0) {
		return cell.AppendQuoted(line, worn.spell(value, t.decimal), t.delimiter)
	}
	start := len(line)
	line = cell.AppendNumber(line, value)
	if t.decimal == ',' {
		return cell.AppendQuoted(line[:start], string(bytes.Replace(line[start:], []byte("."), []byte(","), 1)), t.delimiter)
	}
	return line
}

func writeLabelled(w io.Writer, m mat.Matrix, rows, cols []string) error {
	out := bufio.NewWriterSize(w, 1<<16) // it keeps the first error for Flush
	var line []byte
	for _, label := range cols {
		line = cell.AppendText(append(line, ','), label, ",")
	}
	out.Write(append(line, '\n'))
	for i, label := range rows {
		line = cell.AppendText(line[:0], label, ",")
		for j := range cols {
			line = cell.AppendNumber(append(line, ','), m.At(i, j))
		}
		out.Write(append(line, '\n'))
	}
	return out.Flush()
}
