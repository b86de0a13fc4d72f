package roles

import (
	"cmp"
	"math"
	"slices"
)

// A variable can be called "Total" too, so a line or a column is left out only if its numbers are
// the sums or the means of the others.

// Summarises reports whether value is the sum or the mean of count numbers, as rounded for print.
func Summarises(value, sum float64, count int) bool {
	return count > 1 && (near(value, sum) || near(value, sum/float64(count)))
}

func near(value, want float64) bool {
	return math.Abs(value-want) <= 0.0051+1e-3*math.Abs(want) && math.Abs(value-want) <= 0.02*math.Abs(want)+1e-9
}

// agrees reports whether each of n numbers sums up its parts, and at least one has several.
func agrees(n int, total func(k int) float64, parts []int, part func(k, p int) float64) bool {
	tested := false
	for k := range n {
		value, sum, count := total(k), 0.0, 0
		if math.IsNaN(value) {
			continue
		}
		for _, p := range parts {
			if x := part(k, p); !math.IsNaN(x) {
				sum, count = sum+x, count+1
			}
		}
		if !Summarises(value, sum, count) && !(count <= 1 && near(value, sum)) {
			return false
		}
		tested = tested || count > 1
	}
	return tested
}

// liesAmong reports whether each of n numbers could be a weighted mean of its parts, as the margins
// of a pivot table are.
func liesAmong(n int, total func(k int) float64, parts []int, part func(k, p int) float64) bool {
	for k := range n {
		value, above, below := total(k), false, false
		for _, p := range parts {
			x := part(k, p)
			above, below = above || x >= value || near(value, x), below || x <= value || near(value, x)
		}
		if !math.IsNaN(value) && !(above && below) {
			return false
		}
	}
	return len(parts) > 1
}

// marginName is pandas' name for a margin.
const marginName = "All"

func (r *Reading) valueColumns() (columns []int) {
	for c, role := range r.Roles {
		if role == Value {
			columns = append(columns, c)
		}
	}
	return columns
}

// totalLines returns the lines that sum up all the others, or those since the last such line.
func (r *Reading) totalLines(body Body, labels int) (totals []int) {
	if labels < 0 {
		return nil
	}
	columns := r.valueColumns()
	var named, others []int
	for i := range body.Lines {
		if IsTotal(body.Text(i, labels)) || labels > 0 && IsTotal(body.Text(i, 0)) {
			named = append(named, i)
		} else {
			others = append(others, i)
		}
	}
	const mostNamed = 1000 // beyond it, "all" is a category
	at := func(k, line int) float64 { return body.Values[line*r.sheet.Width+columns[k]] }
	start := 0
	for _, line := range named[:min(len(named), mostNamed)] {
		total := func(k int) float64 { return at(k, line) }
		end, _ := slices.BinarySearch(others, line)
		label, atEdge := cmp.Or(body.Text(line, labels), body.Text(line, 0)), line == 0 || end == len(others)
		if agrees(len(columns), total, others[start:end], at) || agrees(len(columns), total, others, at) ||
			label == marginName && line == body.Lines-1 && liesAmong(len(columns), total, others, at) {
			totals = append(totals, line)
		} else if len(named) == 1 && atEdge {
			r.doubt("the row %q is read as data, since it is not the sum or the mean of the others; if it is a total, delete it", label)
		}
		start = end
	}
	return totals
}

// findTotalColumns sets aside those that sum up the other values of each line.
func (r *Reading) findTotalColumns(body Body, totalLines []int) {
	var named, others []int
	for _, c := range r.valueColumns() {
		if IsTotal(r.Name(c)) {
			named = append(named, c)
		} else {
			others = append(others, c)
		}
	}
	at := func(line, c int) float64 { return body.Values[line*r.sheet.Width+c] }
	for _, c := range named {
		total := func(line int) float64 {
			if _, isTotal := slices.BinarySearch(totalLines, line); isTotal {
				return math.NaN()
			}
			return at(line, c)
		}
		// The mean of two columns is often a measurement between a low and a high.
		isSum, last := sumName.MatchString(r.Name(c)), c == r.sheet.Width-1
		among := last && liesAmong(body.Lines, total, others, at)
		if (isSum || len(others) > 2) && agrees(body.Lines, total, others, at) || r.Name(c) == marginName && among {
			r.Roles[c] = Total
		} else if isSum && len(others) > 1 || among {
			r.doubt("%s is read as values, since it is not the sum or the mean of the others; if it is a total, pass --ignore %s", r.Title(c), r.Argument(c))
		}
	}
}
