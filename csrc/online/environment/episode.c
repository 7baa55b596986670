#include "online/environment/episode.h"

#include <string.h>

#include "online/environment/future.h"
#include "online/environment/raw.h"

void obsrp_episode_clear(obsrp_episode *episode)
{
    obsrp_shift_clear(&episode->shift);
    obsrp_plans_clear(&episode->plans);
    obsrp_plans_clear(&episode->expert_plans);
    obsrp_orders_clear(&episode->orders);
    obsrp_release(episode->features.data);
    obsrp_release(episode->actions.data);
}

static obsrp_routing routing_of(const obsrp_episode *episode)
{
    return (obsrp_routing){episode->shift.simulator.view.site, episode->planner,
                           &episode->space->spare};
}

static int32_t count_allowed(const obsrp_episode *episode)
{
    int32_t count = 0;
    for (int32_t action = obsrp_num_actions(&episode->rules); action-- > 0;) {
        count += episode->mask[action];
    }
    return count;
}

int obsrp_episode_describe(obsrp_episode *episode)
{
    if (episode->features.count > 0 || obsrp_is_over(&episode->shift.simulator)) {
        return OBSRP_OK;
    }
    size_t size = OBSRP_ORDERS_AT + episode->orders.shown.count * OBSRP_NUM_ORDER_FEATURES;
    OBSRP_TRY(OBSRP_RESERVE(obsrp_planner_budget(episode->planner), episode->features, size));
    memset(episode->features.data, 0, size * sizeof(float));
    episode->features.count = size;
    obsrp_routing routing = routing_of(episode);
    return obsrp_observe_orders(&episode->orders, &routing, episode->space,
                                &episode->shift.simulator.view, episode->mask,
                                episode->features.data);
}

/* Works out what can be done next. After the end that is action 0, which does nothing. */
static int offer_actions(obsrp_episode *episode, int32_t first_item)
{
    const obsrp_view *view = &episode->shift.simulator.view;
    obsrp_level level = episode->rules.level;
    memset(episode->mask, 0, (size_t)obsrp_num_actions(&episode->rules));
    episode->candidates.count = episode->page.count = episode->page.first = 0;
    episode->features.count = 0;
    if (level == OBSRP_LEVEL_PRICES) {
        OBSRP_TRY(obsrp_play_until_prices(episode));
    }
    if (obsrp_is_over(&episode->shift.simulator)) {
        episode->mask[0] = true;
    } else if (level == OBSRP_LEVEL_ORDERS) {
        obsrp_routing routing = routing_of(episode);
        OBSRP_TRY(obsrp_orders_offer(&episode->orders, &routing, view, episode->rules.num_slots,
                                     episode->mask));
        if (episode->rules.has_strict_masks) {
            obsrp_mask_strictly(&episode->orders, view, episode->mask);
        }
    } else if (level == OBSRP_LEVEL_PICKS) {
        obsrp_open_page(&episode->page, view, first_item);
        obsrp_mask_picks(&episode->page, episode->planner, view, episode->mask);
    } else if (level == OBSRP_LEVEL_PLANS) {
        OBSRP_TRY(obsrp_propose(&episode->candidates, &episode->plans, episode->planner, view));
        memset(episode->mask, true, (size_t)episode->candidates.count);
    }
    episode->num_allowed = count_allowed(episode);
    return level == OBSRP_LEVEL_ORDERS && episode->num_allowed > 1 ? obsrp_episode_describe(episode)
                                                                   : OBSRP_OK;
}

int32_t obsrp_first_action(const obsrp_episode *episode)
{
    int32_t action = 0;
    while (!episode->mask[action]) {
        action++;
    }
    return action;
}

int32_t obsrp_allowed_action(const obsrp_episode *episode, int32_t action)
{
    if (episode->mask[action]) {
        return action;
    }
    bool has_tours = episode->rules.level == OBSRP_LEVEL_ORDERS;
    return has_tours ? obsrp_orders_default(&episode->orders, episode->mask) : 0;
}

static int play_through(obsrp_episode *episode)
{
    while (episode->rules.plays_through && episode->num_allowed == 1 &&
           !obsrp_is_over(&episode->shift.simulator)) {
        OBSRP_TRY(obsrp_episode_advance(episode, obsrp_first_action(episode)));
    }
    return OBSRP_OK;
}

int obsrp_episode_resume(obsrp_episode *episode)
{
    const obsrp_view *view = &episode->shift.simulator.view;
    episode->rewarded_cost = 0;
    episode->actions.count = 0;
    episode->has_expert_move = false;
    obsrp_plans_reset(&episode->plans);
    obsrp_plans_reset(&episode->expert_plans);
    if (episode->rules.level == OBSRP_LEVEL_ORDERS) {
        obsrp_routing routing = routing_of(episode);
        int32_t count = view->site->picker.count;
        OBSRP_TRY(
            obsrp_orders_start(&episode->orders, count, obsrp_planner_budget(episode->planner)));
        for (int32_t picker = 0; picker < count; picker++) {
            OBSRP_TRY(obsrp_assignment_resume(&episode->orders.assignments.data[picker], &routing,
                                              view, picker));
        }
    }
    return offer_actions(episode, 0);
}

int obsrp_episode_start(obsrp_episode *episode, const obsrp_site *site,
                        const obsrp_instance *instance, int32_t num_orders, uint64_t seed)
{
    obsrp_rules rules = episode->rules;
    episode->seed = seed;
    episode->shift.simulator.budget = obsrp_planner_budget(episode->planner);
    OBSRP_TRY(obsrp_shift_start(&episode->shift, site, instance, num_orders, rules.objective,
                                rules.forecast, seed, &episode->planner->keys));
    OBSRP_TRY(obsrp_episode_resume(episode));
    return rules.level == OBSRP_LEVEL_PRICES ? OBSRP_OK : play_through(episode);
}

int obsrp_episode_restore(obsrp_episode *episode, const obsrp_snapshot *snapshot)
{
    obsrp_rules rules = episode->rules;
    episode->shift.simulator.budget = obsrp_planner_budget(episode->planner);
    OBSRP_TRY(obsrp_shift_restore(&episode->shift, snapshot, rules.objective, rules.forecast));
    return obsrp_episode_resume(episode);
}

uint64_t obsrp_next_seed(uint64_t seed)
{
    obsrp_random random = obsrp_random_seeded(seed, OBSRP_STREAM_SEEDS);
    return obsrp_random_bits(&random) | UINT64_C(1) << 63;
}

obsrp_move obsrp_move_of(const obsrp_episode *episode, int32_t action)
{
    return episode->rules.level == OBSRP_LEVEL_PLANS
               ? episode->candidates.list[action].move
               : obsrp_picks_move(&episode->page, episode->planner, &episode->shift.simulator.view,
                                  action);
}

/* Rule-based experts read from the claims which orders the teammates have. */
static void note_claim(obsrp_episode *episode, int32_t slot)
{
    obsrp_simulator *simulator = &episode->shift.simulator;
    obsrp_known_order *order = &simulator->view.queue[episode->orders.shown.data[slot]];
    int32_t picker = simulator->view.picker;
    obsrp_set_claim(simulator, order, order->picker == picker ? OBSRP_NOBODY : picker);
}

/* Returns 1 if the action makes a move, which is then the episode's last. */
static int choose_move(obsrp_episode *episode, int32_t action)
{
    const obsrp_view *view = &episode->shift.simulator.view;
    if (episode->rules.level == OBSRP_LEVEL_ORDERS) {
        obsrp_routing routing = routing_of(episode);
        if (action >= OBSRP_NUM_MOVES && obsrp_is_team(view)) {
            note_claim(episode, action - OBSRP_NUM_MOVES);
        }
        return obsrp_orders_take(&episode->orders, &routing, view, action, &episode->last_move);
    }
    if (obsrp_turns_page(episode, action)) {
        return 0;
    }
    episode->last_move = obsrp_move_of(episode, action);
    if (action != 0) {
        obsrp_plans_drop(&episode->plans, view->picker);
    }
    return 1;
}

static int make_move(obsrp_episode *episode, bool is_planned)
{
    obsrp_simulator *simulator = &episode->shift.simulator;
    if (!episode->has_expert_move || !obsrp_same_move(&episode->last_move, &episode->expert_move)) {
        obsrp_plans_drop(&episode->expert_plans, simulator->view.picker);
    } else if (episode->rules.level == OBSRP_LEVEL_PICKS) {
        episode->has_expert_move = false;
        return obsrp_follow_plan(simulator, &episode->expert_plans, &episode->last_move);
    }
    episode->has_expert_move = false;
    return is_planned ? obsrp_follow_plan(simulator, &episode->plans, &episode->last_move)
                      : obsrp_simulator_step(simulator, &episode->last_move);
}

int obsrp_episode_advance(obsrp_episode *episode, int32_t action)
{
    int moves;
    OBSRP_TRY(moves = choose_move(episode, action));
    if (moves) {
        OBSRP_TRY(make_move(episode, action == 0 && episode->rules.level == OBSRP_LEVEL_PLANS));
    }
    OBSRP_TRY(offer_actions(episode, moves ? 0 : episode->page.first + OBSRP_PAGE_ITEMS));
    return moves;
}

static int take_step(obsrp_episode *episode, int32_t action)
{
    if (episode->rules.level == OBSRP_LEVEL_PRICES) {
        OBSRP_TRY(obsrp_set_off_at_prices(episode));
        return offer_actions(episode, 0);
    }
    OBSRP_PUSH(obsrp_planner_budget(episode->planner), episode->actions, (uint8_t)action);
    OBSRP_TRY(obsrp_episode_advance(episode, obsrp_allowed_action(episode, action)));
    return play_through(episode);
}

int obsrp_episode_act(obsrp_episode *episode, int32_t action, double *reward)
{
    bool is_masked = !episode->mask[action];
    if (!obsrp_is_over(&episode->shift.simulator)) {
        OBSRP_TRY(take_step(episode, action));
        episode->shift.decisions++;
    }
    double cost = obsrp_cost_so_far(&episode->shift.simulator);
    *reward = episode->rewarded_cost - cost;
    episode->rewarded_cost = cost;
    return is_masked;
}

static int32_t pickers_at(const obsrp_rules *rules)
{
    return OBSRP_ORDERS_AT + rules->num_slots * OBSRP_NUM_ORDER_FEATURES;
}

static int32_t future_at(const obsrp_rules *rules)
{
    switch (rules->level) {
    case OBSRP_LEVEL_PLANS:
        return OBSRP_PLANS_SIZE;
    case OBSRP_LEVEL_PICKS:
        return OBSRP_PICKS_SIZE;
    case OBSRP_LEVEL_PRICES:
        return OBSRP_NUM_COMMON_FEATURES + rules->num_slots * OBSRP_NUM_PRICED_FEATURES;
    default:
        return pickers_at(rules) + rules->num_pickers * OBSRP_NUM_PICKER_FEATURES;
    }
}

static int32_t raw_at(const obsrp_rules *rules)
{
    return future_at(rules) + rules->num_future * OBSRP_NUM_FUTURE_FEATURES;
}

int32_t obsrp_observation_size(const obsrp_rules *rules)
{
    return raw_at(rules) + obsrp_raw_size(rules);
}

void obsrp_episode_observe(const obsrp_episode *episode, float *observation)
{
    const obsrp_rules *rules = &episode->rules;
    const obsrp_view *view = &episode->shift.simulator.view;
    size_t written = (size_t)future_at(rules);
    if (rules->level == OBSRP_LEVEL_PLANS) {
        obsrp_observe_plans(&episode->candidates, view, observation);
    } else if (rules->level == OBSRP_LEVEL_PICKS) {
        obsrp_observe_picks(&episode->page, view, episode->mask, observation);
    } else if ((written = episode->features.count) > 0) {
        memcpy(observation, episode->features.data, written * sizeof(float));
    }
    memset(observation + written, 0,
           ((size_t)obsrp_observation_size(rules) - written) * sizeof(float));
    if (rules->level == OBSRP_LEVEL_ORDERS && episode->features.count > 0) {
        obsrp_observe_pickers(&episode->orders, view, rules->num_pickers,
                              observation + pickers_at(rules));
    }
    if (rules->num_future > 0) {
        obsrp_observe_future(&episode->shift.simulator, rules->num_future,
                             observation + future_at(rules));
    }
    if (rules->num_raw_items > 0) {
        obsrp_observe_raw(episode, observation + raw_at(rules));
    }
}

obsrp_random obsrp_futures_for(const obsrp_episode *episode, uint64_t seed)
{
    uint64_t clock;
    memcpy(&clock, &episode->shift.simulator.view.time, sizeof clock);
    return obsrp_random_seeded(seed ^ obsrp_scramble(clock + (uint64_t)episode->shift.decisions),
                               OBSRP_STREAM_FUTURES);
}
