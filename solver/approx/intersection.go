package approx

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/internal/sys/mix"
	"github.com/lowrank/lowrank/kernels"
)

// intersection is a problem's sets, ready to project on.
type intersection struct {
	rows, cols  int
	cells       cells
	halfspaces  []halfspace
	projections []func(x dense.Matrix) error
	// psd is handled with the rank, since the projection on both at once is exact.
	psd bool
	// contradiction, if not empty, is why the intersection is known to be empty.
	contradiction string
	evidence      string // the figures for it, to follow it in a sentence

	before dense.Matrix
}

// halfspace is ⟨normal, X⟩ ≤ limit, with a sparse normal of unit length.
type halfspace struct {
	index  []int
	normal []float64
	limit  float64
}

func (h *halfspace) excess(x []float64) float64 {
	excess := -h.limit
	for k, e := range h.index {
		excess += h.normal[k] * x[e]
	}
	return excess
}

func (h *halfspace) move(x []float64, by float64) {
	for k := 0; k < len(h.index) && by != 0; k++ {
		x[h.index[k]] += by * h.normal[k]
	}
}

func intersect(sets []Set, rows, cols int) (*intersection, error) {
	s := &intersection{rows: rows, cols: cols, cells: cells{count: rows * cols}, before: dense.New(rows, cols)}
	for k, set := range sets {
		field := fmt.Sprintf("Sets[%d]", k)
		if set.addTo == nil {
			return nil, check.Bad(field, "the zero Set", "it must come from one of this package's functions")
		}
		if err := set.addTo(s, field); err != nil {
			return nil, err
		}
	}
	if s.cells.inUse() { // last, so that bounds and ties hold exactly
		s.projections = append(s.projections, s.cells.project)
		s.contradict(s.cells.settle(cols), "")
	}
	return s, nil
}

func (s *intersection) contradict(reason, evidence string) {
	if s.contradiction == "" {
		s.contradiction, s.evidence = reason, evidence
	}
}

func (s *intersection) addHalfspace(h halfspace, limit float64) {
	if norm := dense.Norm(h.normal); norm > 0 {
		floats.Scale(1/norm, h.normal)
		h.limit = limit / norm
		s.halfspaces = append(s.halfspaces, h)
	} else if limit < 0 {
		s.contradict(fmt.Sprintf("an inequality says that 0 ≤ %v", limit), "")
	}
}

// addAffine projects by least squares with a tiny shift, which allows redundant
// equations. A second correction removes the shift's effect.
func (s *intersection) addAffine(op *run.Watched, values []float64) error {
	misfit, step := dense.Gaussian(1, len(values), mix.Random(0, 0)).Data, make([]float64, s.rows*s.cols)
	op.Adjoint(step, misfit)
	smw, err := kernels.NewSMW(op.Linear(), affineShift*dense.Dot(step, step)/dense.Dot(misfit, misfit)+1e-300)
	if err := cmp.Or(op.Err(), err); err != nil {
		return err
	}
	measure := func(x []float64) float64 {
		op.Apply(misfit, x)
		return dense.Norm(floats.SubTo(misfit, values, misfit))
	}
	project := func(x dense.Matrix) error {
		for range affineCorrections {
			measure(x.Data)
			smw.Correct(step, misfit, affineAccuracy)
			floats.Add(x.Data, step)
		}
		return op.Err()
	}
	s.projections = append(s.projections, project)
	clear(s.before.Data)
	for range consistencyRounds {
		if err := project(s.before); err != nil {
			return err
		}
	}
	missed, allowed := measure(s.before.Data), inconsistent*dense.Norm(values)
	if missed > allowed {
		s.contradict("the equalities contradict each other", fmt.Sprintf(": their least misfit, %.2g, is above what rounding explains, %.2g", missed, allowed))
	}
	return op.Err()
}

// decompositionCost is the operations that a full decomposition of a matrix takes, roughly.
func (s *intersection) decompositionCost() float64 {
	return passCost * float64(s.rows*s.cols) * float64(min(s.rows, s.cols))
}

func (s *intersection) isEverything() bool {
	return len(s.projections)+len(s.halfspaces) == 0 && s.contradiction == ""
}

// dykstra is what Dykstra's algorithm has taken off at each set. These are the dual
// variables of the projection, so the last call's are a warm start for the next.
type dykstra struct {
	Normals     []dense.Matrix
	Multipliers []float64 // of the halfspaces
}

// project moves x to the intersection, to within about the given distance.
func (s *intersection) project(x dense.Matrix, d *dykstra, accuracy float64) error {
	if len(s.halfspaces) == 0 && len(s.projections) == 1 {
		return s.projections[0](x)
	}
	for len(d.Normals) < len(s.projections) {
		d.Normals = append(d.Normals, dense.New(s.rows, s.cols))
	}
	if d.Multipliers == nil {
		d.Multipliers = make([]float64, len(s.halfspaces))
	}
	for k, multiplier := range d.Multipliers {
		s.halfspaces[k].move(x.Data, -multiplier)
	}
	for _, normal := range d.Normals {
		floats.Sub(x.Data, normal.Data)
	}
	for sweep, moved := 0, math.Inf(1); sweep < maxDykstraSweeps && moved > accuracy; sweep++ {
		moved = 0
		for k := range s.halfspaces {
			step := max(s.halfspaces[k].excess(x.Data), -d.Multipliers[k])
			s.halfspaces[k].move(x.Data, -step)
			d.Multipliers[k], moved = d.Multipliers[k]+step, max(moved, math.Abs(step))
		}
		for k, project := range s.projections {
			s.before.Copy(x)
			normal := d.Normals[k].Data
			copy(x.Data, floats.AddTo(normal, normal, x.Data))
			if err := project(x); err != nil {
				return err
			}
			floats.Sub(normal, x.Data)
			moved = max(moved, dense.Distance(x.Data, s.before.Data))
		}
	}
	return nil
}

// squaredDistances returns the sum of the squared distances from x to the sets, and sets dst
// to half its gradient.
func (s *intersection) squaredDistances(dst, x dense.Matrix) (squares float64, err error) {
	clear(dst.Data)
	for k := range s.halfspaces {
		excess := max(s.halfspaces[k].excess(x.Data), 0)
		s.halfspaces[k].move(dst.Data, excess)
		squares += excess * excess
	}
	for _, project := range s.projections {
		s.before.Copy(x)
		if err := project(s.before); err != nil {
			return 0, err
		}
		away := floats.SubTo(s.before.Data, x.Data, s.before.Data)
		floats.Add(dst.Data, away)
		squares += dense.Dot(away, away)
	}
	return squares, nil
}

// distance returns the distance from x to the farthest of the sets.
func (s *intersection) distance(x dense.Matrix) (farthest float64, err error) {
	for k := range s.halfspaces {
		farthest = max(farthest, s.halfspaces[k].excess(x.Data))
	}
	for _, project := range s.projections {
		s.before.Copy(x)
		if err := project(s.before); err != nil {
			return 0, err
		}
		farthest = max(farthest, dense.Distance(s.before.Data, x.Data))
	}
	return farthest, nil
}

// whyEmpty returns a proof that the sets have no point in common, or "" if it finds none.
//
// It projects on the sets in turn, from start. Every common point z is nearer to
// the end of a round than to its beginning by the sum of the squared steps, so
// ‖z − x‖ ≥ Σ step²/(2·‖net move‖). When the rounds go in circles that bound grows
// without limit, which proves that there is no z within any reasonable distance.
func (s *intersection) whyEmpty(start dense.Matrix, b *brake.Brake) (string, error) {
	projections, operations := s.projections, passCost*float64(len(s.projections)*s.rows*s.cols)
	if s.psd {
		operations += s.decompositionCost()
		var projector kernels.SpectralProjector
		projections = append(projections[:len(projections):len(projections)], func(x dense.Matrix) error {
			x.Symmetrize()
			return projector.Project(x.Sym(), x.Sym(), math.Inf(1))
		})
	}
	x, first := start.Clone(), start.Clone()
	for round := 0; round < maxEmptyRounds && s.contradiction == "" && len(projections)+len(s.halfspaces) > 1; round++ {
		if b.Stops(operations) {
			return "", brake.ErrStopped
		}
		first.Copy(x)
		var squares float64
		for k := range s.halfspaces {
			step := max(s.halfspaces[k].excess(x.Data), 0)
			s.halfspaces[k].move(x.Data, -step)
			squares += step * step
		}
		for _, project := range projections {
			s.before.Copy(x)
			if err := project(x); err != nil {
				return "", err
			}
			squares += math.Pow(dense.Distance(x.Data, s.before.Data), 2)
		}
		size := max(dense.Norm(x.Data), dense.Norm(start.Data))
		if math.Sqrt(squares) <= touching*size {
			break
		}
		if moved := dense.Distance(x.Data, first.Data); squares > 2*moved*farReach*size {
			return fmt.Sprintf("projections on the sets go in circles: the least distance to a common matrix, %.2g times the problem's size, is above the limit, %.2g", squares/(2*moved*size), farReach), nil
		}
	}
	return s.contradiction + s.evidence, nil
}
