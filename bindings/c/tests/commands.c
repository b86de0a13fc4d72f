/* Every command, from arrays to a planted or a published answer. */
#include "check.h"

static void check_completion(lowrank_job *job, const struct planted *p) {
	double u[ROWS * 2], s[2], v[COLS * 2], product[CELLS];
	OK(job, lowrank_set(job, "method", "admm")); /* whose model is its factors alone */
	OK(job, lowrank_set(job, "rank", "2"));
	solve(job);
	get(job, "U", ROWS, 2, u);
	get(job, "s", 2, 1, s);
	get(job, "V", COLS, 2, v);
	for (int at = 0; at < CELLS; at++) {
		int i = at / COLS * 2, k = at % COLS * 2;
		product[at] = u[i] * s[0] * v[k] + u[i + 1] * s[1] * v[k + 1];
	}
	CHECK(distance(product, p->truth, CELLS) < 1e-3);
	lowrank_free(job);
}

static void complete_dense(void) {
	enum { STRIDE = ROWS + 3, SIZE = STRIDE * ROWS, PADDING = 1000 };
	struct planted p = plant(1);
	for (int order = LOWRANK_ROW_MAJOR; order <= LOWRANK_COL_MAJOR; order++) {
		int down = order == LOWRANK_ROW_MAJOR ? STRIDE : 1, across = STRIDE / down;
		double array[SIZE], want[SIZE];
		for (int at = 0; at < SIZE; at++) array[at] = want[at] = PADDING;
		for (int at = 0; at < CELLS; at++) {
			array[at / COLS * down + at % COLS * across] = p.table[at];
			want[at / COLS * down + at % COLS * across] = p.truth[at];
		}
		lowrank_job *job = new_job("complete");
		OK(job, lowrank_set_dense(job, "input", ROWS, COLS, array, STRIDE, order));
		for (int at = 0; at < SIZE; at++) array[at] = PADDING; /* the job has a copy */
		solve(job);
		OK(job, lowrank_get_array(job, "result", ROWS, COLS, array, STRIDE, order));
		CHECK(distance(array, want, SIZE) < 1e-3);
		CHECK(strstr(lowrank_summary(job), "\"command\": \"complete\"") && *lowrank_account(job));
		lowrank_free(job);
	}
}

static void complete_sparse(void) {
	struct planted p = plant(2);
	for (int base = 0; base <= 1; base++) {
		int32_t row[CELLS], col[CELLS];
		int64_t count = 0, row_start[ROWS + 1] = {base};
		double value[CELLS];
		for (int at = 0; at < CELLS; at++) {
			row[count] = at / COLS + base;
			col[count] = at % COLS + base;
			value[count] = p.table[at];
			count += !isnan(p.table[at]);
			row_start[at / COLS + 1] = count + base;
		}
		lowrank_job *job = new_job("complete");
		OK(job, lowrank_set_triplets(job, "input", ROWS, COLS, count, row, col, value, NULL, base));
		check_completion(job, &p);
		job = new_job("complete");
		OK(job, lowrank_set_csr(job, "input", ROWS, COLS, row_start, col, value, NULL, base));
		check_completion(job, &p);
	}
}

static void check_texts(lowrank_job *job, const char *name, int count, const char *const *want) {
	int64_t length;
	const char *const *texts;
	OK(job, lowrank_get_texts(job, name, &length, &texts));
	CHECK(length == count);
	for (int i = 0; i < count; i++) CHECK(strcmp(texts[i], want[i]) == 0);
}

static void predict_by_labels(void) {
	struct planted p = plant(3);
	char text[ROWS][16];
	const char *labels[ROWS];
	for (int i = 0; i < ROWS; i++) {
		sprintf(text[i], "é, \"%d\"", i);
		labels[i] = text[i];
	}
	lowrank_job *fit = new_completion(&p), *job = new_job("predict");
	OK(fit, lowrank_set_labels(fit, "input", LOWRANK_ROWS, "user", ROWS, labels));
	solve(fit);
	check_texts(fit, "rows", ROWS, labels);
	const void *model;
	int64_t size;
	OK(fit, lowrank_get_model(fit, &model, &size));
	OK(job, lowrank_set_model(job, model, size));
	lowrank_free(fit);

	const char *rows[] = {labels[17], labels[4]};
	double got[2], errors[2], want[] = {p.truth[17 * COLS + 9], p.truth[4 * COLS]};
	OK(job, lowrank_set_triplets(job, "input", 2, COLS, 2, (int32_t[]){0, 1}, (int32_t[]){9, 0}, NULL, NULL, 0));
	OK(job, lowrank_set_labels(job, "input", LOWRANK_ROWS, NULL, 2, rows));
	OK(job, lowrank_set(job, "errors", "true"));
	OK(job, lowrank_run(job));
	get(job, "predictions", 2, 1, got);
	get(job, "errors", 2, 1, errors);
	CHECK(distance(got, want, 2) < 1e-3 && errors[0] >= 0 && errors[0] < 1e-2);
	check_texts(job, "predictions.rows", 2, rows);
	check_texts(job, "predictions.cols", 2, (const char *[]){"10", "1"});
	check_texts(job, "arrays", 2, (const char *[]){"errors", "predictions"});
	check_texts(job, "warnings", 0, NULL);
	lowrank_free(job);
}

static void predict_from_a_saved_folder(void) {
	struct planted p = plant(3);
	lowrank_job *fit = new_completion(&p), *job = new_job("predict");
	CHECK(lowrank_save_model(fit, "../saved") == LOWRANK_BAD_INPUT);
	solve(fit);
	OK(fit, lowrank_save_model(fit, "../saved"));
	lowrank_free(fit);

	double got;
	OK(job, lowrank_set(job, "model", "../saved"));
	OK(job, lowrank_set_triplets(job, "input", ROWS, COLS, 1, (int32_t[]){17}, (int32_t[]){9}, NULL, NULL, 0));
	OK(job, lowrank_run(job));
	get(job, "predictions", 1, 1, &got);
	CHECK(fabs(got - p.truth[17 * COLS + 9]) < 1e-3);
	lowrank_free(job);
}

static void sense(void) {
	enum { M = 4, N = 3, MEASUREMENTS = 24 };
	double truth[M * N], operator[MEASUREMENTS * M * N], values[MEASUREMENTS] = {0}, u[M], s, v[N];
	uint64_t seed = 4;
	for (int at = 0; at < M * N; at++) truth[at] = (at / N + 1) * (at % N - 0.5);
	for (int at = 0; at < COUNT(operator); at++) {
		operator[at] = uniform(&seed);
		values[at / (M * N)] += operator[at] * truth[at % (M * N)];
	}
	lowrank_job *job = new_job("sense");
	OK(job, lowrank_set(job, "shape", "4x3"));
	OK(job, lowrank_set(job, "rank", "1"));
	OK(job, lowrank_set_dense(job, "operator", MEASUREMENTS, M * N, operator, M * N, LOWRANK_ROW_MAJOR));
	OK(job, lowrank_set_dense(job, "values", MEASUREMENTS, 1, values, 1, LOWRANK_ROW_MAJOR));
	solve(job);
	get(job, "U", M, 1, u);
	get(job, "s", 1, 1, &s);
	get(job, "V", N, 1, v);
	for (int at = 0; at < M * N; at++) CHECK(fabs(u[at / N] * s * v[at % N] - truth[at]) < 1e-3);
	lowrank_free(job);
}

static void approx(void) {
	double result[6];
	lowrank_job *job = new_job("approx");
	OK(job, lowrank_set(job, "rank", "1"));
	OK(job, lowrank_set_dense(job, "input", 2, 3, (double[]){3, 0, 4, 0, 1, 0}, 3, LOWRANK_ROW_MAJOR));
	solve(job);
	get(job, "result", 2, 3, result);
	CHECK(distance(result, (double[]){3, 0, 4, 0, 0, 0}, 6) < 1e-9);
	lowrank_free(job);
}

static void approx_series(void) {
	enum { KNOWN = 60, ALL = 65 };
	double wave[ALL], result[ALL];
	for (int t = 0; t < ALL; t++) wave[t] = sin(0.4 * t);
	lowrank_job *job = new_job("approx");
	OK(job, lowrank_set(job, "structure", "hankel"));
	OK(job, lowrank_set(job, "rank", "2"));
	OK(job, lowrank_set(job, "forecast", "5"));
	OK(job, lowrank_set_dense(job, "input", KNOWN, 1, wave, 1, LOWRANK_ROW_MAJOR));
	solve(job);
	get(job, "result", ALL, 1, result);
	CHECK(distance(result, wave, ALL) < 1e-4);
	lowrank_free(job);
}

/* The example is in Higham, "Computing the nearest correlation matrix". */
static void correlation(void) {
	double result[9];
	lowrank_job *job = new_job("correlation");
	OK(job, lowrank_set_dense(job, "input", 3, 3, (double[]){1, 1, 0, 1, 1, 1, 0, 1, 1}, 3, LOWRANK_COL_MAJOR));
	solve(job);
	get(job, "result", 3, 3, result);
	CHECK(distance(result, (double[]){1, .7607, .1573, .7607, 1, .7607, .1573, .7607, 1}, 9) < 1e-4);
	lowrank_free(job);
}

static void locate(void) {
	const char *nodes[] = {"tag", "a", "b", "c"};
	const double truth[] = {3, 4, 0, 0, 6, 0, 3, 10}, ranges[] = {5, 5, 6};
	const double lower[] = {4.999, 4.999, 5.999}, upper[] = {5.001, 5.001, 6.001};
	for (int bounds = 0; bounds <= 1; bounds++) {
		double positions[8];
		lowrank_job *job = new_job("locate");
		OK(job, lowrank_set(job, "bounds", bounds ? "true" : "false"));
		OK(job, lowrank_set_triplets(job, "input", 4, 4, 3, (int32_t[]){0, 0, 0}, (int32_t[]){1, 2, 3},
		                             bounds ? lower : ranges, bounds ? upper : NULL, 0));
		OK(job, lowrank_set_labels(job, "input", LOWRANK_ROWS, NULL, 4, nodes));
		OK(job, lowrank_set_labels(job, "input", LOWRANK_COLS, NULL, 4, nodes));
		OK(job, lowrank_set_dense(job, "anchors", 3, 2, truth + 2, 2, LOWRANK_ROW_MAJOR));
		OK(job, lowrank_set_labels(job, "anchors", LOWRANK_ROWS, NULL, 3, nodes + 1));
		solve(job);
		check_texts(job, "rows", 4, nodes);
		get(job, "positions", 4, 2, positions);
		CHECK(distance(positions, truth, 8) < (bounds ? 1e-2 : 1e-6));
		lowrank_free(job);
	}
}

/* Asks for a matrix of order 3 with a unit diagonal. */
static lowrank_job *new_program(const char *command) {
	const double ones[] = {1, 1, 1};
	lowrank_job *job = new_job(command);
	OK(job, lowrank_set_csr(job, "constraints", 3, 9, (int64_t[]){0, 1, 2, 3}, (int32_t[]){0, 4, 8}, ones, NULL, 0));
	OK(job, lowrank_set_dense(job, "values", 3, 1, ones, 1, LOWRANK_ROW_MAJOR));
	return job;
}

/* Solves for X = F·Fᵀ, and returns F's columns. */
static int solve_program(lowrank_job *job, double x[9]) {
	int64_t rows, rank;
	double f[9];
	solve(job);
	OK(job, lowrank_get_shape(job, "factor", &rows, &rank));
	CHECK(rows == 3 && rank <= 3);
	get(job, "factor", 3, rank, f);
	for (int at = 0; at < 9; at++) {
		x[at] = 0;
		for (int k = 0; k < rank; k++) x[at] += f[at / 3 * rank + k] * f[at % 3 * rank + k];
	}
	return rank;
}

/* Three unit vectors are furthest apart at 120°. */
static void sdp(void) {
	double x[9], dual[3];
	lowrank_job *job = new_program("sdp");
	OK(job, lowrank_set_dense(job, "objective", 3, 3, (double[]){0, -1, -1, -1, 0, -1, -1, -1, 0}, 3, LOWRANK_ROW_MAJOR));
	solve_program(job, x);
	get(job, "dual", 3, 1, dual);
	CHECK(distance(x, (double[]){1, -.5, -.5, -.5, 1, -.5, -.5, -.5, 1}, 9) < 1e-3);
	CHECK(distance(dual, (double[]){1, 1, 1}, 3) < 1e-3);
	lowrank_free(job);

	job = new_program("sdp");
	OK(job, lowrank_set_dense(job, "objective", 3, 3, (double[]){0, -1, 0, -1, 0, 0, 0, 0, 1}, 3, LOWRANK_ROW_MAJOR));
	OK(job, lowrank_set_dense(job, "blocks", 2, 1, (double[]){2, 1}, 1, LOWRANK_ROW_MAJOR));
	solve_program(job, x);
	CHECK(distance((double[]){x[0], x[1], x[4], x[8]}, (double[]){1, -1, 1, 1}, 4) < 1e-3);
	lowrank_free(job);
}

static void minrank(void) {
	double x[9];
	lowrank_job *job = new_program("minrank");
	CHECK(solve_program(job, x) == 1);
	for (int at = 0; at < 9; at++) CHECK(fabs(fabs(x[at]) - 1) < 1e-3);
	lowrank_free(job);
}

static void version(void) { CHECK(strcmp(lowrank_version(), INSTALLED_VERSION) == 0); }

const struct test command_tests[] = {
	TEST(complete_dense), TEST(complete_sparse), TEST(predict_by_labels), TEST(predict_from_a_saved_folder),
	TEST(sense), TEST(approx), TEST(approx_series), TEST(correlation), TEST(locate), TEST(sdp), TEST(minrank), TEST(version), {0},
};
