package commands

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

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
	bounds   bool
	within   network.Within
	unit     network.Unit
}

// Locate returns the command that finds positions from distances.
func Locate() *job.Command {
	var lc locateCommand
	command := job.NewCommand("locate", "DISTANCES")
	flags := command.Options
	flags.StringVar(&lc.anchors, "anchors", "", "a `FILE` of nodes whose positions are known")
	flags.BoolVar(&lc.bounds, "bounds", false, "the lines are id,id,lower,upper, although no header says so")
	flags.Var(&lc.within, "within", "limits on a coordinate, such as z:0,3; may be repeated")
	option.Choice(flags, &lc.unit, "unit", "the distances' unit, where anchors are in latitude and longitude", option.NamesOf(network.Kilometres)...)
	option.Positive(flags, &lc.settings.Dim, "dim", "the number of coordinates (default: the anchors', or 2)")
	option.Choice(flags, &lc.settings.Noise, "noise", "the model of the errors; robust tolerates outliers, obstructions and anchors' offsets", option.NamesOf(locate.Robust)...)
	option.Choice(flags, &lc.settings.Method, "method", "padm (Yuan and Ghanem) and palm (Shen and Mitchell) are semidefinite", option.NamesOf(locate.PALM)...)
	command.Solves(input.TableOrTriplets, func(j *job.Job, args []string) (*job.Outcome, error) { return lc.solve(j, args[0]) })
	return command
}

// LocateSummary is the summary.json of locate.
type LocateSummary struct {
	job.Summary
	Settings struct {
		job.SharedSettings
		Method string   `json:"method"`
		Noise  string   `json:"noise"`
		Dim    int      `json:"dim"`
		Within []string `json:"within,omitempty"`
		Unit   string   `json:"unit,omitempty"`
	} `json:"settings"`
	Nodes       int            `json:"nodes"`
	NoiseLevel  float64        `json:"noise_level"`
	MedianError float64        `json:"median_error"`
	Flags       map[string]int `json:"flags"`
	Intervals   int            `json:"intervals,omitempty"`
	Offsets     []AnchorOffset `json:"offsets,omitempty"`
}

// AnchorOffset is the length by which the distances to an anchor are too long.
type AnchorOffset struct {
	Anchor string  `json:"anchor"`
	Offset float64 `json:"offset"`
	Error  float64 `json:"error"`
}

func (lc *locateCommand) solve(j *job.Job, path string) (*job.Outcome, error) {
	net, err := network.Read(&j.Input, path, lc.bounds)
	if err != nil {
		return nil, err
	}
	if lc.anchors != "" {
		if err := net.ReadAnchors(&j.Input, lc.anchors, lc.settings.Dim); err != nil {
			return nil, err
		}
	}
	unit, err := net.SetUnit(lc.unit)
	if err != nil {
		return nil, err
	}
	net.Limits, lc.settings.Control = lc.within.Limits, j.Control()
	r, err := locate.Solve(j.Context, net.Problem, &lc.settings)
	if err != nil {
		return nil, j.Blame(net.ByIDs(err), map[string]string{"": path, "Distances": path, "Intervals": path})
	}
	r.Warnings = append(net.Warnings, r.Warnings...)
	s := &LocateSummary{Nodes: net.Nodes, NoiseLevel: r.NoiseLevel, Flags: map[string]int{}, Intervals: len(net.Intervals)}
	s.Settings.Within = lc.within.Texts
	s.Settings.SharedSettings, s.Settings.Method, s.Settings.Noise, s.Settings.Dim = j.SettingsOf(r.Settings.Control), r.Settings.Method.String(), r.Settings.Noise.String(), r.Settings.Dim
	var errors []float64
	for i, flag := range r.Flags {
		s.Flags[flag.String()]++
		if flag == locate.Fixed {
			errors = append(errors, r.Errors[i])
		}
	}
	o := &job.Outcome{Report: r.Report, Summary: s, Figures: func() ([]figure.Figure, error) { return networkFigures(net, r) },
		Files:  []folder.File{{Name: "positions.csv", Write: func(w io.Writer) error { return writePositions(w, net, r) }}},
		Advice: "Try --method auto, which needs no feasible Gram matrix, or --noise robust."}
	keepPositions(o, net, r)
	o.Say("Placed %s in %s; the data fix %d of them.", words.Count(net.Nodes-len(net.Anchors), "node"), words.Count(r.Settings.Dim, "dimension"), len(errors))
	if len(net.Intervals) > 0 {
		o.Say("Took %s as bounds. Stress: %.8g. Errors are %.3g times what their widths imply.", words.Count(len(net.Intervals), "line"), r.Objective, r.NoiseLevel)
	} else {
		o.Say("Stress: %.8g. Estimated noise in a distance: %.3g.", r.Objective, r.NoiseLevel)
	}
	if net.Degrees != nil {
		s.Settings.Unit = unit.String()
		o.Say("Positions are in degrees; distances and errors are in %s along the Earth's surface.", unit)
	}
	for _, offset := range r.Offsets {
		s.Offsets = append(s.Offsets, AnchorOffset{net.Labels[offset.Node], offset.Value, offset.Error})
	}
	if len(s.Offsets) > 0 {
		largest := slices.MaxFunc(s.Offsets, func(a, b AnchorOffset) int { return cmp.Compare(math.Abs(a.Offset), math.Abs(b.Offset)) })
		o.Say("Took an offset off the distances to %s; the largest is %.3g, at %s.", words.Count(len(s.Offsets), "anchor"), largest.Offset, largest.Anchor)
	}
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

func axisNames(net *network.Network, dim int) []string {
	switch {
	case net.Degrees != nil:
		return net.Degrees
	case dim <= 3:
		return []string{"x", "y", "z"}[:dim]
	}
	names := make([]string, dim)
	for k := range names {
		names[k] = fmt.Sprint("x", k+1)
	}
	return names
}

func keepPositions(o *job.Outcome, net *network.Network, r *locate.Result) {
	flags := make([]string, len(r.Flags))
	for i, flag := range r.Flags {
		flags[i] = flag.String()
	}
	o.KeepArray("positions", r.Positions)
	o.KeepRows("errors", 1, r.Errors)
	o.KeepTexts("flags", flags)
	o.KeepLabels(net.Labels, axisNames(net, r.Settings.Dim))
}

func writePositions(w io.Writer, net *network.Network, r *locate.Result) error {
	text := []byte("id," + strings.Join(axisNames(net, r.Settings.Dim), ",") + ",error,flag\n")
	for i, label := range net.Labels {
		text = cell.AppendText(text, label, ",")
		for _, x := range r.Positions.RawRowView(i) {
			text = cell.AppendNumber(append(text, ','), x)
		}
		text = fmt.Appendf(text, ",%.4g,%s\n", r.Errors[i], r.Flags[i])
	}
	_, err := w.Write(text)
	return err
}

// inDegrees turns a node at a latitude and longitude so that north is up, and puts its ellipse in degrees.
func inDegrees(n figure.Node, radius float64) figure.Node {
	const degree = math.Pi / 180
	north := 1 / (radius * degree)
	east := north / math.Cos(n.X*degree)
	n.X, n.Y, n.VarX, n.VarY, n.Cov = n.Y, n.X, east*east*n.VarY, north*north*n.VarX, east*north*n.Cov
	return n
}

func networkFigures(net *network.Network, r *locate.Result) ([]figure.Figure, error) {
	labels := net.Labels
	dim, nodes := r.Settings.Dim, make([]figure.Node, len(labels))
	for i, label := range labels {
		position, covariance := append(slices.Clone(r.Positions.RawRowView(i)), 0), dense.Over(dim, dim, r.Covariances.RawRowView(i))
		nodes[i] = figure.Node{Label: label, X: position[0], Y: position[1], VarX: covariance.At(0, 0),
			Anchor: r.Flags[i] == locate.Anchored, Doubtful: r.Flags[i] > locate.Anchored}
		if dim > 1 {
			nodes[i].VarY, nodes[i].Cov = covariance.At(1, 1), covariance.At(0, 1)
		}
		if net.Degrees != nil {
			nodes[i] = inDegrees(nodes[i], net.SphereRadius)
		}
	}
	spread, err := rigid.ToPrincipalAxes(dense.From(r.Positions))
	for k, squares := range spread {
		spread[k] = math.Sqrt(squares / float64(len(labels)))
	}
	return []figure.Figure{figure.Spectrum("spread of the positions along a principal axis", spread), figure.Map(nodes, dim)}, err
}
