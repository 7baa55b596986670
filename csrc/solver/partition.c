/* For makespan: branch and bound over the ways to part the last orders into tours. */
#include <stdlib.h>

#include "solver/simplex.h"
#include "solver/task.h"

#define MOST_ORDERS 200
#define MOST_BATCHES 400000
#define FIRST_SIZE 12
#define WHOLE 1e-3

typedef struct {
    obsrp_task *task;
    obsrp_batches *batches;
    int32_t first;
    double origin, unit; /* of the program's times */
    obsrp_simplex simplex;
    OBSRP_VECTOR(int32_t) candidates; /* batches */
    OBSRP_VECTOR(obsrp_column) columns;
    OBSRP_VECTOR(int32_t) active; /* the columns of a node come first */
    double *together;             /* for two orders, how far the solution has them in one tour */
    /* The best makespan of these orders, and the least bound of a node that was not explored. */
    double best, lost;
    int32_t orders[MOST_ORDERS];
    obsrp_column chosen[MOST_ORDERS + OBSRP_TIME_ROWS];
} tree;

/* Returns 0 if the batches are too many. */
static int list_batches(tree *self, int32_t count, double load)
{
    const obsrp_problem *problem = self->task->problem;
    for (int32_t order = count == 0 ? self->first : self->orders[count - 1] + 1;
         order < self->task->piece.end; order++) {
        double new_load = load + problem->orders[order].size;
        OBSRP_TRY(obsrp_spend(self->batches->budget, 1));
        if (count > 0 && !obsrp_fits(&problem->instance->picker, new_load)) {
            continue;
        }
        self->orders[count] = order;
        int batch = obsrp_find_batch(self->batches, self->orders, count + 1);
        OBSRP_TRY(batch);
        OBSRP_PUSH(self->batches->budget, self->candidates, batch);
        int listed = count + 1 < problem->most_orders ? list_batches(self, count + 1, new_load) : 1;
        if (listed <= 0) {
            return listed;
        }
    }
    return 1;
}

/* Counts the batches of the orders from `order` on that fit beside `load`, up to about `most`. */
static int64_t count_batches(const obsrp_task *task, int32_t order, double load, int64_t most)
{
    int64_t count = 0;
    for (; order < task->piece.end && count <= most; order++) {
        double new_load = load + task->problem->orders[order].size;
        if (obsrp_fits(&task->problem->instance->picker, new_load)) {
            count += 1 + count_batches(task, order + 1, new_load, most - count - 1);
        }
    }
    return count;
}

static int make_columns(tree *self)
{
    obsrp_budget *budget = self->batches->budget;
    double start = self->task->problem->earliest;
    self->columns.count = self->active.count = 0;
    for (size_t index = 0; index < self->candidates.count; index++) {
        const obsrp_timing *timings;
        int32_t batch = self->candidates.data[index];
        for (int32_t left = obsrp_least_timings(self->batches, batch, &timings); left-- > 0;) {
            obsrp_column column = {.walk = timings[left].walk / self->unit, .batch = batch};
            column.floor = (obsrp_finish(timings[left], start) - self->origin) / self->unit;
            OBSRP_PUSH(budget, self->active, (int32_t)self->columns.count);
            OBSRP_PUSH(budget, self->columns, column);
        }
    }
    obsrp_simplex_restart(&self->simplex, self->columns.data);
    return OBSRP_OK;
}

static double cutoff(const tree *self)
{
    double best = obsrp_min(self->best, self->task->piece.value);
    return best - obsrp_slack(self->task->problem, 1) / 2;
}

static int32_t ban(tree *self, int32_t index, int32_t count)
{
    int32_t column = self->active.data[index];
    self->active.data[index] = self->active.data[count - 1];
    self->active.data[count - 1] = column;
    self->columns.data[column].banned = true;
    return count - 1;
}

/* Solves a node, and bans the columns that cannot be in a better solution. Returns how many are
 * left, which is 0 if the node is done with. */
static int solve_node(tree *self, int32_t count, double *bound)
{
    double lateness;
    OBSRP_TRY(obsrp_simplex_solve(&self->simplex, self->columns.data, self->active.data, count,
                                  &lateness));
    double room = (cutoff(self) - self->origin) / self->unit - lateness;
    for (int32_t index = count - 1; index >= 0; index--) {
        const obsrp_column *column = &self->columns.data[self->active.data[index]];
        if (column->reduced_cost >= room ||
            self->origin + column->floor * self->unit >= cutoff(self)) {
            count = ban(self, index, count);
        }
    }
    *bound = self->origin + obsrp_max(lateness, 0) * self->unit;
    return count;
}

static int by_soonest_start(const void *left, const void *right)
{
    const obsrp_column *a = left, *b = right;
    double later = (a->floor - a->walk) - (b->floor - b->walk);
    return later != 0 ? (later > 0) - (later < 0) : a->batch - b->batch;
}

/* If the columns at a level above a half serve every order, they are a schedule. */
static int try_rounding(tree *self)
{
    const obsrp_simplex *simplex = &self->simplex;
    int32_t count = 0, served = 0, tours[MOST_ORDERS];
    bool taken[MOST_ORDERS] = {false};
    for (int32_t position = 0; position < simplex->num_rows; position++) {
        if (simplex->basis[position] >= 0 && simplex->level[position] > 0.5 + WHOLE) {
            int32_t batch =
                (self->chosen[count++] = self->columns.data[simplex->basis[position]]).batch;
            const int32_t *orders = obsrp_batch_orders(self->batches, batch);
            for (int32_t index = 0; index < self->batches->list.data[batch].num_orders; index++) {
                served += taken[orders[index] - self->first] ? -2 * MOST_ORDERS : 1;
                taken[orders[index] - self->first] = true;
            }
        }
    }
    if (served != simplex->num_orders) {
        return OBSRP_OK;
    }
    qsort(self->chosen, (size_t)count, sizeof *self->chosen, by_soonest_start);
    double time = self->task->problem->earliest;
    for (int32_t index = 0; index < count; index++) {
        time = obsrp_least_finish(self->batches, tours[index] = self->chosen[index].batch, time);
    }
    if (time >= cutoff(self)) {
        return OBSRP_OK;
    }
    self->best = time;
    return obsrp_offer_tours(self->task, self->first, tours, count);
}

/* Either two orders share a tour or they do not. Either one column is used or it is not. */
typedef struct {
    int32_t one, other, column;
    double urgency;
} question;

static void tally_pairs(tree *self, int32_t batch, double level)
{
    const int32_t *orders = obsrp_batch_orders(self->batches, batch);
    int32_t size = self->simplex.num_orders;
    for (int32_t one = 0; one < self->batches->list.data[batch].num_orders; one++) {
        for (int32_t other = 0; other < one; other++) {
            self->together[(orders[one] - self->first) * size + orders[other] - self->first] +=
                level;
        }
    }
}

/* An open question matters more if its orders have a price: the others do not move the bound. */
static double urgency(const tree *self, double level, int32_t one, int32_t other)
{
    double prices = fabs(self->simplex.dual[one]) + fabs(self->simplex.dual[other]);
    return level < WHOLE || level > 1 - WHOLE
               ? 0
               : level * level * (1 - level) * (1e-3 + obsrp_min(prices, 2));
}

static bool holds(const tree *self, const obsrp_column *column, int32_t order)
{
    const int32_t *orders = obsrp_batch_orders(self->batches, column->batch);
    int32_t index = self->batches->list.data[column->batch].num_orders - 1;
    while (index > 0 && orders[index] > order) {
        index--;
    }
    return orders[index] == order;
}

static question ask(tree *self)
{
    const obsrp_simplex *simplex = &self->simplex;
    int32_t size = simplex->num_orders;
    question best = {.column = -1};
    for (int32_t position = 0; position < simplex->num_rows; position++) {
        int32_t column = simplex->basis[position];
        if (column >= 0 && !self->columns.data[column].banned) {
            int32_t batch = self->columns.data[column].batch;
            int32_t order = obsrp_batch_orders(self->batches, batch)[0];
            tally_pairs(self, batch, simplex->level[position]);
            double score =
                urgency(self, simplex->level[position], order - self->first, order - self->first) /
                4;
            best = score > best.urgency ? (question){order, order, column, score} : best;
        }
    }
    for (int32_t one = 0; one < size; one++) {
        for (int32_t other = 0; other < one; other++) {
            double score = urgency(self, self->together[one * size + other], one, other);
            self->together[one * size + other] = 0;
            best = score > best.urgency
                       ? (question){self->first + one, self->first + other, -1, score}
                       : best;
        }
    }
    return best;
}

/* Bans the columns that go against the answer. Returns how many are left. */
static int32_t answer(tree *self, question asked, bool yes, int32_t count)
{
    self->batches->budget->work += count / 2;
    for (int32_t index = count - 1; index >= 0; index--) {
        int32_t number = self->active.data[index];
        bool one = holds(self, &self->columns.data[number], asked.one);
        bool other = asked.column < 0 ? holds(self, &self->columns.data[number], asked.other)
                                      : number == asked.column;
        if (yes ? one != other : one && other) {
            count = ban(self, index, count);
        }
    }
    return count;
}

/* A schedule that meets the piece's bound leaves nothing to prove about these orders. */
static bool is_settled(const tree *self)
{
    return cutoff(self) <= self->task->piece.bound;
}

static int explore(tree *self, int32_t all)
{
    for (int32_t count = all; !is_settled(self);) {
        double bound;
        OBSRP_TRY(count = solve_node(self, count, &bound));
        OBSRP_TRY(try_rounding(self));
        if (bound >= cutoff(self) || count == 0) {
            break;
        }
        question asked = ask(self);
        int32_t agreeing = asked.urgency > 0 ? answer(self, asked, true, count) : count;
        /* Only rounding errors leave an open node with nothing to ask. */
        if (agreeing == count) {
            self->lost = obsrp_min(self->lost, bound);
            break;
        }
        OBSRP_TRY(explore(self, agreeing));
        for (int32_t index = agreeing; index < count; index++) {
            self->columns.data[self->active.data[index]].banned = false;
        }
        count = bound >= cutoff(self) ? 0 : answer(self, asked, false, count);
        if (count == 0) {
            break;
        }
    }
    for (int32_t index = 0; index < all; index++) {
        self->columns.data[self->active.data[index]].banned = false;
    }
    return OBSRP_OK;
}

/* Solves the root, keeps the batches that survive it, and gives the promising ones exact routes.
 * Returns 1 if that changed any. */
static int sift_batches(tree *self)
{
    double bound;
    OBSRP_TRY(make_columns(self));
    int count = solve_node(self, (int32_t)self->active.count, &bound), changed = 0;
    OBSRP_TRY(count);
    obsrp_raise_bound(self->task, obsrp_min(bound, self->task->piece.value));
    self->candidates.count = 0;
    for (size_t index = 0; index < self->columns.count; index++) {
        const obsrp_column *column = &self->columns.data[index];
        size_t kept = self->candidates.count;
        if (!column->banned && (kept == 0 || self->candidates.data[kept - 1] != column->batch)) {
            self->candidates.data[self->candidates.count++] = column->batch;
            int refined = obsrp_refine_batch(self->batches, column->batch, OBSRP_CHEAP_STOPS);
            OBSRP_TRY(refined);
            changed |= refined;
        }
    }
    return changed;
}

static int solve_suffix(tree *self, bool branches)
{
    const obsrp_piece *piece = &self->task->piece;
    size_t size = (size_t)(piece->end - self->first);
    self->together = obsrp_allocate(self->batches->budget, size * size, sizeof *self->together);
    OBSRP_TRY(obsrp_simplex_init(&self->simplex, self->batches, self->first, piece->end));
    if (self->together == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    self->candidates.count = 0;
    self->best = self->lost = INFINITY;
    self->origin = piece->bound;
    OBSRP_TRY(list_batches(self, 0, 0));
    OBSRP_TRY(sift_batches(self));
    if (!branches) {
        return OBSRP_OK;
    }
    OBSRP_TRY(make_columns(self));
    OBSRP_TRY(explore(self, (int32_t)self->active.count));
    if (!is_settled(self)) {
        obsrp_raise_bound(self->task, obsrp_min(obsrp_min(self->best, self->lost), piece->value));
    }
    return OBSRP_OK;
}

/* The next number of last orders to take, which is `size` again if there can be no more. */
static int32_t next_size(const obsrp_task *task, int32_t size)
{
    int32_t most = obsrp_piece_size(&task->piece) - obsrp_is_cart(task->problem, task->piece.first);
    int32_t next = size < FIRST_SIZE ? FIRST_SIZE : size + size / 2;
    next = next < most ? next : most;
    next = next < MOST_ORDERS ? next : MOST_ORDERS;
    while (next > size &&
           count_batches(task, task->piece.end - next, 0, MOST_BATCHES) > MOST_BATCHES) {
        next = size + (next - size) / 2;
    }
    return next;
}

static int solve_suffixes(tree *self, int32_t size, bool branches)
{
    obsrp_piece *piece = &self->task->piece;
    for (int32_t next; !obsrp_is_proven(self->task->problem, piece); size = next) {
        if ((next = next_size(self->task, size)) == size) {
            piece->unwieldy = true;
            break;
        }
        self->first = piece->end - next;
        int status = solve_suffix(self, branches);
        obsrp_simplex_clear(&self->simplex);
        obsrp_release(self->together);
        OBSRP_TRY(status);
        *(branches ? &piece->settled : &piece->surveyed) = next;
    }
    return OBSRP_OK;
}

int obsrp_search_partitions(obsrp_task *task, double work)
{
    const obsrp_problem *problem = task->problem;
    tree self = {.task = task, .batches = &task->worker->batches};
    for (int32_t order = task->piece.first; order < task->piece.end; order++) {
        self.unit += problem->orders[order].solo.walk / obsrp_piece_size(&task->piece);
    }
    if (!obsrp_uses(problem, OBSRP_PART_PARTITION) || self.unit <= 1e4 * problem->tolerance) {
        return OBSRP_OK;
    }
    /* The roots come first: once a long suffix has raised the bound, short ones are soon settled.
     */
    obsrp_attempt(task, work);
    int status = obsrp_unless_interrupted(solve_suffixes(&self, task->piece.surveyed, false));
    if (status >= 0) {
        obsrp_attempt(task, work);
        status = solve_suffixes(&self, task->piece.settled, true);
    }
    obsrp_release(self.candidates.data);
    obsrp_release(self.columns.data);
    obsrp_release(self.active.data);
    return obsrp_unless_interrupted(status);
}
