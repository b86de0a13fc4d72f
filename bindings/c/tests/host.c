/* The library leaves its host's process as it was. */
#include <dlfcn.h>
#include <fenv.h>
#include <malloc.h>
#include <setjmp.h>
#include <signal.h>
#include <stdbool.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "check.h"

static void complete_once(void) {
	struct planted p = plant(1);
	lowrank_job *job = new_completion(&p);
	solve(job);
	lowrank_free(job);
}

static long resident_bytes(void) {
	long pages;
	FILE *statm = fopen("/proc/self/statm", "r");
	CHECK(statm && fscanf(statm, "%*d %ld", &pages) == 1);
	fclose(statm);
	return pages * sysconf(_SC_PAGESIZE);
}

enum { LONG_SIDE = 2000, SHORT_SIDE = 8 };

static void approximate_often(int times) {
	static double matrix[LONG_SIDE * SHORT_SIDE];
	for (int at = 0; at < COUNT(matrix); at++) matrix[at] = at;
	for (int i = 0; i < times; i++) {
		int64_t count;
		const char *const *names;
		lowrank_job *job = new_job("approx");
		CHECK(lowrank_set(job, "rank", "two") == LOWRANK_BAD_INPUT);
		OK(job, lowrank_set(job, "rank", "2"));
		OK(job, lowrank_set_dense(job, "input", LONG_SIDE, SHORT_SIDE, matrix, SHORT_SIDE, LOWRANK_ROW_MAJOR));
		solve(job);
		OK(job, lowrank_get_texts(job, "arrays", &count, &names));
		CHECK(*lowrank_summary(job) && *lowrank_account(job));
		lowrank_free(job);
	}
}

/* Keeping each job's input would take 128 MB, and its summary alone 1 MB of C's heap. */
static void memory_does_not_grow(void) {
	approximate_often(100);
	long resident = resident_bytes();
	size_t allocated = mallinfo2().uordblks;
	approximate_often(1000);
	CHECK(resident_bytes() < resident + (32 << 20));
	CHECK(mallinfo2().uordblks < allocated + (128 << 10));
}

static void blas_threads_are_kept(void) {
	int (*get_threads)(void) = dlsym(RTLD_DEFAULT, "openblas_get_num_threads");
	void (*set_threads)(int) = dlsym(RTLD_DEFAULT, "openblas_set_num_threads");
	if (!get_threads) return; /* the back end is pure Go */
	for (int threads = 1; threads <= 3; threads++) {
		set_threads(threads);
		int before = get_threads();
		complete_once();
		approximate_often(1);
		CHECK(get_threads() == before);
	}
}

static void the_floating_point_environment_is_kept(void) {
	const int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
	struct planted p = plant(1);
	fesetround(FE_UPWARD);
	feclearexcept(FE_ALL_EXCEPT);
	bool can_trap = feenableexcept(traps) != -1;
	lowrank_job *job = new_completion(&p);
	solve(job);
	lowrank_free(job);
	CHECK(fegetround() == FE_UPWARD && !fetestexcept(FE_ALL_EXCEPT) && (!can_trap || fegetexcept() == traps));
}

static const int asynchronous[] = {SIGINT, SIGTERM, SIGUSR1};
static volatile sig_atomic_t caught;
static sigjmp_buf recovery;

static void on_signal(int number) {
	caught = number;
	if (number == SIGSEGV) siglongjmp(recovery, 1);
}

static void handle(int number) {
	struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_ONSTACK};
	CHECK(sigaction(number, &action, NULL) == 0);
}

/* This runs before any library is initialised, as a host's set-up does before its dlopen. */
static void handle_early(int argc, char **argv, char **environment) {
	if (argc < 2 || !strstr(argv[1], "earlier_handlers")) return;
	for (int i = 0; i < COUNT(asynchronous); i++) handle(asynchronous[i]);
	handle(SIGSEGV);
}
__attribute__((section(".preinit_array"), used)) static void (*early)(int, char **, char **) = handle_early;

static int raise_signals(void *context, int64_t iteration, const char *stage, int64_t rank, double residual, double seconds) {
	for (int i = 0; i < COUNT(asynchronous); i++) {
		struct sigaction action;
		CHECK(sigaction(asynchronous[i], NULL, &action) == 0 && action.sa_handler == on_signal);
		CHECK(raise(asynchronous[i]) == 0 && caught == asynchronous[i]);
	}
	return 0;
}

static void earlier_handlers_get_their_signals(void) {
	struct planted p = plant(1);
	lowrank_job *job = new_completion(&p);
	OK(job, lowrank_on_progress(job, raise_signals, NULL));
	solve(job);
	lowrank_free(job);
	raise_signals(NULL, 0, "", 0, 0, 0);

	volatile char *page = mmap(NULL, 1, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	CHECK(page != MAP_FAILED);
	if (!sigsetjmp(recovery, 1)) *page = 1;
	CHECK(caught == SIGSEGV);
}

static void later_handlers_get_their_signals(void) {
	complete_once();
	for (int i = 0; i < COUNT(asynchronous); i++) handle(asynchronous[i]);
	handle(SIGSEGV);
	earlier_handlers_get_their_signals();
}

/* The child calls this with a job of its parent's. A hang ends with the alarm. */
static void fork_and_check(lowrank_job *inherited) {
	int status;
	pid_t child = fork();
	if (child == 0) {
		lowrank_job *job;
		alarm(20);
		CHECK(lowrank_new("complete", &job) == LOWRANK_FORKED && strstr(lowrank_message(job), "fork"));
		lowrank_free(job);
		if (inherited) {
			CHECK(lowrank_set(inherited, "rank", "2") == LOWRANK_FORKED);
			CHECK(lowrank_run(inherited) == LOWRANK_FORKED && strstr(lowrank_message(inherited), "fork"));
			CHECK(!*lowrank_status(inherited));
			lowrank_cancel(inherited);
			lowrank_free(inherited);
		}
		_exit(0);
	}
	CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
}

static void a_forked_child_is_told(void) {
	fork_and_check(NULL); /* the runtime may still be starting */
	struct planted p = plant(1);
	lowrank_job *job = new_completion(&p);
	fork_and_check(job);
	solve(job);
	lowrank_free(job);
}

const struct test host_tests[] = {
	TEST(memory_does_not_grow), TEST(blas_threads_are_kept), TEST(earlier_handlers_get_their_signals),
	TEST(later_handlers_get_their_signals), TEST(a_forked_child_is_told),
	TEST(the_floating_point_environment_is_kept), {0},
};
