/* Builds one tour out of a deep queue by cheapest insertion, without routing any candidate.
 *
 * For a sum over the orders, the tour with the least time for each order goes first, as in Smith's
 * rule. For makespan, the order that is dearest alone takes along those that save most. */
#ifndef OBSRP_CLUSTERS_H
#define OBSRP_CLUSTERS_H

#include "model/budget.h"
#include "model/instance.h"
#include "route/timed_tour.h"

/* A longer route passes close to everything, so further stops change no choice. */
#define OBSRP_CLUSTER_STOPS 200

typedef struct {
    const obsrp_stop *stops;
    int32_t num_stops, id;
    double size, work;
    double alone; /* the duration of its own tour */
    double merit; /* as a seed */
} obsrp_pool_order;

typedef struct {
    const obsrp_warehouse *warehouse;
    const obsrp_picker *picker;
    obsrp_objective objective;
    obsrp_budget *budget;
    OBSRP_VECTOR(obsrp_pool_order) pool; /* with the best seeds last */

    obsrp_inserter inserter;
    obsrp_timed_tour route;
    OBSRP_VECTOR(double) detours; /* for each stop of the pool, its cheapest way into the route */
    OBSRP_VECTOR(bool) chosen;
    OBSRP_VECTOR(int32_t) ids;
} obsrp_clusters;

typedef struct {
    obsrp_point origin;
    double duration;              /* of the tour with no stop */
    const obsrp_pool_order *cart; /* the only seed, unless it is NULL */
    int32_t cart_orders, most_orders, most_seeds;
    int32_t num_waiting; /* an order joins only if that pays for so many, or with 0 if it fits */
    bool tries_orders;   /* in place of estimates: slower, and tours are some 2% shorter */
    int64_t work_limit;  /* beyond which no further seed is tried */
} obsrp_cluster_request;

/* Empties the pool. Before the first call, `clusters` has to be all zero. */
void obsrp_open_pool(obsrp_clusters *clusters, const obsrp_warehouse *warehouse,
                     const obsrp_picker *picker, obsrp_objective objective, obsrp_budget *budget);
void obsrp_clusters_clear(obsrp_clusters *clusters);

/* An order with more of this is the better seed. */
static inline double obsrp_seed_merit(obsrp_objective objective, double alone, double work)
{
    return obsrp_is_sum(objective) ? -alone : alone - work;
}

/* Sets an order's `alone` by insertion, and its `merit`. */
int obsrp_measure_alone(obsrp_clusters *clusters, obsrp_pool_order *order);

/* Writes the ids of the best tour's orders, with the seed first, and returns their number. */
int obsrp_best_cluster(obsrp_clusters *clusters, const obsrp_cluster_request *request,
                       int32_t *ids);

#endif
