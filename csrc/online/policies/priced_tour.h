/* The tour whose orders' prices most exceed its duration and its lateness: a prize-collecting
 * tour, by greedy insertion and then ruin and recreate. All times count from now. */
#ifndef OBSRP_PRICED_TOUR_H
#define OBSRP_PRICED_TOUR_H

#include "online/replanning/plan.h"
#include "route/timed_tour.h"

/* An order that a tour may take. */
typedef struct {
    int32_t position; /* in the queue, or OBSRP_IN_CART */
    int32_t first_stop, num_stops;
    double size, price;
    double due;    /* each second of the tour after this costs the builder's `late_rate` */
    bool is_fixed; /* a tour that has it keeps it */
} obsrp_offer;

typedef struct {
    obsrp_timed_tour route;
    OBSRP_VECTOR(int32_t) members; /* the numbers of its offers */
    double load;
} obsrp_priced_tour;

typedef struct {
    obsrp_item item;
    int32_t offer;
} obsrp_offered_item;

/* All zero but for the inserter's budget is ready. */
typedef struct {
    obsrp_inserter inserter;
    const obsrp_view *view;
    obsrp_router *router;
    double late_rate, latest; /* no tour may end after `latest` */

    OBSRP_VECTOR(obsrp_offer) offers;
    OBSRP_VECTOR(obsrp_stop) stops;
    OBSRP_VECTOR(obsrp_offered_item) items; /* by stop */
    obsrp_priced_tour best;                 /* the result */

    obsrp_priced_tour current, trial;
    OBSRP_VECTOR(obsrp_ranked) shortlist;
    OBSRP_VECTOR(bool) marked;
    OBSRP_VECTOR(obsrp_stop) trip;
    OBSRP_VECTOR(int32_t) sequence;
} obsrp_tour_builder;

void obsrp_builder_clear(obsrp_tour_builder *builder);

/* Begins anew for the view's picker, with no offer and an empty tour. */
int obsrp_builder_open(obsrp_tour_builder *builder, obsrp_planner *planner, const obsrp_view *view,
                       double latest);

/* Appends an offer with no price or due time, for those of the order's items that are not picked.
 */
int obsrp_offer_order(obsrp_tour_builder *builder, const obsrp_known_order *order,
                      int32_t position);

/* Builds a tour, which stays empty only if no offer fits the time. */
int obsrp_build_tour(obsrp_tour_builder *builder, int32_t rounds, double unit);

/* Makes the first `count` offers the tour, in the sequence of the moves. Then it takes in any other
 * offer that gains, if need be in place of one of those. Returns whether it took one. */
int obsrp_amend_tour(obsrp_tour_builder *builder, int32_t count, const obsrp_move *moves,
                     int32_t num_moves);

/* Fills the plan's entries with the tour. */
int obsrp_plan_priced_tour(const obsrp_tour_builder *builder, obsrp_plan *plan,
                           obsrp_budget *budget);

#endif
