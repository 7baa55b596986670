/* Reoptimisation: the best plan for the known orders, from where the picker stands.
 *
 * Environments and rollouts reoptimise millions of times, nearly always over a few orders. So
 * short queues have an exact search of their own that does not allocate, and remembers what it
 * has worked out from one decision to the next. Long queues go to obsrp_solve (backlog.c).
 * Teams, rosters, tardiness and labour go to ruin and recreate (joint_plan.c). */
#ifndef OBSRP_PLANNER_H
#define OBSRP_PLANNER_H

#include "online/simulator/view.h"
#include "route/clusters.h"
#include "route/walks.h"

/* The most that a short queue has. */
#define OBSRP_SHORT_ORDERS 12
#define OBSRP_SHORT_ITEMS 48
#define OBSRP_SHORT_BATCHES 512
#define OBSRP_SHORT_STOPS OBSRP_WALKS_STOPS /* in one tour */

#define OBSRP_MAX_WEIGHTINGS 2

/* A plan costs `orders` times the sum of its orders' completions, plus `end` times its end. */
typedef struct {
    double orders, end;
} obsrp_weights;

/* Times count from now. A cost of INFINITY is no plan. */
typedef struct {
    double cost;
    double tour_end; /* of the first tour */
    double end;
    double load, last_load; /* of the first and the last tour */
    int32_t num_orders;     /* in the first tour, with the cart's */
    int32_t num_tours;
    uint32_t batch; /* the positions in the queue that join the cart */
} obsrp_plan_summary;

typedef struct {
    int32_t num_orders; /* to plan, from the front of the queue */
    int32_t num_weightings;
    obsrp_weights weights[OBSRP_MAX_WEIGHTINGS];
    double margin;      /* plans that cost this much more than the best are of no interest */
    int64_t work_limit; /* in steps of some tens of ns */
} obsrp_request;

/* For each weighting, the best plan that begins with each move. Move number `num_items` is to
 * deliver. Beyond the margin, a plan may be missing or not the best. */
typedef struct {
    int32_t num_items;
    obsrp_item items[OBSRP_SHORT_ITEMS];
    obsrp_plan_summary plans[OBSRP_MAX_WEIGHTINGS][OBSRP_SHORT_ITEMS + 1];
    int32_t best[OBSRP_MAX_WEIGHTINGS];
} obsrp_best_plans;

typedef struct {
    double key;
    int32_t index;
} obsrp_ranked;

typedef struct obsrp_search_space obsrp_search_space;
typedef struct obsrp_joint obsrp_joint;

/* Scratch space and memory for any number of episodes on one thread. What it remembers changes
 * its speed, and never an answer. */
typedef struct {
    obsrp_router router; /* whose budget serves all allocations */
    obsrp_random keys;   /* for orders */
    int64_t work;        /* as if nothing were remembered, so that it repeats */
    obsrp_best_plans result;
    obsrp_search_space *space;

    obsrp_joint *joint; /* NULL until it is needed */

    obsrp_clusters clusters;
    OBSRP_VECTOR(obsrp_known_order) queue; /* of a view that leaves orders out */
    OBSRP_VECTOR(obsrp_ranked) ranking;
    OBSRP_VECTOR(double) numbers;
    OBSRP_VECTOR(obsrp_stop) stops;
    OBSRP_VECTOR(int32_t) sequence;
} obsrp_planner;

/* Returns NULL when memory runs out. Free it after all that was allocated from its budget. */
obsrp_planner *obsrp_planner_new(int32_t num_episodes);
void obsrp_planner_free(obsrp_planner *planner);
void obsrp_joint_free(obsrp_joint *joint);

/* By ascending key, and then index. */
void obsrp_sort_ranked(obsrp_ranked *ranking, size_t count);

static inline obsrp_budget *obsrp_planner_budget(obsrp_planner *planner)
{
    return planner->router.budget;
}

static inline obsrp_router *obsrp_router_for(obsrp_planner *planner, const obsrp_site *site)
{
    planner->router.warehouse = site->warehouse;
    planner->router.speed = site->picker.speed;
    return &planner->router;
}

/* The weights of an objective. A `price` is paid on a turnover plan's end while orders may come. */
obsrp_weights obsrp_weights_for(const obsrp_view *view, double price);

/* Fills the planner's `result` and returns 1, or returns 0 if the queue is not short. */
int obsrp_search_plans(obsrp_planner *planner, const obsrp_view *view,
                       const obsrp_request *request);

/* After a search with nothing unreleased, writes the batches of its best plan's later tours, as
 * masks of positions in the queue. Returns their number. */
int32_t obsrp_later_batches(obsrp_planner *planner, uint32_t *batches);

#endif
