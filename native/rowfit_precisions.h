// Both precisions of the kernels, for the instruction set that BYTES, TARGET and SET describe.
#define real float
#define whole int32_t
#define LANES (BYTES / 4)
#define NAME(f) SET(f##_single)
#include "rowfit_kernels.h"

#define real double
#define whole int64_t
#define LANES (BYTES / 8)
#define NAME(f) SET(f##_double)
#include "rowfit_kernels.h"

#undef BYTES
#undef TARGET
#undef SET
