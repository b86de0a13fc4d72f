package approx

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/solve/checkpoint"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/solve/symop"
	"github.com/lowrank/lowrank/sparseop"
)

// Set is a closed convex set of matrices. The functions of this package make them.
// Their arguments are checked by Solve, and must not change until it returns.
type Set struct {
	addTo func(s *intersection, field string) error
	// fact identifies the set to a checkpoint, once addTo has accepted it.
	fact func(rows, cols int) checkpoint.Fact
}

func named(name string) func(int, int) checkpoint.Fact {
	return func(int, int) checkpoint.Fact { return checkpoint.Fact{Value: name} }
}

func linear(name string, op *sparseop.Operator, values []float64) func(int, int) checkpoint.Fact {
	return func(int, int) checkpoint.Fact {
		return checkpoint.Fact{Value: name, Digest: checkpoint.Operator("", op).Digest + 3*checkpoint.Vector("", values).Digest}
	}
}

func factOfSets(sets []Set, rows, cols int) checkpoint.Fact {
	all, names := checkpoint.Fact{Name: "Sets"}, []string{}
	for _, set := range sets {
		f := set.fact(rows, cols)
		all.Digest, names = 31*all.Digest+f.Digest, append(names, f.Value)
	}
	all.Value = strings.Join(names, ", ")
	return all
}

// NonNegative is the matrices with no negative element.
func NonNegative() Set { return Box(0, math.Inf(1)) }

// Box is the matrices with every element from lo to hi. Either may be infinite.
func Box(lo, hi float64) Set {
	return Set{func(s *intersection, field string) error {
		if !(lo <= hi) || math.IsInf(lo, 1) || math.IsInf(hi, -1) {
			return check.Bad(field, fmt.Sprintf("the box from %v to %v", lo, hi), "its lower end must not exceed its upper")
		}
		s.cells.bound(func(int) (float64, float64) { return lo, hi })
		return nil
	}, named(fmt.Sprintf("from %v to %v", lo, hi))}
}

// Known is the matrices that agree with values wherever that is not NaN.
func Known(values mat.Matrix) Set {
	return Set{func(s *intersection, _ string) error {
		if err := cmp.Or(check.Shaped("Known", values, s.rows, s.cols), check.FiniteMatrix("Known", values, true)); err != nil {
			return err
		}
		s.cells.bound(func(e int) (float64, float64) {
			if v := values.At(e/s.cols, e%s.cols); !math.IsNaN(v) {
				return v, v
			}
			return math.Inf(-1), math.Inf(1)
		})
		return nil
	}, func(int, int) checkpoint.Fact {
		return checkpoint.Fact{Value: "known elements", Digest: checkpoint.Matrix("", values).Digest}
	}}
}

// Tied is the matrices whose elements are equal wherever group returns the same
// number. An element for which it returns a negative number is zero.
func Tied(group func(i, j int) int) Set {
	return Set{func(s *intersection, field string) error {
		if group == nil {
			return check.Bad(field, "nil", "Tied needs a function")
		}
		s.cells.tie(func(e int) int { return group(e/s.cols, e%s.cols) })
		return nil
	}, func(rows, cols int) checkpoint.Fact {
		f := checkpoint.Fact{Value: "tied elements"}
		for e := range rows * cols {
			f.Digest.Add(e, 0, float64(group(e/cols, e%cols)))
		}
		return f
	}}
}

// Hankel is the matrices that are constant along each anti-diagonal.
func Hankel() Set { return Tied(func(i, j int) int { return i + j }) }

// Toeplitz is the matrices that are constant along each diagonal.
func Toeplitz() Set { return Tied(func(i, j int) int { return math.MaxInt32 + i - j }) }

// Sylvester is the Sylvester matrices of two polynomials of degrees p and q. They have
// order p + q: q rows with the first one's coefficients, each shifted one to the right,
// and then p rows with the second's. Rank p + q − k means a common factor of degree k.
func Sylvester(p, q int) Set {
	pattern := Tied(func(i, j int) int {
		if i < q && j >= i && j-i <= p {
			return j - i
		} else if i >= q && j >= i-q && j <= i {
			return p + 1 + j - (i - q)
		}
		return -1
	})
	return Set{func(s *intersection, field string) error {
		if p < 1 || q < 1 || s.rows != p+q || s.cols != p+q {
			return check.Bad(field, fmt.Sprintf("Sylvester(%d, %d)", p, q), "the degrees must be positive and add up to both sizes of the %s matrix", check.Size(s.rows, s.cols))
		}
		return pattern.addTo(s, field)
	}, pattern.fact}
}

// Equalities is the matrices with op(X) = values.
func Equalities(op *sparseop.Operator, values []float64) Set {
	return Set{func(s *intersection, field string) error {
		if err := s.checkOperator(field, op, values); err != nil {
			return err
		}
		return s.addAffine(&run.Watched{Operator: op, Field: field + "'s operator"}, values)
	}, linear("equalities", op, values)}
}

// Inequalities is the matrices with op(X) ≤ limits.
func Inequalities(op *sparseop.Operator, limits []float64) Set {
	return Set{func(s *intersection, field string) error {
		if err := s.checkOperator(field, op, limits); err != nil {
			return err
		}
		added := make([]halfspace, len(limits))
		symop.EachTerm(op, func(k, i, j int, value float64) {
			added[k].index, added[k].normal = append(added[k].index, i*s.cols+j), append(added[k].normal, value)
		})
		watched := run.Watched{Operator: op, Field: field + "'s operator"}
		for k, limit := range limits {
			watched.Inspect(added[k].normal)
			s.addHalfspace(added[k], limit)
		}
		return watched.Err()
	}, linear("inequalities", op, limits)}
}

func (s *intersection) checkOperator(field string, op *sparseop.Operator, values []float64) error {
	if err := check.Operator(field+"'s operator", op); err != nil {
		return err
	}
	if rows, cols := op.Shape(); rows != s.rows || cols != s.cols || op.Len() != len(values) {
		return check.Bad(field, fmt.Sprintf("%d measurements of a %s matrix, with %d values", op.Len(), check.Size(rows, cols), len(values)),
			"the counts must agree, and the matrix is %s", check.Size(s.rows, s.cols))
	}
	return check.Finite(field+"'s values", values)
}

// PSD is the symmetric positive semidefinite matrices.
func PSD() Set {
	return Set{func(s *intersection, field string) error {
		s.psd = true
		if s.rows != s.cols {
			return check.Bad(field, "PSD", "a %s matrix is not square", check.Size(s.rows, s.cols))
		}
		return nil
	}, named("semidefinite")}
}

// Projection is the caller's own set. project must overwrite x with the nearest matrix
// of the set, and not keep it.
func Projection(project func(x *mat.Dense)) Set {
	return Set{func(s *intersection, field string) error {
		if project == nil {
			return check.Bad(field, "nil", "Projection needs a function")
		}
		s.projections = append(s.projections, func(x dense.Matrix) error {
			project(x.Mat())
			if !check.IsFinite(x.MaxAbs()) {
				return check.Bad(field, "a projection that gave NaN or Inf", "it must give a finite matrix")
			}
			return nil
		})
		return nil
	}, named("a projection")}
}
