package job

import (
	"bytes"
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/solver"
)

// Result is what a host that keeps results is given.
type Result struct {
	Summary []byte // JSON
	Parts
	// WriteModel writes a zip archive of the model's folder. It is nil if there is no model.
	WriteModel func(io.Writer) error
}

// Parts are the numbers and the texts of a result, by names that callers rely on. An array may
// work out its elements only when they are asked for, on several threads at once.
type Parts struct {
	Arrays map[string]mat.Matrix
	Texts  map[string][]string
}

// KeepArray makes an array part of the result, without a file.
func (p *Parts) KeepArray(name string, m mat.Matrix) {
	if p.Arrays == nil {
		p.Arrays = map[string]mat.Matrix{}
	}
	p.Arrays[name] = m
}

// KeepRows is KeepArray for values that follow each other by rows. There may be none.
func (p *Parts) KeepRows(name string, cols int, values []float64) {
	p.KeepArray(name, rowMajor{dense.Over(len(values)/cols, cols, values)})
}

// rowMajor is a matrix that may have no rows, which mat.Dense may not.
type rowMajor struct{ dense.Matrix }

func (r rowMajor) Dims() (rows, cols int) { return r.Rows, r.Cols }
func (r rowMajor) T() mat.Matrix          { return mat.Transpose{Matrix: r} }

// KeepTexts makes a list of text part of the result.
func (p *Parts) KeepTexts(name string, texts []string) {
	if p.Texts == nil {
		p.Texts = map[string][]string{}
	}
	p.Texts[name] = texts
}

// KeepLabels keeps those of the rows and of the columns, where there are any.
func (p *Parts) KeepLabels(rows, cols []string) {
	if rows != nil {
		p.KeepTexts("rows", rows)
	}
	if cols != nil {
		p.KeepTexts("cols", cols)
	}
}

// KeepFactors keeps U, s and V.
func (p *Parts) KeepFactors(f *solver.Factors) {
	p.KeepArray("U", f.U)
	p.KeepRows("s", 1, f.S)
	p.KeepArray("V", f.V)
}

// keep hands a finished outcome to a host that wants it.
func (j *Job) keep(o *Outcome) error {
	if j.Host.Keep == nil {
		return nil
	}
	s := o.Summary.common()
	if j.inMemory {
		s.Files = map[string]folder.Checksum{}
	}
	var summary bytes.Buffer
	if err := folder.JSON(o.Summary)(&summary); err != nil {
		return err
	}
	o.KeepTexts("warnings", s.Warnings)
	r := &Result{Summary: summary.Bytes(), Parts: o.Parts}
	if o.Model != nil {
		r.WriteModel = func(w io.Writer) error { return folder.Archive(w, o.Model, &s.Manifest, folder.JSON(o.Summary)) }
	}
	j.Host.Keep(r)
	return nil
}
