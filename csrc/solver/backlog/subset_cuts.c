/* Finds subset-row cuts that the master's solution breaks.
 *
 * In a partition, some tour holds an odd number of the orders of an odd set. So the cut on a set
 * is broken if the levels of the columns that do so sum to less than 1. Each order is a set of
 * columns, and those columns are the exclusive or of the orders' sets. */
#include <stdlib.h>
#include <string.h>

#include "solver/backlog/master.h"

#define WORDS 8
#define LARGEST 7

static const struct {
    double least_breach;    /* in the levels of the odd columns */
    double breach_an_order; /* the handicap of a larger set */
    size_t seeds;           /* so many of the best sets of each size are extended by two orders */
    int32_t most_an_order;  /* in one round */
    int32_t most_new;       /* in one round */
    int32_t most;           /* of this kind, since each slows the tree */
} CUTS = {.least_breach = 0.08,
          .breach_an_order = 0.03,
          .seeds = 60,
          .most_an_order = 3,
          .most_new = 50,
          .most = 150};

typedef struct {
    uint64_t words[WORDS];
} column_set;

typedef struct {
    int32_t count, orders[LARGEST];
} order_set;

typedef struct {
    order_set cut;
    double odd; /* the sum of the levels */
} candidate;

typedef struct {
    obsrp_master *master;
    int32_t num_words;
    double levels[64 * WORDS];
    column_set *columns;        /* by order of the master: the fractional columns that hold it */
    OBSRP_VECTOR(int32_t) open; /* the orders that are in any */
    OBSRP_VECTOR(candidate) found;
} separator;

static int read_solution(separator *self)
{
    const obsrp_master *master = self->master;
    int32_t count = 0;
    for (size_t at = 0; at < master->columns.count && count < 64 * WORDS; at++) {
        int32_t column = master->columns.data[at].column;
        if (master->levels[at] < OBSRP_WHOLE || master->levels[at] > 1 - OBSRP_WHOLE) {
            continue;
        }
        for (int32_t index = 0; index < master->pool.columns.data[column].num_orders; index++) {
            int32_t order = obsrp_column_orders(&master->pool, column)[index] - master->first;
            self->columns[order].words[count / 64] |= UINT64_C(1) << count % 64;
        }
        self->levels[count++] = master->levels[at];
    }
    self->num_words = (count + 63) / 64;
    for (int32_t order = 0; order < master->num_orders; order++) {
        if (memcmp(&self->columns[order], &(column_set){0}, sizeof(column_set)) != 0) {
            OBSRP_PUSH(master->budget, self->open, order);
        }
    }
    return OBSRP_OK;
}

static column_set either(const separator *self, column_set set, int32_t order)
{
    for (int32_t word = 0; word < self->num_words; word++) {
        set.words[word] ^= self->columns[order].words[word];
    }
    return set;
}

static double shared_level(const separator *self, const column_set *set, int32_t order)
{
    double sum = 0;
    for (int32_t word = 0; word < self->num_words; word++) {
        uint64_t both = set->words[word] & self->columns[order].words[word];
        for (; both != 0; both &= both - 1) {
            sum += self->levels[64 * word + obsrp_lowest_bit(both)];
        }
    }
    return sum;
}

static bool holds(const order_set *cut, int32_t order)
{
    bool held = false;
    for (int32_t index = 0; index < cut->count; index++) {
        held |= cut->orders[index] == order;
    }
    return held;
}

static candidate with(candidate set, int32_t order, double shared)
{
    obsrp_insert_order(set.cut.orders, set.cut.count++, order);
    set.odd += 1 - 2 * shared;
    return set;
}

/* For each order that shares columns with the set, adds it and the best order to go with it. */
static int extend(separator *self, candidate set)
{
    column_set odd = {0};
    for (int32_t index = 0; index < set.cut.count; index++) {
        odd = either(self, odd, set.cut.orders[index]);
    }
    const int32_t *end = self->open.data + self->open.count;
    for (const int32_t *one = self->open.data; one < end; one++) {
        double shared = shared_level(self, &odd, *one), most = 0;
        if (shared < 0.2 || holds(&set.cut, *one)) {
            continue;
        }
        candidate pair = with(set, *one, shared);
        column_set both = either(self, odd, *one);
        int32_t best = -1;
        for (const int32_t *other = self->open.data; other < end; other++) {
            shared = shared_level(self, &both, *other);
            if (shared > most && !holds(&pair.cut, *other)) {
                best = *other;
                most = shared;
            }
        }
        if (best >= 0) {
            OBSRP_PUSH(self->master->budget, self->found, with(pair, best, most));
        }
        OBSRP_TRY(obsrp_spend(self->master->budget, 1 + (int64_t)self->open.count / 3));
    }
    return OBSRP_OK;
}

/* A larger cut makes the program slower, so it has to be broken by more. */
static int by_breach(const void *left, const void *right)
{
    const candidate *a = left, *b = right;
    double one = round(1e6 * (a->odd + CUTS.breach_an_order * a->cut.count));
    double other = round(1e6 * (b->odd + CUTS.breach_an_order * b->cut.count));
    return one != other ? (one > other) - (one < other) : memcmp(&a->cut, &b->cut, sizeof a->cut);
}

/* Sorts the candidates from `first` on, and drops the repeated ones. */
static void rank_candidates(separator *self, size_t first)
{
    candidate *found = self->found.data;
    size_t kept = first;
    if (self->found.count > first) {
        qsort(found + first, self->found.count - first, sizeof *found, by_breach);
    }
    for (size_t at = first; at < self->found.count; at++) {
        if (kept == first || memcmp(&found[kept - 1].cut, &found[at].cut, sizeof found->cut) != 0) {
            found[kept++] = found[at];
        }
    }
    self->found.count = kept;
}

static int find_candidates(separator *self)
{
    for (size_t at = 0; at < self->open.count; at++) {
        OBSRP_TRY(extend(self, (candidate){{1, {self->open.data[at]}}, 1}));
    }
    size_t first = 0;
    for (int32_t size = 3; size < LARGEST; size += 2) {
        rank_candidates(self, first);
        size_t end = self->found.count;
        for (size_t at = first; at < end && at < first + CUTS.seeds; at++) {
            OBSRP_TRY(extend(self, self->found.data[at]));
        }
        first = end;
    }
    rank_candidates(self, 0);
    return OBSRP_OK;
}

/* Spreads the cuts over the orders, since those that share orders mostly do the same job. */
static int add_best(separator *self, int32_t *uses)
{
    obsrp_master *master = self->master;
    int32_t added = 0, room = CUTS.most;
    for (size_t at = 0; at < master->cuts.count; at++) {
        room -= !master->cuts.data[at].is_capacity;
    }
    for (size_t at = 0; at < self->found.count && added < CUTS.most_new && added < room; at++) {
        order_set cut = self->found.data[at].cut;
        obsrp_cut row = {.limit = cut.count / 2};
        bool wanted = self->found.data[at].odd < 1 - CUTS.least_breach;
        for (int32_t index = 0; index < cut.count; index++) {
            wanted &= uses[cut.orders[index]] < CUTS.most_an_order;
        }
        if (wanted) {
            for (int32_t index = 0; index < cut.count; index++) {
                uses[cut.orders[index]]++;
                obsrp_cut_add_order(&row, cut.orders[index]);
            }
            OBSRP_PUSH(master->budget, master->cuts, row);
            added++;
        }
    }
    return added;
}

int obsrp_find_subset_cuts(obsrp_master *master)
{
    size_t count = (size_t)master->num_orders;
    separator self = {.master = master,
                      .columns = obsrp_allocate(master->budget, count, sizeof(column_set))};
    int32_t *uses = obsrp_allocate(master->budget, count, sizeof *uses);
    int status = self.columns && uses ? read_solution(&self) : OBSRP_ERROR_NO_MEMORY;
    status = status < 0 ? status : find_candidates(&self);
    status = status < 0 ? status : add_best(&self, uses);
    obsrp_release(self.columns);
    obsrp_release(self.open.data);
    obsrp_release(self.found.data);
    obsrp_release(uses);
    return status;
}
