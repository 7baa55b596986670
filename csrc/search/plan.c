/* Setting a search up, giving it tours, and reading them back. */
#include "search/costs.h"

static void release_links(obsrp_link *links, size_t count)
{
    for (size_t index = 0; index < count; index++) {
        obsrp_release(links[index].route.steps.data);
        obsrp_release(links[index].orders.data);
    }
}

void obsrp_search_free(obsrp_search *self)
{
    if (self == NULL) {
        return;
    }
    release_links(self->links.data, self->links.count);
    release_links(self->originals.data, self->originals.count);
    for (size_t picker = 0; picker < self->chains.count; picker++) {
        obsrp_release(self->chains.data[picker].links.data);
        obsrp_release(self->chains.data[picker].old_links.data);
    }
    void *arrays[] = {self->inserter.trial.steps.data,
                      self->chains.data,
                      self->links.data,
                      self->free_links.data,
                      self->orders.data,
                      self->order_of.data,
                      self->is_out.data,
                      self->movable.data,
                      self->neighbours.data,
                      self->first_neighbour.data,
                      self->ids.data,
                      self->changed.data,
                      self->edited.data,
                      self->originals.data,
                      self->loose.data,
                      self->roomy.data,
                      self->best.next_stop.data,
                      self->best.first_stops.data,
                      self->best.first_tour.data,
                      self->best.sequels.data,
                      self};
    for (size_t index = 0; index < sizeof arrays / sizeof *arrays; index++) {
        obsrp_release(arrays[index]);
    }
}

static int describe_order(obsrp_search *self, int32_t order)
{
    const obsrp_search_problem *problem = &self->problem;
    obsrp_new_stops stops = obsrp_stops_of(self, order);
    obsrp_timed_tour *alone = &self->inserter.trial;
    OBSRP_TRY(obsrp_start_tour(&self->inserter, alone, problem->warehouse->depot,
                               problem->picker->setup_time));
    obsrp_insertion_rule rule = {-INFINITY, problem->labour > 0 ? INFINITY : -INFINITY,
                                 problem->walk_weight};
    OBSRP_TRY(obsrp_insert_into_tour(&self->inserter, alone, stops, rule));
    obsrp_order_state state = {.link = OBSRP_NO_LINK, .solo = alone->timing};
    for (int32_t stop = stops.first_id; stop < stops.first_id + stops.count; stop++) {
        state.work += problem->stops[stop].work;
        self->order_of.data[stop] = order;
    }
    OBSRP_PUSH(self->budget, self->orders, state);
    self->least_size = obsrp_min(self->least_size, problem->orders[order].size);
    self->has_due_times |= problem->orders[order].cost.late_rate > 0;
    self->mean_solo += alone->timing.walk / problem->num_orders;
    self->has_delay_costs |= problem->orders[order].cost.rate > 0;
    return OBSRP_OK;
}

static void empty_chain(obsrp_search *self, int32_t picker)
{
    obsrp_chain *chain = &self->chains.data[picker];
    chain->picker = &self->problem.pickers[picker];
    chain->links.count = 0;
    chain->now = chain->before = (obsrp_chain_sums){.sequel = chain->picker->sequel};
    chain->old_end = chain->picker->start;
    chain->first_change = INT32_MAX;
    chain->is_spliced = false;
    chain->is_absent = chain->picker->is_absent;
    chain->windows = chain->last_window = NULL;
    const obsrp_roster *roster = &self->problem.picker->roster;
    if (obsrp_has_roster(roster)) {
        int32_t count = obsrp_windows_of(roster, picker, &chain->windows);
        chain->is_absent |= count == 0;
        chain->windows = count > 0 ? chain->windows : NULL;
        chain->last_window = count > 0 ? chain->windows + count - 1 : NULL;
    }
}

/* Appends an empty tour to a picker's, and returns its link. */
static int append_link(obsrp_search *self, int32_t picker)
{
    int32_t link = obsrp_new_link(self);
    OBSRP_TRY(link);
    int32_t end = obsrp_chain_length(&self->chains.data[picker]);
    OBSRP_TRY(obsrp_splice(self, picker, end, 0, &link, 1));
    return link;
}

static int enrol_with_owner(obsrp_search *self, int32_t order)
{
    int32_t owner = self->problem.orders[order].owner;
    const obsrp_chain *chain = &self->chains.data[owner];
    int32_t link = chain->links.count > 0 ? chain->links.data[0] : append_link(self, owner);
    OBSRP_TRY(link);
    OBSRP_TRY(obsrp_begin_edit(self, link));
    OBSRP_TRY(obsrp_enrol(self, link, order));
    obsrp_end_edit(self, link);
    return OBSRP_OK;
}

int obsrp_empty_plan(obsrp_search *self)
{
    const obsrp_search_problem *problem = &self->problem;
    self->changed.count = self->edited.count = self->free_links.count = 0;
    for (size_t link = self->links.count; link-- > 0;) {
        self->free_links.data[self->free_links.count++] = (int32_t)link;
        self->links.data[link].now.picker = OBSRP_NO_OWNER;
    }
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        empty_chain(self, picker);
        self->chains.data[picker].has_first_route = false;
    }
    for (int32_t stop = 0; stop < problem->num_stops; stop++) {
        self->is_out.data[stop] = true;
    }
    for (int32_t order = 0; order < problem->num_orders; order++) {
        self->orders.data[order].link = OBSRP_NO_LINK;
        OBSRP_TRY(problem->orders[order].owner != OBSRP_NO_OWNER ? enrol_with_owner(self, order)
                                                                 : OBSRP_OK);
    }
    obsrp_accept_move(self);
    return OBSRP_OK;
}

int obsrp_search_open(obsrp_search **search, const obsrp_search_problem *problem,
                      obsrp_budget *budget)
{
    if (*search == NULL && (*search = obsrp_allocate(budget, 1, sizeof **search)) == NULL) {
        return OBSRP_ERROR_NO_MEMORY;
    }
    obsrp_search *self = *search;
    self->problem = *problem;
    self->budget = budget;
    self->inserter = (obsrp_inserter){problem->warehouse, problem->picker->speed, budget,
                                      .trial = self->inserter.trial};
    self->num_pickers = problem->picker->count;
    self->random = obsrp_random_seeded(0, 0);
    self->mean_solo = 0;
    self->least_size = INFINITY;
    self->has_delay_costs = self->has_due_times = self->is_timeless = false;
    self->orders.count = self->movable.count = 0;
    while (self->chains.count < (size_t)self->num_pickers) {
        OBSRP_PUSH(budget, self->chains, ((obsrp_chain){0}));
    }
    OBSRP_TRY(OBSRP_RESERVE(budget, self->changed, self->num_pickers));
    OBSRP_TRY(OBSRP_RESERVE(budget, self->order_of, problem->num_stops));
    OBSRP_TRY(OBSRP_RESERVE(budget, self->is_out, problem->num_stops));
    OBSRP_TRY(OBSRP_RESERVE(budget, self->first_neighbour, problem->num_stops));
    OBSRP_TRY(OBSRP_RESERVE(budget, self->ids, problem->num_stops + problem->num_orders + 1));
    for (int32_t order = 0; order < problem->num_orders; order++) {
        OBSRP_TRY(describe_order(self, order));
    }
    return obsrp_empty_plan(self);
}

static bool may_join(const obsrp_search *self, const obsrp_link *link, int32_t order)
{
    bool is_closed = link->contents.is_fixed && self->problem.pickers[link->now.picker].is_closed;
    return self->orders.data[order].link == OBSRP_NO_LINK && !is_closed &&
           obsrp_fits(self->problem.picker, link->contents.load + self->problem.orders[order].size);
}

/* Takes a link's orders out again, and the link out of its chain. */
static int withdraw(obsrp_search *self, const obsrp_link *link)
{
    for (size_t index = 0; index < link->orders.count; index++) {
        self->orders.data[link->orders.data[index]].link = OBSRP_NO_LINK;
    }
    for (const obsrp_step *step = link->route.steps.data; step->id >= 0; step++) {
        self->is_out.data[step->id] = true;
    }
    return obsrp_splice(self, link->now.picker, link->now.position, 1, NULL, 0);
}

static int fill_link(obsrp_search *self, int32_t id, const int32_t *stops, int32_t count)
{
    obsrp_link *link = &self->links.data[id];
    int32_t taken = 0;
    OBSRP_TRY(obsrp_begin_edit(self, id));
    for (const int32_t *stop = stops; stop < stops + count; stop++) {
        int32_t order = self->order_of.data[*stop];
        OBSRP_TRY(may_join(self, link, order) ? obsrp_enrol(self, id, order) : OBSRP_OK);
        if (self->orders.data[order].link == id && self->is_out.data[*stop]) {
            self->is_out.data[*stop] = false;
            self->ids.data[taken++] = *stop;
        }
    }
    OBSRP_TRY(
        obsrp_set_stops(&self->inserter, &link->route, self->problem.stops, self->ids.data, taken));
    obsrp_end_edit(self, id);
    /* One that overruns stays for now: a return to the best plan must give every order its tour. */
    return link->contents.is_fixed || taken > 0 ? OBSRP_OK : withdraw(self, link);
}

int obsrp_search_add_tour(obsrp_search *self, int32_t picker, const int32_t *stops, int32_t count)
{
    obsrp_chain *chain = &self->chains.data[picker];
    bool is_fixed = !chain->has_first_route && obsrp_is_fixed_at(self, chain, 0);
    chain->has_first_route = true;
    if (chain->is_absent && !is_fixed) {
        return OBSRP_OK;
    }
    int32_t link = is_fixed ? chain->links.data[0] : append_link(self, picker);
    OBSRP_TRY(link);
    return fill_link(self, link, stops, count);
}

static int insert_missing_stop(obsrp_search *self, int32_t id, int32_t stop)
{
    obsrp_link *link = &self->links.data[id];
    obsrp_new_stops missing = {self->problem.stops + stop, 1, stop};
    OBSRP_TRY(obsrp_begin_edit(self, id));
    OBSRP_TRY(
        obsrp_insert_into_tour(&self->inserter, &link->route, missing, obsrp_rule_for(self, link)));
    obsrp_end_edit(self, id);
    return OBSRP_OK;
}

/* With all their stops, some of the tours that were added may no longer fit a window. */
static int withdraw_overruns(obsrp_search *self, const obsrp_chain *chain)
{
    for (int32_t at = 0; at < obsrp_chain_length(chain) && chain->now.overruns > 0; at++) {
        const obsrp_link *link = obsrp_link_at(self, chain, at);
        if (link->now.overruns && !link->contents.is_fixed) {
            OBSRP_TRY(withdraw(self, link));
            at--;
        }
    }
    return OBSRP_OK;
}

void obsrp_close_plan(obsrp_search *self)
{
    obsrp_accept_move(self);
    for (int32_t stop = 0; stop < self->problem.num_stops; stop++) {
        self->is_out.data[stop] = false;
    }
}

int obsrp_search_complete(obsrp_search *self)
{
    for (int32_t stop = 0; stop < self->problem.num_stops; stop++) {
        int32_t link = self->orders.data[self->order_of.data[stop]].link;
        if (link != OBSRP_NO_LINK && self->is_out.data[stop]) {
            OBSRP_TRY(insert_missing_stop(self, link, stop));
        }
    }
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        OBSRP_TRY(withdraw_overruns(self, &self->chains.data[picker]));
    }
    obsrp_close_plan(self);
    int32_t inserted = 0;
    for (int32_t order = 0; order < self->problem.num_orders; order++) {
        if (self->orders.data[order].link == OBSRP_NO_LINK) {
            OBSRP_TRY(obsrp_place_order(self, order));
            obsrp_accept_move(self);
            inserted++;
        }
    }
    return inserted;
}

int32_t obsrp_search_num_tours(const obsrp_search *self, int32_t picker)
{
    return obsrp_chain_length(&self->chains.data[picker]);
}

obsrp_planned_tour obsrp_search_tour_at(const obsrp_search *self, int32_t picker, int32_t position)
{
    const obsrp_chain *chain = &self->chains.data[picker];
    const obsrp_link *link = obsrp_link_at(self, chain, position);
    double harmless = obsrp_max(obsrp_harmless_finish(self, link), link->now.finish);
    return (obsrp_planned_tour){&link->route, obsrp_start_at(self, chain, position),
                                link->now.finish, harmless};
}

obsrp_sequel obsrp_search_sequel(const obsrp_search *self, int32_t picker)
{
    return self->chains.data[picker].now.sequel;
}

double obsrp_search_value(const obsrp_search *self)
{
    double value = 0;
    for (int32_t picker = 0; picker < self->num_pickers; picker++) {
        const obsrp_chain *chain = &self->chains.data[picker];
        double end = obsrp_chain_end(self, chain);
        if (!self->problem.seeks_makespan) {
            value += chain->now.cost + self->problem.labour * chain->now.busy +
                     obsrp_sequel_cost(self, chain->now.sequel, end);
        } else if (chain->links.count > 0 || chain->windows == NULL) {
            value = obsrp_max(value, end);
        }
    }
    return value;
}
