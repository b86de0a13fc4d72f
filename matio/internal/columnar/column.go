package columnar

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/deprecated"
	"github.com/parquet-go/parquet-go/format"
)

// Kind is what a column holds.
type Kind int

const (
	Text Kind = iota
	Number
	Time // a date, a time of day, or both
)

// Value is a cell that is not null.
type Value = parquet.Value

// Column knows what the values of one column mean.
type Column struct {
	Name string
	Kind Kind
	// pandas takes such a column for labels, whatever its kind.
	InIndex, Categorical bool

	file     *File
	node     *parquet.Column
	physical parquet.Kind
	unsigned bool
	decimal  bool
	scale    int           // the decimal's digits after the point
	tick     time.Duration // the unit of a time
	layout   string        // of a time
	uuid     bool
}

const (
	stampLayout = "2006-01-02 15:04:05.999999999"
	day         = 24 * time.Hour
	julianEpoch = 2440588 // the day 1970-01-01, as the timestamps of 96 bits count
)

func newColumn(f *File, node *parquet.Column) *Column {
	c := &Column{Name: node.Name(), Kind: Number, file: f, node: node, physical: node.Type().Kind()}
	switch c.physical {
	case parquet.ByteArray, parquet.FixedLenByteArray:
		c.Kind = Text
	case parquet.Int96:
		c.Kind, c.layout = Time, stampLayout
	}
	logical := node.Type().LogicalType()
	if logical == nil {
		return c
	}
	switch t := logical.Value.(type) {
	case *format.IntType:
		c.unsigned = !t.IsSigned
	case *format.DecimalType:
		c.Kind, c.decimal, c.scale = Number, true, int(t.Scale)
	case *format.Float16Type:
		c.Kind = Number
	case *format.UUIDType:
		c.uuid = true
	case *format.DateType:
		c.Kind, c.tick, c.layout = Time, day, time.DateOnly
	case *format.TimeType:
		c.Kind, c.tick, c.layout = Time, tickOf(t.Unit), "15:04:05.999999999"
	case *format.TimestampType:
		c.Kind, c.tick, c.layout = Time, tickOf(t.Unit), stampLayout
	}
	return c
}

func tickOf(unit format.TimeUnit) time.Duration {
	switch unit.Value.(type) {
	case *format.MilliSeconds:
		return time.Millisecond
	case *format.MicroSeconds:
		return time.Microsecond
	}
	return time.Nanosecond
}

func (c *Column) integer(v Value) int64 {
	switch {
	case c.physical != parquet.Int32:
		return v.Int64()
	case c.unsigned:
		return int64(v.Uint32())
	}
	return int64(v.Int32())
}

// Number reads a value of a column of numbers.
func (c *Column) Number(v Value) float64 {
	switch {
	case c.physical == parquet.Double:
		return v.Double()
	case c.physical == parquet.Float:
		return float64(v.Float())
	case c.decimal:
		return c.decimalNumber(v)
	case c.physical == parquet.FixedLenByteArray:
		return HalfPrecision(binary.LittleEndian.Uint16(v.ByteArray()))
	case c.unsigned:
		return float64(uint64(c.integer(v)))
	}
	return float64(c.integer(v))
}

// unscaled returns a decimal's digits if they fit in 64 bits.
func (c *Column) unscaled(v Value) (digits int64, ok bool) {
	if c.physical == parquet.Int32 || c.physical == parquet.Int64 {
		return c.integer(v), true
	}
	for i, b := range v.ByteArray() {
		if i == 0 {
			digits = int64(int8(b)) >> 8
		}
		if digits<<8>>8 != digits {
			return 0, false
		}
		digits = digits<<8 | int64(b)
	}
	return digits, true
}

func (c *Column) decimalDigits(v Value) string {
	if digits, ok := c.unscaled(v); ok {
		return strconv.FormatInt(digits, 10)
	}
	b := v.ByteArray()
	digits := new(big.Int).SetBytes(b)
	return digits.Sub(digits, new(big.Int).Lsh(big.NewInt(int64(b[0]>>7)), uint(8*len(b)))).String()
}

func (c *Column) decimalNumber(v Value) float64 {
	// Where both are exact, one division rounds correctly.
	if digits, ok := c.unscaled(v); ok && -1<<53 <= digits && digits <= 1<<53 && uint(c.scale) <= 22 {
		return float64(digits) / math.Pow10(c.scale)
	}
	x, _ := strconv.ParseFloat(fmt.Sprintf("%se%d", c.decimalDigits(v), -c.scale), 64) // too large is infinite
	return x
}

// Append spells a value as a text file would.
func (c *Column) Append(text []byte, v Value) []byte {
	switch {
	case c.uuid:
		b := v.ByteArray()
		return fmt.Appendf(text, "%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
	case c.Kind == Text && !utf8.Valid(v.ByteArray()):
		return hex.AppendEncode(append(text, "0x"...), v.ByteArray())
	case c.Kind == Text:
		return append(text, v.ByteArray()...)
	case c.Kind == Time:
		return c.time(v).UTC().AppendFormat(text, c.layout)
	case c.decimal && c.scale == 0:
		return append(text, c.decimalDigits(v)...)
	case c.physical == parquet.Float:
		return strconv.AppendFloat(text, float64(v.Float()), 'f', -1, 32)
	case c.decimal || c.physical == parquet.Double || c.physical == parquet.FixedLenByteArray:
		return strconv.AppendFloat(text, c.Number(v), 'f', -1, 64)
	case c.unsigned:
		return strconv.AppendUint(text, uint64(c.integer(v)), 10)
	}
	return strconv.AppendInt(text, c.integer(v), 10)
}

func (c *Column) time(v Value) time.Time {
	const secondsPerDay = int64(day / time.Second)
	switch {
	case c.physical == parquet.Int96:
		parts := v.Int96()
		return time.Unix((int64(int32(parts[2]))-julianEpoch)*secondsPerDay, int64(parts[1])<<32|int64(parts[0]))
	case c.tick == day:
		return time.Unix(c.integer(v)*secondsPerDay, 0)
	}
	ticks, perSecond := c.integer(v), int64(time.Second/c.tick)
	return time.Unix(ticks/perSecond, ticks%perSecond*int64(c.tick))
}

// ShortenDates takes the time off labels of this column that are all at midnight.
func (c *Column) ShortenDates(labels []string) {
	const midnight = " 00:00:00"
	for _, label := range labels {
		if c.Kind != Time || label != "" && !strings.HasSuffix(label, midnight) {
			return
		}
	}
	for i, label := range labels {
		labels[i] = strings.TrimSuffix(label, midnight)
	}
}

// parse undoes Append. It returns a null for a label that the column cannot hold.
func (c *Column) parse(label string) Value {
	x, err := strconv.ParseFloat(label, 64)
	switch {
	case c.Kind == Time:
		return c.parseTime(label)
	case c.physical == parquet.ByteArray && !c.decimal:
		return parquet.ByteArrayValue([]byte(label))
	case err != nil:
	case c.physical == parquet.Double:
		return parquet.DoubleValue(x)
	case c.physical == parquet.Float:
		return parquet.FloatValue(float32(x))
	case c.physical == parquet.Int32 || c.physical == parquet.Int64:
		return c.ofInteger(int64(math.Round(x * math.Pow10(c.scale))))
	}
	return Value{}
}

func (c *Column) ofInteger(n int64) Value {
	if c.physical == parquet.Int32 {
		return parquet.Int32Value(int32(n))
	}
	return parquet.Int64Value(n)
}

func (c *Column) parseTime(label string) Value {
	t, err := time.Parse(c.layout, label)
	if err != nil {
		t, err = time.Parse(time.DateOnly, label)
	}
	days, ofDay := t.Truncate(day).Unix()/int64(day/time.Second), t.Sub(t.Truncate(day))
	switch {
	case err != nil:
		return Value{}
	case c.physical == parquet.Int96:
		return parquet.Int96Value(deprecated.Int96{uint32(ofDay), uint32(ofDay >> 32), uint32(days + julianEpoch)})
	case !strings.HasPrefix(c.layout, time.DateOnly):
		days = 0
	}
	return c.ofInteger(days*int64(day/c.tick) + int64(ofDay/c.tick))
}

// HalfPrecision reads a floating-point number of 16 bits.
func HalfPrecision(bits uint16) float64 {
	sign, exponent, fraction := 1-2*float64(bits>>15), int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return sign * math.Inf(1)
	}
	return math.NaN()
}
