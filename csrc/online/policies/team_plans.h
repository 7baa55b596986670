/* What a policy keeps from one move to the next: a plan for each picker. */
#ifndef OBSRP_TEAM_PLANS_H
#define OBSRP_TEAM_PLANS_H

#include "online/policies/load.h"
#include "online/replanning/plan.h"
#include "online/simulator/simulator.h"

/* The last answer of obsrp_latest_start, which all who wait at one moment share. */
typedef struct {
    double asked_at, time;
    int32_t num_free; /* 0 if there is none */
} obsrp_start_memo;

/* All zero is ready for use. */
typedef struct {
    OBSRP_VECTOR(obsrp_plan) each;
    int64_t news;        /* the view's, at the last joint plan */
    int64_t budget_hits; /* the plans that were not proven optimal */
    obsrp_load_meter load;
    double overhead;  /* the last joint plan's set-up and walk for each unit of load, or 0 */
    obsrp_plan spare; /* scratch space */
    obsrp_start_memo start;

    OBSRP_VECTOR(obsrp_point) idle_places; /* by picker */
    bool is_spread;                        /* they hold at the time `spread_at` */
    double spread_at;
} obsrp_plans;

void obsrp_plans_clear(obsrp_plans *plans);
int obsrp_plans_copy(obsrp_plans *to, obsrp_budget *budget, const obsrp_plans *from);

/* For a new shift. */
void obsrp_plans_reset(obsrp_plans *plans);

/* For a picker who makes another move than the policy's. */
void obsrp_plans_drop(obsrp_plans *plans, int32_t picker);

/* Makes room for the view's team. */
int obsrp_plans_prepare(obsrp_plans *plans, obsrp_budget *budget, const obsrp_view *view);

/* After a policy's move other than a wait: that move, and the rest of its tour. */
const obsrp_move *obsrp_moves_ahead(const obsrp_plans *plans, const obsrp_view *view,
                                    int32_t *count);

/* Makes a policy's move, and in a team first claims the orders of its tour. */
int obsrp_follow_plan(obsrp_simulator *simulator, obsrp_plans *plans, const obsrp_move *move);

/* One picker as if it were alone and never left, with the orders of its own plan. */
typedef struct {
    obsrp_site site;
    obsrp_picker_state state;
    obsrp_view view;
} obsrp_own_share;

/* Points `view` at that share, unless that is all there is. It uses the planner's queue. */
int obsrp_narrow_to_own(const obsrp_view **view, obsrp_own_share *own, const obsrp_plans *plans,
                        obsrp_planner *planner);

/* Where the view's picker waits. The idle pickers share the site's places for the rule. */
obsrp_point obsrp_idle_place(obsrp_plans *plans, const obsrp_view *view, obsrp_idle_rule rule);

#endif
