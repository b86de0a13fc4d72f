package main

import (
	"io"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

// methodEntry returns what a command's help says of a method, with its continuation lines.
func methodEntry(help, method string) string {
	_, list, _ := strings.Cut(help, "\nMethods:")
	return oneLine(regexp.MustCompile(`\n  ` + method + ` .*(\n   .*)*`).FindString(list))
}

func TestEveryMethodsHelpNamesAPaper(t *testing.T) {
	citation := regexp.MustCompile(`\pL, "[^"]+"`)
	for _, command := range newRoot(&console{out: io.Discard, err: io.Discard}).Commands() {
		hasMethod := !slices.Contains([]string{"demo", "info", "predict"}, command.Name())
		if hasMethod && !citation.MatchString(oneLine(command.Long)) {
			t.Errorf("the help of %s names no paper", command.Name())
		}
		flag := command.Flags().Lookup("method")
		if flag == nil {
			continue
		}
		for method := range strings.SplitSeq(flag.Value.Type(), "|") {
			// auto may only choose among the others.
			if entry := methodEntry(command.Long, method); entry == "" || method != "auto" && !citation.MatchString(entry) {
				t.Errorf("the help of %s names no paper for %s: %q", command.Name(), method, entry)
			}
		}
	}
}

func TestTheFourPapersAreCreditedWithTheirMethods(t *testing.T) {
	const (
		liu   = `Liu, "Nonconvex ADMM for Rank-Constrained Matrix Sensing Problem"`
		shen  = `Shen and Mitchell, "A penalty method for rank minimization problems in symmetric matrices"`
		yuan  = `Yuan and Ghanem, "A Proximal Alternating Direction Method for Semi-Definite Rank Minimization"`
		zhang = `Zhang, "Restricted Low-Rank Approximation via ADMM"`
	)
	for _, c := range []struct{ command, method, paper string }{
		{"sense", "", liu}, {"complete", "admm", liu},
		{"minrank", "palm", shen}, {"locate", "palm", shen},
		{"minrank", "padm", yuan}, {"locate", "padm", yuan},
		{"approx", "", zhang}, {"sdp", "", zhang},
	} {
		var help strings.Builder
		execute(t.Context(), []string{c.command, "--help"}, &help, io.Discard)
		text := oneLine(help.String())
		if c.method != "" {
			text = methodEntry(help.String(), c.method)
		}
		if !strings.Contains(text, c.paper) {
			t.Errorf("the help of %s %s does not cite %s", c.command, c.method, c.paper)
		}
	}
}
