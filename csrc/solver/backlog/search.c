/* Takes a backlog through its stages. */
#include "solver/backlog/backlog.h"

static const struct {
    double early; /* the last orders are a backlog if released within this share of their time */
    int32_t least_orders; /* of such a backlog */
    int32_t
        most_small;    /* with small carts, up to here a search that knows the releases is better */
    double dear;       /* leaving an order out costs so many times the dearest order alone */
    double least_gain; /* of the bound, for another round of cuts */
    double neighbourhood_share; /* of the work of the stages */
    double target_step;         /* of the bound: the least by which the next target is higher */
    double flat;                /* while the work for a target grows by less than this, */
    double stride_growth;       /* the step grows by this */
    double first_to_cover;      /* columns, in the first node that exact cover tries */
} STAGES = {.early = 0.6,
            .least_orders = 20,
            .most_small = 64,
            .dear = 10,
            .least_gain = 0.0001,
            .neighbourhood_share = 0.4,
            .target_step = 0.0005,
            .flat = 1.3,
            .stride_growth = 1.5,
            .first_to_cover = 2000};

static int allocate(obsrp_backlog *self, obsrp_budget *budget, size_t size)
{
    OBSRP_TRY(obsrp_duals_init(&self->root, budget, self->task->piece.end));
    OBSRP_TRY(obsrp_duals_init(&self->asked, budget, self->task->piece.end));
    OBSRP_TRY(OBSRP_RESERVE(budget, self->orders, size));
    OBSRP_TRY(OBSRP_RESERVE(budget, self->partition, size));
    self->gains = obsrp_allocate(budget, size, sizeof(double));
    self->is_fixed = obsrp_allocate(budget, size, sizeof(bool));
    self->together = obsrp_allocate(budget, size * size, sizeof(double));
    return self->gains && self->is_fixed && self->together ? OBSRP_OK : OBSRP_ERROR_NO_MEMORY;
}

/* More than any order is worth, since it could go alone at this time. */
static double dear_price(const obsrp_task *task, int32_t first, double start)
{
    const obsrp_problem *problem = task->problem;
    double dearest = 0;
    for (int32_t order = first; order < task->piece.end; order++) {
        double cost =
            obsrp_is_sum(problem->objective) ? obsrp_solo_bound(problem, order, start) : 0;
        dearest = obsrp_max(dearest, problem->orders[order].solo.walk + cost);
    }
    return STAGES.dear * dearest;
}

static int start(obsrp_backlog *self, int32_t first)
{
    const obsrp_problem *problem = self->task->problem;
    const obsrp_picker *picker = &problem->instance->picker;
    obsrp_budget *budget = &self->task->workspace->budget;
    int32_t end = self->task->piece.end;
    double load = 0, size = end - first;
    bool is_sum = obsrp_is_sum(problem->objective), is_only_work = true;
    for (int32_t order = first; order < end; order++) {
        load += problem->orders[order].size;
        self->picking += problem->orders[order].work;
        is_only_work &= !is_sum || !problem->orders[order].counts;
    }
    self->best = INFINITY;
    self->most_to_cover = STAGES.first_to_cover;
    self->least_tours = obsrp_least_tours(problem, load, end - first);
    OBSRP_TRY(allocate(self, budget, (size_t)size));
    OBSRP_TRY(obsrp_master_init(&self->master, problem, budget, first, end,
                                dear_price(self->task, first, problem->earliest)));
    OBSRP_TRY(obsrp_master_bound_tours(&self->master, self->least_tours, size));
    OBSRP_TRY(obsrp_pricing_init(&self->pricing, problem, budget, first, end));
    self->pricing.charges = !is_only_work;
    if (is_only_work && self->pricing.has_lanes && picker->setup_time == 0) {
        self->grain = self->pricing.lanes.grain / picker->speed;
    }
    for (int32_t order = first; order < end; order++) {
        int column = obsrp_add_batch(self, &order, 1, 0);
        OBSRP_TRY(column);
        OBSRP_TRY(obsrp_master_add(&self->master, column));
    }
    return obsrp_take_in_solution(self, true);
}

static int add_periods(obsrp_backlog *self)
{
    obsrp_master *master = &self->master;
    obsrp_periods periods;
    obsrp_choose_periods(self->task, &periods);
    double dear = dear_price(self->task, master->first, periods.from[periods.count]);
    OBSRP_TRY(obsrp_master_bound_tours(master, self->least_tours, master->num_orders));
    OBSRP_TRY(obsrp_master_add_periods(master, &periods, dear));
    self->pass = (obsrp_pass){0};
    self->generation_work = self->before_cuts = 0;
    self->stage = OBSRP_GENERATING;
    return obsrp_take_in_solution(self, true);
}

static int cut(obsrp_backlog *self)
{
    for (;;) {
        OBSRP_TRY(obsrp_generate_columns(self));
        double progress = self->master.duals.value - self->before_cuts;
        if (obsrp_backlog_is_solved(self) || progress < STAGES.least_gain * self->root.value) {
            return OBSRP_OK;
        }
        OBSRP_TRY(obsrp_round_solution(self));
        int added = obsrp_separate_cuts(&self->master, true);
        if (added <= 0) {
            return added;
        }
        self->before_cuts = self->master.duals.value;
    }
}

/* A low target keeps the list short and the branching shallow, and raises the bound in steps. */
static int list_for_next_target(obsrp_backlog *self)
{
    /* The steps grow while each takes hardly more work than the last. */
    bool is_flat = self->target_work[0] < STAGES.flat * self->target_work[1];
    self->stride = is_flat ? STAGES.stride_growth * self->stride
                           : obsrp_max(self->stride / STAGES.stride_growth, 1);
    double step = obsrp_max(self->stride * STAGES.target_step * self->bound - self->grain, 0);
    self->target = obsrp_min(obsrp_cost_to_beat(self), self->bound + step);
    if (self->grain > 0) {
        double grains = floor((self->target - self->picking) / self->grain + 1e-6);
        self->target = self->picking + (grains + 0.001) * self->grain;
    }
    int listed = obsrp_list_columns(self);
    self->target_work[1] = self->target_work[0];
    self->target_work[0] = 0;
    return listed < 0 ? listed : listed ? OBSRP_BRANCHING : OBSRP_DONE;
}

/* Returns the next stage. */
static int advance(obsrp_backlog *self)
{
    bool is_between = self->stage == OBSRP_CUTTING || self->stage == OBSRP_LISTING;
    if (is_between && self->team_matters && self->master.periods.count == 0) {
        OBSRP_TRY(add_periods(self));
    }
    switch (self->stage) {
    case OBSRP_GENERATING:
        OBSRP_TRY(obsrp_generate_columns(self));
        OBSRP_TRY(obsrp_master_partition(&self->master));
        return OBSRP_DIVING;
    case OBSRP_DIVING:
        OBSRP_TRY(obsrp_dive(self, false));
        return OBSRP_CUTTING;
    case OBSRP_CUTTING:
        OBSRP_TRY(cut(self));
        return OBSRP_DIVING_WITH_CUTS;
    case OBSRP_DIVING_WITH_CUTS:
        OBSRP_TRY(obsrp_dive(self, true));
        return OBSRP_LISTING;
    case OBSRP_LISTING:
        return list_for_next_target(self);
    default:
        OBSRP_TRY(obsrp_branch_on_pairs(self));
        return self->unsequenced < self->target ? OBSRP_DONE : OBSRP_LISTING;
    }
}

/* Once the root is solved, neighbourhoods get a share of the work that the stages take. */
static int take_turn(obsrp_backlog *self)
{
    const obsrp_budget *budget = self->master.budget;
    double began = (double)budget->work;
    bool improves = self->stage >= OBSRP_LISTING && self->neighbourhood_credit > 0 &&
                    !self->team_matters && obsrp_uses(self->master.problem, OBSRP_PART_ANNEALING);
    int status = improves ? obsrp_search_neighbourhood(self) : advance(self);
    self->target_work[0] +=
        !improves && self->stage == OBSRP_BRANCHING ? (double)budget->work - began : 0;
    self->neighbourhood_credit +=
        ((double)budget->work - began) * (improves ? -1 : STAGES.neighbourhood_share);
    return improves && status >= 0 ? (int)self->stage : status;
}

/* The first of the last orders whose work, from their first release on, is likely to end latest. */
static int32_t find_first(const obsrp_task *task)
{
    const obsrp_problem *problem = task->problem;
    const obsrp_piece *piece = &task->piece;
    double shares = 0, busy = 0, latest = -INFINITY;
    obsrp_progress progress;
    obsrp_start_progress(problem, problem->opening.time, &progress);
    for (int32_t at = 0; at < obsrp_count_stops(problem, piece->first, piece->end);
         busy += progress.busy) {
        at += obsrp_follow_tour(problem, task->visits + at, &progress);
    }
    for (int32_t order = piece->first; order < piece->end; order++) {
        shares += problem->orders[order].share;
    }
    int32_t first = piece->first;
    double pace = busy / obsrp_max(shares, problem->tolerance) / problem->num_pickers;
    for (int32_t order = piece->first; order < piece->end;
         shares -= problem->orders[order++].share) {
        double end = obsrp_soonest_start(problem, order) + pace * shares;
        first = end > latest ? order : first;
        latest = obsrp_max(latest, end);
    }
    return first;
}

bool obsrp_has_backlog(const obsrp_task *task)
{
    const obsrp_problem *problem = task->problem;
    const obsrp_piece *piece = &task->piece;
    if (problem->opening.in_tour || problem->linear_solver == NULL ||
        !obsrp_uses(problem, OBSRP_PART_GENERATION) || problem->most_orders > OBSRP_PRICED_ORDERS) {
        return false;
    }
    if (obsrp_is_sum(problem->objective)) {
        return obsrp_counts_labour(problem->objective) &&
               obsrp_piece_size(piece) <= OBSRP_MASTER_ORDERS;
    }
    int32_t first = find_first(task);
    double start = obsrp_soonest_start(problem, first);
    bool is_early =
        problem->orders[piece->end - 1].release - start <= STAGES.early * (piece->value - start);
    bool is_large =
        problem->most_orders > OBSRP_SMALL_CART || piece->end - first > STAGES.most_small;
    bool is_worth_it = is_early && is_large && piece->end - first >= STAGES.least_orders;
    return (obsrp_is_all_released(task) || is_worth_it) &&
           piece->end - first <= OBSRP_MASTER_ORDERS;
}

/* A search that could not be set up is dropped, so the next round starts afresh. */
static int resume(obsrp_task *task)
{
    obsrp_budget *budget = &task->workspace->budget;
    obsrp_backlog *self = task->state;
    if (self != NULL) {
        self->task = task;
        obsrp_pricing_move(&self->pricing, self->master.budget = budget);
        return obsrp_take_in_solution(self, false);
    }
    if ((self = obsrp_allocate(budget, 1, sizeof *self)) == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    self->task = task;
    int status =
        start(self, obsrp_is_sum(task->problem->objective) ? task->piece.first : find_first(task));
    if (status < 0) {
        obsrp_backlog_free(self);
    }
    task->state = status < 0 ? NULL : self;
    return status;
}

int obsrp_search_backlog(obsrp_task *task, double work)
{
    obsrp_attempt(task, INFINITY);
    int status = resume(task);
    obsrp_backlog *self = task->state;
    obsrp_attempt(task, work);
    while (status >= 0 && self->stage != OBSRP_DONE && !obsrp_backlog_is_solved(self)) {
        status = take_turn(self);
        self->stage = status < 0 ? self->stage : (obsrp_backlog_stage)status;
    }
    if (status >= 0 && self->bound > obsrp_cost_to_beat(self)) {
        obsrp_raise_cost(self, self->best);
    }
    bool is_solved = status >= 0 && obsrp_backlog_is_solved(self);
    /* With labour, only the dives and the branching find schedules, and not if the team matters. */
    bool only_bounds = self != NULL && obsrp_is_sum(task->problem->objective) &&
                       (self->stage == OBSRP_GENERATING || self->team_matters);
    obsrp_outlook under_way = only_bounds ? OBSRP_BOUNDING : OBSRP_SOLVING;
    task->outlook = status < 0 ? under_way : is_solved ? OBSRP_FINISHED : OBSRP_STRUGGLING;
    return obsrp_unless_interrupted(status);
}

void obsrp_backlog_free(void *state)
{
    obsrp_backlog *self = state;
    if (self != NULL) {
        obsrp_master_clear(&self->master);
        obsrp_pricing_clear(&self->pricing);
        obsrp_duals_clear(&self->root);
        obsrp_duals_clear(&self->asked);
        obsrp_release(self->partition.data);
        obsrp_release(self->sequence.data);
        obsrp_release(self->support.data);
        obsrp_release(self->cover.numbers.data);
        obsrp_release(self->cover.batches.data);
        obsrp_release(self->cover.columns.data);
        obsrp_release(self->gains);
        obsrp_release(self->is_fixed);
        obsrp_release(self->orders.data);
        obsrp_release(self->active.data);
        obsrp_release(self->is_active.data);
        obsrp_release(self->reduced_costs.data);
        obsrp_release(self->path.data);
        obsrp_release(self->together);
        obsrp_release(self);
    }
}
