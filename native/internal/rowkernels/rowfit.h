// The kernels of internal/num/rowfit, whose Go types say what each field means.
#include <stdint.h>

// Addresses are integers, since cgo forbids passing a struct that points into Go's memory.
typedef struct {
	uintptr_t begin, end, index, values, codes, levels, weights;
	intptr_t lo, hi, longest;

	uintptr_t factor, factor_variances, factor_precision;
	intptr_t factor_rows, cols, width, format, sample;

	uintptr_t means, variances, precision, features, coefficients, penalty, typical, misfit, freedom, totals, scratch;
	intptr_t means_stride, variances_stride, feature_count, features_stride, coefficients_stride;
	double shift, noise, uncertainty, relaxation, cutoff, max_cutoff, reduction, outlying, leniency;
} lr_rows;

// lanes is the width of the instruction set to use, in doubles.
void lr_fit_rows(const lr_rows *job, int lanes);
// The sums go to `means`.
void lr_sum_rows(const lr_rows *job, int lanes);
