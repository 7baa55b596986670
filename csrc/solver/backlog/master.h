/* The master program: choose batches of the pool that hold each order once, with the least sum of
 * costs. Its rows are the orders, the number of tours, the team's periods, and the cuts. */
#ifndef OBSRP_MASTER_H
#define OBSRP_MASTER_H

#include "solver/columns/pool.h"
#include "solver/columns/pricing.h"

#define OBSRP_MASTER_ORDERS 1536
/* A level this close to 0 or 1 counts as whole. */
#define OBSRP_WHOLE 1e-5

/* A limit on what the tours hold of a set of orders. A subset-row cut counts their disjoint pairs
 * in each tour, and a capacity cut counts all but the first. */
typedef struct {
    bool is_capacity;
    int32_t limit;
    uint64_t orders[OBSRP_MASTER_ORDERS / 64]; /* of the master */
} obsrp_cut;

static inline void obsrp_cut_add_order(obsrp_cut *cut, int32_t order)
{
    cut->orders[order / 64] |= UINT64_C(1) << order % 64;
}

/* That so many orders with this load need. */
static inline int32_t obsrp_least_tours(const obsrp_problem *problem, double load, int32_t count)
{
    double carts =
        obsrp_max(load / problem->instance->picker.capacity, (double)count / problem->most_orders);
    return (int32_t)ceil(carts * (1 - 1e-8));
}

/* Between from[i] and from[i + 1] the team can work for seconds[i]. */
typedef struct {
    int32_t count;
    double from[OBSRP_MOST_PERIODS + 1], seconds[OBSRP_MOST_PERIODS];
} obsrp_periods;

/* With periods, a column of the pool may be here several times, each with another return. */
typedef struct {
    int32_t column;
    double finish, cost;
    double lower, upper;
    bool is_used; /* in the last solution */
} obsrp_master_column;

/* Any partition costs at least `value` plus the reduced costs of its batches. */
typedef struct {
    double value, tour_price;
    double *prices; /* by order of the problem */
    obsrp_penalties penalties;
    obsrp_time_prices time_prices;
    int32_t num_cuts; /* that have a price */
    /* The limits of the rows that have those prices. */
    double tours, cut_limits[OBSRP_MOST_CUTS], seconds[OBSRP_MOST_PERIODS + 1];
} obsrp_duals;

typedef struct {
    const obsrp_problem *problem;
    obsrp_budget *budget;
    int32_t first, num_orders;
    obsrp_pool pool;
    OBSRP_VECTOR(obsrp_master_column) columns;
    OBSRP_VECTOR(obsrp_cut) cuts;
    obsrp_periods periods;
    double least_tours, most_tours;

    /* The last solution. */
    double *levels; /* by column of the master. A batch's first copy in use stands for them all. */
    double cost;
    obsrp_duals duals;

    size_t columns_sent, cuts_sent; /* to the linear solver */
    obsrp_penalties members;        /* of the cuts that were sent, without prices */
    OBSRP_VECTOR(double) all_levels;
    OBSRP_VECTOR(double) row_duals;
    OBSRP_VECTOR(int32_t) starts;
    OBSRP_VECTOR(int32_t) indices;
    OBSRP_VECTOR(double) values;
    OBSRP_VECTOR(double) numbers;
} obsrp_master;

/* For the orders before `end`. */
int obsrp_duals_init(obsrp_duals *duals, obsrp_budget *budget, int32_t end);
void obsrp_duals_clear(obsrp_duals *duals);
void obsrp_copy_duals(const obsrp_master *master, const obsrp_duals *duals, obsrp_duals *copy);

/* Computes `value` from the prices, which may be any, if none for a period or a cut is below 0. */
void obsrp_value_duals(const obsrp_master *master, obsrp_duals *duals);

/* `dear` is more than any tour is worth. At first an order may be held more than once. */
int obsrp_master_init(obsrp_master *master, const obsrp_problem *problem, obsrp_budget *budget,
                      int32_t first, int32_t end, double dear);
void obsrp_master_clear(obsrp_master *master);

/* Begins again with rows for these periods. It keeps only the pool and the cuts. */
int obsrp_master_add_periods(obsrp_master *master, const obsrp_periods *periods, double dear);

/* Takes in a column of the pool, at its cheapest return for the last duals, unless it is there
 * already. Returns 1 if it was not. */
int obsrp_master_add(obsrp_master *master, int32_t column);
/* The same for a given return, which needs periods. */
int obsrp_master_add_at(obsrp_master *master, int32_t column, double finish);

/* From now on each order is held exactly once. */
int obsrp_master_partition(obsrp_master *master);
int obsrp_master_bound_tours(obsrp_master *master, double least, double most);

/* Gives each column the bounds that `choose` writes to it. */
int obsrp_master_bound_columns(obsrp_master *master,
                               void (*choose)(void *context, obsrp_master_column *column),
                               void *context);

int obsrp_master_solve(obsrp_master *master);

/* After a solve: drops the columns that are furthest from use. */
int obsrp_master_drop_columns(obsrp_master *master);

/* The cheapest return of a column of the pool. Its charge includes the walk. */
obsrp_return obsrp_time_column(const obsrp_master *master, const obsrp_duals *duals,
                               int32_t column);

/* With the price of its time. */
static inline double obsrp_column_cost(const obsrp_master *master, const obsrp_duals *duals,
                                       int32_t column)
{
    return duals->time_prices.count > 0 ? obsrp_time_column(master, duals, column).charge
                                        : master->pool.columns.data[column].cost;
}

/* Its orders' prices and that of a tour, less its penalties. */
static inline double obsrp_column_profit(const obsrp_master *master, const obsrp_duals *duals,
                                         int32_t column)
{
    const int32_t *orders = obsrp_column_orders(&master->pool, column);
    double profit = duals->tour_price;
    obsrp_cut_set due = {0};
    for (int32_t index = 0; index < master->pool.columns.data[column].num_orders; index++) {
        profit += duals->prices[orders[index]] -
                  obsrp_cut_penalty(&duals->penalties, &due, orders[index]);
        obsrp_toggle_cuts(&duals->penalties, &due, orders[index]);
    }
    return profit;
}

static inline double obsrp_reduced_cost(const obsrp_master *master, const obsrp_duals *duals,
                                        int32_t column)
{
    return obsrp_column_cost(master, duals, column) - obsrp_column_profit(master, duals, column);
}

/* Both drop idle cuts, add some that the last solution breaks, and return their number. */
int obsrp_separate_capacity(obsrp_master *master);
int obsrp_separate_cuts(obsrp_master *master, bool with_capacity);

/* Their two parts, each in its own file. */
int obsrp_find_capacity_cuts(obsrp_master *master);
int obsrp_find_subset_cuts(obsrp_master *master);

#endif
