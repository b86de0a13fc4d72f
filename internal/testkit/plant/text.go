package plant

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"math"
	"strconv"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/cell"
	"github.com/lowrank/lowrank/sparseop"
)

// TripletText returns a line for each entry, with six decimals, after a header.
func TripletText(t sparseop.Triplets, header string, delimiter byte) []byte {
	text := append(make([]byte, 0, len(header)+24*len(t.Value)), header...)
	for e, value := range t.Value {
		text = append(strconv.AppendInt(text, int64(t.Row[e]), 10), delimiter)
		text = append(strconv.AppendInt(text, int64(t.Col[e]), 10), delimiter)
		text = append(strconv.AppendFloat(text, value, 'f', 6, 64), '\n')
	}
	return text
}

// TableText returns a matrix as CSV.
func TableText(m dense.Matrix) (text []byte) {
	for i := range m.Rows {
		for _, v := range m.Row(i) {
			text = append(cell.AppendNumber(text, v), ',')
		}
		text[len(text)-1] = '\n'
	}
	return text
}

// Text returns the files of the distances and of the anchors.
func (n *Network) Text() (distances, anchors []byte) {
	distances = []byte("from,to,distance\n")
	for e, pair := range n.Pairs {
		distances = fmt.Appendf(distances, "%d,%d,%.10g\n", pair[0], pair[1], n.Distances[e])
	}
	for i := range n.Anchors {
		anchors = append(fmt.Appendf(anchors, "%d,", i), TableText(n.Points.RowRange(i, i+1))...)
	}
	return distances, anchors
}

// SDPAText returns the constraints on the Gram matrix as an SDPA file.
func (n *Network) SDPAText() []byte {
	text := fmt.Appendf(nil, "\"squared distances\n%d\n1\n%d\n", len(n.Pairs), n.Points.Rows)
	for _, d := range n.Distances {
		text = fmt.Appendf(text, "%.17g ", d*d)
	}
	text = append(text, '\n')
	for e, pair := range n.Pairs {
		text = fmt.Appendf(text, "%[1]d 1 %[2]d %[2]d 1\n%[1]d 1 %[3]d %[3]d 1\n%[1]d 1 %[2]d %[3]d -1\n", e+1, pair[0]+1, pair[1]+1)
	}
	return text
}

// PNG returns a grey picture of values from 0 to 1, transparent where they are NaN.
func PNG(m dense.Matrix) []byte {
	picture := image.NewNRGBA(image.Rect(0, 0, m.Cols, m.Rows))
	for e, v := range m.Data {
		if level := uint8(math.Round(255 * min(max(v, 0), 1))); !math.IsNaN(v) {
			picture.SetNRGBA(e%m.Cols, e/m.Cols, color.NRGBA{R: level, G: level, B: level, A: 255})
		}
	}
	var out bytes.Buffer
	_ = png.Encode(&out, picture) // a buffer takes everything
	return out.Bytes()
}
