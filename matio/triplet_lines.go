package matio

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"unicode/utf8"

	"github.com/lowrank/lowrank/matio/internal/roles"
	"github.com/lowrank/lowrank/sparseop"
)

// lineParser is one thread's parser of triplets. It codes a label that is a
// whole number as itself, and any other as −1 minus its place in a dictionary.
type lineParser struct {
	scan   *tripletScan
	buffer []byte
	split  splitter
	words  [2]dictionary // of rows and of columns
	gaps   int           // lines without a value
	totals int           // lines such as "Total,,42"
	notes  int           // lines such as "Source: a survey"
	legacy bool          // some label was not UTF-8

	roomFor int // labels that memory is known to hold

	// quick says that lines start with the row, the column and the value, with one
	// byte between them, as nearly all large files do.
	quick bool
}

type dictionary struct {
	code  map[string]int32
	words []word
}

type word struct {
	text string
	line int // where it first appears
}

func newLineParser(scan *tripletScan) *lineParser {
	p := &lineParser{scan: scan, split: splitter{delimiter: scan.delimiter}}
	p.words[0].code, p.words[1].code = map[string]int32{}, map[string]int32{}
	p.quick = scan.columns == tripletColumns{0, 1, 2, -1} && len(scan.delimiter) == 1 && scan.markers == nil && scan.dressOf(2) == nil && scan.delimiter[0] != scan.decimal
	return p
}

func (p *lineParser) parse(b *block) error {
	out, text := &p.scan.entries, b.text
	slot, line := b.slot, b.line
	for misses := 0; len(text) > 0; misses++ {
		// A block whose lines the quick way keeps refusing is not offered to it again.
		if p.quick && misses < 64+4*(slot-b.slot-misses) {
			n, lines := p.parseQuickly(text, out, slot)
			text, slot, line = text[n:], slot+lines, line+lines
			if len(text) == 0 {
				break
			}
		}
		n, stored, err := p.parseLine(text, line, slot)
		if err != nil {
			return err
		}
		if stored {
			slot++
		}
		text, line = text[n:], line+countLines(text[:n])
	}
	b.count, b.text = slot-b.slot, nil
	return nil
}

// leadingDigits reads up to seven digits from the start of eight bytes at once,
// and returns their value and number.
func leadingDigits(text []byte) (value uint64, digits int) {
	const ones = 0x0101010101010101
	w := binary.LittleEndian.Uint64(text) ^ '0'*ones
	digits = bits.TrailingZeros64((w+0x76*ones|w)&(0x80*ones)) >> 3
	w <<= (64 - 8*digits) & 63
	w = (w*10 + w>>8) & 0x00ff00ff00ff00ff
	w = (w*100 + w>>16) & 0x0000ffff0000ffff
	return (w*10000 + w>>32) & 0xffffffff, digits
}

// parseQuickly stores lines with short whole-number ids, until one is of another
// kind. It returns the bytes and the lines that it took.
func (p *lineParser) parseQuickly(text []byte, out *sparseop.Triplets, slot int) (taken, lines int) {
	d := p.scan
	delimiter, decimal, extra := d.delimiter[0], d.decimal, d.width-3
	rows, cols, values := out.Row[slot:], out.Col[slot:], out.Value[slot:]
	maxRow, maxCol, least := uint64(1<<31), uint64(1<<31), uint64(0)
	if d.bounds[0] > 0 {
		maxRow, maxCol, least = uint64(d.bounds[0]), uint64(d.bounds[1]), 1
	}
	for ; len(text)-taken > 24; lines++ {
		line := text[taken:]
		row, n := leadingDigits(line)
		if uint(n-1) > 6 || line[n] != delimiter || line[0] == '0' && n > 1 {
			break
		}
		at := n + 1
		col, n := leadingDigits(line[at:])
		if uint(n-1) > 6 || line[at+n] != delimiter || line[at] == '0' && n > 1 || row-least >= maxRow || col-least >= maxCol {
			break
		}
		at += n + 1
		value, end, ok := scanPlain(line, at, decimal)
		if c := line[end]; !ok || c != '\n' && c != delimiter && c != '\r' {
			for line[end] > ' ' && line[end] != delimiter {
				end++
			}
			value, _, ok = d.readScientific(line[at:end])
			if !ok {
				break
			}
		}
		if extra > 0 {
			rest := line[end : end+bytes.IndexByte(line[end:], '\n')]
			if len(rest) == 0 || rest[0] != delimiter || !hasFields(rest, delimiter, extra) {
				break
			}
			end += len(rest)
		} else if line[end] == '\r' {
			end++
		}
		if line[end] != '\n' {
			break
		}
		rows[lines], cols[lines], values[lines] = int32(row), int32(col), value
		taken += end + 1
	}
	return taken, lines
}

// hasFields reports whether text has that many delimiters and no quote.
func hasFields(text []byte, delimiter byte, fields int) bool {
	for _, c := range text {
		if c == delimiter {
			fields--
		} else if c == '"' {
			return false
		}
	}
	return fields == 0
}

// parseLine reads any record into a slot, and returns its length.
func (p *lineParser) parseLine(text []byte, line, slot int) (length int, stored bool, err error) {
	d, c, out := p.scan, p.scan.columns, &p.scan.entries
	length = p.split.next(text)
	fields := p.split.fields
	if len(fields) == 0 || len(fields[0]) == 0 && allEmpty(fields) {
		return length, false, nil
	}
	if first := text[:lineLength(text)]; looksLikeComment(first) && !d.readsAsData(fields) && !(c.value < 0 && len(fields) == d.width && !bytes.Contains(fields[0], []byte(" ")) && len(fields[0]) > 1) {
		return len(first), false, nil
	}
	if d.Reading != nil && (len(fields) != d.width || len(fields[c.col]) == 0) && roles.IsFootnote(d.cellsOf(fields), false) {
		p.notes++
		return length, false, nil
	}
	if p.split.unclosed {
		return 0, false, fault(line, "a quote opens and never closes")
	}
	// One field too many may be a decimal comma or a label that lost its quotes.
	if len(fields) <= c.last() || len(fields) > d.width && !allEmpty(fields[d.width:]) && c.value >= 0 {
		return 0, false, d.raggedLine(line, len(fields))
	}
	if d.header != nil && d.isHeaderAgain(fields) {
		return length, false, nil // files joined end to end
	}
	if len(fields[c.col]) == 0 && roles.IsTotal(string(fields[c.row])) {
		p.totals++
		return length, false, nil
	}
	if c.value >= 0 {
		value, k := d.readIn(c.value, fields[c.value])
		if k == gapKind {
			p.gaps++
			return length, false, nil
		}
		if k != numberKind {
			return 0, false, d.notANumber(line, c.value, fields[c.value], k)
		}
		out.Value[slot] = value
	}
	if c.weight >= 0 {
		out.Weight[slot], _ = d.readIn(c.weight, fields[c.weight])
		if !(out.Weight[slot] >= 0) {
			return 0, false, fault(line, "the %s in column %d is %q; it must be a finite number and not negative", term(d.Roles[c.weight], false), c.weight+1, shown(fields[c.weight]))
		}
	}
	out.Row[slot], err = p.code(0, fields[c.row], line)
	if err == nil {
		out.Col[slot], err = p.code(1, fields[c.col], line)
	}
	return length, true, err
}

func (p *lineParser) code(axis int, field []byte, line int) (int32, error) {
	name := [2]string{"row", "column"}[axis]
	value, whole := p.scan.wholeLabel(field)
	if limit := p.scan.bounds[axis]; limit > 0 && (!whole || value < 1 || int(value) > limit) {
		return 0, fault(line, "the %s index is %q; it must be a whole number from 1 to %d", name, shown(field), limit)
	}
	if whole {
		return value, nil
	}
	d := &p.words[axis]
	code, known := d.code[string(field)]
	if !known {
		if len(field) == 0 {
			return 0, fault(line, "the %s's label is empty; if the file is a table, pass --layout table", name)
		}
		code, p.legacy = int32(-1-len(d.words)), p.legacy || !utf8.Valid(field)
		d.code[string(field)], d.words = code, append(d.words, word{decodeLabel(field), line})
	}
	return code, nil
}
