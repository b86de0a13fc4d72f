package matio

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"strconv"
	"strings"

	"codeberg.org/sbinet/npyio/npy"
	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/pattern"
)

var (
	numpyMagic = npy.Magic[:]

	// npyio writes our files, but its reader panics on a damaged header and knows
	// neither version 3 nor half precision.
	numpyType  = pattern.New(`['"]descr['"]\s*:\s*['"]([<>|=]?)([a-zA-Z])(\d{0,9})[^'"]*['"]`)
	numpyOrder = pattern.New(`['"]fortran_order['"]\s*:\s*(True|False)`)
	numpyShape = pattern.New(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
)

type numpyHeader struct {
	element
	fortran bool
	shape   []int
}

func readNumPyHeader(s *source) (h numpyHeader, err error) {
	const maxHeader = 1 << 20
	start := s.peek(12)
	if len(start) < 12 {
		return h, io.ErrUnexpectedEOF
	}
	prefix, length := 10, int(binary.LittleEndian.Uint16(start[8:]))
	if start[6] > 1 {
		prefix, length = 12, int(binary.LittleEndian.Uint32(start[8:]))
	}
	if start[6] < 1 || start[6] > 3 || length > maxHeader {
		return h, fault(0, "the NumPy header is damaged: version %d, %d bytes long", start[6], length)
	}
	if len(s.peek(prefix+length)) < prefix+length {
		return h, io.ErrUnexpectedEOF
	}
	text := string(s.peek(prefix + length)[prefix:])
	s.skip(prefix + length)
	kind, order, shape := numpyType.FindStringSubmatch(text), numpyOrder.FindStringSubmatch(text), numpyShape.FindStringSubmatch(text)
	if order == nil || shape == nil {
		return h, fault(0, "the NumPy header is damaged: it lacks the order or the shape")
	}
	if kind == nil {
		return h, fault(0, "the array holds records, not a matrix of numbers")
	}
	h.fortran, h.kind, h.order = order[1] == "True", kind[2][0], binary.LittleEndian
	h.size, _ = strconv.Atoi(kind[3]) // no size is no number type
	if kind[1] == ">" {
		h.order = binary.BigEndian
	}
	if h.kind == 'c' {
		return h, fault(0, "the array is complex, and a real one is needed")
	}
	if h.decoder() == nil {
		return h, fault(0, "the array has the type %s%s, which is not a number; it is not a matrix", kind[2], kind[3])
	}
	for _, size := range strings.FieldsFunc(shape[1], func(r rune) bool { return r < '0' || r > '9' }) {
		n, err := strconv.Atoi(size)
		if err != nil {
			return h, fault(0, "the array claims the size %s", shown([]byte(size)))
		}
		h.shape = append(h.shape, n)
	}
	if len(h.shape) > 2 {
		return h, fault(0, "the array has the shape %v; it is not a matrix", h.shape)
	}
	return h, nil
}

func readNumPy(s *source) (*File, error) {
	h, err := readNumPyHeader(s)
	if err != nil {
		return nil, err
	}
	shape := append(h.shape, 1, 1)
	rows, cols := shape[0], shape[1]
	if err := checkDims(0, rows, cols); err != nil {
		return nil, err
	}
	if need := float64(rows) * float64(cols) * float64(h.size); s.size >= 0 && need > float64(s.size) {
		return nil, fault(0, "the header announces %d × %d numbers, which take %.0f bytes, but only %d follow", rows, cols, need, s.size)
	}
	m, err := newDense(rows, cols)
	if err != nil {
		return nil, err
	}
	const chunk = 1 << 13
	buffer := make([]byte, chunk*h.size)
	for rest := m.Data; len(rest) > 0; rest = rest[min(chunk, len(rest)):] {
		n := min(chunk, len(rest))
		if _, err := io.ReadFull(s, buffer[:n*h.size]); err != nil {
			return nil, io.ErrUnexpectedEOF
		}
		h.decodeInto(rest[:n], buffer)
	}
	s.peek(1) // reaching its end makes a compressed stream check its sum
	if h.fortran {
		m = dense.Over(cols, rows, m.Data).Transposed()
	}
	return &File{Dense: m.Mat(), format: numpyFormat, extension: ".npy", vector: len(h.shape) == 1,
		Description: fmt.Sprintf("a NumPy array of %d × %d", rows, cols)}, refuseInfinite(m, 0)
}

// WriteNumPy writes m as a .npy file of float64. A mat.Vector gets one axis.
func WriteNumPy(w io.Writer, m mat.Matrix) error {
	if err := checkOutput(w, m); err != nil {
		return err
	}
	out := bufio.NewWriterSize(w, 1<<16)
	var err error
	switch m := m.(type) {
	case *mat.Dense:
		err = npy.Write(out, m)
	case mat.Vector:
		err = npy.Write(out, dense.From(m).Data)
	default:
		err = npy.Write(out, mat.DenseCopyOf(m))
	}
	if err != nil {
		return err
	}
	return out.Flush()
}
