/* What the tours of a chain cost, and what a delay would add. */
#include "search/chains.h"

/* Where every second costs, a delay is followed through few tours and estimated for the rest.
 * Elsewhere its cost depends on which tour it makes late, and mostly dies out before. */
#define FOLLOWED_TOURS 3
#define FOLLOWED_TOURS_BY_DUE_TIMES 48
/* As a share of an order's own tour. */
#define TYPICAL_DELAY 0.5

double obsrp_order_cost_at(const obsrp_search *self, int32_t order, double finish)
{
    obsrp_order_cost cost = self->problem.orders[order].cost;
    double near = obsrp_max(finish + self->problem.margin - cost.due, 0);
    return obsrp_cost_at(cost, finish) + self->problem.margin_share * cost.late_rate * near;
}

static double cost_by_order(const obsrp_search *self, const obsrp_link *link, double finish)
{
    double cost = 0;
    for (size_t index = 0; index < link->orders.count; index++) {
        cost += obsrp_order_cost_at(self, link->orders.data[index], finish);
    }
    self->budget->work += (int64_t)link->orders.count / 8;
    return cost;
}

double obsrp_link_cost_at(const obsrp_search *self, const obsrp_link *link, double finish)
{
    const obsrp_contents *sums = &link->contents;
    double margin = self->problem.margin, cost = sums->rate * finish - sums->credit;
    if (finish + margin <= sums->first_due) {
        return cost;
    }
    if (finish < sums->last_due) {
        return cost_by_order(self, link, finish);
    }
    double late = sums->late_rate * finish - sums->late_credit;
    return cost + late + self->problem.margin_share * (late + sums->late_rate * margin);
}

double obsrp_sequel_cost(const obsrp_search *self, obsrp_sequel sequel, double end)
{
    double seconds = obsrp_max(end - sequel.free_until, 0);
    for (int32_t count = 0; count < self->problem.squarings; count++) {
        seconds *= seconds;
    }
    return sequel.rate * seconds;
}

/* The first window that is not over at `time`, or the last. */
static const obsrp_window *window_at(const obsrp_search *self, const obsrp_chain *chain,
                                     double time)
{
    const obsrp_window *low = chain->windows;
    for (const obsrp_window *high = chain->last_window; low < high;) {
        const obsrp_window *middle = low + (high - low) / 2;
        bool is_over = !obsrp_is_back_in_time(*middle, time + self->problem.time_zero);
        high = is_over ? high : middle;
        low = is_over ? middle + 1 : low;
    }
    return low;
}

double obsrp_finish_in_window(const obsrp_search *self, const obsrp_chain *chain,
                              obsrp_timing timing, double start, bool is_fixed, bool *overruns)
{
    *overruns = false;
    if (chain->windows == NULL) {
        return obsrp_finish(timing, start);
    }
    double zero = self->problem.time_zero;
    const obsrp_window *window =
        window_at(self, chain, is_fixed ? start : obsrp_finish(timing, start));
    for (;; window++) {
        double finish = obsrp_finish(timing, obsrp_max(start, window->start - zero));
        *overruns = !obsrp_is_back_in_time(*window, finish + zero);
        if (!*overruns || is_fixed || window == chain->last_window) {
            return finish;
        }
    }
}

static double cost_of_later_end(const obsrp_search *self, const obsrp_chain *chain, double delay)
{
    double end = obsrp_chain_end(self, chain);
    return obsrp_sequel_cost(self, chain->now.sequel, end + delay) -
           obsrp_sequel_cost(self, chain->now.sequel, end);
}

double obsrp_delay_cost(const obsrp_search *self, const obsrp_chain *chain, int32_t position,
                        double old_finish, double finish, double most)
{
    bool is_linear = chain->windows == NULL && self->problem.labour == 0;
    int32_t last = position + (is_linear ? FOLLOWED_TOURS : FOLLOWED_TOURS_BY_DUE_TIMES) - 1;
    double cost = 0;
    for (int32_t at = position; !self->is_timeless && at < obsrp_chain_length(chain); at++) {
        const obsrp_link *link = obsrp_link_at(self, chain, at);
        bool overruns;
        finish = obsrp_finish_in_window(self, chain, link->route.timing, finish, false, &overruns);
        old_finish = link->now.finish;
        self->budget->work += at % 4 == 0;
        if (finish <= old_finish || cost > most) {
            return cost;
        }
        if (overruns) {
            return INFINITY;
        }
        cost += obsrp_link_cost_at(self, link, finish) - link->now.cost;
        if (at == last) {
            return cost + link->followers * (finish - old_finish);
        }
    }
    return cost + cost_of_later_end(self, chain, finish - old_finish);
}

/* The last start that adds nothing to the cost of a tour and its followers. */
static double last_harmless_start(const obsrp_search *self, const obsrp_link *link)
{
    double due = link->contents.first_due - self->problem.margin;
    double finish = link->contents.rate > 0 ? -INFINITY : obsrp_min(due, link->harmless);
    return obsrp_max(finish, link->now.finish) - link->route.timing.walk;
}

/* A tour that waits takes up part of a delay. */
void obsrp_count_followers(obsrp_search *self, obsrp_chain *chain)
{
    obsrp_sequel sequel = chain->now.sequel;
    double end = obsrp_chain_end(self, chain), delay = TYPICAL_DELAY * self->mean_solo + 1e-9;
    double waiting = sequel.free_until - end,
           harmless = sequel.rate > 0 ? sequel.free_until : INFINITY;
    double followers =
        self->problem.squarings > 0 ? cost_of_later_end(self, chain, delay) / delay : sequel.rate;
    chain->now.cost = chain->now.busy = 0;
    for (int32_t at = obsrp_chain_length(chain); at-- > 0;) {
        obsrp_link *link = obsrp_link_at(self, chain, at);
        obsrp_slot *slot = &link->now;
        link->followers = waiting > 0 ? followers * obsrp_max(0, 1 - waiting / delay) : followers;
        link->harmless = harmless;
        if (chain->windows != NULL) {
            double close = window_at(self, chain, slot->finish)->end - self->problem.time_zero;
            link->harmless = obsrp_min(harmless, close);
        }
        double later = obsrp_link_cost_at(self, link, slot->finish + delay);
        followers = link->followers + (later - slot->cost) / delay;
        waiting = slot->finish - link->route.timing.walk - obsrp_start_at(self, chain, at);
        harmless = last_harmless_start(self, link);
        chain->now.cost += slot->cost;
        chain->now.busy += link->route.timing.walk;
    }
    self->budget->work += obsrp_chain_length(chain) / 3;
}
