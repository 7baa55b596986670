#include "solver/backlog/master.h"

#include <string.h>

#define NO_PRICE 1e-9

static const struct {
    double work_a_call;    /* the linear solver is asked for about this much, so that limits hold */
    double work_to_start;  /* of a call that takes no step */
    int32_t columns_a_row; /* beyond which some are dropped */
    int32_t enough_cuts;   /* with so many new capacity cuts, the weaker kind waits */
} PROGRAM = {.work_a_call = 6e5, .work_to_start = 8000, .columns_a_row = 8, .enough_cuts = 10};

int obsrp_duals_init(obsrp_duals *duals, obsrp_budget *budget, int32_t end)
{
    duals->prices = obsrp_allocate(budget, (size_t)end, sizeof(double));
    duals->penalties.of_order = obsrp_allocate(budget, (size_t)end, sizeof(obsrp_cut_set));
    return duals->prices && duals->penalties.of_order ? OBSRP_OK : OBSRP_ERROR_NO_MEMORY;
}

void obsrp_duals_clear(obsrp_duals *duals)
{
    obsrp_release(duals->prices);
    obsrp_release(duals->penalties.of_order);
}

void obsrp_copy_duals(const obsrp_master *master, const obsrp_duals *duals, obsrp_duals *copy)
{
    size_t end = (size_t)(master->first + master->num_orders);
    obsrp_duals same = *duals;
    same.prices = memcpy(copy->prices, same.prices, end * sizeof(double));
    same.penalties.of_order =
        memcpy(copy->penalties.of_order, same.penalties.of_order, end * sizeof(obsrp_cut_set));
    *copy = same;
}

/* Before the pool's columns, one stands in for each order and one for a tour. They keep the
 * program feasible whatever is banned. The periods' rows begin at the same number. */
static int32_t num_artificial(const obsrp_master *self)
{
    return self->num_orders + 1;
}

static int32_t first_cut_row(const obsrp_master *self)
{
    return num_artificial(self) + self->periods.count;
}

static int outcome_of(obsrp_master *self, int result)
{
    if (result < 0) {
        self->budget->limits->cancelled = true;
    }
    return result < 0 ? OBSRP_ERROR_INTERRUPTED : result;
}

/* Makes room for `count` lines, whose costs and bounds go to `numbers`. */
static int begin_change(obsrp_master *self, size_t count)
{
    self->starts.count = self->indices.count = self->values.count = 0;
    OBSRP_TRY(OBSRP_RESERVE(self->budget, self->indices, 1));
    OBSRP_TRY(OBSRP_RESERVE(self->budget, self->values, 1));
    OBSRP_TRY(OBSRP_RESERVE(self->budget, self->starts, count + 1));
    self->numbers.count = count;
    return OBSRP_RESERVE(self->budget, self->numbers, 3 * count + 1);
}

static void add_line(obsrp_master *self, double cost, double lower, double upper)
{
    double *line = self->numbers.data + self->starts.count;
    line[0] = cost;
    line[self->numbers.count] = lower;
    line[2 * self->numbers.count] = upper;
    self->starts.data[self->starts.count++] = (int32_t)self->indices.count;
}

static int add_entry(obsrp_master *self, int32_t index, double value)
{
    OBSRP_PUSH(self->budget, self->indices, index);
    OBSRP_PUSH(self->budget, self->values, value);
    return OBSRP_OK;
}

/* A line that is there already. */
static int name_line(obsrp_master *self, int32_t index, double lower, double upper)
{
    add_line(self, 0, lower, upper);
    return add_entry(self, index, 0);
}

static int send_change(obsrp_master *self, obsrp_change change)
{
    const obsrp_linear_solver *solver = self->problem->linear_solver;
    obsrp_lines lines = {.count = (int32_t)self->starts.count,
                         .num_entries = (int32_t)self->indices.count,
                         .cost = self->numbers.data,
                         .lower = self->numbers.data + self->numbers.count,
                         .upper = self->numbers.data + 2 * self->numbers.count,
                         .starts = self->starts.data,
                         .indices = self->indices.data,
                         .values = self->values.data};
    if (lines.count == 0) {
        return OBSRP_OK;
    }
    self->budget->work += 1000 + lines.num_entries;
    return outcome_of(self, solver->change(solver->context, change, &lines));
}

/* A period's row counts in mean periods, so that its entries are about as large as the others. */
static double period_unit(const obsrp_master *self)
{
    const obsrp_periods *periods = &self->periods;
    return (periods->from[periods->count] - periods->from[0]) / periods->count;
}

/* Gives the linear solver all rows but the cuts, and the artificial columns. */
static int start_program(obsrp_master *self, double dear)
{
    const obsrp_linear_solver *solver = self->problem->linear_solver;
    OBSRP_TRY(
        outcome_of(self, solver->change(solver->context, OBSRP_DELETE_ALL, &(obsrp_lines){0})));
    self->columns_sent = self->cuts_sent = 0;
    OBSRP_TRY(begin_change(self, (size_t)first_cut_row(self)));
    for (int32_t row = 0; row < self->num_orders; row++) {
        add_line(self, 0, 1, INFINITY);
    }
    add_line(self, 0, self->least_tours, self->most_tours);
    for (int32_t at = 0; at < self->periods.count; at++) {
        add_line(self, 0, -INFINITY, self->periods.seconds[at] / period_unit(self));
    }
    OBSRP_TRY(send_change(self, OBSRP_ADD_ROWS));
    OBSRP_TRY(begin_change(self, (size_t)num_artificial(self)));
    for (int32_t row = 0; row <= self->num_orders; row++) {
        add_line(self, dear, 0, INFINITY);
        OBSRP_TRY(add_entry(self, row, 1));
    }
    return send_change(self, OBSRP_ADD_COLUMNS);
}

int obsrp_master_init(obsrp_master *self, const obsrp_problem *problem, obsrp_budget *budget,
                      int32_t first, int32_t end, double dear)
{
    *self = (obsrp_master){
        .problem = problem, .budget = budget, .first = first, .num_orders = end - first};
    OBSRP_TRY(obsrp_duals_init(&self->duals, budget, end));
    self->members.of_order = obsrp_allocate(budget, (size_t)end, sizeof(obsrp_cut_set));
    return self->members.of_order != NULL ? start_program(self, dear) : OBSRP_ERROR_NO_MEMORY;
}

int obsrp_master_add_periods(obsrp_master *self, const obsrp_periods *periods, double dear)
{
    self->periods = *periods;
    for (size_t at = 0; at < self->columns.count; at++) {
        self->pool.columns.data[self->columns.data[at].column].copies = 0;
    }
    self->columns.count = 0;
    return start_program(self, dear);
}

void obsrp_master_clear(obsrp_master *self)
{
    obsrp_pool_clear(&self->pool);
    obsrp_duals_clear(&self->duals);
    obsrp_release(self->columns.data);
    obsrp_release(self->cuts.data);
    obsrp_release(self->members.of_order);
    obsrp_release(self->all_levels.data);
    obsrp_release(self->row_duals.data);
    obsrp_release(self->starts.data);
    obsrp_release(self->indices.data);
    obsrp_release(self->values.data);
    obsrp_release(self->numbers.data);
}

obsrp_return obsrp_time_column(const obsrp_master *self, const obsrp_duals *duals, int32_t column)
{
    const obsrp_pool_column *own = &self->pool.columns.data[column];
    obsrp_priced_tour tour = {obsrp_column_orders(&self->pool, column), own->num_orders,
                              own->timing, own->cost - own->timing.walk};
    obsrp_return cheapest = obsrp_cheapest_return(&duals->time_prices, self->problem, tour);
    self->budget->work += 2 + cheapest.steps / 4;
    cheapest.charge += own->timing.walk;
    return cheapest;
}

int obsrp_master_add_at(obsrp_master *self, int32_t column, double finish)
{
    obsrp_pool_column *own = &self->pool.columns.data[column];
    for (size_t at = 0; own->copies > 0 && at < self->columns.count; at++) {
        if (self->columns.data[at].column == column && self->columns.data[at].finish == finish) {
            return 0;
        }
    }
    const int32_t *orders = obsrp_column_orders(&self->pool, column);
    double cost =
        own->timing.walk + obsrp_cost_of_batch(self->problem, orders, own->num_orders, finish);
    obsrp_master_column copy = {column, finish, obsrp_max(cost, own->cost), 0, INFINITY, false};
    OBSRP_PUSH(self->budget, self->columns, copy);
    own->copies++;
    return 1;
}

int obsrp_master_add(obsrp_master *self, int32_t column)
{
    obsrp_pool_column *own = &self->pool.columns.data[column];
    if (self->periods.count > 0) {
        return obsrp_master_add_at(self, column,
                                   obsrp_time_column(self, &self->duals, column).finish);
    }
    if (own->copies > 0) {
        return 0;
    }
    OBSRP_PUSH(self->budget, self->columns,
               ((obsrp_master_column){column, 0, own->cost, 0, INFINITY, false}));
    return own->copies = 1;
}

static void empty_cuts(const obsrp_master *self, obsrp_penalties *cuts)
{
    memset(cuts->of_order + self->first, 0, (size_t)self->num_orders * sizeof(obsrp_cut_set));
    cuts->capacity = (obsrp_cut_set){0};
    cuts->num_words = 0;
}

static void enter_cut(const obsrp_master *self, obsrp_penalties *cuts, const obsrp_cut *cut,
                      int32_t number)
{
    uint64_t bit = UINT64_C(1) << number % 64;
    for (int32_t word = 0; 64 * word < self->num_orders; word++) {
        for (uint64_t rest = cut->orders[word]; rest != 0; rest &= rest - 1) {
            cuts->of_order[self->first + 64 * word + obsrp_lowest_bit(rest)].words[number / 64] |=
                bit;
        }
    }
    cuts->capacity.words[number / 64] |= cut->is_capacity ? bit : 0;
    cuts->num_words = number / 64 + 1;
}

/* Adds an entry at `index` if the column holds any pairs of the cut's orders. */
static int add_pairs(obsrp_master *self, int32_t column, int32_t cut, int32_t index)
{
    const int32_t *orders = obsrp_column_orders(&self->pool, column);
    int32_t count = 0;
    for (int32_t at = 0; at < self->pool.columns.data[column].num_orders; at++) {
        count += (int32_t)(self->members.of_order[orders[at]].words[cut / 64] >> cut % 64 & 1);
    }
    int32_t counted = self->cuts.data[cut].is_capacity ? count - 1 : count / 2;
    return count > 1 ? add_entry(self, index, counted) : OBSRP_OK;
}

static int send_cuts(obsrp_master *self)
{
    OBSRP_TRY(begin_change(self, self->cuts.count - self->cuts_sent));
    for (int32_t cut = (int32_t)self->cuts_sent; cut < (int32_t)self->cuts.count; cut++) {
        enter_cut(self, &self->members, &self->cuts.data[cut], cut);
        add_line(self, 0, -INFINITY, self->cuts.data[cut].limit);
        for (int32_t at = 0; at < (int32_t)self->columns_sent; at++) {
            OBSRP_TRY(
                add_pairs(self, self->columns.data[at].column, cut, num_artificial(self) + at));
        }
    }
    self->cuts_sent = self->cuts.count;
    return send_change(self, OBSRP_ADD_ROWS);
}

static int add_seconds(obsrp_master *self, double start, double end)
{
    const double *from = self->periods.from;
    for (int32_t at = 0; at < self->periods.count && from[at] < end; at++) {
        double seconds = obsrp_min(end, from[at + 1]) - obsrp_max(start, from[at]);
        if (seconds > self->problem->tolerance) {
            OBSRP_TRY(add_entry(self, num_artificial(self) + at, seconds / period_unit(self)));
        }
    }
    return OBSRP_OK;
}

static int send_columns(obsrp_master *self)
{
    OBSRP_TRY(begin_change(self, self->columns.count - self->columns_sent));
    for (size_t at = self->columns_sent; at < self->columns.count; at++) {
        obsrp_master_column own = self->columns.data[at];
        const obsrp_pool_column *facts = &self->pool.columns.data[own.column];
        const int32_t *orders = obsrp_column_orders(&self->pool, own.column);
        add_line(self, own.cost, own.lower, own.upper);
        for (int32_t index = 0; index < facts->num_orders; index++) {
            OBSRP_TRY(add_entry(self, orders[index] - self->first, 1));
        }
        OBSRP_TRY(add_entry(self, self->num_orders, 1));
        OBSRP_TRY(add_seconds(self, own.finish - facts->timing.walk, own.finish));
        for (int32_t cut = 0; cut < (int32_t)self->cuts.count; cut++) {
            OBSRP_TRY(add_pairs(self, own.column, cut, first_cut_row(self) + cut));
        }
    }
    self->columns_sent = self->columns.count;
    return send_change(self, OBSRP_ADD_COLUMNS);
}

int obsrp_master_partition(obsrp_master *self)
{
    OBSRP_TRY(begin_change(self, (size_t)self->num_orders));
    for (int32_t row = 0; row < self->num_orders; row++) {
        OBSRP_TRY(name_line(self, row, 1, 1));
    }
    return send_change(self, OBSRP_BOUND_ROWS);
}

int obsrp_master_bound_tours(obsrp_master *self, double least, double most)
{
    OBSRP_TRY(begin_change(self, 1));
    if (least != self->least_tours || most != self->most_tours) {
        self->least_tours = least;
        self->most_tours = most;
        OBSRP_TRY(name_line(self, self->num_orders, least, most));
    }
    return send_change(self, OBSRP_BOUND_ROWS);
}

int obsrp_master_bound_columns(obsrp_master *self,
                               void (*choose)(void *context, obsrp_master_column *column),
                               void *context)
{
    OBSRP_TRY(begin_change(self, self->columns.count));
    for (size_t at = 0; at < self->columns.count; at++) {
        obsrp_master_column *own = &self->columns.data[at], old = *own;
        choose(context, own);
        if (at < self->columns_sent && (own->lower != old.lower || own->upper != old.upper)) {
            OBSRP_TRY(name_line(self, num_artificial(self) + (int32_t)at, own->lower, own->upper));
        }
    }
    return send_change(self, OBSRP_BOUND_COLUMNS);
}

static double dual_of(const obsrp_master *self, int32_t row)
{
    return isfinite(self->row_duals.data[row]) ? self->row_duals.data[row] : 0;
}

/* Neighbours with one price become one period, which makes pricing quicker. */
static void read_time_prices(obsrp_master *self)
{
    obsrp_time_prices *prices = &self->duals.time_prices;
    for (int32_t at = 0, next = 0; at <= self->periods.count; at++) {
        double price = at < self->periods.count ? -dual_of(self, num_artificial(self) + at) : 0;
        price = price > NO_PRICE ? price / period_unit(self) : 0;
        if (next == 0 || fabs(price - prices->price[next - 1]) > NO_PRICE * price) {
            prices->from[next] = self->periods.from[at];
            prices->price[next] = price;
            self->duals.seconds[next] = 0;
            prices->count = next++;
        }
        if (at < self->periods.count) {
            self->duals.seconds[prices->count] += self->periods.seconds[at];
        }
    }
}

void obsrp_value_duals(const obsrp_master *self, obsrp_duals *duals)
{
    duals->value = duals->tour_price * duals->tours;
    for (int32_t index = 0; index < self->num_orders; index++) {
        duals->value += duals->prices[self->first + index];
    }
    for (int32_t period = 0; period < duals->time_prices.count; period++) {
        duals->value -= duals->time_prices.price[period] * duals->seconds[period];
    }
    for (int32_t cut = 0; cut < duals->num_cuts; cut++) {
        duals->value -= duals->penalties.price[cut] * duals->cut_limits[cut];
    }
}

static void read_duals(obsrp_master *self)
{
    obsrp_duals *duals = &self->duals;
    duals->tour_price = dual_of(self, self->num_orders);
    duals->tours = duals->tour_price > 0 ? self->least_tours : self->most_tours;
    for (int32_t index = 0; index < self->num_orders; index++) {
        duals->prices[self->first + index] = dual_of(self, index);
    }
    read_time_prices(self);
    empty_cuts(self, &duals->penalties);
    duals->num_cuts = 0;
    for (int32_t cut = 0; cut < (int32_t)self->cuts.count; cut++) {
        double price = -dual_of(self, first_cut_row(self) + cut);
        if (price > NO_PRICE) {
            duals->penalties.price[duals->num_cuts] = price;
            duals->cut_limits[duals->num_cuts] = self->cuts.data[cut].limit;
            enter_cut(self, &duals->penalties, &self->cuts.data[cut], duals->num_cuts++);
        }
    }
    obsrp_value_duals(self, duals);
}

static void read_levels(obsrp_master *self)
{
    self->cost = 0;
    for (size_t at = 0; at < self->columns.count; at++) {
        obsrp_master_column *own = &self->columns.data[at];
        own->is_used = self->levels[at] > 0;
        self->cost += self->levels[at] * own->cost;
        bool has_copies = own->is_used && self->pool.columns.data[own->column].copies > 1;
        for (size_t other = 0; has_copies && other < at; other++) {
            if (self->levels[other] > 0 && self->columns.data[other].column == own->column) {
                self->levels[other] += self->levels[at];
                self->levels[at] = 0;
            }
        }
    }
}

int obsrp_master_solve(obsrp_master *self)
{
    const obsrp_linear_solver *solver = self->problem->linear_solver;
    size_t rows = (size_t)first_cut_row(self) + self->cuts.count;
    size_t columns = (size_t)num_artificial(self) + self->columns.count;
    OBSRP_TRY(send_cuts(self));
    OBSRP_TRY(send_columns(self));
    OBSRP_TRY(OBSRP_RESERVE(self->budget, self->all_levels, columns));
    OBSRP_TRY(OBSRP_RESERVE(self->budget, self->row_duals, rows));
    self->levels = self->all_levels.data + num_artificial(self);
    double work_a_step = 4 * (double)rows + (double)columns / 4;
    for (int state = OBSRP_NEEDS_MORE_STEPS; state != OBSRP_PROGRAM_SOLVED;) {
        int32_t steps = 100 + (int32_t)(PROGRAM.work_a_call / work_a_step);
        state = solver->solve(solver->context, &steps, self->all_levels.data, self->row_duals.data);
        OBSRP_TRY(outcome_of(self, state));
        OBSRP_TRY(obsrp_spend(self->budget,
                              (int64_t)(PROGRAM.work_to_start + (steps + 20) * work_a_step)));
        if (state == OBSRP_PROGRAM_FAILED || obsrp_must_stop(self->budget)) {
            return OBSRP_ERROR_INTERRUPTED;
        }
    }
    read_levels(self);
    read_duals(self);
    return OBSRP_OK;
}

static int drop_cuts(obsrp_master *self)
{
    OBSRP_TRY(begin_change(self, self->cuts.count));
    double *duals = self->row_duals.data + first_cut_row(self);
    int32_t kept = 0;
    empty_cuts(self, &self->members);
    for (int32_t cut = 0; cut < (int32_t)self->cuts.count; cut++) {
        if (duals[cut] == 0) {
            OBSRP_TRY(name_line(self, first_cut_row(self) + cut, 0, 0));
        } else {
            enter_cut(self, &self->members, &self->cuts.data[cut], kept);
            duals[kept] = duals[cut];
            self->cuts.data[kept++] = self->cuts.data[cut];
        }
    }
    self->cuts_sent = self->cuts.count = (size_t)kept;
    OBSRP_TRY(send_change(self, OBSRP_DELETE_ROWS));
    return OBSRP_OK;
}

int obsrp_separate_capacity(obsrp_master *self)
{
    OBSRP_TRY(drop_cuts(self));
    return obsrp_uses(self->problem, OBSRP_PART_CUTS) ? obsrp_find_capacity_cuts(self) : 0;
}

int obsrp_separate_cuts(obsrp_master *self, bool with_capacity)
{
    int added = with_capacity ? obsrp_separate_capacity(self) : drop_cuts(self);
    OBSRP_TRY(added);
    bool wants_more = added < PROGRAM.enough_cuts && obsrp_uses(self->problem, OBSRP_PART_CUTS);
    int more = wants_more ? obsrp_find_subset_cuts(self) : 0;
    return more < 0 ? more : added + more;
}

/* A column in the basis has a reduced cost of 0, and has to stay. */
static double distance_from_use(const obsrp_master *self, size_t at)
{
    const obsrp_master_column *own = &self->columns.data[at];
    double start = own->finish - self->pool.columns.data[own->column].timing.walk;
    double cost =
        fabs(own->cost + obsrp_price_of_time(&self->duals.time_prices, start, own->finish) -
             obsrp_column_profit(self, &self->duals, own->column));
    if (own->is_used || cost < 1e-6) {
        return 0;
    }
    return self->columns.data[at].upper == 0 ? INFINITY : cost;
}

int obsrp_master_drop_columns(obsrp_master *self)
{
    double most = PROGRAM.columns_a_row * (self->num_orders + 20), sum = 0, count = 0;
    if ((double)self->columns.count <= most + 2 * (double)self->cuts.count) {
        return OBSRP_OK;
    }
    for (size_t at = 0; at < self->columns.count; at++) {
        double distance = distance_from_use(self, at);
        sum += distance < INFINITY ? distance : 0;
        count += distance < INFINITY;
    }
    double limit = count < 0.7 * most ? INFINITY : obsrp_max(sum / count, 1e-9);
    size_t kept = 0;
    OBSRP_TRY(begin_change(self, self->columns.count));
    for (size_t at = 0; at < self->columns.count; at++) {
        if (distance_from_use(self, at) >= limit) {
            self->pool.columns.data[self->columns.data[at].column].copies--;
            OBSRP_TRY(name_line(self, num_artificial(self) + (int32_t)at, 0, 0));
        } else {
            self->levels[kept] = self->levels[at];
            self->columns.data[kept++] = self->columns.data[at];
        }
    }
    self->columns_sent = self->columns.count = kept;
    return send_change(self, OBSRP_DELETE_COLUMNS);
}
