package main

import (
	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/job/commands"
)

func newLocateCommand(c *console) *cobra.Command {
	return c.present(commands.Locate(), &cobra.Command{
		Use:   "locate DISTANCES",
		Short: "Find positions from some of the distances between points",
		Long: `Find positions from some of the distances between points.

DISTANCES has lines of id,id,distance[,weight], or is a square table with gaps.
Columns named lower and upper give each distance as an interval. The anchors' file
has lines of id,x,y[,z…], or columns named latitude and longitude. The result is
positions.csv, with an error estimate for each node and a flag where the data do
not fix it.

Methods:
  auto  maximum likelihood from several starts, one of them after de Silva and
        Tenenbaum, "Sparse multidimensional scaling using landmark points"
  padm  Yuan and Ghanem, "A Proximal Alternating Direction Method for Semi-Definite
        Rank Minimization"
  palm  Shen and Mitchell, "A penalty method for rank minimization problems in
        symmetric matrices"`,
		Example: `  lowrank locate ranges.csv --anchors anchors.csv --out map --plot
  lowrank locate ranges.csv --anchors anchors.csv --noise robust --out map
  lowrank locate ranges.csv --anchors ceiling.csv --within z:0,3 --out room
  lowrank locate ranges.csv --anchors stations.csv --unit km --out earth
  lowrank locate restraints.txt --bounds --dim 3 --out molecule`,
	})
}
