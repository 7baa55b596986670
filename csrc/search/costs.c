#include "search/costs.h"

/* Where every second costs, a delay is followed through few tours and estimated for the rest.
 * Elsewhere its cost depends on which tour it makes late, and mostly dies out before. */
#define FOLLOWED_TOURS 3
#define FOLLOWED_TOURS_BY_DUE_TIMES 48
/* As a share of an order's own tour. */
#define TYPICAL_DELAY 0.5

double obsrp_cost_by_order(const obsrp_search *self, const obsrp_link *link, double finish)
{
    double cost = 0;
    for (size_t index = 0; index < link->orders.count; index++) {
        cost += obsrp_order_cost_at(self, link->orders.data[index], finish);
    }
    self->budget->work += (int64_t)link->orders.count / 8;
    return cost;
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

double obsrp_finish_by_roster(const obsrp_search *self, const obsrp_chain *chain,
                              obsrp_timing timing, double start, bool is_fixed, bool *overruns)
{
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
        harmless =
            obsrp_max(obsrp_harmless_finish(self, link), slot->finish) - link->route.timing.walk;
        chain->now.cost += slot->cost;
        chain->now.busy += link->route.timing.walk;
    }
    self->budget->work += obsrp_chain_length(chain) / 3;
}
