/* The proof: list every batch whose reduced cost leaves it a place in a partition within the
 * target, and branch on that list, depth first. */
#include <string.h>

#include "solver/backlog/backlog.h"

#define TOO_MANY (-100)

static const struct {
    size_t most_listed;    /* batches, for the sake of memory */
    double least_progress; /* a node gets more cuts while they close this share of its gap */
    double cover_work;     /* exact cover gets about the work of a few nodes */
    double cover_drift;    /* the lists that it tries grow by this with each node */
} BRANCHING = {
    .most_listed = 1500000, .least_progress = 0.15, .cover_work = 1e6, .cover_drift = 50};

static int list_batch(obsrp_pricing *pricing, const obsrp_node *node, int32_t count)
{
    obsrp_backlog *self = pricing->context;
    int column = obsrp_add_batch(self, pricing->orders, count, node->timing.walk);
    OBSRP_TRY(column);
    if (node->profit + node->charge - obsrp_column_cost(&self->master, &self->root, column) >
        pricing->threshold) {
        OBSRP_PUSH(pricing->budget, self->active, column);
    }
    return self->active.count > BRANCHING.most_listed ? TOO_MANY : OBSRP_OK;
}

static int start_branching(obsrp_backlog *self)
{
    obsrp_budget *budget = self->master.budget;
    size_t count = self->master.pool.columns.count;
    OBSRP_TRY(OBSRP_RESERVE(budget, self->is_active, count));
    OBSRP_TRY(OBSRP_RESERVE(budget, self->reduced_costs, self->active.count));
    memset(self->is_active.data, 0, (self->is_active.count = count) * sizeof(bool));
    for (size_t at = 0; at < self->active.count; at++) {
        self->is_active.data[self->active.data[at]] = true;
    }
    obsrp_branch_node root = {.num_active = self->active.count,
                              .least_tours = self->least_tours,
                              .most_tours = self->master.num_orders,
                              .bound = self->root.value};
    self->path.count = 0;
    self->unsequenced = INFINITY;
    OBSRP_PUSH(budget, self->path, root);
    return 1;
}

int obsrp_list_columns(obsrp_backlog *self)
{
    const obsrp_master *master = &self->master;
    for (int32_t index = 0; index < master->num_orders; index++) {
        self->orders.data[index] = master->first + index;
    }
    obsrp_set_prices(self, &self->root);
    self->active.count = 0;
    self->pricing.enter = NULL;
    self->pricing.visit = list_batch;
    self->pricing.threshold =
        self->root.value - self->target - self->root.tour_price - master->problem->tolerance;
    int status = obsrp_price(&self->pricing, self->orders.data, master->num_orders);
    return status == TOO_MANY ? 0 : status < 0 ? status : start_branching(self);
}

static double limit_of(const obsrp_backlog *self)
{
    return obsrp_min(self->target, obsrp_cost_to_beat(self));
}

static void ban(obsrp_backlog *self, obsrp_branch_node *node, size_t at)
{
    int32_t column = self->active.data[at];
    self->active.data[at] = self->active.data[--node->num_active];
    self->active.data[node->num_active] = column;
    self->is_active.data[column] = false;
}

static void bound_if_banned(void *context, obsrp_master_column *own)
{
    const obsrp_backlog *self = context;
    bool active = (size_t)own->column < self->is_active.count && self->is_active.data[own->column];
    own->upper = active ? INFINITY : 0;
}

/* Computes the reduced costs, and returns the bound that they give. The batches of a partition
 * have different first orders, and `best` gets the column that gains most for each. */
static double inspect(obsrp_backlog *self, const obsrp_branch_node *node, int32_t *best)
{
    const obsrp_master *master = &self->master;
    double bound = master->duals.value;
    memset(self->gains, 0, (size_t)master->num_orders * sizeof(double));
    for (size_t at = 0; at < node->num_active; at++) {
        int32_t column = self->active.data[at];
        double cost = obsrp_reduced_cost(master, &master->duals, column);
        int32_t first = obsrp_column_orders(&master->pool, column)[0] - master->first;
        self->reduced_costs.data[at] = (float)(cost * (1 - 1e-6));
        if (-cost > self->gains[first]) {
            self->gains[first] = -cost;
            best[first] = column;
        }
    }
    for (int32_t index = 0; index < master->num_orders; index++) {
        bound -= self->gains[index];
    }
    master->budget->work += (int64_t)node->num_active * (2 + master->duals.penalties.num_words);
    return bound;
}

/* Returns how many of the columns that gain were not yet in the master. */
static int add_gaining(obsrp_backlog *self, const int32_t *best)
{
    int32_t count = 0;
    for (int32_t index = 0; index < self->master.num_orders; index++) {
        int added = self->gains[index] > 0 ? obsrp_master_add(&self->master, best[index]) : 0;
        OBSRP_TRY(added);
        count += added;
    }
    return count;
}

/* Solves the master over the node's columns, and bans those that cannot be within the limit. */
static int solve_node(obsrp_backlog *self, obsrp_branch_node *node)
{
    obsrp_master *master = &self->master;
    OBSRP_TRY(obsrp_master_bound_tours(master, node->least_tours, node->most_tours));
    for (int added = 1; added > 0;) {
        OBSRP_TRY(obsrp_master_bound_columns(master, bound_if_banned, self));
        OBSRP_TRY(obsrp_master_solve(master));
        OBSRP_TRY(obsrp_master_drop_columns(master));
        double bound = inspect(self, node, self->orders.data), room = limit_of(self) - bound;
        node->bound = obsrp_max(node->bound, bound);
        if (room < 0) {
            break;
        }
        for (size_t at = node->num_active; at-- > 0;) {
            if (self->reduced_costs.data[at] > room) {
                ban(self, node, at);
            }
        }
        OBSRP_TRY(added = add_gaining(self, self->orders.data));
    }
    return OBSRP_OK;
}

static int cut_node(obsrp_backlog *self, obsrp_branch_node *node)
{
    while (node->bound <= limit_of(self)) {
        double before = node->bound;
        int added = obsrp_separate_cuts(&self->master, self->path.count == 1);
        if (added <= 0) {
            return added;
        }
        OBSRP_TRY(solve_node(self, node));
        if (node->bound - before < BRANCHING.least_progress * (limit_of(self) - before)) {
            break;
        }
    }
    return OBSRP_OK;
}

/* Sums, for each two orders, the levels of the columns that hold both. Returns the sum of all. */
static double tally_pairs(obsrp_backlog *self)
{
    const obsrp_master *master = &self->master;
    int32_t size = master->num_orders;
    double tours = 0;
    memset(self->together, 0, (size_t)(size * size) * sizeof(double));
    for (size_t at = 0; at < master->columns.count; at++) {
        int32_t column = master->columns.data[at].column;
        int32_t count = master->levels[at] > 0 ? master->pool.columns.data[column].num_orders : 0;
        const int32_t *orders = obsrp_column_orders(&master->pool, column);
        tours += master->levels[at];
        for (int32_t one = 1; one < count; one++) {
            double *row = self->together + (orders[one] - master->first) * size;
            for (int32_t other = 0; other < one; other++) {
                row[orders[other] - master->first] += master->levels[at];
            }
        }
    }
    return tours;
}

/* Returns whether there is anything to ask. */
static bool ask(obsrp_backlog *self, obsrp_branch_node *node)
{
    const obsrp_master *master = &self->master;
    const obsrp_order *orders = master->problem->orders + master->first;
    double tours = tally_pairs(self), most = 0;
    if (fabs(tours - round(tours)) > 0.01 && tours > node->least_tours &&
        tours < node->most_tours) {
        node->question = (obsrp_question){-1, (int32_t)tours};
        node->first_answer = tours - floor(tours) > 0.5;
        return true;
    }
    for (int32_t one = 1; one < master->num_orders; one++) {
        for (int32_t other = 0; other < one; other++) {
            double level = self->together[one * master->num_orders + other];
            if (level < OBSRP_WHOLE || level > 1 - OBSRP_WHOLE) {
                continue;
            }
            double urgency =
                level * sqrt(level) * (1 - level) * orders[one].size * orders[other].size;
            if (urgency > most) {
                most = urgency;
                node->question = (obsrp_question){master->first + one, master->first + other};
                node->first_answer = true;
            }
        }
    }
    return most > 0;
}

/* Of two different columns, an order that only one of them holds. */
static int32_t first_difference(const obsrp_pool *pool, int32_t one, int32_t other)
{
    const int32_t *a = obsrp_column_orders(pool, one), *b = obsrp_column_orders(pool, other);
    const int32_t *a_end = a + pool->columns.data[one].num_orders;
    const int32_t *b_end = b + pool->columns.data[other].num_orders;
    while (a < a_end && b < b_end && *a == *b) {
        a++;
        b++;
    }
    return a == a_end ? *b : b == b_end || *a < *b ? *a : *b;
}

/* A whole solution leaves its node open if the team cannot make its tours at their columns' costs.
 * Any two columns with an order in common then give a question. Returns 0 if there are none, once
 * it has tried the only partition that may be left. */
static int ask_anything(obsrp_backlog *self, obsrp_branch_node *node)
{
    const obsrp_master *master = &self->master;
    int32_t *holder = self->orders.data, held = 0;
    memset(holder, -1, (size_t)master->num_orders * sizeof *holder);
    for (size_t at = 0; at < node->num_active; at++) {
        int32_t column = self->active.data[at];
        const int32_t *order = obsrp_column_orders(&master->pool, column);
        for (int32_t left = master->pool.columns.data[column].num_orders; left-- > 0; order++) {
            int32_t rival = holder[*order - master->first];
            if (rival >= 0) {
                node->question =
                    (obsrp_question){*order, first_difference(&master->pool, rival, column)};
                return 1;
            }
            holder[*order - master->first] = column;
            held++;
        }
    }
    bool is_partition = held == master->num_orders;
    return is_partition ? obsrp_keep_partition(self, self->active.data, (int32_t)node->num_active)
                        : 0;
}

static bool goes_against(const obsrp_pool *pool, int32_t column, obsrp_question question, bool yes)
{
    const int32_t *orders = obsrp_column_orders(pool, column);
    int32_t held = 0;
    for (int32_t index = 0; index < pool->columns.data[column].num_orders; index++) {
        held += orders[index] == question.one || orders[index] == question.other;
    }
    return held == (yes ? 1 : 2);
}

static int add_child(obsrp_backlog *self, obsrp_branch_node parent, bool yes)
{
    obsrp_question question = parent.question;
    obsrp_branch_node child = {.num_active = parent.num_active,
                               .least_tours = parent.least_tours,
                               .most_tours = parent.most_tours,
                               .bound = parent.bound};
    if (question.one < 0) {
        *(yes ? &child.least_tours : &child.most_tours) = question.other + yes;
    }
    for (size_t at = child.num_active; question.one >= 0 && at-- > 0;) {
        if (goes_against(&self->master.pool, self->active.data[at], question, yes)) {
            ban(self, &child, at);
        }
    }
    self->master.budget->work += (int64_t)parent.num_active / 2;
    OBSRP_PUSH(self->master.budget, self->path, child);
    return OBSRP_OK;
}

static void backtrack(obsrp_backlog *self)
{
    size_t from = self->path.data[--self->path.count].num_active;
    size_t to = self->path.count > 0 ? self->path.data[self->path.count - 1].num_active : from;
    for (; from < to; from++) {
        self->is_active.data[self->active.data[from]] = true;
    }
}

/* Returns 1 if it has tried all of the node's partitions. */
static int cover_node(obsrp_backlog *self, const obsrp_branch_node *node)
{
    const obsrp_master *master = &self->master;
    if (master->num_orders > OBSRP_WIDE_SET_SIZE || !obsrp_uses(master->problem, OBSRP_PART_BEAM) ||
        (double)node->num_active > (self->most_to_cover += BRANCHING.cover_drift)) {
        return 0;
    }
    double bound = inspect(self, node, self->orders.data);
    OBSRP_TRY(obsrp_open_cover(self));
    for (int32_t index = 0; index < master->num_orders; index++) {
        obsrp_cover_add_order(&self->cover, master->first + index);
    }
    for (size_t at = 0; at < node->num_active; at++) {
        const obsrp_pool_column *column = &master->pool.columns.data[self->active.data[at]];
        const int32_t *orders = obsrp_column_orders(&master->pool, self->active.data[at]);
        OBSRP_TRY(obsrp_add_to_cover(self, orders, column->num_orders, column->cost,
                                     self->reduced_costs.data[at]));
    }
    int covered = obsrp_search_cover(self, bound, self->target, BRANCHING.cover_work);
    self->most_to_cover = covered ? obsrp_max(self->most_to_cover, 1.5 * (double)node->num_active)
                                  : 0.9 * (double)node->num_active;
    return covered;
}

static int process(obsrp_backlog *self, obsrp_branch_node *node)
{
    OBSRP_TRY(solve_node(self, node));
    int covered = node->bound <= limit_of(self) ? cover_node(self, node) : 0;
    OBSRP_TRY(covered);
    node->bound = covered ? INFINITY : node->bound;
    OBSRP_TRY(cut_node(self, node));
    OBSRP_TRY(obsrp_round_solution(self));
    if (node->bound <= limit_of(self) && !ask(self, node)) {
        int asked = ask_anything(self, node);
        OBSRP_TRY(asked);
        node->answers = asked ? 0 : 2;
    }
    node->is_solved = true;
    return OBSRP_OK;
}

int obsrp_branch_on_pairs(obsrp_backlog *self)
{
    while (self->path.count > 0 && !obsrp_backlog_is_solved(self)) {
        obsrp_branch_node *node = &self->path.data[self->path.count - 1];
        OBSRP_TRY(node->is_solved ? OBSRP_OK : process(self, node));
        if (self->path.count == 1) {
            obsrp_raise_cost(self,
                             obsrp_min(node->bound, obsrp_min(limit_of(self), self->unsequenced)));
        }
        if (node->bound > limit_of(self) || node->answers == 2) {
            backtrack(self);
        } else {
            bool yes = node->first_answer != (node->answers++ > 0);
            OBSRP_TRY(add_child(self, *node, yes));
        }
    }
    if (self->path.count == 0) {
        bool is_final = self->target >= obsrp_cost_to_beat(self);
        obsrp_raise_cost(self, obsrp_min(self->unsequenced, is_final ? self->best : self->target));
    }
    return OBSRP_OK;
}
