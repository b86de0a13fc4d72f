package input

import (
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/matio"
)

// LabelsOr returns the labels, or for a file without any, n numbers from origin.
func LabelsOr(labels []string, n, origin int) []string {
	if labels == nil {
		labels = make([]string, n)
		for i := range labels {
			labels[i] = strconv.Itoa(i + origin)
		}
	}
	return labels
}

// FileLabels returns the labels of a file's rows and columns.
func FileLabels(file *matio.File) (rows, cols []string) {
	m, n := file.Dims()
	return LabelsOr(file.RowLabels, m, file.Origin()), LabelsOr(file.ColLabels, n, file.Origin())
}

// LabelIndex finds labels. 7 and 7.0 are one label, as they are in triplets.
type LabelIndex map[string]int

// ambiguous is the index of a label that occurs more than once.
const ambiguous = -2

// IndexLabels finds each label at its place in the list.
func IndexLabels(labels []string) LabelIndex {
	index := make(LabelIndex, len(labels))
	for i, label := range labels {
		index.Add(label, i)
	}
	return index
}

// Add records a label. One that is known already becomes ambiguous.
func (x LabelIndex) Add(label string, i int) {
	if x.Find(label) != -1 {
		i = ambiguous
	}
	x.Put(label, i)
}

// Put records a label in place of any earlier one like it.
func (x LabelIndex) Put(label string, i int) { x[canonicalLabel(label)] = i }

// Find returns a label's index, -1 if it is unknown, or ambiguous.
func (x LabelIndex) Find(label string) int {
	if i, known := x[canonicalLabel(label)]; known {
		return i
	}
	return -1
}

func canonicalLabel(label string) string {
	if whole, _, dotted := strings.Cut(label, "."); dotted && whole != "" && (whole == "0" || whole[0] >= '1' && whole[0] <= '9') {
		if value, err := strconv.ParseFloat(label, 64); err == nil && value == float64(int32(value)) {
			return strconv.Itoa(int(value))
		}
	}
	return norm.NFC.String(label)
}

// LookUp returns the index of each label, -1 if it is unknown.
func LookUp(index LabelIndex, labels []string, path, what string) ([]int, error) {
	found := make([]int, len(labels))
	for i, label := range labels {
		found[i] = index.Find(label)
		if found[i] == ambiguous {
			return nil, usage.Errorf("%s: several %ss have the label %q", DisplayName(path), what, label)
		}
	}
	return found, nil
}

// RequireSameOrder refuses a square table whose columns are its rows in another order.
func RequireSameOrder(file *matio.File, path string) error {
	if file.RowLabels != nil && !slices.Equal(file.RowLabels, file.ColLabels) && slices.Equal(slices.Sorted(slices.Values(file.RowLabels)), slices.Sorted(slices.Values(file.ColLabels))) {
		return usage.Errorf("%s: the columns have the rows' labels in another order; put both in the same order", DisplayName(path))
	}
	return nil
}
