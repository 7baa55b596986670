/* Bounds on the schedules that begin with a label. */
#include "solver/labels/labels.h"

/* Orders beyond the window join the queue too, up to this many in all. */
#define LONGEST_QUEUE (OBSRP_WINDOW + 16)

/* Pending orders, with each of their measures sorted on its own. */
typedef struct {
    const obsrp_problem *problem;
    const double *free;
    int32_t count;
    double solo_costs;
    double finish[LONGEST_QUEUE], share[LONGEST_QUEUE], work[LONGEST_QUEUE], walk[LONGEST_QUEUE];
    double release[LONGEST_QUEUE], due[LONGEST_QUEUE];
} queue;

static void insert_sorted(double *values, int32_t count, double value)
{
    for (; count > 0 && values[count - 1] > value; count--) {
        values[count] = values[count - 1];
    }
    values[count] = value;
}

static void join_queue(queue *self, const obsrp_order *order)
{
    if (!order->counts) {
        return;
    }
    double finish = obsrp_lower_finish(order->solo, self->free[0]);
    insert_sorted(self->finish, self->count, finish);
    insert_sorted(self->share, self->count, order->share);
    insert_sorted(self->work, self->count, order->work);
    insert_sorted(self->walk, self->count, order->solo.walk - order->work);
    insert_sorted(self->release, self->count, order->release);
    insert_sorted(self->due, self->count, order->due);
    self->solo_costs += obsrp_completion_cost(order, finish);
    self->count++;
}

/* The sum of the costs. Leaves a bound on the last return in `end`. */
static double serve_queue(const queue *self, double *end)
{
    obsrp_sharing team = obsrp_start_sharing(self->problem, self->free);
    int32_t most_orders = self->problem->most_orders;
    double walks[LONGEST_QUEUE], shares = 0, picking = 0, sum = 0;
    for (int32_t rank = 0; rank < self->count; rank++) {
        shares += self->share[rank];
        picking += self->work[rank];
        walks[rank] = self->walk[rank] + (rank < most_orders ? 0 : walks[rank - most_orders]);
        *end = obsrp_shared_finish(&team, obsrp_max(shares, picking + walks[rank]));
        *end = obsrp_max(*end, self->finish[rank]);
        sum += obsrp_cost_at(
            obsrp_cost_of(self->problem->objective, self->release[rank], self->due[rank]), *end);
    }
    return obsrp_max(sum, self->solo_costs);
}

static double shared_finish(const obsrp_problem *problem, const double *free, double work)
{
    obsrp_sharing team = obsrp_start_sharing(problem, free);
    return obsrp_shared_finish(&team, work);
}

/* Queues the pending orders within the window. Returns the order after the last delivered one. */
static int32_t queue_window(queue *self, const obsrp_problem *problem, const obsrp_label *label,
                            const double *free)
{
    int32_t order = label->first;
    self->problem = problem;
    self->free = free;
    self->count = 0;
    self->solo_costs = 0;
    for (uint64_t window = label->window; window != 0; window >>= 1, order++) {
        if (!(window & 1)) {
            join_queue(self, &problem->orders[order]);
        }
    }
    return order;
}

static double sum_bound(const obsrp_label_search *search, const obsrp_label *label,
                        const double *free, double enough)
{
    const obsrp_problem *problem = search->batches->problem;
    queue waiting;
    double bound = 0, end = label->time, last_free = free[problem->num_pickers - 1];
    for (int32_t split = queue_window(&waiting, problem, label, free);; split++) {
        double queued = serve_queue(&waiting, &end);
        bound = obsrp_max(bound, label->value + queued + obsrp_suffix_bound(search, split));
        search->batches->budget->work += 1 + waiting.count / 4;
        /* An order that the queue does not delay is better left to its suffix. */
        if (bound >= enough || split == search->end || waiting.count == LONGEST_QUEUE ||
            problem->orders[split].solo.floor >=
                obsrp_max(end, last_free) + problem->orders[split].solo.walk) {
            return bound;
        }
        join_queue(&waiting, &problem->orders[split]);
    }
}

static double makespan_bound(const obsrp_label_search *search, const obsrp_label *label,
                             const double *free, double enough)
{
    const obsrp_problem *problem = search->batches->problem;
    queue waiting;
    int32_t order = queue_window(&waiting, problem, label, free);
    double bound = obsrp_max(label->value, obsrp_suffix_bound(search, order)), end = label->time;
    if (bound >= enough || label->left > LONGEST_QUEUE / 2) {
        double shares = 0;
        for (int32_t rank = 0; rank < waiting.count; rank++) {
            shares += waiting.share[rank];
        }
        for (int32_t last = order + 4 * LONGEST_QUEUE; order < search->end && order < last;) {
            shares += problem->orders[order++].share;
        }
        end = shared_finish(problem, free, shares);
    } else {
        for (; order < search->end; order++) {
            join_queue(&waiting, &problem->orders[order]);
        }
        serve_queue(&waiting, &end);
    }
    search->batches->budget->work += 1 + waiting.count;
    return obsrp_max(bound, end);
}

static double priced_bound(const obsrp_cost_to_go *cost_to_go, const obsrp_label *label,
                           const double *free)
{
    double bound = label->value + obsrp_team_cost_from(cost_to_go, free);
    int32_t order = label->first;
    /* The path never delivers an order at a loss, so one that is overdue adds its overrun. */
    for (uint64_t window = label->window; window != 0; window >>= 1, order++) {
        if (!(window & 1)) {
            const obsrp_order *facts = &cost_to_go->problem->orders[order];
            double least =
                obsrp_completion_cost(facts, obsrp_lower_finish(facts->solo, label->time));
            bound += obsrp_max(cost_to_go->prices[order], least);
        }
    }
    return bound + cost_to_go->later_prices[order - cost_to_go->first];
}

double obsrp_label_bound(const obsrp_label_search *search, const obsrp_label *label,
                         const double *free, double enough)
{
    if (!obsrp_is_sum(search->batches->problem->objective)) {
        return makespan_bound(search, label, free, enough);
    }
    return search->cost_to_go != NULL ? priced_bound(search->cost_to_go, label, free)
                                      : sum_bound(search, label, free, enough);
}

/* A pending order returns with the batch or with a later tour. Those that it has passed over do the
 * latter. */
static double sum_partial_bound(const obsrp_label_search *search, const obsrp_label *label,
                                const double *free, const obsrp_partial_batch *partial)
{
    const obsrp_problem *problem = search->batches->problem;
    bool full = partial->count == problem->most_orders;
    double sum = label->value + obsrp_cost_of_orders(problem, partial->costs, partial->orders,
                                                     partial->count, partial->finish);
    double next_start = obsrp_next_start(problem, free, partial->finish), bound = 0;
    uint64_t window = partial->window;
    for (int32_t order = label->first;; order++, window >>= 1) {
        bound = window != 0 ? 0 : obsrp_max(bound, sum + obsrp_suffix_bound(search, order));
        if (order == search->end) {
            return bound;
        }
        const obsrp_order *facts = &problem->orders[order];
        double soonest = next_start + facts->solo.walk;
        soonest = full || order < partial->last ? soonest : obsrp_min(soonest, partial->finish);
        if (window == 0 && (soonest <= facts->solo.floor || order > label->first + LONGEST_QUEUE)) {
            return bound;
        }
        sum += window & 1 ? 0 : obsrp_completion_cost(facts, obsrp_max(soonest, facts->solo.floor));
    }
}

/* The orders that may still join save no more than the walking in their shares. */
static double makespan_partial_bound(const obsrp_label_search *search, const obsrp_label *label,
                                     const double *free, const obsrp_partial_batch *partial)
{
    const obsrp_problem *problem = search->batches->problem;
    bool full = partial->count == problem->most_orders;
    double after = 0, undecided = 0, longest = 0, after_walk = 0, after_work = 0;
    uint64_t window = partial->window;
    for (int32_t order = label->first; order < search->end && order < label->first + LONGEST_QUEUE;
         order++, window >>= 1) {
        const obsrp_order *facts = &problem->orders[order];
        if (window & 1) {
            continue;
        }
        if (full || order < partial->last) {
            after += facts->share;
            after_work += facts->work;
            after_walk = obsrp_max(after_walk, facts->solo.walk - facts->work);
        } else {
            undecided += facts->share;
            longest = obsrp_max(longest, facts->solo.walk - facts->work);
        }
    }
    double room = 1 + 1e-9 - partial->load / problem->instance->picker.capacity;
    double in_all = partial->walk + after + undecided - obsrp_max(room, 0) * longest;
    double later[OBSRP_MOST_PICKERS];
    obsrp_give_tour(problem, free, partial->finish, later);
    double rest = shared_finish(problem, later, obsrp_max(after, after_work + after_walk));
    rest =
        obsrp_max(obsrp_max(rest, later[0] + after_walk), obsrp_max(partial->finish, label->value));
    return obsrp_max(shared_finish(problem, free, in_all), rest);
}

double obsrp_partial_bound(const obsrp_label_search *search, const obsrp_label *label,
                           const double *free, const obsrp_partial_batch *partial)
{
    return obsrp_is_sum(search->batches->problem->objective)
               ? sum_partial_bound(search, label, free, partial)
               : makespan_partial_bound(search, label, free, partial);
}
