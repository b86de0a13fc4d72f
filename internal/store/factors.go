// Package store has the stored forms of factors and of a completion, which the commands and
// package model share.
package store

import (
	"bytes"
	"errors"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
)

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

// ReadFactors reads what FactorFiles wrote.
func ReadFactors(result *folder.Result) (*solver.Factors, error) {
	var parts [3]*mat.Dense
	for i, name := range []string{"U.npy", "s.npy", "V.npy"} {
		data, err := result.Read(name)
		if err != nil {
			return nil, err
		}
		file, err := matio.Decode(bytes.NewReader(data), name, nil)
		if err != nil {
			return nil, err
		}
		parts[i], err = file.ToDense(0)
		if err != nil {
			return nil, err
		}
	}
	f := &solver.Factors{U: parts[0], S: parts[1].RawMatrix().Data, V: parts[2]}
	if f.U.RawMatrix().Cols != len(f.S) || f.V.RawMatrix().Cols != len(f.S) {
		return nil, errors.New("the files U.npy, s.npy and V.npy do not have the same rank")
	}
	return f, nil
}
