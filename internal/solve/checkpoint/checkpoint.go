// Package checkpoint stores a solver's state together with what identifies its problem.
//
// A checkpoint is the magic string, the format version, a gob stream, the numbers of the
// state's arrays, and the CRC-32 of all that. The stream has the header, the state without those
// numbers, and a list of where they belong. In version 1 it has the header and the whole state.
//
// The state is written through its stored form, which each package declares in stored.go: a
// struct of pointers into the working state. gob follows pointers when it reads as well as when
// it writes, so that one mapping serves both ways, and working names are free to change.
//
// gob matches fields by name. A stored form may gain a field whose zero value is right for old
// checkpoints. Renaming one, or changing what it or a stored constant means, needs a new version
// and a migration. That holds too for dense.Matrix and for records in lists, which are stored as
// they are. The files in testdata/v1 guard all this.
package checkpoint

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"hash/crc32"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/num/check"
)

const (
	magic   = "lowrank checkpoint\n"
	version = 2
)

// Header says which solve a state belongs to, and how far it had got.
type Header struct {
	Solver     string
	Facts      []Fact
	Iterations int
}

// Encode returns the checkpoint of a stored form.
func Encode[F any](h Header, form F) ([]byte, error) {
	var arrays arrayList
	rest := arrays.extract(reflect.ValueOf(form), nil)
	stream := bytes.NewBuffer(binary.LittleEndian.AppendUint32([]byte(magic), version))
	encoder := gob.NewEncoder(stream)
	if err := errors.Join(encoder.Encode(h), encoder.EncodeValue(rest), encoder.Encode(arrays)); err != nil {
		return nil, err
	}
	out, err := arrays.appendTo(append(make([]byte, 0, stream.Len()+arrays.bytes()+crc32.Size), stream.Bytes()...))
	if err != nil {
		return nil, err
	}
	return binary.LittleEndian.AppendUint32(out, crc32.ChecksumIEEE(out)), nil
}

// Decode fills the zero state behind form from a checkpoint, if that is of the same solve as want, and
// returns its iterations. Its errors are input errors of the field Resume.
func Decode[F any](data []byte, want Header, form F) (iterations int, err error) {
	body, stored, err := verified(data)
	if err != nil {
		return 0, err
	}
	var h Header
	unread := bytes.NewBuffer(body) // an io.ByteReader, so gob does not read ahead
	decoder := gob.NewDecoder(unread)
	if err := decoder.Decode(&h); err != nil {
		return 0, check.Bad("Resume", "damaged", "%v", err)
	}
	if h.Solver != want.Solver {
		return 0, check.Bad("Resume", "from "+h.Solver, "this is %s", want.Solver)
	}
	if differing := differences(h.Facts, want.Facts); differing != nil {
		return 0, check.Bad("Resume", "from other input or settings", "it differs in %s", strings.Join(differing, " and in "))
	}
	var arrays arrayList
	err = decoder.Decode(&form)
	if err == nil && stored > 1 {
		err = decoder.Decode(&arrays)
	}
	if err == nil {
		err = arrays.restore(reflect.ValueOf(&form), unread.Bytes())
	}
	if err != nil {
		return 0, check.Bad("Resume", "damaged", "%v", err)
	}
	return h.Iterations, nil
}

func verified(data []byte) (body []byte, stored uint32, err error) {
	start, end := len(magic)+4, len(data)-4
	if !bytes.HasPrefix(data, []byte(magic[:min(len(magic), len(data))])) {
		return nil, 0, check.Bad("Resume", "not a checkpoint", "it does not start as one")
	}
	if end < start || binary.LittleEndian.Uint32(data[end:]) != crc32.ChecksumIEEE(data[:end]) {
		return nil, 0, check.Bad("Resume", "damaged or cut short", "its %d bytes do not match its checksum", len(data))
	}
	stored = binary.LittleEndian.Uint32(data[len(magic):])
	if stored > version {
		return nil, 0, check.Bad("Resume", fmt.Sprint("of format version ", stored), "this lowrank reads up to %d; use a newer one", version)
	}
	return data[start:end], stored, nil
}

func differences(then, now []Fact) (differing []string) {
	pairs := map[string][2]Fact{}
	for side, facts := range [2][]Fact{then, now} {
		for _, f := range facts {
			pair := pairs[f.Name]
			pair[side] = f
			pairs[f.Name] = pair
		}
	}
	spell := func(f Fact) string {
		if f.Value == "" {
			return "not set"
		}
		return f.Value
	}
	for _, name := range slices.Sorted(maps.Keys(pairs)) {
		switch was, is := pairs[name][0], pairs[name][1]; {
		case was == is:
		case was.Value == is.Value:
			differing = append(differing, "the numbers of "+name)
		default:
			differing = append(differing, fmt.Sprintf("%s (%s then, %s now)", name, spell(was), spell(is)))
		}
	}
	return differing
}
