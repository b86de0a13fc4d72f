package symop

import "github.com/lowrank/lowrank/internal/num/dense"

// Quadratic is the map F ↦ 𝒜(F·Fᵀ) and its derivative, for loops that call them millions
// of times on a narrow factor. It shares its Map's scratch.
type Quadratic struct {
	*Map
	// pairs is not nil if every measurement is a squared distance, which can then be taken
	// straight from two rows, several times quicker than through the positions.
	pairs []pair
}

// pair is the measurement weight·‖Fᵢ − Fⱼ‖².
type pair struct {
	i, j   int
	weight float64
}

// NewQuadratic looks at the map's structure.
func NewQuadratic(m *Map) *Quadratic {
	q := &Quadratic{Map: m}
	for k := range m.Len() {
		at, v := m.Position[m.Start[k]:m.Start[k+1]], m.Value[m.Start[k]:m.Start[k+1]]
		if len(v) != 4 || v[1] != -v[0] || v[2] != -v[0] || v[3] != v[0] {
			return &Quadratic{Map: m}
		}
		i, j := int(m.row[at[0]]), int(m.row[at[3]])
		if int(m.Column[at[0]]) != i || int(m.Column[at[3]]) != j || int(m.row[at[1]]) != i || int(m.Column[at[1]]) != j {
			return &Quadratic{Map: m}
		}
		q.pairs = append(q.pairs, pair{i, j, v[0]})
	}
	return q
}

// Values sets dst to 𝒜(f·fᵀ) for a packed f.
func (q *Quadratic) Values(dst []float64, f dense.Matrix) {
	switch x := f.Data; {
	case q.pairs == nil:
		q.Measure(dst, f, f)
	case f.Cols == 3:
		for k, p := range q.pairs {
			a, b := (*[3]float64)(x[3*p.i:]), (*[3]float64)(x[3*p.j:])
			d0, d1, d2 := a[0]-b[0], a[1]-b[1], a[2]-b[2]
			dst[k] = p.weight * (d0*d0 + d1*d1 + d2*d2)
		}
	default:
		for k, p := range q.pairs {
			var squares float64
			a, b := x[f.Cols*p.i:][:f.Cols], x[f.Cols*p.j:][:f.Cols]
			for c, v := range a {
				squares += (v - b[c]) * (v - b[c])
			}
			dst[k] = p.weight * squares
		}
	}
}

// Pull sets dst to 𝒜*(y)·f, which is half the gradient of ⟨y, 𝒜(f·fᵀ)⟩. Both are packed.
func (q *Quadratic) Pull(dst dense.Matrix, y []float64, f dense.Matrix) {
	x, out := f.Data, dst.Data
	clear(out)
	switch {
	case q.pairs == nil:
		q.Combine(y)
		q.Mul(dst, f)
	case f.Cols == 3:
		for k, p := range q.pairs {
			a, b, w := (*[3]float64)(x[3*p.i:]), (*[3]float64)(x[3*p.j:]), p.weight*y[k]
			d0, d1, d2 := w*(a[0]-b[0]), w*(a[1]-b[1]), w*(a[2]-b[2])
			a, b = (*[3]float64)(out[3*p.i:]), (*[3]float64)(out[3*p.j:])
			a[0], a[1], a[2] = a[0]+d0, a[1]+d1, a[2]+d2
			b[0], b[1], b[2] = b[0]-d0, b[1]-d1, b[2]-d2
		}
	default:
		for k, p := range q.pairs {
			i, j, w := f.Cols*p.i, f.Cols*p.j, p.weight*y[k]
			a, b, onA, onB := x[i:][:f.Cols], x[j:][:f.Cols], out[i:][:f.Cols], out[j:][:f.Cols]
			for c, v := range a {
				d := w * (v - b[c])
				onA[c] += d
				onB[c] -= d
			}
		}
	}
}
