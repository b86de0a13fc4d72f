package locate

import (
	"context"
	"fmt"
	"math"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/rigid"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/snl"
	"github.com/lowrank/lowrank/internal/solve/splitting"
	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/minrank"
)

// solveBySemidefinite runs a paper's method. The papers take the noise level as
// given; here it comes from the residuals of the default method, which costs far less.
func solveBySemidefinite(ctx context.Context, monitor *run.Monitor, p Problem, net *network, s Settings, identity run.Identity) (*Result, error) {
	var unknown []int
	for i, pinned := range net.pinned {
		if !pinned {
			unknown = append(unknown, i)
		}
	}
	if n := float64(len(unknown)); n > maxSemidefiniteNodes {
		return nil, check.Bad("Method", s.Method, "it works on dense matrices, and %.0f nodes would need %s and days; use auto", n, machine.Bytes(splitting.Bytes(n*n)))
	}
	began := time.Now()
	pilot, err := trackedPilot(monitor, net, &s, identity)
	if err != nil {
		return nil, err
	}
	status, err := pilot.run(monitor, s.Control)
	if err != nil {
		return nil, err
	}
	if status.StoppedEarly() {
		return pilot.stoppedResult(monitor, p, s, status)
	}
	// The trace pulls towards the origin, which does least harm in the network's middle.
	x, centred := pilot.positions, pilot.squaresFit()
	centre := rigid.Centre(centred)
	formulation, errors := net.formulate(unknown, centred)
	loss, radius, settings := net.chooseLoss(s, errors)
	problem, err := rankProblem(formulation, loss, radius)
	if err != nil {
		return nil, err
	}
	if s.TimeLimit > 0 {
		settings.TimeLimit = max(s.TimeLimit-time.Since(began), time.Nanosecond)
	}
	solved, err := minrank.Solve(run.OnBehalfOf(ctx, identity), problem, &settings)
	if err != nil {
		return nil, err
	}
	positions := formulation.Positions(dense.Of(solved.X.F))
	for u, i := range unknown {
		floats.AddScaledTo(x.Row(i), centre, 1/paperUnit, positions.Row(u))
	}
	solved.Settings.TimeLimit = s.TimeLimit
	s.Control = solved.Settings.Control
	r, err := net.describe(p, s, x, newEvidence(solved.Status, monitor))
	if err != nil {
		return nil, err
	}
	monitor.Finish(&r.Report, solved.Status)
	r.Rank, r.Iterations = solved.Rank, solved.Iterations
	if solved.Status != solver.TimeLimit { // the method knows only its own share of the time
		r.Reason = solved.Reason
	}
	if r.Rank > net.dim {
		r.Warnings = append(r.Warnings, fmt.Sprintf("the Gram matrix has rank %d, so these positions are only its shadow in %d dimensions", r.Rank, net.dim))
	}
	return r, nil
}

// formulate also returns the errors that the positions x leave in the squared distances.
func (net *network) formulate(unknown []int, x dense.Matrix) (*snl.Formulation, []float64) {
	place := make([]int, net.nodes())
	for u, i := range unknown {
		place[i] = u
	}
	f := snl.New(len(unknown), net.dim, len(unknown) < net.nodes())
	var errors []float64
	for _, i := range unknown {
		for e := net.start[i]; e < net.start[i+1]; e++ {
			j, d, w := int(net.neighbour[e]), paperUnit*net.length[e], math.Sqrt(net.weights[e])
			if net.pinned[j] {
				f.ToAnchor(place[i], floats.ScaleTo(make([]float64, net.dim), paperUnit, x.Row(j)), d, w)
			} else if i < j {
				f.Between(place[i], place[j], d, w)
			} else {
				continue
			}
			span := paperUnit * dense.Distance(x.Row(i), x.Row(j))
			errors = append(errors, w*(span*span-d*d))
		}
	}
	return f, errors
}

// chooseLoss picks the ball that the noise model calls for, just large enough to hold
// the best fit, so that a matrix of the right rank is feasible and slack does not
// let the network shrink. PALM takes no ball, so
// for noisy data it gets the squared misfit as its ψ, with a dimension priced above what
// fitting noise could gain.
func (net *network) chooseLoss(s Settings, errors []float64) (minrank.Loss, float64, minrank.Settings) {
	settings := minrank.Settings{Control: s.Control, Method: minrank.PADM}
	if s.Method == PALM {
		settings.Method = minrank.PALM
	}
	switch {
	case dense.RMS(errors) < exactSquares:
		return minrank.Equality, 0, settings
	case s.Method == PALM:
		settings.Lambda = rankPrice * dense.Dot(errors, errors)
		return minrank.SquaredL2, 0, settings
	case s.Noise == Gaussian:
		return minrank.L2Ball, ballSlack * dense.Norm(errors), settings
	case s.Noise == Uniform:
		return minrank.LInfBall, floats.Norm(errors, math.Inf(1)), settings
	default:
		return minrank.L1Ball, floats.Norm(errors, 1), settings
	}
}

// squaredStress is Σ w·(‖xᵢ − xⱼ‖² − d²)²/4, the misfit as the papers measure it.
type squaredStress struct{ *network }

func (net squaredStress) Evaluate(grad, flat []float64) (total float64) {
	x, g := dense.Over(net.nodes(), net.dim, flat), dense.Over(net.nodes(), net.dim, grad)
	clear(grad)
	for i := range net.nodes() {
		for e := net.start[i]; e < net.start[i+1]; e++ {
			other := x.Row(int(net.neighbour[e]))
			excess := math.Pow(dense.Distance(x.Row(i), other), 2) - net.length[e]*net.length[e]
			total += net.weights[e] * excess * excess / 8
			if !net.pinned[i] {
				floats.AddScaled(g.Row(i), net.weights[e]*excess, x.Row(i))
				floats.AddScaled(g.Row(i), -net.weights[e]*excess, other)
			}
		}
	}
	return total
}

// rankProblem puts the given loss on a formulation's squared distances.
func rankProblem(f *snl.Formulation, loss minrank.Loss, radius float64) (p minrank.Problem, err error) {
	distances, squares, err := f.Distances()
	p.Constraints = []minrank.Constraint{{Operator: distances, Values: squares, Loss: loss, Radius: radius}}
	if err != nil || !f.Anchored() {
		return p, err
	}
	block, identity, err := f.Identity()
	p.Constraints = append(p.Constraints, minrank.Constraint{Operator: block, Values: identity})
	return p, err
}
