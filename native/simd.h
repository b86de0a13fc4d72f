// The sparse kernels. Each call handles the rows lo to hi-1, so Go crosses
// into C once per block of rows. Row i's entries are begin[i] to end[i]-1 of
// index and of any per-entry array. Factors are row-major with k columns.
#include <stddef.h>
#include <stdint.h>

#define LR_ROWS const intptr_t *begin, const intptr_t *end, const int32_t *index, intptr_t lo, intptr_t hi

#define LR_PRODUCT_ARGS \
	LR_ROWS, const double *value, const double *f, intptr_t rows, intptr_t ldf, double *out, intptr_t ldo, intptr_t k
#define LR_SAMPLE_ARGS \
	LR_ROWS, const double *base, const double *u, intptr_t ldu, const double *v, intptr_t rows, intptr_t ldv, \
	    double *out, intptr_t k
#define LR_REFIT_ARGS \
	LR_ROWS, const double *value, const double *weight, const double *f, intptr_t ldf, double *x, intptr_t ldx, \
	    intptr_t k, const double *ridge, double damping, double relax, double *moved, double *scratch

void lr_product(LR_PRODUCT_ARGS);
void lr_sample(LR_SAMPLE_ARGS);
void lr_refit(LR_REFIT_ARGS);

// The number of doubles of scratch that lr_refit needs.
intptr_t lr_refit_scratch(intptr_t k);

// Selects the widest instruction set of at most `lanes` doubles that this
// processor has, and returns its width.
int lr_select_simd(int lanes);
