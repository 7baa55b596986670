/* Gets a first plan at once, and then runs rounds of growing effort until a limit or a proof. */
#include "solver/solve.h"

#include <string.h>

#include "solver/rounds.h"
#include "solver/threads.h"

/* Up to this many orders, the suffix search goes first: it is mostly done within a millisecond. */
#define FEW_ORDERS 32
#define WORK_AT_ONCE 1e4
/* The work for each order in the first round, and its growth. */
#define FIRST_WORK 1e3
#define GROWTH 4
/* Annealing has had its chance once it has failed this often, with this much work an order. */
#define ENOUGH_FAILURES 3
#define ENOUGH_WORK 1e6
#define MOST_WORK 1e16
#define SOLO_STOPS 7
#define LARGEST_SWEEP_LIMIT 1e10

typedef struct {
    const obsrp_solve_options *options;
    obsrp_limits limits;
    obsrp_crew crew;
    obsrp_visit *best;
    double value, bound;
} job;

static bool report_progress(void *context)
{
    const job *self = context;
    return self->options->poll(self->options->poll_context, self->value,
                               obsrp_min(self->bound, self->value));
}

static size_t plan_bytes(const obsrp_problem *problem)
{
    return (size_t)problem->first_stop[problem->num_orders] * sizeof(obsrp_visit);
}

/* Takes note of pieces that together stand for the problem. */
static void take_stock(job *self, const obsrp_piece *pieces, size_t count)
{
    const obsrp_problem *problem = &self->crew.problem;
    double value = 0, bound = 0;
    for (size_t index = 0; index < count; index++) {
        value = obsrp_combine(problem, value, pieces[index].value);
        bound = obsrp_combine(problem, bound, obsrp_min(pieces[index].bound, pieces[index].value));
    }
    self->bound = obsrp_max(self->bound, bound);
    if (value < self->value) {
        self->value = value;
        memcpy(self->best, self->crew.plan, plan_bytes(problem));
    }
}

static bool is_finished(job *self, obsrp_stop_reason *reason)
{
    const obsrp_problem *problem = &self->crew.problem;
    obsrp_budget *budget = &self->crew.workers->budget;
    obsrp_allow(budget, INT64_MAX);
    if (self->value <= self->bound + obsrp_slack(problem, problem->num_orders)) {
        *reason = OBSRP_STOP_OPTIMAL;
    } else if (self->value <= self->bound * (1 + self->options->target_gap)) {
        *reason = OBSRP_STOP_GAP;
    } else if (obsrp_must_stop(budget)) {
        *reason = self->limits.cancelled       ? OBSRP_STOP_POLL
                  : self->limits.out_of_memory ? OBSRP_STOP_MEMORY
                                               : OBSRP_STOP_TIME;
    } else if (budget->work >= self->crew.work_limit) {
        *reason = OBSRP_STOP_WORK;
    } else {
        return false;
    }
    return true;
}

static int route_solos(obsrp_problem *problem, obsrp_batches *batches)
{
    for (int32_t order = 0; order < problem->num_orders; order++) {
        OBSRP_TRY(obsrp_trim_batches(batches, NULL, 0));
        int batch = obsrp_find_batch(batches, &order, 1);
        OBSRP_TRY(batch);
        OBSRP_TRY(obsrp_refine_batch(batches, batch, SOLO_STOPS));
        obsrp_timing old = problem->orders[order].solo, routed = batches->list.data[batch].lower;
        routed =
            (obsrp_timing){obsrp_max(old.walk, routed.walk), obsrp_max(old.floor, routed.floor)};
        obsrp_set_solo(problem, order, routed);
    }
    return OBSRP_OK;
}

/* A given schedule replaces the first plan, unless it is worse. */
static int make_first_plan(job *self, obsrp_budget *budget)
{
    obsrp_crew *crew = &self->crew;
    const obsrp_problem *problem = &crew->problem;
    if (self->options->start != NULL) {
        OBSRP_TRY(obsrp_import_plan(problem, budget, self->options->start, crew->plan));
        obsrp_piece given = obsrp_new_piece(problem, crew->plan, 0, problem->num_orders);
        take_stock(self, &given, 1);
    }
    obsrp_plan_in_sequence(problem, 0, crew->plan);
    obsrp_piece whole = obsrp_new_piece(problem, crew->plan, 0, problem->num_orders);
    take_stock(self, &whole, 1);
    memcpy(crew->plan, self->best, plan_bytes(problem));
    return OBSRP_OK;
}

/* The stages before the rounds. Returns 1 if they finish the job. */
static int begin(job *self, obsrp_stop_reason *reason)
{
    obsrp_crew *crew = &self->crew;
    obsrp_problem *problem = &crew->problem;
    obsrp_task task = obsrp_new_task(crew, (obsrp_piece){0});
    obsrp_attempt(&task, (double)crew->work_limit / 4);
    OBSRP_TRY(obsrp_unless_interrupted(route_solos(problem, &crew->workers->batches)));
    task.piece = obsrp_new_piece(problem, crew->plan, 0, problem->num_orders);
    int status = OBSRP_OK;
    if (problem->num_orders <= FEW_ORDERS) {
        double spare = (double)crew->work_limit / 2 / problem->num_orders;
        status = obsrp_prove(&task, obsrp_min(WORK_AT_ONCE, spare));
    }
    take_stock(self, &task.piece, 1);
    if (status >= 0 && !is_finished(self, reason) && !task.piece.bounded) {
        status = obsrp_bound_as_queue(&task);
        take_stock(self, &task.piece, 1);
    }
    if (status >= 0 && !is_finished(self, reason) && obsrp_uses(problem, OBSRP_PART_GREEDY)) {
        obsrp_attempt(&task, INFINITY);
        status = obsrp_plan_greedily(&task);
        take_stock(self, &task.piece, 1);
    }
    return status < 0 ? status : is_finished(self, reason);
}

/* With many cross-aisles, exact routes are left until nothing else can raise the bound. */
static bool allow_longer_sweeps(obsrp_crew *crew)
{
    const obsrp_warehouse *warehouse = &crew->problem.instance->warehouse;
    double limit = crew->workers->batches.router.sweep_limit;
    if (limit >= (warehouse->num_aisles + 1) * pow(6, warehouse->num_cross_aisles) ||
        limit >= LARGEST_SWEEP_LIMIT || obsrp_is_table(warehouse)) {
        return false;
    }
    for (int32_t index = 0; index < crew->num_workers; index++) {
        obsrp_worker *worker = &crew->workers[index];
        obsrp_batches_clear(&worker->batches);
        obsrp_batches_init(&worker->batches, &crew->problem, &worker->budget);
        worker->batches.router.sweep_limit = 6 * limit;
    }
    for (size_t index = 0; index < crew->pieces.count; index++) {
        crew->pieces.data[index].exhausted = false;
    }
    return true;
}

static bool is_exhausted(obsrp_crew *crew, double work)
{
    bool annealed = true;
    for (size_t index = 0; index < crew->pieces.count; index++) {
        const obsrp_piece *piece = &crew->pieces.data[index];
        if (obsrp_is_proven(&crew->problem, piece)) {
            continue;
        }
        if (!piece->exhausted) {
            return work > MOST_WORK;
        }
        annealed &= obsrp_piece_size(piece) == 1 ||
                    (piece->failures >= ENOUGH_FAILURES && work >= ENOUGH_WORK);
    }
    return !allow_longer_sweeps(crew) && (annealed || work > MOST_WORK);
}

/* What is spent and what is allowed: in work if that is limited, which repeats, or else in time. */
static double spent(const job *self)
{
    return self->options->work_limit > 0 ? (double)self->crew.workers->budget.work : obsrp_clock();
}

static double allowed(const job *self)
{
    double limit =
        self->options->work_limit > 0 ? (double)self->options->work_limit : self->limits.deadline;
    return limit > 0 ? limit : INFINITY;
}

/* A round that is cut short wastes its work, so the last is sized to end near the limit. */
static double growth_after(const job *self, double round_began)
{
    double now = spent(self);
    double room = 0.85 * (allowed(self) - now) / obsrp_max(now - round_began, 1e-6);
    return room < 2 * GROWTH ? obsrp_max(room, 0.1) : GROWTH;
}

static int search(job *self, obsrp_stop_reason *reason)
{
    obsrp_crew *crew = &self->crew;
    int finished = begin(self, reason);
    if (finished != 0) {
        return finished;
    }
    OBSRP_TRY(obsrp_cut_pieces(&crew->problem, &crew->workers->budget, crew->plan, &crew->pieces));
    for (double work = FIRST_WORK;;) {
        double began = spent(self);
        int status = obsrp_run_round(crew, work);
        take_stock(self, crew->pieces.data, crew->pieces.count);
        if (status < 0 || is_finished(self, reason)) {
            return status;
        }
        if (is_exhausted(crew, work)) {
            *reason = OBSRP_STOP_EXHAUSTED;
            return OBSRP_OK;
        }

        work = obsrp_max(FIRST_WORK, work * growth_after(self, began));
    }
}

/* What any answer needs is allocated before the memory limit applies. */
static int set_up(job *self, const obsrp_instance *instance)
{
    const obsrp_solve_options *options = self->options;
    obsrp_crew *crew = &self->crew;
    obsrp_budget budget = obsrp_budget_new(&self->limits, true);
    OBSRP_TRY(obsrp_problem_init(&crew->problem, instance, options, &budget));
    int32_t threads = options->threads < 1 || options->work_limit > 0 ? 1 : options->threads;
    threads = threads > OBSRP_MOST_THREADS ? OBSRP_MOST_THREADS : threads;
    crew->work_limit = options->work_limit > 0 ? options->work_limit : INT64_MAX;
    crew->workers = obsrp_allocate(&budget, (size_t)threads, sizeof *crew->workers);
    crew->prices = obsrp_allocate(&budget, (size_t)instance->num_orders, sizeof *crew->prices);
    crew->plan = obsrp_allocate(&budget, plan_bytes(&crew->problem), 1);
    self->best = obsrp_allocate(&budget, plan_bytes(&crew->problem), 1);
    if (!crew->workers || !crew->prices || !crew->plan || !self->best) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    for (; crew->num_workers < threads; crew->num_workers++) {
        obsrp_worker *worker = &crew->workers[crew->num_workers];
        worker->budget = obsrp_budget_new(&self->limits, crew->num_workers == 0);
        obsrp_batches_init(&worker->batches, &crew->problem, &worker->budget);
    }
    OBSRP_TRY(make_first_plan(self, &budget));
    self->limits.memory_limit = options->memory_limit;
    return OBSRP_OK;
}

static void tear_down(job *self)
{
    obsrp_crew *crew = &self->crew;
    for (int32_t index = 0; index < crew->num_workers; index++) {
        obsrp_batches_clear(&crew->workers[index].batches);
    }
    obsrp_release(crew->workers);
    obsrp_release(crew->prices);
    obsrp_release(crew->plan);
    obsrp_release(crew->pieces.data);
    obsrp_release(self->best);
    obsrp_problem_clear(&crew->problem);
}

static int run(job *self, const obsrp_instance *instance, obsrp_schedule *schedule,
               obsrp_outcome *outcome)
{
    OBSRP_TRY(set_up(self, instance));
    int status = search(self, &outcome->reason);
    /* A limit may show as an error. Only one that no limit explains is the caller's problem. */
    if (status < 0 && !is_finished(self, &outcome->reason)) {
        return status;
    }
    outcome->value = obsrp_export_plan(&self->crew.problem, self->best, schedule);
    outcome->bound = outcome->reason == OBSRP_STOP_OPTIMAL ? outcome->value
                                                           : obsrp_min(self->bound, outcome->value);
    return OBSRP_OK;
}

int obsrp_solve(const obsrp_instance *instance, const obsrp_solve_options *options,
                obsrp_schedule *schedule, obsrp_outcome *outcome)
{
    if (instance->num_orders == 0) {
        double value = options->objective == OBSRP_MAKESPAN ? options->opening.time : 0;
        schedule->num_tours = schedule->first_pick[0] = 0;
        *outcome = (obsrp_outcome){value, value, OBSRP_STOP_OPTIMAL};
        return OBSRP_OK;
    }
    double now = obsrp_clock();
    job self = {.options = options, .value = INFINITY};
    self.limits.deadline = options->time_limit > 0 ? now + options->time_limit : 0;
    self.limits.poll = options->poll == NULL ? NULL : report_progress;
    self.limits.poll_context = &self;
    self.limits.next_poll = now + 0.05;
    int status = run(&self, instance, schedule, outcome);
    tear_down(&self);
    return status;
}
