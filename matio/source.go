package matio

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/lowrank/lowrank/internal/sys/machine"
	"github.com/lowrank/lowrank/matio/internal/roles"
)

// Limits far above real use, which keep a damaged file from exhausting memory.
const (
	maxLineBytes = 1 << 28
	// A compressed file may expand to this many times the process's memory. Text
	// is seldom more than four times the size of its numbers.
	maxExpansion = 8
)

// source is the one way in: it undoes compression and encodings, and lets the
// readers look ahead.
type source struct {
	name  string
	r     io.Reader
	ahead []byte // read from r and not yet consumed
	err   error  // that ended r
	size  int64  // of what is left to consume; -1 if unknown
	notes string // for File.Description
	mark  bool   // the text had a byte-order mark

	member string // the name of the file that was taken from a zip archive
}

func withSource[T any](path string, read func(*source) (T, error)) (result T, err error) {
	if path == "-" {
		return withStream(os.Stdin, "standard input", -1, read)
	}
	file, err := os.Open(path)
	if err != nil {
		return result, located(path, err)
	}
	defer file.Close()
	size := int64(-1)
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		size = info.Size()
	}
	return withStream(file, path, size, read)
}

func withStream[T any](r io.Reader, name string, size int64, read func(*source) (T, error)) (result T, err error) {
	s := &source{name: name, r: r, size: size}
	err = s.decompress()
	if err == nil {
		result, err = read(s)
	}
	// A stream that broke off explains whatever the reader made of its end.
	if s.err != nil && s.err != io.EOF {
		err = s.err
	}
	if err != nil {
		var none T
		return none, located(name, err)
	}
	return result, nil
}

func located(name string, err error) error {
	e := &Error{Cause: err.Error()}
	if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
		e.Cause = pathErr.Err.Error()
	} else if errors.Is(err, io.ErrUnexpectedEOF) {
		e.Cause = "the file ends early; it may have been cut short"
	}
	if refusal := (*roles.Error)(nil); errors.As(err, &refusal) {
		e.Line = refusal.Line
	}
	errors.As(err, &e)
	e.Path = name
	return e
}

// peek returns the next n bytes, or all that remain. Lack of memory ends the stream.
func (s *source) peek(n int) []byte {
	if have := len(s.ahead); have < n && s.err == nil {
		if s.size >= 0 {
			n = int(min(int64(n), max(s.size, int64(have))+1))
		}
		if shortfall := machine.ShortfallNow(float64(n)); shortfall != "" {
			s.err = fault(0, "the file is too large to hold; %s", shortfall)
			return s.ahead
		}
		s.ahead = append(s.ahead, make([]byte, n-have)...)
		for have < n && s.err == nil {
			var got int
			got, s.err = s.r.Read(s.ahead[have:])
			have += got
		}
		s.ahead = s.ahead[:have]
	}
	return s.ahead[:min(n, len(s.ahead))]
}

func (s *source) skip(n int) {
	s.ahead = s.ahead[n:]
	if s.size >= 0 {
		s.size = max(s.size-int64(n), 0)
	}
}

func (s *source) Read(p []byte) (n int, err error) {
	if len(s.ahead) > 0 {
		n = copy(p, s.ahead)
		s.skip(n)
		return n, nil
	}
	if s.err == nil {
		n, s.err = s.r.Read(p)
		if s.size >= 0 {
			s.size = max(s.size-int64(n), 0)
		}
	}
	return n, s.err
}

// detach returns what is left of s as a reader, for a filter to wrap.
func (s *source) detach() io.Reader {
	rest := *s
	s.ahead, s.err, s.size = nil, nil, -1
	return bufio.NewReaderSize(&rest, 1<<16)
}

// foreignFormats are files that people pass by mistake, by their first bytes.
var foreignFormats = []struct{ magic, advice string }{
	{"PK\x03\x04", "this is a spreadsheet or a NumPy archive, and text is needed here; save it as CSV"},
	{"\xd0\xcf\x11\xe0", "this is an old Excel workbook (.xls), or one with a password; save it as .xlsx without a password, or save the sheet as CSV"},
	{"\x89HDF", "this is an HDF5 file; export the matrix as .npy, .mtx or CSV"},
	{"\x89PNG", "this is a PNG image, and text is needed here"},
	{"\xff\xd8\xff", "this is a JPEG image; convert it to PNG"},
	{"%PDF-", "this is a PDF document, not a matrix"},
	{"PAR1\x15", "this is a Parquet file, and text is needed here"},
	{"<?xml", "this is XML; if it is a spreadsheet, save the sheet as CSV"},
}

// decodeText turns the stream into bytes with \n or \r\n between lines. It
// converts UTF-16 and UTF-32; Windows-1252 is left for the labels, one by one.
func (s *source) decodeText() error {
	head := s.peek(4096)
	for _, f := range foreignFormats {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return fault(0, "%s", f.advice)
		}
	}
	if decoder, name := wideDecoder(head); decoder != nil {
		s.r, s.notes = transform.NewReader(s.detach(), decoder), s.notes+", "+name
	}
	for byteOrderMark := []byte("\ufeff"); bytes.Equal(s.peek(3), byteOrderMark); s.mark = true {
		s.skip(3)
	}
	head = s.peek(1 << 16)
	if bytes.IndexByte(bytes.TrimRight(head, "\x00"), 0) >= 0 {
		return fault(0, "this is a binary file of a kind that lowrank does not read; use CSV, .mtx, .npy or .mat")
	}
	for n := 1 << 17; len(head) == n/2 && n <= maxLineBytes && !bytes.ContainsAny(head[:len(head)-1], "\r\n"); n *= 2 {
		head = s.peek(n)
	}
	if bytes.Count(bytes.TrimSuffix(head, []byte("\r")), []byte("\r")) > bytes.Count(head, []byte("\r\n"))+bytes.Count(head, []byte("\r\r\n")) {
		size := s.size
		s.r, s.size = &carriageReturns{Reader: s.detach()}, size
	}
	return nil
}

// wideDecoder recognises UTF-16 and UTF-32 by a byte-order mark, or UTF-16 by
// the zero bytes that its digits have.
func wideDecoder(head []byte) (transform.Transformer, string) {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM).NewDecoder(), "UTF-32"
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM).NewDecoder(), "UTF-32"
	case starts("\xff\xfe") || zeros[1] > len(head)/4 && zeros[0] <= len(head)/100:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewDecoder(), "UTF-16"
	case starts("\xfe\xff") || zeros[0] > len(head)/4 && zeros[1] <= len(head)/100:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder(), "UTF-16"
	}
	return nil, ""
}

// carriageReturns turns \r and \r\n into \n.
type carriageReturns struct {
	io.Reader
	afterReturn bool
}

func (c *carriageReturns) Read(p []byte) (kept int, err error) {
	n, err := c.Reader.Read(p)
	for _, b := range p[:n] {
		skip := c.afterReturn && b == '\n'
		c.afterReturn = b == '\r'
		if c.afterReturn {
			b = '\n'
		}
		if !skip {
			p[kept] = b
			kept++
		}
	}
	return kept, err
}

// readAll returns the rest of the stream, if it fits in memory.
func (s *source) readAll() ([]byte, error) {
	for n := max(int(s.size)+1, 1<<16); s.err == nil; n *= 2 {
		s.peek(n)
	}
	if s.err != io.EOF {
		return nil, s.err
	}
	return s.ahead, nil
}

type cancelable struct {
	ctx context.Context
	io.Reader
}

func (c cancelable) Read(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.Reader.Read(p)
}
