/* The functions of lowrank.h. Each decides in C whether Go may be entered. */
#include <fenv.h>
#include <pthread.h>
#include <stdlib.h>

#include "_cgo_export.h"

/* A child of fork has none of the Go runtime's threads, and would wait for them for ever. */
static int forked;

static void note_fork(void) { forked = 1; }

__attribute__((constructor)) static void watch_for_fork(void) { pthread_atfork(NULL, NULL, note_fork); }

/* Go and LAPACK compute with NaN and infinity on the caller's thread. A host may trap those, as
 * with gfortran's -ffpe-trap, or round otherwise, so its floating-point environment is set aside. */
#define IN_GO(statement) \
	do { \
		fenv_t host; \
		fegetenv(&host); \
		fesetenv(FE_DFL_ENV); \
		statement; \
		fesetenv(&host); \
	} while (0)

#define ENTER(job, call) \
	int code = forked ? LOWRANK_FORKED : LOWRANK_BAD_INPUT; \
	if ((job) && !forked) IN_GO(code = (call)); \
	return code

static const char *or_empty(const char *text) { return text ? text : ""; }

static const char *version;

static void fetch_version(void) { IN_GO(version = lowrankGoVersion()); }

const char *lowrank_version(void) {
	static pthread_once_t once = PTHREAD_ONCE_INIT;
	if (!forked) pthread_once(&once, fetch_version);
	return or_empty(version);
}

int lowrank_new(const char *command, lowrank_job **job) {
	if (!job) return LOWRANK_BAD_INPUT;
	*job = calloc(1, sizeof **job);
	if (!*job) return LOWRANK_FAILURE;
	ENTER(*job, lowrankGoNew(*job, (char *)command));
}

void lowrank_free(lowrank_job *job) {
	if (!job) return;
	if (job->handle && !forked) IN_GO(lowrankGoFree(job));
	free(job->message);
	free(job->status);
	free(job->summary);
	free(job->account);
	free(job);
}

const char *lowrank_message(const lowrank_job *job) {
	if (forked)
		return "this process was forked after lowrank was loaded, and its Go runtime does not survive that; "
		       "start processes by exec or spawn, or load the library after the fork";
	return job ? or_empty(job->message) : "the job is NULL";
}

int lowrank_set(lowrank_job *job, const char *option, const char *value) {
	ENTER(job, lowrankGoSet(job, (char *)option, (char *)value));
}

int lowrank_set_dense(lowrank_job *job, const char *name, int64_t rows, int64_t cols,
                      const double *value, int64_t stride, int order) {
	ENTER(job, lowrankGoSetDense(job, (char *)name, rows, cols, (double *)value, stride, order));
}

int lowrank_set_triplets(lowrank_job *job, const char *name, int64_t rows, int64_t cols, int64_t count,
                         const int32_t *row, const int32_t *col, const double *value, const double *weight, int base) {
	ENTER(job, lowrankGoSetTriplets(job, (char *)name, rows, cols, count, (int32_t *)row, (int32_t *)col,
	                                (double *)value, (double *)weight, base));
}

int lowrank_set_csr(lowrank_job *job, const char *name, int64_t rows, int64_t cols,
                    const int64_t *row_start, const int32_t *col, const double *value, const double *weight, int base) {
	ENTER(job, lowrankGoSetCSR(job, (char *)name, rows, cols, (int64_t *)row_start, (int32_t *)col,
	                           (double *)value, (double *)weight, base));
}

int lowrank_set_labels(lowrank_job *job, const char *name, int axis, const char *title,
                       int64_t count, const char *const *labels) {
	ENTER(job, lowrankGoSetLabels(job, (char *)name, axis, (char *)title, count, (char **)labels));
}

int lowrank_set_model(lowrank_job *job, const void *bytes, int64_t size) {
	ENTER(job, lowrankGoSetModel(job, (void *)bytes, size));
}

int lowrank_on_progress(lowrank_job *job, lowrank_progress progress, void *context) {
	if (job) {
		job->progress = progress;
		job->context = context;
	}
	ENTER(job, LOWRANK_OK);
}

int lowrankReport(lowrank_job *job, int64_t iteration, char *stage, int64_t rank, double residual, double seconds) {
	return job->progress(job->context, iteration, stage, rank, residual, seconds);
}

int lowrank_run(lowrank_job *job) { ENTER(job, lowrankGoRun(job)); }

void lowrank_cancel(lowrank_job *job) {
	if (job && job->handle && !forked) IN_GO(lowrankGoCancel(job));
}

const char *lowrank_status(const lowrank_job *job) { return or_empty(job ? job->status : NULL); }
const char *lowrank_summary(const lowrank_job *job) { return or_empty(job ? job->summary : NULL); }
const char *lowrank_account(const lowrank_job *job) { return or_empty(job ? job->account : NULL); }

int lowrank_get_shape(lowrank_job *job, const char *name, int64_t *rows, int64_t *cols) {
	ENTER(job, lowrankGoGetShape(job, (char *)name, rows, cols));
}

int lowrank_get_array(lowrank_job *job, const char *name, int64_t rows, int64_t cols,
                      double *value, int64_t stride, int order) {
	ENTER(job, lowrankGoGetArray(job, (char *)name, rows, cols, value, stride, order));
}

int lowrank_get_texts(lowrank_job *job, const char *name, int64_t *count, const char *const **texts) {
	ENTER(job, lowrankGoGetTexts(job, (char *)name, count, (char ***)texts));
}

int lowrank_get_model(lowrank_job *job, const void **bytes, int64_t *size) {
	ENTER(job, lowrankGoGetModel(job, (void **)bytes, size));
}

int lowrank_save_model(lowrank_job *job, const char *folder) { ENTER(job, lowrankGoSaveModel(job, (char *)folder)); }
