package input

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lowrank/lowrank/matio"
)

// Use is what a command takes some columns of a file for.
type Use struct {
	Role    string
	Columns []matio.Column
}

// Restate describes a file in a command's terms: what it holds, and what its columns are for, if
// that is not what the reader took them for. How it is written stays as the reader put it.
func Restate(file *matio.File, contents string, uses ...Use) {
	if file.Columns == nil {
		file.Description = contents + ", from " + file.Description
		return
	}
	_, form, _ := strings.Cut(file.Description, ", ")
	if uses == nil {
		file.Description = contents + ", " + form
		return
	}
	form, _, _ = strings.Cut(form, "; ")
	// The reader's doubts on which columns are labels are settled.
	file.Warnings = slices.DeleteFunc(file.Warnings, func(doubt string) bool { return strings.Contains(doubt, ", but looks like ") })
	var phrases []string
	columns := slices.Clone(file.Columns)
	unused := slices.Clone(columns)
	for c := range columns {
		columns[c].Role = "unused"
	}
	for _, use := range uses {
		phrases = append(phrases, use.Role+"s from "+Titles(use.Columns))
		for _, column := range use.Columns {
			columns[slices.Index(file.Columns, column)].Role = use.Role
		}
		unused = slices.DeleteFunc(unused, func(c matio.Column) bool { return slices.Contains(use.Columns, c) })
	}
	if len(unused) > 0 {
		phrases = append(phrases, "not using "+Titles(unused))
	}
	file.Description, file.Columns = contents+", "+form+"; "+strings.Join(phrases, ", "), columns
}

// Titles is what messages call some columns.
func Titles(columns []matio.Column) string {
	titles := make([]string, len(columns))
	for k, column := range columns {
		titles[k] = strconv.Quote(column.Name)
		if column.Name == "" {
			titles[k] = fmt.Sprint("column ", column.Number)
		}
	}
	last := len(titles) - 1
	if last < 1 {
		return strings.Join(titles, "")
	}
	return strings.Join(titles[:last], ", ") + " and " + titles[last]
}
