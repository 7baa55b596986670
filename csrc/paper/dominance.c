#include "paper/dominance.h"

/* The paper's L and W. */
typedef struct {
    double length, width;
} rectangle;

static bool is_rectangular(const obsrp_warehouse *warehouse)
{
    return obsrp_is_symmetric(warehouse) && warehouse->num_cross_aisles >= 2;
}

/* A depot outside the aisles counts as part of the warehouse, or L + W would not span it. */
static rectangle outline(const obsrp_warehouse *warehouse)
{
    obsrp_point depot = warehouse->depot;
    double left = obsrp_min(warehouse->aisles[0], depot.x);
    double right = obsrp_max(warehouse->aisles[warehouse->num_aisles - 1], depot.x);
    double front = obsrp_min(warehouse->cross_aisles[0], depot.y);
    double back = obsrp_max(warehouse->cross_aisles[warehouse->num_cross_aisles - 1], depot.y);
    return (rectangle){right - left, back - front};
}

/* No two places of the instance are further apart than this. */
static double span(const obsrp_instance *instance)
{
    const obsrp_warehouse *warehouse = &instance->warehouse;
    if (is_rectangular(warehouse)) {
        rectangle sides = outline(warehouse);
        return sides.length + sides.width;
    }
    double out = 0, back = 0;
    for (int32_t item = 0; item < instance->first_item[instance->num_orders]; item++) {
        out = obsrp_max(out, obsrp_distance(warehouse, warehouse->depot, instance->items[item]));
        back = obsrp_max(back, obsrp_distance(warehouse, instance->items[item], warehouse->depot));
    }
    return back + out;
}

static int32_t count_aisles(const obsrp_point *items, int32_t count, obsrp_budget *budget)
{
    int32_t aisles = 0;
    for (int32_t item = 0; item < count; item++) {
        int32_t first = 0;
        while (items[first].x != items[item].x) {
            first++;
        }
        aisles += first == item;
        OBSRP_TRY(obsrp_spend(budget, 1 + first / 16));
    }
    return aisles;
}

/* Some tour for the order alone is no longer than `length`. */
static int bound_solo_tour(const obsrp_instance *instance, int32_t order, obsrp_budget *budget,
                           double *length)
{
    const obsrp_warehouse *warehouse = &instance->warehouse;
    const obsrp_point *items = instance->items + instance->first_item[order];
    int32_t count = instance->first_item[order + 1] - instance->first_item[order];
    if (is_rectangular(warehouse)) {
        rectangle sides = outline(warehouse);
        int32_t aisles = count_aisles(items, count, budget);
        OBSRP_TRY(aisles);
        *length = 2 * sides.length + (aisles + 1) * sides.width;
        return OBSRP_OK;
    }
    *length = obsrp_distance(warehouse, warehouse->depot, items[0]);
    for (int32_t item = 0; item < count; item++) {
        obsrp_point next = item + 1 < count ? items[item + 1] : warehouse->depot;
        *length += obsrp_distance(warehouse, items[item], next);
    }
    return OBSRP_OK;
}

int obsrp_find_margins(const obsrp_instance *instance, unsigned rules, obsrp_budget *budget,
                       obsrp_margins *margins)
{
    double speed = instance->picker.speed, pick_time = instance->picker.pick_time;
    double crossing = span(instance) / speed;
    margins->pick_first = rules & OBSRP_RULE_PICK_FIRST ? 2 * crossing + pick_time : INFINITY;
    margins->deliver_first = rules & OBSRP_RULE_DELIVER_FIRST ? 2 * crossing : INFINITY;
    margins->oldest_first = obsrp_allocate(budget, (size_t)instance->num_orders, sizeof(double));
    if (margins->oldest_first == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    for (int32_t order = 0; order < instance->num_orders; order++) {
        double tour = INFINITY;
        if (rules & OBSRP_RULE_OLDEST_FIRST) {
            OBSRP_TRY(bound_solo_tour(instance, order, budget, &tour));
        }
        int32_t picks = instance->first_item[order + 1] - instance->first_item[order];
        margins->oldest_first[order] = tour / speed + picks * pick_time + crossing;
    }
    return OBSRP_OK;
}
