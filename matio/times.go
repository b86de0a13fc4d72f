package matio

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lowrank/lowrank/internal/sys/pattern"
)

// clock is one reading of some labels as times, in a unit in which they may be evenly spaced.
type clock struct {
	times []float64
	// label spells the time that is some units after that of label i.
	label func(i int, units float64) string
}

// dateLayouts are those of package time. The padded forms come first, so that new labels are
// padded if the old ones are.
var dateLayouts = func() []string {
	layouts := []string{"2006-01", "2006/01", "2006M01", "200601", "01/2006", "Jan 2006", "January 2006", "Jan-2006", "Jan-06", "2006 Jan", "15:04", "15:04:05.999"}
	for _, day := range []string{"2006-01-02", "2006/01/02", "20060102", "01/02/2006", "02/01/2006", "02.01.2006", "02-01-2006", "02-Jan-2006",
		"2006-1-2", "2006/1/2", "1/2/2006", "2/1/2006", "2.1.2006", "1/2/06", "2/1/06", "2-Jan-06", "2 Jan 2006", "Jan 2, 2006"} {
		for _, hour := range []string{"", " 15:04", "T15:04", " 15:04:05.999", "T15:04:05.999", " 15:04:05.999Z07:00", "T15:04:05.999Z07:00", " 3:04 PM", " 3:04:05 PM"} {
			layouts = append(layouts, day+hour)
		}
	}
	return layouts
}()

var quarter = pattern.New(`^(\d{4})([- ]?[Qq])([1-4])$`)

// calendarClocks returns every reading of the labels as dates. 01/02/2020 has several.
func calendarClocks(labels []string) (clocks []clock) {
	for _, layout := range dateLayouts {
		dates, ok := parseAll(labels, func(label string) (time.Time, bool) {
			date, err := time.Parse(layout, label)
			return date, err == nil
		})
		if ok {
			clocks = slices.Concat(clocks, monthClock(dates, layout), []clock{secondClock(dates, layout)}, weekdayClock(dates, layout))
		}
	}
	quarters, ok := parseAll(labels, func(label string) (float64, bool) {
		parts := quarter.FindStringSubmatch(label)
		if parts == nil {
			return 0, false
		}
		year, _ := strconv.Atoi(parts[1]) // the pattern admits only digits
		return float64(4*year + int(parts[3][0]-'1')), true
	})
	if ok {
		clocks = append(clocks, clock{quarters, func(i int, units float64) string {
			q := int(quarters[i] + units)
			return strconv.Itoa(q/4) + labels[i][4:len(labels[i])-1] + strconv.Itoa(q%4+1)
		}})
	}
	return clocks
}

func parseAll[T any](labels []string, parse func(string) (T, bool)) (all []T, ok bool) {
	for _, label := range labels {
		value, ok := parse(label)
		if !ok {
			return nil, false
		}
		all = append(all, value)
	}
	return all, true
}

func secondClock(dates []time.Time, layout string) clock {
	c := clock{label: func(i int, seconds float64) string {
		return time.UnixMilli(dates[i].UnixMilli() + int64(math.Round(1000*seconds))).In(dates[i].Location()).Format(layout)
	}}
	for _, date := range dates {
		c.times = append(c.times, float64(date.UnixMilli()-dates[0].UnixMilli())/1000)
	}
	return c
}

// monthDays are the ways to pick a day of the month other than by its number: the last, the last
// weekday and the first weekday. Each takes the first of the month.
var monthDays = []func(first time.Time) time.Time{
	func(first time.Time) time.Time { return first.AddDate(0, 1, -1) },
	func(first time.Time) time.Time { return toWeekday(first.AddDate(0, 1, -1), -1) },
	func(first time.Time) time.Time { return toWeekday(first, 1) },
}

func onWeekend(date time.Time) bool {
	return date.Weekday() == time.Saturday || date.Weekday() == time.Sunday
}

func toWeekday(date time.Time, direction int) time.Time {
	for onWeekend(date) {
		date = date.AddDate(0, 0, direction)
	}
	return date
}

func firstOfMonth(date time.Time) time.Time { return date.AddDate(0, 0, 1-date.Day()) }

// usualDay returns the way to pick a day of the month that most of the dates follow, since
// holidays move a few, and how many do.
func usualDay(dates []time.Time) (best func(first time.Time) time.Time, most int) {
	var days []int
	for _, date := range dates {
		days = append(days, date.Day())
	}
	slices.Sort(days)
	numbered := func(first time.Time) time.Time {
		return first.AddDate(0, 0, min(days[len(days)/2], first.AddDate(0, 1, -1).Day())-1)
	}
	for _, pick := range slices.Insert(slices.Clone(monthDays), 1, numbered) {
		count := 0
		for _, date := range dates {
			if pick(firstOfMonth(date)).Day() == date.Day() {
				count++
			}
		}
		if count > most {
			best, most = pick, count
		}
	}
	return best, most
}

// monthClock counts months, whatever the day. There is none if two dates share a month, or if they
// follow no day of the month but are a fixed time apart, such as four weeks.
func monthClock(dates []time.Time, layout string) []clock {
	var times []float64
	for _, date := range dates {
		times = append(times, float64(12*date.Year()+int(date.Month())))
	}
	if len(slices.Compact(slices.Sorted(slices.Values(times)))) < len(times) {
		return nil
	}
	pick, following := usualDay(dates)
	if following < len(dates) && equallyApart(dates) {
		return nil
	}
	return []clock{{times, func(i int, months float64) string {
		return pick(firstOfMonth(dates[i]).AddDate(0, int(months), 0)).Format(layout)
	}}}
}

func equallyApart(dates []time.Time) bool {
	sorted := slices.SortedFunc(slices.Values(dates), time.Time.Compare)
	for i := 2; i < len(sorted); i++ {
		if sorted[i].Sub(sorted[i-1]) != sorted[1].Sub(sorted[0]) {
			return false
		}
	}
	return true
}

// weekdayClock counts Monday to Friday, as markets do. There is none if a date is on a weekend.
func weekdayClock(dates []time.Time, layout string) []clock {
	const secondsPerDay, daysBeforeEpoch = 86400, 719162 // from 1 January of the year 1, a Monday
	var times []float64
	for _, date := range dates {
		_, offset := date.Zone()
		day := (date.Unix()+int64(offset))/secondsPerDay + daysBeforeEpoch
		if onWeekend(date) {
			return nil
		}
		times = append(times, float64(day/7*5+day%7))
	}
	return []clock{{times, func(i int, weekdays float64) string {
		weekends := (int(dates[i].Weekday()-time.Monday) + int(weekdays)) / 5
		return dates[i].AddDate(0, 0, int(weekdays)+2*weekends).Format(layout)
	}}}
}

// numberClock reads the labels as plain numbers. There is none if they are not, or are of the
// kind of 0950, 1000 and 202052, 202101, whose last two digits start again early.
func numberClock(labels []string) []clock {
	decimals, packed := 0, true
	times, ok := parseAll(labels, func(label string) (float64, bool) {
		label = strings.Replace(label, ",", ".", 1)
		x, err := strconv.ParseFloat(label, 64)
		_, fraction, _ := strings.Cut(strconv.FormatFloat(x, 'f', -1, 64), ".")
		decimals, packed = max(decimals, len(fraction)), packed && x >= 0 && fraction == "" && math.Mod(x, 100) < 60
		return x, err == nil && !math.IsNaN(x-x)
	})
	if !ok {
		return nil
	}
	if span := slices.Max(times) - slices.Min(times); packed && span > 200 && span < 40*float64(len(times)) {
		return nil
	}
	return []clock{{times, func(i int, units float64) string {
		label := strconv.FormatFloat(times[i]+units, 'f', decimals, 64)
		if strings.Contains(labels[i], ",") {
			return strings.Replace(label, ".", ",", 1)
		}
		return label
	}}}
}
