/* Bounds for a piece of any length, from treating its orders as jobs on one machine, which is at
 * any time as fast as the pickers who are then at work. */
#include <stdlib.h>

#include "solver/core/hours.h"
#include "solver/core/task.h"

typedef struct {
    const obsrp_problem *problem;
    const obsrp_order *orders;
    int32_t count;
    double start;
    double *finish; /* by rank: no schedule delivers that many orders sooner */
    double *heap;
    int32_t waiting;
} queue;

typedef struct {
    double walk, size;
} order_walk;

static int ascending(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

static void push(queue *self, double work)
{
    int32_t at = self->waiting++;
    for (; at > 0 && work < self->heap[(at - 1) / 2]; at = (at - 1) / 2) {
        self->heap[at] = self->heap[(at - 1) / 2];
    }
    self->heap[at] = work;
}

static void pop(queue *self)
{
    double *heap = self->heap, last = heap[--self->waiting];
    int32_t at = 0;
    for (int32_t child = 1; child < self->waiting; at = child, child = 2 * at + 1) {
        child += child + 1 < self->waiting && heap[child + 1] < heap[child];
        if (heap[child] >= last) {
            break;
        }
        heap[at] = heap[child];
    }
    heap[at] = last;
}

/* Shortest remaining work first, with interruptions, which finishes each rank soonest. An order's
 * share can begin `reach` before its release. Time is counted in the seconds that the pickers have.
 */
static void serve_shortest_first(queue *self)
{
    const obsrp_problem *problem = self->problem;
    double time = obsrp_hours_until(problem, self->start);
    for (int32_t next = 0, rank = 0; rank < self->count;) {
        double arrival =
            next < self->count
                ? obsrp_hours_until(problem, self->orders[next].release - problem->reach)
                : INFINITY;
        if (self->waiting > 0 && time + self->heap[0] <= arrival) {
            time += self->heap[0];
            self->finish[rank] = obsrp_max(self->finish[rank], obsrp_time_of_hours(problem, time));
            rank++;
            pop(self);
            continue;
        }
        if (self->waiting > 0 && arrival > time) {
            self->heap[0] -= arrival - time;
        }
        time = obsrp_max(time, arrival);
        push(self, self->orders[next++].share);
    }
}

/* With the orders by falling walk, those that overflow `k` carts need one more tour, and it walks
 * at least as far as the last of them. */
static double least_walking(const queue *self, order_walk *walks)
{
    double capacity = self->problem->instance->picker.capacity * (1 + 2e-9);
    for (int32_t index = 0; index < self->count; index++) {
        const obsrp_order *order = &self->orders[index];
        walks[index] = (order_walk){order->solo.walk - order->work, order->size};
    }
    qsort(walks, (size_t)self->count, sizeof *walks, ascending);
    double walking = 0, load = 0, tours = 0;
    for (int32_t index = self->count - 1; index >= 0; index--) {
        load += walks[index].size;
        if (load > tours * capacity ||
            self->count - 1 - index >= tours * self->problem->most_orders) {
            tours++;
            walking += walks[index].walk;
        }
    }
    return walking;
}

static double bound_queue(queue *self, order_walk *walks)
{
    double work = least_walking(self, walks), alone = 0;
    for (int32_t index = 0; index < self->count; index++) {
        self->finish[index] =
            obsrp_least_return(self->problem, self->orders[index].solo, self->start);
        alone += obsrp_completion_cost(&self->orders[index], self->finish[index]);
        work += self->orders[index].work;
    }
    qsort(self->finish, (size_t)self->count, sizeof *self->finish, ascending);
    serve_shortest_first(self);
    double leaving = obsrp_max(self->start, self->orders[0].release - self->problem->reach);
    double *last = &self->finish[self->count - 1];
    *last = obsrp_max(*last, obsrp_time_after(self->problem, leaving, work));
    double *due = self->heap, costs = 0;
    for (int32_t index = 0; index < self->count; index++) {
        due[index] = self->orders[index].due;
    }
    qsort(due, (size_t)self->count, sizeof *due, ascending);
    for (int32_t rank = 0; rank < self->count; rank++) {
        obsrp_order_cost cost =
            obsrp_cost_of(self->problem->objective, self->orders[rank].release, due[rank]);
        costs += obsrp_cost_at(cost, self->finish[rank]);
    }
    obsrp_objective objective = self->problem->objective;
    /* Orders may join a tour that is under way, whose way out has been worked already. */
    double labour =
        objective.labour * obsrp_max(work - (self->problem->opening.time - self->start), 0);
    return obsrp_is_sum(objective) ? labour + obsrp_max(costs, alone) : *last;
}

int obsrp_bound_as_queue(obsrp_task *task, double work)
{
    (void)work;
    const obsrp_problem *problem = task->problem;
    int32_t first = task->piece.first;
    double cart = obsrp_is_cart(problem, first)
                      ? obsrp_solo_bound(problem, first++, problem->opening.time)
                      : 0;
    int32_t count = task->piece.end - first;
    double *numbers = obsrp_allocate(&task->workspace->budget, 2 * (size_t)count, sizeof *numbers);
    order_walk *walks = obsrp_allocate(&task->workspace->budget, (size_t)count, sizeof *walks);
    if (numbers != NULL && walks != NULL) {
        queue self = {problem, problem->orders + first, count, problem->earliest,
                      numbers, numbers + count,         0};
        double bound = count > 0 ? bound_queue(&self, walks) : 0;
        obsrp_raise_bound(task, obsrp_combine(problem->objective, cart, bound));
        task->outlook = OBSRP_FINISHED;
    }
    obsrp_release(numbers);
    obsrp_release(walks);
    return task->outlook == OBSRP_FINISHED ? OBSRP_OK : OBSRP_ERROR_NO_MEMORY;
}
