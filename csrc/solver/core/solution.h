/* A solution is a schedule without its times: the stops in sequence, cut into tours. Each tour
 * starts as soon as its picker is free and has a window that it fits in. */
#ifndef OBSRP_SOLUTION_H
#define OBSRP_SOLUTION_H

#include "solver/core/batches.h"
#include "solver/core/pickers.h"

#define OBSRP_ANY_PICKER (-1)

/* Without a roster, `picker` is ignored: the tour goes to whoever is free first. With one, a tour
 * that names nobody, or fits none of its picker's windows, goes to whoever is back with it soonest.
 * So every solution is feasible. */
typedef struct {
    int32_t stop;
    int16_t picker; /* the same throughout a tour */
    bool ends_tour;
} obsrp_visit;

/* Where a solution has got to. */
typedef struct {
    double value;                    /* of the objective so far */
    double start, finish, busy;      /* of the last tour. `busy` leaves out all waiting. */
    int16_t picker;                  /* who made it */
    double free[OBSRP_MOST_PICKERS]; /* ascending */
    int16_t who[OBSRP_MOST_PICKERS]; /* is free at each of those times */
} obsrp_progress;

static inline void obsrp_start_progress(const obsrp_problem *problem, double time,
                                        obsrp_progress *progress)
{
    progress->value = 0;
    for (int16_t picker = 0; picker < problem->team_size; picker++) {
        progress->free[picker] = time;
        progress->who[picker] = picker;
    }
}

static inline int32_t obsrp_count_stops(const obsrp_problem *problem, int32_t first, int32_t end)
{
    return problem->first_stop[end] - problem->first_stop[first];
}

/* Each order counts once in a tour: at its first stop by number. */
static inline bool obsrp_stands_for_order(const obsrp_problem *problem, int32_t stop)
{
    return problem->first_stop[problem->owner[stop]] == stop;
}

/* Whether the tour that begins at `visits` is the one that was under way at the opening. */
bool obsrp_carries_cart(const obsrp_problem *problem, const obsrp_visit *visits);

/* A tour of a schedule, which another of the same picker follows only with a larger `number`. */
typedef struct {
    double start;
    int32_t number;
} obsrp_started_tour;

/* In this sequence, giving each tour to the picker who is free first starts none later. */
void obsrp_sort_by_start(obsrp_started_tour *tours, size_t count);

/* Follows the tour that begins at `visits`. Returns its number of visits. */
int32_t obsrp_follow_tour(const obsrp_problem *problem, const obsrp_visit *visits,
                          obsrp_progress *progress);

void obsrp_follow(const obsrp_problem *problem, const obsrp_visit *visits, int32_t count,
                  obsrp_progress *progress);

/* Writes down who makes each tour under a roster, if all are free at `time`. A piece's tours then
 * keep their pickers, and so their returns, when they follow the pieces before. */
void obsrp_name_pickers(const obsrp_problem *problem, double time, obsrp_visit *visits,
                        int32_t count);

/* Writes the orders of the tour that begins at `visits`, ascending, and returns their number. */
int32_t obsrp_tour_orders(const obsrp_problem *problem, const obsrp_visit *visits, int32_t *orders);

/* Keeps `orders` ascending. */
void obsrp_insert_order(int32_t *orders, int32_t count, int32_t order);

/* Routes the batch `tour.number` for a start at `tour.start`, or once a picker is free if that is
 * later, and follows it. Returns the number of visits written. */
int obsrp_route_and_follow(obsrp_batches *batches, obsrp_started_tour tour, int16_t picker,
                           obsrp_progress *progress, obsrp_visit *visits);

/* The same for any picker, at once. */
int obsrp_route_next(obsrp_batches *batches, int32_t batch, obsrp_progress *progress,
                     obsrp_visit *visits);

/* A solution for all orders from `first` on, in linear time: first come, first served, unrouted. */
void obsrp_build_in_sequence(const obsrp_problem *problem, int32_t first, obsrp_visit *visits);

#endif
