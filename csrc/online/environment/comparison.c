#include "online/environment/comparison.h"

#include <string.h>

/* A network that lets the queue grow must not make its own rollouts endless. */
#define MOST_ORDERS_AHEAD 24

/* Draws an action other than `first`, or gives -1. Far lower scores are rare but not ruled out, so
 * that a wrong one is found. */
static int32_t draw_other(const obsrp_episode *episode, const float *scores, int32_t first,
                          double closeness, obsrp_random *random)
{
    int32_t other = -1;
    double total = 0, most = 0;
    for (int32_t action = OBSRP_NUM_MOVES + (int32_t)episode->orders.shown.count; action-- > 0;) {
        if (action != first && scores[action] > -INFINITY) {
            double behind = obsrp_max(scores[first] - scores[action], 0) / closeness;
            double weight = 1 / (1 + behind * behind);
            total += weight;
            most = obsrp_max(most, weight);
            other = obsrp_random_uniform(random) * total <= weight ? action : other;
        }
    }
    return obsrp_random_uniform(random) < most ? other : -1;
}

typedef struct {
    obsrp_episode *episode;
    double start;
    int32_t unannounced; /* at the start */
    double weight;       /* of a cost now */
    double cost;         /* so far */
} rollout;

/* Takes `action`, or for -1 the actor's, and the actor's after it up to the next move. */
static int make_move(rollout *self, obsrp_learner *learner, int32_t action)
{
    const obsrp_simulator *simulator = &self->episode->shift.simulator;
    double unit = simulator->view.site->time_unit, time = simulator->view.time;
    double cost = obsrp_cost_so_far(simulator), weight = self->weight;
    int32_t unannounced = simulator->unannounced;
    for (int moved = 0; !moved; action = -1) {
        learner->steps += self->episode->num_allowed > 1;
        OBSRP_TRY(action = action < 0 ? obsrp_actor_action(learner->actor, self->episode) : action);
        OBSRP_TRY(moved = obsrp_episode_advance(self->episode, action));
    }
    if (simulator->view.time > time) {
        self->weight = exp((self->start - simulator->view.time) / (learner->how.discount * unit));
        self->cost += (obsrp_cost_so_far(simulator) - cost) / unit * (weight + self->weight) / 2;
    }
    self->cost -= (unannounced - simulator->unannounced) * learner->how.baseline * self->weight;
    return OBSRP_OK;
}

/* Plays until so many orders were announced since the start. Returns 0 if the episode ends first,
 * and otherwise 1, with the episode's features up to date. */
static int play_until(rollout *self, obsrp_learner *learner, int32_t announcements)
{
    const obsrp_simulator *simulator = &self->episode->shift.simulator;
    while (self->unannounced - simulator->unannounced < announcements) {
        if (obsrp_is_over(simulator)) {
            return 0;
        }
        OBSRP_TRY(make_move(self, learner, -1));
    }
    OBSRP_TRY(obsrp_episode_describe(self->episode));
    return !obsrp_is_over(simulator);
}

/* The cost of a rollout and of all that follows it. The critic's errors are averaged over the
 * second half of the horizon. */
static int finish(rollout *self, obsrp_learner *learner, int32_t horizon, obsrp_example *label,
                  int side, double *cost)
{
    int goes_on;
    OBSRP_TRY(goes_on = play_until(self, learner, 1));
    rollout first = *self;
    if (goes_on) {
        memcpy(label->states[side], self->episode->features.data, sizeof label->states[side]);
    }
    *cost = 0;
    for (int32_t count = horizon / 2 + 1; count <= horizon; count++) {
        int has_rest;
        OBSRP_TRY(has_rest = play_until(self, learner, count));
        double rest =
            has_rest ? obsrp_network_value(learner->critic, self->episode->features.data) : 0;
        *cost += (self->cost + self->weight * rest) / (horizon - horizon / 2);
    }
    label->costs[side] =
        goes_on && first.weight > 1e-6 ? (float)((*cost - first.cost) / first.weight) : 0;
    return OBSRP_OK;
}

/* Whether two branches have made the same move with the same tour, by changes in other sequences.
 */
static bool have_met(const obsrp_episode *one, const obsrp_episode *other, int32_t picker)
{
    const obsrp_tour *first = &one->orders.assignments.data[picker].tour;
    const obsrp_tour *second = &other->orders.assignments.data[picker].tour;
    bool is_same = obsrp_same_move(&one->last_move, &other->last_move) &&
                   first->stops.count == second->stops.count;
    for (size_t index = 0; is_same && index < first->stops.count; index++) {
        is_same = first->stops.data[index].item.place == second->stops.data[index].item.place;
    }
    return is_same;
}

static int32_t horizon_of(const obsrp_episode *episode, const obsrp_comparing *how)
{
    const obsrp_view *view = &episode->shift.simulator.view;
    double known = obsrp_min(view->cart.num_orders + view->queue_length, MOST_ORDERS_AHEAD);
    return (int32_t)obsrp_max(how->horizon + how->horizon_per_order * known, 2);
}

static void begin_label(const obsrp_episode *episode, const int32_t actions[2], int32_t horizon,
                        obsrp_example *label)
{
    *label = (obsrp_example){.horizon = (float)horizon};
    obsrp_network_inputs(episode->features.data, actions[0], label->inputs[0]);
    obsrp_network_inputs(episode->features.data, actions[1], label->inputs[1]);
}

/* Returns 0 where the two actions come to the same, and there is nothing to learn. */
static int compare(const obsrp_episode *episode, obsrp_episode branches[2], obsrp_learner *learner,
                   const int32_t actions[2], obsrp_example *label)
{
    const obsrp_simulator *simulator = &episode->shift.simulator;
    rollout both[2];
    for (int side = 0; side < 2; side++) {
        both[side] = (rollout){&branches[side], simulator->view.time, simulator->unannounced, 1, 0};
        OBSRP_TRY(obsrp_episode_branch(&branches[side], episode));
        OBSRP_TRY(make_move(&both[side], learner, actions[side]));
    }
    if (have_met(&branches[0], &branches[1], simulator->view.picker)) {
        return 0;
    }
    int32_t horizon = horizon_of(episode, &learner->how);
    double costs[2];
    begin_label(episode, actions, horizon, label);
    for (int side = 0; side < 2; side++) {
        OBSRP_TRY(finish(&both[side], learner, horizon, label, side, &costs[side]));
    }
    label->lead = (float)(costs[1] - costs[0]);
    return 1;
}

int obsrp_step_and_compare(obsrp_episode *episode, obsrp_episode branches[2],
                           obsrp_learner *learner, obsrp_example *label)
{
    float scores[OBSRP_MOST_ACTIONS];
    int32_t actions[2];
    OBSRP_TRY(actions[0] = obsrp_actor_score(learner->actor, episode, scores));
    actions[1] = draw_other(episode, scores, actions[0], learner->how.closeness, &learner->random);
    int found = 0;
    bool explores = false;
    if (actions[1] >= 0) {
        OBSRP_TRY(found = compare(episode, branches, learner, actions, label));
        /* Following the winner would tell later labels of the orders to come. */
        explores = obsrp_random_uniform(&learner->random) < learner->how.exploration;
    }
    double reward;
    learner->steps++;
    OBSRP_TRY(obsrp_episode_act(episode, actions[explores], &reward));
    return found;
}

int obsrp_step_and_imitate(obsrp_episode *episode, const obsrp_policy *policy,
                           obsrp_learner *learner, obsrp_example *label)
{
    float scores[OBSRP_MOST_ACTIONS];
    int32_t actions[2];
    OBSRP_TRY(obsrp_actor_score(learner->actor, episode, scores));
    OBSRP_TRY(actions[0] = obsrp_expert_action(episode, policy));
    actions[1] = draw_other(episode, scores, actions[0], learner->how.closeness, &learner->random);
    if (actions[1] >= 0) {
        begin_label(episode, actions, horizon_of(episode, &learner->how), label);
        label->lead = (float)learner->how.closeness;
    }
    double reward;
    learner->steps++;
    OBSRP_TRY(obsrp_episode_act(episode, actions[0], &reward));
    return actions[1] >= 0;
}
