package embedded

import (
	"archive/zip"
	"bytes"
	"io"
	"os"

	"github.com/lowrank/lowrank/internal/job/usage"
	"github.com/lowrank/lowrank/internal/store"
	"github.com/lowrank/lowrank/internal/sys/folder"
	"github.com/lowrank/lowrank/model"
)

// WriteModel writes a zip archive of a model's folder: the result's, or before the run the one given.
func (j *Job) WriteModel(w io.Writer) error {
	switch {
	case !j.started && j.arguments[modelName] != "":
		return j.writeGivenModel(w)
	case j.result == nil:
		return errNoResult
	case j.result.WriteModel == nil:
		return usage.Errorf("%s makes no model", j.command.Name)
	}
	return j.result.WriteModel(w)
}

// writeGivenModel leaves out what else the folder has, such as the filled table.
func (j *Job) writeGivenModel(w io.Writer) error {
	path, files := j.arguments[modelName], j.host.Model
	if files == nil {
		files = os.DirFS(path)
	}
	stored, summary, err := store.ReadCompletion(files, path)
	if err != nil {
		return usage.Errorf("the model is unreadable; %w", err)
	}
	summary.FormatVersion, summary.Model = store.CompletionVersion, stored.Scalars()
	return folder.Archive(w, stored.Files(), &summary.Manifest, folder.JSON(&summary))
}

// SaveModel writes the model of WriteModel to a folder.
func (j *Job) SaveModel(dir string) error {
	if dir == "" {
		return usage.Errorf("the model's folder has no name")
	}
	var archive bytes.Buffer
	if err := j.WriteModel(&archive); err != nil {
		return err
	}
	files, err := zip.NewReader(bytes.NewReader(archive.Bytes()), int64(archive.Len()))
	if err != nil {
		return err
	}
	m, err := model.LoadFS(files)
	if err != nil {
		return err
	}
	return m.Save(dir)
}
