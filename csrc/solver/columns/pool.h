/* The pool: the batches that pricing has generated, each with one timing. */
#ifndef OBSRP_POOL_H
#define OBSRP_POOL_H

#include "model/index_map.h"
#include "route/route.h"

typedef struct {
    obsrp_lower_timing timing; /* set-up included */
    double cost;               /* at its soonest return */
    double first_due;          /* the soonest of its orders' */
    int32_t first_order, num_orders;
    int32_t sibling; /* an older column with the same orders, or -1 */
    int32_t copies;  /* that the master has of it */
    bool is_fixed;   /* by a dive */
} obsrp_pool_column;

/* All zero is empty. */
typedef struct {
    OBSRP_VECTOR(obsrp_pool_column) columns;
    OBSRP_VECTOR(int32_t) orders;
    obsrp_index_map by_orders;
} obsrp_pool;

void obsrp_pool_clear(obsrp_pool *pool);

/* Returns the number of a column with these orders, which may come in any sequence, and a timing
 * that is no worse. It is added unless there is one. */
int obsrp_pool_add(obsrp_budget *budget, obsrp_pool *pool, const int32_t *orders, int32_t count,
                   obsrp_lower_timing timing);

/* The same in two steps, between which nothing else may use the pool. The first points `newest` at
 * the number of the last column with these orders, or at -1. The second adds one in any case. */
int obsrp_pool_find(obsrp_budget *budget, obsrp_pool *pool, const int32_t *orders, int32_t count,
                    int32_t **newest);
int32_t obsrp_pool_append(obsrp_pool *pool, int32_t *newest, int32_t count,
                          obsrp_lower_timing timing);

/* They ascend. */
static inline const int32_t *obsrp_column_orders(const obsrp_pool *pool, int32_t column)
{
    return pool->orders.data + pool->columns.data[column].first_order;
}

#endif
