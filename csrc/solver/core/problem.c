#include "solver/core/problem.h"

#include <stdlib.h>

#include "solver/core/hours.h"

#define ROUND_TIME 65536
#define TWIN_REACH 32

typedef struct {
    obsrp_point place;
    int32_t item;
} placed_item;

static int by_place(const void *left, const void *right)
{
    const placed_item *a = left, *b = right;
    if (a->place.x != b->place.x) {
        return a->place.x < b->place.x ? -1 : 1;
    }
    if (a->place.y != b->place.y) {
        return a->place.y < b->place.y ? -1 : 1;
    }
    return a->item - b->item;
}

static int32_t add_stop(obsrp_problem *problem, int32_t order, obsrp_point place, int32_t item)
{
    int32_t stop = problem->first_stop[order + 1]++;
    problem->stops[stop] =
        (obsrp_stop){place, problem->instance->release[order] - problem->time_zero, 0};
    problem->owner[stop] = order;
    problem->first_item[stop] = problem->first_item[stop + 1] = item;
    return stop;
}

static void gather_stops(obsrp_problem *problem, int32_t order, placed_item *sorted)
{
    const obsrp_instance *instance = problem->instance;
    int32_t first = instance->first_item[order], count = instance->first_item[order + 1] - first;
    for (int32_t index = 0; index < count; index++) {
        sorted[index] = (placed_item){instance->items[first + index], first + index};
    }
    qsort(sorted, (size_t)count, sizeof *sorted, by_place);
    problem->first_stop[order + 1] = problem->first_stop[order];
    if (count == 0) {
        /* A cart with nothing left to pick still has to be walked home. */
        add_stop(problem, order, problem->opening.place, first);
    }
    for (int32_t index = 0, stop = 0; index < count; index++) {
        if (index == 0 || !obsrp_same_place(sorted[index].place, sorted[index - 1].place)) {
            stop = add_stop(problem, order, sorted[index].place, first + index);
        }
        problem->items[problem->first_item[stop + 1]++] = sorted[index].item;
        problem->stops[stop].work += instance->picker.pick_time;
    }
}

void obsrp_set_solo(obsrp_problem *problem, int32_t order, obsrp_lower_timing solo)
{
    obsrp_order *facts = &problem->orders[order];
    double part = facts->size / problem->instance->picker.capacity * (1 - 1e-9);
    facts->solo = solo;
    facts->share = facts->work + (solo.walk - facts->work) * part;
}

/* Bounds the order's tour by its farthest stop. Routing sharpens that later, if there is time. */
static void describe_order(obsrp_problem *problem, int32_t order)
{
    const obsrp_instance *instance = problem->instance;
    bool cart = obsrp_is_cart(problem, order);
    obsrp_point origin = cart ? problem->opening.place : instance->warehouse.depot;
    double setup = cart ? 0 : instance->picker.setup_time, work = 0, round_trip = 0, way_home = 0;
    for (int32_t stop = problem->first_stop[order]; stop < problem->first_stop[order + 1]; stop++) {
        obsrp_point place = problem->stops[stop].place;
        double out = setup + obsrp_walk_time(instance, origin, place);
        double home = obsrp_walk_time(instance, place, instance->warehouse.depot);
        work += problem->stops[stop].work;
        round_trip = obsrp_max(round_trip, out + home);
        way_home = obsrp_max(way_home, home);
    }
    double release = instance->release[order] - problem->time_zero;
    double due = instance->due != NULL ? instance->due[order] - problem->time_zero : INFINITY;
    obsrp_order_cost cost = obsrp_cost_of(problem->objective, release, due);
    int32_t count = cart ? problem->opening.cart_orders : 1;
    cost.rate *= count;
    cost.late_rate *= count;
    problem->orders[order] = (obsrp_order){
        .release = release,
        .size = instance->size[order],
        .due = cost.late_rate > 0 ? due : INFINITY,
        .cost = cost,
        .counts = obsrp_is_sum(problem->objective) ? cost.rate + cost.late_rate > 0 : count > 0,
        .work = work};
    obsrp_set_solo(problem, order,
                   (obsrp_lower_timing){work + round_trip, release + work + way_home});
}

static bool are_alike(const obsrp_problem *problem, int32_t one, int32_t other)
{
    const obsrp_order *a = &problem->orders[one], *b = &problem->orders[other];
    const int32_t *first = problem->first_stop;
    bool alike = a->solo.walk == b->solo.walk && a->size == b->size && a->counts == b->counts &&
                 first[one + 1] - first[one] == first[other + 1] - first[other];
    for (int32_t at = 0; alike && at < first[one + 1] - first[one]; at++) {
        const obsrp_stop *own = &problem->stops[first[one] + at],
                         *its = &problem->stops[first[other] + at];
        alike = obsrp_same_place(own->place, its->place) && own->work == its->work;
    }
    return alike;
}

/* In a team the tour that picks first may be back last, so only one picker has twins. */
static int32_t find_twin(const obsrp_problem *problem, int32_t order)
{
    int32_t last = problem->num_pickers > 1
                       ? order
                       : (int32_t)obsrp_max(problem->opening.in_tour, order - TWIN_REACH);
    for (int32_t other = order - 1; other >= last; other--) {
        if (are_alike(problem, other, order) &&
            problem->orders[other].due <= problem->orders[order].due) {
            return other;
        }
    }
    return -1;
}

/* Rounding grows with the clock, so times count from shortly before the first tour. A round number
 * makes the subtraction exact. */
static void set_clock(obsrp_problem *problem)
{
    const obsrp_instance *instance = problem->instance;
    const int32_t *first_item = instance->first_item;
    for (int32_t item = first_item[problem->opening.in_tour];
         item < first_item[problem->num_orders]; item++) {
        double out = obsrp_walk_time(instance, instance->warehouse.depot, instance->items[item]);
        problem->reach = obsrp_max(problem->reach, instance->picker.setup_time + out);
    }
    double leaving = obsrp_max(instance->release[0] - problem->reach, 0);
    problem->time_zero = floor(leaving / ROUND_TIME) * ROUND_TIME;
    problem->earliest = problem->opening.time =
        obsrp_max(problem->opening.time - problem->time_zero, 0);
    if (problem->opening.in_tour) {
        problem->earliest -=
            instance->picker.setup_time +
            obsrp_walk_time(instance, instance->warehouse.depot, problem->opening.place);
    }
}

static void measure_limits(obsrp_problem *problem)
{
    const obsrp_picker *picker = &problem->instance->picker;
    double smallest = picker->capacity, longest = 0, horizon = problem->opening.time;
    for (int32_t order = problem->opening.in_tour; order < problem->num_orders; order++) {
        const obsrp_order *facts = &problem->orders[order];
        smallest = obsrp_min(smallest, facts->size);
        longest = obsrp_max(longest, facts->solo.walk);
        horizon = obsrp_max(horizon, facts->release) + facts->solo.walk;
    }
    double fitting = picker->capacity * (1 + 2e-9) / smallest + problem->opening.in_tour;
    problem->most_orders = (int32_t)obsrp_min(fitting, problem->num_orders);
    problem->tolerance = 1e-9 * obsrp_min(longest, 1e3) + 1e-14 * horizon;
}

int obsrp_problem_init(obsrp_problem *problem, const obsrp_instance *instance,
                       const obsrp_solve_options *options, obsrp_budget *budget)
{
    size_t orders = (size_t)instance->num_orders, items = (size_t)instance->first_item[orders] + 1;
    *problem = (obsrp_problem){
        .instance = instance,
        .objective = obsrp_in_units(options->objective),
        .unit = obsrp_unit_of(options->objective),
        .opening = options->opening,
        .without = options->without,
        .linear_solver = options->linear_solver,
        .num_orders = instance->num_orders,
        .num_pickers =
            (int32_t)obsrp_min(obsrp_max(instance->picker.count, 1), instance->num_orders),
        .orders = obsrp_allocate(budget, orders, sizeof(obsrp_order)),
        .first_stop = obsrp_allocate(budget, orders + 1, sizeof(int32_t)),
        .stops = obsrp_allocate(budget, items, sizeof(obsrp_stop)),
        .owner = obsrp_allocate(budget, items, sizeof(int32_t)),
        .first_item = obsrp_allocate(budget, items + 1, sizeof(int32_t)),
        .items = obsrp_allocate(budget, items, sizeof(int32_t)),
    };
    placed_item *sorted = obsrp_allocate(budget, items, sizeof *sorted);
    if (!problem->orders || !problem->first_stop || !problem->stops || !problem->owner ||
        !problem->first_item || !problem->items || !sorted) {
        obsrp_release(sorted);
        return OBSRP_ERROR_NO_MEMORY;
    }
    set_clock(problem);
    for (int32_t order = 0; order < problem->num_orders; order++) {
        gather_stops(problem, order, sorted);
        describe_order(problem, order);
        problem->orders[order].twin = find_twin(problem, order);
    }
    obsrp_release(sorted);
    OBSRP_TRY(obsrp_set_hours(problem, budget));
    measure_limits(problem);
    return OBSRP_OK;
}

static int32_t count_batches(const obsrp_problem *problem, int32_t order, int32_t end, double load,
                             int32_t most)
{
    int32_t count = 0;
    for (; order < end && count <= most; order++) {
        double new_load = load + problem->orders[order].size;
        if (obsrp_fits(&problem->instance->picker, new_load)) {
            count += 1 + count_batches(problem, order + 1, end, new_load, most - count - 1);
        }
    }
    return count;
}

int32_t obsrp_count_batches(const obsrp_problem *problem, int32_t first, int32_t end, int32_t most)
{
    return count_batches(problem, first, end, 0, most);
}

void obsrp_problem_clear(obsrp_problem *problem)
{
    obsrp_release((void *)problem->roster.windows);
    obsrp_release(problem->staffing);
    obsrp_release(problem->orders);
    obsrp_release(problem->first_stop);
    obsrp_release(problem->stops);
    obsrp_release(problem->owner);
    obsrp_release(problem->first_item);
    obsrp_release(problem->items);
}
