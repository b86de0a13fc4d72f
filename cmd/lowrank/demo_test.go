package main

import (
	"image/png"
	"io"
	"strings"
	"testing"
)

func TestEveryDemoConvergesAndPlots(t *testing.T) {
	for name := range demos {
		t.Run(name, func(t *testing.T) {
			inFolder(t)
			out, _ := lowrank(t, 0, "demo", name, "--out", "d")
			requireMention(t, out, "Converged", "$ lowrank ")
			for _, plot := range []string{"convergence", "spectrum"} {
				if _, err := png.Decode(strings.NewReader(textOf(t, "d/"+plot+".png"))); err != nil {
					t.Errorf("%s: %v", plot, err)
				}
			}
		})
	}
}

func TestEveryCommandHasAWorkedExample(t *testing.T) {
	for _, command := range newRoot(&console{out: io.Discard, err: io.Discard}).Commands() {
		out, _ := lowrank(t, 0, command.Name(), "--help")
		requireMention(t, out, "Examples:\n  lowrank "+command.Name())
	}
}
