#include "solver/labels/labels.h"

#include <string.h>

void obsrp_label_search_clear(obsrp_label_search *search)
{
    for (int32_t set = 0; set < search->num_sets; set++) {
        obsrp_release(search->sets[set].labels.data);
        obsrp_release(search->sets[set].free.data);
        obsrp_release(search->sets[set].spare.data);
        obsrp_release(search->sets[set].by_state.slots);
    }
    obsrp_release(search->predecessors.data);
    obsrp_release(search->tours.data);
}

void obsrp_empty_set(obsrp_label_set *set)
{
    set->labels.count = 0;
    set->cutoff = INFINITY;
    obsrp_map_clear(&set->by_state);
}

static int append(obsrp_label_search *search, obsrp_label_set *set, obsrp_label label,
                  const double *free)
{
    obsrp_budget *budget = search->batches->budget;
    size_t pickers = (size_t)search->batches->problem->num_pickers,
           at = set->labels.count * pickers;
    if (pickers > 1) {
        OBSRP_TRY(OBSRP_RESERVE(budget, set->free, at + pickers));
        memcpy(set->free.data + at, free, pickers * sizeof *free);
    }
    OBSRP_PUSH(budget, set->labels, label);
    return OBSRP_OK;
}

int obsrp_start_search(obsrp_label_search *search, obsrp_label root)
{
    for (int32_t set = 0; set < search->num_sets; set++) {
        obsrp_empty_set(&search->sets[set]);
    }
    search->predecessors.count = 0;
    search->lost = INFINITY;
    double free[OBSRP_MOST_PICKERS];
    obsrp_free_all(search->batches->problem, root.time, free);
    return append(search, obsrp_set_of(search, &root), root, free);
}

static uint64_t state_key(const obsrp_label *label)
{
    return obsrp_scramble(label->window ^ obsrp_scramble(label->window_high)) +
           (uint64_t)label->first;
}

static bool beats(const obsrp_problem *problem, const obsrp_label *one, const double *one_free,
                  const obsrp_label *other, const double *other_free)
{
    if (one->value > other->value || one->window != other->window ||
        one->window_high != other->window_high || one->first != other->first) {
        return false;
    }
    double delay = one->time - other->time;
    for (int32_t picker = 1; picker < problem->num_pickers; picker++) {
        delay = obsrp_max(delay, one_free[picker] - other_free[picker]);
    }
    return delay <= 0 ||
           (obsrp_is_sum(problem->objective) && one->value + one->left * delay <= other->value);
}

bool obsrp_is_beaten(const obsrp_problem *problem, const obsrp_label_set *set,
                     const obsrp_label *label, const double *free)
{
    if (set->by_state.count == 0) {
        return false;
    }
    const obsrp_map_slot *slot = obsrp_map_probe(&set->by_state, state_key(label));
    int32_t index = slot->era == set->by_state.era ? slot->index : -1;
    for (; index >= 0; index = set->labels.data[index].sibling) {
        if (beats(problem, &set->labels.data[index], obsrp_free_times(problem, set, (size_t)index),
                  label, free)) {
            return true;
        }
    }
    return false;
}

int obsrp_store_label(obsrp_label_search *search, obsrp_label_set *set, obsrp_label label,
                      const double *free)
{
    const obsrp_problem *problem = search->batches->problem;
    obsrp_budget *budget = search->batches->budget;
    int32_t *head;
    OBSRP_TRY(obsrp_map_enter(budget, &set->by_state, state_key(&label), &head));
    for (int32_t *link = head; *link >= 0;) {
        obsrp_label *other = &set->labels.data[*link];
        other->beaten =
            beats(problem, &label, free, other, obsrp_free_times(problem, set, (size_t)*link));
        if (other->beaten) {
            *link = other->sibling;
        } else {
            link = &other->sibling;
        }
    }
    label.sibling = *head;
    OBSRP_TRY(append(search, set, label, free));
    *head = (int32_t)set->labels.count - 1;
    return obsrp_spend(budget, 4 + problem->num_pickers / 4);
}

int obsrp_keep_label(obsrp_label_search *search, obsrp_label label, const double *free)
{
    obsrp_label_set *set = obsrp_set_of(search, &label);
    if (label.bound >= search->cutoff || label.bound > set->cutoff) {
        search->lost = obsrp_min(search->lost, label.bound);
        return OBSRP_OK;
    }
    return obsrp_is_beaten(search->batches->problem, set, &label, free)
               ? OBSRP_OK
               : obsrp_store_label(search, set, label, free);
}

static bool ranks_before(const obsrp_label *one, const obsrp_label *other)
{
    return one->bound != other->bound ? one->bound < other->bound : one->time < other->time;
}

/* Moves the label of rank `rank` to that position, with none of a larger bound before it. */
static void select_rank(obsrp_label *labels, ptrdiff_t count, ptrdiff_t rank)
{
    for (ptrdiff_t left = 0, right = count - 1; left < right;) {
        obsrp_label pivot = labels[left + (right - left) / 2];
        ptrdiff_t low = left, high = right;
        while (low <= high) {
            for (; ranks_before(&labels[low], &pivot); low++) {
            }
            for (; ranks_before(&pivot, &labels[high]); high--) {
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

/* Brings a team's free times after its labels, whose `sibling` says where each has been. */
static int move_free_times(obsrp_label_search *search, obsrp_label_set *set)
{
    size_t pickers = (size_t)search->batches->problem->num_pickers;
    if (pickers == 1 || set->labels.count == 0) {
        return OBSRP_OK;
    }
    OBSRP_TRY(OBSRP_RESERVE(search->batches->budget, set->spare, set->labels.count * pickers));
    for (size_t index = 0; index < set->labels.count; index++) {
        memcpy(set->spare.data + index * pickers,
               set->free.data + (size_t)set->labels.data[index].sibling * pickers,
               pickers * sizeof(double));
    }
    memcpy(set->free.data, set->spare.data, set->labels.count * pickers * sizeof(double));
    return OBSRP_OK;
}

int obsrp_thin_set(obsrp_label_search *search, obsrp_label_set *set, size_t width)
{
    obsrp_budget *budget = search->batches->budget;
    obsrp_label *labels = set->labels.data;
    size_t count = 0;
    for (size_t index = 0; index < set->labels.count; index++) {
        labels[count] = labels[index];
        labels[count].sibling = (int32_t)index;
        count += !labels[index].beaten;
    }
    if (count > width) {
        select_rank(labels, (ptrdiff_t)count, (ptrdiff_t)width);
        set->cutoff = obsrp_min(set->cutoff, labels[width].bound);
        search->lost = obsrp_min(search->lost, set->cutoff);
    }
    set->labels.count = count < width ? count : width;
    obsrp_map_clear(&set->by_state);
    OBSRP_TRY(move_free_times(search, set));
    for (size_t index = 0; index < set->labels.count; index++) {
        int32_t *head;
        OBSRP_TRY(obsrp_spend(budget, 4));
        OBSRP_TRY(obsrp_map_enter(budget, &set->by_state, state_key(&labels[index]), &head));
        labels[index].sibling = *head;
        *head = (int32_t)index;
    }
    return OBSRP_OK;
}

int obsrp_trace(obsrp_label_search *search, const obsrp_label *label)
{
    search->tours.count = 0;
    for (obsrp_predecessor step = {label->parent, label->batch}; step.batch >= 0;
         step = search->predecessors.data[step.parent]) {
        OBSRP_PUSH(search->batches->budget, search->tours, step.batch);
    }
    obsrp_reverse(search->tours.data, (int32_t)search->tours.count);
    return OBSRP_OK;
}
