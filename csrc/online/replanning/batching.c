/* Which orders share a tour. */
#include <string.h>

#include "model/bits.h"
#include "online/replanning/plan.h"

/* Of more batches with the same number of orders, only the first are compared by their savings. */
#define MOST_RIVALS 32

int obsrp_plan_cart(obsrp_plan *plan, obsrp_budget *budget, const obsrp_view *view)
{
    plan->entries.count = 0;
    plan->is_backlog = false;
    for (int32_t index = 0; index < view->cart.num_items; index++) {
        OBSRP_PUSH(budget, plan->entries,
                   ((obsrp_entry){view->cart.items[index], OBSRP_IN_CART, 0}));
    }
    return OBSRP_OK;
}

int obsrp_plan_order(obsrp_plan *plan, obsrp_budget *budget, const obsrp_view *view,
                     int32_t position, int32_t tour)
{
    const obsrp_known_order *order = &view->queue[position];
    for (int32_t index = 0; index < order->num_items; index++) {
        obsrp_entry entry = {obsrp_item_of(order, index), position, tour};
        OBSRP_PUSH(budget, plan->entries, entry);
    }
    return OBSRP_OK;
}

void obsrp_unplan_order(obsrp_plan *plan, uint64_t key)
{
    size_t kept = 0;
    for (size_t index = 0; index < plan->entries.count; index++) {
        plan->entries.data[kept] = plan->entries.data[index];
        kept += plan->entries.data[index].item.order != key;
    }
    plan->entries.count = kept;
    plan->is_backlog = false;
}

int obsrp_plan_order_first(obsrp_plan *plan, obsrp_budget *budget, const obsrp_view *view,
                           int32_t position)
{
    const obsrp_known_order *order = &view->queue[position];
    obsrp_unplan_order(plan, order->key);
    OBSRP_TRY(obsrp_plan_order(plan, budget, view, position, 0));
    obsrp_entry *entries = plan->entries.data;
    memmove(entries + order->num_items, entries,
            (plan->entries.count - (size_t)order->num_items) * sizeof *entries);
    for (int32_t index = 0; index < order->num_items; index++) {
        entries[index] = (obsrp_entry){obsrp_item_of(order, index), position, 0};
    }
    return OBSRP_OK;
}

int obsrp_batch_in_sequence(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view)
{
    obsrp_budget *budget = obsrp_planner_budget(planner);
    OBSRP_TRY(obsrp_plan_cart(plan, budget, view));
    double size = 0;
    for (int32_t position = 0; position < view->queue_length; position++) {
        if (!obsrp_is_free(view, &view->queue[position])) {
            continue;
        }
        size += view->queue[position].size;
        if (!obsrp_has_room(view, size)) {
            break;
        }
        OBSRP_TRY(obsrp_plan_order(plan, budget, view, position, 0));
    }
    return OBSRP_OK;
}

int obsrp_batch_short_queue(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view,
                            const obsrp_request *request, bool whole)
{
    int found = obsrp_search_plans(planner, view, request);
    if (found <= 0) {
        return found;
    }
    const obsrp_best_plans *result = &planner->result;
    uint32_t batches[OBSRP_SHORT_ORDERS + 1];
    batches[0] = result->plans[0][result->best[0]].batch;
    int32_t num_tours = 1 + (whole ? obsrp_later_batches(planner, batches + 1) : 0);
    obsrp_budget *budget = obsrp_planner_budget(planner);
    OBSRP_TRY(obsrp_plan_cart(plan, budget, view));
    for (int32_t tour = 0; tour < num_tours; tour++) {
        for (uint32_t rest = batches[tour]; rest != 0; rest &= rest - 1) {
            OBSRP_TRY(obsrp_plan_order(plan, budget, view, obsrp_lowest_bit(rest), tour));
        }
    }
    return 1;
}

static bool is_first_item(const obsrp_view *view, const obsrp_entry *entry)
{
    return entry->item.place == view->queue[entry->position].places;
}

static int32_t count_orders(const obsrp_view *view, const obsrp_entry *entries, int32_t count)
{
    int32_t num_orders = 0;
    for (int32_t index = 0; index < count; index++) {
        num_orders += is_first_item(view, &entries[index]);
    }
    return num_orders;
}

/* The time of a tour for each order alone, as a multiple of that for all together. */
static int measure_savings(obsrp_planner *planner, const obsrp_view *view,
                           const obsrp_entry *entries, int32_t count, obsrp_entry *scratch,
                           double *savings)
{
    obsrp_point depot = view->site->warehouse.depot;
    double setup_time = view->site->picker.setup_time, apart = 0, time;
    for (const obsrp_entry *entry = entries; entry < entries + count; entry++) {
        if (is_first_item(view, entry)) {
            const obsrp_known_order *order = &view->queue[entry->position];
            for (int32_t index = 0; index < order->num_items; index++) {
                scratch[index] = (obsrp_entry){obsrp_item_of(order, index), entry->position, 0};
            }
            OBSRP_TRY(obsrp_route_entries(planner, view, depot, scratch, order->num_items, &time));
            apart += setup_time + time;
        }
    }
    memcpy(scratch, entries, (size_t)count * sizeof *scratch);
    OBSRP_TRY(obsrp_route_entries(planner, view, depot, scratch, count, &time));
    *savings = setup_time + time > 0 ? apart / (setup_time + time) : 1;
    return OBSRP_OK;
}

static void move_to_front(obsrp_plan *plan, size_t first, obsrp_entry *scratch)
{
    obsrp_entry *entries = plan->entries.data;
    int32_t tour = entries[first].tour, count = obsrp_tour_length(plan, first, tour);
    for (int32_t index = obsrp_tour_length(plan, 0, 0); index-- > 0;) {
        entries[index].tour = tour;
    }
    memcpy(scratch, entries + first, (size_t)count * sizeof *entries);
    memmove(entries + count, entries, first * sizeof *entries);
    for (int32_t index = 0; index < count; index++) {
        entries[index] = (obsrp_entry){scratch[index].item, scratch[index].position, 0};
    }
}

int obsrp_select_batch(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view)
{
    size_t total = plan->entries.count, best = 0;
    if (plan->entries.data[total - 1].tour == 0) {
        return OBSRP_OK;
    }
    OBSRP_TRY(OBSRP_RESERVE(obsrp_planner_budget(planner), plan->entries, 2 * total));
    obsrp_entry *entries = plan->entries.data, *scratch = entries + total;
    int32_t most_orders = 0, rivals = 0, count;
    double most_savings = 0, savings;
    for (size_t first = 0; first < total; first += (size_t)count) {
        count = obsrp_tour_length(plan, first, entries[first].tour);
        int32_t num_orders = count_orders(view, entries + first, count);
        if (num_orders < most_orders || (num_orders == most_orders && ++rivals >= MOST_RIVALS)) {
            continue;
        }
        OBSRP_TRY(measure_savings(planner, view, entries + first, count, scratch, &savings));
        if (num_orders > most_orders || savings > most_savings) {
            best = first;
            most_orders = num_orders;
            most_savings = savings;
        }
    }
    if (best > 0) {
        move_to_front(plan, best, scratch);
    }
    return OBSRP_OK;
}
