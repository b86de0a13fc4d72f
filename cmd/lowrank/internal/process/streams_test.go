package process

import (
	"strings"
	"testing"
)

func TestControlCharactersAreSpelledOutHoweverTheWritesFall(t *testing.T) {
	for text, want := range map[string]string{
		"Zoë\t東京 \ufffd\r\n":      "Zoë\t東京 \ufffd\r\n",
		"\x1b[31mred\a\x00\x7f\n": `\x1b[31mred\x07\x00\x7f` + "\n",
		"over\rwritten\b\n":       `over\x0dwritten\x08` + "\n",
		"\u009b2J \x9b2J \xe2\n":  `\u009b2J \x9b2J \xe2` + "\n",
	} {
		for cut := range len(text) {
			var shown strings.Builder
			e := &escaper{w: &shown}
			for _, part := range []string{text[:cut], text[cut:]} {
				if n, err := e.Write([]byte(part)); n != len(part) || err != nil {
					t.Fatalf("wrote %d bytes of %q: %v", n, part, err)
				}
			}
			if shown.String() != want {
				t.Errorf("%q, cut at %d, shows as %q, want %q", text, cut, &shown, want)
			}
		}
	}
}
