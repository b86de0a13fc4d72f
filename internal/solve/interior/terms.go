package interior

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// element is one of the upper triangle of a symmetric matrix.
type element struct {
	i, j  int32
	value float64
}

type sparseVector struct {
	index []int32
	value []float64
}

func (v *sparseVector) add(i int32, value float64) {
	v.index, v.value = append(v.index, i), append(v.value, value)
}

func (v sparseVector) dot(x []float64) (sum float64) {
	for e, i := range v.index {
		sum += v.value[e] * x[i]
	}
	return sum
}

// times sets dst to vᵀ·m.
func (v sparseVector) times(dst []float64, m dense.Matrix) {
	floats.ScaleTo(dst, v.value[0], m.Row(int(v.index[0])))
	for e := 1; e < len(v.index); e++ {
		floats.AddScaled(dst, v.value[e], m.Row(int(v.index[e])))
	}
}

// term is the matrix left·rightᵀ.
type term struct{ left, right sparseVector }

// termsOf writes a symmetric matrix as a sum of few terms.
func termsOf(elements []element) (terms []term) {
	rows := map[int32]sparseVector{}
	for _, e := range elements {
		row := rows[e.i]
		row.add(e.j, e.value)
		rows[e.i] = row
		if e.i != e.j {
			row = rows[e.j]
			row.add(e.i, e.value)
			rows[e.j] = row
		}
	}
	support := slices.Sorted(maps.Keys(rows))
	if terms := lowRankTerms(elements, support); terms != nil {
		return terms
	}
	if terms := crossTerms(rows, support); len(terms) < len(support) {
		return terms
	}
	for _, i := range support {
		terms = append(terms, term{unit(i), rows[i]})
	}
	return terms
}

func unit(i int32) sparseVector { return sparseVector{[]int32{i}, []float64{1}} }

// crossTerms covers the elements with few rows and their columns, the longest first. That suits
// the inequalities of control theory, in which a variable multiplies a few rows of a full matrix.
func crossTerms(rows map[int32]sparseVector, support []int32) (terms []term) {
	taken := map[int32]bool{}
	for _, i := range slices.SortedStableFunc(slices.Values(support), func(a, b int32) int { return len(rows[b].index) - len(rows[a].index) }) {
		var across, down sparseVector
		for e, j := range rows[i].index {
			if !taken[j] {
				across.add(j, rows[i].value[e])
			}
			if !taken[j] && j != i {
				down.add(j, rows[i].value[e])
			}
		}
		if across.index != nil {
			terms, taken[i] = append(terms, term{unit(i), across}), true
		}
		if down.index != nil {
			terms = append(terms, term{down, unit(i)})
		}
	}
	return terms
}

// lowRankTerms eliminates a matrix that is full on its support, with pivots on the diagonal. It
// returns nil unless a few of them leave only rounding error.
func lowRankTerms(elements []element, support []int32) (terms []term) {
	n := len(support)
	most := min(n/lowRankShare+1, maxLowRank)
	if n < 2 || 4*len(elements) < n*n {
		return nil
	}
	rest := dense.New(n, n)
	for _, e := range elements {
		i, _ := slices.BinarySearch(support, e.i)
		j, _ := slices.BinarySearch(support, e.j)
		rest.Put(i, j, e.value)
		rest.Put(j, i, e.value)
	}
	negligible := lowRankTolerance * rest.MaxAbs()
	for largest := rest.MaxAbs(); largest > negligible; largest = rest.MaxAbs() {
		p := 0
		for i := range n {
			if math.Abs(rest.At(i, i)) > math.Abs(rest.At(p, p)) {
				p = i
			}
		}
		if len(terms) == most || math.Abs(rest.At(p, p)) < largest/2 { // a small pivot would magnify rounding
			return nil
		}
		right := slices.Clone(rest.Row(p))
		left := floats.ScaleTo(make([]float64, n), 1/right[p], right)
		for i, l := range left {
			floats.AddScaled(rest.Row(i), -l, right)
		}
		terms = append(terms, term{sparseVector{support, left}, sparseVector{support, right}})
	}
	return terms
}
