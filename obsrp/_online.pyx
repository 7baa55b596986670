"""Episodes in the core's simulator: one under a rule-based policy, or many under actions."""

import numpy as np

from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from obsrp._demand cimport PackedDemand
from obsrp._model cimport (
    OBSRP_MAKESPAN,
    OBSRP_TURNOVER,
    PackedInstance,
    obsrp_instance,
    obsrp_point,
    raise_for,
)

from obsrp.errors import InputError

# In the sequence of the core's enumerations.
LEVELS = ("plans", "picks", None)
POSTS = ("depot", "centre", "median")

WORK_LIMIT = OBSRP_WORK_LIMIT
PRICE = OBSRP_PRICE
FEATURE_LIMIT = OBSRP_FEATURE_LIMIT

cdef double SECONDS_BETWEEN_SIGNALS = 0.05
cdef object empty = np.empty
cdef object FLOAT32 = np.dtype(np.float32)
cdef object BOOL = np.dtype(np.bool_)


cdef obsrp_policy pack_policy(policy) except *:
    return obsrp_policy(
        OBSRP_BATCH_FIFO if policy.batching == "fifo" else OBSRP_BATCH_OPTIMAL,
        policy.routing == "s-shape",
        policy.wait_for,
        policy.intervention,
        policy.select,
        <obsrp_post><int>POSTS.index(policy.idle),
        policy.price,
        policy.start_time,
        policy.work_limit,
    )


cdef class Site:
    """A warehouse and a picker, with the demand that policies may assume there, if any."""

    cdef obsrp_site c
    cdef PackedInstance instance
    cdef PackedDemand demand

    def __cinit__(self, PackedInstance instance not None, PackedDemand demand):
        self.instance, self.demand = instance, demand
        raise_for(obsrp_site_init(&self.c, &instance.c, NULL if demand is None else &demand.c))

    @property
    def time_unit(self):
        return self.c.time_unit


cdef class Source:
    """Where an episode's orders come from: an instance, or else the site's demand."""

    cdef readonly Site site
    cdef readonly object instance
    cdef readonly int32_t num_orders
    cdef PackedInstance packed

    def __cinit__(self, Site site not None, instance, int32_t num_orders=0):
        if instance is None and site.demand is None:
            raise ValueError("there is neither an instance nor a demand")
        self.site, self.instance, self.num_orders = site, instance, num_orders
        self.packed = None if instance is None else instance._packed


cdef bytes copied(const void *data, size_t size):
    return PyBytes_FromStringAndSize(<const char *>data, size)


cdef class Trace:
    """A copy of an episode's record. Making it is cheap, and `rows` does the rest when asked."""

    cdef readonly int64_t decisions, budget_hits
    cdef readonly double value
    cdef PackedInstance packed
    cdef bytes picks, corners, tours, release, first_item
    cdef size_t items_address
    cdef bint is_table, is_over

    def rows(self):
        """For each tour, its picks as (order id, item, done, release), its end, and its path.

        An episode that is not over has one more, which ends where the picker now is.
        """
        cdef const obsrp_recorded_tour *tours = <const obsrp_recorded_tour *><char *>self.tours
        cdef size_t index, count = len(self.tours) // sizeof(obsrp_recorded_tour)
        picks, path = self.all_picks(), self.all_corners()
        ends = [
            (tours[index].end, tours[index].num_picks, tours[index].num_corners)
            for index in range(count)
        ]
        if not self.is_over:
            ends.append((path[len(path) - 1][0], len(picks), len(path)))
        rows, first_pick, first_corner = [], 0, 0
        for end, num_picks, num_corners in ends:
            rows.append((picks[first_pick:num_picks], end, tuple(path[first_corner:num_corners])))
            first_pick, first_corner = num_picks, num_corners - 1
        return rows

    cdef list all_picks(self):
        cdef const obsrp_recorded_pick *picks = <const obsrp_recorded_pick *><char *>self.picks
        cdef const double *release = <const double *><char *>self.release
        cdef const int32_t *first_item = <const int32_t *><char *>self.first_item
        cdef size_t index, order
        owners, rows = [], []
        for order in range(len(self.release) // sizeof(double)):
            name = f"o{order + 1}" if self.packed is None else self.packed.orders[order].id
            for item in range(first_item[order + 1] - first_item[order]):
                owners.append((name, item, release[order]))
        for index in range(len(self.picks) // sizeof(obsrp_recorded_pick)):
            offset = <size_t>picks[index].item - self.items_address
            name, item, time = owners[offset // sizeof(obsrp_point)]
            rows.append((name, item, picks[index].done, time))
        return rows

    cdef list all_corners(self):
        cdef const obsrp_corner *corners = <const obsrp_corner *><char *>self.corners
        cdef obsrp_corner corner
        rows = []
        for corner in corners[:len(self.corners) // sizeof(obsrp_corner)]:
            place = (int(corner.place.x),) if self.is_table else (corner.place.x, corner.place.y)
            rows.append((corner.time, *place))
        return rows


cdef Trace trace_of(const obsrp_episode *episode, Source source):
    cdef const obsrp_record *record = &episode.record
    cdef const obsrp_instance *instance = &episode.instance
    cdef Trace trace = Trace.__new__(Trace)
    trace.decisions = episode.decisions
    trace.budget_hits = episode.agenda.budget_hits
    trace.value = obsrp_episode_value(episode)
    trace.packed = source.packed
    trace.picks = copied(record.picks.data, record.picks.count * sizeof(obsrp_recorded_pick))
    trace.corners = copied(record.corners.data, record.corners.count * sizeof(obsrp_corner))
    trace.tours = copied(record.tours.data, record.tours.count * sizeof(obsrp_recorded_tour))
    trace.release = copied(instance.release, instance.num_orders * sizeof(double))
    trace.first_item = copied(instance.first_item, (instance.num_orders + 1) * sizeof(int32_t))
    trace.items_address = <size_t>instance.items
    trace.is_table = instance.warehouse.num_rows > 0
    trace.is_over = obsrp_is_over(&episode.simulator)
    return trace


cdef class Episodes:
    """Episodes side by side. The next one in a slot follows from the seed of the one before.

    A seed picks one of `sources` by its remainder. At the level None, only `play` applies.
    """

    cdef obsrp_episode *episodes
    cdef obsrp_planner *planner
    cdef obsrp_lookahead lookahead
    cdef tuple sources
    cdef list playing  # each slot's source, or None until it has started
    cdef bint busy
    cdef readonly Py_ssize_t count, num_actions, observation_size

    def __cinit__(self, int32_t count, sources, str objective, level, forecast):
        cdef obsrp_rules rules = obsrp_rules(
            OBSRP_TURNOVER if objective == "turnover" else OBSRP_MAKESPAN,
            obsrp_forecast(forecast.notice, forecast.noise, forecast.false_share),
            <obsrp_level><int>LEVELS.index(level),
        )
        self.sources = tuple(sources)
        self.playing = [None] * count
        self.num_actions = obsrp_num_actions(rules.level)
        self.observation_size = obsrp_observation_size(rules.level)
        self.planner = obsrp_planner_new(count)
        self.episodes = <obsrp_episode *>PyMem_Calloc(count, sizeof(obsrp_episode))
        if self.planner == NULL or self.episodes == NULL:
            raise MemoryError
        self.count = count
        for slot in range(count):
            self.episodes[slot].planner = self.planner
            self.episodes[slot].rules = rules

    def __dealloc__(self):
        for slot in range(self.count):
            obsrp_episode_clear(&self.episodes[slot])
        obsrp_lookahead_clear(&self.lookahead)
        obsrp_planner_free(self.planner)
        PyMem_Free(self.episodes)

    cdef obsrp_episode *at(self, Py_ssize_t slot, bint started=True) except NULL:
        if not 0 <= slot < self.count:
            raise IndexError(f"there is no environment number {slot}")
        if self.busy:
            raise RuntimeError("another thread is using this environment")
        if started and self.playing[slot] is None:
            raise RuntimeError("the episode has not started: call reset first")
        return &self.episodes[slot]

    cdef int settle(self, Py_ssize_t slot, int code) except -1:
        """Ends a spell without the GIL. An episode that failed is in no state to go on."""
        self.busy = False
        if code < 0:
            self.playing[slot] = None
        return raise_for(code)

    cpdef start(self, Py_ssize_t slot, uint64_t seed, Source source=None):
        cdef obsrp_episode *episode = self.at(slot, False)
        cdef int code
        if source is None:
            source = self.sources[seed % <uint64_t>len(self.sources)]
        cdef const obsrp_instance *instance = NULL if source.packed is None else &source.packed.c
        self.playing[slot] = source
        self.busy = True
        with nogil:
            code = obsrp_episode_start(episode, &source.site.c, instance, source.num_orders, seed)
        self.settle(slot, code)

    cpdef start_next(self, Py_ssize_t slot, Source source=None):
        self.start(slot, obsrp_next_seed(self.at(slot).seed), source)

    def source(self, Py_ssize_t slot):
        """None until the slot has started."""
        self.at(slot, False)
        return self.playing[slot]

    def seed(self, Py_ssize_t slot):
        return self.at(slot).seed

    def time(self, Py_ssize_t slot):
        return self.at(slot).simulator.view.time

    def is_over(self, Py_ssize_t slot):
        return obsrp_is_over(&self.at(slot).simulator)

    def actions(self, Py_ssize_t slot):
        """The actions so far, which with the seed and the source repeat the episode."""
        cdef obsrp_episode *episode = self.at(slot)
        return copied(episode.actions.data, episode.actions.count)

    cpdef Trace trace(self, Py_ssize_t slot):
        return trace_of(self.at(slot), self.playing[slot])

    cpdef observation(self, Py_ssize_t slot):
        observation = empty(self.observation_size, FLOAT32)
        cdef float[::1] features = observation
        obsrp_episode_observe(self.at(slot), &features[0])
        return observation

    cpdef mask(self, Py_ssize_t slot):
        mask = empty(self.num_actions, BOOL)
        cdef uint8_t[::1] flags = mask
        memcpy(&flags[0], self.at(slot).mask, self.num_actions)
        return mask

    def play(self, policy):
        """Follow a rule-based policy to the end of slot 0's episode."""
        cdef obsrp_episode *episode = self.at(0)
        cdef obsrp_policy packed = pack_policy(policy)
        cdef int code = 0
        cdef double pause
        while not obsrp_is_over(&episode.simulator):
            self.busy = True
            with nogil:
                pause = obsrp_clock() + SECONDS_BETWEEN_SIGNALS
                while code == 0 and not obsrp_is_over(&episode.simulator):
                    code = obsrp_episode_follow(episode, &packed)
                    if obsrp_clock() > pause:
                        break
            self.settle(0, code)
            PyErr_CheckSignals()

    cdef int vet(self, int64_t action) except -1:
        if not 0 <= action < self.num_actions:
            raise InputError(f"an action must be from 0 to {self.num_actions - 1}, not {action}")
        return 0

    def act(self, Py_ssize_t slot, int64_t action):
        """Step one slot. Return the reward, whether it is over, and whether it was masked."""
        cdef obsrp_episode *episode = self.at(slot)
        cdef double reward = 0
        cdef int code
        self.vet(action)
        self.busy = True
        with nogil:
            code = obsrp_episode_act(episode, <int32_t>action, &reward)
        self.settle(slot, code)
        return reward, obsrp_is_over(&episode.simulator), code == 1

    def observe_all(self):
        """Return the observations, the masks and the times."""
        cdef Py_ssize_t slot
        for slot in range(self.count):
            self.at(slot)
        arrays = (
            empty((self.count, self.observation_size), FLOAT32),
            empty((self.count, self.num_actions), BOOL),
            empty(self.count),
        )
        cdef float[:, ::1] observations = arrays[0]
        cdef uint8_t[:, ::1] masks = arrays[1]
        cdef double[::1] times = arrays[2]
        self.busy = True
        with nogil:
            for slot in range(self.count):
                obsrp_episode_observe(&self.episodes[slot], &observations[slot, 0])
                memcpy(&masks[slot, 0], self.episodes[slot].mask, self.num_actions)
                times[slot] = self.episodes[slot].simulator.view.time
        self.busy = False
        return arrays

    def act_all(self, const int64_t[::1] actions, const uint8_t[::1] restart, bint at_once):
        """Step all slots, but start the next episode where `restart` says so.

        Return the rewards, the ends, the masked actions, and for each episode that has ended
        (slot, trace, last observation, time). With `at_once`, the next one then starts.
        """
        cdef Py_ssize_t slot = 0
        cdef int code = 0
        if actions.shape[0] != self.count or restart.shape[0] != self.count:
            raise InputError(f"there must be {self.count} actions, not {actions.shape[0]}")
        for slot in range(self.count):
            self.at(slot)
            self.vet(0 if restart[slot] else actions[slot])
        arrays = np.zeros(self.count), np.zeros(self.count, BOOL), np.zeros(self.count, BOOL)
        cdef double[::1] rewards = arrays[0]
        cdef uint8_t[::1] ends = arrays[1], masked = arrays[2]
        self.busy = True
        with nogil:
            for slot in range(self.count):
                if not restart[slot]:
                    code = obsrp_episode_act(
                        &self.episodes[slot], <int32_t>actions[slot], &rewards[slot]
                    )
                    if code < 0:
                        break
                    masked[slot] = code
                    ends[slot] = obsrp_is_over(&self.episodes[slot].simulator)
        self.settle(slot, code)
        endings = []
        for slot in range(self.count):
            if ends[slot]:
                last = self.observation(slot) if at_once else None
                time = self.episodes[slot].simulator.view.time
                endings.append((slot, self.trace(slot), last, time))
            if restart[slot] or (ends[slot] and at_once):
                self.start_next(slot)
        return *arrays, endings

    def advise(self, Py_ssize_t slot, policy):
        """The action that makes a rule-based policy's next move, or None."""
        cdef obsrp_episode *episode = self.at(slot)
        cdef obsrp_policy packed = pack_policy(policy)
        cdef int code
        self.busy = True
        with nogil:
            code = obsrp_episode_advise(episode, &packed)
        self.settle(slot, code)
        return code if code < self.num_actions else None

    def look_ahead(self, Py_ssize_t slot, int32_t rollouts, uint64_t seed):
        """The best plan by rollouts."""
        cdef obsrp_episode *episode = self.at(slot)
        cdef int code
        if episode.menu.count == 0:
            return 0
        self.busy = True
        with nogil:
            code = obsrp_look_ahead(
                &self.lookahead,
                self.planner,
                &episode.simulator.view,
                &episode.menu,
                obsrp_futures_for(episode, seed),
                rollouts,
            )
        return self.settle(slot, code)

    def rollout_costs(self, int32_t rollouts, uint64_t seed):
        """Each plan's mean cost to go, by slot. It is infinite where there is no plan."""
        cdef obsrp_episode *episode
        cdef Py_ssize_t slot
        cdef int code
        result = np.full((self.count, OBSRP_NUM_PLANS), np.inf)
        cdef double[:, ::1] costs = result
        for slot in range(self.count):
            episode = self.at(slot)
            if episode.menu.count == 0:
                costs[slot, 0] = 0
                continue
            self.busy = True
            with nogil:
                code = obsrp_rollout_costs(
                    &self.lookahead,
                    self.planner,
                    &episode.simulator.view,
                    &episode.menu,
                    obsrp_futures_for(episode, seed + slot),
                    rollouts,
                    &costs[slot, 0],
                )
            self.settle(slot, code)
            PyErr_CheckSignals()
        return result
