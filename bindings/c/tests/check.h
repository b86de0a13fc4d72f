/* What the tests share. ci/bindings builds them into one program against the installed library. */
#include <lowrank.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(holds) ((holds) ? (void)0 : fail(__FILE__, __LINE__, #holds, ""))
#define OK(job, call) ((call) == LOWRANK_OK ? (void)0 : fail(__FILE__, __LINE__, #call, lowrank_message(job)))
#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))

_Noreturn void fail(const char *file, int line, const char *what, const char *cause);

/* Is in [-1, 1), and depends on the seed alone. */
double uniform(uint64_t *seed);

/* A matrix of rank 2, and the same with a quarter of it left out. */
enum { ROWS = 30, COLS = 20, CELLS = ROWS * COLS };
struct planted {
	double truth[CELLS], table[CELLS];
};
struct planted plant(uint64_t seed);

lowrank_job *new_job(const char *command);
lowrank_job *new_completion(const struct planted *p);

/* Runs a job, which must converge. */
void solve(lowrank_job *job);

/* Copies a result of this shape by rows. */
void get(lowrank_job *job, const char *name, int rows, int cols, double *value);

/* The largest difference, or infinity if there is a NaN. */
double distance(const double *a, const double *b, int count);

/* Each list of tests ends with one that has no name. */
struct test {
	const char *name;
	void (*run)(void);
};
#define TEST(run) {#run, run}
extern const struct test command_tests[], bad_call_tests[], run_tests[], host_tests[];
