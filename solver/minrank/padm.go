package minrank

import (
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// PADM is Algorithm 1 of Yuan and Ghanem. It writes rank X as the least trace(I − V) over
// 0 ⪯ V ⪯ I with ⟨V, X⟩ = 0, and alternates on the augmented Lagrangian
//
//	ℒ(X, V, π) = g(𝒜(X) − b) + λ·trace(I − V) + π·⟨V, X⟩ + α/2·⟨V, X⟩².
//
// λ is 1 in the model's units.

// beginPADM is step S.0. From X = 0, V = I and π = 0 the first X-step is the trace relaxation;
// a caller's X gets the V that goes with it.
func (d *driver) beginPADM() error {
	if d.settings.Start != nil {
		if err := d.padmStepV(); err != nil {
			return err
		}
	}
	d.padmPoseX()
	return nil
}

// padmIteration runs each time that the inner ADMM has solved for X. It returns X's change,
// and whether the method has settled.
func (d *driver) padmIteration() (change float64, settled bool, err error) {
	change = d.acceptX() // S.1: X = argmin ℒ(X, V, π) + μ/2·‖X − Xᵏ‖²
	err = d.padmStepV()  // S.2: V = Π(V − G/L)
	if err != nil {
		return 0, false, err
	}
	d.Pi += d.Alpha * d.overlap() // S.3: π = π + α·⟨V, X⟩
	d.raiseAlpha()                // not in the paper
	d.padmPoseX()                 // S.4: back to S.1

	complementary := d.ranksAgree() && d.complementarity(d.X) < padmSettled
	return change, change < padmSettled && (complementary || d.Alpha == lastAlpha), nil
}

// padmPoseX hands the inner ADMM the objective α/2·⟨V, X⟩² + μ/2·‖X‖² + ⟨C, X⟩, with
// C = πV − μXᵏ. The paper's text leaves out C's second part.
func (d *driver) padmPoseX() {
	C := d.V.Clone()
	C.Scale(d.Pi)
	mu := padmMu + d.linearise(C, d.X)
	floats.AddScaled(C.Data, -mu, d.X.Data)
	d.admm.SetObjective(C.Data, d.V.Clone().Data, d.Alpha, mu)
}

// padmStepV is equation (10), with G = −λI + (π + α⟨X, V⟩)·X and L = μ + α‖X‖².
func (d *driver) padmStepV() error {
	X, V := d.X.Data, d.V.Data
	L := padmMu + d.Alpha*dense.Dot(X, X)
	floats.AddScaled(V, -(d.Pi+d.Alpha*dense.Dot(X, V))/L, X)
	d.V.AddDiagonal(1 / L)
	return d.projectIndicator(d.V)
}

// raiseAlpha raises α while ⟨V, X⟩ stalls. At a fixed α, eigenvalues that only fit noise are so
// small that π would take thousands of steps to grow enough to remove them.
func (d *driver) raiseAlpha() {
	overlap := d.overlap()
	if overlap > padmStall*d.Overlap && d.Outer > warmUpSteps && !d.ranksAgree() {
		d.Alpha = min(alphaGrowth*d.Alpha, lastAlpha)
	}
	d.Overlap = overlap
}

// overlap is ⟨V, X⟩, which only rounding could make negative.
func (d *driver) overlap() float64 { return max(dense.Dot(d.V.Data, d.X.Data), 0) }

// ranksAgree reports whether X has no more eigenvalues than V leaves unpenalised.
func (d *driver) ranksAgree() bool { return float64(d.admm.Ranks[0]) < float64(d.n)-d.V.Trace()+0.5 }
