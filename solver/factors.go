package solver

import "gonum.org/v1/gonum/mat"

// Factors is the matrix U·diag(S)·Vᵀ, kept as its singular value
// decomposition: U is m × k, V is n × k, and S is descending. The zero matrix
// has k = 1 and S = {0}.
type Factors struct {
	U *mat.Dense
	S []float64
	V *mat.Dense
}

// Dims returns m and n.
func (f *Factors) Dims() (rows, cols int) { return f.U.RawMatrix().Rows, f.V.RawMatrix().Rows }

// At returns one element, in O(k) time.
func (f *Factors) At(i, j int) (value float64) {
	u, v := f.U.RawRowView(i), f.V.RawRowView(j)
	for k, s := range f.S {
		value += u[k] * s * v[k]
	}
	return value
}

// T returns the transpose, which shares f's storage.
func (f *Factors) T() mat.Matrix { return &Factors{U: f.V, S: f.S, V: f.U} }

// Dense multiplies the factors out.
func (f *Factors) Dense() *mat.Dense {
	var scaled, product mat.Dense
	scaled.Apply(func(_, k int, u float64) float64 { return u * f.S[k] }, f.U)
	product.Mul(&scaled, f.V.T())
	return &product
}

// Gram is the positive semidefinite matrix F·Fᵀ, kept as its n × k factor.
type Gram struct{ F *mat.Dense }

// Dims returns n and n.
func (g *Gram) Dims() (rows, cols int) { return g.SymmetricDim(), g.SymmetricDim() }

// SymmetricDim returns n.
func (g *Gram) SymmetricDim() int { return g.F.RawMatrix().Rows }

// At returns one element, in O(k) time.
func (g *Gram) At(i, j int) (value float64) {
	other := g.F.RawRowView(j)
	for k, f := range g.F.RawRowView(i) {
		value += f * other[k]
	}
	return value
}

// T returns g, which is symmetric.
func (g *Gram) T() mat.Matrix { return g }
