// Package model is a saved completion with its labels. It reads and writes the folder of the
// command "lowrank complete", and does all that "lowrank predict" does.
//
// Labels are text, but 7 and 7.0 are one label, and so are two spellings of an accented letter.
// A label that several rows, or columns, of a table share cannot be looked up.
package model

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/lowrank/lowrank/internal/num/check"
	"github.com/lowrank/lowrank/internal/store"
	"github.com/lowrank/lowrank/internal/store/label"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/solver"
	"github.com/lowrank/lowrank/solver/complete"
)

// Model is a completed matrix whose rows and columns have labels. It comes from [New] or [Load].
// No method changes it, so goroutines may share it.
type Model struct {
	stored     store.Completion
	summary    store.Summary
	rows, cols label.Index
}

// Labels names the rows and columns of a matrix.
type Labels struct {
	// Rows and Cols have a label for each. To New, nil means the numbers from 1.
	Rows, Cols []string
	// RowName and ColName say what the labels are, such as "user" and "item", or are empty.
	// The command finds them in the header of a list of pairs.
	RowName, ColName string
}

// New labels the result of a solve. The two share their storage.
func New(result *complete.Result, labels Labels) (*Model, error) {
	if result == nil {
		return nil, check.Bad("the Result", "nil", "it is required")
	}
	rows, cols := result.Model.Dims()
	return indexed(
		store.Completion{Model: result.Model, RowName: labels.RowName, ColName: labels.ColName,
			Rows: label.OrNumbers(slices.Clone(labels.Rows), rows, 1), Cols: label.OrNumbers(slices.Clone(labels.Cols), cols, 1)},
		store.Summary{FormatVersion: store.CompletionVersion, Command: "complete", Status: result.Status.String(), Rank: result.Rank,
			Warnings: append([]string{}, result.Warnings...)})
}

// Load reads a folder that Save or the command has written, in this release or an earlier one.
// It verifies each file's checksum.
func Load(dir string) (*Model, error) { return load(os.DirFS(cmp.Or(dir, ".")), dir) }

// LoadFS is Load for a folder that is embedded or in an archive. Its files are at the root.
func LoadFS(files fs.FS) (*Model, error) {
	if check.IsNil(files) {
		return nil, check.Bad("the file system", "nil", "it is required")
	}
	return load(files, "the folder")
}

func load(files fs.FS, dir string) (*Model, error) {
	stored, summary, err := store.ReadCompletion(files, dir)
	if err != nil {
		return nil, check.Bad("the model", "unreadable", "%v", err)
	}
	return indexed(stored, summary)
}

func indexed(c store.Completion, summary store.Summary) (*Model, error) {
	rows, cols := c.Dims()
	if err := check.Readable("the Model", c.Model); err != nil {
		return nil, err
	}
	if err := cmp.Or(check.Factors("Factors", c.Factors, rows, cols), checkLabels(c.Rows, c.Cols, rows, cols)); err != nil {
		return nil, err
	}
	m := &Model{stored: c, summary: summary, rows: make(label.Index, rows), cols: label.NewIndex(c.Cols)}
	for _, i := range m.currentRows() {
		m.rows.Add(c.Rows[i], i)
	}
	return m, nil
}

func checkLabels(rowLabels, colLabels []string, rows, cols int) error {
	if len(rowLabels) != rows || len(colLabels) != cols {
		return check.Bad("the number of labels", check.Size(len(rowLabels), len(colLabels)), "there must be one for each row and column, %s", check.Size(rows, cols))
	}
	return nil
}

// currentRows lists the rows that Add has not replaced.
func (m *Model) currentRows() (rows []int) {
	for i := range m.stored.Rows {
		if _, replaced := slices.BinarySearch(m.stored.Replaced, i); !replaced {
			rows = append(rows, i)
		}
	}
	return rows
}

func (m *Model) check() error {
	if m == nil || m.stored.Model == nil {
		return check.Bad("the Model", "empty", "it must come from New or Load")
	}
	return nil
}

// Save writes the model to a folder, which it creates if need be. Any result that was there is
// replaced, with all its files; a crash leaves the old one or the new one whole. The summary
// describes the model alone, and not the run that made it.
func (m *Model) Save(dir string) error {
	if err := m.check(); err != nil {
		return err
	}
	f, err := folder.Open(dir)
	if err == nil {
		defer f.Close()
		s := m.summary
		s.FormatVersion, s.Model = store.CompletionVersion, m.stored.Scalars()
		err = f.Commit(m.stored.Files(), &s.Manifest, folder.JSON(&s))
	}
	if err != nil {
		return fmt.Errorf("saving the model to %s: %w", dir, err)
	}
	return nil
}

// Completion returns the matrix itself, by index. It must not be changed.
func (m *Model) Completion() *complete.Model {
	check.Must(m.check())
	return m.stored.Model
}

// Labels returns a copy of the labels, in the order of Completion.
func (m *Model) Labels() Labels {
	check.Must(m.check())
	return Labels{slices.Clone(m.stored.Rows), slices.Clone(m.stored.Cols), m.stored.RowName, m.stored.ColName}
}

// Status returns that of the solve which made the model, or zero if this release does not know it.
func (m *Model) Status() solver.Status {
	check.Must(m.check())
	for status := solver.Converged; status <= solver.Stalled; status++ {
		if status.String() == m.summary.Status {
			return status
		}
	}
	return 0
}
