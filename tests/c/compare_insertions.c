/* The insertion kernel against trying every position of a stop and timing the tour afresh. All
 * times are whole seconds, so the two have to agree exactly. */
#include <stdio.h>

#include "demand/random.h"
#include "route/timed_tour.h"

#define STOPS 12
#define CASES 3000

static obsrp_timing time_afresh(const obsrp_warehouse *warehouse, const obsrp_timed_tour *tour,
                                const obsrp_stop *added, int32_t position)
{
    obsrp_timing timing = {tour->setup, -INFINITY};
    obsrp_point place = tour->origin;
    for (int32_t at = 0; at < (int32_t)tour->steps.count + (added != NULL); at++) {
        const obsrp_stop *stop =
            added != NULL && at == position
                ? added
                : &tour->steps.data[at - (added != NULL && at > position)].stop;
        bool is_depot = at == obsrp_num_stops(tour) + (added != NULL);
        double leg = obsrp_distance(warehouse, place, stop->place);
        timing.walk += leg + stop->work;
        timing.floor =
            obsrp_max(timing.floor + leg, is_depot ? -INFINITY : stop->release) + stop->work;
        place = stop->place;
    }
    return timing;
}

static double score(obsrp_timing timing, obsrp_insertion_rule rule)
{
    return obsrp_max(obsrp_finish(timing, rule.start), rule.harmless) +
           rule.walk_weight * timing.walk;
}

static bool is_timed_right(const obsrp_warehouse *warehouse, const obsrp_timed_tour *tour)
{
    obsrp_timing fresh = time_afresh(warehouse, tour, NULL, 0);
    return fresh.walk == tour->timing.walk && fresh.floor == tour->timing.floor;
}

static obsrp_point draw_place(obsrp_random *random)
{
    return (obsrp_point){4 * obsrp_random_below(random, 5), obsrp_random_below(random, 60) - 5};
}

/* Returns the number of faults. */
static int insert_and_remove(obsrp_inserter *inserter, obsrp_timed_tour *tour, obsrp_random *random)
{
    const obsrp_warehouse *warehouse = inserter->warehouse;
    obsrp_insertion_rule rule = {obsrp_random_below(random, 200), obsrp_random_below(random, 500),
                                 0.25};
    int faults = obsrp_start_tour(inserter, tour, draw_place(random), 7) < 0;
    bool marked[STOPS];
    for (int32_t id = 0; id < STOPS; id++) {
        obsrp_stop stop = {draw_place(random), obsrp_random_below(random, 400), 3};
        double least = INFINITY;
        for (int32_t position = 0; position <= id; position++) {
            least = obsrp_min(least, score(time_afresh(warehouse, tour, &stop, position), rule));
        }
        obsrp_new_stops added = {&stop, 1, id};
        obsrp_timing tried;
        faults += obsrp_time_with_stops(inserter, tour, added, rule, INFINITY, &tried) != 1;
        faults += obsrp_insert_into_tour(inserter, tour, added, rule) < 0;
        faults += score(tried, rule) != least || score(tour->timing, rule) != least;
        faults += !is_timed_right(warehouse, tour);
        marked[id] = obsrp_random_below(random, 2);
    }
    obsrp_remove_stops(inserter, tour, marked);
    return faults + !is_timed_right(warehouse, tour);
}

int main(void)
{
    const double aisles[] = {0, 4, 8, 12, 16}, cross_aisles[] = {0, 9, 20, 26, 41, 50};
    obsrp_limits limits = {0};
    obsrp_budget budget = obsrp_budget_new(&limits, false);
    obsrp_warehouse warehouse = {.num_aisles = 5, .aisles = aisles, .cross_aisles = cross_aisles};
    obsrp_inserter inserter = {.warehouse = &warehouse, .speed = 1, .budget = &budget};
    obsrp_timed_tour tour = {0};
    obsrp_random random = obsrp_random_seeded(1, 0);
    int faults = 0;
    for (int32_t index = 0; index < CASES; index++) {
        warehouse.num_cross_aisles = 1 + index % 6;
        faults += insert_and_remove(&inserter, &tour, &random);
    }
    obsrp_release(tour.steps.data);
    obsrp_release(inserter.trial.steps.data);
    printf("%d insertions, %d faults\n", CASES * STOPS, faults);
    return faults > 0;
}
