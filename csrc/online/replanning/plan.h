/* What a rule-based policy means to do, and the steps by which it decides that. */
#ifndef OBSRP_PLAN_H
#define OBSRP_PLAN_H

#include "online/replanning/planner.h"

#define OBSRP_IN_CART (-1)

/* Orders behind so many others wait outside any plan. */
#define OBSRP_MOST_PLANNED 1000

/* An item in a plan. The entries of one tour are adjacent, and the first tour is the cart's. */
typedef struct {
    obsrp_item item;
    int32_t position; /* of its order in the queue when the plan was made, or OBSRP_IN_CART */
    int32_t tour;     /* 0 for the first; the others only have to differ */
} obsrp_entry;

typedef struct {
    double time;
    int64_t moves; /* one more than the picker's `moves_done`, so that 0 is never */
} obsrp_moment;

/* One picker's plan. All zero is an empty plan. */
typedef struct {
    OBSRP_VECTOR(obsrp_entry) entries;
    bool is_backlog; /* the plan is the solver's, and worth starting from next time */
    bool is_proven;
    int64_t news_at_solve;

    OBSRP_VECTOR(obsrp_move) moves; /* of the first tour */
    int64_t first_move;             /* the view's `moves_done` before the first of them */
    int64_t news;                   /* the view's, when they were last thought over */
    bool is_claimed;                /* the simulator has been told their orders */

    /* A joint plan is made for all pickers at once, and each turns it into moves when asked. */
    bool is_changed;
    obsrp_moment made_at;
} obsrp_plan;

/* The number of entries in the tour that begins at entry `first`. */
static inline int32_t obsrp_tour_length(const obsrp_plan *plan, size_t first, int32_t tour)
{
    size_t end = first;
    while (end < plan->entries.count && plan->entries.data[end].tour == tour) {
        end++;
    }
    return (int32_t)(end - first);
}

/* batching.c. Each of these fills the plan's entries. */

/* The first begins anew with the cart's items, and the second adds an order of the queue. */
int obsrp_plan_cart(obsrp_plan *plan, obsrp_budget *budget, const obsrp_view *view);
int obsrp_plan_order(obsrp_plan *plan, obsrp_budget *budget, const obsrp_view *view,
                     int32_t position, int32_t tour);

/* The first takes an order out of all tours, and the second puts one into the first tour. */
void obsrp_unplan_order(obsrp_plan *plan, uint64_t key);
int obsrp_plan_order_first(obsrp_plan *plan, obsrp_budget *budget, const obsrp_view *view,
                           int32_t position);

/* The first tour takes free orders from the front of the queue until one does not fit. */
int obsrp_batch_in_sequence(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view);

/* Returns 1 after planning the first tour, or with `whole` all tours, or 0 if the queue is long. */
int obsrp_batch_short_queue(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view,
                            const obsrp_request *request, bool whole);

/* With an empty cart, puts first the batch with most orders, and then with most savings. */
int obsrp_select_batch(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view);

/* rules.c. The rules of docs/policies.md. They pass over the orders that others have claimed. */

int obsrp_batch_by_due(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view);
int obsrp_batch_by_seed(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view);
int obsrp_batch_by_savings(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view);

/* joint_plan.c */

/* A picker's tours cost their part of the `objective`, plus `end` times their end, which is first
 * squared so many times. A `margin_share` of tardiness counts again, on a clock that is `margin`
 * seconds ahead. */
typedef struct {
    obsrp_objective objective;
    double end;
    double left_out; /* what each order that the plan has no room for adds to the team's `end` */
    int32_t squarings;
    double margin, margin_share;
} obsrp_joint_weights;

typedef struct {
    obsrp_joint_weights weights;
    bool intervention; /* other pickers' tours that are under way may change */
    bool keeps_claims; /* even then, a claimed order stays in its tour */
    bool holds_back;   /* those who wait do so by choice, and will come when they are needed */
    double overdue;    /* an order that was released by then goes into a first tour at once */
    int64_t work_limit;
} obsrp_joint_request;

/* Whether the queue is so long that one more order is no reason to plan again. */
bool obsrp_is_deep_queue(const obsrp_view *view);

/* Improves all pickers' plans. Returns whether there was a choice between orders. */
int obsrp_plan_jointly(obsrp_plan *plans, obsrp_planner *planner, const obsrp_view *view,
                       const obsrp_joint_request *request);

/* After that: the seconds of set-up and walking for each unit of load, in the tours that nobody is
 * bound to, or 0 if there is none. */
double obsrp_planned_overhead(const obsrp_planner *planner, const obsrp_view *view);

/* backlog.c */

int obsrp_batch_backlog(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view,
                        int64_t work_limit);

/* insertion.c */

/* Plans the first tour, or with `whole` all tours, for the orders that are released. */
int obsrp_batch_by_insertion(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view,
                             int64_t work_limit, bool whole);

/* routing.c */

/* Puts entries in the sequence that is back soonest from `origin`, and gives that time. */
int obsrp_route_entries(obsrp_planner *planner, const obsrp_view *view, obsrp_point origin,
                        obsrp_entry *entries, int32_t count, double *finish);

/* Each of these turns the plan's first tour into its moves, up to the last pick. */
int obsrp_route_optimally(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view);

/* Makes all the moves of the first tour, with its delivery. */
int obsrp_route_tour(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view,
                     bool s_shape);

/* s_shape.c */

int obsrp_route_s_shape(obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view);

#endif
