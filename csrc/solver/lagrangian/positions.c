/* For one picker's makespan or turnover in a short piece: prices for the orders, and a shortest
 * path through the number of orders left and the time. Unlike a path through time alone, it makes
 * exactly as many deliveries as there are orders. Its future then guides and prunes a beam.
 *
 * Each second costs a `rate`: 1 for makespan, and for turnover the number of orders left. */
#include <stdlib.h>
#include <string.h>

#include "solver/labels/beam.h"
#include "solver/lagrangian/ascent.h"

#define START_RANKS 1024

static const struct {
    double ticks_a_tour, most_ticks; /* of the grid on which the prices are tuned */
    int32_t refinement;              /* the beam's grid is so many times as fine */
    int32_t most_load;    /* up to which a makespan counts the load that is left, not the orders */
    int32_t steps_a_turn; /* of the prices, after which routes that were used are made exact */
    int32_t exact_stops;  /* if they have up to so many stops */
    double settled;       /* a step of this share of the first ends the tuning */
} POSITIONS = {.ticks_a_tour = 4,
               .most_ticks = 48,
               .refinement = 8,
               .most_load = 128,
               .steps_a_turn = 40,
               .exact_stops = 16,
               .settled = 2e-3};

typedef struct {
    uint64_t orders, twins; /* by their places in the piece. The twins must come no later. */
    obsrp_lower_timing timing;
    double price;
    int32_t batch, load, count;
    int16_t early, late; /* the start from which it need not wait, rounded down and up */
} arc;

typedef struct {
    double future; /* NAN until it is asked for */
    const arc *best;
} node;

/* An arc, with a bound on the future through it. */
typedef struct {
    double future;
    uint64_t orders;
    const arc *arc;
} move;

/* All moves whose futures are below `limit`, by their futures. */
typedef struct {
    size_t first, end;
    double limit;
} move_list;

/* The method's state. */
typedef struct {
    int32_t num_orders;
    double stride; /* with which the tuning goes on, or 0 once it has ended */
    double prices[OBSRP_WINDOW];
} tuning;

typedef struct {
    obsrp_beam beam; /* first, so that a pointer to it is one to this */
    obsrp_batches *batches;
    const obsrp_order *orders;
    int32_t size, loads[OBSRP_WINDOW], load;
    bool is_sum;
    double prices[OBSRP_WINDOW];
    double origin, horizon; /* from the horizon on, no arc waits */
    int32_t last_tick;
    double step, rate;
    OBSRP_VECTOR(arc) arcs; /* by load and walk */
    OBSRP_VECTOR(arc) unbeaten;
    OBSRP_VECTOR(node) nodes;      /* by load left and tick */
    OBSRP_VECTOR(move_list) lists; /* by load left and coarse tick */
    OBSRP_VECTOR(move) moves;
} positions;

static int list_arcs(positions *self, int32_t *orders, arc from, double size)
{
    const obsrp_problem *problem = self->batches->problem;
    int32_t first = self->beam.first;
    for (int32_t at = from.count > 0 ? orders[from.count - 1] + 1 - first : 0; at < self->size;
         at++) {
        if (from.count > 0 &&
            !obsrp_fits(&problem->instance->picker, size + self->orders[at].size)) {
            continue;
        }
        int32_t twin = self->orders[at].twin - first;
        orders[from.count] = first + at;
        arc next = {.orders = from.orders | UINT64_C(1) << at,
                    .twins = from.twins | (twin >= 0 ? UINT64_C(1) << twin : 0),
                    .batch = obsrp_find_batch(self->batches, orders, from.count + 1),
                    .load = from.load + self->loads[at],
                    .count = from.count + 1};
        OBSRP_TRY(next.batch);
        OBSRP_TRY(obsrp_spend(self->batches->budget, 2));
        OBSRP_PUSH(self->batches->budget, self->arcs, next);
        if (next.count < problem->most_orders) {
            OBSRP_TRY(list_arcs(self, orders, next, size + self->orders[at].size));
        }
    }
    return OBSRP_OK;
}

static int by_load_and_walk(const void *left, const void *right)
{
    const arc *a = left, *b = right;
    if (a->load != b->load || a->timing.walk == b->timing.walk) {
        return a->load != b->load ? a->load - b->load : a->batch - b->batch;
    }
    return a->timing.walk < b->timing.walk ? -1 : 1;
}

/* Takes the arcs' timings from the cache, where they rise as routes become known. */
static int time_arcs(positions *self)
{
    arc *arcs = self->arcs.data, *end = arcs + self->arcs.count;
    self->horizon = self->origin;
    for (arc *own = arcs; own < end; own++) {
        own->timing = self->batches->list.data[own->batch].lower;
        double start = own->timing.floor - own->timing.walk;
        if (start > self->origin + self->batches->problem->tolerance) {
            self->horizon = obsrp_max(self->horizon, start);
        } else {
            own->timing.floor = -INFINITY;
        }
    }
    for (arc *own = arcs; own < end; own++) {
        double wait = own->timing.floor - own->timing.walk - self->origin;
        double rank = wait > 0 ? wait / (self->horizon - self->origin) * (START_RANKS - 2) : 0;
        own->early = (int16_t)rank;
        own->late = (int16_t)ceil(rank);
    }
    qsort(arcs, self->arcs.count, sizeof *arcs, by_load_and_walk);
    return obsrp_spend(self->batches->budget, 6 * (int64_t)self->arcs.count);
}

static double price_of(const positions *self, uint64_t orders)
{
    double price = 0;
    for (; orders != 0; orders &= orders - 1) {
        price += self->prices[obsrp_lowest_bit(orders)];
    }
    return price;
}

/* Prices the arcs, and forgets the futures. A path has no use for an arc if another of the same
 * load walks no further, can start no later, and earns as much. */
static int reprice(positions *self)
{
    obsrp_budget *budget = self->batches->budget;
    double most[START_RANKS]; /* that an arc earns which can start by then */
    self->unbeaten.count = 0;
    for (arc *own = self->arcs.data; own < self->arcs.data + self->arcs.count; own++) {
        for (int32_t rank = 0;
             rank < START_RANKS && (own == self->arcs.data || own->load != own[-1].load); rank++) {
            most[rank] = -INFINITY;
        }
        own->price = price_of(self, own->orders);
        if (own->price > most[own->early]) {
            OBSRP_PUSH(budget, self->unbeaten, *own);
            for (int32_t rank = own->late; rank < START_RANKS && most[rank] < own->price; rank++) {
                most[rank] = own->price;
            }
        }
    }
    size_t count = (size_t)(self->load + 1) * (size_t)(self->last_tick + 1);
    OBSRP_TRY(OBSRP_RESERVE(budget, self->nodes, count));
    for (size_t index = 0; index < count; index++) {
        self->nodes.data[index] = (node){index <= (size_t)self->last_tick ? 0 : NAN, NULL};
    }
    return obsrp_spend(budget,
                       (int64_t)(self->arcs.count / 5 + count / 16 + 4 * self->unbeaten.count));
}

static double rate_of(const positions *self, int32_t left)
{
    return self->is_sum ? left : 1;
}

static double future_at(positions *self, int32_t left, int32_t tick);

/* A bound on the future from any time. A later start never lengthens the time that is still needed,
 * nor shortens it by more than the delay. Leaves in `tick` the one that gives the bound. */
static double future_from(positions *self, int32_t left, double time, int32_t *tick)
{
    if (time >= self->horizon) {
        return future_at(self, left, *tick = self->last_tick);
    }
    int32_t before = (int32_t)obsrp_min((time - self->origin) * self->rate, self->last_tick - 1);
    double delay = time - (self->origin + before * self->step);
    double early = future_at(self, left, before) - rate_of(self, left) * delay;
    double late = future_at(self, left, before + 1);
    *tick = before + (late >= early);
    return obsrp_max(early, late);
}

static double future_through(positions *self, const arc *next, int32_t left, double time,
                             int32_t *tick)
{
    double finish = obsrp_lower_finish(next->timing, time);
    return rate_of(self, left) * (finish - time) - next->price +
           future_from(self, left - next->load, finish, tick);
}

static double find_future(positions *self, node *here, int32_t left, double time)
{
    const arc *next = self->unbeaten.data, *end = next + self->unbeaten.count;
    double least = INFINITY;
    for (int32_t tick; next < end && next->load <= left; next++) {
        double future = future_through(self, next, left, time, &tick);
        here->best = future < least ? next : here->best;
        least = obsrp_min(least, future);
    }
    self->batches->budget->work += 1 + (next - self->unbeaten.data) / 4;
    return here->future = least;
}

/* The least cost of the time that so much load still takes from a tick on, less its prices. */
static double future_at(positions *self, int32_t left, int32_t tick)
{
    node *here = &self->nodes.data[left * (self->last_tick + 1) + tick];
    return isnan(here->future) ? find_future(self, here, left, self->origin + tick * self->step)
                               : here->future;
}

static void set_grid(positions *self, int32_t refinement)
{
    double span = self->horizon - self->origin;
    double ticks = span / obsrp_mean_solo(self->beam.task) * POSITIONS.ticks_a_tour;
    self->last_tick = refinement * (int32_t)ceil(obsrp_min(ticks, POSITIONS.most_ticks));
    self->step = span > 0 ? span / self->last_tick : 0;
    self->rate = span > 0 ? 1 / self->step : 0;
}

/* What a label's bound has beside its future. Leaves the load of its pending orders in `left`. */
static double bound_so_far(const positions *self, const obsrp_label *label, int32_t *left)
{
    double bound = self->is_sum ? label->value : label->time;
    *left = 0;
    for (int32_t at = 0; at < self->size; at++) {
        if (!(label->window >> at & 1)) {
            bound += self->prices[at] + (self->is_sum ? label->time - self->orders[at].release : 0);
            *left += self->loads[at];
        }
    }
    return bound;
}

static obsrp_label root_label(positions *self)
{
    obsrp_label root = {.time = self->origin, .left = self->size, .parent = -1, .batch = -1};
    int32_t left;
    root.bound = bound_so_far(self, &root, &left);
    root.bound += future_at(self, left, 0);
    return root;
}

/* Follows the best path, and takes its deliveries off the gradient. Returns 1 if a route changed.
 */
static int follow_path(positions *self, double *gradient)
{
    int changed = 0;
    for (int32_t left = self->load, tick = 0; left > 0;) {
        const arc *next = self->nodes.data[left * (self->last_tick + 1) + tick].best;
        double time = self->origin + tick * self->step;
        for (uint64_t orders = next->orders; orders != 0; orders &= orders - 1) {
            gradient[obsrp_lowest_bit(orders)]--;
        }
        if (obsrp_known_finish(self->batches, next->batch, time) >
            obsrp_least_finish(self->batches, next->batch, time) +
                self->batches->problem->tolerance) {
            int refined = obsrp_refine_batch(self->batches, next->batch, POSITIONS.exact_stops);
            OBSRP_TRY(refined);
            changed |= refined;
        }
        future_through(self, next, left, time, &tick);
        left -= next->load;
    }
    return changed;
}

static int climb(positions *self, tuning *state, obsrp_ascent *ascent, double shortest)
{
    obsrp_task *task = self->beam.task;
    double best = -INFINITY, longest = 0, gradient[OBSRP_WINDOW];
    for (int32_t step = 1, changed = 0; !obsrp_is_proven(task->problem, &task->piece); step++) {
        OBSRP_TRY(reprice(self));
        double bound = root_label(self).bound;
        obsrp_raise_bound(task, bound);
        if (bound > best) {
            best = bound;
            memcpy(state->prices, self->prices, sizeof self->prices);
        }
        for (int32_t at = 0; at < self->size; at++) {
            gradient[at] = 1;
        }
        int refined = follow_path(self, gradient);
        OBSRP_TRY(refined);
        changed |= refined;
        longest = obsrp_max(longest, obsrp_ascend(ascent, gradient, self->prices));
        if (step % POSITIONS.steps_a_turn == 0) {
            OBSRP_TRY(changed ? time_arcs(self) : OBSRP_OK);
            set_grid(self, 1);
            if ((state->stride = longest < shortest ? 0 : longest) == 0) {
                break;
            }
            longest = changed = 0;
        }
    }
    return OBSRP_OK;
}

static int tune(positions *self, tuning *state)
{
    double scale = obsrp_mean_solo(self->beam.task) * rate_of(self, self->size / 2) /
                   self->batches->problem->most_orders;
    if (state->num_orders != self->size) {
        *state = (tuning){.num_orders = self->size, .stride = scale};
        for (int32_t at = 0; at < self->size; at++) {
            state->prices[at] = self->orders[at].share * rate_of(self, self->size / 2);
        }
    }
    if (state->stride == 0 || !obsrp_uses(self->batches->problem, OBSRP_PART_PRICES)) {
        return OBSRP_OK;
    }
    memcpy(self->prices, state->prices, sizeof self->prices);
    set_grid(self, 1);
    obsrp_ascent ascent = {0};
    int status = obsrp_ascent_init(&ascent, self->batches->budget, self->size, state->stride);
    status = status < 0 ? status : climb(self, state, &ascent, POSITIONS.settled * scale);
    obsrp_ascent_clear(&ascent);
    return status;
}

static int by_future(const void *left, const void *right)
{
    const move *a = left, *b = right;
    return a->future != b->future ? (a->future < b->future ? -1 : 1)
                                  : a->arc->batch - b->arc->batch;
}

/* The futures are those from the end of a coarse tick, which are no higher than from within it. */
static int list_moves(positions *self, move_list *list, int32_t left, double time, double limit)
{
    obsrp_budget *budget = self->batches->budget;
    size_t first = self->moves.count;
    const arc *next = self->arcs.data, *end = next + self->arcs.count;
    for (int32_t tick; next < end && next->load <= left; next++) {
        move own = {future_through(self, next, left, time, &tick), next->orders, next};
        if (own.future < limit) {
            OBSRP_PUSH(budget, self->moves, own);
        }
    }
    *list = (move_list){first, self->moves.count, limit};
    if (list->end > first) {
        qsort(self->moves.data + first, list->end - first, sizeof(move), by_future);
    }
    return obsrp_spend(budget, (int64_t)(self->arcs.count / 4 + 4 * (list->end - first)));
}

static bool survives(positions *self, const obsrp_label *label, const arc *next, int32_t left,
                     double so_far, obsrp_label *child)
{
    obsrp_label_search *search = &self->beam.search;
    int32_t tick;
    child->time = obsrp_least_finish(self->batches, next->batch, label->time);
    child->value = obsrp_add_tour(self->batches, label->value, next->batch, child->time);
    child->bound = so_far + rate_of(self, left) * (child->time - label->time) - next->price +
                   future_from(self, left - next->load, child->time, &tick);
    child->bound = obsrp_max(child->bound, label->bound);
    const obsrp_label_set *set = obsrp_set_of(search, child);
    if (child->bound >= obsrp_min(search->cutoff, set->cutoff)) {
        search->lost = obsrp_min(search->lost, child->bound);
        return false;
    }
    return !obsrp_is_beaten(self->batches->problem, set, child, &child->time);
}

static int try_move(positions *self, const obsrp_label *label, const arc *next, int32_t left,
                    double so_far)
{
    obsrp_label_search *search = &self->beam.search;
    obsrp_label child = {.window = label->window | next->orders,
                         .left = label->left - next->count,
                         .parent = (int32_t)search->predecessors.count - 1,
                         .batch = next->batch};
    self->batches->budget->work += 2;
    if (next->twins & ~child.window || !survives(self, label, next, left, so_far, &child)) {
        return OBSRP_OK;
    }
    int refined = obsrp_refine_batch(self->batches, next->batch, OBSRP_CHEAP_STOPS);
    OBSRP_TRY(refined);
    return refined && !survives(self, label, next, left, so_far, &child)
               ? OBSRP_OK
               : obsrp_store_label(search, obsrp_set_of(search, &child), child, &child.time);
}

static int expand(obsrp_beam *beam, obsrp_label label, const double *free)
{
    (void)free;
    positions *self = (positions *)beam;
    obsrp_budget *budget = self->batches->budget;
    int32_t left, tick, coarse_ticks = self->last_tick / POSITIONS.refinement;
    double so_far = bound_so_far(self, &label, &left), room = beam->search.cutoff - so_far;
    double coarse = ceil((label.time - self->origin) * self->rate / POSITIONS.refinement);
    coarse = obsrp_min(coarse, coarse_ticks);
    move_list *list = &self->lists.data[left * (coarse_ticks + 1) + (int32_t)coarse];
    if (list->limit < room) {
        double gap = beam->search.cutoff - beam->task->piece.bound;
        double limit = obsrp_max(room + gap / 4, future_from(self, left, label.time, &tick) + gap);
        OBSRP_TRY(list_moves(self, list, left,
                             self->origin + coarse * POSITIONS.refinement * self->step, limit));
    }
    /* Once no tour waits, their sequence does not matter to a makespan. */
    bool is_symmetric = !self->is_sum && label.time >= self->orders[self->size - 1].release;
    uint64_t wanted = is_symmetric ? ~label.window & (label.window + 1) : 0;
    OBSRP_PUSH(budget, beam->search.predecessors, ((obsrp_predecessor){label.parent, label.batch}));
    size_t at = list->first;
    for (const move *moves = self->moves.data; at < list->end && moves[at].future < room; at++) {
        if ((moves[at].orders & (label.window | wanted)) == wanted) {
            OBSRP_TRY(try_move(self, &label, moves[at].arc, left, so_far));
        }
    }
    return obsrp_spend(budget, 4 + (int64_t)(at - list->first) / 16);
}

static int search(positions *self, const tuning *state)
{
    memcpy(self->prices, state->prices, sizeof self->prices);
    OBSRP_TRY(time_arcs(self));
    set_grid(self, POSITIONS.refinement);
    OBSRP_TRY(reprice(self));
    size_t count = (size_t)(self->load + 1) * (size_t)(self->last_tick / POSITIONS.refinement + 1);
    OBSRP_TRY(OBSRP_RESERVE(self->batches->budget, self->lists, count));
    for (size_t index = 0; index < count; index++) {
        self->lists.data[index] = (move_list){.limit = -INFINITY};
    }
    obsrp_label root = root_label(self);
    obsrp_raise_bound(self->beam.task, root.bound);
    return obsrp_run_beams(&self->beam, root);
}

/* Any whole loads give a bound. For makespan the sizes give the best, since they set the tours. */
static void choose_loads(positions *self)
{
    double sum = 0;
    bool are_whole = !self->is_sum;
    for (int32_t at = 0; at < self->size; at++) {
        sum += self->orders[at].size;
        are_whole &=
            self->orders[at].size == ceil(self->orders[at].size) && self->orders[at].size > 0;
    }
    for (int32_t at = 0; at < self->size; at++) {
        self->loads[at] =
            are_whole && sum <= POSITIONS.most_load ? (int32_t)self->orders[at].size : 1;
        self->load += self->loads[at];
    }
}

static int run(positions *self, double work)
{
    obsrp_task *task = self->beam.task;
    tuning *state = obsrp_state_of(task, sizeof *state);
    if (state == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    int32_t orders[OBSRP_WINDOW];
    choose_loads(self);
    obsrp_attempt(task, work);
    OBSRP_TRY(list_arcs(self, orders, (arc){0}, 0));
    OBSRP_TRY(time_arcs(self));
    task->outlook = OBSRP_SOLVING;
    OBSRP_TRY(obsrp_unless_interrupted(tune(self, state)));
    obsrp_attempt(task, state->stride == 0 ? work : work / 4);
    OBSRP_TRY(obsrp_is_open(task) ? search(self, state) : OBSRP_OK);
    task->outlook = OBSRP_FINISHED;
    return OBSRP_OK;
}

int obsrp_search_positions(obsrp_task *task, double work)
{
    const obsrp_problem *problem = task->problem;
    obsrp_batches *batches = &task->workspace->batches;
    int32_t first = task->piece.first;
    positions self = {
        .beam = {.task = task, .search = {.batches = batches}, .first = first, .expand = expand},
        .batches = batches,
        .orders = problem->orders + first,
        .size = obsrp_piece_size(&task->piece),
        .is_sum = obsrp_is_sum(problem->objective),
        .origin = obsrp_soonest_start(problem, first)};
    int status = run(&self, work);
    obsrp_release(self.arcs.data);
    obsrp_release(self.unbeaten.data);
    obsrp_release(self.nodes.data);
    obsrp_release(self.lists.data);
    obsrp_release(self.moves.data);
    return obsrp_unless_interrupted(status);
}
