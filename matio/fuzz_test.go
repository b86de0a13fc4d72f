package matio

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"testing"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/testkit/plant"
)

// fuzzMatrix requires that any input gives an *Error, or a finite matrix that can be written back.
func fuzzMatrix(f *testing.F, seeds ...string) {
	for _, seed := range seeds {
		f.Add([]byte(seed))
	}
	f.Fuzz(checkMatrix)
}

func checkMatrix(t *testing.T, data []byte) {
	file, err := withStream(bytes.NewReader(data), "in", int64(len(data)), func(s *source) (*File, error) { return readMatrix(s, nil) })
	if e := (*Error)(nil); err != nil {
		if !errors.As(err, &e) || e.Cause == "" {
			t.Fatalf("the error %#v names no cause", err)
		}
		return
	}
	rows, cols := file.Dims()
	if file.RowLabels != nil && len(file.RowLabels) != rows || file.ColLabels != nil && len(file.ColLabels) != cols {
		t.Fatalf("%d and %d labels for %d × %d", len(file.RowLabels), len(file.ColLabels), rows, cols)
	}
	if rows*cols > 1<<16 {
		return
	}
	m, err := file.ToDense(0)
	if err != nil || slices.ContainsFunc(m.RawMatrix().Data, func(v float64) bool { return math.IsInf(v, 0) }) && file.Dense != nil {
		t.Fatalf("the matrix is %v, %v", m, err)
	}
	if err := file.WriteLike(io.Discard, m); err != nil {
		t.Fatal(err)
	}
}

func FuzzText(f *testing.F) {
	fuzzMatrix(f, "user,item,rating,weight\na,1,2.5,1\n\"b\"\"\",2,3,2\nTotal,x,5.5,1\n", "Title\r\n;a;b\r\nx;1,5;NA\r\ny;;2\r\nSum;1,5;2\r\n",
		"1 2 3.5\n10 20 1e-3\n100 200 4\n1000 2000 -1.0D+00\n5 6 7\n", "\xff\xfe1\x00\t\x002\x00\n\x00", "sep=|\n# c\n1|2\n", "1::2::3::4\n")
}

func FuzzDress(f *testing.F) {
	fuzzMatrix(f, "n,a,b,c\nx,27.8%,\"($1,390.00)\",12 kg\ny,., $-  ,-3 kg\nz,5%,-$3,1 kg\n", "a;b\n1.071,5 €;(2)\n973 €;3\n")
}

func FuzzOctave(f *testing.F) {
	fuzzMatrix(f, "# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 1 2\n 3 NaN\n", "# name: S\n# type: sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n1 2 3\n",
		"# name: s\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: 1\n# name: a\n# type: scalar\n1\n# name: I\n# type: int8 matrix\n# ndims: 2\n 1 2\n 1\n 2\n")
}

func FuzzTriangle(f *testing.F) {
	for _, seed := range []string{"n,a,b,c\na,1\nb,.5,1\nc,.2,.3,1\n", "3\na\nb 1\nc 2 3\n", " 1 2\n2 5\n3 6 7\n", ",b,c,d\na,1,2,3\nb,4,5\nc,6\n", "1 2 3\n4 5\n6\n"} {
		f.Add([]byte(seed), true)
		f.Add([]byte(seed), false)
	}
	f.Fuzz(func(t *testing.T, data []byte, distances bool) {
		file, err := Decode(bytes.NewReader(data), "in", &Options{Symmetric: true, Distances: distances})
		if err == nil && file.Dense != nil {
			if err := file.WriteLike(io.Discard, file.Dense); err != nil {
				t.Fatal(err)
			}
		}
	})
}

func FuzzMatrixMarket(f *testing.F) {
	fuzzMatrix(f, "%%MatrixMarket matrix coordinate real symmetric\n% c\n3 3 2\n1 1 2.5\n3 2 -1\n",
		"%%MatrixMarket matrix array integer skew-symmetric\n3 3\n1\n2\n3\n", "%%MatrixMarket matrix coordinate pattern general\n2 3 1\n2 3\n")
}

func FuzzNumPy(f *testing.F) {
	var file bytes.Buffer
	if err := WriteNumPy(&file, dense.Identity(2).Mat()); err != nil {
		f.Fatal(err)
	}
	fuzzMatrix(f, file.String(), "\x93NUMPY\x01\x00\x39\x00{'descr': '>f2', 'fortran_order': True, 'shape': (1, 2),}\x3c\x00\x40\x00")
}

func FuzzPNG(f *testing.F) { fuzzMatrix(f, string(plant.PNG(dense.Identity(3)))) }

func FuzzMATLAB(f *testing.F) {
	element := func(kind uint32, words ...uint32) []uint32 {
		return slices.Concat([]uint32{kind, uint32(4 * len(words))}, words, make([]uint32, len(words)%2))
	}
	variable := func(class uint32, parts ...[]uint32) string {
		body := slices.Concat(element(6, class, 0), element(5, 2, 2), element(1, 0x61616161), slices.Concat(parts...))
		file, _ := binary.Append(append(bytes.Repeat([]byte(" "), 124), 0, 1, 'I', 'M'), binary.LittleEndian, element(matrixTag, body...))
		return string(file)
	}
	fuzzMatrix(f, variable(6, element(5, 1, 2, 3, 4)), variable(sparseClass, element(5, 0, 1), element(5, 0, 1, 2), element(5, 7, 8)))
}

func FuzzSDPA(f *testing.F) {
	f.Add([]byte("\"a comment\n2 =mDIM\n2\n{2, -1}\n1.0 2.0\n0 1 1 2 0.5\n1 1 1 1 1\n2 2 1 1 1\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		p, err := withStream(bytes.NewReader(data), "in", int64(len(data)), readSDPA)
		if e := (*Error)(nil); err != nil && !errors.As(err, &e) || err == nil && p.Constraints.Len() != len(p.Values) {
			t.Fatalf("got %+v, %v", p, err)
		}
	})
}
