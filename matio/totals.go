package matio

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/comm"
)

// A spreadsheet's last line often adds up the others. A variable can be called
// "Total" too, so the line is left out only if its numbers are the sums or the means.

var totalName = regexp.MustCompile(`^(?i:(grand |sub)?totals?|totale|totaal|sum|summe|somme|suma|gesamt|mean|average|all):?$`)

// summarises reports whether value is the sum or the mean of count numbers, as rounded for print.
func summarises(value, sum float64, count int) bool {
	near := func(want float64) bool {
		return math.Abs(value-want) <= 0.0051+1e-3*math.Abs(want) && math.Abs(value-want) <= 0.02*math.Abs(want)+1e-9
	}
	return count > 1 && (near(sum) || near(sum/float64(count)))
}

func leftOut(label string) string { return fmt.Sprintf(", leaving out the last line, %q", label) }

// totalRow returns a remark if the last of the rows kept sums up the others.
func (t *tableSource) totalRow(cells []float64, kept []int, labelColumn int) string {
	if labelColumn < 0 || len(kept) < 3 {
		return ""
	}
	last := kept[len(kept)-1]
	label := decodeLabel(t.fieldsOf(&splitter{delimiter: t.delimiter}, last)[labelColumn])
	if !totalName.MatchString(label) {
		return ""
	}
	for _, c := range t.numeric {
		sum, count := 0.0, 0
		for _, i := range kept[:len(kept)-1] {
			if value := cells[i*t.width+c]; !math.IsNaN(value) {
				sum, count = sum+value, count+1
			}
		}
		if value := cells[last*t.width+c]; !math.IsNaN(value) && !summarises(value, sum, count) {
			return ""
		}
	}
	return leftOut(label)
}

// dropTotal removes the last entry, and returns a remark, if it sums up the others.
func (t *tripletScan) dropTotal() string {
	last := len(t.entries.Row) - 1
	var b *block
	var label word
	counts, _ := comm.Concat(t.processes, []int{last + 1})
	if last >= 0 && t.entries.Row[last] < 0 && slices.Max(append(counts[t.processes.Index()+1:], 0)) == 0 {
		for at := len(t.blocks) - 1; b == nil || b.count == 0; at-- {
			b = t.blocks[at]
		}
		label = b.parser.words[0].words[-1-t.entries.Row[last]]
	}
	named := totalName.MatchString(label.text)
	if !t.processes.Any(named) {
		return ""
	}
	sum, entries := t.processes.Total(dense.Sum(t.entries.Value)), t.count(last+1)
	var remark string
	if named && summarises(t.entries.Value[last], sum-t.entries.Value[last], entries-1) {
		t.dropLast(b, label)
		remark = leftOut(label.text)
	}
	all, _ := comm.Concat(t.processes, []byte(remark))
	return string(all)
}

func (t *tripletScan) dropLast(b *block, label word) {
	e, last := &t.entries, len(t.entries.Row)-1
	for axis, code := range [2]int32{e.Row[last], e.Col[last]} {
		if d := &b.parser.words[axis]; code < 0 && d.words[-1-code].line == label.line {
			d.words = d.words[:len(d.words)-1] // no other line has it
		}
	}
	b.count--
	e.Row, e.Col, e.Value, e.Weight = e.Row[:last], e.Col[:last], e.Value[:last], e.Weight[:min(last, len(e.Weight))]
}
