package e2e

import (
	"image/png"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/cmd/lowrank/internal/demo"
)

func TestEveryDemoConvergesAndPlots(t *testing.T) {
	for _, name := range demo.Names() {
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
