/* Fills the gaps in a multiplication table.
 *
 *     cc complete.c $(pkg-config --cflags --libs lowrank) -lm
 */
#include <lowrank.h>
#include <math.h>
#include <stdio.h>

enum { N = 12 };

int main(void) {
	double table[N][N];
	for (int i = 0; i < N; i++)
		for (int k = 0; k < N; k++) table[i][k] = (i + 1) * (k + 1);
	table[6][7] = table[2][10] = table[9][3] = NAN;

	lowrank_job *job;
	if (lowrank_new("complete", &job) ||
	    lowrank_set(job, "time-limit", "10m") ||
	    lowrank_set_dense(job, "input", N, N, &table[0][0], N, LOWRANK_ROW_MAJOR) ||
	    lowrank_run(job) ||
	    lowrank_get_array(job, "result", N, N, &table[0][0], N, LOWRANK_ROW_MAJOR)) {
		fprintf(stderr, "%s\n", lowrank_message(job));
		lowrank_free(job);
		return 1;
	}
	printf("%s: 7 x 8 = %.2f\n", lowrank_status(job), table[6][7]);
	lowrank_free(job);
	return fabs(table[6][7] - 56) < 0.01 ? 0 : 1;
}
