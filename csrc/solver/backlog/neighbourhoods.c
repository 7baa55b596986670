/* Improves the best partition by solving the orders of a few of its tours again, exactly. */
#include "solver/backlog/backlog.h"

#define TOO_MANY (-100)

static const struct {
    double first;        /* in orders */
    size_t most_batches; /* after a neighbourhood that is solved with so many batches */
    double most_work;    /* and this much work, */
    double growth;       /* the size grows, */
    double shrinking;    /* and otherwise it shrinks */
} SIZE = {
    .first = 20.0, .most_batches = 20000, .most_work = 3e5, .growth = 1.02, .shrinking = 0.95};

typedef struct {
    obsrp_backlog *backlog;
    int32_t *tour_of; /* by order of the master: a position in the partition, or -1 once open */
} neighbourhood;

static void open_tour(neighbourhood *self, int32_t tour)
{
    obsrp_backlog *backlog = self->backlog;
    const obsrp_pool *pool = &backlog->master.pool;
    int32_t column = backlog->partition.data[tour];
    for (int32_t index = 0; index < pool->columns.data[column].num_orders; index++) {
        int32_t order = obsrp_column_orders(pool, column)[index];
        self->tour_of[order - backlog->master.first] = -1;
        obsrp_cover_add_order(&backlog->cover, order);
    }
}

/* Mostly a tour with an order that the root's solution puts together with an open one. */
static int32_t draw_tour(neighbourhood *self)
{
    obsrp_backlog *backlog = self->backlog;
    const obsrp_master *master = &backlog->master;
    int32_t count = (int32_t)backlog->support.count;
    for (int32_t tries = 0; backlog->cover.size > 0 && tries < count; tries++) {
        int32_t column = backlog->support.data[obsrp_random_below(&backlog->random, count)];
        int32_t size = master->pool.columns.data[column].num_orders;
        const int32_t *orders = obsrp_column_orders(&master->pool, column);
        int32_t one =
            self->tour_of[orders[obsrp_random_below(&backlog->random, size)] - master->first];
        int32_t other =
            self->tour_of[orders[obsrp_random_below(&backlog->random, size)] - master->first];
        if ((one < 0) != (other < 0)) {
            return one < 0 ? other : one;
        }
    }
    return self->tour_of[obsrp_random_below(&backlog->random, master->num_orders)];
}

/* Returns a bound on any partition that keeps the other tours. */
static double choose_orders(neighbourhood *self)
{
    obsrp_backlog *backlog = self->backlog;
    const obsrp_master *master = &backlog->master;
    const obsrp_pool *pool = &master->pool;
    for (int32_t tour = 0; tour < (int32_t)backlog->partition.count; tour++) {
        int32_t column = backlog->partition.data[tour];
        for (int32_t index = 0; index < pool->columns.data[column].num_orders; index++) {
            self->tour_of[obsrp_column_orders(pool, column)[index] - master->first] = tour;
        }
    }
    double most =
        obsrp_min(master->num_orders, OBSRP_WIDE_SET_SIZE + 1 - master->problem->most_orders);
    while (backlog->cover.size < obsrp_min(backlog->neighbourhood_size, most)) {
        int32_t tour = draw_tour(self);
        if (tour >= 0) {
            open_tour(self, tour);
        }
    }
    double bound = backlog->root.value;
    for (size_t tour = 0; tour < backlog->partition.count; tour++) {
        int32_t column = backlog->partition.data[tour];
        if (self->tour_of[obsrp_column_orders(pool, column)[0] - master->first] >= 0) {
            backlog->cover.columns.data[backlog->cover.columns.count++] = column;
            bound += obsrp_max(0, obsrp_reduced_cost(master, &backlog->root, column));
        }
    }
    return bound;
}

static int list_batch(obsrp_pricing *pricing, const obsrp_node *node, int32_t count)
{
    obsrp_backlog *backlog = pricing->context;
    double cost = node->timing.walk - node->profit - backlog->root.tour_price;
    OBSRP_TRY(obsrp_add_to_cover(backlog, pricing->orders, count, node->timing.walk + node->charge,
                                 cost));
    return backlog->cover.batches.count > SIZE.most_batches ? TOO_MANY : OBSRP_OK;
}

static int check_patience(obsrp_pricing *pricing)
{
    return pricing->budget->work > pricing->patience ? TOO_MANY : OBSRP_OK;
}

/* Returns 0 if it has to give up. */
static int solve(neighbourhood *self)
{
    obsrp_backlog *backlog = self->backlog;
    obsrp_pricing *pricing = &backlog->pricing;
    OBSRP_TRY(obsrp_open_cover(backlog));
    double bound = choose_orders(self);
    OBSRP_TRY(obsrp_spend(pricing->budget, 20 * backlog->master.num_orders));
    obsrp_set_prices(backlog, &backlog->root);
    pricing->visit = list_batch;
    pricing->enter = check_patience;
    pricing->patience = pricing->budget->work + (int64_t)(2 * SIZE.most_work);
    pricing->threshold = bound - obsrp_cost_to_beat(backlog) - backlog->root.tour_price;
    int status = obsrp_price(pricing, backlog->cover.orders, backlog->cover.size);
    return status == TOO_MANY ? 0
           : status < 0       ? status
                              : obsrp_search_cover(backlog, bound, INFINITY, SIZE.most_work);
}

int obsrp_search_neighbourhood(obsrp_backlog *backlog)
{
    size_t count = (size_t)backlog->master.num_orders;
    neighbourhood self = {backlog, obsrp_allocate(backlog->master.budget, count, sizeof(int32_t))};
    double *size = &backlog->neighbourhood_size;
    *size = *size == 0 ? SIZE.first : obsrp_min(obsrp_max(*size, 2), (double)count);
    int solved = self.tour_of != NULL ? solve(&self) : OBSRP_ERROR_NO_MEMORY;
    *size *= solved > 0 ? SIZE.growth : SIZE.shrinking;
    obsrp_release(self.tour_of);
    return solved;
}
