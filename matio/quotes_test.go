package matio

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestQuotedTextMayHaveAnyNumberOfLines(t *testing.T) {
	for _, c := range []struct{ records, lines int }{{60, 1500}, {30, 30000}, {3000, 20}} {
		var text strings.Builder
		text.WriteString("user,item,rating,review\n")
		for i := range c.records {
			fmt.Fprintf(&text, "u%d,i%d,%d,\"%s\"\n", i/6, i%6, 1+i%5, strings.Repeat("fine, \"\"5\"\",2\n", c.lines))
		}
		path := filepath.Join(t.TempDir(), "reviews.csv")
		if err := os.WriteFile(path, []byte(text.String()), 0o666); err != nil {
			t.Fatal(err)
		}
		f, err := Read(path, nil)
		if err != nil || f.Sparse == nil || len(f.Sparse.Value) != c.records {
			t.Errorf("%d records of %d lines: %v", c.records, c.lines, err)
		}
	}
}

func TestWholeRecordsEndOutsideQuotes(t *testing.T) {
	for _, c := range []struct {
		whole, rest string
		quotedLines int
	}{
		{"a,5\" disk,1\nb,c,2\n", "", 0},
		{"a,\"b\nc\",1\n", "d,\"e\nf\", \"g\n\"\"h\n", 1},
		{"\"a\" b,1\n", "\"c\n", 0},
	} {
		if length, lines := wholeRecords([]byte(c.whole+c.rest), ","); length != len(c.whole) || lines != c.quotedLines {
			t.Errorf("%q: %d bytes and %d quoted lines", c.whole+c.rest, length, lines)
		}
	}
}
