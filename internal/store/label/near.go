package label

import (
	"bytes"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// fold appends what is left of a label without its case, accents, spaces and punctuation, and
// without the X that R puts before a digit. A number loses its leading zeros and its exponent.
func fold(out []byte, label string) []byte {
	if len(label) > 1 && label[0] == 'X' && isDigit(rune(label[1])) {
		label = label[1:]
	}
	if label != "" && (isDigit(rune(label[0])) || label[0] == '-') {
		if label[0] == '0' || strings.ContainsAny(label, ".+-") {
			if value, err := strconv.ParseFloat(label, 64); err == nil {
				return strconv.AppendFloat(out, value, 'f', -1, 64)
			}
		}
	}
	for _, r := range norm.NFD.String(label) {
		if unicode.IsLetter(r) || unicode.IsNumber(r) {
			out = utf8.AppendRune(out, unicode.ToLower(r))
		}
	}
	return out
}

func isDigit(r rune) bool { return r >= '0' && r <= '9' }

// Alike reports whether two labels differ at most as programs and typists respell them.
func Alike(a, b string) bool {
	if a == b {
		return true
	}
	folded := fold(nil, a)
	return len(folded) > 0 && bytes.Equal(folded, fold(nil, b))
}

// Respelled returns for each label the place of the first known one that is alike, or Unknown. It
// passes once over the known labels, and keeps none of them.
func Respelled(labels, known []string) []int {
	keys, places := make([]string, len(labels)), make(map[string]int, len(labels))
	for k, label := range labels {
		keys[k] = string(fold(nil, label))
		places[keys[k]] = Unknown
	}
	var folded []byte
	for i := 0; i < len(known) && len(labels) > 0; i++ {
		folded = fold(folded[:0], known[i])
		if len(folded) > 0 && places[string(folded)] == Unknown {
			places[string(folded)] = i
		}
	}
	found := make([]int, len(labels))
	for k, key := range keys {
		found[k] = places[key]
	}
	return found
}

// Near is Respelled for a few labels, which may also be one slip from a known one.
func Near(labels, known []string) []int {
	found, keys := Respelled(labels, known), make([][]byte, len(labels))
	for k, label := range labels {
		keys[k] = fold(nil, label)
	}
	var folded []byte
	for i, label := range known {
		folded = fold(folded[:0], label)
		for k, key := range keys {
			if found[k] == Unknown && oneSlip(key, folded) {
				found[k] = i
			}
		}
	}
	return found
}

// oneSlip reports whether a letter was added, dropped, changed or swapped with the next. Digits do
// not slip, since any serial number is one digit from another, and nor do very short labels.
func oneSlip(a, b []byte) bool {
	const shortest = 3
	if min(len(a), len(b)) < shortest || max(len(a)-len(b), len(b)-len(a)) > utf8.UTFMax {
		return false
	}
	for len(a) > 0 && len(b) > 0 {
		x, size := utf8.DecodeRune(a)
		y, other := utf8.DecodeRune(b)
		restA, restB := a[size:], b[other:]
		if x != y {
			swapped := bytes.HasPrefix(restA, b[:other]) && bytes.HasPrefix(restB, a[:size]) && bytes.Equal(restA[other:], restB[size:])
			return !isDigit(x) && bytes.Equal(restA, b) || !isDigit(y) && bytes.Equal(a, restB) ||
				!isDigit(x) && !isDigit(y) && (bytes.Equal(restA, restB) || swapped)
		}
		a, b = restA, restB
	}
	if len(a) == 0 {
		a = b
	}
	return utf8.RuneCount(a) == 1 && !isDigit(rune(a[0]))
}
