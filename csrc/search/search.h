/* Ruin and recreate over the pickers' lists of tours, for the solver and for the policies.
 *
 * A caller describes the orders and pickers, adds the tours that it has, lets the search insert
 * what those lack, improves the whole, and reads the tours back. A search keeps its memory from one
 * problem to the next. */
#ifndef OBSRP_RUIN_AND_RECREATE_H
#define OBSRP_RUIN_AND_RECREATE_H

#include "demand/random.h"
#include "model/instance.h"
#include "route/timed_tour.h"

#define OBSRP_NO_OWNER (-1)

typedef struct {
    int32_t first_stop, num_stops; /* an order in a cart may have none left */
    double size;
    obsrp_order_cost cost;
    int32_t owner; /* the picker in whose first tour it has to stay, or OBSRP_NO_OWNER */
} obsrp_search_order;

/* What comes after a picker's tours: each second by which they end after `free_until` costs
 * `rate`. */
typedef struct {
    double free_until, rate;
    int32_t id; /* for the caller. Pickers who swap their last tours swap their sequels too. */
} obsrp_sequel;

typedef struct {
    obsrp_point origin; /* of the first tour, */
    double setup;       /* which takes this long to set up */
    double start;
    obsrp_sequel sequel;
    bool is_absent; /* gets no tour */
    bool is_closed; /* no order may join the ones that it owns */
} obsrp_search_picker;

/* Borrows its arrays. A plan's value is the sum of the orders' costs, the sequels' costs and the
 * labour. Each tour starts as soon as it can be back within one of its picker's windows. */
typedef struct {
    const obsrp_warehouse *warehouse;
    const obsrp_picker *picker;
    double time_zero; /* on the roster's clock. All other times count from it. */
    int32_t num_orders, num_stops;
    const obsrp_search_order *orders;
    const obsrp_stop *stops;
    const obsrp_search_picker *pickers; /* as many as picker->count */
    double labour;                      /* what a second of work costs */
    double busy_weight; /* the same, but only to guide the search: less work leaves more room */
    double walk_weight; /* of an obsrp_insertion_rule */
    /* A late order's cost counts again, times `margin_share`, on a clock `margin` seconds ahead. */
    double margin, margin_share;
    int32_t squarings;   /* how often a sequel's seconds are squared before they are priced */
    bool seeks_makespan; /* the value is the last return, and the search sets the sequels itself */
    double tolerance;    /* two values that differ by less are equal */
} obsrp_search_problem;

/* Gives a tour's stops in a sequence that is back before `to_beat` from `start`, and returns 1, or
 * else returns 0. `ids` holds the present sequence. */
typedef int (*obsrp_rerouter)(void *context, int32_t *ids, int32_t count, double start,
                              double to_beat, bool thoroughly);

/* The search ends after so much work, so many moves, or at a value of `enough`. */
typedef struct {
    double work;
    int64_t moves;
    int64_t patience; /* unless it is 0, the most moves in a row that find no better plan */
    double enough;
    double heat; /* 0 takes only moves that gain, and 1 is annealing as the solver uses it */
    obsrp_random random;
    obsrp_rerouter reroute; /* or NULL */
    void *context;
} obsrp_search_effort;

typedef struct obsrp_search obsrp_search;

/* Starts on a problem, with no tour. `*search` is NULL at first. */
int obsrp_search_open(obsrp_search **search, const obsrp_search_problem *problem,
                      obsrp_budget *budget);
void obsrp_search_free(obsrp_search *search);

/* Appends a tour to a picker's. A picker's first tour gets all the orders that it owns. Stops are
 * passed over that are in a tour already, or whose order is in another, or may not join. */
int obsrp_search_add_tour(obsrp_search *search, int32_t picker, const int32_t *stops,
                          int32_t count);

/* Inserts the missing stops, and then the missing orders in their sequence, each where it costs
 * least. Returns the number of those orders. One that fits no picker's windows stays out. */
int obsrp_search_complete(obsrp_search *search);

/* Ends with the best plan that it has seen, also when it is interrupted. */
int obsrp_search_improve(obsrp_search *search, const obsrp_search_effort *effort);

/* A tour of the plan. Its steps' ids are the problem's stops. */
typedef struct {
    const obsrp_timed_tour *route;
    double start, finish; /* it may wait on the way, so it could start at finish - timing.walk */
    double harmless;      /* a return up to then adds no cost, to it or to any later tour */
} obsrp_planned_tour;

int32_t obsrp_search_num_tours(const obsrp_search *search, int32_t picker);
obsrp_planned_tour obsrp_search_tour_at(const obsrp_search *search, int32_t picker,
                                        int32_t position);
obsrp_sequel obsrp_search_sequel(const obsrp_search *search, int32_t picker);
double obsrp_search_value(const obsrp_search *search);

#endif
