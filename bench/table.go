package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/lowrank/lowrank/internal/num/dense"
)

// table starts a Markdown table. The columns are separated by bars.
func table(title, columns string) {
	fmt.Printf("\n### %s\n\n| %s |\n|%s\n", title, columns, strings.Repeat("---|", strings.Count(columns, "|")+1))
}

func row(format string, cells ...any) { fmt.Printf("| "+format+" |\n", cells...) }

// seconds prints with three digits in a unit that suits it.
type seconds float64

func (t seconds) String() string {
	switch {
	case t < 0.9995e-3:
		return fmt.Sprintf("%.3g µs", 1e6*float64(t))
	case t < 0.9995:
		return fmt.Sprintf("%.3g ms", 1e3*float64(t))
	}
	return fmt.Sprintf("%.3g s", float64(t))
}

// grouped prints a count with commas.
func grouped(n int) string { return message.NewPrinter(language.English).Sprint(n) }

func median[T cmp.Ordered](x []T) T { return slices.Sorted(slices.Values(x))[len(x)/2] }

func mean(x []float64) float64 { return dense.Sum(x) / float64(len(x)) }
