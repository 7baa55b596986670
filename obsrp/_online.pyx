"""Shifts in the core's simulator, played by rule-based policies."""

from collections import defaultdict
from struct import pack

from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.string cimport memset

from obsrp._demand cimport PackedDemand
from obsrp._model cimport PackedInstance, as_reported, core_objective, obsrp_point, raise_for

from obsrp.instance import Instance
from obsrp.own_batching import Batcher
from obsrp.prices import Prices

BATCHINGS = {
    "fifo": OBSRP_BATCH_FIFO,
    "optimal": OBSRP_BATCH_OPTIMAL,
    "edd": OBSRP_BATCH_EDD,
    "seed": OBSRP_BATCH_SEED,
    "savings": OBSRP_BATCH_SAVINGS,
}
IDLE_PLACES = {"depot": OBSRP_DEPOT, "centre": OBSRP_CENTRE, "median": OBSRP_MEDIAN}
MOVES = {"pick": OBSRP_PICK, "deliver": OBSRP_DELIVER, "wait": OBSRP_WAIT, "walk": OBSRP_WALK}
ACTIONS = {kind: name for name, kind in MOVES.items()}

WORK_LIMIT = OBSRP_WORK_LIMIT
PRICE = OBSRP_PRICE

cdef double SECONDS_BETWEEN_SIGNALS = 0.05


cdef obsrp_policy pack_policy(policy) except *:
    """One whose batching has no name also needs its `custom` from an `OwnBatching`."""
    cdef obsrp_batching batching = OBSRP_BATCH_CUSTOM
    if isinstance(policy.batching, str):
        batching = BATCHINGS[policy.batching]
    return obsrp_policy(
        batching,
        policy.routing == "s-shape",
        policy.wait_for,
        policy.intervention,
        policy.select,
        IDLE_PLACES[policy.idle],
        policy.price,
        policy.start_time,
        policy.work_limit,
        policy.wave,
        policy.tuned,
        False,
        obsrp_custom_batching(NULL, NULL, False, False),
        policy.patience,
        policy.max_wait,
    )


cdef class Site:
    """A warehouse and a picker, with the demand that policies may assume there, if any."""

    def __cinit__(self, PackedInstance instance not None, PackedDemand demand):
        self.instance, self.demand = instance, demand
        raise_for(obsrp_site_init(&self.c, &instance.c, NULL if demand is None else &demand.c))

    @property
    def time_unit(self):
        return self.c.time_unit


cdef class Source:
    """Where an episode's orders come from: an instance, or else the site's demand."""

    def __cinit__(self, Site site not None, instance, int32_t num_orders=0):
        if instance is None and site.demand is None:
            raise ValueError("there is neither an instance nor a demand")
        self.site, self.instance, self.num_orders = site, instance, num_orders
        self.packed = None if instance is None else instance._packed


cdef bytes copied(const void *data, size_t size):
    return PyBytes_FromStringAndSize(<const char *>data, size)


cdef class Trace:
    """A copy of an episode's record. Making it is cheap, and `rows` does the rest when asked."""

    def rows(self):
        """For each tour: its picks as (order id, item, done, release, due), end, path and picker.

        A shift that is not over has one more for each picker, which ends with the path so far.
        """
        cdef const obsrp_recorded_tour *tours = <const obsrp_recorded_tour *><char *>self.tours
        cdef const obsrp_recorded_pick *picks = <const obsrp_recorded_pick *><char *>self.picks
        cdef const obsrp_recorded_corner *corner = <obsrp_recorded_corner *><char *>self.corners
        cdef obsrp_recorded_tour tour
        cdef size_t index, count = len(self.tours) // sizeof(obsrp_recorded_tour)
        cdef int32_t pick = 0, num_corners = 0
        named, rows, carts, paths = self.all_picks(), [], defaultdict(list), defaultdict(list)
        for index in range(count + (not self.is_over)):
            if index < count:
                tour = tours[index]
            else:
                tour.num_picks = len(named)
                tour.num_corners = len(self.corners) // sizeof(obsrp_recorded_corner)
            while pick < tour.num_picks:
                carts[picks[pick].picker].append(named[pick])
                pick += 1
            while num_corners < tour.num_corners:
                x, y = corner.place.x, corner.place.y
                paths[corner.picker].append(
                    (corner.time, int(x)) if self.is_table else (corner.time, x, y)
                )
                corner += 1
                num_corners += 1
            for picker in [tour.picker] if index < count else list(paths):
                path = tuple(paths[picker])
                paths[picker] = [path[len(path) - 1]]
                rows.append((carts.pop(picker, []), paths[picker][0][0], path, picker))
        return rows

    cdef list all_picks(self):
        cdef const obsrp_recorded_pick *picks = <const obsrp_recorded_pick *><char *>self.picks
        cdef const double *release = <const double *><char *>self.release
        cdef const double *due = <const double *><char *>self.due
        cdef const int32_t *first_item = <const int32_t *><char *>self.first_item
        cdef size_t index, order
        owners, rows = [], []
        for order in range(len(self.release) // sizeof(double)):
            name = f"o{order + 1}" if self.packed is None else self.packed.orders[order].id
            times = (release[order], due[order] if due[order] < INFINITY else None)
            for item in range(first_item[order + 1] - first_item[order]):
                owners.append((name, item, times))
        for index in range(len(self.picks) // sizeof(obsrp_recorded_pick)):
            offset = <size_t>picks[index].item - self.items_address
            name, item, times = owners[offset // sizeof(obsrp_point)]
            rows.append((name, item, picks[index].done, *times))
        return rows


cdef Trace trace_of(const obsrp_shift *shift, const obsrp_plans *plans, Source source):
    cdef const obsrp_record *record = &shift.record
    cdef const obsrp_instance *instance = &shift.instance
    cdef Trace trace = Trace.__new__(Trace)
    trace.decisions = shift.decisions
    trace.budget_hits = plans.budget_hits
    trace.value = as_reported(
        obsrp_shift_value(shift), shift.simulator.view.objective, instance.num_orders
    )
    trace.packed, trace.site = source.packed, source.site.instance
    trace.picks = copied(record.picks.data, record.picks.count * sizeof(obsrp_recorded_pick))
    trace.corners = copied(
        record.corners.data, record.corners.count * sizeof(obsrp_recorded_corner)
    )
    trace.tours = copied(record.tours.data, record.tours.count * sizeof(obsrp_recorded_tour))
    trace.release = copied(instance.release, instance.num_orders * sizeof(double))
    trace.due = copied(instance.due, instance.num_orders * sizeof(double))
    trace.first_item = copied(instance.first_item, (instance.num_orders + 1) * sizeof(int32_t))
    trace.items_address = <size_t>instance.items
    trace.is_table = instance.warehouse.num_rows > 0
    trace.is_over = obsrp_is_over(&shift.simulator)
    return trace


def play(Source source not None, policy, str objective, forecast, uint64_t seed, double seconds=0):
    """The trace of a rule-based policy on the source's orders. Unless `seconds` is 0, it raises
    TimeoutError once it has taken that long."""
    cdef obsrp_policy packed = pack_policy(policy)
    cdef OwnBatching own = OwnBatching(policy, source.site, source.packed)
    packed.custom = own.c
    cdef const obsrp_instance *instance = NULL if source.packed is None else &source.packed.c
    cdef obsrp_shift shift
    cdef obsrp_plans plans
    cdef obsrp_planner *planner = obsrp_planner_new(1)
    if planner == NULL:
        raise MemoryError
    memset(&shift, 0, sizeof(shift))
    memset(&plans, 0, sizeof(plans))
    shift.simulator.budget = obsrp_planner_budget(planner)
    cdef double deadline = obsrp_clock() + seconds if seconds else 0
    shift.simulator.budget.limits.deadline = deadline
    try:
        aim, known = core_objective(objective), pack_forecast(forecast)
        with nogil:
            code = obsrp_shift_start(
                &shift, &source.site.c, instance, source.num_orders, aim, known, seed, &planner.keys
            )
        while own.settle(code) == 0 and not obsrp_is_over(&shift.simulator):
            PyErr_CheckSignals()
            with nogil:
                pause = obsrp_clock() + SECONDS_BETWEEN_SIGNALS
                pause = min(pause, deadline) if seconds else pause
                code = obsrp_play(&packed, &plans, planner, &shift, pause)
            if seconds and obsrp_clock() >= deadline:
                raise TimeoutError
        return trace_of(&shift, &plans, source)
    finally:
        obsrp_shift_clear(&shift)
        obsrp_plans_clear(&plans)
        obsrp_planner_free(planner)


cdef class OwnBatching:
    """A policy's prices or batching function, if any, for one shift. `orders` give the ids."""

    def __cinit__(self, policy, Site site not None, PackedInstance orders):
        cdef bytes numbers
        if isinstance(prices := policy.batching, Prices):
            numbers = pack(f"{sizeof(obsrp_price_network) // sizeof(double)}d", *prices.numbers)
            self.pricer = obsrp_pricer_new(<obsrp_price_network *><char *>numbers, prices.rounds)
            if self.pricer == NULL:
                raise MemoryError
            self.c = obsrp_custom_batching(
                obsrp_batch_by_prices, self.pricer, True, prices.hands_over
            )
        elif callable(policy.batching):
            self.c = obsrp_custom_batching(call_function, <void *>self, False, False)
            self.function, self.orders, self.described = Batcher(policy.batching), orders, {}
            self.site = Instance(site.instance.warehouse, site.instance.picker, ())
            self.ids = {}
            for index, order in enumerate(() if orders is None else orders.orders):
                self.ids[<size_t>(orders.c.items + orders.c.first_item[index])] = order.id

    def __dealloc__(self):
        obsrp_pricer_free(self.pricer)

    cdef int settle(self, int code) except -1:
        if self.error is not None:
            raise self.error
        return raise_for(code)

    cdef object place(self, obsrp_point point):
        return [point.x, point.y] if self.site.warehouse.distances is None else int(point.x)

    cdef dict order(self, const obsrp_view *view, const obsrp_known_order *order):
        if order.key in self.described:
            return self.described[order.key]
        # Under a forecast with errors, a true id would tell which orders come, and when.
        is_named = self.ids and view.forecast.noise == view.forecast.false_share == 0
        document = {
            "id": self.ids[<size_t>order.places] if is_named else f"{order.key:016x}",
            "release": order.release,
            "due": order.due if order.due < INFINITY else None,
            "size": order.size,
            "items": [self.place(order.places[item]) for item in range(order.num_items)],
        }
        if order.released:
            self.described[order.key] = document
        return document

    cdef dict picker(self, const obsrp_view *view, int32_t number):
        cdef const obsrp_cart *cart = &view.team[number].cart
        cdef int32_t index, item
        carried = []
        for index in range(cart.num_orders):
            picked = [
                item
                for item in range(cart.orders[index].num_items)
                if obsrp_position_in(cart, obsrp_item_of(&cart.orders[index], item)) < 0
            ]
            carried.append({**self.order(view, &cart.orders[index]), "picked": picked})
        return {
            "place": self.place(obsrp_place_now(view, number)),
            "ready": view.time + obsrp_time_until_free(view, number),
            "cart": carried,
            "claimed": [],
        }

    cdef int choose(
        self, obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view, double *until
    ) except -1:
        cdef int32_t position
        pickers = [self.picker(view, number) for number in range(self.site.picker.count)]
        free, positions = [], []
        for position in range(view.queue_length):
            order = self.order(view, &view.queue[position])
            if obsrp_is_free(view, &view.queue[position]):
                free.append(order)
                positions.append(position)
            else:
                pickers[view.queue[position].picker]["claimed"].append(order)
        if not free:
            return 0
        state = {
            "time": view.time,
            "closed": view.closed,
            "picker": view.picker,
            "pickers": pickers,
            "orders": free,
        }
        can_wait = obsrp_can_wait(view) or view.cart.num_orders > 0
        chosen, until[0] = self.function.ask(state, self.site, can_wait)
        if chosen:
            raise_for(obsrp_plan_cart(plan, obsrp_planner_budget(planner), view))
        for index in chosen:
            position = positions[index]
            raise_for(obsrp_plan_order(plan, obsrp_planner_budget(planner), view, position, 0))
        return len(chosen) > 0


cdef int call_function(
    void *context, obsrp_plan *plan, obsrp_planner *planner, const obsrp_view *view, double *until
) noexcept with gil:
    try:
        return (<OwnBatching>context).choose(plan, planner, view, until)
    except BaseException as error:
        (<OwnBatching>context).error = error
        return -1


cdef class Snapshot:
    """A checked `obsrp.planning.states.State` at a site, as the core reads it."""

    def __cinit__(self, Site site not None, state):
        self.site, self.packed = site, state.instance._packed
        orders = self.packed.orders
        numbers = {order.id: number for number, order in enumerate(orders)}
        rows, moves, claims, picked = [], [], {}, {}
        cdef obsrp_reported_move move
        for number, picker in enumerate(state.pickers):
            picked |= picker.picked
            rows += [(numbers[name], number, True) for name in picker.picked]
            for action, place, name, item, *_ in picker.stops:
                claims[name] = number
                move.picker, move.kind = number, MOVES[action]
                move.order, move.item = numbers.get(name, 0), item or 0
                move.place.x, move.place.y = as_pair(place)
                move.until = INFINITY
                moves.append(copied(&move, sizeof(move)))
        for name, number in numbers.items():
            if name not in picked:
                rows.append((number, claims.get(name, -1), False))
        self.orders = b"".join([pack("3i", *row) for row in rows])
        self.pickers = b"".join([pack("3d", *as_pair(p.place), p.ready) for p in state.pickers])
        self.is_picked = bytes(
            [item in picked.get(one.id, ()) for one in orders for item in range(len(one.items))]
        )
        self.moves = b"".join(moves)
        self.c = obsrp_snapshot(
            &site.c,
            &self.packed.c,
            state.time,
            state.closed,
            state.orders_per_hour / 3600,
            <const obsrp_reported_picker *><char *>self.pickers,
            <const obsrp_reported_order *><char *>self.orders,
            <const uint8_t *><char *>self.is_picked,
            len(moves),
            <const obsrp_reported_move *><char *>self.moves,
        )

    cdef tuple as_row(self, obsrp_reported_move move):
        """The picker, and the fields of a `Stop`."""
        action = ACTIONS[move.kind]
        is_table = self.packed.c.warehouse.num_rows > 0
        place = int(move.place.x) if is_table else (move.place.x, move.place.y)
        if action == "pick":
            return move.picker, action, place, self.packed.orders[move.order].id, move.item, None
        return move.picker, action, place, None, None, move.until if move.until < INFINITY else None


cdef tuple as_pair(place):
    return place if isinstance(place, tuple) else (place, 0)


def advise(Snapshot snapshot not None, policy, str objective):
    """A rule-based policy's moves for each picker, up to a delivery or a wait."""
    cdef obsrp_policy packed = pack_policy(policy)
    cdef OwnBatching own = OwnBatching(policy, snapshot.site, snapshot.packed)
    packed.custom = own.c
    cdef obsrp_objective aim = core_objective(objective)
    cdef obsrp_forecast forecast = obsrp_forecast(0, 0, 0)
    cdef obsrp_shift shift
    cdef obsrp_advice advice
    cdef obsrp_planner *planner = obsrp_planner_new(1)
    if planner == NULL:
        raise MemoryError
    memset(&shift, 0, sizeof(shift))
    memset(&advice, 0, sizeof(advice))
    shift.simulator.budget = obsrp_planner_budget(planner)
    try:
        raise_for(obsrp_shift_restore(&shift, &snapshot.c, aim, forecast))
        with nogil:
            code = obsrp_advise(&advice, &packed, planner, &shift.simulator, &snapshot.c)
        own.settle(code)
        return [snapshot.as_row(advice.moves.data[index]) for index in range(advice.moves.count)]
    finally:
        obsrp_release(advice.moves.data)
        obsrp_shift_clear(&shift)
        obsrp_planner_free(planner)
