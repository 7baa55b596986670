/* The `prices` level: a step is the start of a tour, and its action has a price for each order. */
#include <string.h>

#include "online/environment/episode.h"

/* Of ruin and recreate, for each tour. */
#define ROUNDS 4

static int describe(obsrp_episode *episode, const obsrp_view *view, const obsrp_ranked *shown,
                    int32_t count)
{
    size_t size = OBSRP_NUM_COMMON_FEATURES + (size_t)count * OBSRP_NUM_PRICED_FEATURES;
    OBSRP_TRY(OBSRP_RESERVE(obsrp_planner_budget(episode->planner), episode->features, size));
    episode->features.count = size;
    obsrp_write_common_features(view, episode->features.data);
    obsrp_frame frame = obsrp_frame_of(&view->site->warehouse);
    float *feature = episode->features.data + OBSRP_NUM_COMMON_FEATURES;
    for (int32_t slot = 0; slot < count; slot++, feature += 2) {
        const obsrp_known_order *order = &view->queue[shown[slot].index];
        obsrp_price_inputs inputs = obsrp_price_inputs_of(episode->space->pricer, view, order);
        for (int32_t index = 0; index < OBSRP_NUM_URGENCIES; index++) {
            *feature++ = obsrp_clipped(inputs.urgencies[index]);
        }
        for (int32_t index = 0; index < OBSRP_NUM_TRAITS; index++) {
            *feature++ = obsrp_clipped(inputs.traits[index]);
        }
        obsrp_write_place(&frame, order->places[0], feature);
        episode->mask[slot] = true;
    }
    episode->num_allowed = count;
    return OBSRP_OK;
}

/* With no prices yet, it describes the orders and asks for a wait that is never made. */
static int choose(void *context, obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view,
                  double *until)
{
    obsrp_episode *episode = context;
    obsrp_pricer *pricer = episode->space->pricer;
    int count;
    OBSRP_TRY(count = obsrp_rank_for_tour(pricer, planner, view, until));
    count = count < episode->rules.num_slots ? count : episode->rules.num_slots;
    if (count == 0 || episode->num_allowed == 0) {
        return count == 0 ? 0 : describe(episode, view, planner->ranking.data, count);
    }
    double prices[OBSRP_MAX_SLOTS];
    for (int32_t slot = 0; slot < count; slot++) {
        prices[slot] = OBSRP_MIDDLE_PRICE + OBSRP_PRICE_RANGE * episode->prices[slot];
    }
    return obsrp_batch_at_prices(pricer, plan, planner, view, prices, count);
}

static int next_move(obsrp_episode *episode)
{
    obsrp_feature_space *space = episode->space;
    if (space->pricer == NULL &&
        (space->pricer = obsrp_pricer_new(&(obsrp_price_network){0}, ROUNDS)) == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    obsrp_policy policy = {.batching = OBSRP_BATCH_CUSTOM,
                           .wait_for = 1,
                           .idle = OBSRP_DEPOT,
                           .custom = {.choose = choose, .context = episode, .minds_window = true}};
    return obsrp_policy_move(&policy, &episode->plans, episode->planner,
                             &episode->shift.simulator.view, &episode->last_move);
}

int obsrp_play_until_prices(obsrp_episode *episode)
{
    episode->num_allowed = 0;
    while (!obsrp_is_over(&episode->shift.simulator)) {
        OBSRP_TRY(next_move(episode));
        if (episode->num_allowed > 0) {
            break;
        }
        OBSRP_TRY(
            obsrp_follow_plan(&episode->shift.simulator, &episode->plans, &episode->last_move));
    }
    return OBSRP_OK;
}

int obsrp_set_off_at_prices(obsrp_episode *episode)
{
    size_t size = (size_t)episode->rules.num_slots * sizeof(float), count = episode->actions.count;
    OBSRP_TRY(
        OBSRP_RESERVE(obsrp_planner_budget(episode->planner), episode->actions, count + size));
    memcpy(episode->actions.data + count, episode->prices, size);
    episode->actions.count += size;
    OBSRP_TRY(next_move(episode));
    return obsrp_follow_plan(&episode->shift.simulator, &episode->plans, &episode->last_move);
}
