package job

import (
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
)

// resultName is the name of the result that has the input's format.
const resultName = "result"

// NumPyFile is m as name.npy.
func NumPyFile(name string, m mat.Matrix) folder.File {
	return folder.File{Name: name + ".npy", Write: func(w io.Writer) error { return matio.WriteNumPy(w, m) }}
}

// VectorFile is x as name.npy.
func VectorFile(name string, x []float64) folder.File {
	return NumPyFile(name, mat.NewVecDense(len(x), x))
}

// FactorFiles are U.npy, s.npy and V.npy.
func FactorFiles(f *solver.Factors) []folder.File {
	return []folder.File{NumPyFile("U", f.U), VectorFile("s", f.S), NumPyFile("V", f.V)}
}

// ResultFile is m in the format of the input.
func ResultFile(input *matio.File, m mat.Matrix) folder.File {
	return folder.File{Name: resultName + input.Extension(), Write: func(w io.Writer) error { return input.WriteLike(w, m) }}
}
