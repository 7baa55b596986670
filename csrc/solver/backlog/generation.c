/* Column generation: solve the master, price batches at its duals, and again. Most columns come
 * from near those in use. A pass through the whole tree finds the rest, and gives the bound. */
#include <string.h>

#include "solver/backlog/backlog.h"

#define OVERRUN (-100)

static const struct {
    int32_t replaced;          /* near a column, so many of its orders are replaced, */
    double near_optimism;      /* with this optimism, */
    double near_work;          /* and at least this much work */
    double near_share;         /* of a pass's work, for all columns together */
    double quick_pass;         /* work an order: such a pass is as quick as that */
    double few_columns;        /* an order: with no more new ones, it is time for a pass */
    double pass_share;         /* until then, so that there is a bound at any limit */
    double work_without_bound; /* that share begins after this */
    double first_step;         /* of the way from the base prices to the master's */
    double growth;             /* a pass is aimed at so many times the work of the last, */
    double most_growth;        /* and given up at so many */
    double converged;          /* the share of the gap that the last columns may leave */
    double usual_gap;          /* stands in for the gap while the best partition is poor */
} PRICING = {.replaced = 4,
             .near_optimism = 0.75,
             .near_work = 6000,
             .near_share = 0.2,
             .quick_pass = 5000,
             .few_columns = 0.05,
             .pass_share = 0.15,
             .work_without_bound = 2e7,
             .first_step = 0.35,
             .growth = 3.0,
             .most_growth = 12.0,
             .converged = 0.01,
             .usual_gap = 0.005};

/* A smaller gain is the linear solver's rounding. */
static double least_gain(const obsrp_backlog *self)
{
    return 10 * self->master.problem->tolerance;
}

void obsrp_set_prices(obsrp_backlog *self, const obsrp_duals *duals)
{
    const obsrp_master *master = &self->master;
    memcpy(self->pricing.profits + master->first, duals->prices + master->first,
           (size_t)master->num_orders * sizeof(double));
    self->pricing.penalties = &duals->penalties;
    self->pricing.time_prices = &duals->time_prices;
    self->pricing.context = self;
    self->pricing.optimism = 1;
    self->pricing.patience = INT64_MAX;
}

/* The orders' shares are prices at which no batch gains. */
static double base_price(const obsrp_problem *problem, int32_t order)
{
    bool is_sum = obsrp_is_sum(problem->objective);
    return problem->orders[order].share +
           (is_sum ? obsrp_solo_bound(problem, order, problem->earliest) : 0);
}

static double base_value(const obsrp_master *master)
{
    double value = 0;
    for (int32_t index = 0; index < master->num_orders; index++) {
        value += base_price(master->problem, master->first + index);
    }
    return value;
}

/* Makes `asked` the duals that lie this share of the way from the base prices to the master's. */
static void ask_for(obsrp_backlog *self, double share)
{
    const obsrp_master *master = &self->master;
    obsrp_duals *asked = &self->asked;
    obsrp_copy_duals(master, &master->duals, asked);
    asked->tour_price *= share;
    for (int32_t order = master->first; order < master->first + master->num_orders; order++) {
        asked->prices[order] =
            share * asked->prices[order] + (1 - share) * base_price(master->problem, order);
    }
    for (int32_t cut = 0; cut < asked->num_cuts; cut++) {
        asked->penalties.price[cut] *= share;
    }
    for (int32_t period = 0; period < asked->time_prices.count; period++) {
        asked->time_prices.price[period] *= share;
    }
    obsrp_value_duals(master, asked);
}

static int keep_found(obsrp_backlog *self)
{
    int32_t column = self->found;
    self->found = -1;
    return column >= 0 ? obsrp_master_add(&self->master, column) : OBSRP_OK;
}

static int visit_batch(obsrp_pricing *pricing, const obsrp_node *node, int32_t count)
{
    obsrp_backlog *self = pricing->context;
    int column = obsrp_add_batch(self, pricing->orders, count, node->timing.walk);
    OBSRP_TRY(column);
    double surplus =
        node->profit + node->charge - obsrp_column_cost(&self->master, &self->asked, column);
    if (surplus > pricing->threshold) {
        double *gain = &self->gains[pricing->orders[0] - self->master.first];
        *gain = obsrp_max(*gain, surplus + self->asked.tour_price);
        pricing->threshold = surplus;
        self->found = surplus + self->asked.tour_price > least_gain(self) ? column : -1;
    }
    return OBSRP_OK;
}

/* By removal, an order whose price does not pay for its picks makes no batch gain more, unless it
 * is alone. Lists the others, but for the first `num_fixed` in the tree, and returns their number.
 */
static int32_t list_candidates(obsrp_backlog *self, int32_t num_fixed)
{
    const obsrp_master *master = &self->master;
    int32_t count = 0;
    for (int32_t order = master->first; order < master->first + master->num_orders; order++) {
        bool is_candidate = !self->is_fixed[order - master->first] &&
                            self->asked.prices[order] > master->problem->orders[order].work;
        for (int32_t index = 0; index < num_fixed; index++) {
            is_candidate &= self->pricing.orders[index] != order;
        }
        self->orders.data[count] = order;
        count += is_candidate;
    }
    return count;
}

static int check_patience(obsrp_pricing *pricing)
{
    return pricing->budget->work > pricing->patience ? OVERRUN : OBSRP_OK;
}

static int price_near(obsrp_backlog *self, int32_t column, double work)
{
    obsrp_pricing *pricing = &self->pricing;
    int32_t count = self->master.pool.columns.data[column].num_orders;
    memcpy(pricing->orders, obsrp_column_orders(&self->master.pool, column),
           (size_t)count * sizeof *pricing->orders);
    for (int32_t left = PRICING.replaced; left > 0 && count > 1; left--, count--) {
        pricing->orders[obsrp_random_below(&self->random, count)] = pricing->orders[count - 1];
    }
    pricing->threshold = -self->asked.tour_price;
    pricing->patience = pricing->budget->work + (int64_t)work;
    int status =
        obsrp_price_around(pricing, count, self->orders.data, list_candidates(self, count));
    OBSRP_TRY(status == OVERRUN ? OBSRP_OK : status);
    return keep_found(self);
}

static bool is_in_use(const obsrp_master *master, size_t at)
{
    return master->levels[at] > OBSRP_WHOLE &&
           !master->pool.columns.data[master->columns.data[at].column].is_fixed;
}

static int price_near_solution(obsrp_backlog *self)
{
    const obsrp_master *master = &self->master;
    double work = obsrp_max(PRICING.near_work,
                            PRICING.near_share * self->pass.last_work / master->num_orders);
    ask_for(self, 1);
    obsrp_set_prices(self, &self->asked);
    self->pricing.optimism = PRICING.near_optimism;
    self->pricing.enter = check_patience;
    self->pricing.visit = visit_batch;
    self->found = -1;
    for (size_t at = 0; at < master->columns_sent; at++) {
        OBSRP_TRY(is_in_use(master, at) ? price_near(self, master->columns.data[at].column, work)
                                        : 0);
    }
    return OBSRP_OK;
}

/* With periods, the batches in use may gain by another return. */
static int price_returns(obsrp_backlog *self)
{
    obsrp_master *master = &self->master;
    for (size_t at = 0; master->periods.count > 0 && at < master->columns_sent; at++) {
        int32_t column = master->columns.data[at].column;
        if (master->levels[at] > 0 &&
            -obsrp_reduced_cost(master, &master->duals, column) > least_gain(self)) {
            OBSRP_TRY(obsrp_master_add(master, column));
        }
    }
    return OBSRP_OK;
}

/* Each subtree of the root gives its best batch, which keeps the new columns varied. */
static int enter_subtree(obsrp_pricing *pricing)
{
    obsrp_backlog *self = pricing->context;
    pricing->threshold = -self->asked.tour_price;
    OBSRP_TRY(keep_found(self));
    return check_patience(pricing);
}

/* The pool begins with each order alone. */
static int price_orders_alone(obsrp_backlog *self)
{
    obsrp_master *master = &self->master;
    for (int32_t index = 0; index < master->num_orders; index++) {
        self->gains[index] = obsrp_max(0, -obsrp_reduced_cost(master, &self->asked, index));
        if (!self->is_fixed[index] && self->gains[index] > least_gain(self)) {
            OBSRP_TRY(obsrp_master_add(master, index));
        }
    }
    return OBSRP_OK;
}

/* Raises the gains, at the prices that were asked for, in the subtrees from `first_subtree` on. */
static int price_subtrees(obsrp_backlog *self, int32_t first_subtree, double work)
{
    obsrp_set_prices(self, &self->asked);
    self->pricing.enter = enter_subtree;
    self->pricing.visit = visit_batch;
    self->pricing.patience = self->master.budget->work + (int64_t)work;
    self->pricing.subtree = first_subtree;
    self->found = -1;
    OBSRP_TRY(obsrp_resume_pricing(&self->pricing, self->orders.data, list_candidates(self, 0)));
    return keep_found(self);
}

/* The batches of a partition have different orders at their roots. */
static int bound_by_gains(obsrp_backlog *self)
{
    double bound = self->asked.value;
    for (int32_t index = 0; index < self->master.num_orders; index++) {
        bound -= self->gains[index];
    }
    if (bound > self->root.value) {
        obsrp_copy_duals(&self->master, &self->asked, &self->root);
        obsrp_raise_cost(self, self->root.value = bound);
        self->support.count = 0;
        for (size_t at = 0; at < self->master.columns_sent; at++) {
            if (self->master.levels[at] > OBSRP_WHOLE) {
                OBSRP_PUSH(self->master.budget, self->support,
                           self->master.columns.data[at].column);
            }
        }
    }
    return OBSRP_OK;
}

static double quick_work(const obsrp_backlog *self)
{
    return PRICING.quick_pass * self->master.num_orders;
}

/* The tree grows about exponentially with the value of the prices. So a pass lowers them to a value
 * that is only a step above that of the last one. */
static int begin_pass(obsrp_backlog *self)
{
    obsrp_pass *pass = &self->pass;
    double base = base_value(&self->master), value = self->master.duals.value;
    if (pass->step <= 0) {
        pass->last_value = base;
        pass->step = PRICING.first_step * (obsrp_min(value, self->best) - base);
    }
    double aim = pass->last_value + pass->step;
    pass->is_lowered = base < aim && aim < value;
    pass->work = 0;
    pass->subtree = 0;
    ask_for(self, pass->is_lowered ? (aim - base) / (value - base) : 1);
    OBSRP_TRY(price_orders_alone(self));
    pass->is_under_way = true;
    return OBSRP_OK;
}

static void choose_next_step(obsrp_pass *pass, double value, double usual_work, bool is_complete)
{
    if (!is_complete) {
        pass->step = value > pass->last_value ? (value - pass->last_value) / 2 : pass->step;
        pass->last_work = 2 * usual_work;
        return;
    }
    if (pass->is_lowered) {
        pass->step *=
            log(PRICING.growth) / log(obsrp_max(pass->work / usual_work, sqrt(PRICING.growth)));
    }
    pass->last_value = value;
    pass->last_work = pass->work;
}

/* A pass that is interrupted goes on in the next round. Returns 1 if it ends, at unlowered prices.
 */
static int finish_pass(obsrp_backlog *self)
{
    obsrp_pass *pass = &self->pass;
    double usual_work = obsrp_max(pass->last_work, quick_work(self));
    int64_t began = self->master.budget->work;
    int status = price_subtrees(self, pass->subtree, PRICING.most_growth * usual_work - pass->work);
    pass->subtree = self->pricing.subtree;
    pass->work += (double)(self->master.budget->work - began);
    OBSRP_TRY(status == OVERRUN ? OBSRP_OK : status);
    bool is_complete = status != OVERRUN, is_exact = is_complete && !pass->is_lowered;
    pass->is_under_way = false;
    pass->is_quick = is_exact && pass->work < quick_work(self);
    pass->total_work += pass->work;
    choose_next_step(pass, self->asked.value, usual_work, is_complete);
    OBSRP_TRY(is_complete ? bound_by_gains(self) : OBSRP_OK);
    return is_exact;
}

/* The last columns hardly move the bound, and each takes a pass. */
static bool has_converged(const obsrp_backlog *self)
{
    return self->master.duals.value - self->root.value <
           PRICING.converged *
               obsrp_min(self->best - self->root.value, PRICING.usual_gap * self->best);
}

static int solve_master(obsrp_master *master)
{
    OBSRP_TRY(obsrp_master_solve(master));
    return obsrp_master_drop_columns(master);
}

static size_t num_new(const obsrp_master *master)
{
    return master->columns.count - master->columns_sent;
}

static bool has_few_new(const obsrp_master *master)
{
    return (double)num_new(master) <= PRICING.few_columns * master->num_orders;
}

/* Returns 1 if it has shown that no batch gains at the master's duals, but for those it added. */
static int price(obsrp_backlog *self)
{
    OBSRP_TRY(price_returns(self));
    OBSRP_TRY(self->pass.is_quick ? OBSRP_OK : price_near_solution(self));
    bool is_due = self->pass.total_work <
                  PRICING.pass_share * (self->generation_work - PRICING.work_without_bound);
    if (!has_few_new(&self->master) && !is_due) {
        return 0;
    }
    OBSRP_TRY(begin_pass(self));
    return finish_pass(self);
}

int obsrp_generate_columns(obsrp_backlog *self)
{
    obsrp_master *master = &self->master;
    OBSRP_TRY(self->pass.is_under_way ? finish_pass(self) : OBSRP_OK);
    OBSRP_TRY(solve_master(master));
    while (!obsrp_backlog_is_solved(self) && !has_converged(self)) {
        int64_t began = master->budget->work;
        int is_exact = price(self);
        OBSRP_TRY(is_exact);
        if (is_exact && num_new(master) == 0) {
            break;
        }
        OBSRP_TRY(num_new(master) > 0 ? solve_master(master) : OBSRP_OK);
        self->generation_work += (double)(master->budget->work - began);
    }
    return OBSRP_OK;
}

static int price_in_dive(obsrp_backlog *self)
{
    OBSRP_TRY(price_returns(self));
    if (!self->pass.is_quick) {
        return price_near_solution(self);
    }
    ask_for(self, 1);
    OBSRP_TRY(price_orders_alone(self));
    int status = price_subtrees(self, 0, PRICING.most_growth * quick_work(self));
    return status == OVERRUN ? OBSRP_OK : status;
}

int obsrp_generate_in_dive(obsrp_backlog *self)
{
    do {
        OBSRP_TRY(solve_master(&self->master));
        OBSRP_TRY(price_in_dive(self));
    } while (num_new(&self->master) > 0 && !obsrp_backlog_is_solved(self));
    return OBSRP_OK;
}
