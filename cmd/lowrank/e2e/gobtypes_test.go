package e2e

import (
	"fmt"
	"path/filepath"
	"testing"
)

// storedFields lists the path and type of everything that a folder's checkpoint can hold. It
// reads the type definitions in the gob stream, whose layout gob's documentation gives.
func storedFields(t *testing.T, dir string) (fields []string) {
	file := []byte(textOf(t, filepath.Join(dir, "checkpoint")))
	stream, members := gobReader(file[len("lowrank checkpoint\n")+4:len(file)-4]), map[int][]gobMember{}
	var describe func(path string, id int)
	describe = func(path string, id int) {
		if basic := []string{1: "bool", "int", "uint", "float", "bytes", "string"}; id < len(basic) {
			fields = append(fields, path+" "+basic[id])
		}
		for _, m := range members[id] {
			describe(path+m.step, m.id)
		}
	}
	for values := []string{"header", "state"}; len(values) > 0; {
		message := stream.bytes()
		if id := message.uint(); id%2 == 0 {
			describe(values[0], id/2)
			values = values[1:]
		} else {
			members[id/2+1] = message.definition()
		}
	}
	return fields
}

// gobMember is a struct's field, or the element of an array or slice.
type gobMember struct {
	step string
	id   int
}

type gobReader []byte

func (r *gobReader) take(n int) (taken gobReader) {
	taken, *r = (*r)[:n], (*r)[n:]
	return taken
}

func (r *gobReader) bytes() gobReader { return r.take(r.uint()) }

func (r *gobReader) uint() (value int) {
	first := r.take(1)[0]
	if first < 128 {
		return int(first)
	}
	for _, digit := range r.take(-int(int8(first))) {
		value = value<<8 | int(digit)
	}
	return value
}

// named reads a struct of a name, which may be absent, and a type's number.
func (r *gobReader) named() (m gobMember) {
	if r.uint() == 1 {
		m.step = "." + string(r.bytes())
		r.uint()
	}
	m.id = r.uint() / 2
	r.uint()
	return m
}

func (r *gobReader) definition() (members []gobMember) {
	const array, slice = 1, 2
	kind := r.uint()
	r.uint()
	r.named()
	r.uint()
	switch first := r.uint(); kind {
	case array:
		r.uint()
		return []gobMember{{fmt.Sprintf("[%d]", r.uint()/2), first / 2}}
	case slice:
		return []gobMember{{"[]", first / 2}}
	default:
		for range first {
			members = append(members, r.named())
		}
		return members
	}
}
