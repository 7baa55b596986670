/* A dive fixes the most used batches, generates again, and repeats until it has a partition. */
#include <string.h>

#include "solver/backlog/backlog.h"

#define CUT_ROUNDS_IN_DIVE 2

static bool is_free(const obsrp_backlog *self, int32_t column)
{
    const obsrp_master *master = &self->master;
    bool free = true;
    for (int32_t index = 0; index < master->pool.columns.data[column].num_orders; index++) {
        free &= !self->is_fixed[obsrp_column_orders(&master->pool, column)[index] - master->first];
    }
    return free;
}

static void fix_column(obsrp_backlog *self, int32_t column)
{
    obsrp_master *master = &self->master;
    for (int32_t index = 0; index < master->pool.columns.data[column].num_orders; index++) {
        self->is_fixed[obsrp_column_orders(&master->pool, column)[index] - master->first] = true;
    }
    master->pool.columns.data[column].is_fixed = true;
}

static void bound_in_dive(void *context, obsrp_master_column *own)
{
    const obsrp_backlog *self = context;
    bool is_fixed = self->master.pool.columns.data[own->column].is_fixed;
    /* With periods the batch is fixed, but not its return. */
    own->lower = is_fixed && self->master.periods.count == 0;
    own->upper = is_fixed || is_free(self, own->column) ? INFINITY : 0;
}

/* Fixes the columns at a level of 1, and the highest others. Returns whether there were others. */
static bool fix_highest(obsrp_backlog *self)
{
    const obsrp_master *master = &self->master;
    for (int32_t fractional = 0; fractional <= master->num_orders / 150;) {
        size_t best = 0;
        double highest = 0;
        for (size_t at = 0; at < master->columns.count; at++) {
            if (master->levels[at] > highest && is_free(self, master->columns.data[at].column)) {
                highest = master->levels[best = at];
            }
        }
        if (highest < OBSRP_WHOLE) {
            return fractional > 0;
        }
        fix_column(self, master->columns.data[best].column);
        fractional += highest < 1 - OBSRP_WHOLE;
    }
    return true;
}

/* What is fixed changes how many tours the other orders of a set need, so there are new cuts. */
static int cut_in_dive(obsrp_backlog *self)
{
    for (int32_t round = 0; round < CUT_ROUNDS_IN_DIVE; round++) {
        int added = obsrp_separate_capacity(&self->master);
        if (added <= 0) {
            return added;
        }
        OBSRP_TRY(obsrp_generate_in_dive(self));
    }
    return OBSRP_OK;
}

int obsrp_dive(obsrp_backlog *self, bool with_cuts)
{
    obsrp_master *master = &self->master;
    do {
        OBSRP_TRY(obsrp_master_bound_columns(master, bound_in_dive, self));
        OBSRP_TRY(obsrp_generate_in_dive(self));
        OBSRP_TRY(with_cuts ? cut_in_dive(self) : OBSRP_OK);
        if (obsrp_backlog_is_solved(self)) {
            return OBSRP_OK;
        }
        OBSRP_TRY(obsrp_round_solution(self));
    } while (master->cost < self->best && fix_highest(self));
    memset(self->is_fixed, 0, (size_t)master->num_orders * sizeof(bool));
    for (size_t at = 0; at < master->columns.count; at++) {
        master->pool.columns.data[master->columns.data[at].column].is_fixed = false;
    }
    return obsrp_master_bound_columns(master, bound_in_dive, self);
}
