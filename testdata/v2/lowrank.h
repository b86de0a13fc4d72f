/* lowrank: optimisation over low-rank matrices.
 *
 * A job is one run of one of the commands of `lowrank`, with the same options, checks and summary:
 *
 *     lowrank_job *job;
 *     lowrank_new("complete", &job);
 *     lowrank_set(job, "rank", "5");
 *     lowrank_set_dense(job, "input", rows, cols, table, cols, LOWRANK_ROW_MAJOR);
 *     if (lowrank_run(job) != LOWRANK_OK) puts(lowrank_message(job));
 *     lowrank_get_array(job, "result", rows, cols, table, cols, LOWRANK_ROW_MAJOR);
 *     lowrank_free(job);
 *
 * Everything that is passed in is copied. Text is UTF-8. What a function returns a pointer to
 * belongs to the job, and lasts until lowrank_free. Jobs are independent, and threads may run
 * several at once. One job is for one thread at a time, except that any may cancel it.
 */
#ifndef LOWRANK_H
#define LOWRANK_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What the functions return. lowrank_message gives the cause. */
enum {
	LOWRANK_OK = 0,
	LOWRANK_FAILURE = 1,   /* not the caller's fault: a full disk, or a fault in the library */
	LOWRANK_BAD_INPUT = 2, /* an argument, an option or the data */
	LOWRANK_FORKED = 3     /* the library does not work in a child of fork, until exec */
};

/* How a dense array is stored. Its stride is the distance between rows, or between columns. */
enum { LOWRANK_ROW_MAJOR = 0, LOWRANK_COL_MAJOR = 1 };

enum { LOWRANK_ROWS = 0, LOWRANK_COLS = 1 };

typedef struct lowrank_job lowrank_job;

const char *lowrank_version(void);

/* Makes a job for "complete", "predict", "sense", "approx", "correlation", "locate", "minrank" or
 * "sdp". Even on an error there may be a job, to hold the message; lowrank_free takes NULL too. */
int lowrank_new(const char *command, lowrank_job **job);
void lowrank_free(lowrank_job *job);

/* The cause of the job's last error, or "". It lasts until the next error. */
const char *lowrank_message(const lowrank_job *job);

/* Sets an option by its flag's name, without the dashes, from the text that the flag takes: "true"
 * for a switch. The names "input" and "model" give the command's arguments as paths.
 *
 * Nothing is written unless "out" names a folder. That also takes the checkpoints, for "resume". */
int lowrank_set(lowrank_job *job, const char *option, const char *value);

/* These give a matrix in place of a file. Its name is "input", or that of an option which takes a
 * file, such as "weights" or "anchors". sdp and minrank take "objective" (n × n), "constraints"
 * (a row of n·n for each), "values" and, if there are several, the orders of the "blocks".
 *
 * NaN is a gap. Indices count from base, which is 0 or 1. weight may be NULL, and so may value for
 * the pairs of predict. With locate's option "bounds" they are the lower and the upper bounds. */
int lowrank_set_dense(lowrank_job *job, const char *name, int64_t rows, int64_t cols,
                      const double *value, int64_t stride, int order);
int lowrank_set_triplets(lowrank_job *job, const char *name, int64_t rows, int64_t cols, int64_t count,
                         const int32_t *row, const int32_t *col, const double *value, const double *weight, int base);
int lowrank_set_csr(lowrank_job *job, const char *name, int64_t rows, int64_t cols,
                    const int64_t *row_start, const int32_t *col, const double *value, const double *weight, int base);

/* Labels the rows or the columns of a matrix that has been given. title, which may be NULL, says
 * what they are, as "user" or "date" would in a header. Without labels they are numbered from 1. */
int lowrank_set_labels(lowrank_job *job, const char *name, int axis, const char *title,
                       int64_t count, const char *const *labels);

/* Gives predict its model, as lowrank_get_model returned it in this or an earlier release. */
int lowrank_set_model(lowrank_job *job, const void *bytes, int64_t size);

/* Is called after each iteration, on the thread of lowrank_run. Anything but 0 cancels the job.
 * It must return, and call nothing on this job but lowrank_cancel. stage lasts for the call. */
typedef int (*lowrank_progress)(void *context, int64_t iteration, const char *stage, int64_t rank,
                                double residual, double seconds);
int lowrank_on_progress(lowrank_job *job, lowrank_progress progress, void *context);

/* Runs the job, once. LOWRANK_OK means that there is a result: lowrank_status says how good. */
int lowrank_run(lowrank_job *job);

/* Stops a run early, with the best result so far. It is for any thread, but not a signal handler. */
void lowrank_cancel(lowrank_job *job);

/* These are "" until there is a result. The status is the summary's, such as "converged" or
 * "time_limit"; predict has none. The summary is JSON, and the account is for people. */
const char *lowrank_status(const lowrank_job *job);
const char *lowrank_summary(const lowrank_job *job);
const char *lowrank_account(const lowrank_job *job);

/* A result has arrays and lists of text, by name. The lists "arrays" and "texts" have the names,
 * and "warnings" the reasons to trust it less. A vector is one column. */
int lowrank_get_shape(lowrank_job *job, const char *name, int64_t *rows, int64_t *cols);
int lowrank_get_array(lowrank_job *job, const char *name, int64_t rows, int64_t cols,
                      double *value, int64_t stride, int order);
int lowrank_get_texts(lowrank_job *job, const char *name, int64_t *count, const char *const **texts);

/* The model of complete: a zip archive of the folder that the command would write it to. Until it
 * is run, a job of predict returns the model that it has been given, in either way. */
int lowrank_get_model(lowrank_job *job, const void **bytes, int64_t *size);

/* Writes that model to a folder, in place of any result there. A crash leaves one of them whole. */
int lowrank_save_model(lowrank_job *job, const char *folder);

#ifdef __cplusplus
}
#endif

#endif
