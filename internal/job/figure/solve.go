package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lowrank/lowrank/solver"
)

// Convergence plots the residual of each iteration, with a colour for each stage.
func Convergence(history []solver.Progress) Figure {
	return single("convergence", "Convergence", "iteration", "residual", func(p *plot.Plot) error {
		var stages []string
		for len(history) > 0 {
			stage, points := history[0].Stage, plotter.XYs{}
			for ; len(history) > 0 && history[0].Stage == stage; history = history[1:] {
				if r := history[0].Residual; r < math.Inf(1) {
					points = append(points, plotter.XY{X: float64(history[0].Iteration), Y: max(r, 1e-17)})
				}
			}
			legend := ""
			if !slices.Contains(stages, stage) {
				stages, legend = append(stages, stage), stage
			}
			colour := palette[slices.Index(stages, stage)%len(palette)]
			if err := addLine(p, points, legend, colour, 1.3); err != nil {
				return err
			}
			if len(points) < 100 {
				if err := addDots(p, points, "", colour, 2, draw.CircleGlyph{}); err != nil {
					return err
				}
			}
		}
		if math.IsInf(p.Y.Min, 0) {
			p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = 0, 1, 1, 1
		}
		p.X.Tick.Marker, p.X.Min = wholeTicks{}, min(p.X.Min, p.X.Max-1)
		p.X.Max += 0.3 * (p.X.Max - p.X.Min) // room for the legend
		useLogScale(&p.Y)
		return nil
	})
}

// Spectrum plots singular values or eigenvalues, largest first, on a logarithmic
// axis if they span several decades.
func Spectrum(what string, values []float64) Figure {
	return single("spectrum", "Spectrum of the result", "index", what, func(p *plot.Plot) error {
		points := make(plotter.XYs, len(values))
		for k, v := range values {
			points[k] = plotter.XY{X: float64(k + 1), Y: v}
		}
		if err := addDots(p, points, "", blue, 3, draw.CircleGlyph{}); err != nil {
			return err
		}
		p.X.Tick.Marker, p.X.Min, p.X.Max = wholeTicks{}, 0.5, float64(max(len(values), 1))+0.5
		if p.Y.Min > 0 && p.Y.Max > 300*p.Y.Min {
			useLogScale(&p.Y)
		} else {
			p.Y.Min, p.Y.Max = min(p.Y.Min, 0), max(1.08*p.Y.Max, 0)
		}
		return nil
	})
}
