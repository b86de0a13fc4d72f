package main

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/rigid"
	"github.com/lowrank/lowrank/internal/sys/cell"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/internal/sys/words"
	"github.com/lowrank/lowrank/solver/locate"
)

type locateCommand struct {
	settings locate.Settings
	anchors  string
}

func newLocateCommand(c *console) *cobra.Command {
	var lc locateCommand
	command := &cobra.Command{
		Use:   "locate DISTANCES",
		Short: "Find positions from some of the distances between points",
		Long: `Find positions from some of the distances between points.

DISTANCES has lines of id,id,distance[,weight], or is a square table with gaps.
The anchors' file has lines of id,x,y[,z…]. The result is positions.csv, with an
error estimate for each node and a flag where the data do not fix it.`,
		Example: `  lowrank locate ranges.csv --anchors anchors.csv --out map --plot
  lowrank locate ranges.csv --anchors anchors.csv --noise robust --out map
  lowrank locate atoms.csv --dim 3 --out molecule`,
		Args: files("DISTANCES"),
	}
	flags := command.Flags()
	flags.StringVar(&lc.anchors, "anchors", "", "a `FILE` of nodes whose positions are known")
	positiveFlag(flags, &lc.settings.Dim, "dim", "the number of coordinates (default: the anchors', or 2)")
	choiceFlag(flags, &lc.settings.Noise, "noise", "the model of the errors; robust tolerates outliers", namesOf(locate.Robust)...)
	choiceFlag(flags, &lc.settings.Method, "method", "padm and palm are the papers' semidefinite methods", namesOf(locate.PALM)...)
	j := newJob(c, command, func(j *job, args []string) error { return lc.solve(j, args[0]) })
	j.input.registerTriplets(flags)
	j.input.register(flags)
	return command
}

type locateSummary struct {
	summary
	Settings struct {
		sharedSettings
		Method string `json:"method"`
		Noise  string `json:"noise"`
		Dim    int    `json:"dim"`
	} `json:"settings"`
	Nodes       int            `json:"nodes"`
	NoiseLevel  float64        `json:"noise_level"`
	MedianError float64        `json:"median_error"`
	Flags       map[string]int `json:"flags"`
}

func (lc *locateCommand) solve(j *job, path string) error {
	net, err := j.readNetwork(path)
	if err != nil {
		return err
	}
	if lc.anchors != "" {
		if err := net.readAnchors(j, lc.anchors); err != nil {
			return err
		}
	}
	lc.settings.Control = j.control()
	r, err := locate.Solve(j.ctx, net.Problem, &lc.settings)
	if err != nil {
		return j.blame(net.byIDs(err), map[string]string{"": path, "Distances": path})
	}
	r.Warnings = append(net.warnings, r.Warnings...)
	s := &locateSummary{Nodes: net.Nodes, NoiseLevel: r.NoiseLevel, Flags: map[string]int{}}
	s.Settings.sharedSettings, s.Settings.Method, s.Settings.Noise, s.Settings.Dim = j.settingsOf(r.Settings.Control), r.Settings.Method.String(), r.Settings.Noise.String(), r.Settings.Dim
	var errors []float64
	for i, flag := range r.Flags {
		if s.Flags[flag.String()]++; flag == locate.Fixed {
			errors = append(errors, r.Errors[i])
		}
	}
	o := outcome{report: r.Report, summary: s, figures: func() ([]figure.Figure, error) { return networkFigures(net.labels, r) },
		files:  []folder.File{{Name: "positions.csv", Write: func(w io.Writer) error { return writePositions(w, net.labels, r) }}},
		advice: "Try --method auto, which needs no feasible Gram matrix, or --noise robust."}
	o.say("Placed %s in %s; the data fix %d of them.", words.Count(net.Nodes-len(net.Anchors), "node"), words.Count(r.Settings.Dim, "dimension"), len(errors))
	o.say("Stress: %.8g. Estimated noise in a distance: %.3g.", r.Objective, r.NoiseLevel)
	if slices.Sort(errors); len(errors) > 0 {
		s.MedianError = errors[len(errors)/2]
		o.say("Estimated error of a fixed node's position: %.3g typically, %.3g at most.", s.MedianError, errors[len(errors)-1])
	}
	if len(net.Anchors) == 0 {
		o.say("With no anchors, the positions hold up to a shift, a rotation and a reflection.")
	}
	return j.finish(o)
}

func writePositions(w io.Writer, labels []string, r *locate.Result) error {
	text := []byte("id")
	for k := range r.Settings.Dim {
		if r.Settings.Dim <= 3 {
			text = append(text, ',', "xyz"[k])
		} else {
			text = fmt.Appendf(text, ",x%d", k+1)
		}
	}
	text = append(text, ",error,flag\n"...)
	for i, label := range labels {
		text = cell.AppendText(text, label, ",")
		for _, x := range r.Positions.RawRowView(i) {
			text = cell.AppendNumber(append(text, ','), x)
		}
		text = fmt.Appendf(text, ",%.4g,%s\n", r.Errors[i], r.Flags[i])
	}
	_, err := w.Write(text)
	return err
}

func networkFigures(labels []string, r *locate.Result) ([]figure.Figure, error) {
	dim, nodes := r.Settings.Dim, make([]figure.Node, len(labels))
	for i, label := range labels {
		position, covariance := append(slices.Clone(r.Positions.RawRowView(i)), 0), dense.Over(dim, dim, r.Covariances.RawRowView(i))
		nodes[i] = figure.Node{Label: label, X: position[0], Y: position[1], VarX: covariance.At(0, 0),
			Anchor: r.Flags[i] == locate.Anchored, Doubtful: r.Flags[i] > locate.Anchored}
		if dim > 1 {
			nodes[i].VarY, nodes[i].Cov = covariance.At(1, 1), covariance.At(0, 1)
		}
	}
	spread, err := rigid.ToPrincipalAxes(dense.From(r.Positions))
	for k, squares := range spread {
		spread[k] = math.Sqrt(squares / float64(len(labels)))
	}
	return []figure.Figure{figure.Spectrum("spread of the positions along a principal axis", spread), figure.Map(nodes, dim)}, err
}
