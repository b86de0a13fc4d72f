package matio

import (
	"fmt"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/matio/internal/roles"
)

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
	named := roles.IsTotal(label.text)
	if !t.processes.Any(named) {
		return ""
	}
	sum, entries := t.processes.Total(dense.Sum(t.entries.Value)), t.count(last+1)
	var remark string
	if named && roles.Summarises(t.entries.Value[last], sum-t.entries.Value[last], entries-1) {
		t.dropLast(b, label)
		remark = fmt.Sprintf(", leaving out the last line, %q", label.text)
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
