from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from obsrp._demand cimport obsrp_demand
from obsrp._model cimport obsrp_instance, obsrp_objective, obsrp_point


cdef extern from "<stdbool.h>":
    ctypedef bint c_bool "bool"


cdef extern from "online/episode.h" nogil:
    enum:
        OBSRP_NUM_PLANS
    const int64_t OBSRP_WORK_LIMIT
    const double OBSRP_PRICE
    const double OBSRP_FEATURE_LIMIT

    ctypedef enum obsrp_level:
        pass
    ctypedef enum obsrp_batching:
        OBSRP_BATCH_FIFO
        OBSRP_BATCH_OPTIMAL
    ctypedef enum obsrp_post:
        pass

    ctypedef struct obsrp_random:
        pass
    ctypedef struct obsrp_planner:
        pass
    ctypedef struct obsrp_lookahead:
        pass

    ctypedef struct obsrp_site:
        double time_unit

    ctypedef struct obsrp_forecast:
        double notice
        double noise
        double false_share

    ctypedef struct obsrp_rules:
        obsrp_objective objective
        obsrp_forecast forecast
        obsrp_level level

    ctypedef struct obsrp_policy:
        obsrp_batching batching
        c_bool s_shape
        int32_t wait_for
        c_bool intervention
        c_bool select
        obsrp_post idle
        double price
        double start_time
        int64_t work_limit

    ctypedef struct obsrp_recorded_pick:
        const obsrp_point *item
        double done
    ctypedef struct obsrp_corner:
        double time
        obsrp_point place
    ctypedef struct obsrp_recorded_tour:
        double end
        int32_t num_picks
        int32_t num_corners

    # The core's vectors have no type names. These serve only to reach their members.
    ctypedef struct pick_vector:
        obsrp_recorded_pick *data
        size_t count
    ctypedef struct corner_vector:
        obsrp_corner *data
        size_t count
    ctypedef struct tour_vector:
        obsrp_recorded_tour *data
        size_t count
    ctypedef struct action_vector:
        uint8_t *data
        size_t count

    ctypedef struct obsrp_record:
        pick_vector picks
        corner_vector corners
        tour_vector tours

    ctypedef struct obsrp_view:
        double time
    ctypedef struct obsrp_simulator:
        obsrp_view view
    ctypedef struct obsrp_agenda:
        int64_t budget_hits
    ctypedef struct obsrp_menu:
        int32_t count

    ctypedef struct obsrp_episode:
        obsrp_planner *planner
        obsrp_rules rules
        uint64_t seed
        obsrp_instance instance
        obsrp_simulator simulator
        obsrp_record record
        int64_t decisions
        c_bool *mask
        obsrp_agenda agenda
        obsrp_menu menu
        action_vector actions

    double obsrp_clock()
    int obsrp_site_init(
        obsrp_site *site, const obsrp_instance *instance, const obsrp_demand *demand
    )
    obsrp_planner *obsrp_planner_new(int32_t num_episodes)
    void obsrp_planner_free(obsrp_planner *planner)
    c_bool obsrp_is_over(const obsrp_simulator *simulator)

    int32_t obsrp_num_actions(obsrp_level level)
    int32_t obsrp_observation_size(obsrp_level level)
    uint64_t obsrp_next_seed(uint64_t seed)
    void obsrp_episode_clear(obsrp_episode *episode)
    int obsrp_episode_start(
        obsrp_episode *episode,
        const obsrp_site *site,
        const obsrp_instance *instance,
        int32_t num_orders,
        uint64_t seed,
    )
    int obsrp_episode_follow(obsrp_episode *episode, const obsrp_policy *policy)
    int obsrp_episode_act(obsrp_episode *episode, int32_t action, double *reward)
    void obsrp_episode_observe(const obsrp_episode *episode, float *observation)
    int obsrp_episode_advise(obsrp_episode *episode, const obsrp_policy *policy)
    double obsrp_episode_value(const obsrp_episode *episode)

    obsrp_random obsrp_futures_for(const obsrp_episode *episode, uint64_t seed)
    void obsrp_lookahead_clear(obsrp_lookahead *lookahead)
    int obsrp_rollout_costs(
        obsrp_lookahead *lookahead,
        obsrp_planner *planner,
        const obsrp_view *view,
        const obsrp_menu *menu,
        obsrp_random random,
        int32_t num_futures,
        double *costs,
    )
    int obsrp_look_ahead(
        obsrp_lookahead *lookahead,
        obsrp_planner *planner,
        const obsrp_view *view,
        const obsrp_menu *menu,
        obsrp_random random,
        int32_t num_futures,
    )
