package main

import (
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/lowrank/lowrank/matio"
)

// labelsOr returns the labels, or for a file without any, n numbers from origin.
func labelsOr(labels []string, n, origin int) []string {
	if labels == nil {
		labels = make([]string, n)
		for i := range labels {
			labels[i] = strconv.Itoa(i + origin)
		}
	}
	return labels
}

// fileLabels returns the labels of a file's rows and columns.
func fileLabels(file *matio.File) (rows, cols []string) {
	m, n := file.Dims()
	return labelsOr(file.RowLabels, m, file.Origin()), labelsOr(file.ColLabels, n, file.Origin())
}

// labelIndex finds labels. 7 and 7.0 are one label, as they are in triplets.
type labelIndex map[string]int

// ambiguous is the index of a label that occurs more than once.
const ambiguous = -2

func indexLabels(labels []string) labelIndex {
	index := make(labelIndex, len(labels))
	for i, label := range labels {
		index.add(label, i)
	}
	return index
}

func (x labelIndex) add(label string, i int) {
	if x.find(label) != -1 {
		i = ambiguous
	}
	x[canonicalLabel(label)] = i
}

// find returns a label's index, -1 if it is unknown, or ambiguous.
func (x labelIndex) find(label string) int {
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

// lookUp returns the index of each label, -1 if it is unknown.
func lookUp(index labelIndex, labels []string, path, what string) ([]int, error) {
	found := make([]int, len(labels))
	for i, label := range labels {
		if found[i] = index.find(label); found[i] == ambiguous {
			return nil, usagef("%s: several %ss have the label %q", displayName(path), what, label)
		}
	}
	return found, nil
}

// requireSameOrder refuses a square table whose columns are its rows in another order.
func requireSameOrder(file *matio.File, path string) error {
	if file.RowLabels != nil && !slices.Equal(file.RowLabels, file.ColLabels) && slices.Equal(slices.Sorted(slices.Values(file.RowLabels)), slices.Sorted(slices.Values(file.ColLabels))) {
		return usagef("%s: the columns have the rows' labels in another order; put both in the same order", displayName(path))
	}
	return nil
}
