package matio

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/lowrank/lowrank/internal/sys/cell"
)

// blanks is the delimiter that stands for any run of spaces and tabs.
const blanks = " "

// splitter cuts text into records and fields. encoding/csv would do it at a
// tenth of the speed, and knows neither runs of blanks nor "::".
type splitter struct {
	delimiter string
	fields    [][]byte // of the last record, unquoted and trimmed
	unclosed  bool     // the last record opened a quote and never closed it
}

// next splits the record that starts text, and returns its length with its line end.
func (s *splitter) next(text []byte) (length int) {
	s.fields, s.unclosed = s.fields[:0], false
	for at := 0; ; {
		at = s.skipBlanks(text, at)
		if s.delimiter == blanks && (at == len(text) || text[at] == '\n') {
			return min(at+1, len(text))
		}
		var field []byte
		if at < len(text) && text[at] == '"' {
			field, at = s.quoted(text, at)
		} else {
			end := s.fieldEnd(text, at)
			field, at = trim(text[at:end]), end
		}
		s.fields = append(s.fields, field)
		if at == len(text) || text[at] == '\n' {
			return min(at+1, len(text))
		}
		at += len(s.delimiter)
	}
}

func (s *splitter) skipBlanks(text []byte, at int) int {
	for at < len(text) && (text[at] == ' ' || text[at] == '\r' || text[at] == '\t' && s.delimiter != "\t") {
		at++
	}
	return at
}

// fieldEnd returns the position of the next delimiter or line end.
func (s *splitter) fieldEnd(text []byte, at int) int {
	for first := s.delimiter[0]; at < len(text); at++ {
		c := text[at]
		if c == '\n' || c == '\t' && first == ' ' || c == first && (len(s.delimiter) == 1 || bytes.HasPrefix(text[at:], []byte(s.delimiter))) {
			break
		}
	}
	return at
}

// quoted reads the field whose opening quote is at start. If text follows the
// closing quote, the quotes were part of an unquoted field.
func (s *splitter) quoted(text []byte, start int) (field []byte, end int) {
	closing := closingQuote(text, start+1)
	if closing < 0 {
		s.unclosed = true
	} else {
		end = s.fieldEnd(text, closing+1)
		if len(trim(text[closing+1:end])) == 0 {
			field = text[start+1 : closing]
			if bytes.IndexByte(field, '"') >= 0 {
				field = bytes.ReplaceAll(field, []byte(`""`), []byte(`"`))
			}
			return field, end
		}
	}
	end = s.fieldEnd(text, start)
	return trim(text[start:end]), end
}

// trim removes blanks, and the marks that end files from old systems.
func trim(field []byte) []byte {
	for len(field) > 0 && field[0] <= ' ' {
		field = field[1:]
	}
	for len(field) > 0 && field[len(field)-1] <= ' ' {
		field = field[:len(field)-1]
	}
	if len(field) > 0 && field[0]|field[len(field)-1] >= utf8.RuneSelf {
		field = bytes.Trim(field, " \u00a0\u202f\u200b\ufeff")
		if !utf8.Valid(field) {
			field = bytes.TrimSuffix(bytes.TrimPrefix(field, []byte{0xa0}), []byte{0xa0})
		}
	}
	return field
}

func allEmpty(fields [][]byte) bool {
	for _, f := range fields {
		if len(f) > 0 {
			return false
		}
	}
	return true
}

// looksLikeComment reports whether a line starts as comments do. A label can
// start so too, so callers ask only about lines that do not read as data.
func looksLikeComment(line []byte) bool {
	line = bytes.TrimLeft(line, " \t")
	return len(line) > 0 && (line[0] == '#' && !bytes.HasPrefix(line, []byte("#N/A")) || line[0] == '%' || bytes.HasPrefix(line, []byte("//")))
}

// lineLength returns the length of the first line of text, with its line end.
func lineLength(text []byte) int {
	if n := bytes.IndexByte(text, '\n'); n >= 0 {
		return n + 1
	}
	return len(text)
}

func countLines(text []byte) int { return bytes.Count(text, []byte{'\n'}) }

// decodeBytes returns a field as UTF-8, taking it for Windows-1252 if it is not.
func decodeBytes(field []byte) string {
	if utf8.Valid(field) {
		return string(field)
	}
	runes := make([]rune, len(field))
	for i, b := range field {
		runes[i] = charmap.Windows1252.DecodeByte(b)
	}
	return string(runes)
}

func decodeLabel(field []byte) string { return cell.Unguard(decodeBytes(field)) }

// shown shortens a field for a message.
func shown(field []byte) string {
	if len(field) > 40 {
		return string(bytes.ToValidUTF8(field[:40], nil)) + "…"
	}
	return decodeBytes(field)
}
