package store

import (
	"encoding/json"
	"fmt"
	"io"
	"io/fs"

	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/solver/complete"
)

// CompletionVersion is the format version of a completion's folder. Version 1 has no limits,
// logarithm or posterior.
const CompletionVersion = 2

const posteriorName = "posterior.bin"

// Completion is a model with its labels, as a folder holds it: the factors in NumPy files, what
// belongs to each row and column in rows.csv and cols.csv, the posterior in a file of its own,
// and the rest in the summary.
type Completion struct {
	*complete.Model
	Rows, Cols       []string
	RowName, ColName string
	// Replaced lists the rows whose label has passed to a later row.
	Replaced []int
}

// Scalars is the summary's "model".
type Scalars struct {
	Mean            float64 `json:"mean"`
	FallbackMean    float64 `json:"fallback_mean"`
	Lambda          float64 `json:"lambda"`
	RowOffsetLambda float64 `json:"row_offset_lambda"`
	WeightUnit      float64 `json:"weight_unit"`
	Log             bool    `json:"log"`
	RowName         string  `json:"row_name,omitempty"`
	ColName         string  `json:"col_name,omitempty"`
	Replaced        []int   `json:"replaced_rows,omitempty"`
}

// Summary is the part of summary.json that belongs to the model, and not to the run that made it.
type Summary struct {
	FormatVersion int      `json:"format_version"`
	Command       string   `json:"command"`
	Status        string   `json:"status"`
	Rank          int      `json:"rank"`
	Warnings      []string `json:"warnings"`
	folder.Manifest
	Model Scalars `json:"model"`
}

// Scalars returns what the summary holds of c.
func (c Completion) Scalars() Scalars {
	return Scalars{c.Offsets.Mean, c.Fallback.Mean, c.Lambda, c.RowOffsetLambda, c.WeightUnit, c.Log, c.RowName, c.ColName, c.Replaced}
}

// Files returns the rest of c.
func (c Completion) Files() []folder.File {
	files := append(FactorFiles(c.Factors),
		folder.File{Name: "rows.csv", Write: axisTable{c.Rows, c.Offsets.Rows, c.Fallback.Rows, nil, c.RowBlocks, nil}.write},
		folder.File{Name: "cols.csv", Write: axisTable{c.Cols, c.Offsets.Cols, c.Fallback.Cols, c.ColScales, c.ColBlocks, c.Ranges}.write})
	if c.Posterior == nil {
		return files
	}
	return append(files, folder.File{Name: posteriorName, Write: func(w io.Writer) error {
		data, err := c.Posterior.MarshalBinary()
		if err == nil {
			_, err = w.Write(data)
		}
		return err
	}})
}

// ReadCompletion opens a folder of any format version so far. Messages call it dir.
func ReadCompletion(files fs.FS, dir string) (c Completion, s Summary, err error) {
	result, err := folder.OpenResult(files, dir)
	if err != nil {
		return c, s, err
	}
	err = json.Unmarshal(result.Summary, &s)
	switch {
	case s.FormatVersion > CompletionVersion:
		return c, s, fmt.Errorf("%s has format version %d, and this lowrank reads up to %d; use a newer one", dir, s.FormatVersion, CompletionVersion)
	case s.Command != "complete":
		return c, s, fmt.Errorf("%s holds a result of %q, not a model from \"complete\"", dir, s.Command)
	case err != nil:
		return c, s, fmt.Errorf("the summary in %s is damaged: %w", dir, err)
	}
	factors, err := ReadFactors(result)
	if err != nil {
		return c, s, err
	}
	rowCount, colCount := factors.Dims()
	rows, err := readAxisTable(result, "rows.csv", rowCount)
	if err != nil {
		return c, s, err
	}
	cols, err := readAxisTable(result, "cols.csv", colCount)
	if err != nil {
		return c, s, err
	}
	c = Completion{Rows: rows.labels, Cols: cols.labels, RowName: s.Model.RowName, ColName: s.Model.ColName, Replaced: s.Model.Replaced, Model: &complete.Model{
		Factors:   factors,
		Offsets:   complete.Additive{Mean: s.Model.Mean, Rows: rows.offsets, Cols: cols.offsets},
		Fallback:  complete.Additive{Mean: s.Model.FallbackMean, Rows: rows.fallbacks, Cols: cols.fallbacks},
		RowBlocks: rows.blocks, ColBlocks: cols.blocks, ColScales: cols.scales, Ranges: cols.ranges, Log: s.Model.Log,
		Lambda: s.Model.Lambda, RowOffsetLambda: s.Model.RowOffsetLambda, WeightUnit: s.Model.WeightUnit,
	}}
	if _, listed := s.Files[posteriorName]; listed {
		c.Posterior, err = readPosterior(result)
	}
	return c, s, err
}

func readPosterior(result *folder.Result) (*complete.Posterior, error) {
	data, err := result.Read(posteriorName)
	if err != nil {
		return nil, err
	}
	var p complete.Posterior
	if err := p.UnmarshalBinary(data); err != nil {
		return nil, fmt.Errorf("%s: %w", posteriorName, err)
	}
	return &p, nil
}
