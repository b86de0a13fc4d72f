/* What lowrank.c and main.go share. It is not installed. */
#ifndef LOWRANK_BRIDGE_H
#define LOWRANK_BRIDGE_H

#include "lowrank.h"

struct lowrank_job {
	uintptr_t handle; /* of the Go state; 0 if that could not be made */
	char *message, *status, *summary, *account;
	lowrank_progress progress;
	void *context;
};

/* Go cannot call through a pointer. */
int lowrankReport(lowrank_job *job, int64_t iteration, char *stage, int64_t rank, double residual, double seconds);

#endif
