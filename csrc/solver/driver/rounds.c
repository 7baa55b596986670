#include "solver/driver/rounds.h"

#include <stdlib.h>
#include <string.h>

#include "solver/driver/threads.h"

/* Below this much work a thread is not worth starting, nor a linear program worth building. */
#define WORK_FOR_THREADS 2e5
#define WORK_FOR_PROGRAMS 1e6
/* The same for prices, for each order, with a cart for two. Larger carts have far more batches. */
#define WORK_FOR_PRICES 900
#define WORK_FOR_GENERATION 1.5e4
/* One suffix may take the work of this many orders. */
#define PATIENCE 24
/* The suffix search solves most pieces up to this size at its first try. */
#define SHORT_PIECE 64
/* Up to this size it may yet succeed where a relaxation has taken over. */
#define TINY_PIECE 32
/* Beyond this size the exact searches seldom find the schedule, so annealing matters most. */
#define LONG_PIECE 400
/* What a method gets where another is far more likely to succeed, and where no other is. */
#define MINOR_SHARE (1.0 / 16)
#define MAJOR_SHARE 6
#define BACKLOG_SHARE 8
/* For annealing, so that it takes about as long as the bound does. */
#define LARGE_CART_SHARE 7.5

typedef struct {
    obsrp_task task;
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

obsrp_task obsrp_new_task(obsrp_driver *driver, obsrp_piece piece)
{
    return (obsrp_task){.problem = &driver->problem,
                        .workspace = driver->workspaces,
                        .piece = piece,
                        .visits = driver->solution + driver->problem.first_stop[piece.first],
                        .prices = driver->prices,
                        .last_work = driver->work_limit,
                        .seed = obsrp_scramble(++driver->seed)};
}

static bool is_open(obsrp_task *task)
{
    return !obsrp_is_proven(task->problem, &task->piece) &&
           !obsrp_must_stop(&task->workspace->budget);
}

static bool is_worth_relaxing(const obsrp_task *task, double work_an_order)
{
    const obsrp_problem *problem = task->problem;
    if (!obsrp_is_sum(problem->objective)) {
        return work_an_order * obsrp_piece_size(&task->piece) >= WORK_FOR_PROGRAMS;
    }
    double least = WORK_FOR_PRICES * pow(7, obsrp_min(problem->most_orders, OBSRP_SMALL_CART) - 2);
    /* A long piece may never get a round with more, and a deep queue has no better method. */
    bool generates = obsrp_has_deep_queue(task) || (obsrp_piece_size(&task->piece) > LONG_PIECE &&
                                                    problem->most_orders > OBSRP_SMALL_CART);
    return work_an_order >= (generates ? obsrp_min(least, WORK_FOR_GENERATION) : least);
}

static int relax_makespan(obsrp_task *task, double work)
{
    bool has_backlog = obsrp_has_backlog(task);
    bool is_backlog = has_backlog && obsrp_is_all_released(task);
    OBSRP_TRY(has_backlog ? obsrp_search_backlog(task, (is_backlog ? BACKLOG_SHARE : 2) * work)
                          : OBSRP_OK);
    if (task->problem->num_pickers > 1) {
        task->piece.too_many_batches = true;
        return is_open(task) && obsrp_uses(task->problem, OBSRP_PART_BEAM)
                   ? obsrp_search_team(task, 2 * work)
                   : OBSRP_OK;
    }
    bool has_more_to_do = is_backlog && task->piece.relaxed;
    return is_open(task) && !has_more_to_do ? obsrp_search_partitions(task, work) : OBSRP_OK;
}

int obsrp_prove(obsrp_task *task, double work_an_order)
{
    const obsrp_problem *problem = task->problem;
    double work = work_an_order * obsrp_piece_size(&task->piece);
    bool makespan = !obsrp_is_sum(problem->objective);
    bool searches = obsrp_uses(problem, OBSRP_PART_SUFFIXES);
    if (obsrp_counts_labour(problem->objective)) {
        return task->piece.bounded ? OBSRP_OK : obsrp_bound_as_queue(task);
    }
    if (searches) {
        double share = task->piece.awaits_routes ? MAJOR_SHARE
                       : task->piece.relaxed     ? MINOR_SHARE
                                                 : 1;
        double patience = makespan ? work : work_an_order * PATIENCE;
        OBSRP_TRY(obsrp_search_suffixes(task, share * work, share * patience));
    }
    if (is_open(task) && !task->piece.bounded) {
        OBSRP_TRY(obsrp_bound_as_queue(task));
    }
    if (!is_open(task) || task->piece.exhausted || task->piece.awaits_routes ||
        (searches && !is_worth_relaxing(task, work_an_order))) {
        return OBSRP_OK;
    }
    return makespan ? relax_makespan(task, work) : obsrp_search_with_prices(task, 4 * work);
}

static bool has_short_tours(const obsrp_task *task)
{
    const obsrp_problem *problem = task->problem;
    double stops = obsrp_count_stops(problem, task->piece.first, task->piece.end);
    return problem->most_orders <= OBSRP_SMALL_CART &&
           problem->most_orders * stops <= OBSRP_CHEAP_STOPS * obsrp_piece_size(&task->piece);
}

static double annealing_share(const obsrp_task *task, double work_an_order, int32_t threads)
{
    const obsrp_piece *piece = &task->piece;
    bool has_large_cart =
        obsrp_is_sum(task->problem->objective) && task->problem->most_orders > OBSRP_SMALL_CART;
    bool is_listed = piece->relaxed && !piece->too_many_batches;
    /* On a single thread that much would leave the bound short of work. */
    if (threads > 1 && has_large_cart && !is_listed && is_worth_relaxing(task, work_an_order)) {
        return LARGE_CART_SHARE;
    }
    if (piece->too_many_batches || (obsrp_piece_size(piece) > LONG_PIECE && !piece->relaxed)) {
        return MAJOR_SHARE;
    }
    return has_short_tours(task) ? MINOR_SHARE : 1;
}

/* A thread of its own would idle while the proof goes on, so it can try what seldom pays. */
static int improve(const round_state *round, obsrp_task *task)
{
    bool has_own_thread = round->assignments.count <= (size_t)round->driver->num_threads;
    double work_an_order = round->work_an_order;
    double work = work_an_order * obsrp_piece_size(&task->piece);
    if (has_own_thread && task->piece.relaxed && task->piece.backlog != NULL) {
        return obsrp_anneal(task, BACKLOG_SHARE * work);
    }
    if (has_own_thread && task->piece.relaxed && obsrp_piece_size(&task->piece) <= TINY_PIECE &&
        obsrp_uses(task->problem, OBSRP_PART_SUFFIXES)) {
        OBSRP_TRY(obsrp_anneal(task, work));
        return obsrp_search_suffixes(task, MAJOR_SHARE * work, MAJOR_SHARE * work);
    }
    return obsrp_anneal(task,
                        annealing_share(task, work_an_order, round->driver->num_threads) * work);
}

static int run_assignment(const round_state *round, assignment *self)
{
    obsrp_task *task = &self->task;
    const obsrp_visit *shared = task->visits;
    size_t count = (size_t)obsrp_count_stops(task->problem, task->piece.first, task->piece.end);
    task->visits = NULL;
    if (!is_open(task)) {
        return OBSRP_OK;
    }
    task->visits = obsrp_allocate(&task->workspace->budget, count, sizeof *shared);
    if (task->visits == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    memcpy(task->visits, shared, count * sizeof *shared);
    obsrp_trim_batches(&task->workspace->batches);
    return self->proves ? obsrp_prove(task, round->work_an_order) : improve(round, task);
}

static void run_in_thread(void *context, int32_t thread, int32_t index)
{
    round_state *self = context;
    assignment *next = &self->assignments.data[index];
    next->task.workspace = &self->driver->workspaces[thread];
    obsrp_budget *budget = &next->task.workspace->budget;
    budget->is_needless = &self->is_proven[next->piece];
    next->status = run_assignment(self, next);
    budget->is_needless = NULL;
    if (obsrp_is_proven(next->task.problem, &next->task.piece)) {
        self->is_proven[next->piece] = true;
    }
}

/* Takes over what an assignment has found, and frees its solution. */
static void merge_result(obsrp_driver *driver, const assignment *done)
{
    const obsrp_piece *found = &done->task.piece;
    obsrp_piece *piece = &driver->pieces.data[done->piece];
    bool better = found->value < piece->value - driver->problem.tolerance;
    if (done->task.visits != NULL && found->value <= piece->value) {
        size_t count = (size_t)obsrp_count_stops(&driver->problem, piece->first, piece->end);
        memcpy(driver->solution + driver->problem.first_stop[piece->first], done->task.visits,
               count * sizeof *driver->solution);
        piece->value = found->value;
    }
    if (done->proves) {
        obsrp_piece learned = *found;
        learned.value = piece->value;
        learned.bound = obsrp_max(learned.bound, piece->bound);
        learned.failures = piece->failures;
        *piece = learned;
    } else {
        piece->bound = obsrp_max(piece->bound, found->bound);
        piece->failures = better ? 0 : piece->failures + 1;
    }
    obsrp_release(done->task.visits);
}

static int add_assignment(round_state *self, size_t piece, bool proves)
{
    obsrp_task task = obsrp_new_task(self->driver, self->driver->pieces.data[piece]);
    OBSRP_PUSH(&self->driver->workspaces->budget, self->assignments,
               ((assignment){task, piece, proves, 0}));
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
    const assignment *a = left, *b = right;
    int32_t larger = obsrp_piece_size(&b->task.piece) - obsrp_piece_size(&a->task.piece);
    if (larger != 0 || a->proves != b->proves) {
        return larger != 0 ? larger : b->proves - a->proves;
    }
    return (a->task.seed > b->task.seed) - (a->task.seed < b->task.seed);
}

/* Returns the number of orders in open pieces. */
static int list_assignments(round_state *self)
{
    obsrp_driver *driver = self->driver;
    int32_t open_orders = 0;
    for (size_t index = 0; index < driver->pieces.count; index++) {
        const obsrp_piece *piece = &driver->pieces.data[index];
        if (obsrp_is_proven(&driver->problem, piece)) {
            continue;
        }
        open_orders += obsrp_piece_size(piece);
        if (!piece->exhausted) {
            OBSRP_TRY(add_assignment(self, index, true));
        }
        if (wants_annealing(&driver->problem, piece)) {
            OBSRP_TRY(add_assignment(self, index, false));
        }
    }
    /* Threads that would idle anneal again, with other seeds. */
    for (size_t at = 0;
         at < self->assignments.count && self->assignments.count < (size_t)driver->num_threads;
         at++) {
        if (!self->assignments.data[at].proves && !self->assignments.data[at].task.piece.relaxed) {
            OBSRP_TRY(add_assignment(self, self->assignments.data[at].piece, false));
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
