/* An exact search over the sets of a few orders, for any objective, team and roster. The windows
 * are filled one after another, as bins are, and a picker who never leaves has one window. So a
 * label is a set of orders, the window that is being filled, the time in it, and the cost so far.
 * For makespan nothing costs, and the question is whether all can be back by a deadline. */
#include <stdlib.h>
#include <string.h>

#include "solver/core/task.h"

#define MOST_ORDERS 22

static const struct {
    int32_t first_size, growth; /* of the suffixes that bound a makespan */
    size_t most_batches, most_labels;
} SETS = {.first_size = 10, .growth = 2, .most_batches = 100000, .most_labels = 8000000};

typedef struct {
    obsrp_window window;
    int16_t picker;
    bool repeats;              /* it equals the one before */
    double least[MOST_ORDERS]; /* by order: what it costs at least in this window or a later one */
} bin;

/* The batches stand in a tree, each before those that add later orders to it. */
typedef struct {
    uint32_t orders;
    int32_t batch, end_of_subtree;
} tree_node;

/* A set's labels are listed by bin and time, and each costs less than the one before. */
typedef struct {
    double time, cost;
    int32_t bin;
    int32_t parent, node; /* the label before the last tour, and that tour's batch */
    int32_t next;         /* or 0 at the end */
} label;

/* A way for a set's next tour to start. */
typedef struct {
    double time, cost;
    double rest; /* the least that the pending orders add */
    int32_t bin, label;
} departure;

typedef struct {
    obsrp_task *task;
    const obsrp_problem *problem;
    obsrp_batches *batches;
    int32_t first, size;
    OBSRP_VECTOR(bin) bins;
    OBSRP_VECTOR(tree_node) tree;
    OBSRP_VECTOR(int32_t) heads; /* by set: its first label, or 0 */
    OBSRP_VECTOR(label) labels;  /* from 1 */
    OBSRP_VECTOR(departure) departures;
    double deadline, to_beat;
    double least_late; /* the soonest return that missed the deadline */
} set_search;

static int by_window(const void *left, const void *right)
{
    const bin *a = left, *b = right;
    if (a->window.start != b->window.start) {
        return a->window.start < b->window.start ? -1 : 1;
    }
    return a->window.end != b->window.end ? (a->window.end < b->window.end ? -1 : 1)
                                          : a->picker - b->picker;
}

static void price_bins(set_search *self)
{
    for (size_t index = self->bins.count; index-- > 0;) {
        bin *own = &self->bins.data[index];
        own->repeats = index > 0 && own->window.start == own[-1].window.start &&
                       own->window.end == own[-1].window.end;
        for (int32_t at = 0; at < self->size; at++) {
            const obsrp_order *order = &self->problem->orders[self->first + at];
            double finish = obsrp_lower_finish(order->solo, own->window.start);
            double cost = obsrp_completion_cost(order, finish) +
                          self->problem->objective.labour * order->work;
            own->least[at] = obsrp_min(obsrp_is_back_in_time(own->window, finish) ? cost : INFINITY,
                                       index + 1 < self->bins.count ? own[1].least[at] : INFINITY);
        }
    }
}

static int list_bins(set_search *self)
{
    const obsrp_problem *problem = self->problem;
    double soonest = obsrp_soonest_start(problem, self->first);
    self->bins.count = 0;
    for (int16_t picker = 0; picker < problem->team_size; picker++) {
        const obsrp_window *windows;
        int32_t count = obsrp_windows_of(&problem->roster, picker, &windows);
        for (const obsrp_window *own = windows; own < windows + count; own++) {
            bin next = {.window = {obsrp_max(own->start, soonest), own->end}, .picker = picker};
            if (obsrp_is_back_in_time(next.window, next.window.start)) {
                OBSRP_PUSH(self->batches->budget, self->bins, next);
            }
        }
    }
    qsort(self->bins.data, self->bins.count, sizeof(bin), by_window);
    price_bins(self);
    return obsrp_spend(self->batches->budget, (int64_t)self->bins.count * self->size / 4);
}

static int list_batches(set_search *self, int32_t *orders, int32_t count, uint32_t set, double load)
{
    const obsrp_problem *problem = self->problem;
    for (int32_t order = count > 0 ? orders[count - 1] + 1 : self->first;
         order < self->first + self->size; order++) {
        double more = load + problem->orders[order].size;
        if (count > 0 && !obsrp_fits(&problem->instance->picker, more)) {
            continue;
        }
        orders[count] = order;
        int batch = obsrp_find_batch(self->batches, orders, count + 1);
        OBSRP_TRY(batch);
        size_t at = self->tree.count;
        if (at == SETS.most_batches) {
            return OBSRP_ERROR_INTERRUPTED;
        }
        double finish = obsrp_least_finish(self->batches, batch, self->bins.data->window.start);
        if (obsrp_add_tour(self->batches, 0, batch, finish) <= self->task->piece.value) {
            tree_node node = {set | 1u << (order - self->first), batch, 0};
            OBSRP_PUSH(self->batches->budget, self->tree, node);
            OBSRP_TRY(list_batches(self, orders, count + 1, node.orders, more));
            self->tree.data[at].end_of_subtree = (int32_t)self->tree.count;
        }
    }
    return OBSRP_OK;
}

static bool is_no_later(const label *one, const label *other)
{
    return one->bin != other->bin ? one->bin < other->bin : one->time <= other->time;
}

/* A set is extended only after all its subsets, so none of its labels is a parent yet. */
static int keep_label(set_search *self, uint32_t set, label new)
{
    OBSRP_TRY(OBSRP_RESERVE(self->batches->budget, self->labels, self->labels.count + 1));
    label *labels = self->labels.data;
    int32_t *link = &self->heads.data[set], place = (int32_t)self->labels.count;
    for (; *link != 0 && is_no_later(&labels[*link], &new); link = &labels[*link].next) {
        if (labels[*link].cost <= new.cost) {
            return OBSRP_OK;
        }
    }
    for (new.next = *link; new.next != 0 && labels[new.next].cost >= new.cost;
         new.next = labels[new.next].next) {
        place = new.next;
    }
    self->labels.count += place == (int32_t)self->labels.count;
    labels[ *link = place] = new;
    return OBSRP_OK;
}

static int add_departure(set_search *self, uint32_t set, departure next)
{
    for (int32_t at = 0; at < self->size; at++) {
        next.rest += set >> at & 1 ? 0 : self->bins.data[next.bin].least[at];
    }
    if (next.cost + next.rest < self->to_beat) {
        OBSRP_PUSH(self->batches->budget, self->departures, next);
    }
    return OBSRP_OK;
}

/* A tour follows a label in its bin, or opens a later bin after the cheapest label before that. */
static int list_departures(set_search *self, uint32_t set)
{
    const label *labels = self->labels.data;
    int32_t at = self->heads.data[set], cheapest = 0, opener = 0;
    self->departures.count = 0;
    for (int32_t index = labels[at].bin; index < (int32_t)self->bins.count; index++) {
        const bin *own = &self->bins.data[index];
        if (cheapest != 0 && (cheapest != opener || !own->repeats)) {
            departure opening = {own->window.start, labels[cheapest].cost, 0, index, cheapest};
            OBSRP_TRY(add_departure(self, set, opening));
        }
        for (opener = cheapest; at != 0 && labels[at].bin == index; at = labels[at].next) {
            cheapest = at;
            OBSRP_TRY(add_departure(self, set,
                                    (departure){labels[at].time, labels[at].cost, 0, index, at}));
        }
    }
    return OBSRP_OK;
}

static bool is_in_time(set_search *self, const departure *from, double finish)
{
    if (!obsrp_is_back_in_time(self->bins.data[from->bin].window, finish)) {
        return false;
    }
    if (finish > self->deadline) {
        self->least_late = obsrp_min(self->least_late, finish);
    }
    return finish <= self->deadline;
}

/* A longer walk may be back sooner, so a sum tries each timing. Returns whether any may pay. */
static int add_costed_tour(set_search *self, uint32_t set, const departure *from, int32_t node)
{
    const obsrp_batches *batches = self->batches;
    int32_t batch = self->tree.data[node].batch;
    const int32_t *orders = obsrp_batch_orders(batches, batch);
    double rest = from->rest;
    for (int32_t at = 0; at < batches->list.data[batch].num_orders; at++) {
        rest -= self->bins.data[from->bin].least[orders[at] - self->first];
    }
    bool may_pay = false;
    for (int32_t index = 0; index < obsrp_num_least_timings(batches, batch); index++) {
        obsrp_lower_timing timing = obsrp_least_timing(batches, batch, index);
        double finish = obsrp_lower_finish(timing, from->time);
        double cost = obsrp_add_tour(batches, from->cost, batch, finish) +
                      self->problem->objective.labour * timing.walk;
        if (is_in_time(self, from, finish) && cost + rest < self->to_beat) {
            may_pay = true;
            OBSRP_TRY(
                keep_label(self, set, (label){finish, cost, from->bin, from->label, node, 0}));
        }
    }
    return may_pay;
}

/* Returns 0 if the batch is of no use after the set. Then neither is any with more orders. */
static int add_tour(set_search *self, uint32_t set, int32_t node)
{
    const tree_node *facts = &self->tree.data[node];
    const departure *from = self->departures.data, *end = from + self->departures.count;
    int is_of_use = 0;
    for (set |= facts->orders; from < end; from++) {
        if (obsrp_is_sum(self->problem->objective)) {
            int may_pay = add_costed_tour(self, set, from, node);
            OBSRP_TRY(may_pay);
            is_of_use |= may_pay;
            self->batches->budget->work++;
            continue;
        }
        double finish = obsrp_least_finish(self->batches, facts->batch, from->time);
        if (is_in_time(self, from, finish)) {
            OBSRP_TRY(keep_label(self, set, (label){finish, 0, from->bin, from->label, node, 0}));
            return 1;
        }
    }
    return is_of_use;
}

static int extend(set_search *self, uint32_t set)
{
    OBSRP_TRY(list_departures(self, set));
    int32_t seen = 0, end = self->departures.count > 0 ? (int32_t)self->tree.count : 0;
    for (int32_t at = 0; at < end; seen++) {
        int is_of_use = self->tree.data[at].orders & set ? 0 : add_tour(self, set, at);
        OBSRP_TRY(is_of_use);
        at = is_of_use ? at + 1 : self->tree.data[at].end_of_subtree;
    }
    if (self->labels.count > SETS.most_labels) {
        return OBSRP_ERROR_INTERRUPTED;
    }
    return obsrp_spend(self->batches->budget, 1 + (seen + (int64_t)self->bins.count) / 4);
}

/* Returns the cheapest label that serves all orders within the limits, or 0 if there is none. */
static int fill_bins(set_search *self, double deadline, double to_beat)
{
    obsrp_budget *budget = self->batches->budget;
    uint32_t all = (1u << self->size) - 1;
    OBSRP_TRY(obsrp_spend(budget, all / 8));
    OBSRP_TRY(OBSRP_RESERVE(budget, self->heads, all + 1));
    memset(self->heads.data, 0, (all + 1) * sizeof *self->heads.data);
    self->labels.count = 1;
    OBSRP_TRY(keep_label(self, 0, (label){.time = self->bins.data->window.start}));
    self->deadline = deadline;
    self->to_beat = to_beat;
    self->least_late = INFINITY;
    bool any_will_do = !obsrp_is_sum(self->problem->objective);
    for (uint32_t set = 0; set < all && !(any_will_do && self->heads.data[all] != 0); set++) {
        OBSRP_TRY(self->heads.data[set] != 0 ? extend(self, set) : OBSRP_OK);
    }
    int32_t best = self->heads.data[all];
    while (best != 0 && self->labels.data[best].next != 0) {
        best = self->labels.data[best].next;
    }
    return best;
}

/* The start from which the best route is the shortest one that is back at the label's time. */
static double latest_start(const set_search *self, const label *tour, int32_t batch)
{
    const label *before = &self->labels.data[tour->parent];
    double free = before->bin == tour->bin ? before->time : self->bins.data[tour->bin].window.start;
    double start = free;
    for (int32_t index = 0; index < obsrp_num_least_timings(self->batches, batch); index++) {
        obsrp_lower_timing timing = obsrp_least_timing(self->batches, batch, index);
        if (obsrp_lower_finish(timing, free) <= tour->time) {
            start = obsrp_max(start, timing.floor - timing.walk);
        }
    }
    return start;
}

/* Offers the schedule that ends in this label. Returns 1 if it rested on a bound on a route, and
 * the route is now known. */
static int take_schedule(set_search *self, int32_t last)
{
    obsrp_started_tour tours[MOST_ORDERS];
    int16_t pickers[MOST_ORDERS];
    int32_t count = 0, changed = 0;
    const label *labels = self->labels.data;
    for (int32_t at = last; labels[at].parent != 0; at = labels[at].parent) {
        int32_t batch = self->tree.data[labels[at].node].batch;
        int refined = obsrp_refine_batch(self->batches, batch, OBSRP_MAX_EXACT_STOPS);
        OBSRP_TRY(refined);
        changed |= refined;
        tours[count++] = (obsrp_started_tour){latest_start(self, &labels[at], batch), at};
    }
    obsrp_sort_by_start(tours, (size_t)count);
    for (int32_t index = 0; index < count; index++) {
        const label *tour = &labels[tours[index].number];
        pickers[index] = self->bins.data[tour->bin].picker;
        tours[index].number = self->tree.data[tour->node].batch;
    }
    OBSRP_TRY(obsrp_offer_started_tours(self->task, self->first, tours, pickers, count));
    return changed;
}

static int solve_sum(set_search *self)
{
    const obsrp_piece *piece = &self->task->piece;
    for (int changed = 1; changed && !obsrp_is_proven(self->problem, piece);) {
        double to_beat = piece->value - obsrp_slack(self->problem, self->size) / 2;
        int last = fill_bins(self, INFINITY, to_beat);
        OBSRP_TRY(last);
        obsrp_raise_bound(self->task, last != 0 ? self->labels.data[last].cost : piece->value);
        OBSRP_TRY(changed = last != 0 ? take_schedule(self, last) : 0);
    }
    return OBSRP_OK;
}

static double last_return(const set_search *self, int32_t last)
{
    double time = 0;
    for (; last != 0; last = self->labels.data[last].parent) {
        time = obsrp_max(time, self->labels.data[last].time);
    }
    return time;
}

/* The best schedule known is often optimal, so every other deadline is just before its end. */
static int solve_makespan(set_search *self)
{
    const obsrp_piece *piece = &self->task->piece;
    double upper = piece->value, slack = obsrp_slack(self->problem, 1) / 2;
    for (bool halves = self->first > piece->first; upper > piece->bound + slack; halves = !halves) {
        int last = fill_bins(self, halves ? (piece->bound + upper) / 2 : upper - slack, INFINITY);
        OBSRP_TRY(last);
        if (last != 0) {
            int changed = take_schedule(self, last);
            OBSRP_TRY(changed);
            upper = obsrp_min(changed ? upper : last_return(self, last), piece->value);
        } else {
            obsrp_raise_bound(self->task, obsrp_min(self->least_late, piece->value));
        }
    }
    return OBSRP_OK;
}

static int solve_last_orders(set_search *self, int32_t size)
{
    int32_t orders[MOST_ORDERS];
    self->size = size;
    self->first = self->task->piece.end - size;
    self->tree.count = 0;
    OBSRP_TRY(list_bins(self));
    OBSRP_TRY(list_batches(self, orders, 0, 0, 0));
    return obsrp_is_sum(self->problem->objective) ? solve_sum(self) : solve_makespan(self);
}

/* The makespan of the last orders is a bound, so this solves ever more of them. */
static int solve_suffixes(set_search *self)
{
    obsrp_task *task = self->task;
    int32_t *solved = obsrp_state_of(task, sizeof *solved);
    if (solved == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    int32_t most = (int32_t)obsrp_min(obsrp_piece_size(&task->piece), MOST_ORDERS);
    while (*solved < most && !obsrp_is_proven(self->problem, &task->piece)) {
        int32_t size = (int32_t)obsrp_min(most, obsrp_max(SETS.first_size, *solved + SETS.growth));
        OBSRP_TRY(solve_last_orders(self, size));
        *solved = size;
    }
    return OBSRP_OK;
}

int obsrp_search_sets(obsrp_task *task, double work)
{
    set_search self = {
        .task = task, .problem = task->problem, .batches = &task->workspace->batches};
    int32_t size = obsrp_piece_size(&task->piece);
    bool is_sum = obsrp_is_sum(task->problem->objective);
    obsrp_attempt(task, work);
    int status = is_sum ? solve_last_orders(&self, size) : solve_suffixes(&self);
    task->outlook = status >= 0 && size <= MOST_ORDERS ? OBSRP_FINISHED
                    : is_sum                           ? OBSRP_SEARCHING
                                                       : OBSRP_STRUGGLING;
    obsrp_release(self.bins.data);
    obsrp_release(self.tree.data);
    obsrp_release(self.heads.data);
    obsrp_release(self.labels.data);
    obsrp_release(self.departures.data);
    return obsrp_unless_interrupted(status);
}
