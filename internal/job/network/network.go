// Package network turns files of distances and anchors into a localisation problem, and
// keeps the nodes' ids.
package network

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/store/label"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/sys/pattern"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/locate"
)

// Network is a localisation problem with the ids of its nodes.
type Network struct {
	locate.Problem
	Labels   []string
	Warnings []string
	// Degrees has the names of the anchors' columns of latitude and longitude, if they have those.
	Degrees []string

	index label.Index
}

// nodesFor returns the node of each label, adding those that are new.
func (n *Network) nodesFor(labels []string) []int {
	nodes := make([]int, len(labels))
	for k, label := range labels {
		nodes[k] = n.index.Find(label)
		if nodes[k] < 0 {
			nodes[k], n.Labels = len(n.Labels), append(n.Labels, label)
			n.index.Add(label, nodes[k])
		}
	}
	n.Nodes = len(n.Labels)
	return nodes
}

// Read reads a list or a table of distances. bounds says that it lists intervals, whatever its header.
func Read(r *input.Reader, path string, bounds bool) (*Network, error) {
	options := r.Main()
	options.Distances, options.Bounds = true, bounds
	file, err := r.Matrix(path, options)
	if err != nil {
		return nil, err
	}
	if bounds && file.Upper == nil {
		return nil, usage.Errorf("%s: with --bounds its lines must be id,id,lower,upper", input.DisplayName(path))
	}
	rowLabels, colLabels, err := endLabels(file, path)
	if err != nil {
		return nil, err
	}
	n := &Network{index: label.Index{}}
	if file.Sparse != nil { // whole-number ids in order, whichever end they are at
		n.nodesFor(mergeWholeLabels(rowLabels, colLabels))
	}
	from, to := n.nodesFor(rowLabels), n.nodesFor(colLabels)
	if t := file.Sparse; file.Upper != nil {
		for e, lower := range t.Value {
			n.Intervals = append(n.Intervals, locate.Interval{From: from[t.Row[e]], To: to[t.Col[e]], Lower: lower, Upper: file.Upper[e]})
		}
		return n, nil
	}
	if file.Sparse != nil {
		n.Distances = listedDistances(file, from, to)
		return n, nil
	}
	if slices.Equal(from, to) {
		blankZeroTriangle(dense.Of(file.Dense))
	}
	n.Distances = tabulatedDistances(dense.Of(file.Dense), from, to)
	zeros := 0
	for e := range n.Distances {
		zeros += count.If(n.Distances[e].Value == 0)
	}
	if 4*zeros > len(n.Distances) && zeros < len(n.Distances) {
		n.Warnings = append(n.Warnings, fmt.Sprintf("%d distances are zero and were taken as measured; if zero marks a gap, pass --missing 0", zeros))
	}
	return n, nil
}

var listedField = pattern.New(`^(Distances|Intervals|Anchors)\[(\d+)\](\.Value|\.Position)?$`)

// ByIDs rewords a complaint about a distance, an interval or an anchor to name its nodes.
func (n *Network) ByIDs(err error) error {
	var refusal *solver.InputError
	if errors.As(err, &refusal) {
		if found := listedField.FindStringSubmatch(refusal.Field); found != nil {
			e, _ := strconv.Atoi(found[2]) // the pattern admits only digits
			switch found[1] {
			case "Distances":
				refusal.Field = fmt.Sprintf("the distance from %s to %s", n.Labels[n.Distances[e].From], n.Labels[n.Distances[e].To])
			case "Intervals":
				refusal.Field = fmt.Sprintf("the interval from %s to %s", n.Labels[n.Intervals[e].From], n.Labels[n.Intervals[e].To])
			default:
				refusal.Field = "the anchor " + n.Labels[n.Anchors[e].Node]
			}
		}
	}
	return err
}

// endLabels returns the ids of a file's rows and columns. In a square table they are
// the same nodes, however R or pandas has respelled the header. A table with other
// labels on its columns than on its rows measures one set of nodes against another.
func endLabels(file *matio.File, path string) (rows, cols []string, err error) {
	m, n := file.Dims()
	if err := check.Memory(input.DisplayName(path), check.Size(m, n), 1000*float64(m+n)); err != nil {
		return nil, nil, err
	}
	rows, cols = input.FileLabels(file)
	named := file.RowLabels != nil && file.ColLabels != nil
	switch {
	case file.Sparse != nil && named:
		return rows, cols, nil
	case m != n && !named:
		return nil, nil, usage.Errorf("%s: the table is %d × %d; it must be square, or have the nodes' ids on its rows and columns (for an edge list, pass --layout triplets)", input.DisplayName(path), m, n)
	case m == n && file.RowLabels == nil:
		rows = cols
	case m == n && (!named || hasZeroDiagonal(file) && !slices.ContainsFunc(rows, func(label string) bool {
		k := slices.Index(cols, label)
		return k >= 0 && rows[k] != label
	})):
		cols = rows
	}
	for _, labels := range [][]string{rows, cols} {
		if _, err := input.LookUp(label.NewIndex(labels), labels, path, "node"); err != nil {
			return nil, nil, err
		}
	}
	return rows, cols, nil
}

func hasZeroDiagonal(file *matio.File) bool {
	n, _ := file.Dims()
	for i := range n {
		if v := file.Dense.At(i, i); v != 0 && !math.IsNaN(v) {
			return false
		}
	}
	return true
}

// mergeWholeLabels returns the whole numbers at the front of two lists of labels, ascending.
func mergeWholeLabels(lists ...[]string) (labels []string) {
	var numbers []int
	for _, label := range slices.Concat(lists...) {
		if number, err := strconv.Atoi(label); err == nil && strconv.Itoa(number) == label {
			numbers = append(numbers, number)
		}
	}
	slices.Sort(numbers)
	for _, number := range slices.Compact(numbers) {
		labels = append(labels, strconv.Itoa(number))
	}
	return labels
}
