package job

import (
	"cmp"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/store"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
)

// The files that have the input's format.
const (
	resultName = "result"
	errorsName = "errors"
)

// AddResult adds m in the format of the input, and with its labels.
func (o *Outcome) AddResult(input *matio.File, m mat.Matrix) {
	o.addLike(input, resultName, m)
	o.KeepLabels(input.RowLabels, input.ColLabels)
}

// AddErrors adds the standard errors of a result, in the format of the input.
func (o *Outcome) AddErrors(input *matio.File, m mat.Matrix) { o.addLike(input, errorsName, m) }

func (o *Outcome) addLike(input *matio.File, name string, m mat.Matrix) {
	if input.Extension() == "" {
		o.AddArray(name, m)
		return
	}
	o.KeepArray(name, m)
	o.Files = append(o.Files, folder.File{Name: name + input.Extension(), Write: func(w io.Writer) error { return input.WriteLike(w, m) }})
}

// extensionOf returns that of the files which are like an input. One from memory has no format.
func extensionOf(input *matio.File) string { return cmp.Or(input.Extension(), ".npy") }

// AddArray adds m as name.npy.
func (o *Outcome) AddArray(name string, m mat.Matrix) {
	o.KeepArray(name, m)
	o.Files = append(o.Files, store.NumPyFile(name, m))
}

// AddVector adds x as name.npy.
func (o *Outcome) AddVector(name string, x []float64) { o.AddArray(name, mat.NewVecDense(len(x), x)) }

// AddFactors adds U.npy, s.npy and V.npy.
func (o *Outcome) AddFactors(f *solver.Factors) {
	o.KeepFactors(f)
	o.Files = append(o.Files, store.FactorFiles(f)...)
}
