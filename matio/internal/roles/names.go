package roles

import "github.com/lowrank/lowrank/internal/sys/pattern"

const rowNamesPattern = `row[._]?names|\.\.\.1`

// What people call their columns and lines.
var (
	// A nounName says what is labelled, but "customers" may also be a count.
	nounName = pattern.Name(`i|j|rows?|cols?|columns?|users?|items?|movies?|films?|products?|customers?|from|to|source|target|src|dst|nodes?|sensors?|` +
		`anchors?|samples?|subject|gene|country|city|region|station|variable|(node|sensor|id)[ _]?[12abij]`)
	// A recordName labels the line itself.
	recordName = pattern.Name(`id|names?|labels?|keys?|index|#`)
	// A keyName is never a measurement.
	keyName = pattern.New(`^(?i:(.*[ _.-])?id|(user|item|movie|row|col|node|sensor)id)$|[a-z]I[dD]$`)
	// An indexName is what R and pandas leave over their row numbers.
	indexName = pattern.Name(`unnamed: 0|` + rowNamesPattern)
	rowNames  = pattern.Name(rowNamesPattern)
	// A counterName is a label only over 1, 2, 3.
	counterName = pattern.New(`^(?i:n[or]\.?|n°|num|number|obs|observation|case|record|serial|seq|s\.? ?no\.?|run|trial|rank)$|^X$`)

	stampName  = pattern.Name(`date|datetime|timestamp`)
	periodName = pattern.Name(`datum|time|year|month|week|day`) // unlike a stamp, it may be a measurement
	timeLike   = pattern.New(`(?i)time|date|^ts$|_at$|_ts$|epoch`)

	valueName    = pattern.Name(`values?|val|ratings?|scores?|distances?|dist|range`)
	quantityName = pattern.Name(`stars?|grades?|marks?|counts?|amounts?|prices?|sales|quantity|qty|age|height|length|width|mass|income|temp|temperature|.*\(.+\)|.*[ _]ratings?`)
	weightName   = pattern.Name(`weights?|w`)
	lowerName    = pattern.Name(`lower([ _.]?bound)?`)
	upperName    = pattern.Name(`upper([ _.]?bound)?`)

	sumName  = pattern.Name(`((grand|row|column) |sub)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt):?`)
	meanName = pattern.Name(`(mean|average|avg|all):?`)

	noteText  = pattern.New(`^(?i:(data )?sources?|(foot)?notes?|quelle|fuente|fonte|bron|remarks?|last updated?)\s*[:：]`)
	noteMark  = pattern.New(`^(?:[*†‡©]+|\(\d\)|\[\d\]|\d[/)])\s*\pL`)
	dateText  = pattern.New(`^(\d{4}[-/.]\d\d?([-/.]\d\d?)?|\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d{4}[- ]?[QqM]\d\d?|(\d\d?[- ])?\pL{3,9}[- ]\d{4})([ T].*)?$`)
	stemmed   = pattern.New(`^(\D+)\d+$`)
	plainName = pattern.New(`^[\pL_][\pL\d_.-]*$`)
)

func isIDName(name string) bool {
	return nounName.MatchString(name) || recordName.MatchString(name) || keyName.MatchString(name) || indexName.MatchString(name)
}

// IsTime reports whether a column of that name may hold dates.
func IsTime(name string) bool { return stampName.MatchString(name) || periodName.MatchString(name) }

// IsTotal reports whether a line with that label may sum up others.
func IsTotal(label string) bool { return sumName.MatchString(label) || meanName.MatchString(label) }
