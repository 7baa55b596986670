#include "solver/columns/pool.h"

#include <string.h>

#include "solver/core/solution.h"

void obsrp_pool_clear(obsrp_pool *pool)
{
    obsrp_release(pool->columns.data);
    obsrp_release(pool->orders.data);
    obsrp_release(pool->by_orders.slots);
    *pool = (obsrp_pool){0};
}

static bool holds(const obsrp_pool *pool, int32_t column, const int32_t *sorted, int32_t count)
{
    return pool->columns.data[column].num_orders == count &&
           memcmp(obsrp_column_orders(pool, column), sorted, (size_t)count * sizeof *sorted) == 0;
}

/* Leaves the orders sorted after the pool's last. A proof must not rest on a hash. */
int obsrp_pool_find(obsrp_budget *budget, obsrp_pool *pool, const int32_t *orders, int32_t count,
                    int32_t **newest)
{
    OBSRP_TRY(OBSRP_RESERVE(budget, pool->orders, pool->orders.count + (size_t)count));
    OBSRP_TRY(OBSRP_RESERVE(budget, pool->columns, pool->columns.count + 1));
    int32_t *sorted = pool->orders.data + pool->orders.count;
    uint64_t key = 0;
    for (int32_t index = 0; index < count; index++) {
        obsrp_insert_order(sorted, index, orders[index]);
        key += obsrp_scramble((uint64_t)orders[index] + 1);
    }
    do {
        OBSRP_TRY(obsrp_map_enter(budget, &pool->by_orders, key++, newest));
    } while (**newest >= 0 && !holds(pool, **newest, sorted, count));
    budget->work += 4;
    return OBSRP_OK;
}

int32_t obsrp_pool_append(obsrp_pool *pool, int32_t *newest, int32_t count,
                          obsrp_lower_timing timing)
{
    int32_t first =
        *newest >= 0 ? pool->columns.data[*newest].first_order : (int32_t)pool->orders.count;
    pool->orders.count += *newest >= 0 ? 0 : (size_t)count;
    pool->columns.data[pool->columns.count] = (obsrp_pool_column){
        .timing = timing, .first_order = first, .num_orders = count, .sibling = *newest};
    return *newest = (int32_t)pool->columns.count++;
}

int obsrp_pool_add(obsrp_budget *budget, obsrp_pool *pool, const int32_t *orders, int32_t count,
                   obsrp_lower_timing timing)
{
    int32_t *newest;
    OBSRP_TRY(obsrp_pool_find(budget, pool, orders, count, &newest));
    for (int32_t at = *newest; at >= 0; at = pool->columns.data[at].sibling) {
        obsrp_lower_timing other = pool->columns.data[at].timing;
        if (other.walk <= timing.walk && other.floor <= timing.floor) {
            return at;
        }
    }
    return obsrp_pool_append(pool, newest, count, timing);
}
