package checkpoint

import (
	"bytes"
	"encoding/gob"
	"reflect"
	"slices"
	"strings"
	"testing"
)

type record struct {
	Name    string
	Numbers []float64
}

type state struct {
	Plain   []float64
	Sides   [2][]float32
	Records []record
	Nested  [][]int
	Chosen  *record
	Absent  *record
}

type form struct{ State *state }

func stateOf(n int) *state {
	return &state{Plain: slices.Repeat([]float64{0.1, -3}, n), Sides: [2][]float32{1: slices.Repeat([]float32{0.3}, n)},
		Records: []record{{Name: "empty"}, {Numbers: slices.Repeat([]float64{1e-300}, n)}},
		Nested:  [][]int{nil, slices.Repeat([]int{-7, 1 << 30}, n)}, Chosen: &record{Numbers: slices.Repeat([]float64{2}, n)}}
}

func TestArraysComeBackAndStayOutOfTheGobStream(t *testing.T) {
	const n, streamLimit = 10000, 1000
	saved, restored := stateOf(n), &state{}
	data, err := Encode(Header{Iterations: 4}, form{saved})
	if err != nil {
		t.Fatal(err)
	}
	iterations, err := Decode(data, Header{}, form{restored})
	if err != nil || iterations != 4 || !reflect.DeepEqual(restored, stateOf(n)) || !reflect.DeepEqual(saved, stateOf(n)) {
		t.Errorf("the state has changed, after %d iterations; %v", iterations, err)
	}
	stream := gob.NewDecoder(bytes.NewReader(data[len(magic)+4:][:streamLimit]))
	for range 3 {
		if err := stream.DecodeValue(reflect.Value{}); err != nil {
			t.Fatalf("the stream is not within %d bytes: %v", streamLimit, err)
		}
	}
	if cap(data) != len(data) {
		t.Errorf("%d bytes were allocated for %d", cap(data), len(data))
	}
}

func TestArraysAreMatchedByNameAndType(t *testing.T) {
	data, err := Encode(Header{}, stateOf(2))
	if err != nil {
		t.Fatal(err)
	}
	var other struct {
		Added  []float64
		Nested [][]int
	}
	if _, err := Decode(data, Header{}, &other); err != nil || other.Added != nil || !reflect.DeepEqual(other.Nested, stateOf(2).Nested) {
		t.Errorf("read %v; %v", other, err)
	}
	if _, err := Decode(data, Header{}, &struct{ Plain []float32 }{}); err == nil || !strings.Contains(err.Error(), "Plain") {
		t.Errorf("the error for another type is %v", err)
	}
}
