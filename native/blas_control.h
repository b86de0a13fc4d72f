// Thread control for whichever BLAS the build linked.
void lr_blas_set_threads(int n);
void lr_blas_shorten_idle_spin(void);
void lr_blas_describe(char *text, int size);
