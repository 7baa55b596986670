/* The step from a label to those that are one tour longer. */
#include "solver/labels.h"

#define NARROW_WINDOW 3

/* The batch that is being grown after `label`. */
typedef struct {
    obsrp_search *search;
    const obsrp_problem *problem;
    obsrp_label label;
    int32_t footprint;
    int32_t window;
    int32_t orders[OBSRP_WINDOW];
} expansion;

obsrp_label obsrp_root_label(const obsrp_search *search, int32_t first)
{
    const obsrp_problem *problem = search->batches->problem;
    obsrp_label root = {.time = obsrp_start_time(problem, first),
                        .first = first,
                        .left = search->end - first,
                        .parent = -1,
                        .batch = -1};
    /* The bounds on labels assume a picker at the depot. */
    root.bound = obsrp_is_cart(problem, first) ? obsrp_suffix_bound(search, first)
                                               : obsrp_label_bound(search, &root, INFINITY);
    return root;
}

/* Times and bounds a child whose state is set, and says whether it is worth keeping. */
static bool survives(const expansion *self, const obsrp_label_set *set, obsrp_label *child)
{
    obsrp_search *search = self->search;
    child->time = obsrp_least_finish(search->batches, child->batch, self->label.time);
    child->value = obsrp_add_tour(search->batches, self->label.value, child->batch, child->time);
    /* With an outlook most bounds are quicker than a look at the other labels. */
    if (search->outlook == NULL && obsrp_is_beaten(self->problem, set, child)) {
        return false;
    }
    double enough = obsrp_min(search->cutoff, set->cutoff);
    child->bound = obsrp_max(self->label.bound, obsrp_label_bound(search, child, enough));
    if (child->bound >= enough) {
        search->lost = obsrp_min(search->lost, child->bound);
        return false;
    }
    return search->outlook == NULL || !obsrp_is_beaten(self->problem, set, child);
}

static int admit(const expansion *self, int32_t batch, int32_t count, uint64_t window)
{
    obsrp_search *search = self->search;
    obsrp_label child = {.window = window,
                         .first = self->label.first,
                         .left = self->label.left - count,
                         .parent = self->footprint,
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
    return refined && !survives(self, set, &child) ? OBSRP_OK
                                                   : obsrp_store_label(search, set, child);
}

/* The cart comes first. So may the first pending order, once the sequence of tours is immaterial.
 */
static bool starts_with_first(const expansion *self)
{
    const obsrp_problem *problem = self->problem;
    return obsrp_is_cart(problem, self->label.first) ||
           (problem->objective == OBSRP_MAKESPAN &&
            problem->orders[self->search->end - 1].release <= self->label.time);
}

/* Tries each order that can follow the `count` already chosen, if its release is before `limit`. */
static int grow(expansion *self, int32_t count, uint64_t window, double load, double limit)
{
    obsrp_search *search = self->search;
    const obsrp_problem *problem = self->problem;
    int32_t first = self->label.first;
    int32_t end = count == 0 && starts_with_first(self) ? first + 1 : search->end;
    for (int32_t order = count == 0 ? first : self->orders[count - 1] + 1;
         order < end && problem->orders[order].release < limit; order++) {
        if (order - first >= self->window) {
            search->lost = obsrp_min(search->lost, self->label.bound);
            break;
        }
        uint64_t bit = UINT64_C(1) << (order - first);
        double new_load = load + problem->orders[order].size;
        if ((window & bit) || (count > 0 && !obsrp_fits(&problem->instance->picker, new_load))) {
            continue;
        }
        self->orders[count] = order;
        OBSRP_TRY(obsrp_spend(search->batches->budget, 3));
        int batch = obsrp_find_batch(search->batches, self->orders, count + 1);
        OBSRP_TRY(batch);
        OBSRP_TRY(admit(self, batch, count + 1, window | bit));
        double cut_off =
            obsrp_known_finish(search->batches, batch, self->label.time) + problem->reach;
        if (count + 1 < problem->most_orders) {
            OBSRP_TRY(grow(self, count + 1, window | bit, new_load, cut_off));
        }
        limit = count == 0 ? obsrp_min(limit, cut_off) : limit;
    }
    return OBSRP_OK;
}

int obsrp_expand(obsrp_search *search, obsrp_label label)
{
    expansion self;
    self.search = search;
    self.problem = search->batches->problem;
    self.label = label;
    self.footprint = (int32_t)search->trail.count;
    self.window = obsrp_uses(self.problem, OBSRP_PART_WIDE_WINDOW) ? OBSRP_WINDOW : NARROW_WINDOW;
    OBSRP_PUSH(search->batches->budget, search->trail,
               ((obsrp_footprint){label.parent, label.batch}));
    return grow(&self, 0, label.window, 0, INFINITY);
}
