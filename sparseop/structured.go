package sparseop

import (
	"fmt"

	"github.com/james-bowman/sparse"

	"github.com/lowrank/lowrank/internal/num/check"
)

// Sampling returns the operator that reads the given positions, each a row and
// a column, from a rows × cols matrix.
func Sampling(rows, cols int, positions [][2]int) (*Operator, error) {
	if err := checkPairs("positions", positions, rows, cols); err != nil {
		return nil, err
	}
	d := len(positions)
	ptr, index, values := make([]int, d+1), make([]int, d), make([]float64, d)
	for e, p := range positions {
		ptr[e+1], index[e], values[e] = e+1, p[0]*cols+p[1], 1
	}
	return New(rows, cols, sparse.NewCSR(d, rows*cols, ptr, index, values))
}

// Distances returns the operator that maps the Gram matrix of n points to the
// squared distances of the given pairs: Xᵢᵢ + Xⱼⱼ − Xᵢⱼ − Xⱼᵢ.
func Distances(n int, pairs [][2]int) (*Operator, error) {
	if err := checkPairs("pairs", pairs, n, n); err != nil {
		return nil, err
	}
	ptr := make([]int, 1, len(pairs)+1)
	var index []int
	var values []float64
	for _, p := range pairs {
		if i, j := min(p[0], p[1]), max(p[0], p[1]); i != j {
			index = append(index, i*n+i, i*n+j, j*n+i, j*n+j)
			values = append(values, 1, -1, -1, 1)
		}
		ptr = append(ptr, len(index))
	}
	return New(n, n, sparse.NewCSR(len(pairs), n*n, ptr, index, values))
}

func checkPairs(field string, pairs [][2]int, rows, cols int) error {
	if err := checkShape(rows, cols); err != nil {
		return err
	}
	if len(pairs) == 0 {
		return check.Bad(field, "empty", "there must be at least one")
	}
	for e, p := range pairs {
		if uint(p[0]) >= uint(rows) || uint(p[1]) >= uint(cols) {
			return check.Bad(fmt.Sprintf("%s[%d]", field, e), p, "it must lie in a %s matrix", check.Size(rows, cols))
		}
	}
	return nil
}
