/* Prices batches against the relaxation's future, for one window of returns after another. This
 * fills the pool, and it lowers the future until no batch at all can beat it, which makes it a
 * bound. docs/algorithm.md has the proof. */
#include "solver/lagrangian/relaxation.h"

static const struct {
    /* The tree sees the profits of a window's first tick. What they lose by its last is kept to
     * this share of what an order's own tour costs, and the width to these numbers of coarse ticks.
     */
    double looseness, narrowest, widest;
    /* Most windows leave part of their quota, so it is up to this many times their share of the
     * work, and at least so many steps. */
    double most_quota, least_quota;
    /* A window that overruns it gets this share more each time that its costs are raised. */
    double extension;
    /* The first such rise, as a share of the slope, and its growth. */
    double first_rise, rise_growth;
    /* The least part of the profit that cheap pricing counts, and how far a window moves that. */
    double least_optimism, optimism_step;
    /* A batch with more stops gets a bound in place of its timings. */
    int32_t exact_stops;
} PRICING = {.looseness = 0.07,
             .narrowest = 0.25,
             .widest = 24.0,
             .most_quota = 6.0,
             .least_quota = 500,
             .extension = 0.25,
             .first_rise = 0.01,
             .rise_growth = 1.5,
             .least_optimism = 0.3,
             .optimism_step = 0.03,
             .exact_stops = 16};

#define OVERRUN (-100)

typedef struct {
    obsrp_relaxation *relaxation;
    obsrp_pricing *pricing;
    obsrp_cost_to_go *cost_to_go;
    bool is_exact;
    int32_t begin, end; /* the window's ticks */
    /* The future before `lowest` has yet to be lowered by `owed`. */
    int32_t lowest;
    double owed;
    OBSRP_VECTOR(double) costs;
    OBSRP_VECTOR(int32_t) candidates;
    double quota, rise;
    double allowed, used; /* by the windows so far */
} pass;

static double time_of(const pass *self, int32_t tick)
{
    return self->cost_to_go->origin + tick / self->cost_to_go->ticks_a_second;
}

/* A time just short of a tick counts as on it, by the allowance in obsrp_cost_from. */
static double last_moment(const pass *self, int32_t tick)
{
    return self->cost_to_go->origin + (tick + 1 - 0.9e-7) / self->cost_to_go->ticks_a_second;
}

static int32_t ticks_in(const pass *self, double seconds)
{
    return (int32_t)obsrp_max(0, seconds * self->cost_to_go->ticks_a_second + 1e-7);
}

static void settle_from(pass *self, int32_t tick)
{
    while (self->lowest > tick) {
        self->cost_to_go->future[--self->lowest] -= self->owed;
    }
}

/* Lowers the future at `tick` and before. No tour gains by that, whenever it starts and returns. */
static void lower_future(pass *self, int32_t tick, double drop)
{
    for (int32_t at = self->lowest; at <= tick; at++) {
        self->cost_to_go->future[at] -= drop;
    }
    self->owed += drop;
    size_t spanning = tick < self->begin ? (size_t)(self->end - 1 - tick) : SIZE_MAX;
    for (; spanning < self->costs.count; spanning++) {
        self->costs.data[spanning] += drop;
    }
    self->pricing->budget->work += (int64_t)self->costs.count / 40;
}

/* The least that the future grows over `jump` ticks that end in the window. */
static double least_growth(const pass *self, int32_t jump)
{
    const double *future = self->cost_to_go->future;
    double least = INFINITY;
    for (int32_t tick = jump > self->begin ? jump : self->begin; tick < self->end; tick++) {
        least = obsrp_min(least, future[tick] - future[tick - jump]);
    }
    return least;
}

/* The table ends where no batch can pay, or where a tour would wait for its first order. */
static int list_costs(pass *self, double most_profit)
{
    obsrp_pricing *pricing = self->pricing;
    const obsrp_problem *problem = pricing->problem;
    double soonest = problem->orders[self->candidates.data[0]].release - problem->reach;
    int32_t first = ticks_in(self, soonest - self->cost_to_go->origin - problem->tolerance);
    self->costs.count = 0;
    for (int32_t jump = 0; jump <= self->end - first && jump < self->end; jump++) {
        settle_from(self, jump < self->begin ? self->begin - jump : 0);
        double cost = least_growth(self, jump);
        OBSRP_PUSH(pricing->budget, self->costs, cost);
        if (cost >= most_profit) {
            break;
        }
    }
    pricing->costs = self->costs.data;
    pricing->num_ticks = (int32_t)self->costs.count;
    return obsrp_spend(pricing->budget, pricing->num_ticks * (8 + self->end - self->begin) / 64);
}

/* By removal, only an order that still pays its way can help a tour. */
static int list_candidates(pass *self, double *most_profit)
{
    const obsrp_task *task = self->relaxation->task;
    const obsrp_problem *problem = task->problem;
    double earliest = time_of(self, self->begin), latest = self->pricing->latest_return;
    double sum = 0, most = 0;
    self->candidates.count = 0;
    for (int32_t order = task->piece.first; order < task->piece.end; order++) {
        const obsrp_order *facts = &problem->orders[order];
        double profit = self->cost_to_go->prices[order] - obsrp_completion_cost(facts, earliest);
        if (profit > 0 && facts->solo.floor <= latest && obsrp_is_priced(self->relaxation, order)) {
            OBSRP_PUSH(self->pricing->budget, self->candidates, order);
            sum += self->pricing->profits[order] = profit;
            most = obsrp_max(most, profit);
        }
    }
    *most_profit = obsrp_min(sum, most * problem->most_orders);
    return obsrp_spend(self->pricing->budget, 1 + obsrp_piece_size(&task->piece) / 16);
}

/* By how much the batch that is being visited beats the future, if it returns in this tick. */
static double gain_at(const pass *self, int32_t count, int32_t tick, int32_t jump)
{
    if (jump > tick || tick - jump < self->lowest) {
        return -INFINITY;
    }
    const obsrp_order *orders = self->pricing->problem->orders;
    double gain = self->cost_to_go->future[tick - jump] - self->cost_to_go->future[tick];
    for (const int32_t *order = self->pricing->orders; count-- > 0; order++) {
        gain += self->cost_to_go->prices[*order];
        gain -= obsrp_completion_cost(&orders[*order], time_of(self, tick));
    }
    return gain;
}

/* Makes the timing one for a return in this tick. Returns 0 if no route is back by then. */
static int time_for(pass *self, const obsrp_node *node, int32_t count, int32_t tick,
                    obsrp_timed_walk *timing)
{
    obsrp_pricing *pricing = self->pricing;
    double latest = last_moment(self, tick);
    for (int32_t index = 0; index < count; index++) {
        if (pricing->problem->orders[pricing->orders[index]].solo.floor > latest) {
            return 0;
        }
    }
    if (node->num_stops > pricing->exact_stops) {
        timing->from = obsrp_min(timing->from, latest);
        return 1;
    }
    double longest = pricing->num_ticks / pricing->ticks_a_second;
    return timing->from <= latest ? 1
                                  : obsrp_time_node(pricing, node, count, latest, longest, timing);
}

static int visit_batch(obsrp_pricing *pricing, const obsrp_node *node, int32_t count)
{
    pass *self = pricing->context;
    obsrp_timed_walk timing = {node->timing.walk, node->timed_from}, best = timing;
    double most = pricing->threshold;
    for (int32_t tick = self->end - 1; tick >= self->begin; tick--) {
        if (gain_at(self, count, tick, ticks_in(self, timing.walk)) <= pricing->threshold) {
            continue;
        }
        int found = time_for(self, node, count, tick, &timing);
        OBSRP_TRY(found);
        if (found == 0) {
            break;
        }
        int32_t jump = ticks_in(self, timing.walk);
        double gain = gain_at(self, count, tick, jump);
        best = gain > most ? timing : best;
        most = obsrp_max(most, gain);
        if (self->is_exact && gain > pricing->threshold) {
            lower_future(self, tick - jump, gain);
        }
    }
    if (most > pricing->threshold) {
        /* A bound on a long tour's timing holds only for this window. */
        if (node->num_stops > pricing->exact_stops) {
            best.from = obsrp_max(best.from, time_of(self, self->begin));
        }
        /* The pool only suggests a future, so a floor that is too late does no harm there. */
        obsrp_lower_timing suggested = {best.walk, best.from};
        OBSRP_TRY(obsrp_pool_add(pricing->budget, self->relaxation->pool, pricing->orders, count,
                                 suggested));
        pricing->threshold = self->is_exact ? pricing->threshold : most;
    }
    return obsrp_spend(pricing->budget, 2 + (self->end - self->begin) * count / 16);
}

/* A steeper future costs the bound a little, and prunes the tree a lot. */
static void steepen(pass *self)
{
    double *future = self->cost_to_go->future, drop = 0;
    double rise = self->rise / self->cost_to_go->ticks_a_second;
    int32_t span = (int32_t)self->costs.count / 2 + 1;
    int32_t first = self->end - 1 - span > self->lowest ? self->end - 1 - span : self->lowest;
    for (int32_t tick = self->end - 2; tick >= self->lowest; tick--) {
        drop += tick >= first ? rise : 0;
        future[tick] -= drop;
    }
    self->owed += drop;
    self->relaxation->given_up += drop;
    for (int32_t jump = 0; jump < (int32_t)self->costs.count; jump++) {
        self->costs.data[jump] = least_growth(self, jump);
    }
    self->pricing->budget->work += (int64_t)self->costs.count * (8 + self->end - self->begin) / 64;
    self->rise *= PRICING.rise_growth;
}

static int check_quota(obsrp_pricing *pricing)
{
    pass *self = pricing->context;
    if (pricing->budget->work <= pricing->patience) {
        return OBSRP_OK;
    }
    if (!self->is_exact) {
        return OVERRUN;
    }
    steepen(self);
    pricing->patience = pricing->budget->work + (int64_t)(PRICING.extension * self->quota);
    return OBSRP_OK;
}

static void open_window(pass *self)
{
    obsrp_pricing *pricing = self->pricing;
    double coarse = self->relaxation->step, solo = OBSRP_TICKS_A_TOUR * coarse;
    int32_t last = self->end - 1, before = last - ticks_in(self, 2 * solo);
    settle_from(self, before = before < 0 ? 0 : before);
    double growth = self->cost_to_go->future[last] - self->cost_to_go->future[before];
    pricing->slope = growth * pricing->ticks_a_second / (last - before + 1);
    double sharers = obsrp_min(pricing->problem->most_orders, 1 + (double)self->candidates.count);
    double width = PRICING.looseness * obsrp_max(pricing->slope, 1) * solo / sharers;
    width = obsrp_min(obsrp_max(width, PRICING.narrowest * coarse), PRICING.widest * coarse);
    self->begin = last - ticks_in(self, width) < 0 ? 0 : last - ticks_in(self, width);
    pricing->latest_return = last_moment(self, last);
}

static int search_window(pass *self, double work_left)
{
    obsrp_pricing *pricing = self->pricing;
    double most_profit;
    open_window(self);
    OBSRP_TRY(list_candidates(self, &most_profit));
    if (self->candidates.count == 0) {
        return OBSRP_OK;
    }
    OBSRP_TRY(list_costs(self, most_profit));
    int64_t began = pricing->budget->work;
    double share = work_left * (self->end - self->begin) / self->end;
    self->quota = obsrp_max(share * obsrp_min(self->allowed / self->used, PRICING.most_quota),
                            PRICING.least_quota);
    self->rise = PRICING.first_rise * obsrp_max(pricing->slope, 1);
    pricing->patience = began + (int64_t)self->quota;
    pricing->threshold = self->is_exact ? 0 : -self->relaxation->leeway;
    int status = obsrp_price(pricing, self->candidates.data, (int32_t)self->candidates.count);
    self->allowed += self->quota;
    self->used += (double)(pricing->budget->work - began);
    if (!self->is_exact) {
        double used = (double)(pricing->budget->work - began) / self->quota;
        double change = status == OVERRUN ? -PRICING.optimism_step
                        : used < 0.5      ? PRICING.optimism_step
                                          : 0;
        pricing->optimism =
            obsrp_min(obsrp_max(pricing->optimism + change, PRICING.least_optimism), 1);
    }
    return status == OVERRUN ? OBSRP_OK : status;
}

static int run(pass *self, double work)
{
    obsrp_pricing *pricing = self->pricing;
    double last_work = (double)pricing->budget->work + work;
    pricing->ticks_a_second = self->cost_to_go->ticks_a_second;
    pricing->exact_stops =
        obsrp_uses(pricing->problem, OBSRP_PART_EXACT_ROUTES) ? PRICING.exact_stops : 1;
    pricing->optimism = 1;
    self->relaxation->given_up = 0;
    pricing->visit = visit_batch;
    pricing->enter = check_quota;
    pricing->context = self;
    self->lowest = self->end = self->cost_to_go->num_ticks;
    for (; self->end > 0; self->end = self->begin) {
        OBSRP_TRY(search_window(self, last_work - (double)pricing->budget->work));
    }
    settle_from(self, 0);
    return OBSRP_OK;
}

int obsrp_price_tours(obsrp_relaxation *relaxation, obsrp_cost_to_go *cost_to_go, bool exactly,
                      double work)
{
    pass self = {.relaxation = relaxation,
                 .pricing = &relaxation->pricing,
                 .cost_to_go = cost_to_go,
                 .is_exact = exactly,
                 .allowed = work / 10 + 2,
                 .used = work / 20 + 1};
    int status = run(&self, work);
    obsrp_release(self.costs.data);
    obsrp_release(self.candidates.data);
    return status;
}
