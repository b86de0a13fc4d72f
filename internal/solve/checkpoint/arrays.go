package checkpoint

import (
	"encoding/binary"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// array is a slice of numbers in a stored form. The numbers are kept outside the gob stream,
// little-endian, since gob refuses a message of 8 GiB, and is slow.
type array struct {
	Path   []string // the names of fields and the indices that lead to it
	Kind   string   // of its elements
	Length int

	numbers reflect.Value
}

type arrayList []array

// widths has the stored bytes of each kind of element that is kept outside the stream.
var widths = map[string]int{"float64": 8, "float32": 4, "int": 8, "int64": 8, "uint64": 8, "int32": 4, "uint32": 4, "uint8": 1}

// extract lists the arrays in v, and returns a copy of v without them.
func (l *arrayList) extract(v reflect.Value, path []string) reflect.Value {
	rest := reflect.New(v.Type()).Elem()
	switch v.Kind() {
	case reflect.Pointer:
		if !v.IsNil() {
			rest.Set(l.extract(v.Elem(), path).Addr())
		}
	case reflect.Struct:
		rest.Set(v)
		for field, value := range v.Fields() {
			if field.IsExported() {
				rest.FieldByIndex(field.Index).Set(l.extract(value, append(path, field.Name)))
			}
		}
	case reflect.Slice:
		if kind := v.Type().Elem().Kind().String(); widths[kind] > 0 {
			if v.Len() > 0 {
				*l = append(*l, array{slices.Clone(path), kind, v.Len(), v})
			}
			break
		}
		rest.Set(reflect.MakeSlice(v.Type(), v.Len(), v.Len()))
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			rest.Index(i).Set(l.extract(v.Index(i), append(path, strconv.Itoa(i))))
		}
	default:
		rest.Set(v)
	}
	return rest
}

func (l arrayList) bytes() (total int) {
	for _, a := range l {
		total += a.Length * widths[a.Kind]
	}
	return total
}

func (l arrayList) appendTo(out []byte) (_ []byte, err error) {
	for _, a := range l {
		if a.Kind == "int" { // package binary takes only types of a fixed size
			for i := range a.Length {
				out = binary.LittleEndian.AppendUint64(out, uint64(a.numbers.Index(i).Int()))
			}
			continue
		}
		out, err = binary.Append(out, binary.LittleEndian, a.numbers.Interface())
		if err != nil {
			return nil, err
		}
	}
	return out, nil
}

// restore puts the arrays back in a form. Like gob, it skips a field that the form lacks.
func (l arrayList) restore(form reflect.Value, data []byte) error {
	for _, a := range l {
		width, name := widths[a.Kind], strings.Join(a.Path, ".")
		if width == 0 || a.Length < 0 || a.Length > len(data)/width {
			return fmt.Errorf("it lacks the %d numbers of %s", a.Length, name)
		}
		numbers, target := data[:a.Length*width], follow(form, a.Path)
		data = data[len(numbers):]
		if !target.IsValid() {
			continue
		}
		if target.Kind() != reflect.Slice || target.Type().Elem().Kind().String() != a.Kind {
			return fmt.Errorf("its %s is a list of %s, and not a %s", name, a.Kind, target.Type())
		}
		target.Set(reflect.MakeSlice(target.Type(), a.Length, a.Length))
		if a.Kind == "int" {
			for i := range a.Length {
				target.Index(i).SetInt(int64(binary.LittleEndian.Uint64(numbers[width*i:])))
			}
		} else if _, err := binary.Decode(numbers, binary.LittleEndian, target.Interface()); err != nil {
			return err
		}
	}
	return nil
}

// follow returns what a path leads to, or the zero Value if there is no such thing.
func follow(v reflect.Value, path []string) reflect.Value {
	for v.Kind() == reflect.Pointer {
		if v.IsNil() {
			v.Set(reflect.New(v.Type().Elem()))
		}
		v = v.Elem()
	}
	if len(path) == 0 {
		return v
	}
	switch v.Kind() {
	case reflect.Struct:
		if field := v.FieldByName(path[0]); field.CanSet() {
			return follow(field, path[1:])
		}
	case reflect.Slice, reflect.Array:
		if i, err := strconv.Atoi(path[0]); err == nil && 0 <= i && i < v.Len() {
			return follow(v.Index(i), path[1:])
		}
	}
	return reflect.Value{}
}
