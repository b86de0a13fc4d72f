package matio

import (
	"encoding/binary"
	"math"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/matio/internal/columnar"
)

// element is a binary number type, named as NumPy names it.
type element struct {
	kind  byte // b, i, u or f
	size  int
	order binary.ByteOrder
}

// decoder returns the function that converts one element, or nil if there is none.
func (e element) decoder() func([]byte) float64 {
	o := e.order
	type key struct {
		kind byte
		size int
	}
	switch (key{e.kind, e.size}) {
	case key{'b', 1}, key{'u', 1}:
		return func(b []byte) float64 { return float64(b[0]) }
	case key{'u', 2}:
		return func(b []byte) float64 { return float64(o.Uint16(b)) }
	case key{'u', 4}:
		return func(b []byte) float64 { return float64(o.Uint32(b)) }
	case key{'u', 8}:
		return func(b []byte) float64 { return float64(o.Uint64(b)) }
	case key{'i', 1}:
		return func(b []byte) float64 { return float64(int8(b[0])) }
	case key{'i', 2}:
		return func(b []byte) float64 { return float64(int16(o.Uint16(b))) }
	case key{'i', 4}:
		return func(b []byte) float64 { return float64(int32(o.Uint32(b))) }
	case key{'i', 8}:
		return func(b []byte) float64 { return float64(int64(o.Uint64(b))) }
	case key{'f', 2}:
		return func(b []byte) float64 { return columnar.HalfPrecision(o.Uint16(b)) }
	case key{'f', 4}:
		return func(b []byte) float64 { return float64(math.Float32frombits(o.Uint32(b))) }
	case key{'f', 8}:
		if o == binary.LittleEndian { // the usual case, without the indirect call
			return func(b []byte) float64 { return math.Float64frombits(binary.LittleEndian.Uint64(b)) }
		}
		return func(b []byte) float64 { return math.Float64frombits(o.Uint64(b)) }
	case key{'f', 12}, key{'f', 16}:
		if o == binary.LittleEndian {
			return extendedPrecision
		}
	}
	return nil
}

// extendedPrecision reads the x87 long double. Other machines store another
// format under the same name; most of its values lack x87's explicit leading bit
// or have bits where x87 pads, so they come out as Inf and the file is refused.
func extendedPrecision(b []byte) float64 {
	mantissa, top := binary.LittleEndian.Uint64(b), binary.LittleEndian.Uint16(b[8:])
	sign, exponent := 1-2*float64(top>>15), int(top&0x7fff)
	switch {
	case exponent == 0x7fff && mantissa<<1 != 0:
		return math.NaN()
	case exponent != 0 && mantissa>>63 == 0, mantissa == 0 && top == 0 && len(b) >= 16 && b[15]&0x7f >= 0x3f && b[15]&0x7f <= 0x40:
		return math.Inf(1)
	}
	return sign * math.Ldexp(float64(mantissa), exponent-16383-63)
}

// decodeInto converts as many elements of data as dst holds.
func (e element) decodeInto(dst []float64, data []byte) {
	decode := e.decoder()
	for i := range dst {
		dst[i] = decode(data[i*e.size:])
	}
}

// refuseInfinite names the first infinite element, counting from origin.
func refuseInfinite(m dense.Matrix, origin int) error {
	for e, v := range m.Data {
		if math.IsInf(v, 0) {
			return fault(0, "the element in row %d, column %d is %v, and values must be finite; write a gap as NaN", e/m.Cols+origin, e%m.Cols+origin, v)
		}
	}
	return nil
}
