package minrank

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// PADM writes rank X as the least trace(I − V) over 0 ⪯ V ⪯ I with ⟨V, X⟩ = 0, and
// alternates on the augmented Lagrangian
//
//	g(𝒜(X) − b) + λ·trace(I − V) + π·⟨V, X⟩ + α/2·⟨V, X⟩².
//
// λ is 1 in the model's units. From V = I and π = 0 the first step is the trace relaxation.
const (
	firstAlpha = 0.1
	lastAlpha  = 1e4
	padmMu     = 0.01
)

// setPADMObjective sets up step S.1. Its linear term is πV − μXᵏ; the paper's text
// leaves out the second part.
func (d *driver) setPADMObjective() {
	c := d.V.Clone()
	c.Scale(d.Pi)
	mu := padmMu + d.linearise(c, d.X)
	floats.AddScaled(c.Data, -mu, d.X.Data)
	d.admm.SetObjective(c.Data, d.V.Clone().Data, d.Alpha, mu)
}

// updateV is step S.2: V = Π(V − G/L), with G = −λI + (π + α⟨X, V⟩)·X and L = μ + α‖X‖².
func (d *driver) updateV() error {
	lipschitz := padmMu + d.Alpha*dense.Dot(d.X.Data, d.X.Data)
	floats.AddScaled(d.V.Data, -(d.Pi+d.Alpha*dense.Dot(d.X.Data, d.V.Data))/lipschitz, d.X.Data)
	d.V.AddDiagonal(1 / lipschitz)
	return d.projectIndicator(d.V)
}

// updateMultiplier is step S.3, in which π never decreases. It also raises α while
// ⟨V, X⟩ stalls: at a fixed α, eigenvalues that only fit noise are so small that π
// would take thousands of steps to grow enough to remove them.
func (d *driver) updateMultiplier() {
	overlap := max(dense.Dot(d.V.Data, d.X.Data), 0)
	d.Pi += d.Alpha * overlap
	if overlap > 0.7*d.Overlap && d.Outer > 4 && !d.ranksAgree() {
		d.Alpha = min(3*d.Alpha, lastAlpha)
	}
	d.Overlap = overlap
}

// ranksAgree reports whether X has no more eigenvalues than V leaves unpenalised.
func (d *driver) ranksAgree() bool { return float64(d.admm.Ranks[0]) < float64(d.n)-d.V.Trace()+0.5 }
