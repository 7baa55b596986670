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

void obsrp_search_clear(obsrp_search *search)
{
    for (int32_t set = 0; set < search->num_sets; set++) {
        obsrp_release(search->sets[set].labels.data);
        obsrp_release(search->sets[set].by_state.slots);
    }
    obsrp_release(search->trail.data);
    obsrp_release(search->tours.data);
}

void obsrp_empty_set(obsrp_label_set *set)
{
    set->labels.count = 0;
    set->cutoff = INFINITY;
    obsrp_map_clear(&set->by_state);
}

int obsrp_start_search(obsrp_search *search, int32_t first)
{
    const obsrp_problem *problem = search->batches->problem;
    for (int32_t set = 0; set < search->num_sets; set++) {
        obsrp_empty_set(&search->sets[set]);
    }
    search->trail.count = 0;
    search->lost = INFINITY;
    obsrp_label root = {.time = obsrp_start_time(problem, first),
                        .first = first,
                        .left = search->end - first,
                        .parent = -1,
                        .batch = -1,
                        .sibling = -1};
    /* The bounds on labels assume a picker at the depot. */
    root.bound = obsrp_is_cart(problem, first) ? search->suffix[first - search->base] -
                                                     search->suffix[search->end - search->base]
                                               : obsrp_label_bound(search, &root, INFINITY);
    OBSRP_PUSH(search->batches->budget, search->sets[root.left % search->num_sets].labels, root);
    return OBSRP_OK;
}

static uint64_t state_key(const obsrp_label *label)
{
    return obsrp_scramble(label->window) + (uint64_t)label->first;
}

static bool beats(const obsrp_problem *problem, const obsrp_label *one, const obsrp_label *other)
{
    if (one->window != other->window || one->first != other->first) {
        return false;
    }
    double delay = one->time - other->time;
    return problem->objective == OBSRP_MAKESPAN
               ? delay <= 0
               : one->value + one->left * obsrp_max(delay, 0) <= other->value;
}

static bool is_beaten(const obsrp_problem *problem, const obsrp_label_set *set,
                      const obsrp_label *label)
{
    if (set->by_state.count == 0) {
        return false;
    }
    const obsrp_map_slot *slot = obsrp_map_probe(&set->by_state, state_key(label));
    int32_t index = slot->era == set->by_state.era ? slot->index : -1;
    for (; index >= 0; index = set->labels.data[index].sibling) {
        if (beats(problem, &set->labels.data[index], label)) {
            return true;
        }
    }
    return false;
}

static int store(const expansion *self, obsrp_label_set *set, obsrp_label label)
{
    obsrp_budget *budget = self->search->batches->budget;
    int32_t *head;
    OBSRP_TRY(OBSRP_RESERVE(budget, set->labels, set->labels.count + 1));
    OBSRP_TRY(obsrp_map_enter(budget, &set->by_state, state_key(&label), &head));
    for (int32_t *link = head; *link >= 0;) {
        obsrp_label *other = &set->labels.data[*link];
        other->beaten = beats(self->problem, &label, other);
        if (other->beaten) {
            *link = other->sibling;
        } else {
            link = &other->sibling;
        }
    }
    label.sibling = *head;
    *head = (int32_t)set->labels.count;
    set->labels.data[set->labels.count++] = label;
    return obsrp_spend(budget, 4);
}

/* Moves the label of rank `rank` to that position, with none of a larger bound before it. */
static void select_rank(obsrp_label *labels, ptrdiff_t count, ptrdiff_t rank)
{
    for (ptrdiff_t left = 0, right = count - 1; left < right;) {
        double pivot = labels[left + (right - left) / 2].bound;
        ptrdiff_t low = left, high = right;
        while (low <= high) {
            for (; labels[low].bound < pivot; low++) {
            }
            for (; labels[high].bound > pivot; high--) {
            }
            if (low <= high) {
                obsrp_label swapped = labels[low];
                labels[low++] = labels[high];
                labels[high--] = swapped;
            }
        }
        left = high < rank ? low : left;
        right = rank < low ? high : right;
    }
}

int obsrp_thin_set(obsrp_search *search, obsrp_label_set *set, size_t width)
{
    obsrp_budget *budget = search->batches->budget;
    obsrp_label *labels = set->labels.data;
    size_t count = 0;
    for (size_t index = 0; index < set->labels.count; index++) {
        labels[count] = labels[index];
        count += !labels[index].beaten;
    }
    if (count > width) {
        select_rank(labels, (ptrdiff_t)count, (ptrdiff_t)width);
        set->cutoff = obsrp_min(set->cutoff, labels[width].bound);
        search->lost = obsrp_min(search->lost, set->cutoff);
    }
    set->labels.count = count < width ? count : width;
    obsrp_map_clear(&set->by_state);
    for (size_t index = 0; index < set->labels.count; index++) {
        int32_t *head;
        OBSRP_TRY(obsrp_spend(budget, 4));
        OBSRP_TRY(obsrp_map_enter(budget, &set->by_state, state_key(&labels[index]), &head));
        labels[index].sibling = *head;
        *head = (int32_t)index;
    }
    return OBSRP_OK;
}

/* Times and bounds a child whose state is set, and says whether it is worth keeping. */
static bool survives(const expansion *self, const obsrp_label_set *set, obsrp_label *child)
{
    obsrp_search *search = self->search;
    child->time = obsrp_least_finish(search->batches, child->batch, self->label.time);
    child->value = obsrp_add_tour(search->batches, self->label.value, child->batch, child->time);
    /* With an outlook most bounds are quicker than a look at the other labels. */
    if (search->outlook == NULL && is_beaten(self->problem, set, child)) {
        return false;
    }
    double enough = obsrp_min(search->cutoff, set->cutoff);
    child->bound = obsrp_max(self->label.bound, obsrp_label_bound(search, child, enough));
    if (child->bound >= enough) {
        search->lost = obsrp_min(search->lost, child->bound);
        return false;
    }
    return search->outlook == NULL || !is_beaten(self->problem, set, child);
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
    obsrp_label_set *set = &search->sets[search->num_sets == 1 ? 0 : child.left % search->num_sets];
    if (!survives(self, set, &child)) {
        return OBSRP_OK;
    }
    /* Exact routes are dear, so only a batch that its bounds cannot rule out gets them. */
    int refined = obsrp_refine_batch(search->batches, batch, OBSRP_CHEAP_STOPS);
    OBSRP_TRY(refined);
    return refined && !survives(self, set, &child) ? OBSRP_OK : store(self, set, child);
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

int obsrp_trace(obsrp_search *search, const obsrp_label *label)
{
    search->tours.count = 0;
    for (obsrp_footprint step = {label->parent, label->batch}; step.batch >= 0;
         step = search->trail.data[step.parent]) {
        OBSRP_PUSH(search->batches->budget, search->tours, step.batch);
    }
    obsrp_reverse(search->tours.data, (int32_t)search->tours.count);
    return OBSRP_OK;
}
