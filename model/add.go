package model

import (
	"slices"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/store"
	"github.com/lowrank/lowrank/internal/store/label"
	"github.com/lowrank/lowrank/matio"
)

// Added says what [Model.Add] did.
type Added struct {
	Rows, Cols []string // the labels of those that were fitted
	Replaced   int      // how many of these rows the model had already
	Unused     int      // entries that nothing links to the model
}

// Add returns a model with further rows and columns, each fitted to its entries with the rest
// held as it is. A row that m has already is fitted afresh, from these entries alone, if it has
// any in a column that m knows. The earlier one stays in Completion, but its label is not found.
// A model of format version 1 takes rows only.
//
// The rows of a table without row labels are numbered on from m's. If it has only new columns,
// and as many rows as m, they are m's rows. Columns without labels are matched as by Fill.
func (m *Model) Add(entries *matio.File) (*Model, Added, error) {
	e, err := m.entriesOf(entries)
	if err != nil {
		return nil, Added{}, err
	}
	g := growth{Completion: m.stored, entries: e, rows: slices.Repeat([]int{label.Unknown}, e.Rows)}
	if m.summary.FormatVersion == 1 {
		err = g.addRows(func(int) bool { return true })
	} else {
		e.matchByPosition(entries, len(m.stored.Cols))
		err = g.addRowsAndCols(m, entries.Dense != nil && entries.RowLabels == nil)
	}
	switch {
	case err != nil:
		return nil, Added{}, err
	case g.used == 0 && m.summary.FormatVersion == 1:
		return nil, Added{}, check.Bad("the number of entries in a column that the model knows", 0, "a model of format version 1 takes no new columns; run complete again")
	case g.used == 0:
		return nil, Added{}, check.Bad("the number of entries in a row or column that the model knows", 0, "new ones can only be fitted through those")
	}
	added := Added{Rows: slices.Clone(g.Rows[len(m.stored.Rows):]), Cols: slices.Clone(g.Cols[len(m.stored.Cols):]), Unused: len(e.Value) - g.used}
	g.Replaced = replacedRows(g.Rows, m)
	added.Replaced = len(g.Replaced) - len(m.stored.Replaced)
	grown, err := indexed(g.Completion, m.summary)
	return grown, added, err
}

// growth is a completion on its way to holding some new entries.
type growth struct {
	store.Completion
	entries *newEntries
	rows    []int // where the entries' rows stand in it; negative while they do not
	used    int
}

// addRowsAndCols works outwards from the model: the rows that have entries in its columns, the
// columns that have entries in its rows or in those, and the rows that have entries only there.
func (g *growth) addRowsAndCols(m *Model, unlabelled bool) error {
	e := g.entries
	linked := g.rowsInKnownCols()
	for i, text := range e.rowLabels {
		switch {
		case !unlabelled && !linked[i]:
			found, err := find(m.rows, []string{text}, "row")
			if err != nil {
				return err
			}
			g.rows[i] = found[0]
		case unlabelled && !e.knowsAColumn() && e.Rows == len(g.Rows):
			g.rows[i] = i
		}
	}
	// An empty row of a table keeps its place, so that numbered rows stay in their order.
	if err := g.addRows(func(i int) bool { return linked[i] || unlabelled && g.rows[i] < 0 && e.knowsAColumn() }); err != nil {
		return err
	}
	if err := g.addCols(); err != nil {
		return err
	}
	linked = g.rowsInKnownCols()
	return g.addRows(func(i int) bool { return linked[i] && g.rows[i] < 0 })
}

func (g *growth) rowsInKnownCols() []bool {
	e, linked := g.entries, make([]bool, g.entries.Rows)
	for k, i := range e.Row {
		linked[i] = linked[i] || e.cols[e.Col[k]] >= 0
	}
	return linked
}

func (g *growth) addRows(chosen func(i int) bool) error {
	e := g.entries
	numbers, count := numbered(e.Rows, chosen)
	if count == 0 {
		return nil
	}
	p, used, err := e.problem(g.Model, numbers, e.cols, count, len(g.Cols))
	if err != nil {
		return err
	}
	g.Rows, g.used = admit(g.Rows, e.rowLabels, numbers, g.rows), g.used+used
	g.Model, err = g.AddRows(p)
	return err
}

func (g *growth) addCols() error {
	e, linked := g.entries, make([]bool, g.entries.Cols)
	for k, j := range e.Col {
		linked[j] = linked[j] || g.rows[e.Row[k]] >= 0
	}
	numbers, count := numbered(e.Cols, func(j int) bool { return linked[j] && e.cols[j] < 0 })
	if count == 0 {
		return nil
	}
	p, used, err := e.problem(g.Model, g.rows, numbers, len(g.Rows), count)
	if err != nil {
		return err
	}
	g.Cols, g.used = admit(g.Cols, e.colLabels, numbers, e.cols), g.used+used
	g.Model, err = g.AddCols(p)
	return err
}

// admit returns a copy of known with the numbered labels after it, and notes their places.
func admit(known, labels []string, numbers, places []int) []string {
	known = slices.Clone(known)
	for k, number := range numbers {
		if number >= 0 {
			places[k], known = len(known), append(known, labels[k])
		}
	}
	return known
}

// replacedRows lists the rows whose label a later one, added to old, has taken.
func replacedRows(rows []string, old *Model) []int {
	latest, replaced := label.Index{}, slices.Clone(old.stored.Replaced)
	for i := len(old.stored.Rows); i < len(rows); i++ {
		latest.Put(rows[i], i)
	}
	for i, text := range rows {
		if latest.Find(text) > i {
			replaced = append(replaced, i)
		}
	}
	slices.Sort(replaced)
	return slices.Compact(replaced)
}
