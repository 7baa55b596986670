/* Partial schedules, and the step from one to those that are a tour longer.
 * docs/algorithm.md proves each rule that prunes them. */
#ifndef OBSRP_LABELS_H
#define OBSRP_LABELS_H

#include "solver/core/batches.h"
#include "solver/core/pickers.h"

#define OBSRP_WINDOW 64

typedef struct {
    double time; /* at which the first picker is free. A team's other times go beside the label. */
    double value;
    double bound;         /* on any complete schedule that begins like this */
    uint64_t window;      /* bit `i` is set if order `first + i` is delivered */
    uint64_t window_high; /* the backward beam's next 64 bits of it */
    int32_t first;        /* the first pending order */
    int32_t left;         /* the number of pending orders */
    int32_t parent;       /* in the search's predecessors */
    int32_t batch;        /* of the last tour, or -1 before the first */
    int32_t sibling;      /* the next label with the same hash, or -1 */
    bool beaten;
} obsrp_label;

typedef struct {
    OBSRP_VECTOR(obsrp_label) labels;
    OBSRP_VECTOR(double) free; /* by label and picker, for a team */
    OBSRP_VECTOR(double) spare;
    obsrp_index_map by_state;
    double cutoff; /* a label with this bound or more is dropped, for lack of room */
} obsrp_label_set;

typedef struct {
    int32_t parent, batch;
} obsrp_predecessor;

/* The Lagrangian relaxation, solved on a fine grid with all times rounded down. */
typedef struct {
    const obsrp_problem *problem;
    int32_t first;
    const double *prices; /* by order of the problem */
    double *later_prices; /* their sum from each order of the piece on */
    double origin, ticks_a_second;
    int32_t num_ticks;
    double *future; /* by tick: the least sum of costs, less prices, of one picker from then on */
} obsrp_cost_to_go;

static inline double obsrp_cost_from(const obsrp_cost_to_go *cost_to_go, double time)
{
    double tick = obsrp_max(0, (time - cost_to_go->origin) * cost_to_go->ticks_a_second + 1e-7);
    return cost_to_go->future[(int32_t)obsrp_min(tick, cost_to_go->num_ticks)];
}

static inline double obsrp_team_cost_from(const obsrp_cost_to_go *cost_to_go, const double *free)
{
    double sum = 0;
    for (int32_t picker = 0; picker < cost_to_go->problem->num_pickers; picker++) {
        sum += obsrp_cost_from(cost_to_go, free[picker]);
    }
    return sum;
}

typedef struct {
    obsrp_batches *batches;
    int32_t end;  /* the orders from here on do not count */
    int32_t base; /* suffix[order - base] - suffix[end - base] bounds the orders from `order` on */
    const double *suffix;
    const obsrp_cost_to_go
        *cost_to_go;  /* bounds the labels in place of `suffix`, unless it is NULL */
    double cutoff;    /* a label with this bound or more cannot improve */
    double lost;      /* the least bound of what was dropped for any other reason */
    int32_t num_sets; /* a label goes to set `left % num_sets` */
    obsrp_label_set sets[OBSRP_WINDOW + 1];
    OBSRP_VECTOR(obsrp_predecessor) predecessors;
    OBSRP_VECTOR(int32_t) tours;
} obsrp_label_search;

void obsrp_label_search_clear(obsrp_label_search *search);
void obsrp_empty_set(obsrp_label_set *set);

static inline obsrp_label_set *obsrp_set_of(obsrp_label_search *search, const obsrp_label *label)
{
    return &search->sets[search->num_sets == 1 ? 0 : label->left % search->num_sets];
}

static inline double obsrp_suffix_bound(const obsrp_label_search *search, int32_t order)
{
    return search->suffix[order - search->base] - search->suffix[search->end - search->base];
}

/* The free times of a label in a set. They move when the set changes. */
static inline const double *obsrp_free_times(const obsrp_problem *problem,
                                             const obsrp_label_set *set, size_t index)
{
    return problem->num_pickers == 1 ? &set->labels.data[index].time
                                     : set->free.data + index * (size_t)problem->num_pickers;
}

/* The label that has all orders from `first` on pending. */
obsrp_label obsrp_root_label(const obsrp_label_search *search, int32_t first);

/* Forgets all labels, and adds this one, with all pickers free at its time. */
int obsrp_start_search(obsrp_label_search *search, obsrp_label root);

bool obsrp_is_beaten(const obsrp_problem *problem, const obsrp_label_set *set,
                     const obsrp_label *label, const double *free);

/* Adds a label, and marks those that it beats. */
int obsrp_store_label(obsrp_label_search *search, obsrp_label_set *set, obsrp_label label,
                      const double *free);

/* Adds a label to its set, unless it is cut off or beaten. */
int obsrp_keep_label(obsrp_label_search *search, obsrp_label label, const double *free);

/* Appends to the sets each label one tour after `label` that is not ruled out. */
int obsrp_expand(obsrp_label_search *search, obsrp_label label, const double *free);

/* Drops all but the `width` labels with the least bounds, and any later ones that are no better. */
int obsrp_thin_set(obsrp_label_search *search, obsrp_label_set *set, size_t width);

/* Leaves the batches that lead to `label` in the search's `tours`. */
int obsrp_trace(obsrp_label_search *search, const obsrp_label *label);

/* The first orders of a label's next batch, which may get more that come after `last`. */
typedef struct {
    int32_t count, last;
    uint64_t window; /* the label's, with these orders */
    const int32_t *orders;
    obsrp_costs costs;
    double load;
    double walk, finish; /* at least */
} obsrp_partial_batch;

/* label_bounds.c. A bound on all schedules that continue the label with such a batch. */
double obsrp_partial_bound(const obsrp_label_search *search, const obsrp_label *label,
                           const double *free, const obsrp_partial_batch *partial);

/* May return early, with any bound of at least `enough`. */
double obsrp_label_bound(const obsrp_label_search *search, const obsrp_label *label,
                         const double *free, double enough);

#endif
