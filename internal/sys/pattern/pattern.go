// Package pattern has regular expressions that are compiled at their first use. Compiling all of
// ours as the program starts would take longer than a small solve.
package pattern

import (
	"regexp"
	"sync"
)

// Pattern has the methods of a regexp.Regexp that we use.
type Pattern struct{ compiled func() *regexp.Regexp }

// New returns the pattern of an expression, which must be valid.
func New(expression string) *Pattern {
	return &Pattern{sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })}
}

// Name returns the pattern of a whole name in any letter case.
func Name(alternatives string) *Pattern { return New(`^(?i:` + alternatives + `)$`) }

func (p *Pattern) Match(text []byte) bool       { return p.compiled().Match(text) }
func (p *Pattern) MatchString(text string) bool { return p.compiled().MatchString(text) }

func (p *Pattern) FindSubmatch(text []byte) [][]byte { return p.compiled().FindSubmatch(text) }
func (p *Pattern) FindStringSubmatch(text string) []string {
	return p.compiled().FindStringSubmatch(text)
}

func (p *Pattern) ReplaceAllString(text, replacement string) string {
	return p.compiled().ReplaceAllString(text, replacement)
}

func (p *Pattern) ReplaceAllStringFunc(text string, replace func(string) string) string {
	return p.compiled().ReplaceAllStringFunc(text, replace)
}
