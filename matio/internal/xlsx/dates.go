package xlsx

import (
	"math"
	"strings"
	"time"

	"github.com/lowrank/lowrank/internal/sys/pattern"
)

// format is what a cell's style says that its number means.
type format int

const (
	quantity format = iota // durations too
	date
	timeOfDay
)

const (
	dayMillis = 24 * 60 * 60 * 1000
	// Excel takes 1900 for a leap year, so the days before this serial number are one off.
	falseLeapDay = 60
	lastSerial   = 2958465 // 31 December 9999
)

// Layouts of package time, which reads fractions of a second without being told.
const dayLayout, clockLayout = time.DateOnly, "15:04:05.999"

var (
	elapsed  = pattern.New(`\[(h+|m+|s+)\]`)
	literals = pattern.New(`"[^"]*"|\[[^\]]*\]|[\\_*].|general|am/pm`)
)

func (b *Book) formatOf(style int) format {
	f, known := b.formats[style]
	if known {
		return f
	}
	s, err := b.file.GetStyle(style)
	switch {
	case err != nil: // a workbook need not have styles
	case s.CustomNumFmt != nil:
		f = formatOfCode(*s.CustomNumFmt)
	case 18 <= s.NumFmt && s.NumFmt <= 21, s.NumFmt == 32, s.NumFmt == 33: // ECMA-376, part 1, 18.8.30
		f = timeOfDay
	case 14 <= s.NumFmt && s.NumFmt <= 22, 27 <= s.NumFmt && s.NumFmt <= 36, 50 <= s.NumFmt && s.NumFmt <= 58:
		f = date
	}
	b.formats[style] = f
	return f
}

func formatOfCode(code string) format {
	code = strings.ToLower(code)
	switch letters := literals.ReplaceAllString(code, ""); {
	case elapsed.MatchString(code), strings.ContainsAny(letters, "#?"):
		return quantity
	case strings.ContainsAny(letters, "yd"), strings.Contains(letters, "mmm"):
		return date
	case strings.Contains(letters, "h"):
		return timeOfDay
	}
	return quantity
}

func (b *Book) epoch() time.Time {
	if b.from1904 {
		return time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	return time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
}

func (b *Book) timeOf(serial float64) time.Time {
	if !b.from1904 && 1 <= serial && serial < falseLeapDay {
		serial++
	}
	return time.UnixMilli(b.epoch().UnixMilli() + int64(math.Round(serial*dayMillis))).UTC()
}

// serialOf reads a date or a time as Read spells it.
func (b *Book) serialOf(text string) (serial float64, ok bool) {
	if t, err := time.Parse(clockLayout, text); err == nil {
		return float64(t.Sub(t.Truncate(24*time.Hour)).Milliseconds()) / dayMillis, true
	}
	for _, layout := range []string{dayLayout, dayLayout + " " + clockLayout} {
		if t, err := time.Parse(layout, text); err == nil {
			serial = float64(t.UnixMilli()-b.epoch().UnixMilli()) / dayMillis
			if !b.from1904 && 2 <= serial && serial <= falseLeapDay {
				serial--
			}
			return serial, true
		}
	}
	return 0, false
}

// dated is a cell that holds a date or a time.
type dated struct {
	Cell
	serial float64
	format format
}

// spellDates gives the dates of a column one layout, with the time of day if any has one.
// Those that are alone in their columns, as in a header, share a layout too.
func (s *Sheet) spellDates(dates []dated) {
	inColumn, timed, daily := map[int]int{}, map[int]bool{}, map[int]bool{}
	for _, d := range dates {
		inColumn[d.Col]++
	}
	group := func(d dated) int {
		if inColumn[d.Col] == 1 {
			return 0
		}
		return d.Col
	}
	for _, d := range dates {
		g := group(d)
		timed[g] = timed[g] || s.book.timeOf(d.serial).UnixMilli()%dayMillis != 0
		daily[g] = daily[g] || d.format == date || d.serial >= 1
	}
	for _, d := range dates {
		layout := clockLayout
		if g := group(d); daily[g] && timed[g] {
			layout = dayLayout + " " + clockLayout
		} else if daily[g] {
			layout = dayLayout
		}
		s.Rows[d.Row-1][d.Col-1] = s.book.timeOf(d.serial).Format(layout)
	}
}
