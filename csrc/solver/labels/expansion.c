/* The step from a label to those that are one tour longer. */
#include <string.h>

#include "solver/labels/labels.h"

#define NARROW_WINDOW 3

/* The batch that is being grown after `label`. */
typedef struct {
    obsrp_label_search *search;
    const obsrp_problem *problem;
    obsrp_label label;
    int32_t predecessor;
    int32_t window;
    int32_t orders[OBSRP_WINDOW];
    double free[OBSRP_MOST_PICKERS], child_free[OBSRP_MOST_PICKERS];
} expansion;

obsrp_label obsrp_root_label(const obsrp_label_search *search, int32_t first)
{
    const obsrp_problem *problem = search->batches->problem;
    obsrp_label root = {.time = obsrp_start_time(problem, first),
                        .first = first,
                        .left = search->end - first,
                        .parent = -1,
                        .batch = -1};
    double free[OBSRP_MOST_PICKERS];
    obsrp_free_all(problem, root.time, free);
    /* The bounds on labels assume a picker at the depot. */
    root.bound = obsrp_is_cart(problem, first) ? obsrp_suffix_bound(search, first)
                                               : obsrp_label_bound(search, &root, free, INFINITY);
    return root;
}

/* Many sequences of tours give a team the same schedule. One has the tours by their latest starts,
 * so no picker needs to be free before this tour has to leave, nor long before the next release. */
static void skip_idle_time(expansion *self, const obsrp_label *child, double finish)
{
    const obsrp_problem *problem = self->problem;
    const obsrp_batch *facts = &self->search->batches->list.data[child->batch];
    const obsrp_timing *timing = self->search->batches->timings.data + facts->first_timing;
    double soonest = child->left > 0 ? problem->orders[child->first].release - problem->reach : 0;
    for (int32_t index = 0; facts->exact && index < facts->num_timings; index++) {
        if (timing[index].floor <= finish) {
            soonest = obsrp_max(soonest, finish - timing[index].walk);
        }
    }
    for (int32_t picker = 0; picker < problem->num_pickers && self->child_free[picker] < soonest;
         picker++) {
        self->child_free[picker] = soonest;
    }
}

static void time_child(expansion *self, obsrp_label *child)
{
    const obsrp_batches *batches = self->search->batches;
    double finish = obsrp_least_finish(batches, child->batch, self->label.time);
    obsrp_give_tour(self->problem, self->free, finish, self->child_free);
    if (self->problem->num_pickers > 1) {
        skip_idle_time(self, child, finish);
    }
    child->time = self->child_free[0];
    child->value = obsrp_add_tour(batches, self->label.value, child->batch, finish);
}

/* Times and bounds a child whose state is set, and says whether it is worth keeping. */
static bool survives(expansion *self, const obsrp_label_set *set, obsrp_label *child)
{
    obsrp_label_search *search = self->search;
    const double *free = self->child_free;
    time_child(self, child);
    /* With a cost to go most bounds are quicker than a look at the other labels. */
    if (search->cost_to_go == NULL && obsrp_is_beaten(self->problem, set, child, free)) {
        return false;
    }
    double enough = obsrp_min(search->cutoff, set->cutoff);
    child->bound = obsrp_max(self->label.bound, obsrp_label_bound(search, child, free, enough));
    if (child->bound >= enough) {
        search->lost = obsrp_min(search->lost, child->bound);
        return false;
    }
    return search->cost_to_go == NULL || !obsrp_is_beaten(self->problem, set, child, free);
}

static int admit(expansion *self, int32_t batch, int32_t count, uint64_t window)
{
    obsrp_label_search *search = self->search;
    obsrp_label child = {.window = window,
                         .first = self->label.first,
                         .left = self->label.left - count,
                         .parent = self->predecessor,
                         .batch = batch};
    for (; child.window & 1; child.window >>= 1) {
        child.first++;
    }
    obsrp_label_set *set = obsrp_set_of(search, &child);
    if (!survives(self, set, &child)) {
        return OBSRP_OK;
    }
    /* Exact routes are dear, so only a batch that its bounds cannot rule out gets them. */
    int refined = obsrp_refine_batch(search->batches, batch, OBSRP_CHEAP_STOPS);
    OBSRP_TRY(refined);
    return refined && !survives(self, set, &child)
               ? OBSRP_OK
               : obsrp_store_label(search, set, child, self->child_free);
}

/* The cart comes first. So may the first pending order, once the sequence of tours is immaterial.
 */
static bool starts_with_first(const expansion *self)
{
    const obsrp_problem *problem = self->problem;
    return obsrp_is_cart(problem, self->label.first) ||
           (!obsrp_is_sum(problem->objective) && problem->num_pickers == 1 &&
            problem->orders[self->search->end - 1].release <= self->label.time);
}

static obsrp_partial_batch add_order(const expansion *self, const obsrp_partial_batch *partial,
                                     int32_t order)
{
    const obsrp_order *facts = &self->problem->orders[order];
    /* A tour from the depot says nothing about one that is already under way. */
    bool from_depot = partial->count == 0 || !obsrp_is_cart(self->problem, self->orders[0]);
    double walk = obsrp_max(partial->walk + facts->work, from_depot ? facts->solo.walk : 0);
    return (obsrp_partial_batch){
        .count = partial->count + 1,
        .last = order,
        .window = partial->window | UINT64_C(1) << (order - self->label.first),
        .load = partial->load + facts->size,
        .orders = self->orders,
        .costs = obsrp_with_order(partial->costs, facts),
        .walk = walk,
        .finish = obsrp_max(partial->finish, obsrp_max(self->label.time + walk, facts->solo.floor)),
    };
}

static bool is_hopeless(const expansion *self, const obsrp_partial_batch *partial)
{
    const obsrp_label_search *search = self->search;
    return search->cost_to_go == NULL &&
           obsrp_partial_bound(search, &self->label, self->free, partial) >= search->cutoff;
}

static int grow(expansion *self, const obsrp_partial_batch *partial, double limit);

/* Tries the partial batch as a batch, and then with more orders. Leaves its cut-off in `cut_off`.
 */
static int try_partial(expansion *self, obsrp_partial_batch *partial, double *cut_off)
{
    obsrp_batches *batches = self->search->batches;
    self->orders[partial->count - 1] = partial->last;
    OBSRP_TRY(obsrp_spend(batches->budget, 4));
    bool hopeless = is_hopeless(self, partial);
    if (hopeless && partial->count > 1) {
        return OBSRP_OK;
    }
    int batch = obsrp_find_batch(batches, self->orders, partial->count);
    OBSRP_TRY(batch);
    OBSRP_TRY(hopeless ? OBSRP_OK : admit(self, batch, partial->count, partial->window));
    *cut_off = obsrp_known_finish(batches, batch, self->label.time) + self->problem->reach;
    partial->walk = obsrp_max(partial->walk, batches->list.data[batch].lower.walk);
    partial->finish =
        obsrp_max(partial->finish, obsrp_least_finish(batches, batch, self->label.time));
    return hopeless || partial->count == self->problem->most_orders ? OBSRP_OK
                                                                    : grow(self, partial, *cut_off);
}

/* Tries each order that can follow those of the partial batch, if its release is before `limit`. */
static int grow(expansion *self, const obsrp_partial_batch *partial, double limit)
{
    const obsrp_problem *problem = self->problem;
    int32_t first = self->label.first;
    int32_t end = partial->count == 0 && starts_with_first(self) ? first + 1 : self->search->end;
    for (int32_t order = partial->last + 1; order < end && problem->orders[order].release < limit;
         order++) {
        if (order - first >= self->window) {
            self->search->lost = obsrp_min(self->search->lost, self->label.bound);
            break;
        }
        double load = partial->load + problem->orders[order].size, cut_off = INFINITY;
        int32_t twin = problem->orders[order].twin;
        bool has_turn = twin < first || partial->window >> (twin - first) & 1;
        if (!(partial->window >> (order - first) & 1) && has_turn &&
            (partial->count == 0 || obsrp_fits(&problem->instance->picker, load))) {
            obsrp_partial_batch longer = add_order(self, partial, order);
            OBSRP_TRY(try_partial(self, &longer, &cut_off));
            limit = partial->count == 0 ? obsrp_min(limit, cut_off) : limit;
        }
    }
    return OBSRP_OK;
}

int obsrp_expand(obsrp_label_search *search, obsrp_label label, const double *free)
{
    expansion self;
    self.search = search;
    self.problem = search->batches->problem;
    self.label = label;
    memcpy(self.free, free, (size_t)self.problem->num_pickers * sizeof *free);
    self.predecessor = (int32_t)search->predecessors.count;
    self.window = obsrp_uses(self.problem, OBSRP_PART_WIDE_WINDOW) ? OBSRP_WINDOW : NARROW_WINDOW;
    OBSRP_PUSH(search->batches->budget, search->predecessors,
               ((obsrp_predecessor){label.parent, label.batch}));
    return grow(&self,
                &(obsrp_partial_batch){
                    .last = label.first - 1, .window = label.window, .finish = label.time},
                INFINITY);
}
