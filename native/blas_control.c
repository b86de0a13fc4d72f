//go:build netlib

// Vendor entry points are looked up at run time, so that the same source links
// against any CBLAS and LAPACKE.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#include "blas_control.h"

static void *symbol(const char *name) { return dlsym(RTLD_DEFAULT, name); }

// BLIS is asked apart from the others, since it can serve beside another library's LAPACK.
static int (*get)(void);
static void (*set)(int);
static int64_t (*get_blis)(void);
static void (*set_blis)(int64_t);
static int (*get_openmp)(void);
static void (*set_openmp)(int);

enum threading { SERIAL, PTHREADS, OPENMP };

static enum threading openblas_threading(void) {
	int (*parallel)(void) = symbol("openblas_get_parallel");
	return parallel ? parallel() : SERIAL;
}

void lr_blas_find_controls(void) {
	get = symbol("openblas_get_num_threads");
	set = symbol("openblas_set_num_threads");
	if (!set) {
		get = symbol("MKL_Get_Max_Threads");
		set = symbol("MKL_Set_Num_Threads");
	}
	get_blis = symbol("bli_thread_get_num_threads");
	set_blis = symbol("bli_thread_set_num_threads");
	get_openmp = symbol("omp_get_max_threads");
	set_openmp = symbol("omp_set_num_threads");
}

lr_threads lr_blas_get_threads(void) {
	return (lr_threads){.blas = get ? get() : 1, .blis = get_blis ? (int)get_blis() : 1};
}

void lr_blas_set_threads(lr_threads n) {
	if (set) set(n.blas);
	if (set_blis) set_blis(n.blis);
}

// After each call OpenBLAS's workers spin for 2^26 cycles or more, on the very
// cores that our goroutines need next. The limit is read when the workers
// start, so we lower it to about 50 µs and stop them; OpenBLAS starts them
// again at its next threaded call. A limit that the user set is respected.
void lr_blas_shorten_idle_spin(void) {
	void (*read_env)(void) = symbol("openblas_read_env");
	int (*stop_workers)(void) = symbol("blas_thread_shutdown_");
	if (!read_env || !stop_workers || openblas_threading() != PTHREADS) return;
	if (getenv("OPENBLAS_THREAD_TIMEOUT")) return;
	setenv("OPENBLAS_THREAD_TIMEOUT", "17", 1);
	read_env();
	unsetenv("OPENBLAS_THREAD_TIMEOUT");
	stop_workers();
}

// OpenBLAS does not tell its BUFFER_SIZE. This is the one for x86-64, with a margin for its guard pages.
long lr_blas_buffer_bytes(void) { return symbol("blas_memory_alloc") ? 129L << 20 : 0; }

// OpenBLAS keeps a buffer that is given back, and hands it to the next thread that asks.
void lr_blas_map_buffers(int n) {
	void *(*take)(int) = symbol("blas_memory_alloc");
	void (*give_back)(void *) = symbol("blas_memory_free");
	if (n == 0 || !take || !give_back) return;
	void *buffer = take(0);
	lr_blas_map_buffers(n - 1);
	if (buffer) give_back(buffer);
}

void lr_blas_describe(char *text, int size) {
	char *(*config)(void) = symbol("openblas_get_config");
	void (*mkl_version)(char *, int) = symbol("MKL_Get_Version_String");
	if (config) {
		snprintf(text, size, "%s", config());
	} else if (mkl_version) {
		mkl_version(text, size - 1);
	} else {
		snprintf(text, size, "%s", set_blis ? "BLIS" : "unidentified CBLAS");
	}
}

bool lr_blas_uses_openmp(void) { return openblas_threading() == OPENMP && get_openmp && set_openmp; }

int lr_openmp_swap_threads(int n) {
	int before = get_openmp();
	if (n != before) set_openmp(n);
	return before;
}

void lr_openmp_restore_blas(lr_threads n) {
	int own = get_openmp();
	set(n.blas);
	set_openmp(own);
}

static _Thread_local int grant = 1;

void lr_openmp_set_grant(int n) { grant = n; }
int lr_openmp_grant(void) { return grant; }
