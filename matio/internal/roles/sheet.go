package roles

import (
	"math"
	"slices"
	"strings"
)

// Kind is what a cell holds.
type Kind int

const (
	Word Kind = iota
	Number
	Gap
	Infinite
)

// Cell is a field as it is spelled and as it reads.
type Cell struct {
	Text  string
	Kind  Kind
	Value float64
}

// Line is a record that is not blank.
type Line struct {
	Number  int
	Cells   []Cell
	Comment bool // it starts as a comment does
}

// Sheet is the first lines of a file.
type Sheet struct {
	Lines  []Line
	Width  int  // the cells on a line of data
	Whole  bool // the file has no more lines
	Blanks bool // runs of blanks separate the cells, so a sentence has many
}

func count(cells []Cell, k Kind) (n int) {
	for _, cell := range cells {
		if cell.Kind == k {
			n++
		}
	}
	return n
}

func empty(cells []Cell) bool {
	return !slices.ContainsFunc(cells, func(cell Cell) bool { return cell.Text != "" })
}

func (c Cell) whole() bool { return c.Kind == Number && c.Value == math.Trunc(c.Value) }

// plain reports whether a cell is digits alone, as years and ids are and 3.0 is not.
func (c Cell) plain() bool { return c.Kind == Number && strings.Trim(c.Text, "0123456789") == "" }

// IsData reports whether a line that starts like a comment is data all the same: it has the width
// and the numbers, and its first field is a word such as #tag.
func IsData(first string, last Kind, cells, width int) bool {
	return cells == width && width > 1 && last == Number && strings.Trim(first, "#%/0123456789.-") != "" && !strings.ContainsAny(first, " \t")
}

func (r *Reading) isComment(l Line) bool {
	return l.Comment && !IsData(l.Cells[0].Text, l.Cells[len(l.Cells)-1].Kind, len(l.Cells), r.sheet.Width)
}
