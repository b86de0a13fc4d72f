package figure

import (
	"cmp"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Node is a located point, with the covariance of its first two coordinates.
type Node struct {
	Label            string
	X, Y             float64
	VarX, VarY, Cov  float64
	Anchor, Doubtful bool
}

// Beyond these numbers of nodes, labels and then ellipses would cover the map.
const maxLabelled, maxEllipses = 40, 1000

// Map draws located nodes to scale, with 95% error ellipses.
func Map(nodes []Node, dim int) Figure {
	return Figure{"map", 7.5 * vg.Inch, 7.5 * vg.Inch, func(c draw.Canvas) error {
		p := newAxes("Located nodes", "x", "y")
		if dim > 2 {
			p.Title.Text += " (first two coordinates)"
		}
		var fixed, doubtful, anchors plotter.XYs
		var names plotter.XYLabels
		legend := "95% error ellipse"
		for _, n := range nodes {
			at := plotter.XY{X: n.X, Y: n.Y}
			names.XYs, names.Labels = append(names.XYs, at), append(names.Labels, plain(n.Label))
			switch {
			case n.Anchor:
				anchors = append(anchors, at)
			case n.Doubtful:
				doubtful = append(doubtful, at)
			default:
				fixed = append(fixed, at)
				if len(nodes) <= maxEllipses {
					if err := addLine(p, n.ellipse(), legend, color.RGBA{120, 175, 215, 255}, 0.7); err != nil {
						return err
					}
					legend = ""
				}
			}
		}
		radius := min(max(25/math.Sqrt(float64(len(nodes))), 0.4), 2)
		if err := cmp.Or(addDots(p, fixed, "node", blue, radius, draw.CircleGlyph{}), addDots(p, doubtful, "flagged node", orange, 3.5, draw.CrossGlyph{}),
			addDots(p, anchors, "anchor", color.Black, 4.5, draw.PyramidGlyph{})); err != nil {
			return err
		}
		if len(nodes) <= maxLabelled {
			labels, err := plotter.NewLabels(names)
			if err != nil {
				return err
			}
			labels.Offset = vg.Point{X: 4, Y: 3}
			for i := range labels.TextStyle {
				labels.TextStyle[i].Font.Variant, labels.TextStyle[i].Font.Size = "Sans", 9
			}
			p.Add(labels)
		}
		drawToScale(p, c)
		return nil
	}}
}

func (n Node) ellipse() plotter.XYs {
	const radius95, corners = 2.448, 32
	a := math.Sqrt(max(n.VarX, 1e-300))
	b := n.Cov / a
	c, points := math.Sqrt(max(n.VarY-b*b, 0)), make(plotter.XYs, corners+1)
	for k := range points {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / corners)
		points[k] = plotter.XY{X: n.X + radius95*a*cos, Y: n.Y + radius95*(b*cos+c*sin)}
	}
	return points
}

// drawToScale gives both axes the same unit, and leaves room above for the legend.
func drawToScale(p *plot.Plot, c draw.Canvas) {
	width, height := p.X.Max-p.X.Min, p.Y.Max-p.Y.Min
	x, y := (p.X.Min+p.X.Max)/2, (p.Y.Min+p.Y.Max)/2
	size := p.DataCanvas(c).Size()
	aspect := float64(size.X / size.Y)
	span := 1.18 * max(width/aspect, height, 1e-9*math.Hypot(x, y), 1e-100)
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = x-span*aspect/2, x+span*aspect/2, y-0.45*span, y+0.55*span
	p.Draw(c)
}
