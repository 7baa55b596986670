/* For a team's makespan: whether the last few orders can be back by a deadline. The pickers are
 * filled one after another, as bins are, so each set of orders needs only one label: the fewest
 * pickers, and then the soonest return of the last. */
#include <string.h>

#include "solver/core/task.h"

#define MOST_ORDERS 22
#define FIRST_SIZE 10
#define MOST_BATCHES 100000

/* The batches stand in a tree, each before those that add later orders to it. */
typedef struct {
    uint32_t orders;
    int32_t batch, end_of_subtree;
    double alone; /* its return as a picker's first tour */
} tree_node;

typedef struct {
    double time;
    int32_t pickers; /* 0 if the set is not reached */
    int32_t node;    /* of the last tour */
} set_label;

typedef struct {
    obsrp_task *task;
    obsrp_batches *batches;
    int32_t first, size;
    double start;
    OBSRP_VECTOR(tree_node) tree;
    OBSRP_VECTOR(set_label) labels; /* by set */
    double least_late;              /* the soonest return that missed the deadline */
} team_search;

static int list_batches(team_search *self, int32_t *orders, int32_t count, uint32_t set,
                        double load)
{
    const obsrp_problem *problem = self->task->problem;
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
        if (at == MOST_BATCHES) {
            return OBSRP_ERROR_INTERRUPTED;
        }
        tree_node node = {set | 1u << (order - self->first), batch, 0,
                          obsrp_least_finish(self->batches, batch, self->start)};
        if (node.alone <= self->task->piece.value) {
            OBSRP_PUSH(self->batches->budget, self->tree, node);
            OBSRP_TRY(list_batches(self, orders, count + 1, node.orders, more));
            self->tree.data[at].end_of_subtree = (int32_t)self->tree.count;
        }
    }
    return OBSRP_OK;
}

static bool is_in_time(team_search *self, double finish, double deadline)
{
    self->least_late = finish > deadline ? obsrp_min(self->least_late, finish) : self->least_late;
    return finish <= deadline;
}

static int extend(team_search *self, uint32_t set, double deadline)
{
    set_label from = self->labels.data[set];
    bool has_spare = from.pickers < self->task->problem->num_pickers;
    int32_t seen = 0;
    for (int32_t at = 0; at < (int32_t)self->tree.count; seen++) {
        const tree_node *node = &self->tree.data[at];
        set_label next = {INFINITY, from.pickers, at};
        if (!(node->orders & set)) {
            next.time = obsrp_least_finish(self->batches, node->batch, from.time);
            if (!is_in_time(self, next.time, deadline) && has_spare &&
                is_in_time(self, node->alone, deadline)) {
                next = (set_label){node->alone, from.pickers + 1, at};
            }
        }
        at = next.time > deadline ? node->end_of_subtree : at + 1;
        set_label *known = &self->labels.data[set | node->orders];
        if (next.time <= deadline &&
            (known->pickers == 0 || next.pickers < known->pickers ||
             (next.pickers == known->pickers && next.time < known->time))) {
            *known = next;
        }
    }
    return obsrp_spend(self->batches->budget, 1 + seen / 4);
}

static int meets_deadline(team_search *self, double deadline)
{
    uint32_t all = (1u << self->size) - 1;
    OBSRP_TRY(obsrp_spend(self->batches->budget, all / 8));
    OBSRP_TRY(OBSRP_RESERVE(self->batches->budget, self->labels, all + 1));
    memset(self->labels.data, 0, (all + 1) * sizeof(set_label));
    self->labels.data[0] = (set_label){self->start, 1, -1};
    self->least_late = INFINITY;
    for (uint32_t set = 0; set < all && self->labels.data[all].pickers == 0; set++) {
        OBSRP_TRY(self->labels.data[set].pickers > 0 ? extend(self, set, deadline) : OBSRP_OK);
    }
    return self->labels.data[all].pickers > 0;
}

/* Offers the schedule that was found, and leaves its last return in `makespan`. Returns 1 if it
 * rested on a bound that routing has now changed. */
static int take_schedule(team_search *self, double *makespan)
{
    obsrp_started_tour tours[MOST_ORDERS];
    int32_t batches[MOST_ORDERS], count = 0, changed = 0;
    *makespan = 0;
    for (uint32_t set = (1u << self->size) - 1; set != 0; count++) {
        set_label label = self->labels.data[set];
        tree_node *node = &self->tree.data[label.node];
        const set_label *before = &self->labels.data[set ^= node->orders];
        tours[count] = (obsrp_started_tour){
            before->pickers == label.pickers ? before->time : self->start, node->batch};
        *makespan = obsrp_max(*makespan, label.time);
        OBSRP_TRY(obsrp_refine_batch(self->batches, node->batch, OBSRP_MAX_EXACT_STOPS));
        node->alone = obsrp_least_finish(self->batches, node->batch, self->start);
        changed |= obsrp_least_finish(self->batches, node->batch, tours[count].start) > label.time;
    }
    obsrp_sort_by_start(tours, (size_t)count);
    for (int32_t index = 0; index < count; index++) {
        batches[index] = tours[index].number;
    }
    OBSRP_TRY(obsrp_offer_tours(self->task, self->first, batches, count));
    return changed;
}

/* The best schedule known is often optimal, so every other deadline is just before its end. */
static int solve_suffix(team_search *self)
{
    obsrp_piece *piece = &self->task->piece;
    int32_t orders[MOST_ORDERS];
    self->tree.count = 0;
    OBSRP_TRY(list_batches(self, orders, 0, 0, 0));
    double upper = piece->value, slack = obsrp_slack(self->task->problem, 1) / 2;
    for (bool halves = self->first > piece->first; upper > piece->bound + slack; halves = !halves) {
        int met = meets_deadline(self, halves ? (piece->bound + upper) / 2 : upper - slack);
        OBSRP_TRY(met);
        if (met) {
            double makespan;
            int changed = take_schedule(self, &makespan);
            OBSRP_TRY(changed);
            upper = obsrp_min(changed ? upper : makespan, piece->value);
        } else {
            obsrp_raise_bound(self->task, obsrp_min(self->least_late, piece->value));
        }
    }
    return OBSRP_OK;
}

int obsrp_search_team(obsrp_task *task, double work)
{
    obsrp_piece *piece = &task->piece;
    team_search self = {.task = task, .batches = &task->workspace->batches};
    int32_t most = (int32_t)obsrp_min(obsrp_piece_size(piece), MOST_ORDERS);
    int32_t *settled = obsrp_state_of(task, sizeof *settled); /* the number of last orders */
    int status = settled == NULL ? OBSRP_ERROR_NO_MEMORY : OBSRP_OK;
    task->outlook = OBSRP_STRUGGLING;
    obsrp_attempt(task, work);
    while (status >= 0 && *settled < most && !obsrp_is_proven(task->problem, piece)) {
        self.size = (int32_t)obsrp_min(most, obsrp_max(FIRST_SIZE, *settled + 2));
        self.first = piece->end - self.size;
        self.start = obsrp_start_time(task->problem, self.first);
        status = solve_suffix(&self);
        *settled = status >= 0 ? self.size : *settled;
    }
    obsrp_release(self.tree.data);
    obsrp_release(self.labels.data);
    return obsrp_unless_interrupted(status);
}
