#include "solver/lagrangian/relaxation.h"

#include <stdlib.h>

#include "solver/core/hours.h"

static const struct {
    /* These keep the relaxation within a few hundred megabytes. */
    double most_options, most_ticks;
    /* So many arcs take one step of work. */
    int32_t arcs_a_step;
    /* The shortest tick in seconds, and the most fine ticks in a coarse one. Pricing looks at every
     * pair of ticks that a tour spans. */
    double finest_step, listed_ticks, pool_ticks;
} GRID = {.most_options = 1000000,
          .most_ticks = 4e6,
          .arcs_a_step = 25,
          .finest_step = 1e-4,
          .listed_ticks = 500,
          .pool_ticks = 30};

typedef struct {
    obsrp_relaxation *relaxation;
    const obsrp_problem *problem;
    const double *prices;
    double margin;
    int32_t orders[OBSRP_WINDOW];
} listing;

/* A batch's cost is linear between its orders' due times, and each such part becomes an option. The
 * picker may wait until the part begins. */
static int add_linear_parts(obsrp_relaxation *relaxation, int32_t batch, obsrp_lower_timing timing,
                            double last_finish)
{
    const obsrp_batches *batches = relaxation->batches;
    const int32_t *orders = obsrp_batch_orders(batches, batch);
    /* A rough bound may be weaker than its orders' own, and every option has to take a tick. */
    timing.walk = obsrp_max(timing.walk, 1.001 * relaxation->step);
    for (double begin = obsrp_lower_finish(timing, relaxation->origin); begin <= last_finish;) {
        obsrp_costs costs = {0};
        double end = INFINITY;
        for (int32_t index = 0; index < batches->list.data[batch].num_orders; index++) {
            const obsrp_order *order = &batches->problem->orders[orders[index]];
            obsrp_order_cost cost = order->cost;
            cost.late_rate = order->due <= begin ? cost.late_rate : 0;
            costs = obsrp_with_cost(costs, cost);
            end = order->due > begin ? obsrp_min(end, order->due) : end;
        }
        obsrp_tour_option option = {timing, obsrp_min(end, last_finish) - timing.walk, costs.weight,
                                    costs.credit, batch};
        OBSRP_PUSH(batches->budget, relaxation->options, option);
        relaxation->horizon = obsrp_max(relaxation->horizon, last_finish);
        timing.floor = begin = end;
    }
    return OBSRP_OK;
}

static int add_options(obsrp_relaxation *relaxation, int32_t batch, double deadline)
{
    obsrp_batches *batches = relaxation->batches;
    double last_finish = deadline;
    for (int32_t index = 0; index < obsrp_num_least_timings(batches, batch); index++) {
        obsrp_lower_timing timing = obsrp_least_timing(batches, batch, index);
        OBSRP_TRY(add_linear_parts(relaxation, batch, timing, last_finish));
        /* Once a shorter walk has stopped waiting, it is the better timing. */
        last_finish = obsrp_min(deadline, timing.floor);
    }
    return OBSRP_OK;
}

/* Returns 0 if the options are too many. A batch that misses its deadline has no use for more
 * orders, since they would make it no sooner. */
static int extend(listing *self, int32_t count, double load, double deadline)
{
    obsrp_relaxation *relaxation = self->relaxation;
    const obsrp_problem *problem = self->problem;
    const obsrp_piece *piece = &relaxation->task->piece;
    for (int32_t order = count == 0 ? piece->first : self->orders[count - 1] + 1;
         order < piece->end && problem->orders[order].release <= deadline; order++) {
        const obsrp_order *facts = &problem->orders[order];
        double due =
            obsrp_min(deadline, obsrp_paid_until(facts, self->prices[order] + self->margin));
        OBSRP_TRY(obsrp_spend(relaxation->batches->budget, 4));
        if (!obsrp_is_priced(relaxation, order) || facts->solo.floor > due ||
            (count > 0 && !obsrp_fits(&problem->instance->picker, load + facts->size))) {
            continue;
        }
        if (count == OBSRP_WINDOW || (double)relaxation->options.count > GRID.most_options) {
            return 0;
        }
        self->orders[count] = order;
        int batch = obsrp_find_batch(relaxation->batches, self->orders, count + 1);
        OBSRP_TRY(batch);
        size_t before = relaxation->options.count;
        OBSRP_TRY(add_options(relaxation, batch, due));
        bool grows = relaxation->options.count > before && count + 1 < problem->most_orders;
        int listed = grows ? extend(self, count + 1, load + facts->size, due) : 1;
        if (listed <= 0) {
            return listed;
        }
    }
    return 1;
}

static int list_pool(obsrp_relaxation *relaxation, const double *prices, double margin)
{
    const obsrp_task *task = relaxation->task;
    const obsrp_order *facts = task->problem->orders;
    const obsrp_pool *pool = relaxation->pool;
    for (int32_t order = task->piece.first; order < task->piece.end; order++) {
        double due = obsrp_paid_until(&facts[order], prices[order] + margin);
        relaxation->horizon =
            obsrp_max(relaxation->horizon, obsrp_is_priced(relaxation, order) ? due : 0);
    }
    for (int32_t column = 0; column < (int32_t)pool->columns.count; column++) {
        const obsrp_pool_column *own = &pool->columns.data[column];
        const int32_t *orders = obsrp_column_orders(pool, column);
        double due = INFINITY;
        for (const int32_t *order = orders; order < orders + own->num_orders; order++) {
            double own_due = obsrp_paid_until(&facts[*order], prices[*order] + margin);
            due = obsrp_min(due, obsrp_is_priced(relaxation, *order) ? own_due : -INFINITY);
        }
        OBSRP_TRY(obsrp_spend(relaxation->batches->budget, 4));
        if (own->timing.floor <= due) {
            int batch = obsrp_find_batch(relaxation->batches, orders, own->num_orders);
            OBSRP_TRY(batch);
            OBSRP_TRY(add_linear_parts(relaxation, batch, own->timing, due));
        }
    }
    return 1;
}

static int by_falling_last_start(const void *left, const void *right)
{
    const obsrp_tour_option *a = left, *b = right;
    if (a->last_start != b->last_start) {
        return a->last_start > b->last_start ? -1 : 1;
    }
    return a->batch != b->batch
               ? a->batch - b->batch
               : (a->timing.walk > b->timing.walk) - (a->timing.walk < b->timing.walk);
}

int obsrp_list_options(obsrp_relaxation *relaxation, const double *prices, double margin)
{
    listing self = {relaxation, relaxation->task->problem, prices, margin, {0}};
    relaxation->options.count = 0;
    relaxation->horizon = relaxation->origin;
    int listed =
        relaxation->pool ? list_pool(relaxation, prices, margin) : extend(&self, 0, 0, INFINITY);
    size_t count = relaxation->options.count;
    if (listed > 0 && count > 0) {
        OBSRP_TRY(obsrp_spend(relaxation->batches->budget, 8 * (int64_t)count));
        qsort(relaxation->options.data, count, sizeof(obsrp_tour_option), by_falling_last_start);
    }
    return listed;
}

double obsrp_batch_price(const obsrp_batches *batches, int32_t batch, const double *prices)
{
    const int32_t *orders = obsrp_batch_orders(batches, batch);
    double sum = 0;
    for (int32_t index = 0; index < batches->list.data[batch].num_orders; index++) {
        sum += prices[orders[index]];
    }
    return sum;
}

/* The allowance keeps a time that is on the grid from falling a whole tick by rounding. */
static int32_t ticks_in(const obsrp_cost_to_go *cost_to_go, double seconds)
{
    return (int32_t)obsrp_max(0, seconds * cost_to_go->ticks_a_second + 1e-7);
}

static double first_start(const obsrp_relaxation *relaxation, const obsrp_tour_option *option)
{
    return obsrp_max(relaxation->origin, option->timing.floor - option->timing.walk);
}

/* Steps such as 0.05 and 0.25 divide the times of most warehouses, which then lose nothing. */
static double choose_step(const obsrp_relaxation *relaxation, double work)
{
    double span = relaxation->horizon - relaxation->origin, starts = 8 * span;
    for (size_t index = 0; index < relaxation->options.count; index++) {
        const obsrp_tour_option *option = &relaxation->options.data[index];
        starts += option->last_start - first_start(relaxation, option);
    }
    double least = obsrp_max(starts / (GRID.arcs_a_step * work), span / GRID.most_ticks);
    least = obsrp_max(least,
                      relaxation->step / (relaxation->pool ? GRID.pool_ticks : GRID.listed_ticks));
    double step = GRID.finest_step;
    for (int32_t digit = 0; step < least; digit = (digit + 1) % 3) {
        step *= digit == 0 ? 2.5 : 2;
    }
    return obsrp_min(step, relaxation->step);
}

/* Lets the ticks from `low` up to `high` use the option. It returns at `high` or later. */
static int32_t relax(const obsrp_relaxation *relaxation, const obsrp_tour_option *option,
                     int32_t low, int32_t high, obsrp_cost_to_go *cost_to_go)
{
    double *future = cost_to_go->future, step = 1 / cost_to_go->ticks_a_second;
    int32_t first = ticks_in(cost_to_go, first_start(relaxation, option) - cost_to_go->origin);
    int32_t end = ticks_in(cost_to_go, option->last_start - cost_to_go->origin) + 1;
    int32_t jump = ticks_in(cost_to_go, option->timing.walk);
    if (first >= low) {
        double finish = obsrp_lower_finish(option->timing, cost_to_go->origin);
        int32_t back = ticks_in(cost_to_go, finish - cost_to_go->origin);
        double cost = option->weight * finish - option->credit;
        future[first] =
            obsrp_min(future[first], cost + future[back > first + jump ? back : first + jump]);
    }
    low = first >= low ? first + 1 : low;
    high = end < high ? end : high;
    double base = option->weight * (cost_to_go->origin + option->timing.walk) - option->credit;
    double slope = option->weight * step;
    double *restrict from = future;
    const double *restrict to = future + jump;
    for (int32_t tick = low; tick < high; tick++) {
        from[tick] = obsrp_min(from[tick], base + slope * tick + to[tick]);
    }
    return high > low ? high - low : 0;
}

/* Works backwards in blocks that no option can both start and end in. */
static int fill_future(obsrp_relaxation *relaxation, obsrp_cost_to_go *cost_to_go)
{
    obsrp_tour_option *options = relaxation->options.data;
    size_t retired = 0, reached = 0, count = relaxation->options.count;
    int32_t block = 2048;
    for (size_t index = 0; index < count; index++) {
        options[index].credit +=
            obsrp_batch_price(relaxation->batches, options[index].batch, cost_to_go->prices);
        int32_t jump = ticks_in(cost_to_go, options[index].timing.walk);
        block = jump < block ? jump : block;
    }
    for (int32_t high = cost_to_go->num_ticks, low; high > 0; high = low) {
        low = high > block ? high - block : 0;
        while (reached < count &&
               ticks_in(cost_to_go, options[reached].last_start - cost_to_go->origin) >= low) {
            reached++;
        }
        for (size_t index = retired; index < reached; index++) {
            obsrp_tour_option option = options[index];
            if (ticks_in(cost_to_go, first_start(relaxation, &option) - cost_to_go->origin) >=
                high) {
                options[index] = options[retired++];
                continue;
            }
            int32_t arcs = relax(relaxation, &option, low, high, cost_to_go);
            OBSRP_TRY(obsrp_spend(relaxation->batches->budget, 1 + arcs / GRID.arcs_a_step));
        }
        for (int32_t tick = high - 1; tick >= low; tick--) {
            cost_to_go->future[tick] =
                obsrp_min(cost_to_go->future[tick], cost_to_go->future[tick + 1]);
        }
    }
    return 1;
}

int obsrp_solve_relaxation(obsrp_relaxation *relaxation, const double *prices, double work,
                           obsrp_cost_to_go *cost_to_go)
{
    const obsrp_task *task = relaxation->task;
    obsrp_budget *budget = relaxation->batches->budget;
    int listed = obsrp_list_options(relaxation, prices, task->problem->tolerance);
    double step = choose_step(relaxation, work), span = relaxation->horizon - relaxation->origin;
    if (listed <= 0 || span / step > 2 * GRID.most_ticks) {
        return listed < 0 ? listed : 0;
    }
    int32_t size = obsrp_piece_size(&task->piece), num_ticks = (int32_t)(span / step) + 2;
    *cost_to_go = (obsrp_cost_to_go){
        .problem = task->problem,
        .first = task->piece.first,
        .prices = prices,
        .later_prices = obsrp_allocate(budget, (size_t)size + 1, sizeof(double)),
        .origin = relaxation->origin,
        .ticks_a_second = 1 / step,
        .num_ticks = num_ticks,
        .future = obsrp_allocate(budget, (size_t)num_ticks + 2, sizeof(double)),
    };
    if (cost_to_go->later_prices == NULL || cost_to_go->future == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    for (int32_t index = size - 1; index >= 0; index--) {
        cost_to_go->later_prices[index] =
            cost_to_go->later_prices[index + 1] + prices[task->piece.first + index];
    }
    return fill_future(relaxation, cost_to_go);
}

obsrp_arrival obsrp_arrival_at(const obsrp_relaxation *relaxation, int32_t index)
{
    const obsrp_problem *problem = relaxation->task->problem;
    if (!relaxation->has_absences) {
        return (obsrp_arrival){relaxation->origin, problem->num_pickers};
    }
    const obsrp_staffing *step = &problem->staffing[index];
    int32_t pickers = step->pickers - (index > 0 ? step[-1].pickers : 0);
    double time = step->time + (pickers < 0 ? obsrp_overrun(problem) : 0);
    return (obsrp_arrival){obsrp_max(time, relaxation->origin), pickers};
}

double obsrp_root_bound(const obsrp_relaxation *relaxation, const obsrp_cost_to_go *cost_to_go)
{
    double bound = cost_to_go->later_prices[0];
    for (int32_t index = 0; index < obsrp_count_arrivals(relaxation); index++) {
        obsrp_arrival arrival = obsrp_arrival_at(relaxation, index);
        /* The grid's allowances may put a return just after a window's end. */
        double time = arrival.time + (arrival.pickers < 0 ? 1e-3 / cost_to_go->ticks_a_second : 0);
        bound += arrival.pickers * obsrp_cost_from(cost_to_go, time);
    }
    return bound;
}

void obsrp_cost_to_go_clear(obsrp_cost_to_go *cost_to_go)
{
    obsrp_release(cost_to_go->later_prices);
    obsrp_release(cost_to_go->future);
    *cost_to_go = (obsrp_cost_to_go){0};
}
