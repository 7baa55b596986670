/* A first good plan: each tour takes the oldest order, and then whichever others gain most. */
#include <string.h>

#include "solver/task.h"

/* A tour tries this many orders for each place, or as many as about this much work allows in all.
 */
#define CANDIDATES 12
#define WORK 2e7
/* Beyond this many orders a tour is dear to route, and one more changes it little. */
#define LONG_TOUR 48
/* A tour looks no further than this beyond the oldest order, or four carts full. */
#define LEAST_HORIZON 100

typedef struct {
    obsrp_task *task;
    obsrp_batches *batches;
    bool *taken;
    int32_t oldest, unreleased, num_taken;
    int32_t *orders, *trial, count;
    double load;
    obsrp_progress progress;
} greedy;

/* What is gained by adding `order`, which delays the tour from `finish` to `together`, as against
 * fetching it straight afterwards. */
static double gain(const greedy *self, int32_t order, double finish, double together)
{
    const obsrp_problem *problem = self->task->problem;
    double apart = obsrp_finish(problem->orders[order].solo, finish);
    if (problem->objective == OBSRP_MAKESPAN) {
        return apart - together;
    }
    /* Whoever waits shares the gain, and so in part do those yet to come. */
    double waiting = obsrp_max(0, self->unreleased - self->num_taken - 1);
    return (apart - together) * (1.5 + waiting) - (together - finish) * self->count;
}

static int try_order(greedy *self, int32_t order)
{
    memcpy(self->trial, self->orders, (size_t)self->count * sizeof *self->trial);
    obsrp_insert_order(self->trial, self->count, order);
    return obsrp_find_batch(self->batches, self->trial, self->count + 1);
}

/* Returns the best order to add to `batch`, or the number of orders if none gains. */
static int choose_order(greedy *self, int32_t batch)
{
    const obsrp_problem *problem = self->task->problem;
    double finish = obsrp_known_finish(self->batches, batch, self->progress.time), most = 0;
    int32_t best = problem->num_orders, tried = 0;
    double work = problem->num_orders * (20.0 + 8 * self->batches->list.data[batch].num_stops);
    int32_t candidates = (int32_t)obsrp_min(CANDIDATES, 1 + WORK / work);
    for (int32_t order = self->oldest;
         order < problem->num_orders && order - self->oldest < LEAST_HORIZON + 4 * self->count &&
         tried < candidates && problem->orders[order].release < finish + problem->reach;
         order++) {
        const obsrp_order *facts = &problem->orders[order];
        if (self->taken[order] ||
            !obsrp_fits(&problem->instance->picker, self->load + facts->size)) {
            continue;
        }
        int trial = try_order(self, order);
        OBSRP_TRY(trial);
        double together = obsrp_known_finish(self->batches, trial, self->progress.time);
        double gained = gain(self, order, finish, together);
        best = gained > most ? order : best;
        most = obsrp_max(most, gained);
        tried++;
    }
    return best;
}

static void take(greedy *self, int32_t order)
{
    obsrp_insert_order(self->orders, self->count++, order);
    self->taken[order] = true;
    self->num_taken++;
    self->load += self->task->problem->orders[order].size;
}

/* Takes `order` and the waiting ones after it, but for the last, which it returns. */
static int32_t take_unseen(greedy *self, int32_t order)
{
    const obsrp_problem *problem = self->task->problem;
    for (int32_t next = order + 1, end = next + self->count / 4;
         next < end && next < self->unreleased; next++) {
        double load = self->load + problem->orders[order].size + problem->orders[next].size;
        if (!self->taken[next] && obsrp_fits(&problem->instance->picker, load)) {
            take(self, order);
            order = next;
        }
    }
    return order;
}

static int choose_batch(greedy *self)
{
    const obsrp_problem *problem = self->task->problem;
    int order = self->oldest, batch = 0;
    self->count = 0;
    self->load = 0;
    while (order < problem->num_orders) {
        if (self->count >= LONG_TOUR) {
            order = take_unseen(self, order);
        }
        OBSRP_TRY(batch = try_order(self, order));
        take(self, order);
        double finish = obsrp_known_finish(self->batches, batch, self->progress.time);
        while (self->unreleased < problem->num_orders &&
               problem->orders[self->unreleased].release <= finish) {
            self->unreleased++;
        }
        if (self->count == problem->most_orders) {
            break;
        }
        OBSRP_TRY(order = choose_order(self, batch));
    }
    return batch;
}

/* Returns the number of visits that are planned, which is less than all if it is interrupted. */
static int plan_tours(greedy *self, obsrp_visit *visits)
{
    const obsrp_problem *problem = self->task->problem;
    int32_t count = 0;
    while (self->oldest < problem->num_orders) {
        int32_t batch = choose_batch(self);
        int status = batch < 0 ? batch
                               : obsrp_route_tours(self->batches, &batch, 1, self->progress.time,
                                                   visits + count);
        if (status < 0) {
            for (int32_t index = 0; index < self->count; index++) {
                self->taken[self->orders[index]] = false;
            }
            return status == OBSRP_ERROR_INTERRUPTED ? count : status;
        }
        count += obsrp_follow_tour(problem, visits + count, &self->progress);
        while (self->oldest < problem->num_orders && self->taken[self->oldest]) {
            self->oldest++;
        }
        OBSRP_TRY(obsrp_trim_batches(self->batches, NULL, 0));
    }
    return count;
}

/* Leaves the orders that are not taken to the task's present plan. */
static void plan_the_rest(const greedy *self, obsrp_visit *visits, int32_t count)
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

int obsrp_plan_greedily(obsrp_task *task)
{
    const obsrp_problem *problem = task->problem;
    obsrp_budget *budget = &task->worker->budget;
    size_t most = (size_t)problem->most_orders;
    greedy self = {.task = task,
                   .batches = &task->worker->batches,
                   .taken = obsrp_allocate(budget, (size_t)problem->num_orders, sizeof(bool)),
                   .orders = obsrp_allocate(budget, most, sizeof(int32_t)),
                   .trial = obsrp_allocate(budget, most, sizeof(int32_t)),
                   .progress = {.time = problem->opening.time}};
    size_t total = (size_t)problem->first_stop[problem->num_orders];
    obsrp_visit *visits = obsrp_allocate(budget, total, sizeof *visits);
    int count = self.taken && self.orders && self.trial && visits ? plan_tours(&self, visits)
                                                                  : OBSRP_ERROR_NO_MEMORY;
    if (count > 0) {
        plan_the_rest(&self, visits, count);
        obsrp_offer_plan(task, visits);
    }
    obsrp_release(self.taken);
    obsrp_release(self.orders);
    obsrp_release(self.trial);
    obsrp_release(visits);
    return count < 0 ? count : OBSRP_OK;
}
