#include "solver/driver/rounds.h"

#include <stdlib.h>
#include <string.h>

#include "solver/driver/threads.h"

/* Below this much work a thread is not worth starting. */
#define WORK_FOR_THREADS 2e5

typedef struct {
    obsrp_turn turn;
    size_t piece;
    bool proves;
    int status;
} assignment;

typedef struct {
    obsrp_driver *driver;
    double work_an_order;
    OBSRP_VECTOR(assignment) assignments;
    atomic_bool *is_proven; /* by piece, so that its annealing can stop */
} round_state;

obsrp_turn obsrp_new_turn(obsrp_driver *driver, const obsrp_piece_record *record,
                          double work_an_order)
{
    obsrp_task task = {.problem = &driver->problem,
                       .workspace = driver->workspaces,
                       .piece = record->piece,
                       .visits = driver->solution + driver->problem.first_stop[record->piece.first],
                       .prices = driver->prices,
                       .last_work = driver->work_limit,
                       .seed = obsrp_scramble(++driver->seed)};
    return (obsrp_turn){task, record->history, work_an_order, driver->num_threads, false};
}

/* The assignment works on its own copy of the solution. */
static int run_assignment(assignment *self)
{
    obsrp_task *task = &self->turn.task;
    const obsrp_visit *shared = task->visits;
    size_t count = (size_t)obsrp_count_stops(task->problem, task->piece.first, task->piece.end);
    task->visits = NULL;
    if (!obsrp_is_open(task)) {
        return OBSRP_OK;
    }
    task->visits = obsrp_allocate(&task->workspace->budget, count, sizeof *shared);
    if (task->visits == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    memcpy(task->visits, shared, count * sizeof *shared);
    obsrp_trim_batches(&task->workspace->batches);
    return self->proves ? obsrp_prove(&self->turn) : obsrp_improve(&self->turn);
}

static void run_in_thread(void *context, int32_t thread, int32_t index)
{
    round_state *self = context;
    assignment *next = &self->assignments.data[index];
    obsrp_task *task = &next->turn.task;
    next->turn.has_own_thread = self->assignments.count <= (size_t)self->driver->num_threads;
    task->workspace = &self->driver->workspaces[thread];
    task->workspace->budget.is_needless = &self->is_proven[next->piece];
    next->status = run_assignment(next);
    task->workspace->budget.is_needless = NULL;
    if (obsrp_is_proven(task->problem, &task->piece)) {
        self->is_proven[next->piece] = true;
    }
}

/* Takes over what an assignment has found, and frees its solution. */
static void merge_result(obsrp_driver *driver, const assignment *done)
{
    const obsrp_task *task = &done->turn.task;
    obsrp_piece_record *record = &driver->pieces.data[done->piece];
    obsrp_piece *piece = &record->piece;
    bool is_better = task->piece.value < piece->value - driver->problem.tolerance;
    if (task->visits != NULL && task->piece.value <= piece->value) {
        size_t count = (size_t)obsrp_count_stops(&driver->problem, piece->first, piece->end);
        memcpy(driver->solution + driver->problem.first_stop[piece->first], task->visits,
               count * sizeof *driver->solution);
        piece->value = task->piece.value;
    }
    piece->bound = obsrp_max(piece->bound, task->piece.bound);
    if (done->proves) {
        record->history = done->turn.history;
    } else {
        record->failures = is_better ? 0 : record->failures + 1;
    }
    obsrp_release(task->visits);
}

static int add_assignment(round_state *self, size_t piece, bool proves)
{
    obsrp_driver *driver = self->driver;
    obsrp_turn turn = obsrp_new_turn(driver, &driver->pieces.data[piece], self->work_an_order);
    if (proves ? !turn.history.is_exhausted : obsrp_can_improve(&turn)) {
        OBSRP_PUSH(&driver->workspaces->budget, self->assignments,
                   ((assignment){turn, piece, proves, 0}));
    }
    return OBSRP_OK;
}

/* The longest first, so that the threads finish together. */
static int by_falling_size(const void *left, const void *right)
{
    const assignment *a = left, *b = right;
    const obsrp_task *one = &a->turn.task, *other = &b->turn.task;
    int32_t larger = obsrp_piece_size(&other->piece) - obsrp_piece_size(&one->piece);
    if (larger != 0 || a->proves != b->proves) {
        return larger != 0 ? larger : b->proves - a->proves;
    }
    return (one->seed > other->seed) - (one->seed < other->seed);
}

/* Returns the number of orders in open pieces. */
static int list_assignments(round_state *self)
{
    obsrp_driver *driver = self->driver;
    int32_t open_orders = 0;
    for (size_t index = 0; index < driver->pieces.count; index++) {
        const obsrp_piece *piece = &driver->pieces.data[index].piece;
        if (!obsrp_is_proven(&driver->problem, piece)) {
            open_orders += obsrp_piece_size(piece);
            OBSRP_TRY(add_assignment(self, index, true));
            OBSRP_TRY(add_assignment(self, index, false));
        }
    }
    /* Threads that would idle anneal again, with other seeds. */
    for (size_t at = 0;
         at < self->assignments.count && self->assignments.count < (size_t)driver->num_threads;
         at++) {
        const assignment *other = &self->assignments.data[at];
        if (!other->proves && !obsrp_is_relaxed(&other->turn.history)) {
            OBSRP_TRY(add_assignment(self, other->piece, false));
        }
    }
    return open_orders;
}

int obsrp_run_round(obsrp_driver *driver, double work_an_order)
{
    round_state self = {.driver = driver, .work_an_order = work_an_order};
    int open_orders = list_assignments(&self), status = open_orders < 0 ? open_orders : OBSRP_OK;
    self.is_proven =
        obsrp_allocate(&driver->workspaces->budget, driver->pieces.count, sizeof *self.is_proven);
    status = status >= 0 && self.is_proven == NULL ? OBSRP_ERROR_NO_MEMORY : status;
    if (status >= 0 && self.assignments.count > 0) {
        qsort(self.assignments.data, self.assignments.count, sizeof(assignment), by_falling_size);
        int32_t threads = open_orders * work_an_order < WORK_FOR_THREADS ? 1 : driver->num_threads;
        obsrp_run_in_threads(run_in_thread, &self, (int32_t)self.assignments.count, threads,
                             &driver->workspaces->budget);
        for (size_t index = 0; index < self.assignments.count; index++) {
            merge_result(driver, &self.assignments.data[index]);
            status = status < 0 ? status : self.assignments.data[index].status;
        }
        obsrp_join_pieces(&driver->problem, driver->solution, &driver->pieces);
    }
    obsrp_release(self.is_proven);
    obsrp_release(self.assignments.data);
    return status;
}
