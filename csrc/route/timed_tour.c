#include "route/timed_tour.h"

#include <string.h>

/* So many legs are measured in a step of work. */
#define LEGS_A_STEP 8

/* A place from which many distances are wanted. A walk to another aisle leaves by the next
 * cross-aisle below or above, so on a two-way floor only those two need a look. */
typedef struct {
    obsrp_point place;
    bool is_two_way;
    double below, above, to_below, to_above;
} anchor;

typedef struct {
    int32_t position;
    double there, onward, detour; /* the two new legs, and what they add without the picks */
} insertion;

static double leg_time(const obsrp_inserter *self, obsrp_point from, obsrp_point to)
{
    return obsrp_distance(self->warehouse, from, to) / self->speed;
}

static inline anchor anchor_at(const obsrp_inserter *inserter, obsrp_point place)
{
    const obsrp_warehouse *warehouse = inserter->warehouse;
    anchor self = {.place = place,
                   .is_two_way = !inserter->is_literal && obsrp_is_symmetric(warehouse) &&
                                 warehouse->num_cross_aisles > 0};
    if (self.is_two_way) {
        const double *low = warehouse->cross_aisles;
        for (int32_t count = warehouse->num_cross_aisles - 1; count > 1; count -= count / 2) {
            low += low[count / 2] <= place.y ? count / 2 : 0;
        }
        self.below = low[0];
        self.above = low[warehouse->num_cross_aisles > 1];
        self.to_below = fabs(place.y - self.below);
        self.to_above = fabs(place.y - self.above);
    }
    return self;
}

static inline double time_from(const obsrp_inserter *self, const anchor *from, obsrp_point to)
{
    if (!from->is_two_way) {
        return leg_time(self, from->place, to);
    }
    double across = fabs(from->place.x - to.x);
    double along = obsrp_min(from->to_below + fabs(to.y - from->below),
                             from->to_above + fabs(to.y - from->above));
    /* The direct way counts only within one aisle. A branch here would often be mispredicted. */
    double direct = fabs(from->place.y - to.y) + across * 1e200;
    return (across + obsrp_min(along, direct)) / self->speed;
}

static inline double time_to(const obsrp_inserter *self, obsrp_point from, const anchor *to)
{
    return to->is_two_way ? time_from(self, to, from) : leg_time(self, from, to->place);
}

static void spend_on_legs(const obsrp_inserter *self, size_t count)
{
    self->budget->work += 1 + (int64_t)count / LEGS_A_STEP;
}

/* From the stops and legs of its steps. */
static void time_tour(obsrp_timed_tour *tour)
{
    const obsrp_step *first = tour->steps.data, *step = first + obsrp_num_stops(tour);
    double rest = step->leg, floor = -INFINITY;
    while (step-- > first) {
        floor = obsrp_max(floor, step->stop.release + step->stop.work + rest);
        rest += step->stop.work + step->leg;
    }
    tour->timing = (obsrp_timing){tour->setup + rest, floor};
}

int obsrp_start_tour(obsrp_inserter *self, obsrp_timed_tour *tour, obsrp_point origin, double setup)
{
    tour->origin = origin;
    tour->setup = setup;
    return obsrp_set_stops(self, tour, NULL, NULL, 0);
}

int obsrp_copy_tour(obsrp_inserter *self, obsrp_timed_tour *to, const obsrp_timed_tour *from)
{
    OBSRP_TRY(OBSRP_RESERVE(self->budget, to->steps, from->steps.count));
    memcpy(to->steps.data, from->steps.data, from->steps.count * sizeof(obsrp_step));
    to->steps.count = from->steps.count;
    to->origin = from->origin;
    to->setup = from->setup;
    to->timing = from->timing;
    spend_on_legs(self, from->steps.count / 2);
    return OBSRP_OK;
}

void obsrp_move_origin(obsrp_inserter *self, obsrp_timed_tour *tour, obsrp_point origin,
                       double setup)
{
    tour->origin = origin;
    tour->setup = setup;
    tour->steps.data->leg = leg_time(self, origin, tour->steps.data->stop.place);
    time_tour(tour);
}

int obsrp_set_stops(obsrp_inserter *self, obsrp_timed_tour *tour, const obsrp_stop *stops,
                    const int32_t *ids, int32_t count)
{
    OBSRP_TRY(OBSRP_RESERVE(self->budget, tour->steps, count + 1));
    obsrp_point place = tour->origin;
    for (int32_t at = 0; at <= count; at++) {
        obsrp_stop stop = at < count ? stops[ids[at]] : (obsrp_stop){self->warehouse->depot, 0, 0};
        tour->steps.data[at] =
            (obsrp_step){stop, leg_time(self, place, stop.place), at < count ? ids[at] : -1};
        place = stop.place;
    }
    tour->steps.count = (size_t)count + 1;
    time_tour(tour);
    spend_on_legs(self, 2 * tour->steps.count);
    return OBSRP_OK;
}

void obsrp_remove_stops(obsrp_inserter *self, obsrp_timed_tour *tour, const bool *marked)
{
    obsrp_step *first = tour->steps.data, *kept = first;
    bool follows_gap = false;
    for (const obsrp_step *step = first; step < first + tour->steps.count; step++) {
        if (step->id >= 0 && marked[step->id]) {
            follows_gap = true;
            continue;
        }
        *kept = *step;
        if (follows_gap) {
            obsrp_point before = kept > first ? kept[-1].stop.place : tour->origin;
            kept->leg = leg_time(self, before, kept->stop.place);
        }
        follows_gap = false;
        kept++;
    }
    spend_on_legs(self, 2 * tour->steps.count);
    tour->steps.count = (size_t)(kept - first);
    time_tour(tour);
}

static inline insertion insertion_at(const obsrp_inserter *self, const obsrp_timed_tour *tour,
                                     const anchor *added, int32_t position)
{
    const obsrp_step *next = tour->steps.data + position;
    double there = time_to(self, position > 0 ? next[-1].stop.place : tour->origin, added);
    double onward = time_from(self, added, next->stop.place);
    return (insertion){position, there, onward, there + onward - next->leg};
}

/* Returns the position. */
static inline int32_t shortest_detour(const obsrp_inserter *self, const obsrp_timed_tour *tour,
                                      const anchor *added, double *detour)
{
    const obsrp_step *steps = tour->steps.data;
    double there = time_to(self, tour->origin, added), least = INFINITY;
    int32_t best = 0, count = (int32_t)tour->steps.count;
    for (int32_t at = 0; at < count; at++) {
        double onward = time_from(self, added, steps[at].stop.place);
        double longer = there + onward - steps[at].leg;
        best = longer < least ? at : best;
        least = obsrp_min(longer, least);
        there = added->is_two_way ? onward : time_to(self, steps[at].stop.place, added);
    }
    spend_on_legs(self, tour->steps.count);
    *detour = least;
    return best;
}

/* The way along a tour. `rest` is the duration from leaving the last stop, without waiting, and
 * `floor` is what the releases of the stops so far give. */
typedef struct {
    double rest, floor;
} passage;

static inline passage pass(passage before, const obsrp_step *step)
{
    double rest = before.rest - step->leg;
    return (passage){rest - step->stop.work, obsrp_max(before.floor, step->stop.release + rest)};
}

/* A detour adds to the floors of the stops before it, and leaves those after it as they are. */
static inline obsrp_timing timing_with(const obsrp_timed_tour *tour, const obsrp_stop *stop,
                                       passage before, insertion way)
{
    double longer = way.detour + stop->work;
    double own = stop->release + before.rest + longer - way.there;
    return (obsrp_timing){tour->timing.walk + longer,
                          obsrp_max(obsrp_max(tour->timing.floor, own), before.floor + longer)};
}

static insertion soonest_return(const obsrp_inserter *self, const obsrp_timed_tour *tour,
                                const obsrp_stop *stop, const anchor *added,
                                obsrp_insertion_rule rule, obsrp_timing *timing)
{
    passage before = {tour->timing.walk - tour->setup, -INFINITY};
    double there = time_to(self, tour->origin, added), least = INFINITY;
    insertion best = {0};
    for (int32_t at = 0; at < (int32_t)tour->steps.count; at++) {
        const obsrp_step *next = tour->steps.data + at;
        double onward = time_from(self, added, next->stop.place);
        insertion way = {at, there, onward, there + onward - next->leg};
        obsrp_timing longer = timing_with(tour, stop, before, way);
        double score = obsrp_max(obsrp_finish(longer, rule.start), rule.harmless) +
                       rule.walk_weight * way.detour;
        if (score < least) {
            least = score;
            best = way;
            *timing = longer;
        }
        there = added->is_two_way ? onward : time_to(self, next->stop.place, added);
        before = pass(before, next);
    }
    spend_on_legs(self, 2 * tour->steps.count);
    return best;
}

/* Returns false if the walk would be over `most_walk`. The shortest detour is the best unless a
 * release then holds the tour up, so it is tried first. */
static inline bool choose(const obsrp_inserter *self, const obsrp_timed_tour *tour,
                          const obsrp_stop *stop, obsrp_insertion_rule rule, double most_walk,
                          insertion *best, obsrp_timing *timing)
{
    anchor added = anchor_at(self, stop->place);
    double detour;
    int32_t position = shortest_detour(self, tour, &added, &detour);
    if (tour->timing.walk + detour + stop->work > most_walk) {
        return false;
    }
    passage before = {tour->timing.walk - tour->setup, -INFINITY};
    for (int32_t at = 0; at < position; at++) {
        before = pass(before, tour->steps.data + at);
    }
    *best = insertion_at(self, tour, &added, position);
    *timing = timing_with(tour, stop, before, *best);
    if (timing->floor > obsrp_max(rule.start + timing->walk, rule.harmless) + 1e-9 &&
        timing->floor > tour->timing.floor) {
        *best = soonest_return(self, tour, stop, &added, rule, timing);
    }
    return true;
}

static int apply(obsrp_inserter *self, obsrp_timed_tour *tour, obsrp_new_stops added, int32_t index,
                 insertion way, obsrp_timing timing)
{
    OBSRP_TRY(OBSRP_RESERVE(self->budget, tour->steps, tour->steps.count + 1));
    obsrp_step *step = tour->steps.data + way.position;
    memmove(step + 1, step, (tour->steps.count++ - (size_t)way.position) * sizeof *step);
    step[0] = (obsrp_step){added.stops[index], way.there, added.first_id + index};
    step[1].leg = way.onward;
    tour->timing = timing;
    return tour->steps.count > 256 ? obsrp_spend(self->budget, 1) : OBSRP_OK;
}

int obsrp_insert_into_tour(obsrp_inserter *self, obsrp_timed_tour *tour, obsrp_new_stops added,
                           obsrp_insertion_rule rule)
{
    for (int32_t index = 0; index < added.count; index++) {
        insertion way = {0};
        obsrp_timing timing = {0};
        choose(self, tour, added.stops + index, rule, INFINITY, &way, &timing);
        OBSRP_TRY(apply(self, tour, added, index, way, timing));
    }
    return OBSRP_OK;
}

/* Goes by the shortest detours alone, and so gives no floor. */
static int walk_with_stops(obsrp_inserter *self, const obsrp_timed_tour *tour,
                           obsrp_new_stops added, double most_walk, double *walk)
{
    for (int32_t index = 0; index < added.count; index++) {
        anchor place = anchor_at(self, added.stops[index].place);
        double detour;
        int32_t position = shortest_detour(self, tour, &place, &detour);
        if ((*walk += detour) > most_walk) {
            return 0;
        }
        if (index + 1 < added.count) {
            insertion way = insertion_at(self, tour, &place, position);
            OBSRP_TRY(index == 0 ? obsrp_copy_tour(self, &self->trial, tour) : OBSRP_OK);
            tour = &self->trial;
            OBSRP_TRY(apply(self, &self->trial, added, index, way, tour->timing));
        }
    }
    return 1;
}

static int time_with_releases(obsrp_inserter *self, const obsrp_timed_tour *tour,
                              obsrp_new_stops added, obsrp_insertion_rule rule, double most_walk,
                              obsrp_timing *timing)
{
    for (int32_t index = 0; index < added.count; index++) {
        insertion way;
        most_walk += added.stops[index].work;
        if (!choose(self, tour, added.stops + index, rule, most_walk, &way, timing)) {
            return 0;
        }
        if (index + 1 < added.count) {
            OBSRP_TRY(index == 0 ? obsrp_copy_tour(self, &self->trial, tour) : OBSRP_OK);
            tour = &self->trial;
            OBSRP_TRY(apply(self, &self->trial, added, index, way, *timing));
        }
    }
    return 1;
}

/* Whether a release could make the tour return later than both its walk and `harmless` do. */
static bool may_wait(const obsrp_timed_tour *tour, double release, double walk,
                     obsrp_insertion_rule rule)
{
    double floor =
        obsrp_max(tour->timing.floor + walk - tour->timing.walk, release + walk - tour->setup);
    return floor > obsrp_max(rule.start + walk, rule.harmless) + 1e-9;
}

int obsrp_time_with_stops(obsrp_inserter *self, const obsrp_timed_tour *tour, obsrp_new_stops added,
                          obsrp_insertion_rule rule, double most_walk, obsrp_timing *timing)
{
    double work = 0, release = -INFINITY;
    for (int32_t index = 0; index < added.count; index++) {
        work += added.stops[index].work;
        release = obsrp_max(release, added.stops[index].release);
    }
    *timing = (obsrp_timing){tour->timing.walk + work, tour->timing.floor};
    if (!may_wait(tour, release, timing->walk, rule)) {
        int is_short = walk_with_stops(self, tour, added, most_walk, &timing->walk);
        if (is_short <= 0 || !may_wait(tour, release, timing->walk, rule)) {
            return is_short;
        }
    }
    return time_with_releases(self, tour, added, rule, most_walk - work, timing);
}
