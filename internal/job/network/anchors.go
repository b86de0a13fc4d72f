package network

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/sys/count"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio"
	"github.com/lowrank/lowrank/solver/locate"
)

// anchorTable is a file of anchors, sorted out.
type anchorTable struct {
	ids     []string
	numbers *mat.Dense
	axes    []int    // the columns of numbers that hold the coordinates, in order
	degrees []string // their names, if they are latitude and longitude
	unused  []string // the columns beside those
}

var idColumn = regexp.MustCompile(`^(?i:id|name|node|anchor|(node|anchor)[ _]?id)$`)

// readAnchorTable takes the ids from the first column, or from the one named for them.
func readAnchorTable(r *input.Reader, path string) (t anchorTable, err error) {
	options := r.Side()
	options.RowNames = matio.Yes
	file, err := r.Matrix(path, options)
	if err != nil {
		return t, err
	}
	if (axesNamed(file) == 1 || degreesNamed(file) == 1) && path != "-" { // the first column may be the other one
		options.RowNames = matio.No
		if again, err := matio.Read(path, &options); err == nil && (axesNamed(again) == 2 || degreesNamed(again) == 2) {
			file = again
		}
	}
	t.numbers, err = input.DenseOf(file, path, 0)
	if err != nil {
		return t, err
	}
	count, width := t.numbers.Dims()
	names := lowered(file.ColLabels)
	idAt := slices.IndexFunc(names, idColumn.MatchString) // as after R's or pandas' row numbers
	t.ids = file.RowLabels
	if t.ids == nil && names == nil { // a binary file
		idAt = 0
	}
	if idAt >= 0 {
		t.ids = make([]string, count)
		for a := range count {
			t.ids[a] = strconv.FormatFloat(t.numbers.At(a, idAt), 'f', -1, 64)
		}
	}
	if at := slices.Index(names, "error"); at > 0 { // an earlier positions.csv
		width = at
	}
	for c := range width {
		if c != idAt {
			t.axes = append(t.axes, c)
		}
	}
	if names != nil && !slices.ContainsFunc(t.axes, func(c int) bool { return len(names[c]) != 1 || names[c] < "x" }) {
		slices.SortFunc(t.axes, func(a, b int) int { return strings.Compare(names[a], names[b]) })
	}
	if lat, lon := slices.IndexFunc(names, latitudeColumn.MatchString), slices.IndexFunc(names, longitudeColumn.MatchString); lat >= 0 && lon >= 0 && axesNamed(file) == 0 {
		for _, c := range t.axes {
			if c != lat && c != lon {
				t.unused = append(t.unused, names[c])
			}
		}
		t.axes, t.degrees = []int{lat, lon}, []string{names[lat], names[lon]}
	}
	if t.ids == nil || t.axes == nil {
		return t, usage.Errorf("%s: its lines must be id,x,y[,z…]", input.DisplayName(path))
	}
	return t, nil
}

// axesNamed counts which of x and y name a column of numbers.
func axesNamed(file *matio.File) int {
	names := lowered(file.ColLabels)
	return count.If(slices.Contains(names, "x")) + count.If(slices.Contains(names, "y"))
}

// degreesNamed is the same for latitude and longitude.
func degreesNamed(file *matio.File) int {
	return count.If(slices.ContainsFunc(file.ColLabels, latitudeColumn.MatchString)) + count.If(slices.ContainsFunc(file.ColLabels, longitudeColumn.MatchString))
}

func lowered(names []string) (out []string) {
	for _, name := range names {
		out = append(out, strings.ToLower(name))
	}
	return out
}

// ReadAnchors adds the nodes whose positions are known.
func (n *Network) ReadAnchors(r *input.Reader, path string) error {
	t, err := readAnchorTable(r, path)
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(t.ids, func(id string) bool { return n.index.Find(id) >= 0 }) {
		return usage.Errorf("%s: none of its ids, such as %q, is a node of the distances; its lines must be id,x,y[,z…]", input.DisplayName(path), t.ids[0])
	}
	n.Degrees = t.degrees
	if t.unused != nil {
		n.Warnings = append(n.Warnings, fmt.Sprintf("the anchors' column %q was not used: with latitude and longitude, distances run along the Earth's surface", t.unused[0]))
	}
	known, seen := n.Nodes, map[int]bool{}
	for a, node := range n.nodesFor(t.ids) {
		var position []float64
		for _, c := range t.axes {
			position = append(position, t.numbers.At(a, c))
		}
		if seen[node] || slices.ContainsFunc(position, math.IsNaN) {
			return usage.Errorf("%s: the anchor %q is listed twice, or lacks a coordinate", input.DisplayName(path), t.ids[a])
		}
		seen[node], n.Anchors = true, append(n.Anchors, locate.Anchor{Node: node, Position: position})
	}
	if n.Nodes > known {
		n.Warnings = append(n.Warnings, fmt.Sprintf("no distance mentions %s, such as %q", words.Count(n.Nodes-known, "anchor"), n.Labels[known]))
	}
	return nil
}
