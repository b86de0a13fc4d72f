package matio

import (
	"archive/zip"
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/klauspost/compress/flate"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"

	"github.com/lowrank/lowrank/internal/sys/machine"
)

// maxLayers of compression is more than people apply, and ends an archive that holds itself.
const maxLayers = 4

// compressedExtensions are taken off a name to find that of the contents.
var compressedExtensions = []string{".gz", ".bz2", ".xz", ".zst", ".zstd"}

// decompress takes off compression, and opens a zip archive of one file.
func (s *source) decompress() error {
	for range maxLayers + 1 {
		r, name, err := s.innerLayer()
		if r == nil || err != nil {
			return err
		}
		s.r, s.notes = &expansionLimit{r, min(maxExpansion*machine.Memory(), 1<<42), 0}, s.notes+", "+name
	}
	return fault(0, "it is compressed more than %d times over", maxLayers)
}

// innerLayer returns nil, and consumes nothing, if s is not compressed.
func (s *source) innerLayer() (r io.Reader, name string, err error) {
	head := string(s.peek(10))
	switch {
	case strings.HasPrefix(head, "\x1f\x8b"):
		r, err = gzip.NewReader(s.detach())
		return r, "gzip", err
	case len(head) == 10 && head[:3] == "BZh" && (head[4:] == "1AY&SY" || head[4] == 0x17):
		return bzip2.NewReader(s.detach()), "bzip2", nil
	case strings.HasPrefix(head, "\xfd7zXZ\x00"):
		r, err = xz.NewReader(&xzGuard{Reader: bufio.NewReader(s.detach())})
		return r, "xz", err
	case strings.HasPrefix(head, "\x28\xb5\x2f\xfd"), len(head) == 10 && head[0]>>4 == 5 && head[1:4] == "\x2a\x4d\x18": // pzstd starts with a frame to skip
		r, err = newZstdReader(s.detach())
		return r, "zstd", err
	case isZip([]byte(head)):
		r, err = s.onlyMember()
		return r, "zip", err
	}
	return nil, "", nil
}

type expansionLimit struct {
	io.Reader
	limit, read float64
}

func (l *expansionLimit) Read(p []byte) (int, error) {
	n, err := l.Reader.Read(p)
	l.read += float64(n)
	if l.read > l.limit {
		return n, fault(0, "it expands to more than the limit of %s", machine.Bytes(l.limit))
	}
	return n, err
}

// xzGuard refuses a block whose dictionary does not fit in memory, since package xz allocates
// whatever a block claims. That package reads the first byte of a block's header alone, and then
// the rest, which its checksum tells apart from other data.
type xzGuard struct {
	*bufio.Reader
	last byte
}

func (g *xzGuard) Read(p []byte) (int, error) {
	if len(p) > 1 {
		rest, _ := g.Peek(4*int(g.last) + 3) // Read meets any error again
		if shortfall := machine.Shortfall(xzDictionary(append([]byte{g.last}, rest...))); shortfall != "" {
			return 0, fault(0, "its xz dictionary is too large; %s", shortfall)
		}
	}
	n, err := g.Reader.Read(p)
	if n > 0 {
		g.last = p[n-1]
	}
	return n, err
}

// xzDictionary returns the bytes that a block's header claims, or zero if it is no header.
func xzDictionary(header []byte) float64 {
	end := len(header) - 4
	if end < 4 || crc32.ChecksumIEEE(header[:end]) != binary.LittleEndian.Uint32(header[end:]) {
		return 0
	}
	// The last filter, LZMA2, is 0x21, 1 and the size; only zeros follow it.
	at := bytes.LastIndex(header[:end-1], []byte{0x21, 1})
	if at < 0 {
		return 0
	}
	size, _ := lzma.DecodeDictCap(header[at+2]) // package xz refuses a bad one
	return float64(size)
}

// zstdReader names the limit when a frame's window does not fit in memory.
type zstdReader struct {
	*zstd.Decoder
	window float64
}

func newZstdReader(r io.Reader) (io.Reader, error) {
	window := min(machine.Memory()/2, 1<<31) // the decoder may hold two; zstd writes none above 2 GiB
	// With one thread the decoder starts no goroutine, and need not be closed.
	d, err := zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(uint64(window)), zstd.WithDecoderMaxMemory(uint64(window)))
	return zstdReader{d, window}, err
}

func (z zstdReader) Read(p []byte) (int, error) {
	n, err := z.Decoder.Read(p)
	if errors.Is(err, zstd.ErrWindowSizeExceeded) || errors.Is(err, zstd.ErrDecoderSizeExceeded) {
		err = fault(0, "its zstd window is damaged or above the limit of %s, where this process may use %s of memory", machine.Bytes(z.window), machine.Bytes(machine.Memory()))
	} else if err != nil && err != io.EOF && err != io.ErrUnexpectedEOF {
		err = fault(0, "the zstd stream cannot be read: %v", err)
	}
	return n, err
}

func isZip(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
}

// zipMembers lists the files of an archive, less what macOS adds. It consumes nothing.
func (s *source) zipMembers() ([]*zip.File, error) {
	data, err := s.readAll()
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if archive == nil { // names that are unsafe to unpack do no harm here
		return nil, fault(0, "the zip archive or workbook is damaged or cut short (%v)", err)
	}
	archive.RegisterDecompressor(zip.Deflate, flate.NewReader)
	return slices.DeleteFunc(archive.File, func(m *zip.File) bool {
		return m.FileInfo().IsDir() || strings.HasPrefix(m.Name, "__MACOSX/") || path.Base(m.Name) == ".DS_Store" || strings.HasPrefix(path.Base(m.Name), "._")
	}), nil
}

func hasMember(members []*zip.File, name string) bool {
	return slices.ContainsFunc(members, func(m *zip.File) bool { return m.Name == name })
}

// onlyMember opens an archive's one file. It returns nil for an archive that is a format of its own.
func (s *source) onlyMember() (io.Reader, error) {
	members, err := s.zipMembers()
	switch {
	case err != nil:
		return nil, err
	case len(members) == 0:
		return nil, fault(0, "the zip archive holds no file")
	case hasMember(members, "xl/workbook.xml") || isNumPyArchive(members):
		return nil, nil
	case hasMember(members, "mimetype") || hasMember(members, "[Content_Types].xml"):
		return nil, fault(0, "this is an office document of a kind that lowrank does not read; save the sheet as CSV or .xlsx")
	case len(members) > 1:
		return nil, fault(0, "the zip archive holds %d files, such as %q and %q; unpack it, or pipe one in with unzip -p and the file name -", len(members), members[0].Name, members[1].Name)
	}
	s.ahead, s.err, s.size, s.member = nil, nil, -1, members[0].Name
	return openMember(members[0])
}

func openMember(m *zip.File) (io.Reader, error) {
	const encrypted = 1
	if m.Flags&encrypted != 0 {
		return nil, fault(0, "%q in the zip archive needs a password; unpack it first", m.Name)
	}
	r, err := m.Open()
	if err != nil {
		return nil, fault(0, "%q in the zip archive cannot be read (%v); unpack it first", m.Name, err)
	}
	return r, nil
}

// readArchive reads a zip archive that is a format of its own.
func readArchive(s *source, o Options) (*File, error) {
	members, err := s.zipMembers()
	if err != nil {
		return nil, err
	}
	if isNumPyArchive(members) {
		return readNumPyArchive(members, o.Variable)
	}
	return readWorkbook(s, o)
}
