package matio

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/sparseop"
)

// SDPA is a semidefinite program from a sparse SDPA file (.dat-s):
//
//	maximise ⟨Objective, X⟩ subject to Constraints(X) = Values and X ⪰ 0,
//
// with X block-diagonal. Objective is the file's F₀ and measurement i its Fᵢ.
type SDPA struct {
	// Blocks has the order of each block, negative for a diagonal one.
	Blocks      []int
	Objective   *sparse.CSR
	Constraints *sparseop.Operator
	Values      []float64

	// Description says in a line what was read.
	Description string
	// Integers says that the file asks for some dual variables to be whole numbers, in a section
	// *INTEGER. The rest of the fields are the relaxation without that.
	Integers bool
}

// ReadSDPA reads a sparse SDPA file, or standard input if path is "-". Its errors
// are of type *Error.
func ReadSDPA(path string) (*SDPA, error) { return withSource(path, readSDPA) }

// sdpaScanner yields a file's lines as words. Braces, brackets and commas are blanks.
type sdpaScanner struct {
	text     []byte
	line     int
	words    [][]byte
	numbers  *numbers
	integers bool // a line *INTEGER has gone by
}

var sdpaBlank = [256]bool{' ': true, '\t': true, '\r': true, '\n': true, ',': true, '{': true, '}': true, '(': true, ')': true, '=': true, 0x1a: true}

// nextLine skips comments and blank lines, and reports whether a line is left.
func (s *sdpaScanner) nextLine() bool {
	for s.words = s.words[:0]; len(s.words) == 0 && len(s.text) > 0; {
		content := s.text[:lineLength(s.text)]
		s.text, s.line = s.text[len(content):], s.line+1
		s.integers = s.integers || content[0] == '*' && bytes.EqualFold(bytes.TrimSpace(content), []byte("*INTEGER"))
		for at := 0; at < len(content) && bytes.IndexByte([]byte(`"*#%`), content[at]) < 0; at++ {
			start := at
			for at < len(content) && !sdpaBlank[content[at]] {
				at++
			}
			if at > start {
				s.words = append(s.words, content[start:at])
			}
		}
	}
	return len(s.words) > 0
}

// list reads count numbers, which may run over several lines. Words after the last,
// such as "= mDIM", are a remark; a further number means that a count is wrong.
func (s *sdpaScanner) list(what string, count int, whole bool) (values []float64, err error) {
	for len(values) < count {
		if !s.nextLine() {
			return nil, fault(s.line, "the file ends after %d of the %d numbers for %s", len(values), count, what)
		}
		for _, word := range s.words {
			value, k := s.numbers.read(word)
			if len(values) == count && k != numberKind {
				break
			} else if len(values) == count {
				return nil, fault(s.line, "there are more than the %d numbers expected for %s", count, what)
			} else if k != numberKind || whole && (value != math.Trunc(value) || math.Abs(value) > maxDimension || value == 0) {
				return nil, fault(s.line, "%q cannot be %s", shown(word), what)
			}
			values = append(values, value)
		}
	}
	return values, nil
}

func (s *sdpaScanner) count(what string) (int, error) {
	values, err := s.list(what, 1, true)
	if err == nil && (values[0] < 0 || values[0] > float64(len(s.text))) {
		err = fault(s.line, "%s is %v, but it must be positive, and only %d bytes follow", what, values[0], len(s.text))
	}
	if err != nil {
		return 0, err
	}
	return int(values[0]), nil
}

// sdpaEntry is an element on or above the diagonal of the whole matrix, from 0.
type sdpaEntry struct {
	matrix, row, col, line int
	value                  float64
}

func readSDPA(source *source) (*SDPA, error) {
	if err := source.decodeText(); err != nil {
		return nil, err
	}
	text, err := source.readAll()
	if err != nil {
		return nil, err
	}
	if len(trim(text)) == 0 {
		return nil, fault(0, "the file is empty")
	}
	s, p := &sdpaScanner{text: text, numbers: newNumbers('.', false, nil)}, &SDPA{}
	starts, err := p.readHeader(s)
	if err != nil {
		return nil, err
	}
	entries := make([]sdpaEntry, 0, min(countLines(s.text), len(s.text)/10)+1)
	for s.nextLine() {
		entry, err := p.readEntry(s, starts)
		if err != nil {
			return nil, err
		}
		entries = append(entries, entry)
	}
	if len(entries) == 0 {
		return nil, fault(s.line, "the file ends before any matrix entry")
	}
	p.Integers = s.integers
	n := starts[len(p.Blocks)]
	p.Description = fmt.Sprintf("an SDPA problem of order %d, constraints: %d, blocks: %d%s", n, len(p.Values), len(p.Blocks), source.notes)
	return p, p.assemble(n, entries)
}

// readHeader returns the first row of each block, followed by the order.
func (p *SDPA) readHeader(s *sdpaScanner) (starts []int, err error) {
	constraints, err := s.count("the number of constraints")
	if err != nil {
		return nil, err
	}
	blocks, err := s.count("the number of blocks")
	if err != nil {
		return nil, err
	}
	orders, err := s.list("the block sizes", blocks, true)
	if err != nil {
		return nil, err
	}
	starts = []int{0}
	for _, order := range orders {
		p.Blocks, starts = append(p.Blocks, int(order)), append(starts, starts[len(starts)-1]+int(math.Abs(order)))
	}
	n := starts[blocks]
	if err := checkDims(s.line, n, n); err != nil {
		return nil, err
	}
	if shortfall := machine.Shortfall(500 * float64(n)); shortfall != "" {
		return nil, fault(s.line, "the matrix has order %d; %s", n, shortfall)
	}
	p.Values, err = s.list("the right-hand sides", constraints, false)
	return starts, err
}

func (p *SDPA) readEntry(s *sdpaScanner, starts []int) (sdpaEntry, error) {
	if len(s.words) != 5 {
		return sdpaEntry{}, fault(s.line, "there are %d fields, and an entry has 5: matrix, block, row, column, value", len(s.words))
	}
	var index [4]int
	for f, name := range [4]string{"matrix", "block", "row", "column"} {
		lo, hi := 1, len(p.Blocks)
		if f == 0 {
			lo, hi = 0, len(p.Values)
		} else if f > 1 {
			hi = starts[index[1]] - starts[index[1]-1]
		}
		value, k := s.numbers.read(s.words[f])
		index[f] = int(value)
		if k != numberKind || value < float64(lo) || value > float64(hi) || value != math.Trunc(value) {
			return sdpaEntry{}, fault(s.line, "the %s number is %q; it must be a whole number from %d to %d", name, shown(s.words[f]), lo, hi)
		}
	}
	value, k := s.numbers.read(s.words[4])
	if k != numberKind {
		return sdpaEntry{}, fault(s.line, "the value %q is not a finite number", shown(s.words[4]))
	}
	if p.Blocks[index[1]-1] < 0 && index[2] != index[3] {
		return sdpaEntry{}, fault(s.line, "block %d is diagonal, and the entry (%d, %d) is not", index[1], index[2], index[3])
	}
	first := starts[index[1]-1] - 1
	return sdpaEntry{index[0], first + min(index[2], index[3]), first + max(index[2], index[3]), s.line, value}, nil
}

// assemble mirrors the entries. One that is given twice, or on both sides of the
// diagonal, must agree with itself: other programs differ on whether to add.
func (p *SDPA) assemble(n int, entries []sdpaEntry) (err error) {
	slices.SortFunc(entries, func(a, b sdpaEntry) int { return cmp.Or(a.matrix-b.matrix, a.row-b.row, a.col-b.col, a.line-b.line) })
	objective := sparseop.Triplets{Rows: n, Cols: n}
	ptr := make([]int, len(p.Values)+1)
	var index []int
	var values []float64
	for k, e := range entries {
		if last := entries[max(k-1, 0)]; k > 0 && last.matrix == e.matrix && last.row == e.row && last.col == e.col {
			if last.value != e.value {
				return fault(e.line, "this entry is %v, and line %d gave the same one as %v", e.value, last.line, last.value)
			}
			continue
		}
		for side, at := range [2][2]int{{e.row, e.col}, {e.col, e.row}} {
			switch {
			case side == 1 && e.row == e.col:
			case e.matrix == 0:
				objective.Row, objective.Col, objective.Value = append(objective.Row, int32(at[0])), append(objective.Col, int32(at[1])), append(objective.Value, e.value)
			default:
				index, values = append(index, at[0]*n+at[1]), append(values, e.value)
				ptr[e.matrix]++
			}
		}
	}
	for k := range p.Values {
		ptr[k+1] += ptr[k]
	}
	p.Objective, _, _, err = objective.CSR()
	if err != nil {
		return err
	}
	p.Constraints, err = sparseop.New(n, n, sparse.NewCSR(len(p.Values), n*n, ptr, index, values))
	return err
}
