// Package roles decides what each line and column of a sheet is for, from names and contents
// together. It does no I/O, and serves every format that has lines and columns.
//
// Each question has a conventional answer, such as "the third column holds the values". Evidence
// against that answer is added up: enough of it overturns the answer, and somewhat less leaves it
// standing with a doubt that names the other reading and its flag.
//
// [Assign] works from the first lines: titles, the header, the layout, and the columns of a list.
// A table's columns, totals and footnotes need all its lines; see [Reading.SettleTable].
package roles

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Answer is yes, no, or left to be detected.
type Answer int

const (
	Detect Answer = iota
	Yes
	No
)

// Request is what the user and the command have settled.
type Request struct {
	List, Header, RowNames Answer // a list has a line for each entry; any other sheet is a table

	Pairs     bool // a list without values
	Distances bool // its labels are nodes, and it may have bounds in place of values
	Bounds    bool // it has those, whatever its header says

	Columns, Ignore []string // by name or number
	Only            string   // a table's one column of values, by name or place among its numbers
	Weight          string
	FourthIsWeight  bool

	RowName, ColName string // what an earlier file called the labels
}

// Role is what a column is for.
type Role string

const (
	Spacer Role = ""
	Row    Role = "row"
	Col    Role = "column"
	Value  Role = "value"
	Weight Role = "weight"
	Lower  Role = "lower"
	Upper  Role = "upper"
	Label  Role = "label"
	Date   Role = "date"
	Text   Role = "text"
	Total  Role = "total"
	Unused Role = "unused"
)

// Reading is the roles of a sheet's lines and columns.
type Reading struct {
	// Lines before HeaderAt are titles, and those from there up to DataAt the header.
	HeaderAt, DataAt int
	Names            []string // one for each column; nil without a header
	List             bool
	Roles            []Role // one for each column; a table has them after SettleTable
	Doubts           []string

	sheet       Sheet
	request     Request
	filled      []Line // the sample's lines that have every column
	data        []Line // those, less totals and notes at the end
	columns     []*profile
	ignored     []bool
	indexLevels int            // the first columns, where the header says that they are an index
	doubted     map[string]int // how often, by kind
}

// Error is a sheet that has no safe reading.
type Error struct {
	Line  int // zero if the cause is not on one line
	Cause string
}

func (e *Error) Error() string { return e.Cause }

func refuse(line int, format string, args ...any) error {
	return &Error{line, fmt.Sprintf(format, args...)}
}

// Assign reads the roles from a sheet's first lines.
func Assign(sheet Sheet, request Request) (*Reading, error) {
	r := &Reading{sheet: sheet, request: request, Roles: make([]Role, sheet.Width), ignored: make([]bool, sheet.Width), doubted: map[string]int{}}
	r.skipTitles()
	if r.HeaderAt == len(sheet.Lines) {
		return nil, refuse(0, "the file holds comments or a title, and no data")
	}
	if err := r.findHeader(); err != nil {
		return nil, err
	}
	ignored, err := r.find("--ignore", request.Ignore)
	if err != nil {
		return nil, err
	}
	for _, c := range ignored {
		r.ignored[c] = true
	}
	return r, r.chooseLayout()
}

// evidence is how strongly some signs speak against a conventional answer.
type evidence int

const (
	slight evidence = 1 // as often chance as not
	fair   evidence = 2
	strong evidence = 3 // worth a warning by itself
	// decisive takes a strong sign and a fair one, or one that has no other explanation.
	decisive evidence = 5
)

func (e evidence) when(holds bool) evidence {
	if holds {
		return e
	}
	return 0
}

// overturns reports whether the evidence is decisive, and records the doubt if it is only strong.
func (r *Reading) overturns(against evidence, doubt string, args ...any) bool {
	if against >= strong && against < decisive {
		r.doubt(doubt, args...)
	}
	return against >= decisive
}

func (r *Reading) doubt(format string, args ...any) {
	const mostOfAKind = 3 // the summary has every column's role
	r.doubted[format]++
	if r.doubted[format] <= mostOfAKind {
		r.Doubts = append(r.Doubts, fmt.Sprintf(format, args...))
	}
}

// Name returns what the header calls a column, or "".
func (r *Reading) Name(c int) string {
	if r.Names == nil || c < 0 {
		return ""
	}
	return r.Names[c]
}

// Title is what messages call a column.
func (r *Reading) Title(c int) string {
	if r.Name(c) == "" {
		return fmt.Sprint("column ", c+1)
	}
	return strconv.Quote(r.Name(c))
}

// Argument spells columns for --columns or --ignore: by name where a shell would leave that alone
// and it cannot be taken for another column.
func (r *Reading) Argument(columns ...int) string {
	var parts []string
	for _, c := range columns {
		if name := r.Name(c); plainName.MatchString(name) && r.named(name) == c {
			parts = append(parts, name)
		} else if r.named(strconv.Itoa(c+1)) < 0 {
			parts = append(parts, strconv.Itoa(c+1))
		} else {
			parts = append(parts, fmt.Sprint("+", c+1))
		}
	}
	return strings.Join(parts, ",")
}

// named returns the column of that name, in that letter case if there is one, or -1.
func (r *Reading) named(name string) int {
	if c := slices.Index(r.Names, name); c >= 0 && name != "" {
		return c
	}
	return slices.IndexFunc(r.Names, func(own string) bool { return name != "" && strings.EqualFold(own, name) })
}

// find returns the columns that a flag lists. A name comes before a number, since years are names too.
func (r *Reading) find(flag string, list []string) (columns []int, err error) {
	for _, item := range list {
		c := r.named(strings.TrimSpace(item))
		if number, err := strconv.Atoi(strings.TrimSpace(item)); c < 0 && err == nil {
			c = number - 1
		}
		switch {
		case c < 0 || c >= r.sheet.Width:
			return nil, refuse(0, "%s has %q, which is no column; %s", flag, item, r.describeColumns())
		case slices.Contains(columns, c) || r.ignored[c]:
			return nil, refuse(0, "%s has %s, which was listed already", flag, r.Title(c))
		}
		columns = append(columns, c)
	}
	return columns, nil
}

func (r *Reading) describeColumns() string {
	const listed = 12
	switch {
	case r.Names == nil:
		return fmt.Sprintf("there is no header, and the numbers run from 1 to %d", r.sheet.Width)
	case len(r.Names) > listed:
		return fmt.Sprintf("the %d columns begin with %q", len(r.Names), r.Names[:listed])
	}
	return fmt.Sprintf("the columns are %q", r.Names)
}
