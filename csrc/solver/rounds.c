#include "solver/rounds.h"

#include <stdlib.h>
#include <string.h>

#include "solver/threads.h"

/* Below this much work a thread is not worth starting, nor a linear program worth building. */
#define WORK_FOR_THREADS 2e5
#define WORK_FOR_PROGRAMS 1e6
/* The same for prices, for each order, with a cart for two. Larger carts have far more batches. */
#define WORK_FOR_PRICES 900
/* One suffix may take the work of this many orders. */
#define PATIENCE 24
/* The suffix search solves most pieces up to this size at its first try. */
#define SHORT_PIECE 64
/* What a method gets where another is far more likely to succeed, and where no other is. */
#define MINOR_SHARE (1.0 / 16)
#define MAJOR_SHARE 6

typedef struct {
    obsrp_task task;
    size_t piece;
    bool proves;
    int status;
} errand;

typedef struct {
    obsrp_crew *crew;
    double work_an_order;
    OBSRP_VECTOR(errand) errands;
} agenda;

obsrp_task obsrp_new_task(obsrp_crew *crew, obsrp_piece piece)
{
    return (obsrp_task){.problem = &crew->problem,
                        .worker = crew->workers,
                        .piece = piece,
                        .visits = crew->plan + crew->problem.first_stop[piece.first],
                        .prices = crew->prices,
                        .last_work = crew->work_limit,
                        .seed = obsrp_scramble(++crew->seed)};
}

static bool is_open(obsrp_task *task)
{
    return !obsrp_is_proven(task->problem, &task->piece) && !obsrp_must_stop(&task->worker->budget);
}

static bool is_worth_relaxing(const obsrp_task *task, double work_an_order)
{
    const obsrp_problem *problem = task->problem;
    if (problem->objective == OBSRP_MAKESPAN) {
        return work_an_order * obsrp_piece_size(&task->piece) >= WORK_FOR_PROGRAMS;
    }
    return work_an_order >= WORK_FOR_PRICES * pow(7, obsrp_min(problem->most_orders, 4) - 2);
}

int obsrp_prove(obsrp_task *task, double work_an_order)
{
    const obsrp_problem *problem = task->problem;
    double work = work_an_order * obsrp_piece_size(&task->piece);
    bool makespan = problem->objective == OBSRP_MAKESPAN;
    bool searches = obsrp_uses(problem, OBSRP_PART_SUFFIXES);
    if (searches) {
        double share = task->piece.guided ? MINOR_SHARE : 1;
        double patience = makespan ? work : work_an_order * PATIENCE;
        OBSRP_TRY(obsrp_search_suffixes(task, share * work, share * patience));
    }
    if (is_open(task) && !task->piece.bounded) {
        OBSRP_TRY(obsrp_bound_as_queue(task));
    }
    if (!is_open(task) || task->piece.exhausted ||
        (searches && !is_worth_relaxing(task, work_an_order))) {
        return OBSRP_OK;
    }
    return makespan ? obsrp_search_partitions(task, work)
                    : obsrp_search_with_prices(task, 4 * work);
}

static bool has_short_tours(const obsrp_task *task)
{
    const obsrp_problem *problem = task->problem;
    double stops = obsrp_count_stops(problem, task->piece.first, task->piece.end);
    return problem->most_orders * stops <= OBSRP_CHEAP_STOPS * obsrp_piece_size(&task->piece);
}

static int improve(obsrp_task *task, double work_an_order)
{
    double work = work_an_order * obsrp_piece_size(&task->piece);
    bool minor = !task->piece.unwieldy && has_short_tours(task);
    return obsrp_anneal(task, (minor                  ? MINOR_SHARE
                               : task->piece.unwieldy ? MAJOR_SHARE
                                                      : 1) *
                                  work);
}

static int run_errand(errand *self, double work_an_order)
{
    obsrp_task *task = &self->task;
    const obsrp_visit *shared = task->visits;
    size_t count = (size_t)obsrp_count_stops(task->problem, task->piece.first, task->piece.end);
    task->visits = NULL;
    if (!is_open(task)) {
        return OBSRP_OK;
    }
    task->visits = obsrp_allocate(&task->worker->budget, count, sizeof *shared);
    if (task->visits == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    memcpy(task->visits, shared, count * sizeof *shared);
    OBSRP_TRY(obsrp_trim_batches(&task->worker->batches, NULL, 0));
    return self->proves ? obsrp_prove(task, work_an_order) : improve(task, work_an_order);
}

static void run_in_thread(void *context, int32_t thread, int32_t index)
{
    agenda *self = context;
    errand *next = &self->errands.data[index];
    next->task.worker = &self->crew->workers[thread];
    next->status = run_errand(next, self->work_an_order);
}

/* Takes over what an errand has found, and frees its plan. */
static void report_back(obsrp_crew *crew, const errand *done)
{
    const obsrp_piece *found = &done->task.piece;
    obsrp_piece *piece = &crew->pieces.data[done->piece];
    bool better = found->value < piece->value - crew->problem.tolerance;
    if (done->task.visits != NULL && found->value <= piece->value) {
        size_t count = (size_t)obsrp_count_stops(&crew->problem, piece->first, piece->end);
        memcpy(crew->plan + crew->problem.first_stop[piece->first], done->task.visits,
               count * sizeof *crew->plan);
        piece->value = found->value;
    }
    if (done->proves) {
        obsrp_piece learned = *found;
        learned.value = piece->value;
        learned.failures = piece->failures;
        *piece = learned;
    } else {
        piece->failures = better ? 0 : piece->failures + 1;
    }
    obsrp_release(done->task.visits);
}

static int add_errand(agenda *self, size_t piece, bool proves)
{
    obsrp_task task = obsrp_new_task(self->crew, self->crew->pieces.data[piece]);
    OBSRP_PUSH(&self->crew->workers->budget, self->errands, ((errand){task, piece, proves, 0}));
    return OBSRP_OK;
}

static bool wants_annealing(const obsrp_problem *problem, const obsrp_piece *piece)
{
    int32_t size = obsrp_piece_size(piece);
    return obsrp_uses(problem, OBSRP_PART_ANNEALING) && size > 1 &&
           (piece->bounded || size > SHORT_PIECE);
}

/* The longest first, so that the threads finish together. */
static int by_falling_size(const void *left, const void *right)
{
    const errand *a = left, *b = right;
    int32_t larger = obsrp_piece_size(&b->task.piece) - obsrp_piece_size(&a->task.piece);
    if (larger != 0 || a->proves != b->proves) {
        return larger != 0 ? larger : b->proves - a->proves;
    }
    return (a->task.seed > b->task.seed) - (a->task.seed < b->task.seed);
}

/* Returns the number of orders in open pieces. */
static int list_errands(agenda *self)
{
    obsrp_crew *crew = self->crew;
    int32_t open_orders = 0;
    for (size_t index = 0; index < crew->pieces.count; index++) {
        const obsrp_piece *piece = &crew->pieces.data[index];
        if (obsrp_is_proven(&crew->problem, piece)) {
            continue;
        }
        open_orders += obsrp_piece_size(piece);
        if (!piece->exhausted) {
            OBSRP_TRY(add_errand(self, index, true));
        }
        if (wants_annealing(&crew->problem, piece)) {
            OBSRP_TRY(add_errand(self, index, false));
        }
    }
    /* Threads that would idle anneal again, with other seeds. */
    for (size_t at = 0; at < self->errands.count && self->errands.count < (size_t)crew->num_workers;
         at++) {
        if (!self->errands.data[at].proves && !self->errands.data[at].task.piece.guided) {
            OBSRP_TRY(add_errand(self, self->errands.data[at].piece, false));
        }
    }
    return open_orders;
}

int obsrp_run_round(obsrp_crew *crew, double work_an_order)
{
    agenda self = {.crew = crew, .work_an_order = work_an_order};
    int open_orders = list_errands(&self), status = open_orders < 0 ? open_orders : OBSRP_OK;
    if (status >= 0 && self.errands.count > 0) {
        qsort(self.errands.data, self.errands.count, sizeof(errand), by_falling_size);
        int32_t threads = open_orders * work_an_order < WORK_FOR_THREADS ? 1 : crew->num_workers;
        obsrp_run_in_threads(run_in_thread, &self, (int32_t)self.errands.count, threads,
                             &crew->workers->budget);
        for (size_t index = 0; index < self.errands.count; index++) {
            report_back(crew, &self.errands.data[index]);
            status = status < 0 ? status : self.errands.data[index].status;
        }
        obsrp_join_pieces(&crew->problem, crew->plan, &crew->pieces);
    }
    obsrp_release(self.errands.data);
    return status;
}
