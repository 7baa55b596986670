from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from obsrp._model cimport obsrp_instance, obsrp_objective
from obsrp._online cimport (
    c_bool,
    obsrp_forecast,
    obsrp_move,
    obsrp_planner,
    obsrp_plans,
    obsrp_policy,
    obsrp_random,
    obsrp_shift,
    obsrp_site,
    obsrp_snapshot,
    obsrp_view,
)


cdef extern from "online/environment/episode.h" nogil:
    enum:
        OBSRP_MAX_SLOTS
        OBSRP_NUM_MOVES
        OBSRP_NUM_ORDER_FEATURES
        OBSRP_NUM_PLANS
        OBSRP_ORDERS_AT
        OBSRP_PAGE_ITEMS
    const double OBSRP_FEATURE_LIMIT
    const double OBSRP_MIDDLE_PRICE, OBSRP_PRICE_RANGE

    ctypedef enum obsrp_level:
        OBSRP_LEVEL_PLANS
        OBSRP_LEVEL_PICKS
        OBSRP_LEVEL_ORDERS
        OBSRP_LEVEL_PRICES
    ctypedef struct obsrp_lookahead:
        pass
    ctypedef struct obsrp_feature_space:
        pass
    ctypedef struct action_vector:
        uint8_t *data
        size_t count
    ctypedef struct obsrp_rules:
        obsrp_objective objective
        obsrp_forecast forecast
        obsrp_level level
        c_bool plays_through
        c_bool has_strict_masks
        int32_t num_slots
        int32_t num_pickers
        int32_t num_future
        int32_t num_raw_items
        int32_t num_raw_pickers

    ctypedef struct obsrp_candidates:
        int32_t count

    ctypedef struct obsrp_episode:
        obsrp_planner *planner
        obsrp_feature_space *space
        obsrp_rules rules
        uint64_t seed
        obsrp_shift shift
        obsrp_move last_move
        c_bool *mask
        int32_t num_allowed
        obsrp_plans plans
        obsrp_candidates candidates
        action_vector actions
        float *prices
        double rewarded_cost

    int32_t obsrp_num_actions(const obsrp_rules *rules)
    int32_t obsrp_observation_size(const obsrp_rules *rules)
    int obsrp_episode_restore(obsrp_episode *episode, const obsrp_snapshot *snapshot)
    int obsrp_episode_advance(obsrp_episode *episode, int32_t action)
    int32_t obsrp_allowed_action(const obsrp_episode *episode, int32_t action)
    int32_t obsrp_first_action(const obsrp_episode *episode)
    uint64_t obsrp_next_seed(uint64_t seed)
    void obsrp_episode_clear(obsrp_episode *episode)
    int obsrp_episode_start(
        obsrp_episode *episode,
        const obsrp_site *site,
        const obsrp_instance *instance,
        int32_t num_orders,
        uint64_t seed,
    )
    int obsrp_episode_act(obsrp_episode *episode, int32_t action, double *reward)
    void obsrp_episode_observe(const obsrp_episode *episode, float *observation)
    void obsrp_feature_space_clear(obsrp_feature_space *space)
    int obsrp_episode_copy(obsrp_episode *to, const obsrp_episode *source, const uint64_t *seed)
    int obsrp_expert_action(obsrp_episode *episode, const obsrp_policy *policy)

    obsrp_random obsrp_futures_for(const obsrp_episode *episode, uint64_t seed)
    void obsrp_lookahead_clear(obsrp_lookahead *lookahead)
    int obsrp_rollout_costs(
        obsrp_lookahead *lookahead,
        obsrp_planner *planner,
        const obsrp_plans *plans,
        const obsrp_view *view,
        const obsrp_candidates *candidates,
        obsrp_random random,
        int32_t num_futures,
        double *costs,
    )
    int obsrp_look_ahead(
        obsrp_lookahead *lookahead,
        obsrp_planner *planner,
        const obsrp_plans *plans,
        const obsrp_view *view,
        const obsrp_candidates *candidates,
        obsrp_random random,
        int32_t num_futures,
    )


cdef extern from "online/environment/names.h":
    enum:
        OBSRP_NUM_NAME_TABLES
    ctypedef struct obsrp_name_table:
        const char *key
        const char **names
        int32_t count
    const obsrp_name_table *obsrp_name_tables


cdef extern from "online/environment/raw.h":
    const double OBSRP_RAW_LIMIT


cdef extern from "online/environment/comparison.h" nogil:
    enum:
        OBSRP_HIDDEN
        OBSRP_NUM_INPUTS

    ctypedef struct obsrp_network:
        pass
    ctypedef struct obsrp_example:
        pass
    ctypedef struct obsrp_comparing:
        double horizon
        double horizon_per_order
        double discount
        double baseline
        double closeness
        double exploration
    ctypedef struct obsrp_actor:
        obsrp_network network
        bint has_rule
        obsrp_policy rule
    ctypedef struct obsrp_learner:
        const obsrp_actor *actor
        const obsrp_network *critic
        obsrp_comparing how
        obsrp_random random
        int64_t steps

    obsrp_random obsrp_random_seeded(uint64_t seed, uint64_t stream)
    int32_t obsrp_network_score(const obsrp_network *, const float *, int32_t, float *scores)
    int obsrp_actor_action(const obsrp_actor *actor, obsrp_episode *episode)
    int obsrp_step_and_compare(obsrp_episode *, obsrp_episode *, obsrp_learner *, obsrp_example *)
    int obsrp_step_and_imitate(
        obsrp_episode *, const obsrp_policy *, obsrp_learner *, obsrp_example *
    )
