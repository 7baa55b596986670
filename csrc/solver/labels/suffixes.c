/* The main search: solves the last order, then the last two, and so on, each best first.
 * Every optimum bounds those orders in the larger problems, and its schedule completes them. */
#include <string.h>

#include "solver/core/task.h"
#include "solver/labels/labels.h"

static const struct {
    size_t most_labels; /* keeps one search within a few hundred megabytes */
    double patience;    /* for a sum, a suffix is given up after the work of so many orders */
} SUFFIXES = {.most_labels = 3000000, .patience = 24};

/* One tour of a suffix's best schedule. Such chains share their ends. */
typedef struct {
    int32_t batch, next;
    double start, finish;
    double rest; /* the value of the tours after it */
} link;

typedef struct {
    double bound, time;
    int32_t left, label;
} heap_entry;

typedef struct {
    obsrp_task *task;
    obsrp_batches *batches;
    obsrp_label_search search;
    double *suffix;
    int32_t *chain; /* for each suffix, its first link, or -1 */
    OBSRP_VECTOR(link) links;
    OBSRP_VECTOR(heap_entry) heap;
    OBSRP_VECTOR(int32_t) tours; /* of the suffixes that were given up on, last first */
    /* The best schedule of the present suffix: this label, and then the chain of its pending. */
    obsrp_label best;
    double best_value;
    bool complete; /* no suffix was given up on */
    bool has_open_routes;
} solver;

/* Among equal bounds, the search dives. */
static bool comes_before(heap_entry one, heap_entry other)
{
    if (one.bound != other.bound) {
        return one.bound < other.bound;
    }
    return one.left != other.left ? one.left < other.left : one.time < other.time;
}

static int push(solver *self, heap_entry entry)
{
    OBSRP_PUSH(self->batches->budget, self->heap, entry);
    heap_entry *heap = self->heap.data;
    size_t at = self->heap.count - 1;
    for (; at > 0 && comes_before(entry, heap[(at - 1) / 2]); at = (at - 1) / 2) {
        heap[at] = heap[(at - 1) / 2];
    }
    heap[at] = entry;
    return OBSRP_OK;
}

static heap_entry pop(solver *self)
{
    heap_entry *heap = self->heap.data;
    heap_entry top = heap[0], last = heap[--self->heap.count];
    size_t at = 0;
    for (size_t child = 1; child < self->heap.count; at = child, child = 2 * at + 1) {
        child += child + 1 < self->heap.count && comes_before(heap[child + 1], heap[child]);
        if (!comes_before(heap[child], last)) {
            break;
        }
        heap[at] = heap[child];
    }
    heap[at] = last;
    return top;
}

static int32_t chain_of(const solver *self, int32_t first)
{
    return first == self->search.end ? -1 : self->chain[first - self->search.base];
}

/* Whether a chain that is followed anew goes on as before, once its tour is back at `finish`. */
static bool rejoins(const solver *self, const link *tour, double finish)
{
    return self->batches->problem->num_pickers == 1 && finish <= tour->finish;
}

/* Completes a label that has delivered a prefix, and keeps the result if it is the best. */
static void close_label(solver *self, const obsrp_label *label, const double *label_free)
{
    const obsrp_problem *problem = self->batches->problem;
    double free[OBSRP_MOST_PICKERS], value = label->value;
    memcpy(free, label_free, (size_t)problem->num_pickers * sizeof *free);
    for (int32_t at = chain_of(self, label->first); at >= 0 && value < self->best_value;
         at = self->links.data[at].next) {
        const link *tour = &self->links.data[at];
        double finish = obsrp_least_finish(self->batches, tour->batch, free[0]);
        value = obsrp_add_tour(self->batches, value, tour->batch, finish);
        if (rejoins(self, tour, finish)) {
            value = obsrp_combine(problem->objective, value, tour->rest);
            break;
        }
        obsrp_give_tour(problem, free, finish, free);
        self->batches->budget->work += problem->num_pickers > 1;
    }
    if (value < self->best_value) {
        self->best = *label;
        self->best_value = value;
    }
}

/* Takes in the labels from `seen` on. */
static int take_in(solver *self, size_t seen, double slack)
{
    const obsrp_label_set *set = &self->search.sets[0];
    for (; seen < set->labels.count; seen++) {
        const obsrp_label *label = &set->labels.data[seen];
        if (label->window == 0 && !label->beaten) {
            close_label(self, label, obsrp_free_times(self->batches->problem, set, seen));
        }
        if (label->left > 0 && !label->beaten) {
            OBSRP_TRY(
                push(self, (heap_entry){label->bound, label->time, label->left, (int32_t)seen}));
        }
    }
    self->search.cutoff = self->best_value - slack;
    return OBSRP_OK;
}

/* The first schedule of a suffix: its first order alone, and then the suffix after it. */
static int start_suffix(solver *self, int32_t first, double slack)
{
    obsrp_label_search *search = &self->search;
    obsrp_label root = obsrp_root_label(search, first);
    OBSRP_TRY(obsrp_start_search(search, root));
    OBSRP_PUSH(self->batches->budget, search->predecessors, ((obsrp_predecessor){-1, -1}));
    obsrp_label alone = {.first = first + 1, .batch = obsrp_find_batch(self->batches, &first, 1)};
    OBSRP_TRY(alone.batch);
    OBSRP_TRY(obsrp_refine_batch(self->batches, alone.batch, OBSRP_CHEAP_STOPS));
    double free[OBSRP_MOST_PICKERS],
        finish = obsrp_least_finish(self->batches, alone.batch, root.time);
    obsrp_free_all(self->batches->problem, root.time, free);
    obsrp_give_tour(self->batches->problem, free, finish, free);
    alone.value = obsrp_add_tour(self->batches, 0, alone.batch, finish);
    close_label(self, &alone, free);
    search->cutoff = self->best_value - slack;
    self->heap.count = 0;
    return push(self, (heap_entry){root.bound, root.time, root.left, 0});
}

/* Searches until the best schedule is proven or the work reaches `last_work`, and raises the
 * suffix's bound. Returns 1 in the first case. */
static int search_suffix(solver *self, int32_t first, double last_work)
{
    obsrp_label_search *search = &self->search;
    obsrp_label_set *set = &search->sets[0];
    const obsrp_problem *problem = self->batches->problem;
    double slack = obsrp_slack(problem, search->end - first) / 2;
    self->best_value = INFINITY;
    OBSRP_TRY(start_suffix(self, first, slack));
    int status = OBSRP_OK;
    double open = INFINITY;
    while (self->heap.count > 0 && self->heap.data[0].bound < search->cutoff && status >= 0) {
        heap_entry top = pop(self);
        size_t seen = set->labels.count;
        if (seen * (size_t)(7 + problem->num_pickers) > 8 * SUFFIXES.most_labels ||
            (double)self->batches->budget->work > last_work) {
            open = top.bound;
            break;
        }
        if (!set->labels.data[top.label].beaten) {
            status = obsrp_expand(search, set->labels.data[top.label],
                                  obsrp_free_times(problem, set, (size_t)top.label));
            int taken = take_in(self, seen, slack);
            status = taken < 0 ? taken : status;
            open = status < 0 ? top.bound : open;
        }
    }
    open = obsrp_min(open, search->lost);
    bool proven = open >= search->cutoff;
    double *bound = &self->suffix[first - search->base];
    double later = self->suffix[search->end - search->base];
    *bound = obsrp_max(*bound, later + (proven ? self->best_value : open));
    return status < 0 ? status : proven;
}

/* Stores the best schedule as the chain of the suffix. */
static int link_best(solver *self, int32_t first)
{
    const obsrp_problem *problem = self->batches->problem;
    OBSRP_TRY(obsrp_trace(&self->search, &self->best));
    size_t begin = self->links.count, traced = 0;
    int32_t old = chain_of(self, self->best.first);
    double free[OBSRP_MOST_PICKERS];
    obsrp_free_all(problem, obsrp_start_time(problem, first), free);
    while (traced < self->search.tours.count || old >= 0) {
        bool own = traced < self->search.tours.count;
        int32_t batch = own ? self->search.tours.data[traced++] : self->links.data[old].batch;
        double finish = obsrp_least_finish(self->batches, batch, free[0]);
        if (!own && rejoins(self, &self->links.data[old], finish)) {
            break;
        }
        old = own ? old : self->links.data[old].next;
        OBSRP_PUSH(self->batches->budget, self->links, ((link){batch, -1, free[0], finish, 0}));
        obsrp_give_tour(problem, free, finish, free);
    }
    for (size_t at = self->links.count; at-- > begin; old = (int32_t)at) {
        link *tour = &self->links.data[at];
        tour->next = old;
        if (old >= 0) {
            const link *next = &self->links.data[old];
            double value = obsrp_add_tour(self->batches, 0, next->batch, next->finish);
            tour->rest = obsrp_combine(problem->objective, value, next->rest);
        }
    }
    self->chain[first - self->search.base] = old;
    return OBSRP_OK;
}

/* The search times long batches by their bounds. Where the links from `begin` on rest on such a
 * bound and no route meets it, this computes the exact timings. Returns whether any changed. */
static int refine_links(solver *self, int32_t first, size_t begin)
{
    obsrp_batches *batches = self->batches;
    int changed = 0;
    for (size_t at = begin; at < self->links.count; at++) {
        link tour = self->links.data[at];
        double met = tour.finish + batches->problem->tolerance;
        /* A long route leaves work for the suffixes that are to come. */
        double left = (double)(batches->budget->allowance - batches->budget->work);
        double shares =
            (double)(first - self->task->piece.first) + (double)(self->links.count - at);
        int open = obsrp_settle_batch(batches, tour.batch, tour.start, 0.8 * left / shares);
        OBSRP_TRY(open);
        self->has_open_routes |= open;
        changed |= obsrp_least_finish(batches, tour.batch, tour.start) > met;
    }
    return changed;
}

/* Returns 1 if the suffix is solved. It has a chain if `best_value` is finite, whatever happens. */
static int solve_suffix(solver *self, int32_t first, double patience)
{
    double last_work = (double)self->batches->budget->work + patience;
    for (;;) {
        size_t begin = self->links.count;
        int solved = search_suffix(self, first, last_work);
        if (self->best_value < INFINITY) {
            OBSRP_TRY(link_best(self, first));
        }
        int changed = solved == 1 ? refine_links(self, first, begin) : 0;
        if (changed <= 0) {
            return changed < 0 ? changed : solved;
        }
    }
}

/* Puts the suffix's tours before those collected so far, and starts afresh ahead of it. */
static int cut_before(solver *self, int32_t first)
{
    size_t begin = self->tours.count;
    for (int32_t at = chain_of(self, first); at >= 0; at = self->links.data[at].next) {
        OBSRP_PUSH(self->batches->budget, self->tours, self->links.data[at].batch);
    }
    if (self->tours.count > begin) {
        obsrp_reverse(self->tours.data + begin, (int32_t)(self->tours.count - begin));
    }
    self->search.end = first;
    self->links.count = 0;
    return OBSRP_OK;
}

static void bound_by_solo(solver *self, int32_t order)
{
    const obsrp_problem *problem = self->batches->problem;
    double *bound = &self->suffix[order - self->search.base];
    double solo = obsrp_solo_bound(problem, order, obsrp_start_time(problem, order));
    bound[0] = obsrp_combine(problem->objective, solo, bound[1]);
}

/* After giving up at `order`: leaves work for as many more such stretches as are to come. */
static double fair_patience(const solver *self, int32_t order)
{
    const obsrp_budget *budget = self->batches->budget;
    double stretches = (double)(order - self->task->piece.first) / (self->search.end - order);
    return (double)(budget->allowance - budget->work) / obsrp_max(1, 2 * stretches);
}

/* Returns the first order of the longest suffix that has a schedule. */
static int solve_suffixes(solver *self, double patience)
{
    const obsrp_piece *piece = &self->task->piece;
    int32_t first = piece->end, order = piece->end;
    int status = OBSRP_OK;
    while (order > piece->first && status >= 0) {
        bound_by_solo(self, --order);
        self->chain[order - piece->first] = -1;
        status = solve_suffix(self, order, patience);
        first = self->chain[order - piece->first] >= 0 ? order : first;
        self->complete &= status == 1;
        /* The costs of separate stretches add up. Makespan has no use for earlier ones. */
        if (status == 0) {
            bool adds_up = obsrp_is_sum(self->batches->problem->objective);
            patience = fair_patience(self, order);
            status = adds_up ? cut_before(self, order) : OBSRP_ERROR_INTERRUPTED;
        }
    }
    while (order > piece->first) {
        bound_by_solo(self, --order);
    }
    obsrp_raise_bound(self->task, self->suffix[0]);
    OBSRP_TRY(obsrp_unless_interrupted(status));
    return first;
}

static int run(solver *self, double patience)
{
    if (self->chain == NULL || self->suffix == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    int first = solve_suffixes(self, patience);
    OBSRP_TRY(first);
    OBSRP_TRY(cut_before(self, first));
    self->task->outlook = !self->complete         ? OBSRP_SEARCHING
                          : self->has_open_routes ? OBSRP_AWAITING_ROUTES
                                                  : OBSRP_FINISHED;
    if (self->tours.count == 0) {
        return OBSRP_OK;
    }
    obsrp_reverse(self->tours.data, (int32_t)self->tours.count);
    return obsrp_offer_tours(self->task, first, self->tours.data, (int32_t)self->tours.count);
}

int obsrp_search_suffixes(obsrp_task *task, double work)
{
    obsrp_batches *batches = &task->workspace->batches;
    size_t size = (size_t)obsrp_piece_size(&task->piece);
    double *suffix = obsrp_allocate(batches->budget, size + 1, sizeof *suffix);
    solver self = {.task = task,
                   .batches = batches,
                   .search = {.batches = batches,
                              .end = task->piece.end,
                              .base = task->piece.first,
                              .suffix = suffix,
                              .num_sets = 1},
                   .suffix = suffix,
                   .chain = obsrp_allocate(batches->budget, size, sizeof(int32_t)),
                   .complete = true};
    obsrp_attempt(task, work);
    bool is_sum = obsrp_is_sum(task->problem->objective);
    int status = run(&self, is_sum ? work * SUFFIXES.patience / (double)size : work);
    obsrp_label_search_clear(&self.search);
    obsrp_release(self.suffix);
    obsrp_release(self.chain);
    obsrp_release(self.links.data);
    obsrp_release(self.heap.data);
    obsrp_release(self.tours.data);
    return status;
}
