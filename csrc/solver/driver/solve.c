/* Gets a first solution at once, and then runs rounds of growing effort until a limit or a proof.
 */
#include "solver/solve.h"

#include <string.h>

#include "solver/driver/rounds.h"
#include "solver/driver/schedules.h"
#include "solver/driver/threads.h"

static const struct {
    int32_t few_orders;  /* up to so many, the exact searches go first: most take a millisecond */
    double work_at_once; /* an order, for that */
    double first_work;   /* an order, in the first round */
    double growth;       /* from one round to the next */
    double most_work;
    /* Annealing has had its chance once it has failed this often, with this much work an order. */
    int32_t enough_failures;
    double enough_work;
    int32_t solo_stops; /* an order of up to so many gets its exact routes at once */
    double largest_sweep_limit;
} ROUNDS = {.few_orders = 32,
            .work_at_once = 1e4,
            .first_work = 1e3,
            .growth = 4,
            .most_work = 1e16,
            .enough_failures = 3,
            .enough_work = 1e6,
            .solo_stops = 7,
            .largest_sweep_limit = 1e10};

typedef struct {
    const obsrp_solve_options *options;
    obsrp_limits limits;
    obsrp_driver driver;
    obsrp_visit *best;
    double value, bound;
    obsrp_schedule *schedule; /* the caller's */
    double exported;          /* the value of what that holds */
} job;

/* A makespan is a time, so it goes back on the instance's clock. */
static double reported(const job *self, double value)
{
    const obsrp_problem *problem = &self->driver.problem;
    return obsrp_is_sum(problem->objective) ? value * problem->unit : value + problem->time_zero;
}

static bool report_progress(void *context)
{
    job *self = context;
    if (self->options->polls_schedule && self->value < self->exported) {
        obsrp_export_solution(&self->driver.problem, self->best, self->schedule);
        self->exported = self->value;
    }
    return self->options->poll(self->options->poll_context, reported(self, self->value),
                               reported(self, obsrp_min(self->bound, self->value)));
}

static size_t solution_bytes(const obsrp_problem *problem)
{
    return (size_t)problem->first_stop[problem->num_orders] * sizeof(obsrp_visit);
}

/* Takes note of a bound, and of the driver's solution, which has this value. */
static void record_progress(job *self, double value, double bound)
{
    self->bound = obsrp_max(self->bound, obsrp_min(bound, value));
    if (value < self->value) {
        self->value = value;
        memcpy(self->best, self->driver.solution, solution_bytes(&self->driver.problem));
    }
}

static void record_pieces(job *self)
{
    const obsrp_driver *driver = &self->driver;
    obsrp_objective objective = driver->problem.objective;
    double value = 0, bound = 0;
    for (size_t index = 0; index < driver->pieces.count; index++) {
        const obsrp_piece *piece = &driver->pieces.data[index].piece;
        value = obsrp_combine(objective, value, piece->value);
        bound = obsrp_combine(objective, bound, obsrp_min(piece->bound, piece->value));
    }
    record_progress(self, value, bound);
}

static bool is_finished(job *self, obsrp_stop_reason *reason)
{
    const obsrp_problem *problem = &self->driver.problem;
    obsrp_budget *budget = &self->driver.workspaces->budget;
    obsrp_allow(budget, INT64_MAX);
    if (obsrp_meets_bound(problem, problem->num_orders, self->value, self->bound)) {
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
        OBSRP_TRY(obsrp_refine_batch(batches, batch, ROUNDS.solo_stops));
        obsrp_lower_timing old = problem->orders[order].solo,
                           routed = batches->list.data[batch].lower;
        routed = (obsrp_lower_timing){obsrp_max(old.walk, routed.walk),
                                      obsrp_max(old.floor, routed.floor)};
        obsrp_set_solo(problem, order, routed);
    }
    return OBSRP_OK;
}

/* The cache is emptied afterwards, since its bounds rest on the orders' own, which will rise. */
static int route_start(obsrp_driver *driver)
{
    obsrp_workspace *workspace = driver->workspaces;
    obsrp_wind_up(&workspace->budget);
    int status = obsrp_reroute(&workspace->batches, driver->solution);
    obsrp_batches_clear(&workspace->batches);
    obsrp_batches_init(&workspace->batches, &driver->problem, &workspace->budget);
    return obsrp_unless_interrupted(status);
}

/* A given schedule replaces the first solution, unless it is worse. */
static int make_first_solution(job *self, obsrp_budget *budget)
{
    obsrp_driver *driver = &self->driver;
    const obsrp_problem *problem = &driver->problem;
    if (self->options->start != NULL) {
        OBSRP_TRY(obsrp_import_solution(problem, budget, self->options->start,
                                        self->options->routes_start, driver->solution));
        OBSRP_TRY(self->options->routes_start ? route_start(driver) : OBSRP_OK);
        obsrp_piece given = obsrp_new_piece(problem, driver->solution, 0, problem->num_orders);
        record_progress(self, given.value, given.bound);
    }
    obsrp_build_in_sequence(problem, 0, driver->solution);
    obsrp_piece whole = obsrp_new_piece(problem, driver->solution, 0, problem->num_orders);
    record_progress(self, whole.value, whole.bound);
    obsrp_name_pickers(problem, problem->opening.time, self->best,
                       problem->first_stop[problem->num_orders]);
    memcpy(driver->solution, self->best, solution_bytes(problem));
    return OBSRP_OK;
}

/* The stages before the rounds. Returns 1 if they finish the job. */
static int begin(job *self, obsrp_piece_record *whole, obsrp_stop_reason *reason)
{
    obsrp_driver *driver = &self->driver;
    obsrp_problem *problem = &driver->problem;
    obsrp_turn turn = obsrp_new_turn(driver, whole, ROUNDS.work_at_once);
    obsrp_task *task = &turn.task;
    obsrp_attempt(task, (double)driver->work_limit / 4);
    task->piece = (obsrp_piece){0, problem->num_orders, self->value, 0};
    OBSRP_TRY(obsrp_route_by_insertion(task));
    OBSRP_TRY(obsrp_unless_interrupted(route_solos(problem, &driver->workspaces->batches)));
    task->piece = obsrp_new_piece(problem, driver->solution, 0, problem->num_orders);
    int status;
    if (problem->num_orders <= ROUNDS.few_orders) {
        double spare = (double)driver->work_limit / 2 / problem->num_orders;
        turn.work_an_order = obsrp_min(turn.work_an_order, spare);
        status = obsrp_prove(&turn);
        whole->history = turn.history;
    } else {
        status = obsrp_is_open(task) ? obsrp_bound_as_queue(task, 0) : OBSRP_OK;
    }
    record_progress(self, task->piece.value, task->piece.bound);
    if (status >= 0 && !is_finished(self, reason) && obsrp_uses(problem, OBSRP_PART_GREEDY)) {
        obsrp_attempt(task, INFINITY);
        status = obsrp_build_greedily(task);
        record_progress(self, task->piece.value, task->piece.bound);
    }
    return status < 0 ? status : is_finished(self, reason);
}

/* Returns 1 if the job is finished first. If nothing is cut, the methods go on where they were. */
static int open_pieces(job *self, obsrp_stop_reason *reason)
{
    obsrp_driver *driver = &self->driver;
    obsrp_piece_record whole = {0};
    int status = begin(self, &whole, reason);
    if (status == 0) {
        status = obsrp_cut_pieces(&driver->problem, &driver->workspaces->budget, driver->solution,
                                  &driver->pieces);
    }
    if (status == 0 && driver->pieces.count == 1 && driver->pieces.data->piece.first == 0) {
        driver->pieces.data->history = whole.history;
        driver->pieces.data->piece.bound = self->bound;
    } else {
        obsrp_history_clear(&whole.history);
    }
    return status;
}

/* With many cross-aisles, exact routes are left until nothing else can raise the bound. */
static bool allow_longer_sweeps(obsrp_driver *driver)
{
    const obsrp_warehouse *warehouse = &driver->problem.instance->warehouse;
    double limit = driver->workspaces->batches.router.sweep_limit;
    if (limit >= (warehouse->num_aisles + 1) * pow(6, warehouse->num_cross_aisles) ||
        limit >= ROUNDS.largest_sweep_limit || obsrp_is_table(warehouse)) {
        return false;
    }
    for (int32_t index = 0; index < driver->num_threads; index++) {
        obsrp_workspace *workspace = &driver->workspaces[index];
        obsrp_batches_clear(&workspace->batches);
        obsrp_batches_init(&workspace->batches, &driver->problem, &workspace->budget);
        workspace->batches.router.sweep_limit = 6 * limit;
    }
    for (size_t index = 0; index < driver->pieces.count; index++) {
        obsrp_reopen(&driver->pieces.data[index].history);
    }
    return true;
}

static bool is_exhausted(obsrp_driver *driver, double work)
{
    bool annealed = true;
    for (size_t index = 0; index < driver->pieces.count; index++) {
        const obsrp_piece_record *record = &driver->pieces.data[index];
        if (obsrp_is_proven(&driver->problem, &record->piece)) {
            continue;
        }
        if (!record->history.is_exhausted) {
            return work > ROUNDS.most_work;
        }
        annealed &= obsrp_piece_size(&record->piece) == 1 ||
                    (record->failures >= ROUNDS.enough_failures && work >= ROUNDS.enough_work);
    }
    return !allow_longer_sweeps(driver) && (annealed || work > ROUNDS.most_work);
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
    return room < 2 * ROUNDS.growth ? obsrp_max(room, 0.1) : ROUNDS.growth;
}

static int search(job *self, obsrp_stop_reason *reason)
{
    obsrp_driver *driver = &self->driver;
    int finished = open_pieces(self, reason);
    if (finished != 0) {
        return finished;
    }
    for (double work = ROUNDS.first_work;;) {
        double began = spent(self);
        int status = obsrp_run_round(driver, work);
        record_pieces(self);
        if (status < 0 || is_finished(self, reason)) {
            return status;
        }
        if (is_exhausted(driver, work)) {
            *reason = OBSRP_STOP_EXHAUSTED;
            return OBSRP_OK;
        }

        work = obsrp_max(ROUNDS.first_work, work * growth_after(self, began));
    }
}

/* What any answer needs is there before the memory limit applies, and before the first poll. */
static int set_up(job *self, const obsrp_instance *instance)
{
    const obsrp_solve_options *options = self->options;
    obsrp_driver *driver = &self->driver;
    obsrp_budget budget = obsrp_budget_new(&self->limits, true);
    OBSRP_TRY(obsrp_problem_init(&driver->problem, instance, options, &budget));
    int32_t threads = options->threads < 1 || options->work_limit > 0 ? 1 : options->threads;
    threads = threads > OBSRP_MOST_THREADS ? OBSRP_MOST_THREADS : threads;
    driver->seed = options->seed == 0 ? 0 : obsrp_scramble(options->seed);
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
    self->limits.poll = options->poll == NULL ? NULL : report_progress;
    return OBSRP_OK;
}

static void tear_down(job *self)
{
    obsrp_driver *driver = &self->driver;
    for (int32_t index = 0; index < driver->num_threads; index++) {
        obsrp_batches_clear(&driver->workspaces[index].batches);
    }
    for (size_t index = 0; index < driver->pieces.count; index++) {
        obsrp_history_clear(&driver->pieces.data[index].history);
    }
    obsrp_release(driver->workspaces);
    obsrp_release(driver->prices);
    obsrp_release(driver->solution);
    obsrp_release(driver->pieces.data);
    obsrp_release(self->best);
    obsrp_problem_clear(&driver->problem);
}

static int run(job *self, const obsrp_instance *instance, obsrp_outcome *outcome)
{
    OBSRP_TRY(set_up(self, instance));
    int status = search(self, &outcome->reason);
    /* A limit may show as an error. Only one that no limit explains is the caller's problem. */
    if (status < 0 && !is_finished(self, &outcome->reason)) {
        return status;
    }
    outcome->value = obsrp_export_solution(&self->driver.problem, self->best, self->schedule);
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
    job self = {.options = options, .value = INFINITY, .schedule = schedule, .exported = INFINITY};
    self.limits.deadline = options->time_limit > 0 ? now + options->time_limit : 0;
    self.limits.poll_context = &self;
    self.limits.next_poll = now + 0.05;
    int status = run(&self, instance, outcome);
    tear_down(&self);
    return status;
}
