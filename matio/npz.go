package matio

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/sparseop"
)

// numpyArchive is the arrays of a .npz file.
type numpyArchive []*zip.File

func isNumPyArchive(members []*zip.File) bool {
	return !slices.ContainsFunc(members, func(m *zip.File) bool { return !strings.HasSuffix(m.Name, ".npy") })
}

// readNumPyArchive reads what scipy.sparse.save_npz or numpy.savez wrote.
func readNumPyArchive(a numpyArchive, want string) (*File, error) {
	var names []string
	for _, m := range a {
		names = append(names, strings.TrimSuffix(m.Name, ".npy"))
	}
	switch {
	case want != "" && !slices.Contains(names, want):
		return nil, fault(0, "it has no array %q; its arrays are %q", want, names)
	case want == "" && hasMember(a, "format.npy") && hasMember(a, "shape.npy") && hasMember(a, "data.npy"):
		return a.readSparse()
	case want == "" && len(names) > 1:
		return nil, fault(0, "it holds the arrays %q; pick one with --var NAME, or as FILE.npz:NAME", names)
	case want == "":
		want = names[0]
	}
	f, err := withArray(a, want, readNumPy)
	if err != nil {
		return nil, err
	}
	f.Description += fmt.Sprintf(", %q in its archive", want)
	return f, nil
}

// withArray is withSource for an array of the archive.
func withArray[T any](a numpyArchive, name string, read func(*source) (T, error)) (result T, err error) {
	at := slices.IndexFunc(a, func(m *zip.File) bool { return m.Name == name+".npy" })
	if at < 0 {
		return result, fault(0, "the sparse matrix lacks the array %q", name)
	}
	r, err := openMember(a[at])
	if err != nil {
		return result, err
	}
	s := &source{r: r, size: int64(min(a[at].UncompressedSize64, 1<<62))}
	if bytes.HasPrefix(s.peek(len(numpyMagic)), numpyMagic) {
		result, err = read(s)
	} else {
		err = fault(0, "it is not in NumPy's format")
	}
	if s.err != nil && s.err != io.EOF {
		err = s.err
	}
	if err != nil {
		return result, fault(0, "in the array %q, %s", name, located("", err).(*Error).Cause)
	}
	return result, nil
}

// numbers returns the elements of each array, by rows.
func (a numpyArchive) numbers(names ...string) (arrays [][]float64, err error) {
	for _, name := range names {
		f, err := withArray(a, name, readNumPy)
		if err != nil {
			return nil, err
		}
		arrays = append(arrays, f.Dense.RawMatrix().Data)
	}
	return arrays, nil
}

// sparseFormat reads a name of three letters, held as bytes or as UTF-32, from the end of its array.
func sparseFormat(s *source) (string, error) {
	const longest = 1 << 12
	text := s.peek(longest)
	return string(bytes.ReplaceAll(text[bytes.LastIndexByte(text, '\n')+1:], []byte{0}, nil)), nil
}

func (a numpyArchive) readSparse() (*File, error) {
	layout, err := withArray(a, "format", sparseFormat)
	if err != nil {
		return nil, err
	}
	indices := map[string][]string{"csr": {"indptr", "indices"}, "csc": {"indptr", "indices"}, "coo": {"row", "col"}}[layout]
	if indices == nil {
		return nil, fault(0, "the sparse matrix has the format %q, and csr, csc or coo is needed; save it with scipy.sparse.save_npz(FILE, matrix.tocsr())", shown([]byte(layout)))
	}
	if hasMember(a, "coords.npy") {
		indices = []string{"coords"}
	}
	claimed := 0.0
	for _, m := range a {
		claimed += float64(m.UncompressedSize64)
	}
	// Indices of four bytes are held as numbers of eight, and then as entries.
	if shortfall := machine.Shortfall(3 * claimed); shortfall != "" {
		return nil, fault(0, "the sparse matrix is too large; %s", shortfall)
	}
	arrays, err := a.numbers(append([]string{"shape", "data"}, indices...)...)
	if err != nil {
		return nil, err
	}
	shape, values, first, second := arrays[0], arrays[1], arrays[2], arrays[len(arrays)-1]
	if len(shape) != 2 {
		return nil, fault(0, "the sparse array has the shape %v; it is not a matrix", shape)
	}
	t := &sparseop.Triplets{Rows: int(shape[0]), Cols: int(shape[1]), Value: values}
	if err := checkDims(0, t.Rows, t.Cols); err != nil {
		return nil, err
	}
	switch {
	case len(indices) == 1:
		first, second = first[:len(first)/2], first[len(first)/2:]
	case layout == "csr":
		first = expandStarts(first, t.Rows, len(values))
	case layout == "csc":
		first, second = second, expandStarts(first, t.Cols, len(values))
	}
	t.Row, t.Col = indicesBelow(first, t.Rows), indicesBelow(second, t.Cols)
	if len(t.Row) != len(values) || len(t.Col) != len(values) {
		return nil, fault(0, "the sparse matrix is damaged: its indices do not place %d entries in %d × %d", len(values), t.Rows, t.Cols)
	}
	f := &File{Sparse: t, format: numpyFormat, extension: ".npy"}
	if summed := sumRepeats(t); summed > 0 {
		f.Warnings = []string{fmt.Sprintf("%d of its entries repeat a position, and are added up as SciPy adds them", summed)}
	}
	gaps := dropGaps(t)
	f.Description = fmt.Sprintf("a SciPy %s matrix of %d × %d with %d entries", layout, t.Rows, t.Cols, len(t.Value))
	if gaps > 0 {
		f.Description += fmt.Sprintf(", skipping %d without a value", gaps)
	}
	return f, nil
}

// expandStarts turns the starts of n runs into the run of each entry, or nil if they are not that.
func expandStarts(starts []float64, n, entries int) []float64 {
	if len(starts) != n+1 || starts[0] != 0 || starts[n] != float64(entries) || !slices.IsSorted(starts) {
		return nil
	}
	runs := make([]float64, entries)
	for i := range n {
		for e := int(starts[i]); e < int(starts[i+1]); e++ {
			runs[e] = float64(i)
		}
	}
	return runs
}

// indicesBelow returns nil unless all the numbers are indices from 0 to n − 1.
func indicesBelow(numbers []float64, n int) []int32 {
	indices := make([]int32, len(numbers))
	for e, x := range numbers {
		indices[e] = int32(x)
		if x < 0 || x >= float64(n) || float64(indices[e]) != x {
			return nil
		}
	}
	return indices
}

// sumRepeats adds each repeated entry to the first at its position, and returns how many there were.
func sumRepeats(t *sparseop.Triplets) (repeats int) {
	position := func(e int) int64 { return int64(t.Row[e])<<32 | int64(t.Col[e]) }
	sorted := make([]int64, len(t.Value))
	for e := range sorted {
		sorted[e] = position(e)
	}
	slices.Sort(sorted)
	firsts := map[int64]int{} // of the repeated positions; -1 until one is met
	for k := 1; k < len(sorted); k++ {
		if sorted[k] == sorted[k-1] {
			firsts[sorted[k]] = -1
		}
	}
	return keepEntries(t, func(e, place int) bool {
		first, repeated := firsts[position(e)]
		if repeated && first >= 0 {
			t.Value[first] += t.Value[e]
			return false
		} else if repeated {
			firsts[position(e)] = place
		}
		return true
	})
}

func dropGaps(t *sparseop.Triplets) (dropped int) {
	return keepEntries(t, func(e, _ int) bool { return !math.IsNaN(t.Value[e]) })
}

// keepEntries closes up the entries, which have no weights. keep is told where entry e would move to.
func keepEntries(t *sparseop.Triplets, keep func(e, place int) bool) (dropped int) {
	n, kept := len(t.Value), 0
	for e := range n {
		if keep(e, kept) {
			t.Row[kept], t.Col[kept], t.Value[kept] = t.Row[e], t.Col[e], t.Value[e]
			kept++
		}
	}
	t.Row, t.Col, t.Value = t.Row[:kept], t.Col[:kept], t.Value[:kept]
	return n - kept
}
