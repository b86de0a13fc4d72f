package network

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/sys/pattern"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/matio"
)

// anchorTable is a file of anchors, sorted out.
type anchorTable struct {
	ids         []string
	coordinates [][]float64 // by axis
	degrees     []string    // the axes' names, if they are latitude and longitude
}

// axisColumn admits a unit after the name, as in "x (m)" and x_m, and a word before it, as in pos_x.
func axisColumn(names string) *pattern.Pattern {
	return pattern.Name(`((pos|position|coord)[ _.]?)?(` + names + `)([ _.]?(pos|coord)|[ _.]+([cmk]?m|ft)\.?| ?[(\[].*[)\]])?`)
}

var (
	idColumn    = pattern.Name(`id|name|node|anchor|(node|anchor)[ _]?id`)
	axisColumns = []*pattern.Pattern{axisColumn(`x|east(ing)?`), axisColumn(`y|north(ing)?`), axisColumn(`z|height|alt(itude)?|elev(ation)?|depth|up`)}
	// A remarkColumn is no coordinate, whatever the others are called.
	remarkColumn = pattern.Name(`(accuracy|acc|error|err|uncertainty|precision|sigma|sd|std|weight|quality)([ _.(].*)?`)
)

// interpret finds the ids and the coordinates in a file whose first column was read as labels.
func (n *Network) interpret(r *input.Reader, path string, file *matio.File, dim int) (t anchorTable, err error) {
	numbers, err := input.DenseOf(file, path, 0)
	if err != nil {
		return t, err
	}
	height, width := numbers.Dims()
	malformed := usage.Errorf("%s: its lines must be id,x,y[,z…]", input.DisplayName(path))
	if file.Columns == nil && file.RowLabels != nil {
		return labelledAnchors(file, numbers), nil
	} else if file.Columns == nil { // a binary file
		for _, id := range mat.Col(nil, 0, numbers) {
			t.ids = append(t.ids, strconv.FormatFloat(id, 'f', -1, 64))
		}
		for c := 1; c < width; c++ {
			t.coordinates = append(t.coordinates, mat.Col(nil, c, numbers))
		}
		if width == 1 {
			return t, malformed
		}
		input.Restate(file, words.Count(height, "anchor")+" in "+words.Count(width-1, "dimension"))
		return t, nil
	}
	values := slices.DeleteFunc(slices.Clone(file.Columns), func(c matio.Column) bool { return c.Role != "value" })
	axes, inDegrees := namedAxes(file.Columns)
	id, found := n.idsAmong(file, axes)
	if !found {
		return t, malformed
	}
	others := slices.DeleteFunc(slices.Clone(values), func(c matio.Column) bool { return c == id || slices.Contains(axes, c) })
	if at := slices.IndexFunc(others, func(c matio.Column) bool { return strings.EqualFold(c.Name, "error") }); at >= 0 { // an earlier positions.csv
		others = others[:at]
	}
	others = slices.DeleteFunc(others, func(c matio.Column) bool { return remarkColumn.MatchString(c.Name) })
	switch {
	case axes == nil:
		axes = others
	case len(others) > 0 && inDegrees:
		r.Warn(path, "the anchors' column %s was not used: with latitude and longitude, distances run along the Earth's surface", input.Titles(others))
	case dim == len(axes):
	case len(others) > 0 && id.Number < axes[0].Number && others[0].Number > axes[len(axes)-1].Number: // as in id,x,y,h
		if dim == 0 {
			r.Warn(path, "%s was taken as a further coordinate; if it is none, pass --dim %d", input.Titles(others), len(axes))
		}
		axes = append(axes, others...)
	case len(others) > 0:
		r.Warn(path, "the anchors' coordinates are %s, and not %s; to use more, name them x, y and z, or x1, x2 and so on", input.Titles(axes), input.Titles(others))
	}
	if len(axes) == 0 {
		return t, malformed
	}
	t.ids = file.Text(id.Number)
	for _, axis := range axes {
		if at := slices.Index(values, axis); at >= 0 {
			t.coordinates = append(t.coordinates, mat.Col(nil, at, numbers))
		} else {
			t.coordinates = append(t.coordinates, numbersOf(file.Text(axis.Number), strings.Contains(file.Description, "decimal commas")))
		}
		if inDegrees {
			t.degrees = append(t.degrees, strings.ToLower(axis.Name))
		}
	}
	input.Restate(file, words.Count(height, "anchor")+" in "+words.Count(len(axes), "dimension"), input.Use{Role: "node", Columns: []matio.Column{id}}, input.Use{Role: "coordinate", Columns: axes})
	return t, nil
}

// labelledAnchors takes a matrix from memory, whose rows are labelled by their nodes.
func labelledAnchors(file *matio.File, numbers *mat.Dense) anchorTable {
	height, width := numbers.Dims()
	columns := make([]matio.Column, width)
	for c := range columns {
		columns[c].Number = c + 1
		if file.ColLabels != nil {
			columns[c].Name = file.ColLabels[c]
		}
	}
	t := anchorTable{ids: file.RowLabels}
	axes, inDegrees := namedAxes(columns)
	for _, column := range columns {
		if !inDegrees && !slices.Contains(axes, column) && !remarkColumn.MatchString(column.Name) {
			axes = append(axes, column)
		}
	}
	for _, axis := range axes {
		t.coordinates = append(t.coordinates, mat.Col(nil, axis.Number-1, numbers))
		if inDegrees {
			t.degrees = append(t.degrees, strings.ToLower(axis.Name))
		}
	}
	input.Restate(file, words.Count(height, "anchor")+" in "+words.Count(len(axes), "dimension"))
	return t
}

// namedAxes returns the columns x, y and any z, or else latitude and longitude, or else nil.
func namedAxes(columns []matio.Column) (axes []matio.Column, inDegrees bool) {
	find := func(patterns ...*pattern.Pattern) (found []matio.Column) {
		for _, name := range patterns {
			matches := slices.DeleteFunc(slices.Clone(columns), func(c matio.Column) bool { return !name.MatchString(c.Name) })
			if len(matches) > 1 && matches[0].Name == "X" && matches[0].Number == 1 { // R's row numbers
				matches = matches[1:]
			}
			if len(matches) == 0 {
				break
			}
			// The plainest name wins, so z does over height.
			found = append(found, slices.MinFunc(matches, func(a, b matio.Column) int { return len(a.Name) - len(b.Name) }))
		}
		return found
	}
	if axes := find(axisColumns...); len(axes) >= 2 {
		if !strings.ContainsAny(axes[0].Name, "xX") && axes[0].Number > axes[1].Number { // surveyors put northings first
			axes[0], axes[1] = axes[1], axes[0]
		}
		return axes, false
	}
	if axes := find(latitudeColumn, longitudeColumn); len(axes) == 2 {
		return axes, true
	}
	return nil, false
}

// idsAmong returns the column of ids: of those named for them, or else of the first and those of
// text, the one that has most nodes.
func (n *Network) idsAmong(file *matio.File, axes []matio.Column) (id matio.Column, found bool) {
	best := -1
	for k, column := range file.Columns {
		named := idColumn.MatchString(column.Name)
		if slices.Contains(axes, column) || !named && k > 0 && column.Role == "value" && (axes == nil || remarkColumn.MatchString(column.Name)) {
			continue
		}
		ids := file.Text(column.Number)
		score := len(ids) - len(input.Unmatched(ids, n.index.FindAll(ids)))
		switch { // numbers may be nodes by chance, so a name counts for more
		case score > 0 && named:
			score += 2 * len(ids)
		case score > 0 && column.Role != "value" && (column.Name != "" || k > 0):
			score += len(ids)
		}
		if score > best || score == best && named && !idColumn.MatchString(id.Name) {
			id, best = column, score
		}
	}
	return id, best >= 0
}

var exchangeMarks = strings.NewReplacer(",", ".", ".", ",")

// numbersOf reads coordinates that the reader kept as text, because they come first.
func numbersOf(cells []string, decimalCommas bool) []float64 {
	numbers := make([]float64, len(cells))
	for k, cell := range cells {
		if decimalCommas {
			cell = exchangeMarks.Replace(cell)
		}
		value, err := strconv.ParseFloat(cell, 64)
		if err != nil {
			value = math.NaN()
		}
		numbers[k] = value
	}
	return numbers
}
