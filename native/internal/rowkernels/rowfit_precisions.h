// Each precision of the kernels, for the instruction set that BYTES, TARGET and SET describe.
// PACKED numbers of the factor are stored in the space of one real.
#define PACKED 2
#define real float
#define whole int32_t
#define LANES (BYTES / 4)
#define NAME(f) SET(f##_half)
#include "rowfit_kernels.h"

#define PACKED 1
#define real float
#define whole int32_t
#define LANES (BYTES / 4)
#define NAME(f) SET(f##_single)
#include "rowfit_kernels.h"

#define PACKED 1
#define real double
#define whole int64_t
#define LANES (BYTES / 8)
#define NAME(f) SET(f##_double)
#include "rowfit_kernels.h"

#undef BYTES
#undef TARGET
#undef SET
