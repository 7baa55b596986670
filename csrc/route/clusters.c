#include "route/clusters.h"

#include <string.h>

/* An order that is dear alone will be dear in any later tour too, so this much of its own tour
 * counts as saved by taking it now. These did best on overloaded shifts with carts of 2 to 10. */
#define SUM_CREDIT 0.2
#define MAKESPAN_CREDIT 0.8

typedef struct {
    obsrp_clusters *scratch;
    const obsrp_cluster_request *request;
    int64_t start; /* the budget's work before the first seed */
    int32_t num_orders;
    double load, duration;
    double beyond_route; /* the part of the duration that the route does not hold */
} cluster;

void obsrp_open_pool(obsrp_clusters *clusters, const obsrp_warehouse *warehouse,
                     const obsrp_picker *picker, obsrp_objective objective, obsrp_budget *budget)
{
    clusters->warehouse = warehouse;
    clusters->picker = picker;
    clusters->objective = objective;
    clusters->budget = budget;
    clusters->inserter =
        (obsrp_inserter){warehouse, picker->speed, budget, .trial = clusters->inserter.trial};
    clusters->pool.count = 0;
}

void obsrp_clusters_clear(obsrp_clusters *clusters)
{
    obsrp_release(clusters->pool.data);
    obsrp_release(clusters->detours.data);
    obsrp_release(clusters->chosen.data);
    obsrp_release(clusters->ids.data);
    obsrp_release(clusters->inserter.trial.steps.data);
    obsrp_release(clusters->route.steps.data);
}

/* Lets the pool's stops join on either side of the route's stop with this id. Legs that are gone
 * keep their detours, which are only estimates. */
static int offer_legs(obsrp_clusters *scratch, int32_t id)
{
    const obsrp_step *first = scratch->route.steps.data, *step = first;
    while (step->id != id) {
        step++;
    }
    obsrp_point from = step > first ? step[-1].stop.place : scratch->route.origin;
    obsrp_point middle = step->stop.place, to = step[1].stop.place;
    const obsrp_warehouse *warehouse = scratch->warehouse;
    double before = obsrp_distance(warehouse, from, middle);
    double after = obsrp_distance(warehouse, middle, to);
    double *detour = scratch->detours.data;
    for (size_t index = 0; index < scratch->pool.count; index++) {
        const obsrp_pool_order *order = &scratch->pool.data[index];
        for (int32_t stop = 0; stop < order->num_stops; stop++, detour++) {
            obsrp_point place = order->stops[stop].place;
            double way = obsrp_min(obsrp_distance(warehouse, from, place) - before,
                                   obsrp_distance(warehouse, place, to) - after);
            *detour = obsrp_min(*detour, way + obsrp_distance(warehouse, middle, place));
        }
    }
    /* Each distance looks at every cross-aisle. */
    int64_t effort = 1 + 6 * (warehouse->num_cross_aisles / 16);
    return obsrp_spend(scratch->budget, 1 + effort * (int64_t)scratch->detours.count / 2);
}

/* Those of an order's stops that the route has room for. `work` is what the others take. */
static obsrp_new_stops stops_of(const obsrp_clusters *scratch, const obsrp_pool_order *order,
                                double *work)
{
    int32_t count = obsrp_num_stops(&scratch->route), room = OBSRP_CLUSTER_STOPS - 2 - count;
    obsrp_new_stops added = {order->stops, order->num_stops < room ? order->num_stops : room,
                             count};
    *work = order->work;
    for (int32_t stop = 0; stop < added.count; stop++) {
        *work -= added.stops[stop].work;
    }
    return added;
}

/* The time that an order adds, by inserting it into a copy of the route. */
static int try_order(obsrp_clusters *scratch, const obsrp_pool_order *order, double *extra)
{
    obsrp_new_stops added = stops_of(scratch, order, extra);
    obsrp_timing timing;
    OBSRP_TRY(obsrp_time_with_stops(&scratch->inserter, &scratch->route, added,
                                    OBSRP_SHORTEST_DETOUR, INFINITY, &timing));
    *extra += timing.walk - scratch->route.timing.walk;
    return OBSRP_OK;
}

static int add_order(cluster *self, const obsrp_pool_order *order)
{
    obsrp_clusters *scratch = self->scratch;
    double other_work;
    obsrp_new_stops added = stops_of(scratch, order, &other_work);
    for (int32_t stop = 0; stop < added.count; stop++) {
        obsrp_new_stops one = {added.stops + stop, 1, added.first_id + stop};
        OBSRP_TRY(obsrp_insert_into_tour(&scratch->inserter, &scratch->route, one,
                                         OBSRP_SHORTEST_DETOUR));
        OBSRP_TRY(self->request->tries_orders ? OBSRP_OK : offer_legs(scratch, one.first_id));
    }
    OBSRP_PUSH(scratch->budget, scratch->ids, order->id);
    self->num_orders += order == self->request->cart ? self->request->cart_orders : 1;
    self->load += order->size;
    self->beyond_route += other_work;
    self->duration = scratch->route.timing.walk + self->beyond_route;
    return obsrp_spend(scratch->budget, 1 + (int64_t)scratch->pool.count / 4);
}

/* Against a tour of its own straight afterwards, an order saves time for all that are left, but
 * in a sum delays those already taken. */
static bool pays(const cluster *self, double extra, double alone)
{
    int32_t left = self->request->num_waiting - self->num_orders;
    double delay = obsrp_is_sum(self->scratch->objective) ? extra * self->num_orders : 0;
    return self->request->num_waiting == 0 || (alone - extra) * left > delay;
}

/* Finds the position in the pool of the best order to add, or -1. Far beyond the work limit, the
 * first that pays will do. */
static int choose_companion(const cluster *self, int32_t *best)
{
    obsrp_clusters *scratch = self->scratch;
    const obsrp_picker *picker = scratch->picker;
    const double *detour = scratch->detours.data;
    double least = INFINITY;
    *best = -1;
    for (size_t index = 0; index < scratch->pool.count; index++) {
        const obsrp_pool_order *order = &scratch->pool.data[index];
        double metres = 0;
        for (int32_t stop = 0; stop < order->num_stops; stop++) {
            metres += *detour++;
        }
        if (scratch->chosen.data[index] || !obsrp_fits(picker, self->load + order->size)) {
            continue;
        }
        double extra = obsrp_min(order->work + metres / picker->speed, order->alone);
        OBSRP_TRY(self->request->tries_orders ? try_order(scratch, order, &extra) : OBSRP_OK);
        double room = self->duration * order->size / picker->capacity;
        double cost = obsrp_is_sum(scratch->objective)
                          ? extra + room - SUM_CREDIT * order->alone
                          : (extra - order->work - MAKESPAN_CREDIT * (order->alone - order->work)) /
                                order->size;
        if (cost < least && pays(self, extra, order->alone)) {
            least = cost;
            *best = (int32_t)index;
        }
        if (*best >= 0 && (scratch->budget->work - self->start) / 4 > self->request->work_limit) {
            break;
        }
    }
    return OBSRP_OK;
}

static int build(cluster *self, const obsrp_pool_order *seed)
{
    obsrp_clusters *scratch = self->scratch;
    scratch->detours.count = scratch->chosen.count = scratch->ids.count = 0;
    OBSRP_TRY(obsrp_start_tour(&scratch->inserter, &scratch->route, self->request->origin,
                               self->duration));
    self->beyond_route = self->duration - scratch->route.timing.walk;
    for (size_t index = 0; index < scratch->pool.count; index++) {
        OBSRP_PUSH(scratch->budget, scratch->chosen, scratch->pool.data[index].id == seed->id);
        for (int32_t stop = 0; stop < scratch->pool.data[index].num_stops; stop++) {
            OBSRP_PUSH(scratch->budget, scratch->detours, INFINITY);
        }
    }
    OBSRP_TRY(add_order(self, seed));
    for (int32_t next; (int32_t)scratch->ids.count < self->request->most_orders;) {
        OBSRP_TRY(choose_companion(self, &next));
        if (next < 0) {
            break;
        }
        scratch->chosen.data[next] = true;
        OBSRP_TRY(add_order(self, &scratch->pool.data[next]));
    }
    return OBSRP_OK;
}

int obsrp_measure_alone(obsrp_clusters *clusters, obsrp_pool_order *order)
{
    obsrp_cluster_request request = {.origin = clusters->warehouse->depot};
    cluster self = {clusters, &request, 0, 0, 0, clusters->picker->setup_time, 0};
    size_t size = clusters->pool.count;
    clusters->pool.count = 0;
    int status = build(&self, order);
    clusters->pool.count = size;
    order->alone = self.duration;
    order->merit = obsrp_seed_merit(clusters->objective, order->alone, order->work);
    return status;
}

int obsrp_best_cluster(obsrp_clusters *clusters, const obsrp_cluster_request *request, int32_t *ids)
{
    const obsrp_pool_order *cart = request->cart;
    size_t seeds =
        cart != NULL || !obsrp_is_sum(clusters->objective) ? 1 : (size_t)request->most_seeds;
    size_t size = clusters->pool.count, count = 0;
    int64_t work = clusters->budget->work;
    double least = INFINITY;
    for (size_t seed = 0; seed < seeds && (cart != NULL || seed < size) &&
                          clusters->budget->work - work <= request->work_limit;
         seed++) {
        cluster self = {clusters, request, work, 0, 0, request->duration, 0};
        OBSRP_TRY(build(&self, cart != NULL ? cart : &clusters->pool.data[size - 1 - seed]));
        if (self.duration / self.num_orders < least) {
            least = self.duration / self.num_orders;
            memcpy(ids, clusters->ids.data, (count = clusters->ids.count) * sizeof *ids);
        }
    }
    return (int)count;
}
