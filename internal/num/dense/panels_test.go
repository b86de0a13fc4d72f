package dense

import (
	"math/rand/v2"
	"testing"

	"github.com/lowrank/lowrank/internal/sys/brake"
)

func TestCholeskyByPanelsSolvesAndCanBeStopped(t *testing.T) {
	const n = wholeOrder + 7
	rng := rand.New(rand.NewPCG(1, 1))
	root, m := Gaussian(n, 3, rng), New(n, n)
	m.Mul(root, N, root, T)
	for i := range n {
		m.Put(i, i, m.At(i, i)+1)
	}
	if b := brake.New(func() bool { return true }); m.Clone().CholeskyUntil(b) || b.Err() == nil {
		t.Error("the brake did not stop it")
	}
	factor := m.Clone()
	if !factor.CholeskyUntil(nil) {
		t.Fatal("a positive definite matrix was refused")
	}
	for i := range n {
		clear(factor.Row(i)[:i])
	}
	x := Gaussian(n, 1, rng)
	got, want := Product(factor, T, Product(factor, N, x, N), N), Product(m, N, x, N)
	if miss := Distance(got.Data, want.Data); miss > 1e-12*Norm(want.Data) {
		t.Errorf("RᵀR is off by %g", miss)
	}
}
