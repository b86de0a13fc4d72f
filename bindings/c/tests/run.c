/* Progress, cancellation, checkpoints and threads. */
#include <pthread.h>
#include <unistd.h>

#include "check.h"

struct watch {
	pthread_t thread;
	int64_t calls, first, last, cancel_at;
};

static int watch(void *context, int64_t iteration, const char *stage, int64_t rank, double residual, double seconds) {
	struct watch *w = context;
	CHECK(pthread_equal(w->thread, pthread_self()));
	CHECK(stage && rank >= 0 && !(residual < 0) && seconds >= 0 && iteration >= w->last);
	if (w->calls++ == 0) w->first = iteration;
	w->last = iteration;
	return w->calls == w->cancel_at;
}

static void progress_is_reported(void) {
	struct planted p = plant(1);
	struct watch w = {.thread = pthread_self()};
	lowrank_job *job = new_completion(&p);
	OK(job, lowrank_on_progress(job, watch, &w));
	solve(job);
	char iterations[40];
	sprintf(iterations, "\"iterations\": %d,", (int)w.last);
	CHECK(w.calls > 1 && strstr(lowrank_summary(job), iterations));
	lowrank_free(job);
}

static void check_canceled(lowrank_job *job) {
	double result[CELLS];
	CHECK(strcmp(lowrank_status(job), "canceled") == 0);
	get(job, "result", ROWS, COLS, result);
	CHECK(distance(result, result, CELLS) == 0);
	lowrank_free(job);
}

static void the_callback_cancels(void) {
	struct planted p = plant(1);
	struct watch w = {.thread = pthread_self(), .cancel_at = 2};
	lowrank_job *job = new_completion(&p);
	OK(job, lowrank_on_progress(job, watch, &w));
	OK(job, lowrank_run(job));
	CHECK(w.calls == 2);
	check_canceled(job);
}

static void *cancel(void *job) {
	lowrank_cancel(job);
	return NULL;
}

/* Waiting for the other thread makes sure that it cancels in the middle of the run. */
static int cancel_from_a_thread(void *job, int64_t iteration, const char *stage, int64_t rank, double residual, double seconds) {
	pthread_t thread;
	CHECK(pthread_create(&thread, NULL, cancel, job) == 0 && pthread_join(thread, NULL) == 0);
	return 0;
}

static void another_thread_cancels(void) {
	struct planted p = plant(1);
	lowrank_job *job = new_completion(&p);
	OK(job, lowrank_on_progress(job, cancel_from_a_thread, job));
	OK(job, lowrank_run(job));
	check_canceled(job);
}

static lowrank_job *new_resumable(const struct planted *p, struct watch *w) {
	lowrank_job *job = new_completion(p);
	OK(job, lowrank_set(job, "out", "../checkpoints"));
	OK(job, lowrank_set(job, "resume", "true"));
	OK(job, lowrank_on_progress(job, watch, w));
	return job;
}

static void a_resumed_job_gives_the_same_bits(void) {
	struct planted p = plant(1), other = plant(2);
	double whole[CELLS], resumed[CELLS];
	lowrank_job *job = new_completion(&p);
	solve(job);
	get(job, "result", ROWS, COLS, whole);
	lowrank_free(job);

	struct watch before = {.thread = pthread_self(), .cancel_at = 3}, after = {.thread = pthread_self()};
	job = new_resumable(&p, &before);
	OK(job, lowrank_run(job));
	check_canceled(job);

	job = new_resumable(&other, &after);
	CHECK(lowrank_run(job) == LOWRANK_BAD_INPUT);
	lowrank_free(job);

	job = new_resumable(&p, &after);
	solve(job);
	get(job, "result", ROWS, COLS, resumed);
	CHECK(after.first > before.last && memcmp(whole, resumed, sizeof whole) == 0);
	CHECK(access("../checkpoints/summary.json", R_OK) == 0);
	lowrank_free(job);
}

struct task {
	uint64_t seed;
	double result[CELLS];
};

static void *complete(void *argument) {
	struct task *t = argument;
	struct planted p = plant(t->seed);
	struct watch w = {.thread = pthread_self()};
	lowrank_job *job = new_completion(&p);
	OK(job, lowrank_on_progress(job, watch, &w));
	solve(job);
	get(job, "result", ROWS, COLS, t->result);
	lowrank_free(job);
	return NULL;
}

static void threads_get_what_they_would_alone(void) {
	enum { THREADS = 8 };
	pthread_t threads[THREADS];
	struct task together[THREADS];
	for (int i = 0; i < THREADS; i++) {
		together[i].seed = i;
		CHECK(pthread_create(&threads[i], NULL, complete, &together[i]) == 0);
	}
	for (int i = 0; i < THREADS; i++) CHECK(pthread_join(threads[i], NULL) == 0);
	for (int i = 0; i < THREADS; i++) {
		struct task alone = {.seed = i};
		complete(&alone);
		CHECK(memcmp(alone.result, together[i].result, sizeof alone.result) == 0);
	}
}

const struct test run_tests[] = {
	TEST(progress_is_reported), TEST(the_callback_cancels), TEST(another_thread_cancels),
	TEST(a_resumed_job_gives_the_same_bits), TEST(threads_get_what_they_would_alone), {0},
};
