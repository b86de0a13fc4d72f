package main

import (
	"github.com/spf13/cobra"

	"github.com/lowrank/lowrank/internal/job/commands"
)

func newPredictCommand(c *console) *cobra.Command {
	return c.present(commands.Predict(), &cobra.Command{
		Use:   "predict DIR [PAIRS]",
		Short: "Predict entries from a model that complete saved",
		Long: `Predict entries from a model that complete saved in DIR.

Each line of PAIRS starts with a row's label and a column's, or has them under the
names that the training file's header gave them. The output is CSV with the header
row,col,value. A pair with an unknown label gets the other one's average, or the
mean, and such pairs are counted on standard error. --fill and --top take no PAIRS.`,
		Example: `  lowrank predict model pairs.csv > predictions.csv
  lowrank predict model pairs.csv --add new-users.csv --errors
  lowrank predict model --top 10 --exclude ratings.csv
  lowrank predict model --fill new-table.csv > filled.csv`,
	})
}
