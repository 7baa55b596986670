/* The best plan so far, to which the search returns. */
#include "search/chains.h"

/* As a share of an order's own tour: how much sooner than the best a team is asked to end. */
#define DEADLINE_STEP 0.05

double obsrp_total_busy(const obsrp_search *self)
{
    double busy = 0;
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        busy += self->chains.data[picker].now.busy;
    }
    return busy;
}

/* A team's makespan falls only once every picker is back sooner, so each is held to that. */
static void lower_deadline(obsrp_search *self)
{
    double deadline =
        obsrp_max(self->best.enough, self->best.value - DEADLINE_STEP * self->mean_solo);
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        obsrp_chain *chain = &self->chains.data[picker];
        chain->now.sequel.free_until = self->num_pickers > 1 ? deadline : 0;
        chain->now.sequel.rate = 1;
        chain->before.sequel = chain->now.sequel;
    }
}

/* Only the tours that have changed since the last copy are copied again. */
static int copy_to_best(obsrp_search *self)
{
    obsrp_best_plan *best = &self->best;
    best->first_stops.count = 0;
    OBSRP_TRY(OBSRP_RESERVE(self->budget, best->next_stop, self->problem.num_stops));
    OBSRP_TRY(OBSRP_RESERVE(self->budget, best->first_stops, self->problem.num_orders));
    OBSRP_TRY(OBSRP_RESERVE(self->budget, best->first_tour, self->num_pickers + 1));
    OBSRP_TRY(OBSRP_RESERVE(self->budget, best->sequels, self->num_pickers));
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        const obsrp_chain *chain = &self->chains.data[picker];
        best->first_tour.data[picker] = (int32_t)best->first_stops.count;
        best->sequels.data[picker] = chain->now.sequel;
        for (int32_t at = 0; at < obsrp_chain_length(chain); at++) {
            obsrp_link *link = obsrp_link_at(self, chain, at);
            const obsrp_step *step = link->route.steps.data;
            best->first_stops.data[best->first_stops.count++] = step->id;
            for (; !link->is_in_best && step->id >= 0; step++) {
                best->next_stop.data[step->id] = step[1].id;
            }
            link->is_in_best = true;
        }
    }
    best->first_tour.data[self->num_pickers] = (int32_t)best->first_stops.count;
    best->is_present = true;
    self->budget->work += 2 + (int64_t)best->first_stops.count / 6;
    return OBSRP_OK;
}

/* Among equal values, the plan that wastes less leaves more room. */
int obsrp_keep_if_best(obsrp_search *self)
{
    obsrp_best_plan *best = &self->best;
    double value = obsrp_search_value(self), busy = obsrp_total_busy(self);
    double tolerance = self->problem.tolerance;
    self->budget->work += self->num_pickers / 4;
    best->is_present = false;
    if (value > best->value + (busy < best->busy - tolerance ? tolerance / 8 : -tolerance)) {
        return OBSRP_OK;
    }
    best->value = obsrp_min(value, best->value);
    best->busy = busy;
    if (self->problem.seeks_makespan) {
        lower_deadline(self);
    }
    return copy_to_best(self);
}

int obsrp_return_to_best(obsrp_search *self)
{
    obsrp_best_plan *best = &self->best;
    obsrp_set_timeless(self, false);
    if (best->is_present) {
        return OBSRP_OK;
    }
    OBSRP_TRY(obsrp_empty_plan(self));
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        obsrp_chain *chain = &self->chains.data[picker];
        chain->now.sequel = chain->before.sequel = best->sequels.data[picker];
        for (int32_t tour = best->first_tour.data[picker]; tour < best->first_tour.data[picker + 1];
             tour++) {
            int32_t count = 0;
            for (int32_t stop = best->first_stops.data[tour]; stop >= 0;
                 stop = best->next_stop.data[stop]) {
                self->ids.data[count++] = stop;
            }
            OBSRP_TRY(obsrp_search_add_tour(self, picker, self->ids.data, count));
        }
    }
    obsrp_close_plan(self);
    best->is_present = true;
    return OBSRP_OK;
}
