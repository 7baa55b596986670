/* A task is one thread's attempt at one piece of the shift, with a given amount of work. */
#ifndef OBSRP_TASK_H
#define OBSRP_TASK_H

#include "solver/core/solution.h"

/* Up to this many orders a tour, the exact searches can try every batch. */
#define OBSRP_SMALL_CART 4

/* Up to this many orders, a search can try every set of them for a sum of costs. */
#define OBSRP_FEW_ORDERS 18

/* The orders from `first` up to `end`, as a problem of their own. */
typedef struct {
    int32_t first, end;
    double value, bound;
} obsrp_piece;

/* How a method has fared with a piece. The driver shares out the work by this. */
typedef enum {
    OBSRP_UNTRIED,
    OBSRP_STRUGGLING, /* the piece has too many batches or orders for it */
    OBSRP_BOUNDING,   /* a relaxation gives a good bound, but is unlikely to find the schedule */
    OBSRP_SOLVING,    /* it is likely to give both */
    OBSRP_SEARCHING,  /* an exact search needs more work */
    OBSRP_AWAITING_ROUTES, /* it lacks only the proofs of long routes */
    OBSRP_FINISHED,        /* more work would not help it */
} obsrp_outlook;

typedef struct {
    obsrp_budget budget;
    obsrp_batches batches;
} obsrp_workspace;

typedef struct {
    const obsrp_problem *problem;
    obsrp_workspace *workspace;
    obsrp_piece piece;   /* a copy, as is the solution: other tasks may work on the same piece */
    obsrp_visit *visits; /* the best solution for the piece */
    double *prices;      /* by order of the problem, kept between rounds */
    int64_t last_work;   /* where the job's work limit falls on the thread's account */
    uint64_t seed;
    /* These two are the running method's own, and last from round to round. The state is NULL at
     * first. Where two pieces are joined, that of the longer one goes on. */
    void *state;
    obsrp_outlook outlook;
} obsrp_task;

static inline int32_t obsrp_piece_size(const obsrp_piece *piece)
{
    return piece->end - piece->first;
}

static inline bool obsrp_is_proven(const obsrp_problem *problem, const obsrp_piece *piece)
{
    return obsrp_meets_bound(problem, obsrp_piece_size(piece), piece->value, piece->bound);
}

static inline bool obsrp_is_open(const obsrp_task *task)
{
    return !obsrp_is_proven(task->problem, &task->piece) &&
           !obsrp_must_stop(&task->workspace->budget);
}

/* Whether all of the piece's orders are there from the start. */
static inline bool obsrp_is_all_released(const obsrp_task *task)
{
    return task->problem->orders[task->piece.end - 1].release <= task->problem->opening.time;
}

static inline void obsrp_raise_bound(obsrp_task *task, double bound)
{
    task->piece.bound = obsrp_max(task->piece.bound, bound);
}

/* Running out of work or time is the usual end of an attempt. Only other errors are passed on. */
static inline int obsrp_unless_interrupted(int status)
{
    return status < 0 && status != OBSRP_ERROR_INTERRUPTED ? status : OBSRP_OK;
}

/* The scale of time in the piece: how long an order takes alone, on average. */
double obsrp_mean_solo(const obsrp_task *task);

/* Of the piece's solution. */
double obsrp_last_return(const obsrp_task *task);

/* Whether the piece's solution has its orders wait for many tours. */
bool obsrp_has_deep_queue(const obsrp_task *task);

/* The method's state, which is all zero at first. NULL if memory runs out. */
void *obsrp_state_of(obsrp_task *task, size_t size);

/* Starts an attempt that may take this much work. */
void obsrp_attempt(obsrp_task *task, double work);

/* Keeps a solution for the whole piece if it is better than the task's. */
void obsrp_offer_solution(obsrp_task *task, const obsrp_visit *visits);

/* The same for tours that serve the orders from `first` on. The present solution serves the rest.
 */
int obsrp_offer_tours(obsrp_task *task, int32_t first, const int32_t *batches, int32_t count);

/* The same with the start to route each batch for, and its picker unless `pickers` is NULL. */
int obsrp_offer_started_tours(obsrp_task *task, int32_t first, const obsrp_started_tour *tours,
                              const int16_t *pickers, int32_t count);

/* The methods, each in its folder. Each keeps what it has found when it is interrupted. */

int obsrp_route_by_insertion(obsrp_task *task);
int obsrp_build_greedily(obsrp_task *task);
int obsrp_anneal(obsrp_task *task, double work);
int obsrp_bound_as_queue(obsrp_task *task, double work);
int obsrp_search_suffixes(obsrp_task *task, double work);

/* For a sum of costs. */
int obsrp_search_with_prices(obsrp_task *task, double work);
void obsrp_prices_free(void *state);

/* For one picker's makespan or turnover, over at most 64 orders. It lists all their batches. */
int obsrp_search_positions(obsrp_task *task, double work);

/* For the makespan of one picker. */
int obsrp_search_partitions(obsrp_task *task, double work);

/* For any makespan, and for a sum over at most OBSRP_FEW_ORDERS orders. */
int obsrp_search_sets(obsrp_task *task, double work);

/* For makespan where the last orders are released long before they can be done. */
bool obsrp_has_backlog(const obsrp_task *task);
int obsrp_search_backlog(obsrp_task *task, double work);
void obsrp_backlog_free(void *state);

#endif
