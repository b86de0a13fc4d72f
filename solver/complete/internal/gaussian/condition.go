package gaussian

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/rowfit"
)

// An outlier is outlierErrors standard errors from its prediction, and outlierSpreads of its
// column's deviation too. In a smooth table a lesser jump is news, which the rest of the row shares.
const outlierErrors, outlierSpreads = 6, 2.5

// conditioner finds the distribution of a row's gaps given its other cells. With the precision
// matrix P that takes only the block of the gaps M: their covariance is P[M,M]⁻¹.
type conditioner struct {
	precision dense.Matrix
	spreads   []float64
	given     []float64 // the row less the mean, with NaN in the gaps

	gaps     []int
	root     dense.Matrix // L⁻¹, where P[M,M] = L·Lᵀ
	filled   []float64
	pull     []float64 // P·filled, which is zero in the gaps
	distance float64   // filled·pull
	solved   []float64
}

func newConditioner(precision dense.Matrix, spreads []float64) *conditioner {
	d := precision.Rows
	return &conditioner{precision: precision, spreads: spreads, given: make([]float64, d), root: dense.New(d, d),
		filled: make([]float64, d), pull: make([]float64, d), solved: make([]float64, d)}
}

// conditionOnRow fills the gaps. If robust, it first sets aside the cells that are far out in
// their column, then one by one those that the others predict worst, and at last takes back those that are no outliers by the spread of the rest.
func (c *conditioner) conditionOnRow(robust bool) {
	cutoff := float64(outlierErrors * outlierErrors)
	c.gaps = c.gaps[:0]
	for j, v := range c.given {
		if math.IsNaN(v) {
			c.addGap(j)
		}
	}
	missing := len(c.gaps)
	c.fill()
	var farOut []int
	for j, v := range c.given { // cells that are far out together may explain each other
		if robust && math.Abs(v) > outlierErrors*c.spreads[j] && math.Abs(c.pull[j]) > outlierSpreads*c.spreads[j]*c.eliminate(j) {
			farOut = append(farOut, j)
		}
	}
	c.setAside(missing, farOut)
	cells := float64(len(c.given) - missing)
	for robust && c.distance > cutoff && float64(len(c.gaps)-missing+1) <= rowfit.Outlying*cells+0.5 {
		worst, square := c.worstCell()
		if square <= cutoff {
			break
		}
		c.addGap(worst)
		c.fill()
	}
	if len(c.gaps) == missing {
		return
	}
	cutoff *= max(c.distance/float64(len(c.given)-len(c.gaps)+1), 1)
	var outliers []int
	for a := missing; a < len(c.gaps); a++ {
		if j := c.gaps[a]; math.Pow(c.given[j]-c.filled[j], 2) > max(cutoff*c.covariance(a, a), math.Pow(outlierSpreads*c.spreads[j], 2)) {
			outliers = append(outliers, j)
		}
	}
	c.setAside(missing, outliers)
}

// setAside makes the gaps the row's own, of which there are so many, and these cells. They must
// be a subset of those that are set aside already, or the other way round.
func (c *conditioner) setAside(missing int, cells []int) {
	if missing+len(cells) == len(c.gaps) {
		return
	}
	c.gaps = c.gaps[:missing]
	for _, j := range cells {
		c.addGap(j)
	}
	c.fill()
}

// eliminate sets solved to L⁻¹·P[M,j], and returns cell j's precision given the other cells in use.
func (c *conditioner) eliminate(j int) float64 {
	n, row := len(c.gaps), c.precision.Row(j)
	solved := c.solved[:n]
	for a, gap := range c.gaps {
		solved[a] = row[gap]
	}
	for a := n - 1; a >= 0; a-- {
		solved[a] = floats.Dot(c.root.Row(a)[:a+1], solved[:a+1])
	}
	return max(row[j]-floats.Dot(solved, solved), 1e-14*row[j])
}

// addGap extends the inverse Cholesky factor by one row.
func (c *conditioner) addGap(j int) {
	n, scale := len(c.gaps), 1/math.Sqrt(c.eliminate(j))
	row := c.root.Row(n)[:n+1]
	clear(row)
	for a, x := range c.solved[:n] {
		floats.AddScaled(row[:a+1], -scale*x, c.root.Row(a)[:a+1])
	}
	row[n], c.gaps = scale, append(c.gaps, j)
}

func (c *conditioner) fill() {
	copy(c.filled, c.given)
	for _, j := range c.gaps {
		c.filled[j] = 0
	}
	pulls, fills := c.solved[:len(c.gaps)], c.pull[:len(c.gaps)]
	for a, j := range c.gaps {
		pulls[a], fills[a] = floats.Dot(c.precision.Row(j), c.filled), 0
	}
	for a := range c.gaps {
		row := c.root.Row(a)[:a+1]
		floats.AddScaled(fills[:a+1], -floats.Dot(row, pulls[:a+1]), row)
	}
	for a, j := range c.gaps {
		c.filled[j] = fills[a]
	}
	for j := range c.pull {
		c.pull[j] = floats.Dot(c.precision.Row(j), c.filled)
	}
	c.distance = max(floats.Dot(c.filled, c.pull), 0)
}

// worstCell returns the cell that the others predict worst, and its squared error in standard
// errors. That is exact only for the cells that pull hard, since it takes an elimination.
func (c *conditioner) worstCell() (worst int, square float64) {
	var hardest float64
	for j, pull := range c.pull {
		hardest = max(hardest, pull*pull/c.precision.At(j, j))
	}
	for j, pull := range c.pull {
		if 10*pull*pull >= hardest*c.precision.At(j, j) && !slices.Contains(c.gaps, j) {
			if s := pull * pull / c.eliminate(j); s > square {
				worst, square = j, s
			}
		}
	}
	return worst, square
}

// covariance is that of the gaps a ≥ b.
func (c *conditioner) covariance(a, b int) (sum float64) {
	for k := a; k < len(c.gaps); k++ {
		sum += c.root.At(k, a) * c.root.At(k, b)
	}
	return sum
}

// addCovariance adds the gaps' covariance to sum, and sets each cell's variance.
func (c *conditioner) addCovariance(sum dense.Matrix, variances []float64) {
	for j := range variances {
		variances[j] = 1 / c.precision.At(j, j)
	}
	for a, i := range c.gaps {
		column := c.solved[:a+1]
		clear(column)
		for k := a; k < len(c.gaps); k++ {
			floats.AddScaled(column, c.root.At(k, a), c.root.Row(k)[:a+1])
		}
		for b, j := range c.gaps[:a] {
			sum.Data[i*sum.Stride+j] += column[b]
			sum.Data[j*sum.Stride+i] += column[b]
		}
		sum.Data[i*sum.Stride+i] += column[a]
		variances[i] = column[a]
	}
}
