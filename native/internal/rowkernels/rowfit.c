//go:build netlib

// Compiles rowfit_kernels.h for each instruction set and each precision.
#ifndef __clang__
#pragma GCC optimize("vect-cost-model=dynamic")
#endif
#include <math.h>
#include <string.h>

#include "rowfit.h"

#define INLINE static inline __attribute__((always_inline))
#define UNROLL _Pragma("GCC unroll 4")
#define AT(type, field) ((type *)job->field)
// Vectors of a factor's row that are kept in registers; a wider row's sums go through memory.
#define IN_REGISTERS 4
// The factor's rows are requested from memory at least AHEAD entries before their use, and at most
// HORIZON beyond the row at hand: as many as the second cache holds with ease.
#define AHEAD 128
#define HORIZON 512
// The entries of a band. Their rows of the factor take up a fraction of the first cache.
#define BAND 64
// A factor of more bytes than this is out of a core's own cache, and worth requesting ahead.
#define CACHED (1 << 20)

#define FORMAT(f, set) (job->format == 2 ? f##_half_##set : job->format == 4 ? f##_single_##set : f##_double_##set)

#define BYTES 16
#define TARGET
#define SET(f) f##_portable
#include "rowfit_precisions.h"

#ifdef __x86_64__
#define BYTES 32
#define TARGET __attribute__((target("avx2,fma")))
#define SET(f) f##_avx2
#include "rowfit_precisions.h"

#define BYTES 64
#define TARGET __attribute__((target("avx512f,avx512vl,avx2,fma")))
#define SET(f) f##_avx512
#include "rowfit_precisions.h"

#define DISPATCH(f) (lanes == 8 ? FORMAT(f, avx512) : lanes == 4 ? FORMAT(f, avx2) : FORMAT(f, portable))(job)
#else
#define DISPATCH(f) FORMAT(f, portable)(job)
#endif

void lr_fit_rows(const lr_rows *job, int lanes) { DISPATCH(fit); }

void lr_sum_rows(const lr_rows *job, int lanes) { DISPATCH(sum); }
