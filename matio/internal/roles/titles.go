package roles

import "strings"

// skipTitles passes what stands above the header or the data. It never passes a line that could
// be data with a field missing.
func (r *Reading) skipTitles() {
	for r.HeaderAt < len(r.sheet.Lines) && r.isTitle(r.HeaderAt) {
		r.HeaderAt++
	}
}

func (r *Reading) isTitle(at int) bool {
	lines, width := r.sheet.Lines[at:], r.sheet.Width
	cells := lines[0].Cells
	switch {
	case r.isComment(lines[0]) && !r.isCommentLikeHeader(lines):
		return true
	case empty(cells):
		return r.headerFollows(lines) || r.numberedHeaderFollows(at)
	case len(lines) == 1 || cells[0].Kind != Word:
		return false
	case len(cells) == width && width == 1:
		return lines[1].Cells[0].Kind == Word
	case len(cells) == width: // a spreadsheet pads its title with empty cells
		return empty(cells[1:])
	case r.headerFollows(lines):
		return true
	case count(cells, Number) > 0 && !r.sheet.Blanks:
		return false
	}
	r.sample(at + 1)
	lacksRowNames := len(cells) == width-1 && width > 2 && r.column(0).namesRows()
	return !lacksRowNames
}

// isCommentLikeHeader recognises a header such as "#,name,value".
func (r *Reading) isCommentLikeHeader(lines []Line) bool {
	cells, width := lines[0].Cells, r.sheet.Width
	return len(cells) == width && !r.sheet.Blanks && width > 2 && len(lines) > 1 && !lines[1].Comment &&
		!r.headerFollows(lines) && count(cells, Word) == width && !strings.Contains(cells[0].Text, " ")
}

// headerFollows reports whether a line of names comes soon after the first of some lines.
func (r *Reading) headerFollows(lines []Line) bool {
	const soon = 12
	names := max(r.sheet.Width-1, 2)
	for _, l := range lines[1:min(len(lines), soon)] {
		if l.Comment {
			continue
		}
		if len(l.Cells) == r.sheet.Width && count(l.Cells, Number) > 0 {
			return false
		}
		if count(l.Cells, Word) >= names {
			return true
		}
	}
	return false
}

// numberedHeaderFollows reports whether the next line with anything on it is a header such as one of years.
func (r *Reading) numberedHeaderFollows(at int) bool {
	for at < len(r.sheet.Lines) && empty(r.sheet.Lines[at].Cells) {
		at++
	}
	if at == len(r.sheet.Lines) {
		return false
	}
	r.sample(at + 1)
	return r.headerEvidence(r.sheet.Lines[at].Cells) >= decisive
}

// IsFootnote reports whether a line is a remark, if no data follow it. A label with nothing beside
// it is a row of gaps, so it takes the wording of a note, or a sentence set apart by a blank line.
func IsFootnote(cells []Cell, afterBlank bool) bool {
	if len(cells) == 0 || cells[0].Kind != Word {
		return false
	}
	var texts []string
	for _, cell := range cells {
		if cell.Text != "" {
			texts = append(texts, cell.Text)
		}
	}
	const sentenceWords, mostNumbers = 3, 1 // a source may have a year
	text, numbers := strings.Join(texts, " "), count(cells, Number)
	return noteText.MatchString(text) && numbers <= mostNumbers || noteMark.MatchString(text) && numbers == 0 ||
		afterBlank && numbers == 0 && count(cells, Word) == len(texts) && len(strings.Fields(text)) >= sentenceWords
}
