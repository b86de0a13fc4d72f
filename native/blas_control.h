// Thread control for whichever BLAS the build linked.
#include <stdbool.h>

typedef struct {
	int blas; // of OpenBLAS or MKL
	int blis;
} lr_threads;

// lr_blas_find_controls comes before the others. It changes nothing in the BLAS.
void lr_blas_find_controls(void);
lr_threads lr_blas_get_threads(void);
void lr_blas_set_threads(lr_threads n);
void lr_blas_shorten_idle_spin(void);
long lr_blas_buffer_bytes(void);
void lr_blas_map_buffers(int n);
void lr_blas_describe(char *text, int size);

// lr_blas_uses_openmp says whether this is an OpenMP build of OpenBLAS. The rest are for that alone.
bool lr_blas_uses_openmp(void);
// lr_openmp_swap_threads sets the calling thread's count, and returns the one that it had.
int lr_openmp_swap_threads(int n);
// lr_openmp_restore_blas sets OpenBLAS's own count without the calling thread's.
void lr_openmp_restore_blas(lr_threads n);
// A thread's grant is the count for the calls that are asked for on it. It starts at 1.
void lr_openmp_set_grant(int n);
int lr_openmp_grant(void);
