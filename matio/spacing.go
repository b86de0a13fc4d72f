package matio

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/cell"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio/internal/columnar"
	"github.com/lowrank/lowrank/matio/internal/roles"
)

const (
	// Times are evenly spaced if each interval is within jitter of a whole number of steps, one
	// interval in singleStepIn is a single step, and one step in sparsest has a row.
	jitter, singleStepIn, sparsest = 0.25, 5, 20
	// added stands for a row that the file lacks.
	added = columnar.Added
)

// EvenlySpaced returns f as a series: its rows in the order of their dates, with a row of gaps for
// each date that is missing and for extra more at the end. WriteLike then writes those rows too.
// The warnings say what was changed, and why the rows may still not be evenly spaced.
//
// The dates are the row labels, or else a first column named "t". Numbers count as dates under a
// name such as "year" or "time". A file of one row is taken along its columns.
func (f *File) EvenlySpaced(extra int) (spaced *File, warnings []string, err error) {
	if err := cmp.Or(f.check(), check.NotNegative("extra", extra)); err != nil {
		return nil, nil, err
	}
	g := *f
	rows, cols := f.Dims()
	if err := check.Memory("the number of samples to add", fmt.Sprint(extra), 100*float64(extra)*float64(min(rows, cols))); err != nil {
		return nil, nil, err
	}
	if g.Dense, err = f.ToDense(math.NaN()); err != nil {
		return nil, nil, err
	}
	g.Sparse = nil
	if rows == 1 {
		sources, labels, warnings := arrange(f.ColLabels, f.ColName, cols, extra)
		return &g, warnings, g.takeColumns(sources, labels)
	}
	inFirstColumn := f.RowLabels == nil && len(f.ColLabels) > 1 && strings.EqualFold(f.ColLabels[0], "t")
	if inFirstColumn {
		g.RowName = f.ColLabels[0]
		for i := range rows {
			g.RowLabels = append(g.RowLabels, strconv.FormatFloat(g.Dense.At(i, 0), 'f', -1, 64))
		}
	}
	sources, labels, warnings := arrange(g.RowLabels, g.RowName, rows, extra)
	if err := g.takeRows(sources, labels); err != nil {
		return nil, nil, err
	}
	for i, source := range sources {
		if inFirstColumn && source == added {
			if t, err := strconv.ParseFloat(labels[i], 64); err == nil {
				g.Dense.Set(i, 0, t)
			}
		}
	}
	if blank := f.table.blankLinesAtEnd(); blank > 0 {
		warnings = append(warnings, fmt.Sprintf("the series leaves out %s at the end; write a missing sample there as NA", words.Count(blank, "blank line")))
	}
	return &g, warnings, nil
}

// arrange returns, for each step of time, which of n samples it has and its label.
func arrange(labels []string, name string, n, extra int) (sources []int, spaced, warnings []string) {
	s, warnings := bestSchedule(labels, name)
	if s == nil || s.steps == nil {
		for i := range n {
			sources = append(sources, i)
		}
		if s != nil {
			sources = s.order
		}
		for _, i := range sources[:len(labels)] {
			spaced = append(spaced, labels[i])
		}
		for k := 1; k <= extra && labels != nil; k++ {
			spaced = append(spaced, fmt.Sprint("forecast ", k))
		}
		return append(sources, slices.Repeat([]int{added}, extra)...), spaced, warnings
	}
	for k, steps := range append(s.steps, extra+1) {
		i := s.order[k]
		sources, spaced = append(sources, i), append(spaced, labels[i])
		for ahead := 1; ahead < steps; ahead++ {
			sources, spaced = append(sources, added), append(spaced, s.label(i, float64(ahead)*s.step))
		}
	}
	if s.missing > 0 {
		warnings = append(warnings, fmt.Sprintf("the series lacks %s, from %q on; each is added as a gap", words.Count(s.missing, "date"), spaced[slices.Index(sources, added)]))
	}
	return sources, spaced, warnings
}

// schedule places distinct times on a grid.
type schedule struct {
	clock
	order   []int
	step    float64
	steps   []int // from each time in order to the next; nil if they are uneven
	missing int   // math.MaxInt if they are uneven
}

// bestSchedule returns the reading of the labels that leaves the fewest gaps, or nil if they
// give no order.
func bestSchedule(labels []string, name string) (best *schedule, warnings []string) {
	if len(labels) < 2 {
		return nil, nil
	}
	dates, named := calendarClocks(labels), roles.IsTime(name) || strings.EqualFold(name, "t")
	for k, c := range append(dates, numberClock(labels)...) {
		s := newSchedule(c)
		// Other numbers may be identifiers: they are continued, but move no row.
		if s == nil || k >= len(dates) && !named && (s.missing > 0 || !slices.IsSorted(s.order)) {
			continue
		}
		if best == nil || s.missing < best.missing || s.missing == best.missing && slices.IsSorted(s.order) && !slices.IsSorted(best.order) {
			best = s
		}
	}
	if best == nil {
		return nil, whyNoOrder(labels, named)
	}
	if !slices.IsSorted(best.order) {
		warnings = append(warnings, "the samples were not in the order of their dates, and have been sorted")
	}
	if best.steps == nil {
		warnings = append(warnings, "the dates are not evenly spaced, but the samples are taken as if they were")
	}
	return best, warnings
}

func whyNoOrder(labels []string, named bool) []string {
	distinct := slices.Compact(slices.Sorted(slices.Values(labels)))
	switch {
	case len(distinct) > 1 && len(distinct) < len(labels):
		return []string{fmt.Sprintf("%d samples share %d labels, and are taken as one series in the order given; if they are several series, give each its own file or column", len(labels), len(distinct))}
	case named:
		return []string{fmt.Sprintf("the labels, such as %q, could not all be read as distinct dates, so the samples are taken as evenly spaced in the order given", labels[0])}
	}
	return nil
}

// newSchedule returns nil if a time is repeated.
func newSchedule(c clock) *schedule {
	n := len(c.times)
	s, sorted := &schedule{clock: c, order: make([]int, n), missing: math.MaxInt}, slices.Clone(c.times)
	floats.Argsort(sorted, s.order)
	intervals := floats.SubTo(make([]float64, n-1), sorted[1:], sorted[:n-1])
	rising := slices.Sorted(slices.Values(intervals))
	if rising[0] == 0 {
		return nil
	}
	// A quantile, so that one stray sample does not set the step.
	single, _ := slices.BinarySearch(rising, (1+2*jitter)*rising[(n-2)/singleStepIn])
	s.step = rising[min(single/2, n-2)]
	if !((sorted[n-1]-sorted[0])/s.step <= sparsest*float64(n)) {
		return s
	}
	steps, total := make([]int, n-1), 0
	for k, interval := range intervals {
		steps[k] = max(int(math.Round(interval/s.step)), 1)
		total += steps[k]
		if math.Abs(interval/s.step-float64(steps[k])) > jitter {
			return s
		}
	}
	s.steps, s.missing = steps, total-(n-1)
	return s
}

func unchanged(sources []int) bool {
	return slices.IsSorted(sources) && !slices.Contains(sources, added)
}

func (f *File) takeRows(sources []int, labels []string) error {
	if unchanged(sources) {
		return nil
	}
	old := dense.Of(f.Dense)
	m, err := newDense(len(sources), old.Cols)
	if err != nil {
		return err
	}
	m.Fill(math.NaN())
	for i, source := range sources {
		if source != added {
			copy(m.Row(i), old.Row(source))
		}
	}
	f.Dense, f.RowLabels, f.parquet = m.Mat(), labels, f.parquet.withRows(sources, labels)
	if f.table != nil {
		f.table = f.table.withRows(sources, labels)
	}
	return nil
}

// takeColumns is takeRows for a file of one row. A labelled one is written plainly from then on.
func (f *File) takeColumns(sources []int, labels []string) error {
	if unchanged(sources) {
		return nil
	}
	column := File{Dense: dense.Over(f.Dense.RawMatrix().Cols, 1, f.Dense.RawRowView(0)).Mat()}
	if err := column.takeRows(sources, nil); err != nil {
		return err
	}
	f.Dense, f.ColLabels = dense.Over(1, len(sources), column.Dense.RawMatrix().Data).Mat(), labels
	switch {
	case f.table == nil && f.parquet == nil:
	case labels != nil:
		f.table, f.parquet, f.extension = nil, nil, ".csv"
		if f.RowLabels == nil {
			f.RowLabels = []string{"value"}
		}
	default:
		t, d := *f.table, *f.table.dialect
		t.dialect, t.numeric = &d, slices.Clone(t.numeric)
		for ; len(t.numeric) < len(sources); d.width++ {
			t.numeric = append(t.numeric, d.width)
		}
		f.table = &t
	}
	return nil
}

// withRows returns the text with its rows rearranged. What stood between them follows the last.
func (t *tableSource) withRows(sources []int, labels []string) *tableSource {
	u := *t
	u.text, u.rows = slices.Clone(t.text[:t.rows[0].at]), nil
	newline := "\n"
	if bytes.Contains(t.text, []byte("\r\n")) {
		newline = "\r\n"
	}
	for i, source := range sources {
		at, line := len(u.text), 0
		if source != added {
			line = t.rows[source].line
			u.text = append(u.text, bytes.TrimRight(t.text[t.rows[source].at:t.rows[source].end], "\r\n")...)
		}
		for c := 0; c < t.width && source == added; c++ {
			if c > 0 {
				u.text = append(u.text, t.delimiter...)
			}
			if c == t.labelColumn {
				u.text = cell.AppendQuoted(u.text, labels[i], t.delimiter)
			} else if t.delimiter == blanks {
				u.text = append(u.text, "NA"...)
			}
		}
		u.text = append(u.text, newline...)
		u.rows = append(u.rows, tableRow{at, len(u.text), line})
	}
	for i, row := range t.rows[1:] {
		u.text = append(u.text, t.text[t.rows[i].end:row.at]...)
	}
	u.text = append(u.text, t.afterRows()...)
	return &u
}

func (t *tableSource) afterRows() []byte { return t.text[t.rows[len(t.rows)-1].end:] }

// blankLinesAtEnd counts those that could have been gaps, as they are higher up in a single column.
func (t *tableSource) blankLinesAtEnd() int {
	if t == nil || t.width > 1 || len(bytes.TrimSpace(t.afterRows())) > 0 {
		return 0
	}
	return countLines(t.afterRows())
}
