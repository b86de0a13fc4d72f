package matio

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/sparseop"
)

// This reads the Level 5 format of MathWorks' "MAT-File Format", which MATLAB
// writes with -v6 and -v7, as do Octave and SciPy. A file is a header and a list
// of tagged elements; a variable is an element that holds further ones.

const (
	matlabHeaderBytes = 128
	matrixTag         = 14
	compressedTag     = 15
	sparseClass       = 5
	complexFlag       = 1 << 11
)

var (
	matlabElements = map[uint32]element{1: {kind: 'i', size: 1}, 2: {kind: 'u', size: 1}, 3: {kind: 'i', size: 2}, 4: {kind: 'u', size: 2},
		5: {kind: 'i', size: 4}, 6: {kind: 'u', size: 4}, 7: {kind: 'f', size: 4}, 9: {kind: 'f', size: 8}, 12: {kind: 'i', size: 8}, 13: {kind: 'u', size: 8}}
	matlabNonMatrices = map[uint32]string{1: "a cell array", 2: "a struct", 3: "an object", 4: "text", 16: "a function handle", 17: "an object, such as a table"}
)

func damagedMATLAB() error { return fault(0, "the MATLAB file is damaged or cut short") }

func isMATLAB(head []byte) bool {
	if len(head) == matlabHeaderBytes && (string(head[126:]) == "IM" || string(head[126:]) == "MI") && bytes.IndexByte(head[124:126], 0) >= 0 {
		return true
	}
	return bytes.HasPrefix(head, []byte("MATLAB ")) && bytes.Contains(head, []byte("MAT-file")) || isLevel4(head)
}

// isLevel4 recognises the five small integers that start a version 4 file.
func isLevel4(head []byte) bool {
	for _, order := range []binary.ByteOrder{binary.LittleEndian, binary.BigEndian} {
		if len(head) >= 20 && order.Uint32(head) <= 1052 && order.Uint32(head)%10 <= 2 && order.Uint32(head[12:]) <= 1 && order.Uint32(head[16:])-1 < 64 {
			return true
		}
	}
	return false
}

// matlabVariable is a variable whose numbers have not been decoded.
type matlabVariable struct {
	name     string
	flags    uint32
	dims     []int
	order    binary.ByteOrder
	contents io.Reader // positioned after the name
	left     int64     // bytes of contents
}

func readMATLAB(s *source, want string) (*File, error) {
	head := s.peek(matlabHeaderBytes)
	switch {
	case isLevel4(head):
		return nil, fault(0, "this is a MATLAB version 4 file; save it again with -v7")
	case len(head) < matlabHeaderBytes:
		return nil, damagedMATLAB()
	case head[124]|head[125] == 2:
		return nil, fault(0, "this is a MATLAB 7.3 file, which is HDF5; save it again with -v7")
	}
	var order binary.ByteOrder = binary.LittleEndian
	if head[126] == 'M' {
		order = binary.BigEndian
	}
	data, err := s.readAll()
	if err != nil {
		return nil, err
	}
	var variables []*matlabVariable
	for data = data[matlabHeaderBytes:]; len(data) > 0; {
		if len(data) < 8 || int64(order.Uint32(data[4:])) > int64(len(data)-8) {
			return nil, damagedMATLAB()
		}
		size := 8 + int(order.Uint32(data[4:]))
		v, err := openVariable(data[:size], order)
		if err != nil {
			return nil, err
		}
		if v.name != "" { // the unnamed one is MATLAB's own bookkeeping
			variables = append(variables, v)
		}
		data = data[size:]
	}
	v, err := chooseVariable(variables, want)
	if err != nil {
		return nil, err
	}
	f := &File{format: matlabFormat, extension: ".npy", Description: fmt.Sprintf("the %d × %d MATLAB variable %q", v.dims[0], v.dims[1], v.name)}
	if v.flags&0xff == sparseClass {
		f.Description += ", sparse"
		f.Sparse, err = v.readSparse()
	} else {
		err = v.readDense(f)
	}
	if _, end := io.Copy(io.Discard, io.LimitReader(v.contents, v.left+8)); err == nil && end != nil { // checks zlib's sum
		err = damagedMATLAB()
	}
	return f, err
}

func openVariable(data []byte, order binary.ByteOrder) (*matlabVariable, error) {
	v := &matlabVariable{order: order, contents: bytes.NewReader(data)}
	limit := int64(len(data))
	if order.Uint32(data) == compressedTag {
		var err error
		v.contents, err = zlib.NewReader(bytes.NewReader(data[8:]))
		if err != nil {
			return nil, damagedMATLAB()
		}
		limit *= 1032 // the most that deflate can achieve
	}
	var tag [8]byte
	if _, err := io.ReadFull(v.contents, tag[:]); err != nil || order.Uint32(tag[:]) != matrixTag {
		return nil, damagedMATLAB()
	}
	v.left = int64(order.Uint32(tag[4:]))
	if v.left > limit {
		return nil, damagedMATLAB()
	}
	_, flags, err := v.next()
	if err != nil || len(flags) < 4 {
		return nil, damagedMATLAB()
	}
	v.flags = order.Uint32(flags)
	if v.flags&0xff != 17 { // objects of that class have no dimensions
		dims, err := v.nextNumbers(-1)
		if err != nil || len(dims) < 2 {
			return nil, damagedMATLAB()
		}
		for _, d := range dims {
			v.dims = append(v.dims, int(d))
		}
	}
	_, name, err := v.next()
	v.name = shown(name)
	if len(name) <= 64 {
		v.name = decodeBytes(name)
	}
	return v, err
}

// next returns the type and the bytes of the variable's next element.
func (v *matlabVariable) next() (kind uint32, data []byte, err error) {
	var tag [8]byte
	if _, err := io.ReadFull(v.contents, tag[:]); err != nil {
		return 0, nil, damagedMATLAB()
	}
	v.left -= 8
	kind = v.order.Uint32(tag[:])
	if kind>>16 != 0 { // up to four bytes ride in the tag
		return kind & 0xffff, tag[4 : 4+min(kind>>16, 4)], nil
	}
	size := int64(v.order.Uint32(tag[4:]))
	if size > v.left {
		return 0, nil, damagedMATLAB()
	}
	if shortfall := machine.Shortfall(float64(size)); shortfall != "" {
		return 0, nil, fault(0, "the variable %q is too large; %s", v.name, shortfall)
	}
	data = make([]byte, min((size+7)&^7, v.left))
	if _, err := io.ReadFull(v.contents, data); err != nil {
		return 0, nil, damagedMATLAB()
	}
	v.left -= int64(len(data))
	return kind, data[:size], nil
}

// nextNumbers decodes the next element, whose type may be narrower than the
// variable's. expected, if not negative, is how many numbers it should hold.
func (v *matlabVariable) nextNumbers(expected int) ([]float64, error) {
	kind, data, err := v.next()
	if err != nil {
		return nil, err
	}
	e, known := matlabElements[kind]
	if len(data) == expected { // MATLAB tags the bytes of a logical sparse matrix as doubles
		e.size, e.kind = 1, map[bool]byte{true: 'i', false: 'u'}[kind == 1]
	}
	if !known || len(data)/e.size < expected {
		return nil, damagedMATLAB()
	}
	if shortfall := machine.Shortfall(16 * float64(len(data)/e.size)); shortfall != "" {
		return nil, fault(0, "the variable %q is too large; %s", v.name, shortfall)
	}
	e.order = v.order
	values := make([]float64, len(data)/e.size)
	e.decodeInto(values, data)
	return values, nil
}

// unfit says why the variable cannot be used, or is empty if it can.
func (v *matlabVariable) unfit() string {
	switch what, other := matlabNonMatrices[v.flags&0xff]; {
	case other:
		return what + ", not a matrix"
	case len(v.dims) > 2:
		return fmt.Sprintf("an array of %d dimensions, not a matrix", len(v.dims))
	case v.flags&complexFlag != 0:
		return "complex, and a real matrix is needed"
	case v.dims[0] < 1 || v.dims[1] < 1 || max(v.dims[0], v.dims[1]) > maxDimension:
		return "empty"
	}
	return ""
}

func (v *matlabVariable) offer() offer {
	if unfit := v.unfit(); unfit != "" {
		return offer{name: v.name, unfit: unfit}
	}
	return offer{name: v.name, rows: v.dims[0], cols: v.dims[1]}
}

func (v *matlabVariable) readDense(f *File) error {
	rows, cols := v.dims[0], v.dims[1]
	values, err := v.nextNumbers(rows * cols)
	if err != nil {
		return err
	}
	m := dense.Over(cols, rows, values).Transposed()
	f.Dense = m.Mat()
	return refuseInfinite(m, 1)
}

func (v *matlabVariable) readSparse() (*sparseop.Triplets, error) {
	t := &sparseop.Triplets{Rows: v.dims[0], Cols: v.dims[1]}
	rows, err := v.nextNumbers(-1)
	if err != nil {
		return nil, err
	}
	starts, err := v.nextNumbers(-1)
	if err != nil || len(starts) != t.Cols+1 || starts[0] != 0 || !(starts[t.Cols] >= 0 && starts[t.Cols] <= float64(len(rows))) {
		return nil, damagedMATLAB()
	}
	values, err := v.nextNumbers(int(starts[t.Cols]))
	if err != nil {
		return nil, err
	}
	for j := range t.Cols {
		if !(starts[j+1] >= starts[j] && starts[j+1] <= starts[t.Cols]) {
			return nil, damagedMATLAB()
		}
		for e := int(starts[j]); e < int(starts[j+1]); e++ {
			switch {
			case !(rows[e] >= 0 && rows[e] < float64(t.Rows)):
				return nil, damagedMATLAB()
			case math.IsInf(values[e], 0):
				return nil, fault(0, "the element in row %v, column %d is %v, and values must be finite", rows[e]+1, j+1, values[e])
			case !math.IsNaN(values[e]):
				t.Row, t.Col, t.Value = append(t.Row, int32(rows[e])), append(t.Col, int32(j)), append(t.Value, values[e])
			}
		}
	}
	return t, nil
}
