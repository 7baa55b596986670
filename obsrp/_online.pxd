from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

from obsrp._demand cimport PackedDemand, obsrp_demand
from obsrp._model cimport PackedInstance, obsrp_instance, obsrp_objective, obsrp_point


cdef extern from "<stdbool.h>":
    ctypedef bint c_bool "bool"


cdef extern from "online/policies/advice.h" nogil:
    const int64_t OBSRP_WORK_LIMIT
    const double OBSRP_PRICE

    ctypedef enum obsrp_batching:
        OBSRP_BATCH_FIFO
        OBSRP_BATCH_OPTIMAL
        OBSRP_BATCH_EDD
        OBSRP_BATCH_SEED
        OBSRP_BATCH_SAVINGS
        OBSRP_BATCH_CUSTOM
    ctypedef enum obsrp_idle_rule:
        OBSRP_DEPOT
        OBSRP_CENTRE
        OBSRP_MEDIAN

    ctypedef struct obsrp_random:
        pass
    ctypedef struct obsrp_planner:
        obsrp_random keys
    ctypedef struct obsrp_limits:
        double deadline
    ctypedef struct obsrp_budget:
        obsrp_limits *limits

    ctypedef struct obsrp_site:
        double time_unit

    ctypedef struct obsrp_forecast:
        double notice
        double noise
        double false_share

    ctypedef struct obsrp_known_order:
        const obsrp_point *places
        uint64_t key
        double release
        double due
        double size
        int32_t num_items
        int picker
        c_bool released
    ctypedef struct obsrp_item:
        const obsrp_point *place
    ctypedef struct obsrp_cart:
        int32_t num_orders
        obsrp_known_order *orders
    ctypedef struct obsrp_picker_state:
        obsrp_cart cart
    ctypedef struct obsrp_view:
        int64_t moves_done
        obsrp_objective objective
        obsrp_forecast forecast
        double time
        int32_t picker
        const obsrp_picker_state *team
        obsrp_cart cart
        int32_t queue_length
        obsrp_known_order *queue
        c_bool closed
    ctypedef struct obsrp_plan:
        pass
    ctypedef struct obsrp_custom_batching:
        int (*choose)(void *, obsrp_plan *, obsrp_planner *, const obsrp_view *, double *) noexcept
        void *context
        c_bool minds_window
        c_bool hands_over

    ctypedef struct obsrp_policy:
        obsrp_batching batching
        c_bool s_shape
        int32_t wait_for
        c_bool intervention
        c_bool select
        obsrp_idle_rule idle
        double price
        double start_time
        int64_t work_limit
        double wave
        c_bool tuned
        c_bool keeps_claims
        obsrp_custom_batching custom
        double patience
        double max_wait

    ctypedef struct obsrp_recorded_pick:
        const obsrp_point *item
        double done
        int32_t picker
    ctypedef struct obsrp_recorded_corner:
        double time
        obsrp_point place
        int32_t picker
    ctypedef struct obsrp_recorded_tour:
        double end
        int32_t picker
        int32_t num_picks
        int32_t num_corners

    # The core's vectors have no type names. These serve only to reach their members.
    ctypedef struct pick_vector:
        obsrp_recorded_pick *data
        size_t count
    ctypedef struct corner_vector:
        obsrp_recorded_corner *data
        size_t count
    ctypedef struct tour_vector:
        obsrp_recorded_tour *data
        size_t count

    ctypedef struct obsrp_record:
        pick_vector picks
        corner_vector corners
        tour_vector tours

    ctypedef struct obsrp_move:
        pass
    ctypedef struct obsrp_simulator:
        obsrp_budget *budget
        obsrp_view view
        obsrp_record *record
    ctypedef struct obsrp_shift:
        obsrp_instance instance
        obsrp_simulator simulator
        obsrp_record record
        int64_t decisions
    ctypedef struct obsrp_plans:
        int64_t budget_hits

    ctypedef enum obsrp_move_kind:
        OBSRP_PICK
        OBSRP_DELIVER
        OBSRP_WAIT
        OBSRP_WALK
    ctypedef struct obsrp_reported_picker:
        pass
    ctypedef struct obsrp_reported_order:
        pass
    ctypedef struct obsrp_reported_move:
        int32_t picker
        obsrp_move_kind kind
        int32_t order
        int32_t item
        obsrp_point place
        double until
    ctypedef struct obsrp_snapshot:
        const obsrp_site *site
        const obsrp_instance *instance
        double time
        c_bool closed
        double rate
        const obsrp_reported_picker *pickers
        const obsrp_reported_order *orders
        const uint8_t *is_picked
        int32_t num_moves
        const obsrp_reported_move *moves
    ctypedef struct move_vector:
        obsrp_reported_move *data
        size_t count
    ctypedef struct obsrp_advice:
        move_vector moves

    obsrp_point obsrp_place_now(const obsrp_view *view, int32_t picker)
    double obsrp_time_until_free(const obsrp_view *view, int32_t picker)
    c_bool obsrp_is_free(const obsrp_view *view, const obsrp_known_order *order)
    c_bool obsrp_can_wait(const obsrp_view *view)
    obsrp_item obsrp_item_of(const obsrp_known_order *order, int32_t index)
    int32_t obsrp_position_in(const obsrp_cart *cart, obsrp_item item)
    int obsrp_plan_cart(obsrp_plan *, obsrp_budget *, const obsrp_view *)
    int obsrp_plan_order(obsrp_plan *, obsrp_budget *, const obsrp_view *, int32_t, int32_t)

    double obsrp_clock()
    void obsrp_release(void *memory)
    int obsrp_site_init(
        obsrp_site *site, const obsrp_instance *instance, const obsrp_demand *demand
    )
    obsrp_planner *obsrp_planner_new(int32_t num_episodes)
    void obsrp_planner_free(obsrp_planner *planner)
    c_bool obsrp_is_over(const obsrp_simulator *simulator)
    obsrp_budget *obsrp_planner_budget(obsrp_planner *planner)
    void obsrp_plans_clear(obsrp_plans *plans)
    void obsrp_shift_clear(obsrp_shift *shift)
    double obsrp_shift_value(const obsrp_shift *shift)
    int obsrp_shift_start(
        obsrp_shift *, const obsrp_site *, const obsrp_instance *, int32_t,
        obsrp_objective, obsrp_forecast, uint64_t, obsrp_random *
    )
    int obsrp_play(const obsrp_policy *, obsrp_plans *, obsrp_planner *, obsrp_shift *, double)
    int obsrp_shift_restore(obsrp_shift *, const obsrp_snapshot *, obsrp_objective, obsrp_forecast)
    obsrp_reported_move obsrp_report_move(const obsrp_snapshot *, const obsrp_move *, int32_t)
    int obsrp_advise(
        obsrp_advice *, const obsrp_policy *, obsrp_planner *, obsrp_simulator *,
        const obsrp_snapshot *
    )


cdef extern from "online/policies/prices.h" nogil:
    ctypedef struct obsrp_price_network:
        pass
    ctypedef struct obsrp_pricer:
        pass

    obsrp_pricer *obsrp_pricer_new(const obsrp_price_network *network, int32_t rounds)
    void obsrp_pricer_free(obsrp_pricer *pricer)
    int obsrp_batch_by_prices(void *, obsrp_plan *, obsrp_planner *, const obsrp_view *, double *)


cdef class Site:
    cdef obsrp_site c
    cdef PackedInstance instance
    cdef PackedDemand demand


cdef class Source:
    cdef readonly Site site
    cdef readonly object instance
    cdef readonly int32_t num_orders
    cdef PackedInstance packed


cdef class Trace:
    cdef readonly int64_t decisions, budget_hits
    cdef readonly double value
    cdef readonly PackedInstance site
    cdef PackedInstance packed
    cdef bytes picks, corners, tours, release, due, first_item
    cdef size_t items_address
    cdef bint is_table, is_over

    cdef list all_picks(self)


cdef class Snapshot:
    cdef obsrp_snapshot c
    cdef Site site
    cdef PackedInstance packed
    cdef bytes pickers, orders, is_picked, moves

    cdef tuple as_row(self, obsrp_reported_move move)


cdef class OwnBatching:
    cdef object function, site, error
    cdef PackedInstance orders
    cdef dict described, ids
    cdef obsrp_custom_batching c
    cdef obsrp_pricer *pricer

    cdef int settle(self, int code) except -1
    cdef object place(self, obsrp_point point)
    cdef dict order(self, const obsrp_view *view, const obsrp_known_order *order)
    cdef dict picker(self, const obsrp_view *view, int32_t number)
    cdef int choose(self, obsrp_plan *, obsrp_planner *, const obsrp_view *, double *) except -1


cdef bytes copied(const void *data, size_t size)
cdef obsrp_policy pack_policy(policy) except *
cdef Trace trace_of(const obsrp_shift *shift, const obsrp_plans *plans, Source source)


cdef inline obsrp_forecast pack_forecast(forecast) except *:
    return obsrp_forecast(forecast.notice, forecast.noise, forecast.false_share)
