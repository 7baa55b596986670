/* What a network learns from: two actions, each played on by the network itself against the same
 * orders to come. The two share their luck, so the difference in cost is far less noisy than
 * either. Those orders decide the label only: the network never sees them.
 *
 * A rollout ends after a few announcements, and a critic estimates the rest. It is asked just
 * after an announcement, since both rollouts then know the same orders. It cannot see how many
 * orders are left, so it estimates only what they will cost beyond the usual. */
#ifndef OBSRP_COMPARISON_H
#define OBSRP_COMPARISON_H

#include "online/environment/actor.h"

/* Times, costs and scores are in the site's time unit. */
typedef struct {
    double horizon;           /* the announcements that a rollout lasts */
    double horizon_per_order; /* and so many more for each known order */
    double discount;          /* a cost this far ahead counts e times less */
    double baseline;          /* taken off at each announcement: an order's usual cost */
    double closeness;         /* a score this far below the best is tried half as often */
    double exploration;       /* the chance that the episode follows the other action */
} obsrp_comparing;

typedef struct {
    const obsrp_actor *actor;
    const obsrp_network *critic;
    obsrp_comparing how;
    obsrp_random random;
    int64_t steps; /* that the actor has chosen, those of rollouts included */
} obsrp_learner;

/* All floats, so that Python reads it as a row. */
typedef struct {
    float inputs[2][OBSRP_NUM_INPUTS];
    float lead;    /* of the first action over the second */
    float horizon; /* the lead's variance grows with it */
    /* For the critic: each rollout after its first announcement, and its cost from there on. Both
     * are 0 if there was none. */
    float states[2][OBSRP_NUM_STATE_FEATURES];
    float costs[2];
} obsrp_example;

/* Takes one step of an episode at the orders level. Where the actor's choice is close, it first
 * compares that with another action, and returns 1 with a label. `branches` are two episodes of
 * scratch space. */
int obsrp_step_and_compare(obsrp_episode *episode, obsrp_episode branches[2],
                           obsrp_learner *learner, obsrp_example *label);

/* Takes one step as a policy would, and returns 1 with a label if the actor prefers another
 * action, or nearly does. The label says that the policy's action leads by `closeness`. */
int obsrp_step_and_imitate(obsrp_episode *episode, const obsrp_policy *policy,
                           obsrp_learner *learner, obsrp_example *label);

#endif
