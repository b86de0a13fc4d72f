package commands

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/job"
	"github.com/lowrank/lowrank/internal/job/figure"
	"github.com/lowrank/lowrank/internal/job/input"
	"github.com/lowrank/lowrank/internal/job/network"
	"github.com/lowrank/lowrank/internal/job/option"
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

// Locate returns the command that finds positions from distances.
func Locate() *job.Command {
	var lc locateCommand
	command := job.NewCommand("locate", "DISTANCES")
	flags := command.Options
	flags.StringVar(&lc.anchors, "anchors", "", "a `FILE` of nodes whose positions are known")
	option.Positive(flags, &lc.settings.Dim, "dim", "the number of coordinates (default: the anchors', or 2)")
	option.Choice(flags, &lc.settings.Noise, "noise", "the model of the errors; robust tolerates outliers", option.NamesOf(locate.Robust)...)
	option.Choice(flags, &lc.settings.Method, "method", "padm and palm are the papers' semidefinite methods", option.NamesOf(locate.PALM)...)
	command.Solves(input.TableOrTriplets, func(j *job.Job, args []string) (*job.Outcome, error) { return lc.solve(j, args[0]) })
	return command
}

// LocateSummary is the summary.json of locate.
type LocateSummary struct {
	job.Summary
	Settings struct {
		job.SharedSettings
		Method string `json:"method"`
		Noise  string `json:"noise"`
		Dim    int    `json:"dim"`
	} `json:"settings"`
	Nodes       int            `json:"nodes"`
	NoiseLevel  float64        `json:"noise_level"`
	MedianError float64        `json:"median_error"`
	Flags       map[string]int `json:"flags"`
}

func (lc *locateCommand) solve(j *job.Job, path string) (*job.Outcome, error) {
	net, err := network.Read(&j.Input, path)
	if err != nil {
		return nil, err
	}
	if lc.anchors != "" {
		if err := net.ReadAnchors(&j.Input, lc.anchors); err != nil {
			return nil, err
		}
	}
	lc.settings.Control = j.Control()
	r, err := locate.Solve(j.Context, net.Problem, &lc.settings)
	if err != nil {
		return nil, j.Blame(net.ByIDs(err), map[string]string{"": path, "Distances": path})
	}
	r.Warnings = append(net.Warnings, r.Warnings...)
	s := &LocateSummary{Nodes: net.Nodes, NoiseLevel: r.NoiseLevel, Flags: map[string]int{}}
	s.Settings.SharedSettings, s.Settings.Method, s.Settings.Noise, s.Settings.Dim = j.SettingsOf(r.Settings.Control), r.Settings.Method.String(), r.Settings.Noise.String(), r.Settings.Dim
	var errors []float64
	for i, flag := range r.Flags {
		s.Flags[flag.String()]++
		if flag == locate.Fixed {
			errors = append(errors, r.Errors[i])
		}
	}
	o := &job.Outcome{Report: r.Report, Summary: s, Figures: func() ([]figure.Figure, error) { return networkFigures(net.Labels, r) },
		Files:  []folder.File{{Name: "positions.csv", Write: func(w io.Writer) error { return writePositions(w, net.Labels, r) }}},
		Advice: "Try --method auto, which needs no feasible Gram matrix, or --noise robust."}
	o.Say("Placed %s in %s; the data fix %d of them.", words.Count(net.Nodes-len(net.Anchors), "node"), words.Count(r.Settings.Dim, "dimension"), len(errors))
	o.Say("Stress: %.8g. Estimated noise in a distance: %.3g.", r.Objective, r.NoiseLevel)
	slices.Sort(errors)
	if len(errors) > 0 {
		s.MedianError = errors[len(errors)/2]
		o.Say("Estimated error of a fixed node's position: %.3g typically, %.3g at most.", s.MedianError, errors[len(errors)-1])
	}
	if len(net.Anchors) == 0 {
		o.Say("With no anchors, the positions hold up to a shift, a rotation and a reflection.")
	}
	return o, nil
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
