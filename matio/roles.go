package matio

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/matio/internal/roles"
)

// Column is what a column of a file was taken for.
type Column struct {
	Number int    `json:"number"`         // from 1
	Name   string `json:"name,omitempty"` // in the header
	// Role is "row", "column", "value", "weight", "lower" or "upper" in triplets. In a table it is
	// "value", "label" or "date" for what names the rows, "text" or "total". It may be "unused" in both.
	Role string `json:"role"`
}

func (o Options) request(pairs bool) roles.Request {
	list := map[Layout]roles.Answer{Table: roles.No, Triplets: roles.Yes}[o.Layout]
	if o.Bounds {
		list = roles.Yes
	}
	return roles.Request{List: list, Header: roles.Answer(o.Header), RowNames: roles.Answer(o.RowNames), Pairs: pairs,
		Distances: o.Distances || o.Bounds, Bounds: o.Bounds, Columns: o.Columns, Ignore: o.Ignore, Only: o.Column,
		Weight: o.WeightColumn, FourthIsWeight: o.FourthIsWeight, RowName: o.RowName, ColName: o.ColName}
}

func (d *dialect) cellsOf(fields [][]byte) []roles.Cell {
	cells := make([]roles.Cell, len(fields))
	for c, field := range fields {
		value, k := d.readIn(c, field)
		cells[c] = roles.Cell{Text: decodeLabel(field), Kind: k, Value: value}
	}
	return cells
}

// assignRoles finds what the first records and their fields are for. whole says that there are no more.
func (d *dialect) assignRoles(records []record, whole, pairs bool) (err error) {
	sheet := roles.Sheet{Width: d.width, Whole: whole, Blanks: d.delimiter == blanks}
	for _, r := range records {
		sheet.Lines = append(sheet.Lines, roles.Line{Number: r.line, Cells: d.cellsOf(r.fields), Comment: r.comment})
	}
	d.Reading, err = roles.Assign(sheet, d.options.request(pairs))
	if err != nil {
		return err
	}
	first := records[d.HeaderAt]
	d.titleLines, d.dataAt = first.line-1, first.at
	if d.Names != nil {
		d.dataAt = records[d.DataAt-1].end
		for _, field := range first.fields {
			d.header = append(d.header, string(field))
		}
	}
	d.lastIsEmpty = !slices.ContainsFunc(records[d.DataAt:], func(r record) bool {
		return len(r.fields) == d.width && !r.comment && len(r.fields[d.width-1]) > 0
	})
	at := func(role, otherwise roles.Role) int {
		return max(slices.Index(d.Roles, role), slices.Index(d.Roles, otherwise))
	}
	d.columns = tripletColumns{slices.Index(d.Roles, roles.Row), slices.Index(d.Roles, roles.Col), at(roles.Value, roles.Lower), at(roles.Weight, roles.Upper)}
	return nil
}

// readsAsData reports whether a line that starts like a comment is data all the same.
func (d *dialect) readsAsData(fields [][]byte) bool {
	if len(fields) == 0 {
		return false
	}
	_, last := d.readIn(len(fields)-1, fields[len(fields)-1])
	return roles.IsData(string(fields[0]), last, len(fields), d.width)
}

func (d *dialect) columnRoles() []Column {
	columns := []Column{}
	for c, role := range d.Roles {
		if role != roles.Spacer {
			columns = append(columns, Column{c + 1, d.Name(c), string(role)})
		}
	}
	return columns
}

// describe says how the text is written.
func (d *dialect) describe() string {
	names := map[string]string{",": "commas", ";": "semicolons", "\t": "tabs", blanks: "spaces"}
	var parts []string
	if name, ok := names[d.delimiter]; d.width > 1 && ok {
		parts = append(parts, "separated by "+name)
	} else if d.width > 1 {
		parts = append(parts, fmt.Sprintf("separated by %q", d.delimiter))
	}
	if d.decimal == ',' {
		parts = append(parts, "decimal commas")
	}
	parts = append(parts, d.describeDresses()...)
	if d.titleLines > 0 {
		parts = append(parts, fmt.Sprintf("from line %d", d.titleLines+1))
	}
	switch {
	case d.header == nil:
		parts = append(parts, "no header")
	case d.DataAt-d.HeaderAt > 1:
		parts = append(parts, fmt.Sprintf("with a header of %d lines", d.DataAt-d.HeaderAt))
	default:
		parts = append(parts, "with a header")
	}
	return strings.Join(parts, ", ")
}

// term is what a message calls one cell of a column.
func term(role roles.Role, distances bool) string {
	switch {
	case role == roles.Lower || role == roles.Upper:
		return string(role) + " bound"
	case distances && role == roles.Value:
		return "distance"
	case distances && (role == roles.Row || role == roles.Col || role == roles.Label):
		return "node"
	}
	return string(role)
}

// describeUses says which columns were used for what, unless all are unnamed values.
func (d *dialect) describeUses() string {
	var phrases []string
	titles := map[string][]string{}
	for _, role := range []roles.Role{roles.Row, roles.Col, roles.Label, roles.Date, roles.Value, roles.Lower, roles.Upper, roles.Weight, roles.Text, roles.Total, roles.Unused} {
		phrase := map[roles.Role]string{roles.Text: "carrying %s as text", roles.Total: "leaving out the total in %s", roles.Unused: "not using %s"}[role]
		if phrase == "" {
			phrase = term(role, d.options.Distances) + "s from %s"
		}
		for c, own := range d.Roles {
			if own != role {
				continue
			}
			if titles[phrase] == nil {
				phrases = append(phrases, phrase)
			}
			titles[phrase] = append(titles[phrase], d.Title(c))
		}
	}
	if d.Names == nil && len(phrases) == 1 && !d.List {
		return ""
	}
	for k, phrase := range phrases {
		phrases[k] = fmt.Sprintf(phrase, abridged(titles[phrase]))
	}
	return "; " + strings.Join(phrases, ", ")
}

func abridged(titles []string) string {
	const listed = 3
	last := len(titles) - 1
	switch {
	case last == 0:
		return titles[0]
	case last >= listed:
		return fmt.Sprintf("%d columns (%s to %s)", len(titles), titles[0], titles[last])
	}
	return strings.Join(titles[:last], ", ") + " and " + titles[last]
}
