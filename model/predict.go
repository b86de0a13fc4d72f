package model

import (
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/store/label"
)

// Prediction is one element of the completed matrix.
type Prediction struct {
	Row, Col string
	Value    float64
	// StandardError is that of Value as a prediction of a measurement, its noise included. It is
	// zero if Completion has no Posterior, as after ADMM and in format version 1.
	StandardError float64
	// FellBack says that a label is unknown, or that no entries link the row to the column.
	// Value is then an average.
	FellBack bool
}

// Predict returns an element. The labels need not be known.
func (m *Model) Predict(row, col string) (Prediction, error) {
	i, j, err := m.Find([]string{row}, []string{col})
	if err != nil {
		return Prediction{}, err
	}
	return m.predict(i[0], j[0], row, col), nil
}

func (m *Model) predict(i, j int, row, col string) Prediction {
	p := Prediction{Row: row, Col: col}
	p.Value, p.FellBack = m.stored.Predict(i, j)
	p.StandardError, _ = m.stored.StandardError(i, j)
	return p
}

// Find returns the index in Completion of each label, or -1 for one that is unknown. Predicting
// by index saves looking a label up for each of many pairs.
func (m *Model) Find(rows, cols []string) (i, j []int, err error) {
	if err := m.check(); err != nil {
		return nil, nil, err
	}
	i, err = find(m.rows, rows, "row")
	if err != nil {
		return nil, nil, err
	}
	j, err = find(m.cols, cols, "column")
	return i, j, err
}

func find(index label.Index, labels []string, what string) ([]int, error) {
	found := index.FindAll(labels)
	if k := slices.Index(found, label.Ambiguous); k >= 0 {
		return nil, check.Bad("the label "+strconv.Quote(labels[k]), "ambiguous", "several %ss have the label", what)
	}
	return found, nil
}
