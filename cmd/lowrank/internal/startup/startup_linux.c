//go:build cgo

#define _GNU_SOURCE
#include <malloc.h>
#include <pthread.h>
#include <sched.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#if defined(__GLIBC__) && defined(__LP64__)

static cpu_set_t processors;
static int narrowed;

static int limited(int resource) {
	struct rlimit limit;
	return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

static int space_is_limited(void) { return limited(RLIMIT_AS) || limited(RLIMIT_DATA); }

// As it loads, OpenBLAS starts a worker for each processor, and each tries for ever to map
// a buffer of 128 MiB. So it is shown one processor; it adds workers when it is asked for
// them. OPENBLAS_NUM_THREADS cannot be set this early, as libc has yet to take its environment.
static void before_libraries(void) {
	if (!space_is_limited() || sched_getaffinity(0, sizeof processors, &processors) != 0) return;
	cpu_set_t one;
	CPU_ZERO(&one);
	CPU_SET(sched_getcpu(), &one);
	narrowed = sched_setaffinity(0, sizeof one, &one) == 0;
}

__attribute__((section(".preinit_array"), used)) static void (*const preinit)(void) = before_libraries;

// With less room than it maps as it starts, the Go runtime ends in a trace, or goes on
// without a table that it failed to reserve.
static void require_room(int resource, const char *flag, int protection, size_t need, const char *enough) {
	if (!limited(resource)) return;
	void *trial = mmap(NULL, need, protection, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (trial != MAP_FAILED) {
		munmap(trial, need);
		return;
	}
	struct rlimit limit;
	getrlimit(resource, &limit);
	fprintf(stderr, "lowrank: the address-space limit of %.0f MB (ulimit %s) is too low: the Go runtime alone reserves %.0f MB; raise it to at least %s\n",
		limit.rlim_cur / 1e6, flag, need / 1e6, enough);
	_exit(2);
}

// This runs after the libraries' constructors and before the Go runtime.
__attribute__((constructor)) static void after_libraries(void) {
	if (narrowed) sched_setaffinity(0, sizeof processors, &processors);
	if (!space_is_limited()) return;
	require_room(RLIMIT_AS, "-v", PROT_NONE, 1360 << 20, "1.8 GB");
	require_room(RLIMIT_DATA, "-d", PROT_READ | PROT_WRITE, 160 << 20, "500 MB");
	// Otherwise malloc reserves 64 MiB for each thread.
	mallopt(M_ARENA_MAX, 1);
	// Otherwise each stack is as large as ulimit -s, which clusters raise.
	pthread_attr_t attributes;
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, 8 << 20);
	pthread_setattr_default_np(&attributes);
	pthread_attr_destroy(&attributes);
}

#endif
