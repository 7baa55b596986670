/* A tour in a given sequence, into which stops can be put without routing it again. This is the
 * one cheapest insertion, for the solver, the policies and the environments. */
#ifndef OBSRP_TIMED_TOUR_H
#define OBSRP_TIMED_TOUR_H

#include "model/budget.h"
#include "route/route.h"

typedef struct {
    obsrp_stop stop;
    double leg; /* the seconds of walking that lead to it */
    int32_t id; /* the caller's number for the stop */
} obsrp_step;

/* All zero, and then obsrp_start_tour. obsrp_release frees `steps.data`. */
typedef struct {
    obsrp_point origin;
    double setup;
    obsrp_timing timing;            /* with the set-up. Without a stop, the floor is -INFINITY. */
    OBSRP_VECTOR(obsrp_step) steps; /* the stops, and then the depot with the id -1 */
} obsrp_timed_tour;

/* The caller fills in the first three, and obsrp_release frees `trial.steps.data`. */
typedef struct {
    const obsrp_warehouse *warehouse;
    double speed;
    obsrp_budget *budget; /* is charged, but only a long order can be interrupted */
    obsrp_timed_tour trial;
    bool is_literal; /* slower, but legs round as in obsrp_distance, which settles a rule's ties */
} obsrp_inserter;

/* A stop goes where the return from `start`, plus `walk_weight` times the detour, is least, and
 * among equals to the first such place. Returns up to `harmless` all count as that time. */
typedef struct {
    double start, harmless, walk_weight;
} obsrp_insertion_rule;

#define OBSRP_SHORTEST_DETOUR ((obsrp_insertion_rule){0, INFINITY, 1})

/* Some stops that are inserted one after the other. Their ids count up from `first_id`. */
typedef struct {
    const obsrp_stop *stops;
    int32_t count, first_id;
} obsrp_new_stops;

static inline int32_t obsrp_num_stops(const obsrp_timed_tour *tour)
{
    return (int32_t)tour->steps.count - 1;
}

/* Makes it the tour with no stop, which only walks from `origin` to the depot. */
int obsrp_start_tour(obsrp_inserter *inserter, obsrp_timed_tour *tour, obsrp_point origin,
                     double setup);
int obsrp_copy_tour(obsrp_inserter *inserter, obsrp_timed_tour *to, const obsrp_timed_tour *from);

/* Keeps the stops and their sequence. */
void obsrp_move_origin(obsrp_inserter *inserter, obsrp_timed_tour *tour, obsrp_point origin,
                       double setup);

/* Gives the tour these stops in this sequence: stops[ids[0]], stops[ids[1]] and so on. */
int obsrp_set_stops(obsrp_inserter *inserter, obsrp_timed_tour *tour, const obsrp_stop *stops,
                    const int32_t *ids, int32_t count);

/* Takes out the stops that are marked, by id. */
void obsrp_remove_stops(obsrp_inserter *inserter, obsrp_timed_tour *tour, const bool *marked);

int obsrp_insert_into_tour(obsrp_inserter *inserter, obsrp_timed_tour *tour, obsrp_new_stops added,
                           obsrp_insertion_rule rule);

/* Returns 1 and the timing that inserting would give, or 0 as soon as its `walk` is seen to be over
 * `most_walk`. The floor may be too low if the true one is harmless. */
int obsrp_time_with_stops(obsrp_inserter *inserter, const obsrp_timed_tour *tour,
                          obsrp_new_stops added, obsrp_insertion_rule rule, double most_walk,
                          obsrp_timing *timing);

#endif
