package lags

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/sys/brake"
)

// posterior is the distribution of the gaps, given the other samples.
type posterior struct {
	x    []float64 // the process, with the means in its gaps
	gaps []int
	// band[i][k] is the covariance of gaps i and i+k, for those that share a window.
	band [][]float64
}

// condition is the E step. It minimises ‖W·x‖ over the gaps of x by Givens rotations: the normal
// equations would lose every digit in a long gap of a smooth series.
func (m *Model) condition(x []float64, stop *brake.Brake) (*posterior, error) {
	p := &posterior{x: x}
	for t, v := range x {
		if math.IsNaN(v) {
			p.gaps, x[t] = append(p.gaps, t), 0
		}
	}
	p.band = make([][]float64, len(p.gaps)) // holds the triangular factor until it is inverted
	for i, t := range p.gaps {
		end, _ := slices.BinarySearch(p.gaps, t+m.Window)
		p.band[i] = make([]float64, end-i)
	}
	target, work := make([]float64, len(p.gaps)), make([]float64, m.Window)
	operations := float64(pollEvery * m.Window * m.Window)
	lo, hi := 0, 0 // the gaps in the row
	for t := range x {
		if t%pollEvery == 0 && stop.Stops(operations) {
			return nil, brake.ErrStopped
		}
		row, from := m.row(t)
		for hi < len(p.gaps) && p.gaps[hi] <= t {
			hi++
		}
		for lo < hi && p.gaps[lo] < from {
			lo++
		}
		if lo == hi {
			continue
		}
		for i, gap := range p.gaps[lo:hi] {
			work[i] = row[gap-from]
		}
		absorb(p.band[lo:hi], target[lo:hi], work[:hi-lo], -dense.Dot(row, x[from:t+1]))
	}
	for i := len(p.gaps) - 1; i >= 0; i-- {
		if i%pollEvery == 0 && stop.Stops(operations) {
			return nil, brake.ErrStopped
		}
		r := p.band[i]
		target[i] = (target[i] - dense.Dot(r[1:], target[i+1:i+len(r)])) / r[0]
		x[p.gaps[i]] = target[i]
		p.invertRow(i, work[:len(r)])
	}
	return p, nil
}

// absorb rotates the equation row·x = value into a triangular system.
func absorb(factor [][]float64, target, row []float64, value float64) {
	for i, r := range factor {
		rest := row[i:]
		length := math.Sqrt(r[0]*r[0] + rest[0]*rest[0])
		if length == 0 {
			continue
		}
		c, s := r[0]/length, rest[0]/length
		r = r[:len(rest)]
		for k, v := range rest {
			r[k], rest[k] = c*r[k]+s*v, c*v-s*r[k]
		}
		target[i], value = c*target[i]+s*value, c*value-s*target[i]
	}
}

// invertRow turns row i of the factor into that of the covariance, given the rows below it
// (Takahashi's recurrence).
func (p *posterior) invertRow(i int, sums []float64) {
	r := p.band[i]
	clear(sums)
	for j := 1; j < len(r); j++ {
		below := p.band[i+j][:len(r)-j]
		sums[j] += dense.Dot(below, r[j:])
		for k := 1; k < len(below); k++ {
			sums[j+k] += below[k] * r[j]
		}
	}
	pivot := r[0]
	r[0] = (1 + max(dense.Dot(sums[1:], r[1:]), 0)) / (pivot * pivot)
	for j := 1; j < len(r); j++ {
		r[j] = -sums[j] / pivot
	}
}

// moments returns the expected second moments of the lag vectors, read forwards and backwards,
// since a stationary Gaussian process is the same both ways.
func (p *posterior) moments(window int) dense.Matrix {
	c, x := dense.New(window, window), p.x
	count := len(x) - window + 1
	// Each element sums count products. Down a diagonal one leaves and one enters, so c first
	// takes those changes.
	for lag := range window {
		c.Put(0, lag, dense.Dot(x[:count], x[lag:lag+count]))
		for i := 1; i+lag < window; i++ {
			c.Put(i, i+lag, x[i-1+count]*x[i-1+count+lag]-x[i-1]*x[i-1+lag])
		}
	}
	for g, t := range p.gaps {
		for k, covariance := range p.band[g] {
			lag, enters := p.gaps[g+k]-t, max(t+1-count, 0)
			c.Row(enters)[enters+lag] += covariance
			if t+1+lag < window {
				c.Row(t + 1)[t+1+lag] -= covariance
			}
		}
	}
	for i := 1; i < window; i++ {
		for j := i; j < window; j++ {
			c.Row(i)[j] += c.At(i-1, j-1)
		}
	}
	c.MirrorUpper()
	for k := range (len(c.Data) + 1) / 2 {
		mirror := len(c.Data) - 1 - k
		mean := (c.Data[k] + c.Data[mirror]) / float64(2*count)
		c.Data[k], c.Data[mirror] = mean, mean
	}
	return c
}
