// Package cell writes users' text into delimited files so that it stays text.
package cell

import (
	"strconv"
	"strings"
)

// formulaStarts are the characters that make a spreadsheet evaluate a cell.
const formulaStarts = "=+-@\t\r"

func guardable(text string) bool {
	bare := strings.TrimLeft(strings.TrimLeft(text, "'"), " ")
	if bare == "" || !strings.Contains(formulaStarts, bare[:1]) {
		return false
	}
	_, err := strconv.ParseFloat(bare, 64)
	return err != nil || strings.ContainsAny(bare, "iInNxX")
}

// Guard puts an apostrophe before text that a spreadsheet would run as a
// formula. Text that already looks guarded gets another, so Unguard is exact.
func Guard(text string) string {
	if guardable(text) {
		return "'" + text
	}
	return text
}

// Unguard undoes Guard.
func Unguard(text string) string {
	if strings.HasPrefix(text, "'") && guardable(text) {
		return text[1:]
	}
	return text
}

// AppendText appends a label as a guarded field, quoted if it holds anything
// that some reader would take for a delimiter or a comment.
func AppendText(line []byte, text, delimiter string) []byte {
	return AppendQuoted(line, Guard(text), delimiter)
}

// AppendQuoted appends a field as it is, in quotes if it needs them.
func AppendQuoted(line []byte, text, delimiter string) []byte {
	needs := strings.ContainsAny(text, "\"\r\n\t") || strings.Contains(text, delimiter) ||
		strings.TrimSpace(text) != text || text == "" && delimiter == " " ||
		strings.IndexAny(text, "#%") == 0 && text != "#N/A" ||
		// A spreadsheet in another locale splits at these, and would run what follows.
		strings.ContainsAny(text, ",;") && strings.ContainsAny(text, "=+@")
	if !needs {
		return append(line, text...)
	}
	return append(append(append(line, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
}

// AppendNumber appends the shortest decimal that reads back as x.
func AppendNumber(line []byte, x float64) []byte {
	if size := max(x, -x); size >= 1e-4 && size < 1e15 {
		return strconv.AppendFloat(line, x, 'f', -1, 64)
	}
	return strconv.AppendFloat(line, x+0, 'g', -1, 64)
}
