/* Gets a first solution at once, and then runs rounds of growing effort until a limit or a proof.
 */
#include "solver/solve.h"

#include <string.h>

#include "solver/driver/rounds.h"
#include "solver/driver/schedules.h"
#include "solver/driver/threads.h"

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
    obsrp_driver driver;
    obsrp_visit *best;
    double value, bound;
} job;

/* A makespan is a time, so it goes back on the instance's clock. */
static double reported(const job *self, double value)
{
    const obsrp_problem *problem = &self->driver.problem;
    return obsrp_is_sum(problem->objective) ? value * problem->unit : value + problem->time_zero;
}

static bool report_progress(void *context)
{
    const job *self = context;
    return self->options->poll(self->options->poll_context, reported(self, self->value),
                               reported(self, obsrp_min(self->bound, self->value)));
}

static size_t solution_bytes(const obsrp_problem *problem)
{
    return (size_t)problem->first_stop[problem->num_orders] * sizeof(obsrp_visit);
}

/* Takes note of pieces that together stand for the problem. */
static void record_progress(job *self, const obsrp_piece *pieces, size_t count)
{
    const obsrp_problem *problem = &self->driver.problem;
    double value = 0, bound = 0;
    for (size_t index = 0; index < count; index++) {
        value = obsrp_combine(problem->objective, value, pieces[index].value);
        bound = obsrp_combine(problem->objective, bound,
                              obsrp_min(pieces[index].bound, pieces[index].value));
    }
    self->bound = obsrp_max(self->bound, bound);
    if (value < self->value) {
        self->value = value;
        memcpy(self->best, self->driver.solution, solution_bytes(problem));
    }
}

static bool is_finished(job *self, obsrp_stop_reason *reason)
{
    const obsrp_problem *problem = &self->driver.problem;
    obsrp_budget *budget = &self->driver.workspaces->budget;
    obsrp_allow(budget, INT64_MAX);
    if (self->value <= self->bound + obsrp_slack(problem, problem->num_orders)) {
        *reason = OBSRP_STOP_OPTIMAL;
    } else if (obsrp_gap(problem->objective, reported(self, self->value),
                         reported(self, self->bound),
                         problem->num_orders) <= self->options->target_gap) {
        *reason = OBSRP_STOP_GAP;
    } else if (obsrp_must_stop(budget)) {
        *reason = self->limits.cancelled       ? OBSRP_STOP_POLL
                  : self->limits.out_of_memory ? OBSRP_STOP_MEMORY
                                               : OBSRP_STOP_TIME;
    } else if (budget->work >= self->driver.work_limit) {
        *reason = OBSRP_STOP_WORK;
    } else {
        return false;
    }
    return true;
}

static int route_solos(obsrp_problem *problem, obsrp_batches *batches)
{
    for (int32_t order = 0; order < problem->num_orders; order++) {
        obsrp_trim_batches(batches);
        int batch = obsrp_find_batch(batches, &order, 1);
        OBSRP_TRY(batch);
        OBSRP_TRY(obsrp_refine_batch(batches, batch, SOLO_STOPS));
        obsrp_lower_timing old = problem->orders[order].solo,
                           routed = batches->list.data[batch].lower;
        routed = (obsrp_lower_timing){obsrp_max(old.walk, routed.walk),
                                      obsrp_max(old.floor, routed.floor)};
        obsrp_set_solo(problem, order, routed);
    }
    return OBSRP_OK;
}

/* A given schedule replaces the first solution, unless it is worse. */
static int make_first_solution(job *self, obsrp_budget *budget)
{
    obsrp_driver *driver = &self->driver;
    const obsrp_problem *problem = &driver->problem;
    if (self->options->start != NULL) {
        OBSRP_TRY(obsrp_import_solution(problem, budget, self->options->start, driver->solution));
        obsrp_piece given = obsrp_new_piece(problem, driver->solution, 0, problem->num_orders);
        record_progress(self, &given, 1);
    }
    obsrp_build_in_sequence(problem, 0, driver->solution);
    obsrp_piece whole = obsrp_new_piece(problem, driver->solution, 0, problem->num_orders);
    record_progress(self, &whole, 1);
    memcpy(driver->solution, self->best, solution_bytes(problem));
    return OBSRP_OK;
}

/* The stages before the rounds. Returns 1 if they finish the job. */
static int begin(job *self, obsrp_stop_reason *reason)
{
    obsrp_driver *driver = &self->driver;
    obsrp_problem *problem = &driver->problem;
    obsrp_task task = obsrp_new_task(driver, (obsrp_piece){0});
    obsrp_attempt(&task, (double)driver->work_limit / 4);
    OBSRP_TRY(obsrp_unless_interrupted(route_solos(problem, &driver->workspaces->batches)));
    task.piece = obsrp_new_piece(problem, driver->solution, 0, problem->num_orders);
    int status = OBSRP_OK;
    if (problem->num_orders <= FEW_ORDERS) {
        double spare = (double)driver->work_limit / 2 / problem->num_orders;
        status = obsrp_prove(&task, obsrp_min(WORK_AT_ONCE, spare));
        obsrp_piece_clear(&task.piece);
    }
    record_progress(self, &task.piece, 1);
    if (status >= 0 && !is_finished(self, reason) && !task.piece.bounded) {
        status = obsrp_bound_as_queue(&task);
        record_progress(self, &task.piece, 1);
    }
    if (status >= 0 && !is_finished(self, reason) && obsrp_uses(problem, OBSRP_PART_GREEDY)) {
        obsrp_attempt(&task, INFINITY);
        status = obsrp_build_greedily(&task);
        record_progress(self, &task.piece, 1);
    }
    return status < 0 ? status : is_finished(self, reason);
}

/* With many cross-aisles, exact routes are left until nothing else can raise the bound. */
static bool allow_longer_sweeps(obsrp_driver *driver)
{
    const obsrp_warehouse *warehouse = &driver->problem.instance->warehouse;
    double limit = driver->workspaces->batches.router.sweep_limit;
    if (limit >= (warehouse->num_aisles + 1) * pow(6, warehouse->num_cross_aisles) ||
        limit >= LARGEST_SWEEP_LIMIT || obsrp_is_table(warehouse)) {
        return false;
    }
    for (int32_t index = 0; index < driver->num_threads; index++) {
        obsrp_workspace *workspace = &driver->workspaces[index];
        obsrp_batches_clear(&workspace->batches);
        obsrp_batches_init(&workspace->batches, &driver->problem, &workspace->budget);
        workspace->batches.router.sweep_limit = 6 * limit;
    }
    for (size_t index = 0; index < driver->pieces.count; index++) {
        driver->pieces.data[index].exhausted = false;
    }
    return true;
}

static bool is_exhausted(obsrp_driver *driver, double work)
{
    bool annealed = true;
    for (size_t index = 0; index < driver->pieces.count; index++) {
        const obsrp_piece *piece = &driver->pieces.data[index];
        if (obsrp_is_proven(&driver->problem, piece)) {
            continue;
        }
        if (!piece->exhausted) {
            return work > MOST_WORK;
        }
        annealed &= obsrp_piece_size(piece) == 1 ||
                    (piece->failures >= ENOUGH_FAILURES && work >= ENOUGH_WORK);
    }
    return !allow_longer_sweeps(driver) && (annealed || work > MOST_WORK);
}

/* What is spent and what is allowed: in work if that is limited, which repeats, or else in time. */
static double spent(const job *self)
{
    return self->options->work_limit > 0 ? (double)self->driver.workspaces->budget.work
                                         : obsrp_clock();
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
    obsrp_driver *driver = &self->driver;
    int finished = begin(self, reason);
    if (finished != 0) {
        return finished;
    }
    OBSRP_TRY(obsrp_cut_pieces(&driver->problem, &driver->workspaces->budget, driver->solution,
                               &driver->pieces));
    for (double work = FIRST_WORK;;) {
        double began = spent(self);
        int status = obsrp_run_round(driver, work);
        record_progress(self, driver->pieces.data, driver->pieces.count);
        if (status < 0 || is_finished(self, reason)) {
            return status;
        }
        if (is_exhausted(driver, work)) {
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
    obsrp_driver *driver = &self->driver;
    obsrp_budget budget = obsrp_budget_new(&self->limits, true);
    OBSRP_TRY(obsrp_problem_init(&driver->problem, instance, options, &budget));
    int32_t threads = options->threads < 1 || options->work_limit > 0 ? 1 : options->threads;
    threads = threads > OBSRP_MOST_THREADS ? OBSRP_MOST_THREADS : threads;
    driver->work_limit = options->work_limit > 0 ? options->work_limit : INT64_MAX;
    driver->workspaces = obsrp_allocate(&budget, (size_t)threads, sizeof *driver->workspaces);
    driver->prices = obsrp_allocate(&budget, (size_t)instance->num_orders, sizeof *driver->prices);
    driver->solution = obsrp_allocate(&budget, solution_bytes(&driver->problem), 1);
    self->best = obsrp_allocate(&budget, solution_bytes(&driver->problem), 1);
    if (!driver->workspaces || !driver->prices || !driver->solution || !self->best) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    for (; driver->num_threads < threads; driver->num_threads++) {
        obsrp_workspace *workspace = &driver->workspaces[driver->num_threads];
        workspace->budget = obsrp_budget_new(&self->limits, driver->num_threads == 0);
        obsrp_batches_init(&workspace->batches, &driver->problem, &workspace->budget);
    }
    OBSRP_TRY(make_first_solution(self, &budget));
    self->limits.memory_limit = options->memory_limit;
    return OBSRP_OK;
}

static void tear_down(job *self)
{
    obsrp_driver *driver = &self->driver;
    for (int32_t index = 0; index < driver->num_threads; index++) {
        obsrp_batches_clear(&driver->workspaces[index].batches);
    }
    for (size_t index = 0; index < driver->pieces.count; index++) {
        obsrp_piece_clear(&driver->pieces.data[index]);
    }
    obsrp_release(driver->workspaces);
    obsrp_release(driver->prices);
    obsrp_release(driver->solution);
    obsrp_release(driver->pieces.data);
    obsrp_release(self->best);
    obsrp_problem_clear(&driver->problem);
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
    outcome->value = obsrp_export_solution(&self->driver.problem, self->best, schedule);
    outcome->bound = outcome->reason == OBSRP_STOP_OPTIMAL
                         ? outcome->value
                         : obsrp_min(reported(self, self->bound), outcome->value);
    return OBSRP_OK;
}

int obsrp_solve(const obsrp_instance *instance, const obsrp_solve_options *options,
                obsrp_schedule *schedule, obsrp_outcome *outcome)
{
    if (!obsrp_is_objective(options->objective)) {
        return OBSRP_ERROR_OBJECTIVE;
    }
    if (instance->picker.count > (options->opening.in_tour ? 1 : OBSRP_MOST_PICKERS) ||
        (options->opening.in_tour && obsrp_has_roster(&instance->picker.roster))) {
        return OBSRP_ERROR_BAD_ARGUMENT;
    }
    if (instance->num_orders == 0) {
        double value = obsrp_is_sum(options->objective) ? 0 : options->opening.time;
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
