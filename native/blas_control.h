// Thread control for whichever BLAS the build linked.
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
