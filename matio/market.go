package matio

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/cell"
	"github.com/lowrank/lowrank/internal/sys/pattern"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/sparseop"
)

var marketBanner = pattern.New(`^\s*%%?\s*(?i:MatrixMarket)\s`)

func isMarket(head []byte) bool { return marketBanner.Match(head) }

// marketHeader is a Matrix Market file's banner and size line.
type marketHeader struct {
	array, pattern      bool
	symmetry            string
	rows, cols, entries int
	sizeLine, dataAt    int
	sumRepeats          bool
}

func readMarketHeader(s *source) (h marketHeader, err error) {
	head, _, err := peekLines(s)
	if err != nil {
		return h, err
	}
	var banner, sizes []string
	for line := range bytes.Lines(head) {
		h.sizeLine, h.dataAt = h.sizeLine+1, h.dataAt+len(line)
		if text := strings.TrimSpace(string(line)); banner == nil && text != "" {
			banner = strings.Fields(strings.ToLower(strings.TrimLeft(text, "% ")))
		} else if text != "" && text[0] != '%' {
			sizes = strings.Fields(text)
			break
		}
	}
	if err := h.parseBanner(banner); err != nil {
		return h, err
	}
	targets := []*int{&h.rows, &h.cols, &h.entries}
	if h.array {
		targets = targets[:2]
	}
	if len(sizes) != len(targets) {
		return h, fault(h.sizeLine, "the size line has %d numbers, and this kind of Matrix Market file needs %d", len(sizes), len(targets))
	}
	for i, target := range targets {
		*target, err = strconv.Atoi(sizes[i])
		if err != nil || *target < 0 {
			return h, fault(h.sizeLine, "the size %q is not a whole number", shown([]byte(sizes[i])))
		}
	}
	if err := checkDims(h.sizeLine, h.rows, h.cols); err != nil {
		return h, err
	}
	if h.symmetry != "general" && h.rows != h.cols {
		return h, fault(h.sizeLine, "a %s matrix must be square, and this one is %d × %d", h.symmetry, h.rows, h.cols)
	}
	if h.array {
		h.entries = map[string]int{"general": h.rows * h.cols, "skew-symmetric": h.rows * (h.rows - 1) / 2, "symmetric": h.rows * (h.rows + 1) / 2}[h.symmetry]
	}
	if s.size >= 0 && int64(h.entries) > (s.size-int64(h.dataAt)+1)/2 {
		return h, fault(h.sizeLine, "the header announces %d entries, but only %d bytes follow", h.entries, s.size-int64(h.dataAt))
	}
	return h, nil
}

func (h *marketHeader) parseBanner(words []string) error {
	if len(words) != 5 || words[1] != "matrix" {
		return fault(1, "the banner must read %%%%MatrixMarket matrix FORMAT FIELD SYMMETRY")
	}
	for i, allowed := range [][]string{{"coordinate", "array"}, {"real", "double", "integer", "unsigned-integer", "pattern", "complex"}, {"general", "symmetric", "skew-symmetric", "hermitian"}} {
		if !slices.Contains(allowed, words[2+i]) {
			return fault(1, "the banner has %q where one of %s belongs", shown([]byte(words[2+i])), strings.Join(allowed, ", "))
		}
	}
	h.array, h.pattern, h.symmetry = words[2] == "array", words[3] == "pattern", strings.Replace(words[4], "hermitian", "symmetric", 1)
	if words[3] == "complex" {
		return fault(1, "the matrix is complex, and a real one is needed")
	}
	if h.array && h.pattern {
		return fault(1, "an array cannot have the field pattern")
	}
	return nil
}

func (h *marketHeader) dialect() *dialect {
	d := &dialect{delimiter: blanks, numbers: newNumbers('.', false, nil), width: 3, dataAt: h.dataAt, columns: tripletColumns{0, 1, 2, -1}}
	if h.pattern {
		d.width, d.columns.value = 2, -1
	}
	return d
}

// mirror returns the factor between an entry and its mirror image, or 0.
func (h *marketHeader) mirror() float64 {
	return map[string]float64{"symmetric": 1, "skew-symmetric": -1}[h.symmetry]
}

func readMarket(s *source, o Options) (*File, error) {
	h, err := readMarketHeader(s)
	if err != nil {
		return nil, err
	}
	h.sumRepeats = o.SumRepeats
	return h.read(s)
}

func (h *marketHeader) read(s *source) (f *File, err error) {
	if h.array {
		f = &File{format: marketFormat, extension: ".mtx", Description: fmt.Sprintf("a %s Matrix Market array of %d × %d", h.symmetry, h.rows, h.cols)}
		f.Dense, err = h.readArray(s)
		return f, err
	}
	scan, err := scanTriplets(s, h.dialect(), [2]int{h.rows, h.cols})
	if err != nil {
		return nil, err
	}
	return h.coordinates(scan)
}

func (h *marketHeader) miscount(found int) error {
	return fault(h.sizeLine, "the header announces %d entries, and the file has %d", h.entries, found)
}

func (h *marketHeader) coordinates(scan *tripletScan) (*File, error) {
	t := &scan.entries
	found := len(t.Row)
	for _, p := range scan.parsers {
		found += p.gaps
	}
	found = scan.count(found)
	if found != h.entries {
		return nil, h.miscount(found)
	}
	t.Rows, t.Cols = h.rows, h.cols
	if h.pattern {
		t.Value = slices.Repeat([]float64{1}, len(t.Row))
	}
	remark := ""
	if h.sumRepeats {
		remark = addUpRepeats(t)
	}
	mirror := h.mirror()
	for e := range t.Row {
		t.Row[e]--
		t.Col[e]--
		if mirror != 0 && t.Row[e] != t.Col[e] {
			t.Row, t.Col, t.Value = append(t.Row, t.Col[e]), append(t.Col, t.Row[e]), append(t.Value, mirror*t.Value[e])
		}
	}
	return &File{Sparse: t, format: marketFormat, extension: ".mtx",
		Description: fmt.Sprintf("%d entries of a %s %d × %d Matrix Market matrix", h.entries, h.symmetry, h.rows, h.cols) + remark}, nil
}

// addUpRepeats adds each entry to the first at its position, and returns a remark if there were any.
func addUpRepeats(t *sparseop.Triplets) string {
	position := func(e int) int64 { return int64(t.Col[e])<<32 | int64(t.Row[e]) }
	positions := make([]int64, len(t.Row))
	for e := range positions {
		positions[e] = position(e)
	}
	slices.Sort(positions)
	const unseen = -1
	firstAt := map[int64]int{} // of the positions that repeat
	for e := 1; e < len(positions); e++ {
		if positions[e] == positions[e-1] {
			firstAt[positions[e]] = unseen
		}
	}
	if len(firstAt) == 0 {
		return ""
	}
	kept := 0
	for e := range t.Row {
		first, repeats := firstAt[position(e)]
		if repeats && first != unseen {
			t.Value[first] += t.Value[e]
			continue
		} else if repeats {
			firstAt[position(e)] = kept
		}
		t.Row[kept], t.Col[kept], t.Value[kept] = t.Row[e], t.Col[e], t.Value[e]
		kept++
	}
	t.Row, t.Col, t.Value = t.Row[:kept], t.Col[:kept], t.Value[:kept]
	return ", adding up the repeated entries at " + words.Count(len(firstAt), "position")
}

func (h *marketHeader) readArray(s *source) (*mat.Dense, error) {
	text, err := s.readAll()
	if err != nil {
		return nil, err
	}
	// The values are collected first, so a header cannot make us allocate more
	// than the file holds.
	var values []float64
	n, line := newNumbers('.', false, nil), h.sizeLine
	for content := range bytes.Lines(text[h.dataAt:]) {
		line++
		if looksLikeComment(content) {
			continue
		}
		for field := range bytes.FieldsSeq(trim(content)) {
			value, k := n.read(field)
			if k != numberKind && k != gapKind {
				return nil, fault(line, "%q is not a finite number", shown(field))
			}
			values = append(values, value)
		}
	}
	if len(values) != h.entries {
		return nil, h.miscount(len(values))
	}
	m, err := newDense(h.rows, h.cols)
	if err != nil {
		return nil, err
	}
	mirror := h.mirror()
	if mirror == 0 {
		m.CopyTransposed(dense.Over(h.cols, h.rows, values))
		return m.Mat(), nil
	}
	for j := range h.cols {
		for i := j; i < h.rows; i++ {
			if i > j || mirror > 0 {
				m.Put(j, i, mirror*values[0])
				m.Put(i, j, values[0])
				values = values[1:]
			}
		}
	}
	return m.Mat(), nil
}

func writeMarketArray(w io.Writer, m mat.Matrix) error {
	rows, cols := m.Dims()
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "%%%%MatrixMarket matrix array real general\n%d %d\n", rows, cols)
	for j := range cols {
		for i := range rows {
			out.Write(append(cell.AppendNumber(out.AvailableBuffer(), m.At(i, j)), '\n'))
		}
	}
	return out.Flush()
}
