/* The batching rules that warehouses use. Each adds orders of the queue to the cart's tour. */
#include <stdlib.h>

#include "online/replanning/plan.h"

/* The savings rule compares all pairs of the oldest orders: so many cartloads, within limits. */
#define SAVINGS_CARTLOADS 4
#define LEAST_SAVINGS_ORDERS 32
#define MOST_SAVINGS_ORDERS 256

static int by_key(const void *one, const void *other)
{
    const obsrp_ranked *first = one, *second = other;
    return first->key != second->key ? (first->key > second->key ? 1 : -1)
                                     : first->index - second->index;
}

void obsrp_sort_ranked(obsrp_ranked *ranking, size_t count)
{
    if (count > 1) {
        qsort(ranking, count, sizeof *ranking, by_key);
    }
}

/* The free order that follows `last` by due time and then by position, or -1. */
static int32_t next_due(const obsrp_view *view, obsrp_ranked last)
{
    obsrp_ranked best = {INFINITY, -1};
    for (int32_t position = 0; position < view->queue_length; position++) {
        double due = view->queue[position].due;
        if ((due < best.key || best.index < 0) &&
            (due > last.key || (due == last.key && position > last.index)) &&
            obsrp_is_free(view, &view->queue[position])) {
            best = (obsrp_ranked){due, position};
        }
    }
    return best.index;
}

int obsrp_batch_by_due(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view)
{
    obsrp_budget *budget = obsrp_planner_budget(planner);
    OBSRP_TRY(obsrp_plan_cart(plan, budget, view));
    double size = 0;
    for (obsrp_ranked last = {-INFINITY, -1}; (last.index = next_due(view, last)) >= 0;) {
        last.key = view->queue[last.index].due;
        size += view->queue[last.index].size;
        if (!obsrp_has_room(view, size)) {
            break;
        }
        OBSRP_TRY(obsrp_plan_order(plan, budget, view, last.index, 0));
    }
    return OBSRP_OK;
}

/* Lists the oldest free orders in the planner's ranking, with a key of 0. */
static int list_free(obsrp_planner *planner, const obsrp_view *view, size_t least, double room,
                     size_t most)
{
    planner->ranking.count = 0;
    for (int32_t position = 0;
         position < view->queue_length && planner->ranking.count < (room > 0 ? most : least);
         position++) {
        if (obsrp_is_free(view, &view->queue[position])) {
            OBSRP_PUSH(obsrp_planner_budget(planner), planner->ranking,
                       ((obsrp_ranked){0, position}));
            room -= view->queue[position].size;
        }
    }
    return OBSRP_OK;
}

/* Takes the entries from `first` on into `nearest`, which has each listed item's distance from the
 * batch. Returns the listed order that fits and has the least sum of those, or NULL. */
static obsrp_ranked *nearest_order(obsrp_planner *planner, const obsrp_view *view,
                                   const obsrp_plan *plan, size_t first, double size,
                                   double *nearest)
{
    obsrp_ranked *best = NULL;
    for (size_t index = 0; index < planner->ranking.count; index++) {
        obsrp_ranked *listed = &planner->ranking.data[index];
        const obsrp_known_order *order = &view->queue[listed->index];
        if (listed->key < INFINITY && obsrp_has_room(view, size + order->size)) {
            listed->key = 0;
            for (int32_t item = 0; item < order->num_items; item++) {
                for (size_t entry = first; entry < plan->entries.count; entry++) {
                    nearest[item] = obsrp_min(nearest[item],
                                              obsrp_distance(&view->site->warehouse,
                                                             *plan->entries.data[entry].item.place,
                                                             order->places[item]));
                }
                listed->key += plan->entries.count > 0 ? nearest[item] : 0;
            }
            best = best == NULL || listed->key < best->key ? listed : best;
        }
        nearest += order->num_items;
    }
    return best;
}

int obsrp_batch_by_seed(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view)
{
    obsrp_budget *budget = obsrp_planner_budget(planner);
    OBSRP_TRY(obsrp_plan_cart(plan, budget, view));
    OBSRP_TRY(list_free(planner, view, 0, INFINITY, OBSRP_MOST_PLANNED));
    planner->numbers.count = 0;
    for (size_t index = 0; index < planner->ranking.count; index++) {
        for (int32_t item = view->queue[planner->ranking.data[index].index].num_items; item > 0;
             item--) {
            OBSRP_PUSH(budget, planner->numbers, INFINITY);
        }
    }
    /* While the batch is empty all are equally near, so the oldest is the seed. */
    double size = 0;
    size_t first = 0;
    for (obsrp_ranked *next;
         (next = nearest_order(planner, view, plan, first, size, planner->numbers.data));) {
        first = plan->entries.count;
        size += view->queue[next->index].size;
        next->key = INFINITY;
        OBSRP_TRY(obsrp_plan_order(plan, budget, view, next->index, 0));
    }
    return OBSRP_OK;
}

/* The duration of a tour for one order, or for two, by cheapest insertion. */
static int measure_tour(obsrp_planner *planner, const obsrp_known_order *one,
                        const obsrp_known_order *other, double *duration)
{
    planner->stops.count = 0;
    for (const obsrp_known_order *order = one; order != NULL; order = order == one ? other : NULL) {
        for (int32_t item = 0; item < order->num_items && item < OBSRP_CLUSTER_STOPS / 2; item++) {
            OBSRP_PUSH(obsrp_planner_budget(planner), planner->stops,
                       ((obsrp_stop){order->places[item], 0, 0}));
        }
    }
    obsrp_pool_order both = {.stops = planner->stops.data,
                             .num_stops = (int32_t)planner->stops.count};
    OBSRP_TRY(obsrp_measure_alone(&planner->clusters, &both));
    *duration = both.alone;
    return OBSRP_OK;
}

/* Appends the pairs of the `count` listed orders to the ranking, by descending savings. */
static int rank_pairs(obsrp_planner *planner, const obsrp_view *view, int32_t count)
{
    const obsrp_site *site = view->site;
    obsrp_budget *budget = obsrp_planner_budget(planner);
    obsrp_open_pool(&planner->clusters, &site->warehouse, &site->picker, view->objective, budget);
    planner->clusters.inserter.is_literal = true;
    for (int32_t second = 0; second < count; second++) {
        const obsrp_known_order *order = &view->queue[planner->ranking.data[second].index];
        OBSRP_TRY(measure_tour(planner, order, NULL, &planner->ranking.data[second].key));
        for (int32_t first = 0; first < second; first++) {
            const obsrp_ranked *listed = planner->ranking.data;
            double together;
            OBSRP_TRY(measure_tour(planner, &view->queue[listed[first].index], order, &together));
            obsrp_ranked pair = {together - listed[first].key - listed[second].key,
                                 first * count + second};
            OBSRP_PUSH(budget, planner->ranking, pair);
        }
    }
    obsrp_sort_ranked(planner->ranking.data + count, planner->ranking.count - (size_t)count);
    return OBSRP_OK;
}

int obsrp_batch_by_savings(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view)
{
    const obsrp_picker *picker = &view->site->picker;
    OBSRP_TRY(obsrp_plan_cart(plan, obsrp_planner_budget(planner), view));
    OBSRP_TRY(list_free(planner, view, LEAST_SAVINGS_ORDERS, SAVINGS_CARTLOADS * picker->capacity,
                        MOST_SAVINGS_ORDERS));
    int32_t count = (int32_t)planner->ranking.count, batch[MOST_SAVINGS_ORDERS];
    double load[MOST_SAVINGS_ORDERS];
    if (count == 0) {
        return OBSRP_OK;
    }
    OBSRP_TRY(rank_pairs(planner, view, count));
    const obsrp_ranked *listed = planner->ranking.data;
    for (int32_t index = 0; index < count; index++) {
        batch[index] = index;
        load[index] = view->queue[listed[index].index].size;
    }
    for (const obsrp_ranked *pair = listed + count; pair < listed + planner->ranking.count;
         pair++) {
        int32_t kept = batch[pair->index / count], merged = batch[pair->index % count];
        if (kept != merged && obsrp_has_room(view, load[kept] + load[merged])) {
            load[kept] += load[merged];
            for (int32_t index = 0; index < count; index++) {
                batch[index] = batch[index] == merged ? kept : batch[index];
            }
        }
    }
    for (int32_t index = 0; index < count && obsrp_has_room(view, load[batch[0]]); index++) {
        if (batch[index] == batch[0]) {
            OBSRP_TRY(obsrp_plan_order(plan, obsrp_planner_budget(planner), view,
                                       listed[index].index, 0));
        }
    }
    return OBSRP_OK;
}
