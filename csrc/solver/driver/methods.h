/* The table of methods: which of them works on a piece in a round, and with how much work. */
#ifndef OBSRP_METHODS_H
#define OBSRP_METHODS_H

#include "solver/core/task.h"

/* In a round they take their turns in this sequence. Annealing can run beside the others. */
typedef enum {
    OBSRP_METHOD_SUFFIXES,
    OBSRP_METHOD_QUEUE,
    OBSRP_METHOD_PRICES,
    OBSRP_METHOD_BACKLOG,
    OBSRP_METHOD_SETS,
    OBSRP_METHOD_PARTITIONS,
    OBSRP_METHOD_POSITIONS,
    OBSRP_METHOD_ANNEALING,
    OBSRP_NUM_METHODS
} obsrp_method;

/* What earlier rounds have left of a piece. All zero is a new piece. */
typedef struct {
    void *states[OBSRP_NUM_METHODS];
    obsrp_outlook outlooks[OBSRP_NUM_METHODS];
    bool is_exhausted; /* more work would not raise the bound */
} obsrp_history;

/* One thread's turn at one piece. */
typedef struct {
    obsrp_task task;
    obsrp_history history;
    double work_an_order;
    int32_t num_threads;
    bool has_own_thread; /* no other turn waits for this one to end */
} obsrp_turn;

/* Runs the methods that raise the bound. They improve the solution along the way. */
int obsrp_prove(obsrp_turn *turn);

/* Whether obsrp_improve has anything to do, and then does it. */
bool obsrp_can_improve(const obsrp_turn *turn);
int obsrp_improve(obsrp_turn *turn);

/* Whether a relaxation has taken over from the suffix search. */
bool obsrp_is_relaxed(const obsrp_history *history);

/* Forgets how the methods have fared, but keeps their states. */
void obsrp_reopen(obsrp_history *history);

void obsrp_history_clear(obsrp_history *history);

#endif
