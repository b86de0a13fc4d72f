package matio

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/lowrank/lowrank/internal/sys/par"
)

// resolveLabels replaces the parsers' codes by indices into the labels that it
// returns. The order does not depend on which thread read which block.
func (t *tripletScan) resolveLabels() (rows, cols []string) {
	var labels [2][]string
	resolve := func(axis int) {
		codes := [2][]int32{t.entries.Row, t.entries.Col}[axis]
		wholes, indexOfWhole := rankWholes(codes)
		if !t.processes.Alone() {
			wholes, indexOfWhole = rankWholes(t.everyonesWholes(wholes))
		}
		indexOfWord := t.rankWords(axis, wholes, &labels[axis])
		for _, b := range t.blocks {
			words := indexOfWord[b.parser]
			for e, code := range codes[b.slot : b.slot+b.count] {
				if code < 0 {
					codes[b.slot+e] = words[-1-code]
				} else {
					codes[b.slot+e] = indexOfWhole.of(code)
				}
			}
		}
	}
	if t.processes.Alone() {
		par.Each(2, resolve)
	} else { // processes must talk in one order
		resolve(0)
		resolve(1)
	}
	return labels[0], labels[1]
}

// wholeIndex numbers whole-number labels, by a table unless they are so far
// apart that it would outweigh the entries.
type wholeIndex struct {
	table  []int32
	sparse map[int32]int32
}

func (w *wholeIndex) of(code int32) int32 {
	if w.table != nil {
		return w.table[code]
	}
	return w.sparse[code]
}

func rankWholes(codes []int32) (wholes []int32, index wholeIndex) {
	largest := int32(-1)
	for _, code := range codes {
		largest = max(largest, code)
	}
	if int(largest) > 2*len(codes)+1<<16 {
		index.sparse = map[int32]int32{}
		for _, code := range codes {
			if _, seen := index.sparse[code]; !seen && code >= 0 {
				index.sparse[code], wholes = 0, append(wholes, code)
			}
		}
		slices.Sort(wholes)
		for i, code := range wholes {
			index.sparse[code] = int32(i)
		}
		return wholes, index
	}
	index.table = make([]int32, int(largest)+1)
	for _, code := range codes {
		if code >= 0 {
			index.table[code] = 1
		}
	}
	for code, seen := range index.table {
		if seen == 1 {
			index.table[code], wholes = int32(len(wholes)), append(wholes, int32(code))
		}
	}
	return wholes, index
}

// rankWords merges the parsers' dictionaries, and returns each one's indices.
func (t *tripletScan) rankWords(axis int, wholes []int32, labels *[]string) map[*lineParser][]int32 {
	for _, whole := range wholes {
		*labels = append(*labels, strconv.Itoa(int(whole)))
	}
	var all []word
	for _, p := range t.parsers {
		all = append(all, p.words[axis].words...)
	}
	slices.SortFunc(all, func(a, b word) int { return cmp.Compare(a.line, b.line) })
	index := make(map[string]int32, len(all))
	admit := func(text string) {
		// macOS and Windows spell the same accented letter with different code points.
		key := norm.NFC.String(text)
		if _, seen := index[key]; !seen {
			index[key], *labels = int32(len(*labels)), append(*labels, text)
		}
	}
	for p := range t.processes.Size() {
		known := len(*labels)
		for i := 0; i < len(all) && p == t.processes.Index(); i++ {
			admit(all[i].text)
		}
		for _, text := range t.wordsFrom(p, (*labels)[known:]) {
			admit(text)
		}
	}
	perParser := map[*lineParser][]int32{}
	for _, p := range t.parsers {
		indices := make([]int32, len(p.words[axis].words))
		for i, w := range p.words[axis].words {
			indices[i] = index[norm.NFC.String(w.text)]
		}
		perParser[p] = indices
	}
	return perParser
}

// lookalikes returns a remark on the first two labels that differ only as typing makes
// them differ. They stay apart, since generated ids differ in just that way.
func lookalikes(labels []string) string {
	const examined = 100000
	seen := map[string]string{}
	for _, label := range labels[max(len(labels)-examined, 0):] {
		if label == "" || label[0] <= '9' {
			continue
		}
		key := strings.ToLower(strings.Join(strings.Fields(strings.TrimRight(label, ".")), " "))
		if other, found := seen[key]; found {
			return fmt.Sprintf("; %q and %q count as different labels", other, label)
		}
		seen[key] = label
	}
	return ""
}
