"""Episodes of the environment, side by side: shifts that are played by actions."""

import numpy as np

from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Calloc, PyMem_Free
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from obsrp._model cimport as_reported, core_objective, obsrp_instance, raise_for
from obsrp._online cimport (
    OwnBatching,
    Snapshot,
    Source,
    Trace,
    copied,
    obsrp_is_over,
    obsrp_planner_free,
    obsrp_planner_new,
    obsrp_report_move,
    obsrp_view,
    pack_forecast,
    pack_policy,
    trace_of,
)

from obsrp.errors import InputError, UnsupportedError
from obsrp.fields import LARGEST_NUMBER

LEVELS = {
    "plans": OBSRP_LEVEL_PLANS,
    "picks": OBSRP_LEVEL_PICKS,
    "orders": OBSRP_LEVEL_ORDERS,
    "prices": OBSRP_LEVEL_PRICES,
}
MIDDLE_PRICE, PRICE_RANGE = OBSRP_MIDDLE_PRICE, OBSRP_PRICE_RANGE
RAW_LIMIT = OBSRP_RAW_LIMIT
FEATURE_LIMIT = OBSRP_FEATURE_LIMIT
MAX_SLOTS = OBSRP_MAX_SLOTS
NUM_PLANS = OBSRP_NUM_PLANS
PAGE_ITEMS = OBSRP_PAGE_ITEMS
HIDDEN = OBSRP_HIDDEN
NUM_INPUTS = OBSRP_NUM_INPUTS

cdef int STEPS_BETWEEN_SIGNALS = 256

cdef object empty = np.empty
cdef object FLOAT32 = np.dtype(np.float32)
cdef object BOOL = np.dtype(np.bool_)


def names():
    """The names of the actions and of the features, by the key of their table."""
    cdef const obsrp_name_table *table
    found = {}
    for number in range(<int32_t>OBSRP_NUM_NAME_TABLES):
        table = &obsrp_name_tables[number]
        own = [table.names[at].decode() for at in range(table.count) if table.names[at] != NULL]
        found[table.key.decode()] = tuple(own)
    return found


cdef class Network:
    """The network of the orders level, from its weights in the sequence of the core's struct.

    If there is a `rule`, that chooses each tour's orders wherever the network plays.
    """

    cdef obsrp_actor c

    def __cinit__(self, const float[::1] weights not None, rule):
        if weights.shape[0] * sizeof(float) != sizeof(obsrp_network):
            raise ValueError("the weights do not fit the network")
        memcpy(&self.c.network, &weights[0], sizeof(obsrp_network))
        self.c.has_rule = rule is not None
        if rule is not None:
            self.c.rule = pack_policy(rule)

    def scores(self, const float[:, ::1] features not None):
        """Each action's score. A row of `features` has the state, the moves and the orders."""
        num_slots, rest = divmod(features.shape[1] - OBSRP_ORDERS_AT, OBSRP_NUM_ORDER_FEATURES)
        if num_slots < 0 or rest:
            raise ValueError("the features do not fit the network")
        result = empty((features.shape[0], OBSRP_NUM_MOVES + num_slots), FLOAT32)
        cdef float[:, ::1] scores = result
        for row in range(features.shape[0]):
            obsrp_network_score(&self.c.network, &features[row, 0], num_slots, &scores[row, 0])
        return result


cdef class Episodes:
    """Episodes side by side. The next one in a slot follows from the seed of the one before.

    A seed picks one of `sources` by its remainder. `rows` are an `obsrp.envs.observations.Rows`.
    """

    cdef obsrp_episode *episodes  # and after them two for rollouts
    cdef obsrp_planner *planner
    cdef obsrp_feature_space space
    cdef obsrp_lookahead lookahead
    cdef tuple arguments, sources
    cdef list playing  # each slot's source, or None until it has started
    cdef bint busy
    cdef readonly Py_ssize_t count, num_actions, observation_size

    def __cinit__(
        self, int32_t count, sources, str objective, level, forecast, plays_through, rows, strict
    ):
        cdef obsrp_rules rules
        rules.objective, rules.forecast = core_objective(objective), pack_forecast(forecast)
        rules.level = LEVELS[level]
        rules.plays_through, rules.has_strict_masks = plays_through, strict
        rules.num_slots, rules.num_pickers, rules.num_future = rows[:3]
        rules.num_raw_items, rules.num_raw_pickers = rows[3:]
        self.sources = tuple(sources)
        self.arguments = (
            count, self.sources, objective, level, forecast, plays_through, rows, strict
        )
        self.playing = [None] * count
        self.num_actions = obsrp_num_actions(&rules)
        self.observation_size = obsrp_observation_size(&rules)
        self.planner = obsrp_planner_new(count)
        self.episodes = <obsrp_episode *>PyMem_Calloc(count + 2, sizeof(obsrp_episode))
        if self.planner == NULL or self.episodes == NULL:
            raise MemoryError
        self.count = count
        for slot in range(count + 2):
            self.episodes[slot].planner = self.planner
            self.episodes[slot].space = &self.space
            self.episodes[slot].rules = rules

    def __dealloc__(self):
        for slot in range(0 if self.episodes == NULL else self.count + 2):
            obsrp_episode_clear(&self.episodes[slot])
        obsrp_lookahead_clear(&self.lookahead)
        obsrp_feature_space_clear(&self.space)
        PyMem_Free(self.episodes)
        obsrp_planner_free(self.planner)

    def __deepcopy__(self, memo):
        return self.copy(None)

    def copy(self, seed):
        """With a seed, the copy has a future that is drawn again."""
        cdef Episodes twin = Episodes(*self.arguments)
        cdef uint64_t number = seed or 0
        cdef const uint64_t *redraw = NULL if seed is None else &number
        for slot in range(self.count):
            if self.source(slot) is not None:
                raise_for(obsrp_episode_copy(&twin.episodes[slot], &self.episodes[slot], redraw))
        twin.playing = list(self.playing)
        return twin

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
        return self.at(slot).shift.simulator.view.time

    def picker(self, Py_ssize_t slot):
        """Whose turn it is."""
        return self.at(slot).shift.simulator.view.picker

    def is_over(self, Py_ssize_t slot):
        return obsrp_is_over(&self.at(slot).shift.simulator)

    def actions(self, Py_ssize_t slot):
        """The actions so far, which with the seed and the source repeat the episode."""
        cdef obsrp_episode *episode = self.with_history(slot)
        return copied(episode.actions.data, episode.actions.count)

    cpdef Trace trace(self, Py_ssize_t slot):
        cdef obsrp_episode *episode = self.with_history(slot)
        return trace_of(&episode.shift, &episode.plans, self.playing[slot])

    def is_redrawn(self, Py_ssize_t slot):
        return self.at(slot).shift.simulator.record == NULL

    cdef obsrp_episode *with_history(self, Py_ssize_t slot) except NULL:
        if self.is_redrawn(slot):
            raise UnsupportedError(
                "a copy with a redrawn future has no instance, schedule, history or pickle"
            )
        return self.at(slot)

    def value(self, Py_ssize_t slot):
        """That of an episode which has ended."""
        cdef obsrp_episode *episode = self.at(slot)
        if not self.is_redrawn(slot):
            return self.trace(slot).value
        count = episode.shift.instance.num_orders
        return as_reported(episode.rewarded_cost, episode.rules.objective, count)

    def set_prices(self, Py_ssize_t slot, const float[::1] prices not None):
        """At that level they are the next step's action, and `act` is given 0."""
        cdef obsrp_episode *episode = self.at(slot)
        if prices.shape[0] != episode.rules.num_slots:
            raise ValueError("there must be a price for each slot")
        memcpy(episode.prices, &prices[0], prices.shape[0] * sizeof(float))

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
        return reward, obsrp_is_over(&episode.shift.simulator), code == 1

    def observe_all(self):
        """Return the observations, the masks, the times and whose turn it is."""
        cdef Py_ssize_t slot
        for slot in range(self.count):
            self.at(slot)
        arrays = (
            empty((self.count, self.observation_size), FLOAT32),
            empty((self.count, self.num_actions), BOOL),
            empty(self.count),
            empty(self.count, np.int64),
        )
        cdef float[:, ::1] observations = arrays[0]
        cdef uint8_t[:, ::1] masks = arrays[1]
        cdef double[::1] times = arrays[2]
        cdef int64_t[::1] pickers = arrays[3]
        self.busy = True
        with nogil:
            for slot in range(self.count):
                obsrp_episode_observe(&self.episodes[slot], &observations[slot, 0])
                memcpy(&masks[slot, 0], self.episodes[slot].mask, self.num_actions)
                times[slot] = self.episodes[slot].shift.simulator.view.time
                pickers[slot] = self.episodes[slot].shift.simulator.view.picker
        self.busy = False
        return arrays

    def act_all(self, const int64_t[::1] actions, const uint8_t[::1] restart, bint at_once):
        """Step all slots, but start the next episode where `restart` says so.

        Return the rewards, the ends, the masked actions, and for each episode that has ended
        (slot, trace, last observation, time, picker). With `at_once`, the next one then starts.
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
                    ends[slot] = obsrp_is_over(&self.episodes[slot].shift.simulator)
        self.settle(slot, code)
        endings = []
        for slot in range(self.count):
            if ends[slot]:
                last = self.observation(slot) if at_once else None
                endings.append((slot, self.trace(slot), last, self.time(slot), self.picker(slot)))
            if restart[slot] or (ends[slot] and at_once):
                self.start_next(slot)
        return *arrays, endings

    def advise(self, Py_ssize_t slot, policy):
        """The action that makes a rule-based policy's next move, or None."""
        cdef obsrp_episode *episode = self.at(slot)
        cdef obsrp_policy packed = pack_policy(policy)
        cdef OwnBatching own = OwnBatching(policy, self.playing[slot].site, None)
        cdef int code
        packed.custom = own.c
        self.busy = True
        with nogil:
            code = obsrp_expert_action(episode, &packed)
        self.settle(slot, code if own.error is None else 0)
        own.settle(code)
        return code if code < self.num_actions else None

    def play(self, Py_ssize_t slot, Network network not None):
        """Let a network play an episode of the orders level to its end."""
        cdef obsrp_episode *episode = self.at(slot)
        cdef double reward
        cdef int code = 0
        while not self.is_over(slot):
            self.busy = True
            with nogil:
                for _ in range(STEPS_BETWEEN_SIGNALS):
                    code = obsrp_actor_action(&network.c, episode)
                    if code >= 0:
                        code = obsrp_episode_act(episode, code, &reward)
                    if code < 0 or obsrp_is_over(&episode.shift.simulator):
                        break
            self.settle(slot, code)
            PyErr_CheckSignals()

    def moves_from(self, state, player):
        """Play slot 0 from a checked `obsrp.planning.states.State`, with no further orders.

        `player` is a `Network`, or takes these episodes and returns an action. For each move, this
        yields its time, the moves that its picker had completed, and the row of `Snapshot`.
        """
        cdef obsrp_episode *episode = self.at(0, False)
        cdef const obsrp_view *view = &episode.shift.simulator.view
        cdef Snapshot snapshot = Snapshot((<Source>self.sources[0]).site, state)
        cdef int32_t action
        self.playing[0] = self.sources[0]
        try:
            raise_for(obsrp_episode_restore(episode, &snapshot.c))
            # Once all wait for news, the clock jumps to an order that is not in the snapshot.
            while not self.is_over(0) and view.time <= LARGEST_NUMBER:
                if episode.num_allowed == 1:
                    action = obsrp_first_action(episode)
                elif isinstance(player, Network):
                    action = raise_for(obsrp_actor_action(&(<Network>player).c, episode))
                else:
                    self.vet(chosen := player(self))
                    action = obsrp_allowed_action(episode, chosen)
                time, picker, moves_done = view.time, view.picker, view.moves_done
                if raise_for(obsrp_episode_advance(episode, action)):
                    move = obsrp_report_move(&snapshot.c, &episode.last_move, picker)
                    yield time, moves_done, snapshot.as_row(move)
        finally:
            self.playing[0] = None  # the episode borrows the snapshot's arrays

    def label(
        self, Network actor not None, Network critic not None, expert, how, int64_t steps, seed
    ):
        """Play slot 0 for about so many steps, and return rows of the core's `obsrp_example`.

        The labels compare the actor's own actions, or if there is an `expert` hold its choices.
        """
        cdef obsrp_episode *episode = self.at(0)
        cdef obsrp_episode *branches = self.episodes + self.count
        cdef obsrp_learner learner
        cdef obsrp_policy policy
        cdef obsrp_example label
        cdef bint imitates = expert is not None
        cdef int code
        learner.actor, learner.critic = &actor.c, &critic.c.network
        learner.how, learner.steps = how, 0
        learner.random = obsrp_random_seeded(seed, 0)
        if imitates:
            policy = pack_policy(expert)
        labels = bytearray()
        while learner.steps < steps:
            if self.is_over(0):
                learner.steps += 1
                self.start_next(0)
                continue
            self.busy = True
            with nogil:
                if imitates:
                    code = obsrp_step_and_imitate(episode, &policy, &learner, &label)
                else:
                    code = obsrp_step_and_compare(episode, branches, &learner, &label)
            if self.settle(0, code):
                labels += copied(&label, sizeof(label))
            PyErr_CheckSignals()
        return np.frombuffer(labels, FLOAT32).reshape(-1, sizeof(label) // sizeof(float))

    def look_ahead(self, Py_ssize_t slot, int32_t rollouts, uint64_t seed):
        """The best plan by rollouts."""
        cdef obsrp_episode *episode = self.at(slot)
        cdef int code
        if episode.candidates.count == 0:
            return 0
        self.busy = True
        with nogil:
            code = obsrp_look_ahead(
                &self.lookahead,
                self.planner,
                &episode.plans,
                &episode.shift.simulator.view,
                &episode.candidates,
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
            if episode.candidates.count == 0:
                costs[slot, 0] = 0
                continue
            self.busy = True
            with nogil:
                code = obsrp_rollout_costs(
                    &self.lookahead,
                    self.planner,
                    &episode.plans,
                    &episode.shift.simulator.view,
                    &episode.candidates,
                    obsrp_futures_for(episode, seed + slot),
                    rollouts,
                    &costs[slot, 0],
                )
            self.settle(slot, code)
            PyErr_CheckSignals()
        return result
