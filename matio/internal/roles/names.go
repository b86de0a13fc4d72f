package roles

import "regexp"

func anyCase(alternatives string) *regexp.Regexp {
	return regexp.MustCompile(`^(?i:` + alternatives + `)$`)
}

const rowNamesPattern = `row[._]?names|\.\.\.1`

// What people call their columns and lines.
var (
	// A nounName says what is labelled, but "customers" may also be a count.
	nounName = anyCase(`i|j|rows?|cols?|columns?|users?|items?|movies?|films?|products?|customers?|from|to|source|target|src|dst|nodes?|sensors?|` +
		`anchors?|samples?|subject|gene|country|city|region|station|variable|(node|sensor|id)[ _]?[12abij]`)
	// A recordName labels the line itself.
	recordName = anyCase(`id|names?|labels?|keys?|index|#`)
	// A keyName is never a measurement.
	keyName = regexp.MustCompile(`^(?i:(.*[ _.-])?id|(user|item|movie|row|col|node|sensor)id)$|[a-z]I[dD]$`)
	// An indexName is what R and pandas leave over their row numbers.
	indexName = anyCase(`unnamed: 0|` + rowNamesPattern)
	rowNames  = anyCase(rowNamesPattern)
	// A counterName is a label only over 1, 2, 3.
	counterName = regexp.MustCompile(`^(?i:n[or]\.?|n°|num|number|obs|observation|case|record|serial|seq|s\.? ?no\.?|run|trial|rank)$|^X$`)

	stampName  = anyCase(`date|datetime|timestamp`)
	periodName = anyCase(`datum|time|year|month|week|day`) // unlike a stamp, it may be a measurement
	timeLike   = regexp.MustCompile(`(?i)time|date|^ts$|_at$|_ts$|epoch`)

	valueName    = anyCase(`values?|val|ratings?|scores?|distances?|dist|range`)
	quantityName = anyCase(`stars?|grades?|marks?|counts?|amounts?|prices?|sales|quantity|qty|age|height|length|width|mass|income|temp|temperature|.*\(.+\)|.*[ _]ratings?`)
	weightName   = anyCase(`weights?|w`)
	lowerName    = anyCase(`lower([ _.]?bound)?`)
	upperName    = anyCase(`upper([ _.]?bound)?`)

	sumName  = anyCase(`((grand|row|column) |sub)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt):?`)
	meanName = anyCase(`(mean|average|avg|all):?`)

	noteText  = regexp.MustCompile(`^(?i:(data )?sources?|(foot)?notes?|quelle|fuente|fonte|bron|remarks?|last updated?)\s*[:：]|^(?:[*†‡©]+|\(\d\)|\[\d\]|\d[/)])\s*\pL.*\s`)
	dateText  = regexp.MustCompile(`^(\d{4}[-/.]\d\d?([-/.]\d\d?)?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d{4}[- ]?[QqM]\d\d?|(\d\d?[- ])?\pL{3,9}[- ]\d{4})([ T].*)?$`)
	stemmed   = regexp.MustCompile(`^(\D+)\d+$`)
	plainName = regexp.MustCompile(`^[\pL_][\pL\d_.-]*$`)
)

func isIDName(name string) bool {
	return nounName.MatchString(name) || recordName.MatchString(name) || keyName.MatchString(name) || indexName.MatchString(name)
}

// IsTime reports whether a column of that name may hold dates.
func IsTime(name string) bool { return stampName.MatchString(name) || periodName.MatchString(name) }

// IsTotal reports whether a line with that label may sum up others.
func IsTotal(label string) bool { return sumName.MatchString(label) || meanName.MatchString(label) }
