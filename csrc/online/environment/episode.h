/* An episode: a shift that is played by actions. */
#ifndef OBSRP_EPISODE_H
#define OBSRP_EPISODE_H

#include "online/environment/order_features.h"
#include "online/environment/picks.h"
#include "online/environment/plans.h"
#include "online/policies/lookahead.h"
#include "online/simulator/shift.h"

typedef enum {
    OBSRP_LEVEL_PLANS,
    OBSRP_LEVEL_PICKS,
    OBSRP_LEVEL_ORDERS,
    OBSRP_LEVEL_PRICES
} obsrp_level;

/* At the prices level: an order's row has the inputs of a price and a place, and an action from -1
 * to 1 stands for a price in trips to one item. */
#define OBSRP_NUM_PRICED_FEATURES (OBSRP_NUM_URGENCIES + OBSRP_NUM_TRAITS + 2)
#define OBSRP_MIDDLE_PRICE 1.0
#define OBSRP_PRICE_RANGE 2.0

/* What stays the same from one episode to the next. The site has to have a demand. */
typedef struct {
    obsrp_objective objective;
    obsrp_forecast forecast;
    obsrp_level level;
    bool plays_through;             /* a step with one allowed action is taken without asking */
    bool has_strict_masks;          /* no drop, and no wait while an order can be added */
    int32_t num_slots, num_pickers; /* the rows of an observation of orders */
    int32_t num_future;             /* at any level these rows follow, and then the raw ones */
    int32_t num_raw_items, num_raw_pickers;
} obsrp_rules;

/* All zero but for the first three is ready to start. It must not move after that. */
typedef struct {
    obsrp_planner *planner;
    obsrp_feature_space *space;
    obsrp_rules rules;
    uint64_t seed;
    obsrp_shift shift;
    double rewarded_cost;
    obsrp_move last_move;

    bool mask[OBSRP_NUM_MOVES + OBSRP_MAX_SLOTS];
    int32_t num_allowed;

    obsrp_page page;   /* at the picks level */
    obsrp_plans plans; /* of reopt-star at the plans level, and the tours at the prices level */
    obsrp_candidates candidates;
    obsrp_orders_level orders;
    OBSRP_VECTOR(float) features;  /* of orders or prices, up to the last slot in use */
    float prices[OBSRP_MAX_SLOTS]; /* the caller sets them before each step of that level */

    obsrp_plans expert_plans;
    bool has_expert_move;
    obsrp_move expert_move;

    OBSRP_VECTOR(uint8_t) actions; /* so far: with the seed, they repeat the episode */
} obsrp_episode;

void obsrp_episode_clear(obsrp_episode *episode);

/* As obsrp_shift_start. */
int obsrp_episode_start(obsrp_episode *episode, const obsrp_site *site,
                        const obsrp_instance *instance, int32_t num_orders, uint64_t seed);

/* Goes on from the view that the shift's simulator has now, with the tours that its carts need. */
int obsrp_episode_resume(obsrp_episode *episode);

/* As obsrp_shift_restore. It plays through no step. */
int obsrp_episode_restore(obsrp_episode *episode, const obsrp_snapshot *snapshot);

/* The seed of the episode that follows one with this seed. It is at least 2^63. */
uint64_t obsrp_next_seed(uint64_t seed);

/* Takes an action in the level's range. Returns 1 if it was masked, and the default was taken. */
int obsrp_episode_act(obsrp_episode *episode, int32_t action, double *reward);

/* Takes one allowed action, and neither notes it nor plays on. Returns 1 if it made a move. */
int obsrp_episode_advance(obsrp_episode *episode, int32_t action);

/* Works out `features`, which is otherwise done only where there is a choice. */
int obsrp_episode_describe(obsrp_episode *episode);

/* The action itself, or the default if it is masked. */
int32_t obsrp_allowed_action(const obsrp_episode *episode, int32_t action);

/* The first allowed action. */
int32_t obsrp_first_action(const obsrp_episode *episode);

void obsrp_episode_observe(const obsrp_episode *episode, float *observation);

/* expert.c. Returns the action that a policy would take, or the number of actions for none. */
int obsrp_expert_action(obsrp_episode *episode, const obsrp_policy *policy);

/* The move of an allowed action at the plans or the picks level, if it does not turn the page. */
obsrp_move obsrp_move_of(const obsrp_episode *episode, int32_t action);

/* The random numbers for rollouts at this step. They owe nothing to the episode's own seed. */
obsrp_random obsrp_futures_for(const obsrp_episode *episode, uint64_t seed);

/* prices_level.c. The first plays on until a tour needs prices, and describes its orders. */

int obsrp_play_until_prices(obsrp_episode *episode);
int obsrp_set_off_at_prices(obsrp_episode *episode);

/* copy.c */

/* Copies all that decides what happens next at the orders level, but no history. The branch
 * borrows the orders, so it must end before the episode does. */
int obsrp_episode_branch(obsrp_episode *to, const obsrp_episode *from);

/* Either may then go on, start anew or be cleared. A `seed` is for obsrp_shift_redraw. */
int obsrp_episode_copy(obsrp_episode *to, const obsrp_episode *from, const uint64_t *seed);

static inline bool obsrp_turns_page(const obsrp_episode *episode, int32_t action)
{
    return episode->rules.level == OBSRP_LEVEL_PICKS && action == OBSRP_ACTION_NEXT_PAGE;
}

static inline int32_t obsrp_num_actions(const obsrp_rules *rules)
{
    return rules->level == OBSRP_LEVEL_PLANS    ? OBSRP_NUM_PLANS
           : rules->level == OBSRP_LEVEL_PICKS  ? OBSRP_NUM_PICKS_ACTIONS
           : rules->level == OBSRP_LEVEL_PRICES ? rules->num_slots
                                                : OBSRP_NUM_MOVES + rules->num_slots;
}

int32_t obsrp_observation_size(const obsrp_rules *rules);

#endif
