/* A bad call gives a code and a message that names the cause. */
#include "check.h"

#define REFUSED(job, call, cause) \
	((call) == LOWRANK_BAD_INPUT && strstr(lowrank_message(job), cause) \
	     ? (void)0 : fail(__FILE__, __LINE__, #call, lowrank_message(job)))

static const double four[] = {1, 2, 3, 4};
static const int32_t zero_one[] = {0, 1};
static const int64_t starts[] = {0, 1, 2};
static const char *const labels[] = {"a", "b"};

static void no_job(void) {
	double value;
	int64_t size;
	const void *bytes;
	const char *const *texts;
	REFUSED(NULL, lowrank_new("complete", NULL), "");
	REFUSED(NULL, lowrank_set(NULL, "rank", "1"), "");
	REFUSED(NULL, lowrank_set_dense(NULL, "input", 2, 2, four, 2, LOWRANK_ROW_MAJOR), "");
	REFUSED(NULL, lowrank_set_triplets(NULL, "input", 2, 2, 2, zero_one, zero_one, four, NULL, 0), "");
	REFUSED(NULL, lowrank_set_csr(NULL, "input", 2, 2, starts, zero_one, four, NULL, 0), "");
	REFUSED(NULL, lowrank_set_labels(NULL, "input", LOWRANK_ROWS, NULL, 2, labels), "");
	REFUSED(NULL, lowrank_set_model(NULL, four, sizeof four), "");
	REFUSED(NULL, lowrank_on_progress(NULL, NULL, NULL), "");
	REFUSED(NULL, lowrank_run(NULL), "");
	REFUSED(NULL, lowrank_get_shape(NULL, "result", &size, &size), "");
	REFUSED(NULL, lowrank_get_array(NULL, "result", 1, 1, &value, 1, LOWRANK_ROW_MAJOR), "");
	REFUSED(NULL, lowrank_get_texts(NULL, "arrays", &size, &texts), "");
	REFUSED(NULL, lowrank_get_model(NULL, &bytes, &size), "");
	CHECK(!*lowrank_status(NULL) && !*lowrank_summary(NULL) && !*lowrank_account(NULL));
	lowrank_cancel(NULL);
	lowrank_free(NULL);
}

static void bad_commands_and_options(void) {
	lowrank_job *job;
	REFUSED(job, lowrank_new(NULL, &job), "");
	lowrank_free(job);
	REFUSED(job, lowrank_new("compete", &job), "compete");
	REFUSED(job, lowrank_set(job, "rank", "1"), "");
	REFUSED(job, lowrank_run(job), "");
	lowrank_cancel(job);
	lowrank_free(job);

	job = new_job("complete");
	CHECK(!*lowrank_message(job));
	REFUSED(job, lowrank_set(job, NULL, "1"), "\"\"");
	REFUSED(job, lowrank_set(job, "rank", NULL), "NULL");
	REFUSED(job, lowrank_set(job, "rnak", "1"), "rnak");
	REFUSED(job, lowrank_set(job, "rank", "two"), "two");
	REFUSED(job, lowrank_run(job), "input");
	lowrank_free(job);

	job = new_job("complete");
	OK(job, lowrank_set(job, "input", "absent.csv"));
	REFUSED(job, lowrank_run(job), "absent.csv");
	lowrank_free(job);

	job = new_job("predict");
	REFUSED(job, lowrank_set_model(job, NULL, 8), "empty");
	REFUSED(job, lowrank_set_model(job, four, -1), "empty");
	OK(job, lowrank_set_triplets(job, "input", 2, 2, 2, zero_one, zero_one, NULL, NULL, 0));
	int code = lowrank_set_model(job, four, sizeof four);
	REFUSED(job, code ? code : lowrank_run(job), "model");
	lowrank_free(job);
}

static void bad_matrices(void) {
	struct planted p = plant(1);
	lowrank_job *job = new_completion(&p);
	REFUSED(job, lowrank_set_dense(job, NULL, 2, 2, four, 2, LOWRANK_ROW_MAJOR), "\"\"");
	REFUSED(job, lowrank_set_dense(job, "anchors", 2, 2, four, 2, LOWRANK_ROW_MAJOR), "anchors");
	REFUSED(job, lowrank_set_dense(job, "rank", 2, 2, four, 2, LOWRANK_ROW_MAJOR), "rank");
	REFUSED(job, lowrank_set_dense(job, "out", 2, 2, four, 2, LOWRANK_ROW_MAJOR), "out");
	REFUSED(job, lowrank_set_dense(job, "input", 2, 2, NULL, 2, LOWRANK_ROW_MAJOR), "NULL");
	REFUSED(job, lowrank_set_dense(job, "input", -2, 2, four, 2, LOWRANK_ROW_MAJOR), "-2");
	REFUSED(job, lowrank_set_dense(job, "input", 2, 2, four, 1, LOWRANK_ROW_MAJOR), "stride");
	REFUSED(job, lowrank_set_dense(job, "input", 2, 2, four, INT64_MAX, LOWRANK_COL_MAJOR), "");
	REFUSED(job, lowrank_set_dense(job, "input", INT64_MAX, INT64_MAX, four, INT64_MAX, LOWRANK_ROW_MAJOR), "");
	REFUSED(job, lowrank_set_dense(job, "input", 2, 2, four, 2, 7), "order");

	REFUSED(job, lowrank_set_triplets(job, "input", 2, 2, -1, zero_one, zero_one, four, NULL, 0), "-1");
	REFUSED(job, lowrank_set_triplets(job, "input", 2, 2, 2, NULL, zero_one, four, NULL, 0), "NULL");
	REFUSED(job, lowrank_set_triplets(job, "input", 2, 2, 2, zero_one, NULL, four, NULL, 0), "NULL");
	REFUSED(job, lowrank_set_triplets(job, "input", 1, 2, 2, zero_one, zero_one, four, NULL, 0), "row");
	REFUSED(job, lowrank_set_triplets(job, "input", 2, 1, 2, zero_one, zero_one, four, NULL, 0), "col");
	REFUSED(job, lowrank_set_triplets(job, "input", 2, 2, 2, zero_one, zero_one, four, NULL, 1), "0");
	REFUSED(job, lowrank_set_triplets(job, "input", 2, 2, 2, zero_one, zero_one, four, NULL, 2), "base");

	REFUSED(job, lowrank_set_csr(job, "input", 2, 2, NULL, zero_one, four, NULL, 0), "NULL");
	REFUSED(job, lowrank_set_csr(job, "input", -1, 2, starts, zero_one, four, NULL, 0), "-1");
	REFUSED(job, lowrank_set_csr(job, "input", 2, 1, starts, zero_one, four, NULL, 0), "col");
	REFUSED(job, lowrank_set_csr(job, "input", 2, 2, starts, zero_one, four, NULL, 1), "starts");
	REFUSED(job, lowrank_set_csr(job, "input", 2, 2, (int64_t[]){0, 3, 2}, zero_one, four, NULL, 0), "starts");

	REFUSED(job, lowrank_set_labels(job, "weights", LOWRANK_ROWS, NULL, 2, labels), "weights");
	REFUSED(job, lowrank_set_labels(job, "input", LOWRANK_ROWS, NULL, 2, labels), "2");
	REFUSED(job, lowrank_set_labels(job, "input", LOWRANK_ROWS, NULL, -1, labels), "-1");
	REFUSED(job, lowrank_set_labels(job, "input", LOWRANK_ROWS, NULL, ROWS, NULL), "NULL");
	REFUSED(job, lowrank_set_labels(job, "input", LOWRANK_ROWS, NULL, ROWS, (const char *[ROWS]){"a"}), "NULL");
	REFUSED(job, lowrank_set_labels(job, "input", 2, NULL, 2, labels), "axis");

	double result[CELLS]; /* none of that has spoilt the job */
	solve(job);
	get(job, "result", ROWS, COLS, result);
	CHECK(distance(result, p.truth, CELLS) < 1e-3);
	lowrank_free(job);
}

/* Each command is given every kind of matrix that it cannot use, under each of its names. */
static void bad_data(void) {
	const char *const inputs[][4] = {
		{"complete", "input"}, {"approx", "input"}, {"correlation", "input"}, {"locate", "input"},
		{"sense", "operator", "values"}, {"sdp", "objective", "constraints", "values"}, {"minrank", "constraints", "values"},
	};
	enum { EMPTY, INFINITE, GAPS, NO_VALUES, KINDS };
	for (int i = 0; i < COUNT(inputs); i++)
		for (int kind = 0; kind < KINDS; kind++) {
			if (kind == GAPS && strcmp(inputs[i][0], "correlation") == 0) continue; /* the identity fits */
			lowrank_job *job = new_job(inputs[i][0]);
			lowrank_set(job, "rank", "1"); /* where the command has them */
			lowrank_set(job, "shape", "2x1");
			double x = kind == GAPS ? NAN : INFINITY, value[] = {x, x, x, x};
			int code = LOWRANK_OK, n = kind == EMPTY ? 0 : 2;
			for (int k = 1; k < 4 && inputs[i][k] && code == LOWRANK_OK; k++)
				code = kind == NO_VALUES ? lowrank_set_triplets(job, inputs[i][k], 2, 2, 2, zero_one, zero_one, NULL, NULL, 0)
				                         : lowrank_set_dense(job, inputs[i][k], n, n, value, 2, LOWRANK_ROW_MAJOR);
			if ((code ? code : lowrank_run(job)) != LOWRANK_BAD_INPUT)
				fail(__FILE__, __LINE__, inputs[i][0], lowrank_message(job));
			lowrank_free(job);
		}
}

static void bad_requests_for_results(void) {
	struct planted p = plant(1);
	double value[CELLS];
	int64_t rows, cols;
	const void *bytes;
	const char *const *texts;
	lowrank_job *job = new_completion(&p);
	CHECK(!*lowrank_status(job) && !*lowrank_summary(job) && !*lowrank_account(job));
	REFUSED(job, lowrank_get_shape(job, "result", &rows, &cols), "result");
	REFUSED(job, lowrank_get_texts(job, "arrays", &rows, &texts), "result");
	REFUSED(job, lowrank_get_model(job, &bytes, &rows), "result");
	solve(job);
	REFUSED(job, lowrank_run(job), "run");
	REFUSED(job, lowrank_set(job, "rank", "1"), "run");
	REFUSED(job, lowrank_get_shape(job, "positions", &rows, &cols), "positions");
	REFUSED(job, lowrank_get_shape(job, NULL, &rows, &cols), "\"\"");
	REFUSED(job, lowrank_get_shape(job, "result", NULL, NULL), "NULL");
	REFUSED(job, lowrank_get_array(job, "result", COLS, ROWS, value, ROWS, LOWRANK_ROW_MAJOR), "30");
	REFUSED(job, lowrank_get_array(job, "result", ROWS, COLS, NULL, COLS, LOWRANK_ROW_MAJOR), "NULL");
	REFUSED(job, lowrank_get_array(job, "result", ROWS, COLS, value, COLS, LOWRANK_COL_MAJOR), "stride");
	REFUSED(job, lowrank_get_texts(job, "result", &rows, &texts), "result");
	REFUSED(job, lowrank_get_texts(job, "arrays", NULL, NULL), "NULL");
	REFUSED(job, lowrank_get_model(job, NULL, NULL), "NULL");
	get(job, "result", ROWS, COLS, value);
	lowrank_free(job);
}

const struct test bad_call_tests[] = {
	TEST(no_job), TEST(bad_commands_and_options), TEST(bad_matrices), TEST(bad_data), TEST(bad_requests_for_results), {0},
};
