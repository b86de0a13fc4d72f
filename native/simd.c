//go:build netlib

// Compiles simd_kernels.h once per instruction set and dispatches at run time,
// so that a binary built on a login node runs on every compute node.
#include <math.h>

#include "simd.h"

#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 16")
#define MAX_LANES 8
// Entries gathered at a time by the wide Gram kernel: few enough to stay in L1.
#define GATHER 32
// How many entries ahead the factor's rows are requested from memory.
#define AHEAD 56
// A factor of more doubles than this is out of a core's own cache, and worth requesting ahead.
#define CACHED (1 << 18)

typedef double four __attribute__((vector_size(32), aligned(8), may_alias));

// Two lanes: SSE2 on amd64, NEON on arm64, scalar pairs anywhere else.
#define W 2
#define NAME(f) f##_portable
#define TARGET
typedef double vec_portable __attribute__((vector_size(16), aligned(8), may_alias));
INLINE vec_portable load_first_portable(const double *p, int n) { return (vec_portable){p[0], n > 1 ? p[1] : 0}; }
INLINE void store_first_portable(double *p, int n, vec_portable x) {
	p[0] = x[0];
	if (n > 1) p[1] = x[1];
}
INLINE vec_portable root_portable(vec_portable x) { return (vec_portable){sqrt(x[0]), sqrt(x[1])}; }
INLINE void sum_four_portable(double *out, const vec_portable *x) {
	for (int i = 0; i < 4; i++) out[i] = x[i][0] + x[i][1];
}
#include "simd_kernels.h"

#ifdef __x86_64__
#include <immintrin.h>

#define W 4
#define NAME(f) f##_avx2
#define TARGET __attribute__((target("avx2,fma")))
typedef double vec_avx2 __attribute__((vector_size(32), aligned(8), may_alias));
TARGET INLINE __m256i first_lanes(int n) { return _mm256_cmpgt_epi64(_mm256_set1_epi64x(n), _mm256_set_epi64x(3, 2, 1, 0)); }
TARGET INLINE vec_avx2 load_first_avx2(const double *p, int n) { return _mm256_maskload_pd(p, first_lanes(n)); }
TARGET INLINE void store_first_avx2(double *p, int n, vec_avx2 x) { _mm256_maskstore_pd(p, first_lanes(n), x); }
TARGET INLINE vec_avx2 root_avx2(vec_avx2 x) { return _mm256_sqrt_pd(x); }
TARGET INLINE void sum_four_avx2(double *out, const vec_avx2 *x) {
	__m256d ab = _mm256_hadd_pd(x[0], x[1]), cd = _mm256_hadd_pd(x[2], x[3]);
	_mm256_storeu_pd(out, _mm256_permute2f128_pd(ab, cd, 0x21) + _mm256_blend_pd(ab, cd, 0xc));
}
#include "simd_kernels.h"

#define W 8
#define NAME(f) f##_avx512
#define TARGET __attribute__((target("avx512f,avx512vl,avx2,fma")))
typedef double vec_avx512 __attribute__((vector_size(64), aligned(8), may_alias));
TARGET INLINE vec_avx512 load_first_avx512(const double *p, int n) {
	// A short tail takes a narrow load, which straddles fewer cache lines.
	if (__builtin_constant_p(n) && n == 2) return _mm512_zextpd128_pd512(_mm_loadu_pd(p));
	if (__builtin_constant_p(n) && n <= 4) return _mm512_zextpd256_pd512(_mm256_maskz_loadu_pd((1 << n) - 1, p));
	return _mm512_maskz_loadu_pd((1 << n) - 1, p);
}
TARGET INLINE void store_first_avx512(double *p, int n, vec_avx512 x) { _mm512_mask_storeu_pd(p, (1 << n) - 1, x); }
TARGET INLINE vec_avx512 root_avx512(vec_avx512 x) { return _mm512_sqrt_pd(x); }
TARGET INLINE void sum_four_avx512(double *out, const vec_avx512 *x) {
	vec_avx2 half[4];
	UNROLL for (int i = 0; i < 4; i++) half[i] = _mm512_castpd512_pd256(x[i]) + _mm512_extractf64x4_pd(x[i], 1);
	sum_four_avx2(out, half);
}
#include "simd_kernels.h"
#endif

static struct kernels {
	void (*product)(LR_PRODUCT_ARGS);
	void (*sample)(LR_SAMPLE_ARGS);
	void (*refit)(LR_REFIT_ARGS);
} chosen;

int lr_select_simd(int lanes) {
#ifdef __x86_64__
	if (lanes >= 8 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl")) {
		chosen = (struct kernels){product_avx512, sample_avx512, refit_avx512};
		return 8;
	}
	if (lanes >= 4 && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
		chosen = (struct kernels){product_avx2, sample_avx2, refit_avx2};
		return 4;
	}
#endif
	chosen = (struct kernels){product_portable, sample_portable, refit_portable};
	return 2;
}

void lr_product(LR_PRODUCT_ARGS) { chosen.product(begin, end, index, lo, hi, value, f, rows, ldf, out, ldo, k); }

void lr_sample(LR_SAMPLE_ARGS) { chosen.sample(begin, end, index, lo, hi, base, u, ldu, v, rows, ldv, out, k); }

void lr_refit(LR_REFIT_ARGS) {
	chosen.refit(begin, end, index, lo, hi, value, weight, f, ldf, x, ldx, k, ridge, damping, relax, moved, scratch);
}

intptr_t lr_refit_scratch(intptr_t k) {
	intptr_t padded = k + 2 * MAX_LANES;
	return MAX_LANES + (padded + GATHER) * padded + MAX_LANES * (k * (k + 1) / 2 + 3 * k);
}
