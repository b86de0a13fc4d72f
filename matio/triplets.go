package matio

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/internal/sys/huge"
	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/internal/sys/par"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio/internal/roles"
	"github.com/lowrank/lowrank/sparseop"
)

// blockBytes is how much text a thread takes at a time.
const blockBytes = 1 << 18

// tripletScan reads lines of entries on all threads, holding only a block of
// text per thread. A thread takes a block and reserves a slot for each of its
// lines; slots that blank lines leave unused are closed up at the end.
type tripletScan struct {
	*dialect
	// bounds, if not zero, makes the ids indices from 1 up to them.
	bounds [2]int
	// processes have each scanned a part of the file, in their order.
	processes comm.Group

	taking   sync.Mutex // guards the fields down to failure
	source   *source
	carry    []byte // the start of a line that the last block cut off
	line     int
	reserved int
	blocks   []*block
	failure  *Error

	growing sync.RWMutex // held for writing while the arrays are replaced
	entries sparseop.Triplets
	parsers []*lineParser
}

// block is a run of lines, and the slots that its entries went to.
type block struct {
	text        []byte
	line        int
	slot, count int
	parser      *lineParser
}

func readTriplets(s *source, d *dialect) (*File, error) {
	scan, err := scanTriplets(s, d, [2]int{})
	if err != nil {
		return nil, err
	}
	return scan.file()
}

// file labels and describes the entries.
func (t *tripletScan) file() (*File, error) {
	f, d, count := &File{Sparse: &t.entries}, t.dialect, t.count
	total := t.dropTotal()
	f.RowLabels, f.ColLabels = t.resolveLabels()
	f.RowName, f.ColName = d.Name(d.columns.row), d.Name(d.columns.col)
	f.Sparse.Rows, f.Sparse.Cols = len(f.RowLabels), len(f.ColLabels)
	entries := count(len(f.Sparse.Row))
	if entries == 0 {
		return nil, fault(0, "no line has a value")
	}
	contents := fmt.Sprintf("%d triplets of a %d × %d matrix", entries, f.Sparse.Rows, f.Sparse.Cols)
	if d.options.Distances {
		nodes := words.Count(len(slices.Compact(slices.Sorted(slices.Values(slices.Concat(f.RowLabels, f.ColLabels))))), "node")
		contents = words.Count(entries, "distance") + " between " + nodes
		if slices.Contains(d.Roles, roles.Upper) {
			contents = words.Count(entries, "interval") + " between " + nodes
			f.Upper, f.Sparse.Weight = f.Sparse.Weight, nil
		}
	}
	f.Description = contents + ", " + d.describe() + total
	f.Columns, f.uses, f.Warnings = d.columnRoles(), d.describeUses(), d.Doubts
	gaps, totals, notes, legacy := 0, 0, 0, false
	for _, p := range t.parsers {
		gaps, totals, notes, legacy = gaps+p.gaps, totals+p.totals, notes+p.notes, legacy || p.legacy
	}
	notes = count(notes)
	if notes > 0 {
		f.Description += ", skipping " + words.Count(notes, "note")
	}
	gaps = count(gaps)
	if gaps > 0 {
		f.Description += fmt.Sprintf(", skipping %s without a value", words.Count(gaps, "line"))
	}
	totals = count(totals)
	if totals > 0 {
		f.Description += fmt.Sprintf(", leaving out %s of totals", words.Count(totals, "line"))
	}
	if t.processes.Any(legacy) {
		f.Description += ", Windows-1252"
	}
	f.uses += cmp.Or(lookalikes(f.RowLabels), lookalikes(f.ColLabels))
	return f, nil
}

func scanTriplets(s *source, d *dialect, bounds [2]int) (*tripletScan, error) {
	scan := &tripletScan{dialect: d, bounds: bounds, source: s, line: 1 + countLines(s.peek(d.dataAt))}
	s.skip(d.dataAt)
	head := s.peek(1 << 16)
	// Slots that are never used cost address space only.
	if err := scan.grow(int(float64(max(s.size, 0))*float64(countLines(head)+1)/float64(len(head)+1))+1024, 1.3); err != nil {
		return nil, err
	}
	threads := par.Threads()
	if s.size >= 0 {
		threads = min(threads, int(s.size/blockBytes)+1)
	}
	scan.parsers = make([]*lineParser, threads)
	par.Each(threads, func(t int) {
		p := newLineParser(scan)
		scan.parsers[t] = p
		for b := scan.take(p); b != nil; b = scan.take(p) {
			scan.growing.RLock()
			err := p.parse(b)
			scan.growing.RUnlock()
			if err != nil {
				scan.taking.Lock()
				scan.fail(err)
				scan.taking.Unlock()
			}
		}
	})
	if scan.failure != nil {
		return nil, scan.failure
	}
	scan.closeUp()
	return scan, nil
}

// count adds up a number over the processes.
func (t *tripletScan) count(n int) int { return int(t.processes.Total(float64(n))) }

// fail keeps the earliest error, so the message does not depend on the threads.
func (t *tripletScan) fail(err error) {
	if e := located("", err).(*Error); t.failure == nil || e.Line < t.failure.Line {
		t.failure = e
	}
}

// take returns the next block, in the parser's buffer, or nil at the end.
func (t *tripletScan) take(p *lineParser) *block {
	t.taking.Lock()
	defer t.taking.Unlock()
	if t.failure != nil {
		return nil
	}
	text, err := t.readLines(p)
	lines := countLines(text)
	if err == nil && t.reserved+lines > len(t.entries.Row) {
		err = t.grow(t.reserved+lines, 2)
	}
	if err == nil {
		err = cmp.Or(requireRoomToSplit(text, t.line, t.delimiter), t.requireRoomForLabels(p))
	}
	if err != nil {
		t.fail(err)
	}
	if err != nil || len(text) == 0 {
		return nil
	}
	b := &block{text: text, line: t.line, slot: t.reserved, parser: p}
	t.line, t.reserved, t.blocks = t.line+lines, t.reserved+lines, append(t.blocks, b)
	return b
}

// requireRoomForLabels looks at the memory each time that a parser's labels have grown by a quarter.
func (t *tripletScan) requireRoomForLabels(p *lineParser) error {
	labels := len(p.words[0].words) + len(p.words[1].words)
	if labels <= p.roomFor {
		return nil
	}
	p.roomFor = labels + labels/4
	return requireRoom(0, labels, "different labels", labelBytes*len(t.parsers))
}

// readLines returns whole lines, the last of which ends with a newline too.
func (t *tripletScan) readLines(p *lineParser) ([]byte, error) {
	text := append(p.buffer[:0], t.carry...)
	for {
		have := len(text)
		if cap(text) <= have+blockBytes {
			if err := requireRoom(t.line, have, "bytes in the line", 2); err != nil {
				return nil, err
			}
			text = append(make([]byte, 0, 2*(have+blockBytes)), text...)
		}
		n, err := io.ReadFull(t.source, text[have:have+blockBytes])
		text, p.buffer = text[:have+n], text
		if t.source.err != nil && t.source.err != io.EOF {
			return nil, t.source.err
		}
		t.carry = t.carry[:0]
		if err != nil {
			if len(text) > 0 && text[len(text)-1] != '\n' {
				text = append(text, '\n')
			}
			return text, nil
		}
		if last := bytes.LastIndexByte(text[have:], '\n'); last >= 0 {
			if end := recordBoundary(text[:have+last+1], t.delimiter); end > 0 {
				t.carry = append(t.carry, text[end:]...)
				return text[:end], nil
			}
		}
		if len(text) > maxLineBytes {
			return nil, fault(t.line, "the line is longer than the limit of %d MB", maxLineBytes>>20)
		}
	}
}

// grow makes room for the entries that are needed, and for that many times more if memory allows.
func (t *tripletScan) grow(needed int, factor float64) error {
	const leastFactor = 1.1 // less would copy the arrays too often
	slotBytes := 8
	for _, column := range []int{t.columns.value, t.columns.weight} {
		if column >= 0 {
			slotBytes += 8
		}
	}
	slots := int(factor * float64(needed))
	if machine.ShortfallNow(float64(slots*slotBytes)) != "" {
		slots = int(leastFactor * float64(needed))
	}
	if shortfall := machine.ShortfallNow(float64(slots * slotBytes)); shortfall != "" {
		return fault(0, "there are about %d entries or more; %s", needed, shortfall)
	}
	t.growing.Lock()
	defer t.growing.Unlock()
	e := &t.entries
	e.Row, e.Col = regrown(e.Row[:t.reserved], slots), regrown(e.Col[:t.reserved], slots)
	if t.columns.value >= 0 {
		e.Value = regrown(e.Value[:t.reserved], slots)
	}
	if t.columns.weight >= 0 {
		e.Weight = regrown(e.Weight[:t.reserved], slots)
	}
	return nil
}

func regrown[T int32 | float64](old []T, n int) []T {
	grown := huge.Reserve[T](n)
	copy(grown, old)
	return grown
}

func (t *tripletScan) closeUp() {
	e, at := &t.entries, 0
	for _, b := range t.blocks {
		if from := b.slot; from != at {
			moveDown(e.Row, at, from, b.count)
			moveDown(e.Col, at, from, b.count)
			moveDown(e.Value, at, from, b.count)
			moveDown(e.Weight, at, from, b.count)
		}
		b.slot, at = at, at+b.count
	}
	e.Row, e.Col, e.Value, e.Weight = e.Row[:at], e.Col[:at], e.Value[:min(at, len(e.Value))], e.Weight[:min(at, len(e.Weight))]
}

func moveDown[T int32 | float64](x []T, to, from, n int) {
	if x != nil {
		copy(x[to:], x[from:from+n])
	}
}
