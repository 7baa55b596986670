#include "search/chains.h"

#include <string.h>

#include "search/costs.h"

static const obsrp_contents NO_CONTENTS = {.first_due = INFINITY, .last_due = -INFINITY};
static const obsrp_slot NO_SLOT = {.picker = OBSRP_NO_OWNER};

int32_t obsrp_position_at(const obsrp_search *self, const obsrp_chain *chain, double time)
{
    int32_t low = 0;
    for (int32_t high = obsrp_chain_length(chain); low < high;) {
        int32_t middle = (low + high) / 2;
        bool is_early = obsrp_link_at(self, chain, middle)->now.finish < time;
        high = is_early ? high : middle;
        low = is_early ? middle + 1 : low;
    }
    return low;
}

static void note_change(obsrp_search *self, int32_t picker, int32_t position)
{
    obsrp_chain *chain = &self->chains.data[picker];
    if (chain->first_change == INT32_MAX) {
        self->changed.data[self->changed.count++] = picker;
    }
    chain->first_change = position < chain->first_change ? position : chain->first_change;
}

/* Times the links from `position` on. Those from `settled` on had their times before. */
static void retime(obsrp_search *self, obsrp_chain *chain, int32_t position, int32_t settled)
{
    int32_t at = position, end = self->is_timeless ? settled : obsrp_chain_length(chain);
    for (; at < end; at++) {
        obsrp_link *link = obsrp_link_at(self, chain, at);
        obsrp_slot old = link->now, *slot = &link->now;
        slot->finish =
            obsrp_finish_in_window(self, chain, link->route.timing, obsrp_start_at(self, chain, at),
                                   link->contents.is_fixed, &slot->overruns);
        chain->now.overruns += slot->overruns - old.overruns;
        if (at >= settled && slot->finish == old.finish) {
            break;
        }
        slot->cost = obsrp_link_cost_at(self, link, slot->finish);
        chain->now.cost += slot->cost - old.cost;
    }
    self->budget->work += 1 + (at - position) / 4;
}

/* Keeps what the link holds, once a move. */
static int keep_original(obsrp_search *self, int32_t id)
{
    obsrp_link *link = &self->links.data[id];
    if (link->is_edited) {
        return OBSRP_OK;
    }
    if (self->edited.count == self->originals.count) {
        OBSRP_PUSH(self->budget, self->originals, ((obsrp_link){0}));
    }
    obsrp_link *original = &self->originals.data[self->edited.count];
    OBSRP_TRY(obsrp_copy_tour(&self->inserter, &original->route, &link->route));
    OBSRP_COPY(self->budget, original->orders, link->orders);
    original->contents = link->contents;
    OBSRP_PUSH(self->budget, self->edited, id);
    link->is_edited = true;
    return OBSRP_OK;
}

int obsrp_new_link(obsrp_search *self)
{
    if (self->free_links.count == 0) {
        OBSRP_TRY(OBSRP_RESERVE(self->budget, self->free_links, self->links.count + 1));
        OBSRP_PUSH(self->budget, self->links, ((obsrp_link){0}));
        self->free_links.data[self->free_links.count++] = (int32_t)self->links.count - 1;
    }
    int32_t id = self->free_links.data[--self->free_links.count];
    obsrp_link *link = &self->links.data[id];
    OBSRP_TRY(obsrp_start_tour(&self->inserter, &link->route, self->problem.warehouse->depot,
                               self->problem.picker->setup_time));
    link->orders.count = 0;
    *link = (obsrp_link){.route = link->route,
                         .orders = link->orders,
                         .contents = NO_CONTENTS,
                         .now = NO_SLOT,
                         .before = NO_SLOT,
                         .harmless = INFINITY};
    OBSRP_TRY(keep_original(self, id));
    return id;
}

int obsrp_begin_edit(obsrp_search *self, int32_t id)
{
    OBSRP_TRY(keep_original(self, id));
    const obsrp_link *link = &self->links.data[id];
    note_change(self, link->now.picker, link->now.position);
    self->chains.data[link->now.picker].now.busy -= link->route.timing.walk;
    return OBSRP_OK;
}

void obsrp_end_edit(obsrp_search *self, int32_t id)
{
    const obsrp_link *link = &self->links.data[id];
    obsrp_chain *chain = &self->chains.data[link->now.picker];
    chain->now.busy += link->route.timing.walk;
    retime(self, chain, link->now.position, link->now.position + 1);
}

static void count_order(obsrp_contents *sums, const obsrp_search_order *order)
{
    obsrp_order_cost cost = order->cost;
    sums->load += order->size;
    sums->rate += cost.rate;
    sums->credit += cost.rate * cost.release;
    sums->is_fixed |= order->owner != OBSRP_NO_OWNER;
    if (cost.late_rate > 0) {
        sums->late_rate += cost.late_rate;
        sums->late_credit += cost.late_rate * cost.due;
        sums->first_due = obsrp_min(sums->first_due, cost.due);
        sums->last_due = obsrp_max(sums->last_due, cost.due);
    }
}

int obsrp_enrol(obsrp_search *self, int32_t id, int32_t order)
{
    obsrp_link *link = &self->links.data[id];
    OBSRP_PUSH(self->budget, link->orders, order);
    count_order(&link->contents, &self->problem.orders[order]);
    self->orders.data[order].link = id;
    return OBSRP_OK;
}

static void mark_stops(obsrp_search *self, int32_t order, bool is_out)
{
    const obsrp_search_order *facts = &self->problem.orders[order];
    for (int32_t stop = 0; stop < facts->num_stops; stop++) {
        self->is_out.data[facts->first_stop + stop] = is_out;
    }
}

void obsrp_drop_loose_orders(obsrp_search *self, int32_t id)
{
    obsrp_link *link = &self->links.data[id];
    int32_t *orders = link->orders.data;
    size_t kept = 0, count = link->orders.count;
    link->contents = NO_CONTENTS;
    for (size_t index = 0; index < count; index++) {
        int32_t order = orders[index];
        if (self->orders.data[order].link == id) {
            count_order(&link->contents, &self->problem.orders[order]);
            orders[index] = orders[kept];
            orders[kept++] = order;
        } else {
            mark_stops(self, order, true);
        }
    }
    obsrp_remove_stops(&self->inserter, &link->route, self->is_out.data);
    for (size_t index = kept; index < count; index++) {
        mark_stops(self, orders[index], false);
    }
    link->orders.count = kept;
    self->budget->work += (int64_t)count / 6;
}

static void add_to_sums(obsrp_chain *chain, const obsrp_link *link, int32_t sign)
{
    chain->now.cost += sign * link->now.cost;
    chain->now.busy += sign * link->route.timing.walk;
    chain->now.overruns += sign * link->now.overruns;
}

/* A picker's first tour starts where the picker is, and the others at the depot. */
static int set_origin(obsrp_search *self, obsrp_chain *chain, int32_t position)
{
    obsrp_link *link = obsrp_link_at(self, chain, position);
    obsrp_point origin = position == 0 ? chain->picker->origin : self->problem.warehouse->depot;
    double setup = position == 0 ? chain->picker->setup : self->problem.picker->setup_time;
    if (!obsrp_same_place(origin, link->route.origin) || setup != link->route.setup) {
        OBSRP_TRY(keep_original(self, chain->links.data[position]));
        chain->now.busy -= link->route.timing.walk;
        obsrp_move_origin(&self->inserter, &link->route, origin, setup);
        chain->now.busy += link->route.timing.walk;
    }
    return OBSRP_OK;
}

int obsrp_splice(obsrp_search *self, int32_t picker, int32_t position, int32_t count,
                 const int32_t *links, int32_t num_links)
{
    obsrp_chain *chain = &self->chains.data[picker];
    int32_t length = obsrp_chain_length(chain) + num_links - count;
    OBSRP_TRY(OBSRP_RESERVE(self->budget, chain->links, length + 1));
    if (!chain->is_spliced) {
        OBSRP_COPY(self->budget, chain->old_links, chain->links);
        chain->is_spliced = true;
    }
    note_change(self, picker, position);
    for (int32_t at = position; at < position + count; at++) {
        add_to_sums(chain, obsrp_link_at(self, chain, at), -1);
        obsrp_link_at(self, chain, at)->now.picker = OBSRP_NO_OWNER;
    }
    int32_t *first = chain->links.data + position;
    memmove(first + num_links, first + count,
            (size_t)(length - position - num_links) * sizeof *first);
    chain->links.count = (size_t)length;
    for (int32_t index = 0; index < num_links; index++) {
        first[index] = links[index];
        add_to_sums(chain, &self->links.data[links[index]], 1);
    }
    for (int32_t at = position; at < length; at++) {
        obsrp_link_at(self, chain, at)->now.picker = picker;
        obsrp_link_at(self, chain, at)->now.position = at;
    }
    int32_t settled = position + num_links < length ? position + num_links + 1 : length;
    for (int32_t at = position; at < settled; at++) {
        OBSRP_TRY(set_origin(self, chain, at));
    }
    self->budget->work += 2 + (length - position) / 8;
    retime(self, chain, position, settled);
    return OBSRP_OK;
}

void obsrp_set_timeless(obsrp_search *self, bool is_timeless)
{
    self->is_timeless = is_timeless;
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        obsrp_chain *chain = &self->chains.data[picker];
        note_change(self, picker, 0);
        retime(self, chain, 0, obsrp_chain_length(chain));
        obsrp_count_followers(self, chain);
        chain->is_spliced = true;
    }
    obsrp_accept_move(self);
}

double obsrp_energy_change(const obsrp_search *self)
{
    double change = 0, weight = self->problem.labour + self->problem.busy_weight;
    int32_t overruns = 0;
    for (size_t index = 0; index < self->changed.count; index++) {
        const obsrp_chain *chain = &self->chains.data[self->changed.data[index]];
        const obsrp_chain_sums *now = &chain->now, *before = &chain->before;
        change += now->cost - before->cost + weight * (now->busy - before->busy) +
                  (obsrp_sequel_cost(self, now->sequel, obsrp_chain_end(self, chain)) -
                   obsrp_sequel_cost(self, before->sequel, chain->old_end));
        overruns += now->overruns - before->overruns;
    }
    return overruns > 0 ? INFINITY : change;
}

/* Copies the slots that the move may have changed, to `before` or back. */
static void settle_chain(obsrp_search *self, obsrp_chain *chain, bool is_accepted)
{
    bool has_changes = chain->is_spliced || !self->is_timeless;
    for (int32_t at = chain->first_change; has_changes && at < obsrp_chain_length(chain); at++) {
        obsrp_link *link = obsrp_link_at(self, chain, at);
        link->now = link->before = is_accepted ? link->now : link->before;
    }
    self->budget->work += has_changes ? (obsrp_chain_length(chain) - chain->first_change) / 8 : 0;
    chain->now = chain->before = is_accepted ? chain->now : chain->before;
    chain->old_end = obsrp_chain_end(self, chain);
    chain->first_change = INT32_MAX;
    chain->is_spliced = false;
}

static void settle_link(obsrp_search *self, int32_t id, bool is_accepted)
{
    obsrp_link *link = &self->links.data[id];
    link->now = link->before = is_accepted ? link->now : link->before;
    link->is_edited = false;
    link->is_in_best &= !is_accepted;
    if (link->now.picker == OBSRP_NO_OWNER) {
        self->free_links.data[self->free_links.count++] = id;
    }
}

static void settle(obsrp_search *self, bool is_accepted)
{
    for (; self->edited.count > 0; self->edited.count--) {
        settle_link(self, self->edited.data[self->edited.count - 1], is_accepted);
    }
    for (; self->changed.count > 0; self->changed.count--) {
        settle_chain(self, &self->chains.data[self->changed.data[self->changed.count - 1]],
                     is_accepted);
    }
}

void obsrp_accept_move(obsrp_search *self)
{
    for (size_t index = 0; index < self->changed.count && !self->is_timeless; index++) {
        obsrp_count_followers(self, &self->chains.data[self->changed.data[index]]);
    }
    settle(self, true);
}

static void restore_link(obsrp_search *self, int32_t id, obsrp_link *original)
{
    obsrp_link *link = &self->links.data[id], changed = *link;
    link->route = original->route;
    link->orders = original->orders;
    link->contents = original->contents;
    original->route = changed.route;
    original->orders = changed.orders;
    for (size_t index = 0; index < link->orders.count; index++) {
        self->orders.data[link->orders.data[index]].link = id;
    }
    self->budget->work += 1;
}

void obsrp_undo_move(obsrp_search *self)
{
    for (size_t index = 0; index < self->edited.count; index++) {
        restore_link(self, self->edited.data[index], &self->originals.data[index]);
    }
    for (size_t index = 0; index < self->changed.count; index++) {
        obsrp_chain *chain = &self->chains.data[self->changed.data[index]];
        if (chain->is_spliced) {
            chain->links.count = chain->old_links.count;
            for (size_t at = 0; at < chain->links.count; at++) {
                chain->links.data[at] = chain->old_links.data[at];
            }
        }
    }
    settle(self, false);
}
