#include "solver/heuristics/tours.h"

#include <string.h>

/* A shorter walk counts for this much beside the return, since the start may yet change. */
#define WALK_WEIGHT 0.3

typedef struct {
    int32_t position;
    double there, onward;
    obsrp_timing timing;
} insertion;

void obsrp_tours_clear(obsrp_tours *tours)
{
    obsrp_release(tours->steps.data);
    obsrp_release(tours->numbers.data);
}

double obsrp_early_tour_cost(const obsrp_tours *tours, const obsrp_tour *tour, double finish)
{
    const obsrp_problem *problem = tours->problem;
    double cost = 0;
    for (const obsrp_step *step = obsrp_steps_of(tours, tour); step->stop >= 0; step++) {
        if (obsrp_stands_for_order(problem, step->stop)) {
            cost += obsrp_completion_cost(&problem->orders[problem->owner[step->stop]], finish);
        }
    }
    return cost;
}

static inline double leg_time(const obsrp_tours *self, obsrp_point from, obsrp_point to)
{
    return obsrp_distance(&self->problem->instance->warehouse, from, to) * self->pace;
}

static obsrp_point origin_of(const obsrp_tours *self, const obsrp_tour *tour)
{
    return tour->is_under_way ? self->problem->opening.place
                              : self->problem->instance->warehouse.depot;
}

static void spend_on_legs(const obsrp_tours *self, int32_t count)
{
    self->batches->budget->work +=
        1 + count * (3 + self->problem->instance->warehouse.num_cross_aisles) / 24;
}

/* From the stops and legs of its steps. */
static void time_steps(const obsrp_tours *self, obsrp_tour *tour)
{
    const obsrp_stop *stops = self->problem->stops;
    obsrp_step *steps = self->steps.data + tour->first_step, *last = steps + tour->num_stops;
    double floor = 0;
    last->rest = last->floor_after = 0;
    for (obsrp_step *step = last; step-- > steps;) {
        step->rest = stops[step->stop].work + step[1].leg + step[1].rest;
        step->floor_after = obsrp_max(step[1].floor_after, stops[step->stop].release + step->rest);
    }
    for (obsrp_step *step = steps; step < last; step++) {
        step->floor_before = floor;
        floor = obsrp_max(floor, stops[step->stop].release + step->rest);
    }
    last->floor_before = floor;
    double setup = tour->is_under_way ? 0 : self->problem->instance->picker.setup_time;
    tour->timing = (obsrp_timing){setup + steps->leg + steps->rest, floor};
}

static void count_order(const obsrp_tours *self, int32_t order, obsrp_tour *tour)
{
    const obsrp_order *facts = &self->problem->orders[order];
    tour->costs =
        obsrp_is_sum(self->problem->objective) ? obsrp_with_order(tour->costs, facts) : tour->costs;
    tour->load += facts->size;
    tour->num_orders++;
    tour->is_under_way |= obsrp_is_cart(self->problem, order);
}

/* Makes the tour that visits the stops in the scratch. */
static int make_tour(obsrp_tours *self, int32_t count, obsrp_tour *tour)
{
    const obsrp_problem *problem = self->problem;
    OBSRP_TRY(
        OBSRP_RESERVE(self->batches->budget, self->steps, self->steps.count + (size_t)count + 1));
    *tour = (obsrp_tour){.first_step = (int32_t)self->steps.count, .num_stops = count};
    obsrp_step *steps = self->steps.data + self->steps.count;
    for (int32_t at = 0; at < count; at++) {
        steps[at].place = problem->stops[steps[at].stop = self->numbers.data[at]].place;
        if (obsrp_stands_for_order(problem, steps[at].stop)) {
            count_order(self, problem->owner[steps[at].stop], tour);
        }
    }
    steps[count] = (obsrp_step){.place = problem->instance->warehouse.depot, .stop = -1};
    for (int32_t at = 0; at <= count; at++) {
        steps[at].leg =
            leg_time(self, at > 0 ? steps[at - 1].place : origin_of(self, tour), steps[at].place);
    }
    self->steps.count += (size_t)count + 1;
    spend_on_legs(self, 2 * count);
    time_steps(self, tour);
    return OBSRP_OK;
}

int obsrp_read_tour(obsrp_tours *self, const obsrp_visit *visits, obsrp_tour *tour)
{
    self->numbers.count = 0;
    do {
        OBSRP_PUSH(self->batches->budget, self->numbers, visits->stop);
    } while (!visits++->ends_tour);
    return make_tour(self, (int32_t)self->numbers.count, tour);
}

void obsrp_write_tour(const obsrp_tours *self, const obsrp_tour *tour, obsrp_visit *visits)
{
    for (const obsrp_step *step = obsrp_steps_of(self, tour); step->stop >= 0; step++) {
        *visits++ = (obsrp_visit){step->stop, OBSRP_ANY_PICKER, step[1].stop < 0};
    }
}

int obsrp_copy_steps(obsrp_tours *self, const obsrp_step *from, obsrp_tour *tour)
{
    size_t count = (size_t)tour->num_stops + 1;
    OBSRP_TRY(OBSRP_RESERVE(self->batches->budget, self->steps, self->steps.count + count));
    memcpy(self->steps.data + self->steps.count, from + tour->first_step, count * sizeof *from);
    tour->first_step = (int32_t)self->steps.count;
    self->steps.count += count;
    return OBSRP_OK;
}

int obsrp_take_out(obsrp_tours *self, const bool *marked, obsrp_tour *tour)
{
    OBSRP_TRY(OBSRP_RESERVE(self->batches->budget, self->numbers, tour->num_stops));
    int32_t count = 0;
    for (const obsrp_step *step = obsrp_steps_of(self, tour); step->stop >= 0; step++) {
        self->numbers.data[count] = step->stop;
        count += !marked[self->problem->owner[step->stop]];
    }
    return make_tour(self, count, tour);
}

static insertion best_insertion(const obsrp_tours *self, const obsrp_tour *tour, int32_t stop,
                                double start)
{
    const obsrp_stop *facts = &self->problem->stops[stop];
    const obsrp_step *steps = obsrp_steps_of(self, tour);
    bool one_way = !obsrp_is_symmetric(&self->problem->instance->warehouse);
    double there = leg_time(self, origin_of(self, tour), facts->place), least = INFINITY,
           weight = WALK_WEIGHT;
    insertion best = {0};
    for (int32_t at = 0; at <= tour->num_stops; at++) {
        const obsrp_step *next = steps + at;
        double onward = leg_time(self, facts->place, next->place);
        double detour = there + facts->work + onward - next->leg;
        double floor = obsrp_max(next->floor_before + detour, next->floor_after);
        obsrp_timing timing = {
            tour->timing.walk + detour,
            obsrp_max(floor, facts->release + facts->work + onward + next->rest)};
        double score = obsrp_finish(timing, start) + weight * detour;
        if (score < least) {
            least = score;
            best = (insertion){at, there, onward, timing};
        }
        there = one_way ? leg_time(self, next->place, facts->place) : onward;
    }
    spend_on_legs(self, tour->num_stops + 2);
    return best;
}

/* The tour's steps have to be the last ones, with room after them. */
static void insert_stop(obsrp_tours *self, int32_t stop, double start, obsrp_tour *tour)
{
    insertion best = best_insertion(self, tour, stop, start);
    obsrp_step *step = self->steps.data + tour->first_step + best.position;
    memmove(step + 1, step, (size_t)(++tour->num_stops - best.position) * sizeof *step);
    step[0] =
        (obsrp_step){.place = self->problem->stops[stop].place, .stop = stop, .leg = best.there};
    step[1].leg = best.onward;
    self->steps.count++;
    time_steps(self, tour);
}

/* Makes room for the order, and gives the tour steps of its own. */
static int open_tour(obsrp_tours *self, int32_t order, obsrp_tour *tour)
{
    int32_t room = tour->num_stops + 1 + obsrp_count_stops(self->problem, order, order + 1);
    OBSRP_TRY(OBSRP_RESERVE(self->batches->budget, self->steps, self->steps.count + (size_t)room));
    self->batches->budget->work += room / 4;
    return tour->num_stops == 0 ? make_tour(self, 0, tour)
                                : obsrp_copy_steps(self, self->steps.data, tour);
}

int obsrp_put_in(obsrp_tours *self, int32_t order, double start, obsrp_tour *tour)
{
    OBSRP_TRY(open_tour(self, order, tour));
    for (int32_t stop = self->problem->first_stop[order];
         stop < self->problem->first_stop[order + 1]; stop++) {
        insert_stop(self, stop, start, tour);
        OBSRP_TRY(obsrp_spend(self->batches->budget, 0));
    }
    count_order(self, order, tour);
    return OBSRP_OK;
}

int obsrp_time_with(obsrp_tours *self, const obsrp_tour *tour, int32_t order, double start,
                    double latest, obsrp_timing *timing)
{
    int32_t stop = self->problem->first_stop[order],
            last = self->problem->first_stop[order + 1] - 1;
    size_t kept = self->steps.count;
    obsrp_tour trial = *tour;
    OBSRP_TRY(stop < last ? open_tour(self, order, &trial) : OBSRP_OK);
    for (; stop < last && obsrp_finish(trial.timing, start) <= latest; stop++) {
        insert_stop(self, stop, start, &trial);
        OBSRP_TRY(obsrp_spend(self->batches->budget, 0));
    }
    *timing = stop < last ? trial.timing : best_insertion(self, &trial, last, start).timing;
    self->steps.count = kept;
    return OBSRP_OK;
}

static int find_batch(obsrp_tours *self, const obsrp_tour *tour)
{
    int32_t count = 0;
    OBSRP_TRY(OBSRP_RESERVE(self->batches->budget, self->numbers, tour->num_stops));
    for (const obsrp_step *step = obsrp_steps_of(self, tour); step->stop >= 0; step++) {
        if (obsrp_stands_for_order(self->problem, step->stop)) {
            obsrp_insert_order(self->numbers.data, count++, self->problem->owner[step->stop]);
        }
    }
    obsrp_trim_batches(self->batches);
    return obsrp_find_batch(self->batches, self->numbers.data, count);
}

int obsrp_reroute(obsrp_tours *self, double start, bool thoroughly, obsrp_tour *tour)
{
    double to_beat = obsrp_finish(tour->timing, start) - self->problem->tolerance;
    int batch = find_batch(self, tour);
    OBSRP_TRY(batch);
    if (obsrp_least_finish(self->batches, batch, start) >= to_beat) {
        return 0;
    }
    if (thoroughly) {
        OBSRP_TRY(obsrp_sharpen_batch(self->batches, batch, start));
        OBSRP_TRY(obsrp_polish_batch(self->batches, batch, start));
    }
    if (obsrp_known_finish(self->batches, batch, start) >= to_beat) {
        return 0;
    }
    OBSRP_TRY(obsrp_route_batch(self->batches, batch, start, self->numbers.data));
    OBSRP_TRY(make_tour(self, tour->num_stops, tour));
    return 1;
}
