package matio_test

import (
	"bytes"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/testkit/realdata"
	"github.com/lowrank/lowrank/matio"
)

func sampleFiles(t *testing.T, patterns ...string) (paths []string) {
	for _, pattern := range patterns {
		found, _ := filepath.Glob(realdata.Path(t, "formats/"+pattern))
		if paths = append(paths, found...); len(found) == 0 {
			t.Fatalf("no file matches %s", pattern)
		}
	}
	return paths
}

func readDense(path string, o *matio.Options) (*mat.Dense, error) {
	f, err := matio.Read(path, o)
	if err != nil {
		return nil, err
	}
	return f.ToDense(0)
}

func TestRealFilesHoldTheirKnownMatrices(t *testing.T) {
	angles := mat.NewDense(1, 9, nil)
	angles.Apply(func(_, j int, _ float64) float64 { return math.Pi / 4 * float64(j) }, angles)
	corner := mat.NewDense(3, 5, []float64{1, 2, 3, 4, 5, 2, 0, 0, 0, 0, 3, 0, 0, 0, 0})
	nist := mat.NewDense(5, 5, []float64{1, 0, 0, 6, 0, 0, 10.5, 0, 0, 0, 0, 0, 0.015, 0, 0, 0, 250.5, 0, -280, 33.32, 0, 0, 0, 0, 12})
	for pattern, want := range map[string]*mat.Dense{
		"mat/testmatrix_[67]*": corner, "mat/testsparse_[67]*": corner, "mat/testdouble_[67]*": angles,
		"mat/testminus_[67]*":    mat.NewDense(1, 1, []float64{-1}),
		"mat/testbool*":          mat.NewDense(2, 1, []float64{1, 0}),
		"mat/testsparsefloat*":   mat.NewDense(1, 6, []float64{1, 0, 2, 0, -3.5, 0}),
		"mat/*_endian.mat":       mat.NewDense(2, 2, []float64{2, 3, 3, 4}),
		"mat/logical_sparse*":    mat.NewDense(5, 4, []float64{1, 1, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0}),
		"npy/*_2x3_corder.npy":   mat.NewDense(2, 3, []float64{0, 1, 2, 3, 4, 5}),
		"npy/*_2x3_forder.npy":   mat.NewDense(2, 3, []float64{0, 2, 4, 1, 3, 5}),
		"npy/*_6x1_*":            mat.NewDense(6, 1, []float64{0, 1, 2, 3, 4, 5}),
		"mtx/2col_array.mtx":     mat.NewDense(3, 2, []float64{10, 20, 11, 21, 12, 22}),
		"mtx/eye3_[ap]*":         mat.NewDense(3, 3, []float64{1, 0, 0, 0, 1, 0, 0, 0, 1}),
		"mtx/permissive/*_eye3*": mat.NewDense(3, 3, []float64{1, 0, 0, 0, 1, 0, 0, 0, 1}),
		"mtx/nist*":              nist, "mtx/permissive/windows*": nist,
	} {
		for _, path := range sampleFiles(t, pattern) {
			if got, err := readDense(path, nil); err != nil || !mat.EqualApprox(got, want, 1e-14) {
				t.Errorf("%s: got %v, %v", filepath.Base(path), got, err)
			}
		}
	}
	for _, path := range sampleFiles(t, "mat/testmulti_7*") {
		if got, err := readDense(path, &matio.Options{Variable: "a"}); err != nil || !mat.Equal(got, corner) {
			t.Errorf("%s: got %v, %v", filepath.Base(path), got, err)
		}
	}
}

func TestRealFilesAreReadOrRefusedByCause(t *testing.T) {
	causes := [][2]string{{"4.2c", "version 4"}, {"hdf5", "HDF5"}, {"complex", "complex"}, {"hermitian_real", ""}, {"hermitian", "complex"}, {"testmulti", "--var"},
		{"3dmatrix", "not a matrix"}, {"cell", "not a matrix"}, {"struct", "not a matrix"}, {"string", "not a matrix"}, {"2x3x4", "not a matrix"}, {"nans_inf", "finite"}, {"", ""}}
	for _, path := range sampleFiles(t, "mat/*.mat", "npy/*.npy", "mtx/*.mtx*", "mtx/*/*.mtx") {
		got, err := readDense(path, nil)
		for _, c := range causes {
			if strings.Contains(filepath.Base(path), c[0]) {
				if (err == nil) != (c[1] == "") || err != nil && !strings.Contains(strings.TrimPrefix(err.Error(), path), c[1]) {
					t.Errorf("%s: got %v, want %q", filepath.Base(path), err, c[1])
				}
				break
			}
		}
		twin := strings.TrimSuffix(strings.TrimSuffix(path, ".gz"), ".bz2")
		if strings.Contains(filepath.Dir(path), "symmetry") && !strings.Contains(path, "_general") {
			twin = strings.TrimSuffix(path, ".mtx") + "_general.mtx"
		}
		if want, twinErr := readDense(twin, nil); err == nil && (twinErr != nil || !mat.Equal(got, want)) {
			t.Errorf("%s differs from %s; %v", filepath.Base(path), filepath.Base(twin), twinErr)
		}
	}
}

func numpyFile(descr, shape, data string) string {
	header := "{'shape': " + shape + ", 'fortran_order': False, 'descr': '" + descr + "'}\n"
	return "\x93NUMPY\x03\x00" + string(rune(len(header))) + "\x00\x00\x00" + header + data
}

func TestUncommonNumPyTypes(t *testing.T) {
	for descr, data := range map[string]string{
		"<f2":  "\x00\x3c\x00\xc0",
		">f4":  "\x3f\x80\x00\x00\xc0\x00\x00\x00",
		">i2":  "\x00\x01\xff\xfe",
		"<f16": "\x00\x00\x00\x00\x00\x00\x00\x80\xff\x3f\x00\x00\x00\x00\x00\x00" + "\x00\x00\x00\x00\x00\x00\x00\x80\x00\xc0\x00\x00\x00\x00\x00\x00",
	} {
		if f, err := decode(numpyFile(descr, "(2,)", data), nil); err != nil || contents(f) != "table 2x1 [1 -2] [] []" {
			t.Errorf("%s: got %+v, %v", descr, f, err)
		}
	}
}

func TestBinaryAndMarketResultsReadBack(t *testing.T) {
	want := mat.NewDense(2, 2, []float64{1.0 / 3, -2e-300, 0, 4e200})
	for _, text := range []string{numpyFile("|b1", "(2, 2)", "\x01\x00\x00\x01"), "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", "a,x,1\nb,y,2\n"} {
		f, err := decode(text, nil)
		if err != nil {
			t.Fatal(err)
		}
		var out bytes.Buffer
		if err := f.WriteLike(&out, want); err != nil {
			t.Fatal(err)
		}
		if back, err := decode(out.String(), nil); err != nil || !mat.Equal(back.Dense, want) {
			t.Errorf("%q read back as %+v, %v", out.String(), back, err)
		}
	}
}
