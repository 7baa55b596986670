/* What the tours of a chain cost, and what a delay would add. */
#ifndef OBSRP_SEARCH_COSTS_H
#define OBSRP_SEARCH_COSTS_H

#include "search/chains.h"

/* The rare and slow cases of two of the functions below. */
double obsrp_cost_by_order(const obsrp_search *search, const obsrp_link *link, double finish);
double obsrp_finish_by_roster(const obsrp_search *search, const obsrp_chain *chain,
                              obsrp_timing timing, double start, bool is_fixed, bool *overruns);

static inline double obsrp_order_cost_at(const obsrp_search *self, int32_t order, double finish)
{
    obsrp_order_cost cost = self->problem.orders[order].cost;
    double near = obsrp_max(finish + self->problem.margin - cost.due, 0);
    return obsrp_cost_at(cost, finish) + self->problem.margin_share * cost.late_rate * near;
}

static inline double obsrp_link_cost_at(const obsrp_search *self, const obsrp_link *link,
                                        double finish)
{
    const obsrp_contents *sums = &link->contents;
    double margin = self->problem.margin, cost = sums->rate * finish - sums->credit;
    if (finish + margin <= sums->first_due) {
        return cost;
    }
    if (finish < sums->last_due) {
        return obsrp_cost_by_order(self, link, finish);
    }
    double late = sums->late_rate * finish - sums->late_credit;
    return cost + late + self->problem.margin_share * (late + sums->late_rate * margin);
}

static inline double obsrp_sequel_cost(const obsrp_search *self, obsrp_sequel sequel, double end)
{
    double seconds = obsrp_max(end - sequel.free_until, 0);
    for (int32_t count = 0; count < self->problem.squarings; count++) {
        seconds *= seconds;
    }
    return sequel.rate * seconds;
}

/* The last return that adds nothing to the cost of a tour, or of the later ones. */
static inline double obsrp_harmless_finish(const obsrp_search *self, const obsrp_link *link)
{
    double due = link->contents.first_due - self->problem.margin;
    return self->has_delay_costs ? -INFINITY : obsrp_min(due, link->harmless);
}

/* The return of a tour that follows `start`, in the first window that it fits. A fixed tour cannot
 * wait for another. */
static inline double obsrp_finish_in_window(const obsrp_search *self, const obsrp_chain *chain,
                                            obsrp_timing timing, double start, bool is_fixed,
                                            bool *overruns)
{
    *overruns = false;
    return chain->windows == NULL
               ? obsrp_finish(timing, start)
               : obsrp_finish_by_roster(self, chain, timing, start, is_fixed, overruns);
}

/* Estimates what it costs the tours from `position` on, and the sequel, that the tour before is
 * back at `finish` and not at `old_finish`. It may stop short once that is over `most`. */
double obsrp_delay_cost(const obsrp_search *search, const obsrp_chain *chain, int32_t position,
                        double old_finish, double finish, double most);

/* Sets `followers` and `harmless`, and sums the chain afresh, against drift. */
void obsrp_count_followers(obsrp_search *search, obsrp_chain *chain);

#endif
