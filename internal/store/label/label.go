// Package label numbers and finds the labels of rows, columns and nodes.
package label

import (
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// OrNumbers returns the labels, or if there are none, n numbers from origin.
func OrNumbers(labels []string, n, origin int) []string {
	if labels == nil {
		labels = make([]string, n)
		for i := range labels {
			labels[i] = strconv.Itoa(i + origin)
		}
	}
	return labels
}

// Index finds labels. 7 and 7.0 are one label, as they are in triplets.
type Index map[string]int

// What Find returns for a label that does not occur, and for one that occurs more than once.
const (
	Unknown   = -1
	Ambiguous = -2
)

// NewIndex finds each label at its place in the list.
func NewIndex(labels []string) Index {
	index := make(Index, len(labels))
	for i, label := range labels {
		index.Add(label, i)
	}
	return index
}

// Add records a label. One that is known already becomes ambiguous.
func (x Index) Add(label string, i int) {
	if x.Find(label) != Unknown {
		i = Ambiguous
	}
	x.Put(label, i)
}

// Put records a label in place of any earlier one like it.
func (x Index) Put(label string, i int) { x[canonical(label)] = i }

// Find returns a label's index, Unknown or Ambiguous.
func (x Index) Find(label string) int {
	if i, known := x[canonical(label)]; known {
		return i
	}
	return Unknown
}

// FindAll is Find for each label.
func (x Index) FindAll(labels []string) []int {
	places := make([]int, len(labels))
	for k, label := range labels {
		places[k] = x.Find(label)
	}
	return places
}

func canonical(label string) string {
	if whole, fraction, dotted := strings.Cut(label, "."); dotted && whole != "" && (whole == "0" || whole[0] >= '1' && whole[0] <= '9') {
		if fraction != "" && strings.Trim(fraction, "0") == "" && strings.Trim(whole, "0123456789") == "" {
			return whole // of any length
		}
		if value, err := strconv.ParseFloat(label, 64); err == nil && value == float64(int32(value)) {
			return strconv.Itoa(int(value))
		}
	}
	return norm.NFC.String(label)
}

// Entry is what messages call the entry with these labels.
func Entry(row, col string) string {
	return "the entry in row " + strconv.Quote(row) + ", column " + strconv.Quote(col)
}
