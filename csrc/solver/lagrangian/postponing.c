/* For a sum of costs in a deep queue: a beam that may postpone an order for as long as it likes.
 *
 * Good schedules leave dear orders until the queue has drained, which can be further than a
 * label's window reaches. Here `window` is a hash of the delivered orders, and the set itself lies
 * beside the predecessors. Labels are ranked by an estimate, so this finds schedules but bounds
 * nothing.
 */
#include <stdlib.h>
#include <string.h>

#include "solver/labels/beam.h"
#include "solver/lagrangian/relaxation.h"

#define TICKS_A_SLOT 3
/* These keep the search within a few hundred megabytes. */
#define MOST_REGRETS 8e6
#define MOST_WORDS 30000000

typedef struct {
    obsrp_lower_timing timing;
    double last_start, price;
    int32_t batch, first, last; /* orders of the piece */
} move;

typedef struct {
    obsrp_beam beam; /* first, so that a pointer to it is one to this */
    const obsrp_cost_to_go *cost_to_go;
    const obsrp_order *orders; /* of the piece */
    int32_t size, num_words, num_slots;
    double slot_length;
    move *moves;         /* by first order, and then by last */
    int32_t *first_move; /* by order */
    float *regrets; /* by slot and order: the least that serving it from then on adds to a bound */
    OBSRP_VECTOR(uint64_t) pending_sets; /* by predecessor */
    int32_t *waiting, num_waiting;       /* of the label that is being expanded */
} beam_state;

static int by_orders(const void *left, const void *right)
{
    const move *a = left, *b = right;
    if (a->first != b->first || a->last != b->last) {
        return a->first != b->first ? a->first - b->first : a->last - b->last;
    }
    return a->batch != b->batch
               ? a->batch - b->batch
               : (a->timing.walk > b->timing.walk) - (a->timing.walk < b->timing.walk);
}

static move new_move(const beam_state *self, int32_t batch, obsrp_lower_timing timing,
                     double last_start)
{
    const obsrp_batches *batches = self->beam.search.batches;
    const int32_t *orders = obsrp_batch_orders(batches, batch);
    return (move){timing,
                  last_start,
                  obsrp_batch_price(batches, batch, self->cost_to_go->prices),
                  batch,
                  orders[0] - self->beam.first,
                  orders[batches->list.data[batch].num_orders - 1] - self->beam.first};
}

/* The options of two orders or more, and each order alone at any time. */
static int list_moves(beam_state *self, const obsrp_relaxation *relaxation)
{
    obsrp_batches *batches = relaxation->batches;
    size_t count = 0;
    for (int32_t order = self->beam.first; order < self->beam.first + self->size; order++) {
        int batch = obsrp_find_batch(batches, &order, 1);
        OBSRP_TRY(batch);
        self->moves[count++] = new_move(self, batch, batches->list.data[batch].lower, INFINITY);
    }
    for (size_t index = 0; index < relaxation->options.count; index++) {
        const obsrp_tour_option *option = &relaxation->options.data[index];
        if (batches->list.data[option->batch].num_orders > 1) {
            self->moves[count++] =
                new_move(self, option->batch, option->timing, option->last_start);
        }
    }
    OBSRP_TRY(obsrp_spend(batches->budget, 8 * (int64_t)count));
    qsort(self->moves, count, sizeof *self->moves, by_orders);
    for (size_t index = 0; index < count; index++) {
        self->first_move[self->moves[index].first + 1] = (int32_t)index + 1;
    }
    return OBSRP_OK;
}

static int32_t slot_of(const beam_state *self, double time)
{
    double slot = (time - self->cost_to_go->origin) / self->slot_length;
    return (int32_t)obsrp_min(obsrp_max(slot, 0), self->num_slots - 1);
}

static float *regrets_at(const beam_state *self, int32_t slot)
{
    return self->regrets + (size_t)slot * (size_t)self->size;
}

/* Shares the move's reduced cost among its orders, for each slot that it can start in. */
static int lower_regrets(beam_state *self, const move *next)
{
    const obsrp_batches *batches = self->beam.search.batches;
    const obsrp_batch *facts = &batches->list.data[next->batch];
    const int32_t *orders = obsrp_batch_orders(batches, next->batch);
    double soonest = next->timing.floor - next->timing.walk;
    int32_t first = slot_of(self, soonest), last = slot_of(self, next->last_start);
    for (int32_t slot = first; slot <= last; slot++) {
        double start = obsrp_max(soonest, self->cost_to_go->origin + slot * self->slot_length);
        double finish = start + next->timing.walk;
        double loss = obsrp_add_tour(batches, -next->price, next->batch, finish) +
                      obsrp_cost_from(self->cost_to_go, finish) -
                      obsrp_cost_from(self->cost_to_go, start);
        float share = (float)(obsrp_max(loss, 0) / facts->num_orders);
        for (int32_t index = 0; index < facts->num_orders; index++) {
            float *regret = regrets_at(self, slot) + (orders[index] - self->beam.first);
            *regret = share < *regret ? share : *regret;
        }
    }
    return obsrp_spend(batches->budget, 2 + (last - first) / 3);
}

static int find_regrets(beam_state *self)
{
    size_t count = (size_t)self->num_slots * (size_t)self->size, size = (size_t)self->size;
    for (size_t index = 0; index < count; index++) {
        self->regrets[index] = INFINITY;
    }
    for (int32_t index = 0; index < self->first_move[self->size]; index++) {
        OBSRP_TRY(lower_regrets(self, &self->moves[index]));
    }
    for (size_t index = count - size; index-- > 0;) {
        self->regrets[index] = fminf(self->regrets[index], self->regrets[index + size]);
    }
    return OBSRP_OK;
}

static bool holds(const uint64_t *set, int32_t order)
{
    return set[order / 64] >> order % 64 & 1;
}

/* Adds the label's predecessor, and beside it the label's pending orders. */
static int add_predecessor(beam_state *self, const obsrp_label *label, uint64_t **pending)
{
    obsrp_label_search *search = &self->beam.search;
    size_t words = (size_t)self->num_words, at = search->predecessors.count * words;
    if (at > MOST_WORDS) {
        return OBSRP_ERROR_INTERRUPTED;
    }
    OBSRP_PUSH(search->batches->budget, search->predecessors,
               ((obsrp_predecessor){label->parent, label->batch}));
    OBSRP_TRY(OBSRP_RESERVE(search->batches->budget, self->pending_sets, at + words));
    uint64_t *set = *pending = self->pending_sets.data + at;
    if (label->batch < 0) {
        memset(set, 0xff, words * sizeof *set);
        return OBSRP_OK;
    }
    memcpy(set, self->pending_sets.data + (size_t)label->parent * words, words * sizeof *set);
    const int32_t *orders = obsrp_batch_orders(search->batches, label->batch);
    for (int32_t index = 0; index < search->batches->list.data[label->batch].num_orders; index++) {
        int32_t order = orders[index] - self->beam.first;
        set[order / 64] &= ~(UINT64_C(1) << order % 64);
    }
    return OBSRP_OK;
}

/* A label as its children see it. */
typedef struct {
    obsrp_label label;
    const double *free;
    const uint64_t *pending;
    double prices, regret; /* of the pending orders */
    double last_release;   /* of an order that the next tour may hold */
} parent;

static double regret_of_waiting(const beam_state *self, double time)
{
    const float *regrets = regrets_at(self, slot_of(self, time));
    double sum = 0;
    for (int32_t index = 0; index < self->num_waiting; index++) {
        sum += regrets[self->waiting[index]];
    }
    return sum;
}

static double regret_of_batch(const beam_state *self, int32_t batch, double time)
{
    const obsrp_batches *batches = self->beam.search.batches;
    const int32_t *orders = obsrp_batch_orders(batches, batch);
    const float *regrets = regrets_at(self, slot_of(self, time));
    double sum = 0;
    for (int32_t index = 0; index < batches->list.data[batch].num_orders; index++) {
        sum += regrets[orders[index] - self->beam.first];
    }
    return sum;
}

/* Leaves the regrets out of the bound. */
static void time_child(const beam_state *self, const parent *from, const move *next, double finish,
                       obsrp_label *child, double *free)
{
    obsrp_give_tour(self->cost_to_go->problem, from->free, finish, free);
    child->time = free[0];
    child->value =
        obsrp_add_tour(self->beam.search.batches, from->label.value, next->batch, finish);
    child->bound =
        child->value + from->prices - next->price + obsrp_team_cost_from(self->cost_to_go, free);
}

static int try_move(beam_state *self, const parent *from, const move *next)
{
    obsrp_label_search *search = &self->beam.search;
    obsrp_batches *batches = search->batches;
    const int32_t *orders = obsrp_batch_orders(batches, next->batch);
    int32_t count = batches->list.data[next->batch].num_orders;
    obsrp_label child = {.window = from->label.window,
                         .left = from->label.left - count,
                         .parent = (int32_t)search->predecessors.count - 1,
                         .batch = next->batch};
    for (int32_t index = 0; index < count; index++) {
        if (!holds(from->pending, orders[index] - self->beam.first)) {
            return OBSRP_OK;
        }
        child.window ^= obsrp_scramble((uint64_t)orders[index] + 1);
    }
    double start = from->label.time, free[OBSRP_MOST_PICKERS];
    time_child(self, from, next, obsrp_lower_finish(next->timing, start), &child, free);
    /* Regrets never fall with time, so most children are ruled out before they are routed. */
    double regret = from->regret - regret_of_batch(self, next->batch, start);
    if (child.left > 0 && child.bound + regret > obsrp_set_of(search, &child)->cutoff) {
        return obsrp_spend(batches->budget, 1);
    }
    OBSRP_TRY(obsrp_sharpen_batch(batches, next->batch, start));
    time_child(self, from, next, obsrp_known_finish(batches, next->batch, start), &child, free);
    regret = regret_of_waiting(self, child.time) - regret_of_batch(self, next->batch, child.time);
    child.bound = child.left == 0 ? child.value : child.bound + regret;
    OBSRP_TRY(obsrp_spend(batches->budget, 2 + self->num_waiting / 16));
    return obsrp_keep_label(search, child, free);
}

static parent look_at(beam_state *self, obsrp_label label, const double *free,
                      const uint64_t *pending)
{
    parent from = {label, free, pending, 0, 0, INFINITY};
    self->num_waiting = 0;
    for (int32_t order = 0; order < self->size; order++) {
        if (holds(pending, order)) {
            const obsrp_order *facts = &self->orders[order];
            from.prices += self->cost_to_go->prices[self->beam.first + order];
            if (self->num_waiting == 0) {
                from.last_release =
                    obsrp_lower_finish(facts->solo, label.time) + self->cost_to_go->problem->reach;
            }
            if (facts->release <= from.last_release) {
                self->waiting[self->num_waiting++] = order;
            }
        }
    }
    from.regret = regret_of_waiting(self, label.time);
    return from;
}

static int expand(obsrp_beam *beam, obsrp_label label, const double *free)
{
    beam_state *self = (beam_state *)beam;
    uint64_t *pending;
    OBSRP_TRY(add_predecessor(self, &label, &pending));
    parent from = look_at(self, label, free, pending);
    int32_t last = self->waiting[self->num_waiting - 1], seen = 0;
    for (int32_t index = 0; index < self->num_waiting; index++) {
        const int32_t *range = self->first_move + self->waiting[index];
        for (const move *next = self->moves + range[0];
             next < self->moves + range[1] && next->last <= last; next++, seen++) {
            if (holds(pending, next->last) && label.time <= next->last_start) {
                OBSRP_TRY(try_move(self, &from, next));
            }
        }
    }
    return obsrp_spend(beam->search.batches->budget, 4 + (self->size + seen) / 16);
}

static int run(beam_state *self, const obsrp_relaxation *relaxation)
{
    if (!self->moves || !self->first_move || !self->regrets || !self->waiting) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    OBSRP_TRY(list_moves(self, relaxation));
    OBSRP_TRY(find_regrets(self));
    obsrp_label root = {.time = obsrp_start_time(self->cost_to_go->problem, self->beam.first),
                        .left = self->size,
                        .parent = -1,
                        .batch = -1};
    OBSRP_TRY(obsrp_run_beams(&self->beam, root));
    relaxation->tuning->explored = relaxation->tuning->tuned;
    return OBSRP_OK;
}

int obsrp_search_postponing(obsrp_relaxation *relaxation, const obsrp_cost_to_go *cost_to_go)
{
    obsrp_task *task = relaxation->task;
    obsrp_budget *budget = relaxation->batches->budget;
    int listed = obsrp_list_options(relaxation, task->prices, OBSRP_LEEWAY * relaxation->step);
    if (listed <= 0) {
        return listed;
    }
    size_t size = (size_t)obsrp_piece_size(&task->piece);
    double last_release = task->problem->orders[task->piece.end - 1].release;
    double span = obsrp_max(relaxation->horizon, last_release) - relaxation->origin;
    double slot_length =
        obsrp_max(TICKS_A_SLOT * relaxation->step, span * (double)size / MOST_REGRETS);
    size_t num_slots = (size_t)(span / slot_length) + 1;
    beam_state self = {
        .beam = {.task = task,
                 .search = {.batches = relaxation->batches},
                 .first = task->piece.first,
                 .is_heuristic = true,
                 .expand = expand},
        .cost_to_go = cost_to_go,
        .orders = task->problem->orders + task->piece.first,
        .size = (int32_t)size,
        .num_words = (int32_t)(size + 63) / 64,
        .num_slots = (int32_t)num_slots,
        .slot_length = slot_length,
        .moves = obsrp_allocate(budget, relaxation->options.count + size, sizeof(move)),
        .first_move = obsrp_allocate(budget, size + 1, sizeof(int32_t)),
        .regrets = obsrp_allocate(budget, num_slots * size, sizeof(float)),
        .waiting = obsrp_allocate(budget, size, sizeof(int32_t)),
    };
    int status = run(&self, relaxation);
    obsrp_release(self.moves);
    obsrp_release(self.first_move);
    obsrp_release(self.regrets);
    obsrp_release(self.waiting);
    obsrp_release(self.pending_sets.data);
    return status;
}
