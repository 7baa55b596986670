/* Finds capacity cuts that the master's solution breaks: sets of orders that it serves with fewer
 * tours than they fill. That matters where such tours are dear, so the sets are those of the orders
 * that lie beyond some place, as seen from the depot. */
#include <stdlib.h>
#include <string.h>

#include "solver/backlog/master.h"

static const struct {
    int32_t most_places; /* that are tried in one round */
    double least_breach; /* in tours */
    int32_t most_new;    /* in one round */
    size_t most;         /* of both kinds, which leaves room for the subset-row cuts */
} CUTS = {.most_places = 200, .least_breach = 0.1, .most_new = 80, .most = 350};

typedef struct {
    double detour;
    int32_t order;
} ranked_order;

/* The first `count` orders by their detour to a stop. */
typedef struct {
    double worth; /* about what the missing tours would add to the bound */
    uint64_t hash;
    int32_t stop, count;
} candidate;

typedef struct {
    obsrp_master *master;
    OBSRP_VECTOR(ranked_order) ranking;
    OBSRP_VECTOR(int32_t) first_use; /* by order of the master, into `uses` */
    OBSRP_VECTOR(int32_t) uses;      /* the columns of the master that serve each order */
    OBSRP_VECTOR(int32_t) seen_from; /* by column: the last stop whose set it served */
    OBSRP_VECTOR(candidate) found;
} separator;

static int by_detour(const void *left, const void *right)
{
    const ranked_order *a = left, *b = right;
    return a->detour != b->detour ? (a->detour > b->detour) - (a->detour < b->detour)
                                  : a->order - b->order;
}

static int by_falling_worth(const void *left, const void *right)
{
    const candidate *a = left, *b = right;
    if (a->worth != b->worth) {
        return a->worth < b->worth ? 1 : -1;
    }
    return a->stop != b->stop ? a->stop - b->stop : a->count - b->count;
}

static int list_uses(separator *self)
{
    const obsrp_master *master = self->master;
    size_t size = (size_t)master->num_orders;
    OBSRP_TRY(OBSRP_RESERVE(master->budget, self->first_use, size + 1));
    OBSRP_TRY(OBSRP_RESERVE(master->budget, self->seen_from, master->columns.count));
    int32_t *first = memset(self->first_use.data, 0, (size + 1) * sizeof *first);
    /* The first turn counts the uses, and the second puts them in place. */
    for (int32_t turn = 0; turn < 2; turn++) {
        for (int32_t at = 0; at < (int32_t)master->columns.count; at++) {
            int32_t column = master->columns.data[at].column;
            int32_t count =
                master->levels[at] > 0 ? master->pool.columns.data[column].num_orders : 0;
            self->seen_from.data[at] = -1;
            for (const int32_t *order = obsrp_column_orders(&master->pool, column); count-- > 0;
                 order++) {
                if (turn == 0) {
                    first[*order - master->first]++;
                } else {
                    self->uses.data[--first[*order - master->first]] = at;
                }
            }
        }
        for (size_t index = 1; turn == 0 && index <= size; index++) {
            first[index] += first[index - 1];
        }
        OBSRP_TRY(OBSRP_RESERVE(master->budget, self->uses, first[size]));
    }
    return OBSRP_OK;
}

static bool is_fixed(const separator *self, int32_t order)
{
    const int32_t *range = self->first_use.data + (order - self->master->first);
    return range[0] < range[1] && self->master->columns.data[self->uses.data[range[0]]].lower > 0;
}

/* By how much longer the way to one of their stops is if it passes this one. */
static int rank_orders(separator *self, int32_t stop)
{
    const obsrp_master *master = self->master;
    const obsrp_problem *problem = master->problem;
    const obsrp_warehouse *warehouse = &problem->instance->warehouse;
    obsrp_point place = problem->stops[stop].place;
    double out = obsrp_distance(warehouse, warehouse->depot, place);
    self->ranking.count = 0;
    for (int32_t order = master->first; order < master->first + master->num_orders; order++) {
        if (is_fixed(self, order)) {
            continue;
        }
        double least = INFINITY;
        for (int32_t own = problem->first_stop[order]; own < problem->first_stop[order + 1];
             own++) {
            obsrp_point end = problem->stops[own].place;
            least = obsrp_min(least, out + obsrp_distance(warehouse, place, end) -
                                         obsrp_distance(warehouse, warehouse->depot, end));
        }
        OBSRP_PUSH(master->budget, self->ranking, ((ranked_order){round(1e6 * least), order}));
    }
    qsort(self->ranking.data, self->ranking.count, sizeof(ranked_order), by_detour);
    int32_t stops = obsrp_count_stops(problem, master->first, master->first + master->num_orders);
    return obsrp_spend(master->budget, 3 * master->num_orders + stops / 3);
}

static int try_stop(separator *self, int32_t stop)
{
    const obsrp_master *master = self->master;
    OBSRP_TRY(rank_orders(self, stop));
    double tours = 0, load = 0;
    uint64_t hash = 0;
    for (int32_t count = 1; count <= (int32_t)self->ranking.count; count++) {
        const ranked_order *last = &self->ranking.data[count - 1];
        const int32_t *range = self->first_use.data + (last->order - master->first);
        for (const int32_t *at = self->uses.data + range[0]; at < self->uses.data + range[1];
             at++) {
            tours += self->seen_from.data[*at] == stop ? 0 : master->levels[*at];
            self->seen_from.data[*at] = stop;
        }
        load += master->problem->orders[last->order].size;
        hash += obsrp_scramble((uint64_t)last->order + 1);
        double breach = obsrp_least_tours(master->problem, load, count) - tours;
        double next = count < (int32_t)self->ranking.count ? last[1].detour : last->detour + 1;
        if (breach > CUTS.least_breach && next > last->detour) {
            candidate set = {breach * (next - last->detour), hash, stop, count};
            OBSRP_PUSH(master->budget, self->found, set);
        }
    }
    return OBSRP_OK;
}

static int add_cut(separator *self, candidate set)
{
    obsrp_master *master = self->master;
    obsrp_cut cut = {.is_capacity = true};
    double load = 0;
    OBSRP_TRY(rank_orders(self, set.stop));
    for (const ranked_order *next = self->ranking.data; next < self->ranking.data + set.count;
         next++) {
        obsrp_cut_add_order(&cut, next->order - master->first);
        load += master->problem->orders[next->order].size;
    }
    cut.limit = set.count - obsrp_least_tours(master->problem, load, set.count);
    OBSRP_PUSH(master->budget, master->cuts, cut);
    return OBSRP_OK;
}

static int run(separator *self)
{
    obsrp_master *master = self->master;
    const int32_t *first_stop = master->problem->first_stop + master->first;
    int32_t stride = 1 + (first_stop[master->num_orders] - first_stop[0]) / CUTS.most_places,
            added = 0;
    OBSRP_TRY(list_uses(self));
    int32_t offset = (int32_t)(master->pool.columns.count % (size_t)stride);
    for (int32_t stop = first_stop[0] + offset; stop < first_stop[master->num_orders];
         stop += stride) {
        OBSRP_TRY(is_fixed(self, master->problem->owner[stop]) ? OBSRP_OK : try_stop(self, stop));
    }
    candidate *found = self->found.data;
    if (self->found.count > 0) {
        qsort(found, self->found.count, sizeof *found, by_falling_worth);
    }
    for (size_t at = 0;
         at < self->found.count && added < CUTS.most_new && master->cuts.count < CUTS.most; at++) {
        bool is_new = true;
        for (int32_t other = 0; other < added; other++) {
            is_new &= found[other].hash != found[at].hash;
        }
        if (is_new) {
            OBSRP_TRY(add_cut(self, found[added++] = found[at]));
        }
    }
    return added;
}

int obsrp_find_capacity_cuts(obsrp_master *master)
{
    separator self = {.master = master};
    int status = run(&self);
    obsrp_release(self.ranking.data);
    obsrp_release(self.first_use.data);
    obsrp_release(self.uses.data);
    obsrp_release(self.seen_from.data);
    obsrp_release(self.found.data);
    return status;
}
