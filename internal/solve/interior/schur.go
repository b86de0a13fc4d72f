package interior

import (
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/brake"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// The Schur complement has the elements ⟨Aₖ, X·Aₗ·Z⁻¹⟩. With Aₗ a sum of terms u·vᵀ, the matrix
// on the right is Pᵀ·Q, whose rows are uᵀX and vᵀZ⁻¹. A block either forms it, or takes only the
// elements that the later constraints need, whichever costs less. The constraints are in order of
// density, so a sparse one never has to pass over a dense one (Fujisawa, Kojima and Nakata,
// "Exploiting sparsity in primal-dual interior-point methods for semidefinite programming").

// schurPlan is a block's constraints, in the forms that this needs.
type schurPlan struct {
	constraints []plannedConstraint
	// elements has the upper triangles one after another, with the diagonals halved.
	elements   []element
	operations float64
}

type plannedConstraint struct {
	terms   []term
	end     int  // of its elements
	compact bool // it is quicker to go through its terms than its elements
	formed  bool // its Pᵀ·Q is formed whole
}

func planSchur(c *piece) (plan schurPlan) {
	plan.constraints = make([]plannedConstraint, len(c.places))
	for local := range plan.constraints {
		c.op.EachUpper(local, func(i, j int, value float64) {
			plan.elements = append(plan.elements, element{int32(i), int32(j), value})
		})
		plan.constraints[local].end = len(plan.elements)
	}
	par.Ranges(len(c.places), constraintsPerTask, func(lo, hi int) {
		for local := lo; local < hi; local++ {
			a := &plan.constraints[local]
			a.terms = termsOf(plan.elements[plan.start(local):a.end])
		}
	})
	for e, element := range plan.elements {
		if element.i == element.j {
			plan.elements[e].value /= 2
		}
	}
	n := float64(len(c.rows))
	var laterElements, laterNumbers float64
	for local := len(c.places) - 1; local >= 0; local-- {
		a := &plan.constraints[local]
		elements, numbers := float64(a.end-plan.start(local)), 0.0
		for _, t := range a.terms {
			numbers += float64(len(t.left.index) + len(t.right.index))
		}
		laterElements += elements
		a.compact = 2*numbers < elements
		if a.compact {
			elements = numbers
		}
		laterNumbers += elements
		whole := 2*float64(len(a.terms))*n*n + scalarSlowdown*(n*n/4+laterElements+callCost)
		picked := scalarSlowdown * float64(len(a.terms)+1) * (laterNumbers + n)
		a.formed = whole < picked
		plan.operations += min(whole, picked) + sparseSlowdown*2*numbers*n
	}
	return plan
}

func (p *schurPlan) start(local int) int {
	if local == 0 {
		return 0
	}
	return p.constraints[local-1].end
}

// schurScratch is one thread's.
type schurScratch struct {
	p, q, whole dense.Matrix
	columns     [][4]float64 // of two rows of P and Q, side by side
}

func (b *block) addSchurRow(row []float64, local int, x, zInverse []float64, s *schurScratch) {
	terms := b.schur.constraints[local].terms
	s.p.Reshape(len(terms), b.n)
	s.q.Reshape(len(terms), b.n)
	for t, term := range terms {
		term.left.times(s.p.Row(t), b.matrix(x))
		term.right.times(s.q.Row(t), b.matrix(zInverse))
	}
	if b.schur.constraints[local].formed {
		b.addFormed(row, local, s)
		return
	}
	s.columns = dense.Resize(s.columns, b.n)
	for t := 0; t < len(terms); t += 2 {
		b.addPicked(row, local, s.p.RowRange(t, min(t+2, len(terms))), s.q.RowRange(t, min(t+2, len(terms))), s.columns)
	}
}

func (b *block) addFormed(row []float64, local int, s *schurScratch) {
	s.whole.Reshape(b.n, b.n)
	s.whole.SymmetricProduct(s.p, s.q)
	whole, n, from := s.whole.Data, b.n, b.schur.start(local)
	for k := local; k < len(b.places); k++ {
		var sum float64
		to := b.schur.constraints[k].end
		for _, e := range b.schur.elements[from:to] {
			sum += e.value * whole[int(e.i)*n+int(e.j)]
		}
		row[b.places[k]], from = row[b.places[k]]+sum, to
	}
}

// addPicked adds what one or two rows of P and Q contribute.
func (b *block) addPicked(row []float64, local int, p, q dense.Matrix, columns [][4]float64) {
	for i := range columns {
		columns[i] = [4]float64{p.Data[i], q.Data[i]}
		if p.Rows > 1 {
			columns[i][2], columns[i][3] = p.Data[b.n+i], q.Data[b.n+i]
		}
	}
	from := b.schur.start(local)
	for k := local; k < len(b.places); k++ {
		var sum float64
		if a := &b.schur.constraints[k]; a.compact {
			for _, term := range a.terms {
				for t := range p.Rows {
					sum += term.left.dot(p.Row(t)) * term.right.dot(q.Row(t))
				}
			}
		} else {
			for _, e := range b.schur.elements[from:a.end] {
				u, v := &columns[e.i], &columns[e.j]
				sum += e.value * (u[0]*v[1] + u[1]*v[0] + u[2]*v[3] + u[3]*v[2])
			}
		}
		row[b.places[k]], from = row[b.places[k]]+sum, b.schur.constraints[k].end
	}
}

// schur is the Schur complement, and then its Cholesky factor.
type schur struct {
	*Program
	matrix        dense.Matrix
	single        *dense.SingleCholesky // if not nil, it has the factor instead
	x, zInverse   []float64
	scratch       []schurScratch
	brake         *brake.Brake
	rowOperations float64
}

// factor forms the matrix with its diagonal raised by a share, and reports whether that is
// positive definite. It also returns false if the brake stops it.
func (s *schur) factor(x, zInverse []float64, share float64) bool {
	m := len(s.b)
	s.matrix.Reshape(m, m)
	s.x, s.zInverse, s.scratch = x, zInverse, dense.Resize(s.scratch, par.Threads())
	par.Run(s, (m+constraintsPerTask-1)/constraintsPerTask, len(s.scratch))
	if s.brake.Err() != nil {
		return false
	}
	for k := range m {
		s.matrix.Put(k, k, s.matrix.At(k, k)*(1+share))
		if s.uses[k] == nil { // an empty constraint is as dependent as any
			s.matrix.Put(k, k, share)
		}
	}
	if s.single != nil && s.single.Factor(s.matrix, s.brake) {
		return true
	}
	if s.brake.Err() != nil {
		return false
	}
	s.single = nil
	return s.matrix.CholeskyUntil(s.brake) && s.matrix.At(m-1, m-1) > 0 // as in isDefinite
}

// Do implements par.Task. Each row is summed by one thread, so the threads do not change the bits.
func (s *schur) Do(worker, task int) {
	for k := task * constraintsPerTask; k < min((task+1)*constraintsPerTask, len(s.b)) && !s.brake.Stops(s.rowOperations); k++ {
		row := s.matrix.Row(k)
		clear(row[k:])
		for _, u := range s.uses[k] {
			c := s.parts[u.part].layout()
			s.parts[u.part].addSchurRow(row, u.local, c.of(s.x), c.of(s.zInverse), &s.scratch[worker])
		}
	}
}

// solve returns the solution as coefficients, with none for C and the identity.
func (s *schur) solve(right []float64) []float64 {
	ordered, solution := make([]float64, len(s.b)), make([]float64, len(s.b)+2)
	for k, place := range s.place {
		ordered[place] = right[k]
	}
	if s.single != nil {
		s.single.Solve(ordered)
	} else {
		s.matrix.SolveCholesky(ordered)
	}
	for k, place := range s.place {
		solution[k] = ordered[place]
	}
	return solution
}
