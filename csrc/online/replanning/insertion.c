/* Tours out of a long queue, by the rule of route/clusters.h. Spread over hundreds of orders, the
 * solver's budget would hardly improve the one tour that is about to be walked. */
#include <stdlib.h>

#include "online/replanning/plan.h"

/* So many orders are tried as the first, within half of the work limit. */
#define MOST_SEEDS 12

/* However little the work, the window has this many orders more than fit in the cart. */
#define LEAST_RIVALS 8

/* Takes in as many orders as the work allows, and counts their items with the cart's. Each order of
 * the tour costs a pass over the tour for each item in the window. */
static int32_t choose_window(const obsrp_view *view, double work_limit, int32_t *items)
{
    double load = 0, tour_items = 0;
    int32_t count = 0, rivals = 0;
    for (*items = view->cart.num_items; count < view->queue_length; count++) {
        const obsrp_known_order *order = &view->queue[count];
        if (count == OBSRP_MOST_PLANNED ||
            (rivals >= LEAST_RIVALS && *items * (count - rivals) * tour_items / 2 > work_limit)) {
            break;
        }
        *items += order->num_items;
        load += order->released ? order->size : 0;
        bool fits = obsrp_fits(&view->site->picker, load);
        tour_items += fits ? order->num_items : 0;
        rivals += !fits;
    }
    return count;
}

static int by_merit(const void *one, const void *other)
{
    const obsrp_pool_order *first = one, *second = other;
    return first->merit != second->merit ? (first->merit > second->merit ? 1 : -1)
                                         : second->id - first->id;
}

/* Pools the released orders of the window. The planner's stops are the cart's and then theirs. */
static int fill_pool(obsrp_planner *planner, const obsrp_view *view, int32_t window)
{
    const obsrp_site *site = view->site;
    obsrp_clusters *clusters = &planner->clusters;
    obsrp_stop *stop = planner->stops.data;
    for (int32_t index = 0; index < view->cart.num_items; index++) {
        *stop++ = (obsrp_stop){*view->cart.items[index].place, 0, 0};
    }
    for (int32_t position = 0; position < window; position++) {
        const obsrp_known_order *known = &view->queue[position];
        obsrp_pool_order order = {stop,
                                  known->num_items,
                                  position,
                                  known->size,
                                  known->num_items * site->picker.pick_time,
                                  0,
                                  0};
        for (int32_t index = 0; index < known->num_items; index++) {
            *stop++ = (obsrp_stop){known->places[index], 0, 0};
        }
        if (known->released) {
            OBSRP_TRY(obsrp_measure_alone(clusters, &order));
            /* Nothing repacks these tours later, so large orders go first, as in bin packing. */
            if (!obsrp_is_sum(view->objective)) {
                order.merit += order.alone * order.size / site->picker.capacity;
            }
            OBSRP_PUSH(clusters->budget, clusters->pool, order);
        }
    }
    if (clusters->pool.count > 1) {
        qsort(clusters->pool.data, clusters->pool.count, sizeof *clusters->pool.data, by_merit);
    }
    return OBSRP_OK;
}

static void leave_pool(obsrp_clusters *clusters, int32_t position)
{
    size_t kept = 0;
    for (size_t index = 0; index < clusters->pool.count; index++) {
        clusters->pool.data[kept] = clusters->pool.data[index];
        kept += clusters->pool.data[index].id != position;
    }
    clusters->pool.count = kept;
}

int obsrp_batch_by_insertion(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view,
                             int64_t work_limit, bool whole)
{
    const obsrp_site *site = view->site;
    obsrp_budget *budget = obsrp_planner_budget(planner);
    obsrp_clusters *clusters = &planner->clusters;
    obsrp_open_pool(clusters, &site->warehouse, &site->picker, view->objective, budget);
    int32_t items, window = choose_window(view, whole ? INFINITY : (double)work_limit, &items);
    OBSRP_TRY(OBSRP_RESERVE(budget, planner->stops, items));
    OBSRP_TRY(OBSRP_RESERVE(budget, planner->sequence, window + 1));
    OBSRP_TRY(fill_pool(planner, view, window));
    obsrp_pool_order cart = {planner->stops.data,
                             view->cart.num_items,
                             OBSRP_IN_CART,
                             view->cart.load,
                             view->cart.num_items * site->picker.pick_time,
                             0,
                             0};
    obsrp_cluster_request request = {.origin = view->place,
                                     .cart = view->cart.num_orders > 0 ? &cart : NULL,
                                     .cart_orders = view->cart.num_orders,
                                     .most_orders = INT32_MAX,
                                     .most_seeds = MOST_SEEDS,
                                     .num_waiting = view->queue_length - view->num_unreleased +
                                                    view->cart.num_orders,
                                     .tries_orders = true,
                                     .work_limit = work_limit / 2};
    OBSRP_TRY(obsrp_plan_cart(plan, budget, view));
    for (int32_t tour = 0; tour == 0 || (whole && clusters->pool.count > 0); tour++) {
        int32_t *positions = planner->sequence.data, count;
        request.duration = site->picker.setup_time + obsrp_walk_home(site, request.origin);
        OBSRP_TRY(count = obsrp_best_cluster(clusters, &request, positions));
        for (int32_t index = request.cart != NULL; index < count; index++) {
            OBSRP_TRY(obsrp_plan_order(plan, budget, view, positions[index], tour));
            leave_pool(clusters, positions[index]);
        }
        request.num_waiting -= count + (request.cart != NULL ? request.cart_orders - 1 : 0);
        request.origin = site->warehouse.depot;
        request.cart = NULL;
    }
    /* The solver values its start by the routes as they are given. */
    for (size_t first = 0, count; whole && first < plan->entries.count; first += count) {
        obsrp_entry *entries = plan->entries.data + first;
        obsrp_point origin = entries->tour == 0 ? view->place : site->warehouse.depot;
        count = (size_t)obsrp_tour_length(plan, first, entries->tour);
        OBSRP_TRY(obsrp_route_entries(planner, view, origin, entries, (int32_t)count, NULL));
    }
    return OBSRP_OK;
}
