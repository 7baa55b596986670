/* The `plans` level: the next moves worth considering, each with the best plan that it begins. */
#ifndef OBSRP_PLANS_H
#define OBSRP_PLANS_H

#include "online/features.h"
#include "online/policy.h"

#define OBSRP_NUM_PLANS 8

enum {
    OBSRP_PLAN_VALID,
    OBSRP_PLAN_IS_FIRST,
    OBSRP_PLAN_IS_PRICED_BEST,
    OBSRP_PLAN_PICKS,
    OBSRP_PLAN_OPENS_ORDER,
    OBSRP_PLAN_DELIVERS,
    OBSRP_PLAN_WAITS,
    OBSRP_PLAN_PAUSES,
    OBSRP_PLAN_REGRET,
    OBSRP_PLAN_PRICED_REGRET,
    OBSRP_PLAN_WALK,
    OBSRP_PLAN_WAIT,
    OBSRP_PLAN_TOUR_END,
    OBSRP_PLAN_END,
    OBSRP_PLAN_END_ABOVE_FIRST,
    OBSRP_PLAN_TOUR_ORDERS,
    OBSRP_PLAN_TOUR_ROOM,
    OBSRP_PLAN_LAST_ROOM,
    OBSRP_PLAN_TOURS,
    OBSRP_PLAN_ORDERS_LEFT,
    OBSRP_PLAN_ROOM_AFTER_MOVE,
    OBSRP_PLAN_TARGET_TO_DEPOT,
    OBSRP_PLAN_TARGET_TO_MEDIAN,
    OBSRP_PLAN_TARGET_TO_OUTPOST,
    OBSRP_NUM_PLAN_FEATURES,
    OBSRP_PLANS_SIZE = OBSRP_NUM_COMMON_FEATURES + OBSRP_NUM_PLANS * OBSRP_NUM_PLAN_FEATURES
};

typedef struct {
    obsrp_move move;
    obsrp_outline plan;   /* the best by priced cost */
    double regret;        /* the least myopic cost after this move, above that after any */
    double priced_regret; /* the same, with OBSRP_PRICE on the plan's end */
} obsrp_candidate;

/* Candidate 0 is the move of reopt-star. The others ascend by priced regret. */
typedef struct {
    int32_t count;
    obsrp_candidate candidates[OBSRP_NUM_PLANS];
    bool is_short; /* if not, the candidates only vary the first tour, and costs are estimates */
} obsrp_menu;

/* `agenda` is reopt-star's. */
int obsrp_propose(obsrp_menu *menu, obsrp_agenda *agenda, obsrp_planner *planner,
                  const obsrp_view *view);

/* The first candidate with the least priced regret. */
int32_t obsrp_priced_best(const obsrp_menu *menu);

void obsrp_observe_plans(const obsrp_menu *menu, const obsrp_view *view, float *observation);

#endif
