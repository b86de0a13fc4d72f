#include "check.h"

void fail(const char *file, int line, const char *what, const char *cause) {
	fprintf(stderr, "%s:%d: %s\n%s\n", file, line, what, cause);
	exit(1);
}

double uniform(uint64_t *seed) {
	*seed = *seed * 6364136223846793005u + 1442695040888963407u; /* Knuth's, of MMIX */
	return ldexp((double)(*seed >> 11), -52) - 1;
}

struct planted plant(uint64_t seed) {
	struct planted p;
	double factor[ROWS + COLS][2];
	for (int i = 0; i < ROWS + COLS; i++)
		for (int k = 0; k < 2; k++) factor[i][k] = uniform(&seed);
	for (int at = 0; at < CELLS; at++) {
		const double *u = factor[at / COLS], *v = factor[ROWS + at % COLS];
		p.truth[at] = u[0] * v[0] + u[1] * v[1];
		p.table[at] = uniform(&seed) < -0.5 ? NAN : p.truth[at];
	}
	return p;
}

lowrank_job *new_job(const char *command) {
	lowrank_job *job;
	OK(job, lowrank_new(command, &job));
	return job;
}

lowrank_job *new_completion(const struct planted *p) {
	lowrank_job *job = new_job("complete");
	OK(job, lowrank_set_dense(job, "input", ROWS, COLS, p->table, COLS, LOWRANK_ROW_MAJOR));
	return job;
}

void solve(lowrank_job *job) {
	OK(job, lowrank_run(job));
	if (strcmp(lowrank_status(job), "converged") != 0) fail(__FILE__, __LINE__, "did not converge", lowrank_account(job));
}

void get(lowrank_job *job, const char *name, int rows, int cols, double *value) {
	OK(job, lowrank_get_array(job, name, rows, cols, value, cols, LOWRANK_ROW_MAJOR));
}

double distance(const double *a, const double *b, int count) {
	double largest = 0;
	for (int i = 0; i < count; i++) largest = isnan(a[i] - b[i]) ? INFINITY : fmax(largest, fabs(a[i] - b[i]));
	return largest;
}
