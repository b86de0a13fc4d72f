// The kernels for vectors of W doubles. simd.c includes this once per
// instruction set, having defined W, NAME, TARGET and the primitives below.
#define vec NAME(vec)
#define load_first NAME(load_first)
#define store_first NAME(store_first)
#define root NAME(root)
#define sum_four NAME(sum_four)
#define LOAD(p) (*(const vec *)(p))
#define STORE(p, x) (*(vec *)(p) = (x))

// Runs CALL(n) with n as a compile-time constant, for 1 <= n <= 2W, so that
// accumulators stay in registers.
#define NARROW_CASE(n, CALL) \
	case n: \
		if (n <= 2 * W) CALL(n); \
		break;
#define NARROW_SWITCH(k, CALL) \
	switch (k) { \
		NARROW_CASE(1, CALL) NARROW_CASE(2, CALL) NARROW_CASE(3, CALL) NARROW_CASE(4, CALL) \
		NARROW_CASE(5, CALL) NARROW_CASE(6, CALL) NARROW_CASE(7, CALL) NARROW_CASE(8, CALL) \
		NARROW_CASE(9, CALL) NARROW_CASE(10, CALL) NARROW_CASE(11, CALL) NARROW_CASE(12, CALL) \
		NARROW_CASE(13, CALL) NARROW_CASE(14, CALL) NARROW_CASE(15, CALL) NARROW_CASE(16, CALL) \
	}

// Vector c of a row of k doubles, with zeros past its end.
TARGET INLINE vec NAME(part)(const double *row, int c, intptr_t k) {
	if ((c + 1) * W <= k) return LOAD(row + c * W);
	return c * W < k ? load_first(row + c * W, k - c * W) : (vec){0};
}
#define part NAME(part)

// Requests the factor rows of `count` entries from AHEAD of e on, short of the entry `last`.
TARGET INLINE void NAME(request)(const double *f, intptr_t ldf, intptr_t k, const int32_t *index, intptr_t e, const int count,
                                 intptr_t last) {
	if (e + AHEAD + count > last) return;
	UNROLL for (int t = 0; t < count; t++) {
		const double *row = f + ldf * index[e + AHEAD + t];
		for (int c = 0; c < k; c += 8) __builtin_prefetch(row + c);
		if (k % 8 > 2) __builtin_prefetch(row + k - 1);
	}
}
#define request NAME(request)

#include "simd_products.h"
#include "simd_refit.h"

#undef vec
#undef load_first
#undef store_first
#undef root
#undef sum_four
#undef part
#undef request
#undef W
#undef NAME
#undef TARGET
