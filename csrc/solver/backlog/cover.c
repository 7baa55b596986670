/* Exact cover: tries every way to partition some orders into listed batches whose reduced costs
 * leave room for it. For a short list this is far quicker than solving linear programs. */
#include <stdlib.h>
#include <string.h>

#include "solver/backlog/backlog.h"

#define GIVEN_UP (-100)

typedef struct {
    obsrp_backlog *backlog;
    obsrp_cover *cover;
    double bound, target;
    int64_t last_work;
    obsrp_cover_batch path[OBSRP_WIDE_SET_SIZE];
} search;

int obsrp_open_cover(obsrp_backlog *backlog)
{
    obsrp_cover *cover = &backlog->cover;
    cover->size = 0;
    cover->batches.count = cover->columns.count = 0;
    OBSRP_TRY(OBSRP_RESERVE(backlog->master.budget, cover->columns, backlog->master.num_orders));
    return OBSRP_RESERVE(backlog->master.budget, cover->numbers, backlog->task->piece.end);
}

int obsrp_add_to_cover(obsrp_backlog *backlog, const int32_t *orders, int32_t count, double cost,
                       double reduced_cost)
{
    obsrp_cover *cover = &backlog->cover;
    /* Rounding to a float must not raise either. */
    obsrp_cover_batch batch = {.cost = (float)(obsrp_max(reduced_cost, 0) * (1 - 1e-6)),
                               .whole_cost = (float)(cost * (1 - 1e-7))};
    for (int32_t index = 0; index < count; index++) {
        batch.orders =
            obsrp_wide_union(batch.orders, obsrp_wide_single(cover->numbers.data[orders[index]]));
    }
    batch.share = batch.cost / (float)count;
    OBSRP_PUSH(backlog->master.budget, cover->batches, batch);
    return OBSRP_OK;
}

static int by_cost(const void *left, const void *right)
{
    const obsrp_cover_batch *a = left, *b = right;
    if (a->cost != b->cost) {
        return a->cost < b->cost ? -1 : 1;
    }
    return a->orders.high != b->orders.high
               ? (a->orders.high > b->orders.high) - (a->orders.high < b->orders.high)
               : (a->orders.low > b->orders.low) - (a->orders.low < b->orders.low);
}

static double room_after(const search *self, double cost)
{
    return obsrp_min(self->target, obsrp_cost_to_beat(self->backlog)) - self->bound - cost;
}

static int offer_path(search *self, int32_t depth)
{
    obsrp_cover *cover = self->cover;
    int32_t *columns = cover->columns.data, count = (int32_t)cover->columns.count;
    double cost = 0;
    for (int32_t index = 0; index < count + depth; index++) {
        cost += index < count ? self->backlog->master.pool.columns.data[columns[index]].cost
                              : self->path[index - count].whole_cost;
    }
    if (cost > obsrp_cost_to_beat(self->backlog)) {
        return OBSRP_OK;
    }
    for (const obsrp_cover_batch *batch = self->path; batch < self->path + depth; batch++) {
        int32_t orders[OBSRP_PRICED_ORDERS], size = 0;
        for (obsrp_wide_set rest = batch->orders; !obsrp_wide_is_empty(rest);) {
            orders[size++] = cover->orders[obsrp_wide_pop(&rest)];
        }
        OBSRP_TRY(columns[count++] = obsrp_add_batch(self->backlog, orders, size, 0));
    }
    return obsrp_keep_partition(self->backlog, columns, count);
}

/* Returns the open order that is in the fewest of the batches, or -1 if there is no room. Each
 * order adds at least its least share of a batch's reduced cost. */
static int32_t choose_order(const search *self, size_t first, obsrp_wide_set open, double room)
{
    const obsrp_cover *cover = self->cover;
    int32_t counts[OBSRP_WIDE_SET_SIZE], best = -1;
    float shares[OBSRP_WIDE_SET_SIZE];
    for (obsrp_wide_set rest = open; !obsrp_wide_is_empty(rest);) {
        int32_t order = obsrp_wide_pop(&rest);
        counts[order] = 0;
        shares[order] = INFINITY;
    }
    for (size_t at = first; at < cover->batches.count; at++) {
        float share = cover->batches.data[at].share;
        for (obsrp_wide_set rest = cover->batches.data[at].orders; !obsrp_wide_is_empty(rest);) {
            int32_t order = obsrp_wide_pop(&rest);
            counts[order]++;
            shares[order] = share < shares[order] ? share : shares[order];
        }
    }
    while (!obsrp_wide_is_empty(open)) {
        int32_t order = obsrp_wide_pop(&open);
        room -= shares[order];
        best = best < 0 || counts[order] < counts[best] ? order : best;
    }
    return room < 0 ? -1 : best;
}

/* Appends those of the batches from `first` up to `end` that can go with this one. Returns the
 * orders that they hold. */
static obsrp_wide_set filter(obsrp_cover *cover, size_t first, size_t end, obsrp_wide_set taken,
                             double room, int64_t *work)
{
    obsrp_cover_batch *next = cover->batches.data + end;
    const obsrp_cover_batch *batch = cover->batches.data + first, *last = next;
    obsrp_wide_set held = {0};
    for (float most = (float)(room * (1 + 1e-6)); batch < last && batch->cost <= most; batch++) {
        if (!obsrp_wide_overlaps(batch->orders, taken)) {
            held = obsrp_wide_union(held, batch->orders);
            *next++ = *batch;
        }
    }
    *work += 1 + (batch - (cover->batches.data + first)) / 16;
    cover->batches.count = (size_t)(next - cover->batches.data);
    return held;
}

/* The batches from `first` on are those that hold only open orders. */
static int extend(search *self, size_t first, obsrp_wide_set open, double cost, int32_t depth)
{
    obsrp_cover *cover = self->cover;
    obsrp_budget *budget = self->backlog->master.budget;
    size_t end = cover->batches.count;
    if (obsrp_wide_is_empty(open)) {
        return offer_path(self, depth);
    }
    OBSRP_TRY(budget->work > self->last_work ? GIVEN_UP
                                             : obsrp_spend(budget, 4 + (int64_t)(end - first) / 2));
    OBSRP_TRY(OBSRP_RESERVE(budget, cover->batches, 2 * end - first + 1));
    int32_t order = choose_order(self, first, open, room_after(self, cost));
    for (size_t at = first; order >= 0 && at < end; at++) {
        obsrp_cover_batch batch = self->path[depth] = cover->batches.data[at];
        double room = room_after(self, cost + batch.cost);
        if (room < 0 || !obsrp_wide_overlaps(batch.orders, obsrp_wide_single(order))) {
            continue;
        }
        obsrp_wide_set rest = {open.low ^ batch.orders.low, open.high ^ batch.orders.high};
        obsrp_wide_set held = filter(cover, first, end, batch.orders, room, &budget->work);
        if (held.low == rest.low && held.high == rest.high) {
            OBSRP_TRY(extend(self, end, rest, cost + batch.cost, depth + 1));
        }
    }
    return OBSRP_OK;
}

int obsrp_search_cover(obsrp_backlog *backlog, double bound, double target, double work)
{
    obsrp_cover *cover = &backlog->cover;
    obsrp_budget *budget = backlog->master.budget;
    obsrp_wide_set all = {0};
    for (int32_t order = 0; order < cover->size; order++) {
        all = obsrp_wide_union(all, obsrp_wide_single(order));
    }
    if (cover->batches.count > 0) {
        qsort(cover->batches.data, cover->batches.count, sizeof(obsrp_cover_batch), by_cost);
    }
    budget->work += 4 * (int64_t)cover->batches.count;
    search self = {backlog, cover, bound, target, .last_work = budget->work + (int64_t)work};
    int status = extend(&self, 0, all, 0, 0);
    return status == GIVEN_UP ? 0 : status < 0 ? status : 1;
}
