package commands

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/sys/cell"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/complete"
)

// StoredModel is a completion model with its labels, as a result folder holds
// it: the factors in NumPy files, what belongs to each row and column in rows.csv
// and cols.csv, and the rest in the summary.
type StoredModel struct {
	*complete.Model
	rows, cols []string
}

type modelScalars struct {
	Mean            float64 `json:"mean"`
	FallbackMean    float64 `json:"fallback_mean"`
	Lambda          float64 `json:"lambda"`
	RowOffsetLambda float64 `json:"row_offset_lambda"`
	WeightUnit      float64 `json:"weight_unit"`
}

func scalarsOf(m *complete.Model) modelScalars {
	return modelScalars{m.Offsets.Mean, m.Fallback.Mean, m.Lambda, m.RowOffsetLambda, m.WeightUnit}
}

// axisTable is rows.csv or cols.csv.
type axisTable struct {
	labels                     []string
	offsets, fallbacks, scales []float64
	blocks                     []int
}

func (m StoredModel) files() []folder.File {
	return append(job.FactorFiles(m.Factors),
		folder.File{Name: "rows.csv", Write: axisTable{m.rows, m.Offsets.Rows, m.Fallback.Rows, nil, m.RowBlocks}.write},
		folder.File{Name: "cols.csv", Write: axisTable{m.cols, m.Offsets.Cols, m.Fallback.Cols, m.ColScales, m.ColBlocks}.write})
}

func (t axisTable) write(w io.Writer) error {
	text := []byte("label,offset,fallback,block")
	if t.scales != nil {
		text = append(text, ",scale"...)
	}
	for i, label := range t.labels {
		text = cell.AppendText(append(text, '\n'), label, ",")
		text = cell.AppendNumber(append(text, ','), t.offsets[i])
		text = cell.AppendNumber(append(text, ','), t.fallbacks[i])
		text = strconv.AppendInt(append(text, ','), int64(t.blocks[i]), 10)
		if t.scales != nil {
			text = cell.AppendNumber(append(text, ','), t.scales[i])
		}
	}
	_, err := w.Write(append(text, '\n'))
	return err
}

func readAxisTable(result *folder.Result, name string, length int) (t axisTable, err error) {
	data, err := result.Read(name)
	if err != nil {
		return t, err
	}
	records, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	if err != nil || len(records) != length+1 || len(records[0]) < 4 {
		return t, fmt.Errorf("%s does not go with the factors", name)
	}
	for line, record := range records[1:] {
		var numbers [4]float64
		for c, field := range record[1:min(len(record), 5)] {
			numbers[c], err = strconv.ParseFloat(field, 64)
			if err != nil {
				return t, fmt.Errorf("%s, line %d: %q is not a number", name, line+2, field)
			}
		}
		t.labels, t.offsets, t.fallbacks = append(t.labels, cell.Unguard(record[0])), append(t.offsets, numbers[0]), append(t.fallbacks, numbers[1])
		t.blocks = append(t.blocks, int(numbers[2]))
		if len(record) > 4 {
			t.scales = append(t.scales, numbers[3])
		}
	}
	return t, nil
}

// ReadFactors reads what job.FactorFiles wrote.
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
		return nil, fmt.Errorf("the files U.npy, s.npy and V.npy do not have the same rank")
	}
	return f, nil
}

// LoadModel opens the result of complete, and also returns the status of its solve.
func LoadModel(dir string) (m StoredModel, status string, err error) {
	result, err := folder.OpenResult(dir)
	if err != nil {
		return m, "", err
	}
	var s CompleteSummary
	err = json.Unmarshal(result.Summary, &s)
	switch {
	case s.FormatVersion > job.FormatVersion:
		return m, "", fmt.Errorf("%s has format version %d, and this lowrank reads up to %d; use a newer one", dir, s.FormatVersion, job.FormatVersion)
	case s.Command != "complete":
		return m, "", fmt.Errorf("%s holds a result of %q, not a model from \"complete\"", dir, s.Command)
	case err != nil:
		return m, "", fmt.Errorf("the summary in %s is damaged: %w", dir, err)
	}
	factors, err := ReadFactors(result)
	if err != nil {
		return m, "", err
	}
	rowCount, colCount := factors.Dims()
	rows, err := readAxisTable(result, "rows.csv", rowCount)
	if err != nil {
		return m, "", err
	}
	cols, err := readAxisTable(result, "cols.csv", colCount)
	return StoredModel{rows: rows.labels, cols: cols.labels, Model: &complete.Model{
		Factors:   factors,
		Offsets:   complete.Additive{Mean: s.Model.Mean, Rows: rows.offsets, Cols: cols.offsets},
		Fallback:  complete.Additive{Mean: s.Model.FallbackMean, Rows: rows.fallbacks, Cols: cols.fallbacks},
		RowBlocks: rows.blocks, ColBlocks: cols.blocks, ColScales: cols.scales,
		Lambda: s.Model.Lambda, RowOffsetLambda: s.Model.RowOffsetLambda, WeightUnit: s.Model.WeightUnit,
	}}, s.Status, err
}
