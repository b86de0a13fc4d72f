// Package variational fits the factor model
//
//	yᵢⱼ = mean + aᵢ + bⱼ + uᵢ·vⱼ + noise
//
// by mean-field variational Bayes (Lim and Teh, "Variational Bayesian Approach to Movie Rating
// Prediction"; Ilin and Raiko, "Practical Approaches to Principal Component Analysis in the
// Presence of Missing Values"). Each element of a, b, U and V has a Gaussian posterior of its own.
//
// A sweep has five steps, each of which raises the bound on the evidence or approximately so:
//
//  1. refit the rows, and then the columns, by regression on the other side (regress.go);
//  2. estimate the noise, and its level in each row and column (noise.go);
//  3. drop the components that do not pay for themselves, or add some if all do (rank.go);
//  4. change to the basis that suits the priors best (basis.go);
//  5. learn the priors (prior.go), whose means depend on which entries exist (features.go).
//
// Across processes each holds its own rows of both sides, and only sums over them are shared.
package variational

import (
	"math"
	"slices"

	"github.com/lowrank/lowrank/internal/num/dense"
	"github.com/lowrank/lowrank/internal/num/rowfit"
	"github.com/lowrank/lowrank/internal/solve/run"
	"github.com/lowrank/lowrank/internal/sys/comm"
)

// Data is the entries to fit, by row and by column.
type Data struct {
	Sides     [2]Entries
	Processes comm.Group
	Count     float64 // of the entries on all processes
	// Centre and Spread are the entries' robust mean and deviation.
	Centre, Spread float64
	Largest        float64 // bounds their size, and may be infinite
}

// Entries is this process's rows, or columns, with their entries.
type Entries struct {
	rowfit.Rows
	Owners   []int // process p has the rows Owners[p] to Owners[p+1]-1
	Features *Features
}

func (e *Entries) total() int { return e.Owners[len(e.Owners)-1] }

// Options say which model to fit.
type Options struct {
	MaxRank, FirstRank int
	Offsets            [2]bool // the rows, and the columns, may have offsets, and with either comes a mean
	EqualNoise         bool    // the noise has one level
	Robust             bool    // outliers are discounted
	// Light halves the share of the factors' variances in the regressions. Mean field counts
	// them in full, and so gives up too much where the entries barely determine the matrix.
	Light bool
	// Diffuse keeps weak components unless the spectrum has a clear end. In ratings it has none,
	// and many that prove nothing one by one help together.
	Diffuse bool
	// DiffuseRank is where such a spectrum is cut off.
	DiffuseRank int
	// KeepRank forbids dropping components.
	KeepRank bool
	// Tolerance bounds the relative change in a sweep. Zero means a share of the noise.
	Tolerance float64
	// Rough lets that share stand in for a finer Tolerance.
	Rough bool
	Seed  uint64
}

// The factors have two columns before the components, U = [a, 1, …] and V = [1, b, …], so that
// offsets need no arithmetic of their own. Side s has its offsets in column s.
const lead = 2

// Side is the posterior and the prior of the rows, or of the columns.
type Side struct {
	Means, Variances dense.Matrix // of this process's rows
	Precision        []float64    // the noise's, relative to Fit.Noise

	// Column k has the prior mean Features·Coefficients[:,k] and variance Prior[k]. A variance
	// of zero holds the column. Shrinkage[k] is the penalty on those coefficients.
	Coefficients     dense.Matrix
	Prior, Shrinkage []float64
}

// Fit is all that the next sweep depends on.
type Fit struct {
	Sides       [2]Side
	Mean, Noise float64
	HasMean     bool
	// Ridge, if not zero, makes the components a point estimate under the penalty Ridge·(‖U‖² + ‖V‖²).
	Ridge float64

	Strength   []float64 // of each component: its mean square over the matrix
	Relaxation run.Relaxer

	Batches    int  // of components that have been added
	Age        int  // sweeps since the last batch
	RankBefore int  // the rank before it
	Reviewed   bool // the light model's priors have been let go since
	// DroppedAt is the noise when a component was last dropped, and zero if none has been since.
	DroppedAt float64
	// Idle counts the sweeps since the noise last fell to speak of, to Lowest.
	Idle   int
	Lowest float64
}

// Rank returns the number of components.
func (f *Fit) Rank() int { return f.Sides[0].Means.Cols - lead }

// Sweeper improves a fit. It keeps only scratch.
type Sweeper struct {
	*Fit
	*Data
	Options

	work                       rowfit.Workspace
	levels                     []float32
	factor                     rowfit.Factor
	misfit, freedom, precision []float64
}

// Reuse takes over the scratch of a sweeper that is no longer needed, which may be nil.
func (s *Sweeper) Reuse(old *Sweeper) {
	if old != nil {
		s.work, s.factor = old.work, old.factor
	}
}

// Progress describes a sweep.
type Progress struct {
	Change, Tolerance float64
	Misfit, Freedom   float64 // Σ w·(y − x)², and the entries less the parameters
	// Settled says that the change is within the tolerance, and the rank has been decided.
	Settled bool
	// Stagnant says that the rank has been decided, and the noise has not fallen for a while.
	Stagnant bool
}

// Start makes the fit that of rank zero.
func (s *Sweeper) Start() {
	*s.Fit = Fit{Noise: s.Spread * s.Spread, HasMean: s.Offsets != [2]bool{}}
	for side := range s.Fit.Sides {
		own := len(s.Data.Sides[side].Begin)
		p := Side{Means: dense.New(own, lead), Variances: dense.New(own, lead), Precision: slices.Repeat([]float64{1}, own),
			Prior: make([]float64, lead), Shrinkage: make([]float64, lead), Coefficients: dense.New(s.Data.Sides[side].Features.Values.Cols, lead)}
		p.Means.Columns(1-side, 2-side).Fill(1)
		if s.Offsets[side] {
			s.Mean, p.Prior[side] = s.Centre, s.Noise
		}
		s.Fit.Sides[side] = p
	}
}

// Sweep takes one sweep.
func (s *Sweeper) Sweep() (p Progress, err error) {
	if s.Batches == 0 && s.Age == 0 && s.Count >= Large && s.MaxRank > 0 && !s.offsetsDominate() { // a sweep for the offsets alone would cost as much
		s.addComponents()
	}
	before, rank := s.Noise, s.Rank()
	var squares float64
	for side := range s.Fit.Sides {
		totals := s.refit(side)
		p.Misfit, p.Freedom = s.learnNoise(side)
		squares += s.squaredChange(side, totals.Moved())
		if s.HasMean && totals.Curvature()[side] > 0 {
			shift := totals.Slope()[side] / totals.Curvature()[side]
			s.Mean, squares = s.Mean+shift, squares+shift*shift
		}
	}
	p.Change, p.Tolerance = math.Sqrt(squares)/s.Spread, s.tolerance(p.Freedom)
	s.Relaxation.Observe(p.Change, s.maxRelaxation())
	s.Age++

	m := [2]moments{s.measure(0), s.measure(1)}
	fall := 1 - s.Noise/before
	still := p.Change <= p.Tolerance && (fall < stillFall || s.Count >= Large && fall < calmFall || p.Tolerance == s.Tolerance || s.Exact())
	decided, grow := s.reviewRank(&m, fall, still)
	if !s.frozen() || s.Ridge > 0 {
		if err := s.changeBasis(&m, s.Ridge > 0 || s.Age < s.ripeAge()+patience || fall > calmFall); err != nil {
			return p, err
		}
	}
	if !s.frozen() {
		s.learnPriors(&m)
		s.floorPriors()
	}
	if grow {
		s.addComponents()
	}
	p.Settled = still && decided && s.Rank() == rank
	s.Idle++
	if s.Noise < (1-stillFall)*s.Lowest || s.Rank() != rank || s.young() {
		s.Idle, s.Lowest = 0, s.Noise
	}
	p.Stagnant = s.Idle >= patience && (decided || s.frozen())
	return p, nil
}

func (s *Sweeper) maxRelaxation() float64 {
	if s.Ridge > 0 {
		return ridgeRelaxation
	}
	return learningRelaxation
}
