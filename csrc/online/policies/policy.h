/* Rule-based policies, as combinations of switches. */
#ifndef OBSRP_POLICY_H
#define OBSRP_POLICY_H

#include "online/policies/team_plans.h"
#include "online/simulator/shift.h"

/* Each second by which a plan ends later delays the orders yet to come by about this much. */
#define OBSRP_PRICE 0.7

/* For one reoptimisation, in steps of some tens of ns. */
#define OBSRP_WORK_LIMIT 250000

typedef enum {
    OBSRP_BATCH_FIFO,
    OBSRP_BATCH_OPTIMAL,
    OBSRP_BATCH_EDD,
    OBSRP_BATCH_SEED,
    OBSRP_BATCH_SAVINGS,
    OBSRP_BATCH_CUSTOM,
    OBSRP_BATCH_FIRST_FEW, /* optimal for the first few orders, which bounds the work of a rollout
                            */
} obsrp_batching;

/* A batching rule that may also wait. `choose` returns 1 after it has filled the plan's entries.
 * With 0 the picker keeps to its tour, or if it has none waits for news, at most until `*until`. */
typedef struct {
    int (*choose)(void *context, obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view,
                  double *until);
    void *context;
    bool minds_window; /* so at first it is also shown the orders that cannot be back in time */
    bool hands_over;   /* to optimal batching, once no more orders will come */
} obsrp_custom_batching;

typedef struct {
    obsrp_batching batching;
    bool s_shape;
    int32_t wait_for; /* no tour begins with fewer known orders, unless the stream has closed */
    bool intervention;
    bool select;
    obsrp_idle_rule idle;
    double price;
    double start_time;
    int64_t work_limit;
    double wave;       /* orders are handed out at the multiples of this time, or with 0 at once */
    bool tuned;        /* the price follows the load, and holds at any depth of queue */
    bool keeps_claims; /* no order leaves the tour of the picker who has claimed it */
    obsrp_custom_batching custom;
    double patience; /* `wait_for` keeps no picker from an order for longer, unless this is 0 */
    double max_wait; /* after which an order goes first and ends any waiting, unless this is 0 */
} obsrp_policy;

/* An order that was released by this time has waited for `max_wait`. */
static inline double obsrp_overdue_at(const obsrp_policy *policy, const obsrp_view *view)
{
    /* A wait until release + max_wait must find the order overdue, however that sum is rounded. */
    return policy->max_wait > 0 ? view->time * (1 + 1e-15) - policy->max_wait : -INFINITY;
}

static inline obsrp_policy obsrp_reopt_star(void)
{
    return (obsrp_policy){.batching = OBSRP_BATCH_OPTIMAL,
                          .wait_for = 1,
                          .intervention = true,
                          .select = true,
                          .idle = OBSRP_CENTRE,
                          .work_limit = OBSRP_WORK_LIMIT};
}

/* The next move of the view's picker. Asking twice gives the same one. If another move is made
 * instead, the caller drops this picker's plan. */
int obsrp_policy_move(const obsrp_policy *policy, obsrp_plans *plans, obsrp_planner *planner,
                      const obsrp_view *view, obsrp_move *move);

/* Plays a shift until it is over, or obsrp_clock has passed `deadline`. */
int obsrp_play(const obsrp_policy *policy, obsrp_plans *plans, obsrp_planner *planner,
               obsrp_shift *shift, double deadline);

#endif
