package matio

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"gonum.org/v1/gonum/mat"
)

func packed(text string, wrap func(io.Writer) io.WriteCloser) string {
	var out strings.Builder
	w := wrap(&out)
	io.WriteString(w, text)
	w.Close()
	return out.String()
}

func asGzip(w io.Writer) io.WriteCloser { return gzip.NewWriter(w) }
func asXZ(w io.Writer) io.WriteCloser   { z, _ := xz.NewWriter(w); return z }
func asZstd(w io.Writer) io.WriteCloser { z, _ := zstd.NewWriter(w); return z }

// zipOf takes names and contents in turn.
func zipOf(members ...string) string {
	var out strings.Builder
	archive := zip.NewWriter(&out)
	for member := range slices.Chunk(members, 2) {
		w, _ := archive.Create(member[0])
		io.WriteString(w, member[1])
	}
	archive.Close()
	return out.String()
}

func saved(t *testing.T, name, contents string) string {
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(contents), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func containers(text string) map[string]string {
	return map[string]string{"a.tsv.gz": packed(text, asGzip), "a.tsv.xz": packed(text, asXZ), "a.TSV.zst": packed(text, asZstd),
		"a.zip": zipOf("d/", "", "d/a.tsv", text, "__MACOSX/d/._a.tsv", "x"), "b.zip": zipOf("a.tsv.gz", packed(text, asGzip))}
}

func TestEveryReaderOpensEveryContainer(t *testing.T) {
	for name, contents := range containers("user\titem\trating\na\tx\t1.5\nb\ty\t2\n") {
		f, err := Read(saved(t, name, contents), nil)
		if err != nil || !slices.Equal(f.Sparse.Value, []float64{1.5, 2}) || f.Extension() != ".tsv" {
			t.Errorf("%s: %+v, %v", name, f, err)
		}
		if p, err := ReadPairs(saved(t, name, contents), nil); err != nil || len(p.Row) != 2 {
			t.Errorf("%s as pairs: %+v, %v", name, p, err)
		}
		for _, n := range []int{len(contents) / 2, len(contents) - 1} {
			if _, err := Decode(strings.NewReader(contents[:n]), name, nil); err == nil {
				t.Errorf("%s was read from %d of its %d bytes", name, n, len(contents))
			}
		}
	}
	for name, contents := range containers("1\n1\n2\n1.0\n1 1 1 1 1\n") {
		if _, err := ReadSDPA(saved(t, name, contents)); err != nil {
			t.Errorf("%s as SDPA: %v", name, err)
		}
	}
}

func TestAnXZHeaderGivesItsDictionary(t *testing.T) {
	header := []byte{2, 0, 0x21, 1, 38, 0, 0, 0}
	if got := xzDictionary(binary.LittleEndian.AppendUint32(header, crc32.ChecksumIEEE(header))); got != 1<<31 {
		t.Errorf("got %g", got)
	}
}

func npyOf[T int32 | float64](values ...T) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': False, 'shape': (%d,)}\n", map[int]string{4: "<i4", 8: "<f8"}[binary.Size(T(0))], len(values))
	file, _ := binary.Append(fmt.Appendf(nil, "\x93NUMPY\x01\x00%c\x00%s", len(header), header), binary.LittleEndian, values)
	return string(file)
}

func sparseArchive(layout string, indices ...string) string {
	return zipOf(append(indices, "format.npy", "\x93NUMPY\x01\x00\x03\x00{}\n"+layout, "shape.npy", npyOf[int32](2, 3), "data.npy", npyOf(1.0, 2, 4))...)
}

var csrArchive = sparseArchive("csr", "indptr.npy", npyOf[int32](0, 2, 3), "indices.npy", npyOf[int32](0, 2, 1))

func TestNumPyArchives(t *testing.T) {
	for archive, want := range map[string][]float64{
		csrArchive: {1, 0, 2, 0, 4, 0},
		sparseArchive("csc", "indptr.npy", npyOf[int32](0, 2, 2, 3), "indices.npy", npyOf[int32](0, 1, 1)): {1, 0, 0, 2, 0, 4},
		sparseArchive("coo", "row.npy", npyOf[int32](1, 0, 1), "col.npy", npyOf[int32](2, 0, 2)):           {2, 0, 0, 0, 0, 5},
		zipOf("a.npy", npyOf(7.0, 8)): {7, 8},
	} {
		f, err := Decode(strings.NewReader(archive), "in", nil)
		if err != nil {
			t.Fatal(err)
		}
		if m, _ := f.ToDense(0); !slices.Equal(m.RawMatrix().Data, want) || f.Origin() != 0 {
			t.Errorf("%s: got %v, want %v", f.Description, mat.Formatted(m), want)
		}
	}
	f, err := Decode(strings.NewReader(zipOf("a.npy", npyOf(1.0), "b.npy", npyOf(2.0))), "in", &Options{Variable: "b"})
	if err != nil || f.Dense.At(0, 0) != 2 {
		t.Errorf("--var b: %+v, %v", f, err)
	}
}

func TestContainersAreRefusedByCause(t *testing.T) {
	for contents, cause := range map[string]string{
		zipOf("a.csv", "1", "b.csv", "2"):               "holds 2 files",
		zipOf("d/", ""):                                 "no file",
		zipOf("a.npy", npyOf(1.0), "b.npy", npyOf(2.0)): "--var",
		sparseArchive("dia"):                            "tocsr",
		sparseArchive("csr", "indptr.npy", npyOf[int32](0, 4, 3), "indices.npy", npyOf[int32](0, 2, 1)): "damaged",
		sparseArchive("coo", "row.npy", npyOf[int32](1, 0, 2), "col.npy", npyOf[int32](2, 0, 2)):        "damaged",
		"\x28\xb5\x2f\xfd\x00\xf0\x01\x00\x00":                                                          "zstd window",
	} {
		if _, err := Decode(bytes.NewBufferString(contents), "in", nil); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

func FuzzContainers(f *testing.F) {
	const text = "1,2\n3,\n"
	fuzzMatrix(f, packed(text, asXZ), packed(text, asZstd), zipOf("a.csv", text), csrArchive)
}
