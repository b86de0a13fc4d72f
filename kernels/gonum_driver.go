package kernels

import (
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/lapack64"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/par"
)

// gonumDriver runs the QR-iteration drivers that gonum has on either back end.
// They are all that pure Go has, and what the native back end falls back on in
// the rare cases where Dsyevr or Dgesdd gives up.
type gonumDriver struct{ work []float64 }

// syevWorkPerRow is the block size, up to 64, plus the 2 that Dsyev asks for beyond it.
const syevWorkPerRow = 64 + 2

func (d *gonumDriver) eigenByQR(a dense.Matrix, want spectrumPart, values []float64, z dense.Matrix) (int, error) {
	if err := checkEigenByQRSize(a.Rows); err != nil {
		return 0, err
	}
	defer par.BeginBLAS(0).End()
	d.work = dense.Resize(d.work, syevWorkPerRow*a.Rows)
	if !lapack64.Syev(lapack.EVCompute, a.Upper(), values, d.work, len(d.work)) {
		return 0, errNoConverged
	}
	return want.pick(values, a, z), nil
}

func (d *gonumDriver) svdByQR(a dense.Matrix, s []float64, u, vt dense.Matrix) error {
	if err := checkSVDByQRSize(a.Rows, a.Cols); err != nil {
		return err
	}
	defer par.BeginBLAS(0).End()
	d.work = dense.Resize(d.work, 1)
	lapack64.Gesvd(lapack.SVDStore, lapack.SVDStore, a.Raw(), u.Raw(), vt.Raw(), s, d.work, -1)
	d.work = dense.Resize(d.work, int(d.work[0]))
	if !lapack64.Gesvd(lapack.SVDStore, lapack.SVDStore, a.Raw(), u.Raw(), vt.Raw(), s, d.work, len(d.work)) {
		return errNoConverged
	}
	return nil
}
