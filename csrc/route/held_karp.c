/* Exact routes with releases, by dynamic programming over sets of stops. */
#include "model/bits.h"
#include "route/router.h"

#define MAX_STOPS OBSRP_MAX_EXACT_STOPS

typedef struct {
    double between[MAX_STOPS][MAX_STOPS];
    double out[MAX_STOPS], home[MAX_STOPS];
} leg_times;

static void measure_legs(const obsrp_router *router, const obsrp_trip *trip, leg_times *legs)
{
    bool one_way = !obsrp_is_symmetric(&router->warehouse);
    for (int32_t from = 0; from < trip->num_stops; from++) {
        obsrp_point place = trip->stops[from].place;
        legs->out[from] = obsrp_leg_time(router, trip->origin, place);
        legs->home[from] = obsrp_leg_time(router, place, router->warehouse.depot);
        for (int32_t to = 0; to < from; to++) {
            obsrp_point other = trip->stops[to].place;
            legs->between[from][to] = obsrp_leg_time(router, place, other);
            legs->between[to][from] =
                one_way ? obsrp_leg_time(router, other, place) : legs->between[from][to];
        }
    }
}

/* The soonest arrival at `to`, or at the depot if that is -1, after all of `set`. */
static double soonest_arrival(const leg_times *legs, const double *done, uint32_t set, int32_t to,
                              int32_t *via)
{
    double soonest = INFINITY;
    for (uint32_t rest = set; rest != 0; rest &= rest - 1) {
        int32_t last = obsrp_lowest_bit(rest);
        double arrival = done[last] + (to < 0 ? legs->home[last] : legs->between[last][to]);
        *via = arrival < soonest ? last : *via;
        soonest = obsrp_min(soonest, arrival);
    }
    return soonest;
}

int obsrp_held_karp(obsrp_router *router, const obsrp_trip *trip, double start, int32_t *sequence)
{
    size_t count = (size_t)trip->num_stops;
    uint32_t all = (UINT32_C(1) << count) - 1;
    leg_times legs;
    measure_legs(router, trip, &legs);
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->times, count << count));
    double *done = router->times.data; /* by set, then by its last stop */
    int32_t via = 0;
    for (uint32_t set = 1; set <= all; set++) {
        for (uint32_t rest = set; rest != 0; rest &= rest - 1) {
            int32_t last = obsrp_lowest_bit(rest);
            uint32_t others = set ^ UINT32_C(1) << last;
            double arrival =
                others == 0 ? start + legs.out[last]
                            : soonest_arrival(&legs, done + others * count, others, last, &via);
            const obsrp_stop *stop = &trip->stops[last];
            done[set * count + (size_t)last] = obsrp_max(arrival, stop->release) + stop->work;
        }
        OBSRP_TRY(obsrp_spend(router->budget, trip->num_stops / 2));
    }
    int32_t next = -1;
    for (uint32_t set = all; set != 0; set ^= UINT32_C(1) << next) {
        soonest_arrival(&legs, done + set * count, set, next, &via);
        size_t position = 0;
        for (uint32_t rest = set & (set - 1); rest != 0; rest &= rest - 1) {
            position++;
        }
        sequence[position] = next = via;
    }
    return OBSRP_OK;
}

/* Adds a timing to a front with room for one more, unless it is beaten. Returns the new size. */
static int32_t add_to_front(obsrp_timing *front, int32_t count, obsrp_timing timing)
{
    for (int32_t index = 0; index < count; index++) {
        if (front[index].walk <= timing.walk && front[index].floor <= timing.floor) {
            return count;
        }
    }
    int32_t kept = 0;
    for (int32_t index = 0; index < count; index++) {
        if (front[index].walk < timing.walk || front[index].floor < timing.floor) {
            front[kept++] = front[index];
        }
    }
    int32_t at = kept;
    for (; at > 0 && front[at - 1].walk > timing.walk; at--) {
        front[at] = front[at - 1];
    }
    front[at] = timing;
    return kept + 1;
}

/* The shortest way on through `set`. Returns whether it also has the least floor, as it often has.
 */
static bool find_shortest(const obsrp_router *router, const int32_t *cells, uint32_t set,
                          const double *onward, double work, double ready, obsrp_timing *result)
{
    const obsrp_timing *timings = router->timings.data;
    double least_walk = INFINITY, least_floor = INFINITY;
    int32_t shortest = 0;
    for (uint32_t rest = set; rest != 0; rest &= rest - 1) {
        int32_t next = obsrp_lowest_bit(rest);
        double walk = work + onward[next] + timings[cells[2 * next]].walk;
        shortest = walk < least_walk ? cells[2 * next] : shortest;
        least_walk = obsrp_min(walk, least_walk);
        least_floor = obsrp_min(least_floor, timings[cells[2 * next + 1] - 1].floor);
    }
    *result = (obsrp_timing){least_walk, obsrp_max(timings[shortest].floor, ready + least_walk)};
    return result->floor <= obsrp_max(least_floor, ready + least_walk);
}

/* Appends the front of: work at one place from `ready` on, then through `set` to the depot.
 * `onward` holds the walks from that place. */
static int append_front(obsrp_router *router, size_t count, uint32_t set, const double *onward,
                        double work, double ready)
{
    const int32_t *cells = router->indices.data + 2 * set * count;
    size_t first = router->timings.count;
    obsrp_timing shortest;
    bool alone = find_shortest(router, cells, set, onward, work, ready, &shortest);
    OBSRP_PUSH(router->budget, router->timings, shortest);
    if (alone) {
        return 1;
    }
    int32_t size = 1;
    for (uint32_t rest = set; rest != 0; rest &= rest - 1) {
        int32_t next = obsrp_lowest_bit(rest);
        int32_t begin = cells[2 * next], end = cells[2 * next + 1];
        OBSRP_TRY(
            OBSRP_RESERVE(router->budget, router->timings, first + (size_t)(size + end - begin)));
        obsrp_timing *timings = router->timings.data;
        for (int32_t index = begin; index < end; index++) {
            double walk = work + onward[next] + timings[index].walk;
            obsrp_timing timing = {walk, obsrp_max(timings[index].floor, ready + walk)};
            if (timing.floor < shortest.floor) {
                size = add_to_front(timings + first, size, timing);
            }
        }
    }
    router->timings.count = first + (size_t)size;
    return size;
}

/* Runs backwards from the depot: then stops with one release share a single timing. */
int obsrp_route_front(obsrp_router *router, const obsrp_trip *trip, double earliest,
                      const obsrp_timing **front)
{
    size_t count = (size_t)trip->num_stops;
    uint32_t all = (UINT32_C(1) << count) - 1;
    leg_times legs;
    measure_legs(router, trip, &legs);
    OBSRP_TRY(OBSRP_RESERVE(router->budget, router->indices, 2 * count << count));
    router->timings.count = 0;
    for (uint32_t set = 1; set <= all; set++) {
        for (uint32_t rest = set; rest != 0; rest &= rest - 1) {
            int32_t first = obsrp_lowest_bit(rest);
            const obsrp_stop *stop = &trip->stops[first];
            uint32_t others = set ^ UINT32_C(1) << first;
            double ready = obsrp_max(stop->release, earliest);
            int32_t *cell = router->indices.data + 2 * (set * count + (size_t)first);
            cell[0] = (int32_t)router->timings.count;
            if (others == 0) {
                double walk = stop->work + legs.home[first];
                OBSRP_PUSH(router->budget, router->timings, ((obsrp_timing){walk, ready + walk}));
            } else {
                OBSRP_TRY(
                    append_front(router, count, others, legs.between[first], stop->work, ready));
            }
            cell[1] = (int32_t)router->timings.count;
        }
        OBSRP_TRY(obsrp_spend(router->budget, trip->num_stops));
    }
    int size = append_front(router, count, all, legs.out, 0, earliest);
    OBSRP_TRY(size);
    *front = router->timings.data + router->timings.count - size;
    return size;
}
