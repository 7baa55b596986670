/* A first good solution, one tour after the other. From a short queue a tour takes the oldest
 * order, and from a deep one a cluster. Then it adds whichever orders gain most. */
#include <string.h>

#include "route/clusters.h"
#include "solver/core/task.h"

/* The searches for partners shrink, so that the whole solution takes about this much work. */
#define WORK 3e7
#define DEEP_QUEUE 10
#define MOST_CANDIDATES 12
#define MOST_SEEDS 8
#define LEAST_POOL 24
/* Beyond this many orders a tour is dear to route, and one more changes it little. */
#define LONG_TOUR 48

typedef struct {
    obsrp_task *task;
    obsrp_batches *batches;
    obsrp_clusters clusters;
    double work_an_order;
    bool *taken;
    int32_t *queue, queue_length; /* released orders, with the best seeds last */
    int32_t upcoming;             /* the first order that has not been queued */
    int32_t num_waiting;          /* by the end of the tour that is being made */
    int32_t *orders, *trial, count;
    double load;
    obsrp_progress progress;
} greedy;

static obsrp_pool_order pooled(const obsrp_problem *problem, int32_t order)
{
    const obsrp_order *facts = &problem->orders[order];
    const int32_t *range = problem->first_stop + order;
    return (obsrp_pool_order){problem->stops + range[0],
                              range[1] - range[0],
                              order,
                              facts->size,
                              facts->work,
                              facts->solo.walk,
                              obsrp_seed_merit(problem->objective, facts->solo.walk, facts->work)};
}

static void enqueue(greedy *self, int32_t order)
{
    const obsrp_problem *problem = self->task->problem;
    int32_t low = 0;
    for (int32_t high = self->queue_length; low < high;) {
        int32_t middle = low + (high - low) / 2;
        if (pooled(problem, self->queue[middle]).merit < pooled(problem, order).merit) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    memmove(self->queue + low + 1, self->queue + low,
            (size_t)(self->queue_length++ - low) * sizeof *self->queue);
    self->queue[low] = order;
}

/* Drops the taken orders, and queues those that are released. One at least, if any is left. */
static int update_queue(greedy *self)
{
    const obsrp_problem *problem = self->task->problem;
    int32_t kept = 0;
    for (int32_t index = 0; index < self->queue_length; index++) {
        self->queue[kept] = self->queue[index];
        kept += !self->taken[self->queue[index]];
    }
    for (self->queue_length = kept; self->upcoming < problem->num_orders; self->upcoming++) {
        if (self->queue_length > 0 &&
            problem->orders[self->upcoming].release > self->progress.free[0] + problem->reach / 2) {
            break;
        }
        if (!self->taken[self->upcoming]) {
            enqueue(self, self->upcoming);
            OBSRP_TRY(obsrp_spend(self->batches->budget, 1 + self->queue_length / 1000));
        }
    }
    return obsrp_spend(self->batches->budget, 1 + kept / 30);
}

static void take(greedy *self, int32_t order)
{
    obsrp_insert_order(self->orders, self->count++, order);
    self->taken[order] = true;
    self->load += self->task->problem->orders[order].size;
}

static int take_cluster(greedy *self)
{
    const obsrp_problem *problem = self->task->problem;
    double stops = (double)problem->first_stop[problem->num_orders] / problem->num_orders;
    double affordable =
        obsrp_max(LEAST_POOL + 2.0 * problem->most_orders, self->work_an_order / (stops * stops));
    int32_t size = (int32_t)obsrp_min(self->queue_length, affordable), count;
    const obsrp_instance *instance = problem->instance;
    obsrp_budget *budget = self->batches->budget;
    obsrp_open_pool(&self->clusters, &instance->warehouse, &instance->picker, problem->objective,
                    budget);
    for (int32_t index = self->queue_length - size; index < self->queue_length; index++) {
        OBSRP_PUSH(budget, self->clusters.pool, pooled(problem, self->queue[index]));
    }
    bool has_cart = problem->opening.in_tour && !self->taken[0];
    obsrp_pool_order cart = pooled(problem, 0);
    obsrp_cluster_request request = {
        .origin = has_cart ? problem->opening.place : instance->warehouse.depot,
        .duration = instance->picker.setup_time,
        .cart = has_cart ? &cart : NULL,
        .cart_orders = 1,
        .most_orders = problem->most_orders,
        .most_seeds = (int32_t)ceil(obsrp_min(MOST_SEEDS, affordable / size)),
        .work_limit = INT64_MAX};
    OBSRP_TRY(count = obsrp_best_cluster(&self->clusters, &request, self->orders));
    for (int32_t index = 0; index < count; index++) {
        take(self, self->orders[index]);
        OBSRP_TRY(obsrp_spend(self->batches->budget, index / 128));
    }
    return OBSRP_OK;
}

static void take_oldest(greedy *self)
{
    int32_t oldest = self->queue[0];
    for (int32_t index = 1; index < self->queue_length; index++) {
        oldest = self->queue[index] < oldest ? self->queue[index] : oldest;
    }
    take(self, oldest);
}

/* What is gained by adding `order`, which delays the tour from `finish` to `together`, as against
 * fetching it straight afterwards. */
static double gain(const greedy *self, int32_t order, double finish, double together)
{
    const obsrp_problem *problem = self->task->problem;
    double apart = obsrp_lower_finish(problem->orders[order].solo,
                                      obsrp_next_start(problem, self->progress.free, finish));
    if (!obsrp_is_sum(problem->objective)) {
        return apart - together;
    }
    /* Whoever waits shares the gain, and so in part do those yet to come. */
    double waiting = obsrp_max(0, self->num_waiting - self->count - 1) / problem->num_pickers;
    return (apart - together) * (1.5 + waiting) - (together - finish) * self->count;
}

static int try_order(greedy *self, int32_t order)
{
    memcpy(self->trial, self->orders, (size_t)self->count * sizeof *self->trial);
    obsrp_insert_order(self->trial, self->count, order);
    return obsrp_find_batch(self->batches, self->trial, self->count + 1);
}

static bool can_take(const greedy *self, int32_t order)
{
    const obsrp_problem *problem = self->task->problem;
    return !self->taken[order] &&
           obsrp_fits(&problem->instance->picker, self->load + problem->orders[order].size);
}

/* Counts the orders that wait by `finish`, and lists some that could join. Returns their number. */
static int32_t list_candidates(greedy *self, double finish, int32_t most, int32_t *candidates)
{
    const obsrp_problem *problem = self->task->problem;
    int32_t count = 0;
    for (int32_t index = 0;
         index < self->queue_length && self->queue_length <= DEEP_QUEUE && count < most; index++) {
        candidates[count] = self->queue[index];
        count += can_take(self, self->queue[index]);
    }
    self->num_waiting = self->queue_length;
    int32_t end = self->upcoming + 4 * (self->count + MOST_CANDIDATES);
    for (int32_t order = self->upcoming; order < problem->num_orders && order < end &&
                                         problem->orders[order].release < finish + problem->reach;
         order++) {
        self->num_waiting += problem->orders[order].release <= finish;
        if (count < most && can_take(self, order)) {
            candidates[count++] = order;
        }
    }
    return count;
}

/* Returns 1 if some order gains by joining the batch, and then takes the best. */
static int take_best(greedy *self, int32_t batch)
{
    double finish = obsrp_known_finish(self->batches, batch, self->progress.free[0]), most = 0;
    double affordable =
        1 + self->work_an_order / (20.0 + 8 * self->batches->list.data[batch].num_stops);
    int32_t candidates[MOST_CANDIDATES], best = -1;
    int32_t count =
        list_candidates(self, finish, (int32_t)obsrp_min(MOST_CANDIDATES, affordable), candidates);
    for (int32_t index = 0; index < count; index++) {
        int trial = try_order(self, candidates[index]);
        OBSRP_TRY(trial);
        double together = obsrp_known_finish(self->batches, trial, self->progress.free[0]);
        double gained = gain(self, candidates[index], finish, together);
        best = gained > most ? candidates[index] : best;
        most = obsrp_max(most, gained);
    }
    if (best < 0) {
        return 0;
    }
    take(self, best);
    for (int32_t unseen = self->count < LONG_TOUR ? 0 : self->count / 4;
         unseen > 0 && self->count < self->task->problem->most_orders &&
         list_candidates(self, finish, 1, candidates) > 0;
         unseen--) {
        take(self, candidates[0]);
        OBSRP_TRY(obsrp_spend(self->batches->budget, self->count / 8));
    }
    return 1;
}

static int choose_batch(greedy *self)
{
    if (self->queue_length > DEEP_QUEUE) {
        OBSRP_TRY(take_cluster(self));
    } else {
        take_oldest(self);
    }
    for (;;) {
        int batch = obsrp_find_batch(self->batches, self->orders, self->count);
        OBSRP_TRY(batch);
        int grown = self->count < self->task->problem->most_orders ? take_best(self, batch) : 0;
        if (grown <= 0) {
            return grown < 0 ? grown : batch;
        }
    }
}

/* Returns the number of visits that it writes, which is 0 once no order is left. */
static int build_tour(greedy *self, obsrp_visit *visits)
{
    self->count = 0;
    self->load = 0;
    obsrp_trim_batches(self->batches);
    OBSRP_TRY(update_queue(self));
    if (self->queue_length == 0) {
        return 0;
    }
    int32_t batch = choose_batch(self);
    OBSRP_TRY(batch);
    return obsrp_route_next(self->batches, batch, &self->progress, visits);
}

/* Leaves the orders that are not taken to the task's present solution. */
static void copy_the_rest(const greedy *self, obsrp_visit *visits, int32_t count)
{
    const obsrp_problem *problem = self->task->problem;
    for (int32_t at = 0; at < problem->first_stop[problem->num_orders]; at++) {
        obsrp_visit visit = self->task->visits[at];
        if (!self->taken[problem->owner[visit.stop]]) {
            visits[count++] = visit;
        } else if (visit.ends_tour) {
            visits[count - 1].ends_tour = true;
        }
    }
}

static int build_tours(greedy *self, obsrp_visit *visits)
{
    int count = 0, written;
    while ((written = build_tour(self, visits + count)) > 0) {
        count += written;
    }
    for (int32_t index = 0; index < self->count; index++) {
        self->taken[self->orders[index]] = false;
    }
    if (count > 0) {
        copy_the_rest(self, visits, count);
        obsrp_offer_solution(self->task, visits);
    }
    return obsrp_unless_interrupted(written);
}

int obsrp_build_greedily(obsrp_task *task)
{
    const obsrp_problem *problem = task->problem;
    obsrp_budget *budget = &task->workspace->budget;
    size_t most = (size_t)problem->most_orders + 1, count = (size_t)problem->num_orders;
    int32_t *lists = obsrp_allocate(budget, 2 * most + count, sizeof *lists);
    obsrp_visit *visits =
        obsrp_allocate(budget, (size_t)problem->first_stop[count], sizeof *visits);
    greedy self = {.task = task,
                   .batches = &task->workspace->batches,
                   .work_an_order = obsrp_min(WORK, (double)(task->last_work - budget->work) / 2) /
                                    (double)count,
                   .taken = obsrp_allocate(budget, count, sizeof(bool))};
    obsrp_start_progress(problem, problem->opening.time, &self.progress);
    int status = OBSRP_ERROR_NO_MEMORY;
    if (lists != NULL && visits != NULL && self.taken != NULL) {
        self.orders = lists;
        self.trial = lists + most;
        self.queue = lists + 2 * most;
        status = build_tours(&self, visits);
    }
    obsrp_clusters_clear(&self.clusters);
    obsrp_release(self.taken);
    obsrp_release(lists);
    obsrp_release(visits);
    return status;
}
