package folder

import (
	"archive/zip"
	"io"
)

// Archive is Commit to a zip archive. The files are stored as they are, since numbers hardly compress.
func Archive(w io.Writer, files []File, manifest *Manifest, summary func(io.Writer) error) error {
	archive := zip.NewWriter(w)
	add := func(file File) (Checksum, error) {
		var sum summer
		member, err := archive.CreateHeader(&zip.FileHeader{Name: file.Name, Method: zip.Store})
		if err == nil {
			err = file.Write(io.MultiWriter(member, &sum))
		}
		return sum.Checksum, err
	}
	manifest.Files = map[string]Checksum{}
	for _, file := range files {
		sum, err := add(file)
		if err != nil {
			return err
		}
		manifest.Files[file.Name] = sum
	}
	if _, err := add(File{SummaryName, summary}); err != nil {
		return err
	}
	return archive.Close()
}
