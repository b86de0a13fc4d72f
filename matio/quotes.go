package matio

import (
	"bytes"
	"strings"
)

// maxQuotedBytes is how far the readers look for the end of a quoted field.
const maxQuotedBytes = 1 << 24

// anyDelimiter stands in until the delimiter is known.
const anyDelimiter = ",;\t|: "

// wholeRecords returns the length of the records that end within text, which is whole lines, and
// how many of their line ends lie inside quotes. Fields end at any byte of delimiters. As for
// the splitter, a quote that is not around a field is a stray one, as in 5" disk.
func wholeRecords(text []byte, delimiters string) (length, quotedLines int) {
	if delimiters == blanks {
		delimiters = " \t"
	}
	padding := strings.Map(func(r rune) rune {
		if strings.ContainsRune(delimiters, r) {
			return -1
		}
		return r
	}, " \t\r")
	isEdge := func(at, step int) bool {
		for at >= 0 && at < len(text) && strings.IndexByte(padding, text[at]) >= 0 {
			at += step
		}
		return at < 0 || at == len(text) || text[at] == '\n' || strings.IndexByte(delimiters, text[at]) >= 0
	}
	inRecord := 0 // quoted line ends since length
	for at := 0; ; {
		n := bytes.IndexByte(text[at:], '"')
		if n < 0 {
			return len(text), quotedLines + inRecord
		}
		if last := bytes.LastIndexByte(text[at:at+n], '\n'); last >= 0 {
			length, quotedLines, inRecord = at+last+1, quotedLines+inRecord, 0
		}
		at += n + 1
		if !isEdge(at-2, -1) {
			continue
		}
		closing := closingQuote(text, at)
		if closing < 0 {
			return length, quotedLines
		}
		if isEdge(closing+1, +1) {
			at, inRecord = closing+1, inRecord+countLines(text[at:closing])
		}
	}
}

// closingQuote returns the position of the first quote from at that is not doubled, or -1.
func closingQuote(text []byte, at int) int {
	for ; ; at += 2 {
		n := bytes.IndexByte(text[at:], '"')
		if n < 0 {
			return -1
		}
		at += n
		if at+1 == len(text) || text[at+1] != '"' {
			return at
		}
	}
}

// recordBoundary backs off from the end of text, which is whole lines, if that lies inside
// quotes. It returns zero if more text is needed to end the first record.
func recordBoundary(text []byte, delimiter string) int {
	if bytes.Count(text, []byte{'"'})%2 == 0 {
		return len(text)
	}
	end, _ := wholeRecords(text, delimiter)
	if len(text)-end > maxQuotedBytes {
		return len(text)
	}
	return end
}
