package sdp

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/sparseop"
)

// Relation is how a measurement of X compares with its value.
type Relation int

// The relations.
const (
	Equal Relation = iota
	AtMost
	AtLeast
)

var relationNames = []string{"=", "≤", "≥"}

func (r Relation) String() string { return check.Name(r, relationNames) }

func (p *Problem) checkRelations() error {
	if p.Relations != nil && len(p.Relations) != len(p.Values) {
		return check.Bad("the length of Relations", len(p.Relations), "it must be that of Values, %d", len(p.Values))
	}
	for k, relation := range p.Relations {
		if relation < Equal || relation > AtLeast {
			return check.Choice(fmt.Sprintf("Relations[%d]", k), relation, relationNames)
		}
	}
	return nil
}

// withSlacks returns the problem in equalities, with a further diagonal block that has an element
// for each inequality. It gives a start, which may be nil, the slacks that it leaves.
func (p Problem) withSlacks(start *solver.Gram) (Problem, *solver.Gram, error) {
	if p.Relations == nil {
		return p, start, nil
	}
	n, _ := p.Constraints.Shape()
	size := n
	for _, relation := range p.Relations {
		size += min(int(relation), 1)
	}
	var factor dense.Matrix
	if start != nil {
		given := dense.From(start.F)
		factor = dense.New(size, given.Cols+1)
		factor.RowRange(0, n).Columns(0, given.Cols).Copy(given)
		start = &solver.Gram{F: factor.Mat()}
	}
	indices, values, sums := make([][]int, len(p.Values)), make([][]float64, len(p.Values)), make([]float64, len(p.Values))
	symop.EachTerm(p.Constraints, func(k, i, j int, value float64) {
		indices[k], values[k] = append(indices[k], i*size+j), append(values[k], value)
		if start != nil {
			sums[k] += value * dense.Dot(factor.Row(i), factor.Row(j))
		}
	})
	ptr, slack := []int{0}, n
	for k, relation := range p.Relations {
		if relation != Equal { // sized like the constraint, so that scaling that changes nothing
			weight := cmp.Or(dense.Norm(values[k]), 1) / math.Sqrt(float64(n))
			if relation == AtLeast {
				weight = -weight
			}
			indices[k], values[k] = append(indices[k], slack*size+slack), append(values[k], weight)
			if start != nil {
				factor.Put(slack, factor.Cols-1, math.Sqrt(max((p.Values[k]-sums[k])/weight, 0)))
			}
			slack++
		}
		ptr = append(ptr, ptr[k]+len(values[k]))
	}
	objective := sparse.NewCOO(size, size, nil, nil, nil)
	symop.EachElement(p.Objective, objective.Set)
	out := Problem{Objective: objective.ToCSR(), Values: p.Values, Blocks: slices.Clone(p.Blocks)}
	if out.Blocks == nil {
		out.Blocks = []int{n}
	}
	if size > n {
		out.Blocks = append(out.Blocks, n-size)
	}
	var err error
	out.Constraints, err = sparseop.New(size, size, sparse.NewCSR(len(p.Values), size*size, ptr, slices.Concat(indices...), slices.Concat(values...)))
	return out, start, err
}

// dropSlacks cuts a result down to the caller's n rows.
func (r *Result) dropSlacks(n int) {
	for _, x := range []*solver.Gram{r.X, r.PrimalRay} {
		if x != nil {
			x.F = dense.Of(x.F).RowRange(0, n).Mat()
		}
	}
	if r.RankOne != nil {
		r.RankOne.X = r.RankOne.X[:n:n]
	}
}
