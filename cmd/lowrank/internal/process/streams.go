package process

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"sync"
	"unicode"
	"unicode/utf8"

	"golang.org/x/term"
)

// Streams returns standard output and standard error, such that no label or path can send
// commands to a terminal. Output to a pipe or a file is data, and passes unchanged. Messages
// are always escaped, since a log is shown on a terminal sooner or later.
func Streams() (stdout, stderr io.Writer) {
	stdout = os.Stdout
	if term.IsTerminal(int(os.Stdout.Fd())) {
		stdout = &escaper{w: os.Stdout}
	}
	return stdout, &escaper{w: os.Stderr}
}

// escaper spells out control characters, and bytes that are not UTF-8, as Go does: \x1b. It
// keeps tabs and line ends.
type escaper struct {
	w       io.Writer
	writing sync.Mutex
	held    []byte // the start of a character or of \r\n, which the last write cut off
}

// Unfiltered is for the progress bar's own control codes.
func (e *escaper) Unfiltered() io.Writer { return e.w }

func (e *escaper) Write(p []byte) (int, error) {
	e.writing.Lock()
	defer e.writing.Unlock()
	text, shown := append(e.held, p...), make([]byte, 0, len(p))
	for utf8.FullRune(text) && string(text) != "\r" {
		r, size := utf8.DecodeRune(text)
		switch {
		case r == '\t' || r == '\n' || bytes.HasPrefix(text, []byte("\r\n")):
			shown = append(shown, text[0])
		case size == 1 && (r == utf8.RuneError || unicode.IsControl(r)):
			shown = fmt.Appendf(shown, `\x%02x`, text[0])
		case unicode.IsControl(r):
			shown = fmt.Appendf(shown, `\u%04x`, r)
		default:
			shown = append(shown, text[:size]...)
		}
		text = text[size:]
	}
	e.held = bytes.Clone(text)
	if _, err := e.w.Write(shown); err != nil {
		return 0, err
	}
	return len(p), nil
}
