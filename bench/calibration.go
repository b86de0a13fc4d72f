package main

import (
	"context"
	"fmt"
	"os"
	"strings"

	"github.com/lowrank/lowrank/internal/testkit/plant"
	"github.com/lowrank/lowrank/internal/testkit/plant/sensors"
	"github.com/lowrank/lowrank/solver/locate"
)

// calibration counts the nodes that locate flags ok, and those of them beyond three times their stated error.
func (s *suite) calibration() {
	const nodes, anchors = 200, 20
	// A protein costs as much as ten surveys.
	surveys, molecules := pick(s, 1, 5), pick(s, 1, 2)
	// The flags' constants were set on seeds below firstSeed.
	const firstSeed = 2000
	cell := func(networks int, settings locate.Settings, network func(seed uint64) *plant.Network) string {
		var tally sensors.Tally
		unknown := 0
		for k := range networks {
			n := network(uint64(firstSeed + k))
			tally.Add(n, must(locate.Solve(context.Background(), sensors.Problem(n), &settings)))
			unknown += n.Points.Rows - n.Anchors
		}
		return fmt.Sprintf("%.0f%%, %.1f%%", 100*float64(tally.OK)/float64(unknown), tally.Percent())
	}
	line := func(name string, at func(noise float64) string) {
		var cells []string
		for _, noise := range []float64{0, 0.02, 0.1, 0.2} {
			cells = append(cells, at(noise))
		}
		row("%s | %s", name, strings.Join(cells, " | "))
	}
	survey := func(name string, kind sensors.Survey, model locate.Noise) {
		line(fmt.Sprintf("%s, degree %d", name, kind.Degree), func(noise float64) string {
			kind.Nodes, kind.Anchors, kind.Noise = nodes, anchors, noise
			return cell(surveys, locate.Settings{Noise: model}, kind.Plant)
		})
	}

	table("locate: nodes that are ok, and those of them beyond three times their error", "Network | Exact | 2% noise | 10% | 20%")
	for _, layout := range []string{"Uniform", "Clustered"} {
		for _, degree := range []int{6, 8, 10, 15} {
			survey(layout, sensors.Survey{Clustered: layout == "Clustered", Degree: degree}, locate.Gaussian)
		}
	}
	for _, degree := range []int{10, 15} {
		survey("A fifth obstructed", sensors.Survey{Degree: degree, Obstructed: 0.2}, locate.Robust)
	}
	for _, name := range pick(s, []string{"1crn"}, []string{"1crn", "1ubq"}) {
		if path := realFile("pdb/" + name + ".pdb"); path != "" {
			atoms := must(sensors.Atoms(string(must(os.ReadFile(path)))))
			line("Protein "+strings.ToUpper(name), func(noise float64) string {
				return cell(molecules, locate.Settings{Dim: 3}, func(seed uint64) *plant.Network { return sensors.Molecule(atoms, 0.3, noise, plant.Random(seed)) })
			})
		}
	}
}
