package dense

import (
	"sync"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/sys/par"
)

// A BLAS divides a product of tall, narrow matrices badly among threads, and packs whole
// operands through memory. So such products are cut into bands of rows that stay in cache,
// each a small call of its own.
const bandElements = 1 << 14

// A wider matrix suits the BLAS as it is, and fewer bands leave too little to share out.
const maxTallCols, minBands = 64, 4

func isTall(rows, cols int) bool { return cols <= maxTallCols && rows*cols >= minBands*bandElements }

type tallKind int

const (
	timesSmall tallKind = iota // m = alpha·a·op(b) + beta·m
	inner                      // sums has each band's aᵀ·b
	divided                    // m = m·b⁻¹, with b triangular
)

// tallJob holds a call's arguments, and is pooled so that iterations allocate nothing.
type tallJob struct {
	tallCall
	band int
	sums Matrix
}

type tallCall struct {
	kind        tallKind
	m, a, b     Matrix
	form        Form
	alpha, beta float64
}

var tallJobs = sync.Pool{New: func() any { return new(tallJob) }}

func (c tallCall) run() {
	j := tallJobs.Get().(*tallJob)
	j.tallCall, j.band = c, bandElements/max(c.a.Cols, c.m.Cols)
	bands := (c.a.Rows + j.band - 1) / j.band
	if c.kind == inner {
		j.sums.Reshape(bands*c.m.Rows, c.m.Cols)
	}
	j.runBands(bands)
	if c.kind == inner {
		if c.beta == 0 {
			c.m.Fill(0)
		}
		c.m.Scale(c.beta)
		for i := range j.sums.Rows {
			floats.AddScaled(c.m.Row(i%c.m.Rows), c.alpha, j.sums.Row(i))
		}
	}
	j.tallCall = tallCall{}
	tallJobs.Put(j)
}

func (j *tallJob) runBands(bands int) {
	defer par.BeginBLAS(0).End()
	par.Run(j, bands, par.Threads())
}

func (j *tallJob) Do(_, band int) {
	lo, hi := band*j.band, min((band+1)*j.band, j.a.Rows)
	switch a := j.a.RowRange(lo, hi).Raw(); j.kind {
	case timesSmall:
		blas64.Gemm(N, j.form, j.alpha, a, j.b.Raw(), j.beta, j.m.RowRange(lo, hi).Raw())
	case inner:
		blas64.Gemm(T, N, 1, a, j.b.RowRange(lo, hi).Raw(), 0, j.sums.RowRange(band*j.m.Rows, (band+1)*j.m.Rows).Raw())
	case divided:
		blas64.Trsm(blas.Right, N, 1, j.b.triangle(), a)
	}
}
