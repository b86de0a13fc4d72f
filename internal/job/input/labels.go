package input

import (
	"slices"

	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/store/label"
	"github.com/lowrank/lowrank/matio"
)

// FileLabels returns the labels of a file's rows and columns.
func FileLabels(file *matio.File) (rows, cols []string) {
	m, n := file.Dims()
	return label.OrNumbers(file.RowLabels, m, file.Origin()), label.OrNumbers(file.ColLabels, n, file.Origin())
}

// LookUp returns the index of each label, -1 if it is unknown.
func LookUp(index label.Index, labels []string, path, what string) ([]int, error) {
	found := make([]int, len(labels))
	for i, text := range labels {
		found[i] = index.Find(text)
		if found[i] == label.Ambiguous {
			return nil, usage.Errorf("%s: several %ss have the label %q", DisplayName(path), what, text)
		}
	}
	return found, nil
}

// SquareLabels returns the labels of a file's rows and columns. In a square table those of one
// stand for the other's too.
func SquareLabels(file *matio.File) (rows, cols []string) {
	m, n := file.Dims()
	switch {
	case m == n && file.RowLabels == nil:
		return file.ColLabels, file.ColLabels
	case m == n && file.ColLabels == nil:
		return file.RowLabels, file.RowLabels
	}
	return file.RowLabels, file.ColLabels
}

// RequireSameOrder refuses a square table whose columns are its rows in another order.
func RequireSameOrder(file *matio.File, path string) error {
	if file.RowLabels != nil && !slices.Equal(file.RowLabels, file.ColLabels) && slices.Equal(slices.Sorted(slices.Values(file.RowLabels)), slices.Sorted(slices.Values(file.ColLabels))) {
		return usage.Errorf("%s: the columns have the rows' labels in another order; put both in the same order", DisplayName(path))
	}
	return nil
}
