/* The shortest route that is back by a given time. Read backwards from the depot, releases are
 * deadlines and nothing waits. So a state of Held-Karp needs one number and not a front, and it
 * dies as soon as any stop is out of reach. The numbers have 16 bits, to fill vectors, and are
 * rounded so that the walk is never too long. */
#include <string.h>

#include "route/router.h"

#define STOPS OBSRP_MAX_EXACT_STOPS
/* The sum of two still fits. */
#define NEVER 16000

/* For each stop, the soonest time at which its work can be done, backwards. */
typedef struct {
    int16_t at[STOPS];
} times;

typedef struct {
    times legs[STOPS + 1]; /* from each stop and from the depot, with the work at the far end */
    times deadlines;
    int16_t out[STOPS];
    times *after;   /* by set of stops */
    int32_t *place; /* by set: where it is in `queue`, if it is */
    int32_t *queue, queue_length;
} search;

static int16_t in_units(double seconds, double per_second)
{
    return (int16_t)obsrp_max(-1, obsrp_min(floor(seconds * per_second + 1e-6), NEVER));
}

/* Quarters of a second divide the times of most warehouses, which then lose nothing. */
static double units_a_second(double longest)
{
    double most = (NEVER - 1) / longest;
    return most < 8 ? most : 4 * floor(most / 4);
}

static void measure(search *self, const obsrp_router *router, const obsrp_trip *trip,
                    double latest_return, double longest)
{
    double per_second = units_a_second(longest);
    bool one_way = !obsrp_is_symmetric(&router->warehouse);
    for (int32_t stop = trip->num_stops; stop < STOPS; stop++) {
        self->deadlines.at[stop] = INT16_MAX;
    }
    for (int32_t stop = 0; stop < trip->num_stops; stop++) {
        const obsrp_stop *facts = &trip->stops[stop];
        double home = obsrp_leg_time(router, facts->place, router->warehouse.depot);
        double out = one_way ? obsrp_leg_time(router, trip->origin, facts->place) : home;
        self->legs[STOPS].at[stop] = in_units(home + facts->work, per_second);
        self->out[stop] = in_units(out, per_second);
        self->deadlines.at[stop] =
            in_units(obsrp_min(latest_return - facts->release, longest - out), per_second);
        for (int32_t other = 0; other < stop; other++) {
            const obsrp_stop *far = &trip->stops[other];
            double there = obsrp_leg_time(router, facts->place, far->place);
            double back = one_way ? obsrp_leg_time(router, far->place, facts->place) : there;
            self->legs[other].at[stop] = in_units(there + facts->work, per_second);
            self->legs[stop].at[other] = in_units(back + far->work, per_second);
        }
    }
}

static bool is_reached(const search *self, int32_t set)
{
    int32_t place = self->place[set];
    return place >= 0 && place < self->queue_length && self->queue[place] == set;
}

/* The deadlines of the stops that are not in the set. */
static times open_deadlines(const search *self, int32_t set)
{
    static const uint16_t bits[STOPS] = {1,   2,   4,    8,    16,   32,   64,    128,
                                         256, 512, 1024, 2048, 4096, 8192, 16384, 32768};
    times open;
    for (int32_t stop = 0; stop < STOPS; stop++) {
        open.at[stop] = (uint16_t)set & bits[stop] ? INT16_MAX : self->deadlines.at[stop];
    }
    return open;
}

/* Goes on from `set` to the stop `next`, unless that puts another out of reach. */
static void extend(search *self, int32_t set, const times *open, int32_t next, int16_t time)
{
    times onward;
    int16_t late = 0;
    for (int32_t stop = 0; stop < STOPS; stop++) {
        onward.at[stop] = (int16_t)(time + self->legs[next].at[stop]);
        int16_t over = (int16_t)(onward.at[stop] - open->at[stop]);
        late = over > late ? over : late;
    }
    if (late > 0) {
        return;
    }
    set |= 1 << next;
    if (!is_reached(self, set)) {
        self->queue[self->place[set] = self->queue_length++] = set;
        self->after[self->place[set]] = onward;
        return;
    }
    times *known = &self->after[self->place[set]];
    for (int32_t stop = 0; stop < STOPS; stop++) {
        known->at[stop] = onward.at[stop] < known->at[stop] ? onward.at[stop] : known->at[stop];
    }
}

static int reach_all(search *self, obsrp_budget *budget, int32_t all)
{
    self->queue[self->place[0] = self->queue_length++] = 0;
    self->after[0] = self->legs[STOPS];
    for (int32_t head = 0; head < self->queue_length; head++) {
        int32_t set = self->queue[head];
        times open = open_deadlines(self, set), now = self->after[head];
        for (uint32_t rest = (uint32_t)(all ^ set); rest != 0; rest &= rest - 1) {
            int32_t next = obsrp_lowest_bit(rest);
            if (now.at[next] <= open.at[next]) {
                extend(self, set, &open, next, now.at[next]);
            }
        }
        OBSRP_TRY(obsrp_spend(budget, 3));
    }
    return OBSRP_OK;
}

/* Writes the best route in its true direction, and returns its walk in units. */
static int32_t trace(const search *self, int32_t all, int32_t *sequence)
{
    int32_t walk = 0, later = -1;
    for (int32_t set = all; set != 0; set ^= 1 << later) {
        int32_t least = INT32_MAX, best = 0;
        for (uint32_t rest = (uint32_t)set; rest != 0; rest &= rest - 1) {
            int32_t stop = obsrp_lowest_bit(rest), before = set ^ 1 << stop;
            int32_t time =
                is_reached(self, before) ? self->after[self->place[before]].at[stop] : NEVER;
            int32_t total = time + (later < 0 ? self->out[stop] : self->legs[stop].at[later]);
            if (time <= self->deadlines.at[stop] && total < least) {
                least = total;
                best = stop;
            }
        }
        walk = later < 0 ? least : walk;
        *sequence++ = later = best;
    }
    return walk;
}

int obsrp_route_by(obsrp_router *router, const obsrp_trip *trip, double latest_return,
                   double longest, obsrp_timed_walk *timing)
{
    int32_t sets = 1 << trip->num_stops, sequence[STOPS];
    size_t known = router->set_places.count;
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->times,
                            (size_t)sets * sizeof(times) / sizeof(double)));
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->indices, sets));
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->set_places, sets));
    if (known < (size_t)sets) {
        memset(router->set_places.data, 0,
               (router->set_places.count = (size_t)sets) * sizeof(int32_t));
    }
    search self = {.after = (times *)router->times.data,
                   .place = router->set_places.data,
                   .queue = router->indices.data};
    measure(&self, router, trip, latest_return, longest);
    router->budget->work += 4 + trip->num_stops * trip->num_stops / 4;
    OBSRP_TRY(reach_all(&self, router->budget, sets - 1));
    if (!is_reached(&self, sets - 1)) {
        return 0;
    }
    double walk = trace(&self, sets - 1, sequence) / units_a_second(longest);
    *timing = (obsrp_timed_walk){
        walk, obsrp_min(obsrp_time_sequence(router, trip, sequence).floor, latest_return)};
    return 1;
}
