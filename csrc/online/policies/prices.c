#include "online/policies/prices.h"

#include <stdlib.h>

/* So many of the newest orders may join a tour that is under way. */
#define NEWEST 4

struct obsrp_pricer {
    obsrp_price_network network;
    int32_t rounds;
    obsrp_limits no_limits;
    obsrp_budget budget;
    obsrp_tour_builder builder;

    /* After news every picker is asked, and the outlook holds until one of them sets off. */
    obsrp_outlook outlook;
    bool has_outlook;
    double outlook_time;
};

obsrp_pricer *obsrp_pricer_new(const obsrp_price_network *network, int32_t rounds)
{
    obsrp_pricer *self = calloc(1, sizeof *self);
    if (self != NULL) {
        self->network = *network;
        self->rounds = rounds;
        self->budget = obsrp_budget_new(&self->no_limits, false);
        self->builder.inserter.budget = &self->budget;
    }
    return self;
}

void obsrp_pricer_free(obsrp_pricer *self)
{
    if (self != NULL) {
        obsrp_builder_clear(&self->builder);
        free(self);
    }
}

/* The walk from a place to the nearest cross-aisle and back, which few other items share. */
static double depth_of(const obsrp_site *site, obsrp_point place)
{
    double least = INFINITY;
    for (int32_t index = 0; index < site->warehouse.num_cross_aisles; index++) {
        least = obsrp_min(least, fabs(place.y - site->warehouse.cross_aisles[index]));
    }
    return least < INFINITY ? 2 * least / site->picker.speed : 0;
}

obsrp_price_inputs obsrp_price_inputs_of(const obsrp_pricer *self, const obsrp_view *view,
                                         const obsrp_known_order *order)
{
    const obsrp_outlook *outlook = &self->outlook;
    const obsrp_site *site = view->site;
    double farthest = 0, trips = 0, depth = 0, spread = 0;
    for (int32_t item = 0; item < order->num_items; item++) {
        obsrp_point place = order->places[item];
        double trip =
            obsrp_site_walk(site, site->warehouse.depot, place) + obsrp_walk_home(site, place);
        farthest = obsrp_max(farthest, trip);
        trips += trip;
        depth += depth_of(site, place);
        spread += item > 0 ? obsrp_site_walk(site, order->places[item - 1], place) : 0;
    }
    double items = order->num_items / outlook->items, unit = outlook->trip;
    double size = order->size / outlook->size, deadline = obsrp_deadline_of(outlook, view, order);
    /* It falls by a factor of e with each twelve tours that the order can still miss. */
    double urgency = exp(-obsrp_max((deadline - outlook->next_tour) / outlook->tour - 1, 0) / 12);
    double cubed = urgency * urgency * urgency, sixth = cubed * cubed;
    double load = deadline < INFINITY ? outlook->load[obsrp_group_of(outlook, deadline)] : 0;
    /* All but the first are about 0 for a typical order, which keeps the weights' effects apart. */
    return (obsrp_price_inputs){{size, items - size, farthest / unit - 1.2,
                                 trips / unit / outlook->items - items, depth / unit - 0.4 * items,
                                 spread / unit - 0.5 * (order->num_items - 1)},
                                {1, urgency - 0.65, cubed - 0.35, sixth * sixth - 0.1, load - 0.5}};
}

/* In trips to one item. */
static double price_of(const obsrp_pricer *self, const obsrp_view *view,
                       const obsrp_known_order *order)
{
    obsrp_price_inputs inputs = obsrp_price_inputs_of(self, view, order);
    double price = 0;
    for (int32_t trait = 0; trait < OBSRP_NUM_TRAITS; trait++) {
        double factor = 0;
        for (int32_t urgency = 0; urgency < OBSRP_NUM_URGENCIES; urgency++) {
            factor += self->network.weights[trait][urgency] * inputs.urgencies[urgency];
        }
        price += factor * inputs.traits[trait];
    }
    return price;
}

/* The seconds by which an order would be late in the next tour, up to a tour's duration. */
static double lateness_if_left(const obsrp_outlook *outlook, const obsrp_view *view,
                               const obsrp_known_order *order)
{
    double late = outlook->next_tour + outlook->tour - (order->due - view->time);
    return view->objective.tardiness > 0 ? obsrp_min(obsrp_max(late, 0), outlook->tour) : 0;
}

/* The picks cost the same in any tour, so they are added to the price, as is any lateness. */
static int offer_at(obsrp_pricer *self, const obsrp_view *view, const obsrp_known_order *order,
                    int32_t position, double price)
{
    const obsrp_outlook *outlook = &self->outlook;
    obsrp_tour_builder *builder = &self->builder;
    OBSRP_TRY(obsrp_offer_order(builder, order, position));
    obsrp_offer *offer = &builder->offers.data[builder->offers.count - 1];
    /* An order that is late anyway must not shorten tours, since the team is then behind. */
    double due = order->due - view->time;
    offer->due = position == OBSRP_IN_CART || due > outlook->tour / 2 ? due : INFINITY;
    offer->price = outlook->trip * price + order->num_items * view->site->picker.pick_time;
    double late = lateness_if_left(outlook, view, order);
    offer->price += late > 0 ? exp(self->network.caution.lateness) * builder->late_rate * late : 0;
    return OBSRP_OK;
}

static int make_offer(obsrp_pricer *self, const obsrp_view *view, const obsrp_known_order *order,
                      int32_t position)
{
    return offer_at(self, view, order, position, price_of(self, view, order));
}

/* Builds a tour from the offers, and returns whether the picker sets off with it. */
static int build_tour(obsrp_pricer *self, const obsrp_view *view)
{
    const obsrp_outlook *outlook = &self->outlook;
    obsrp_tour_builder *builder = &self->builder;
    obsrp_offer *first = NULL;
    for (size_t index = 0; index < builder->offers.count; index++) {
        obsrp_offer *offer = &builder->offers.data[index];
        if (first == NULL || view->queue[offer->position].due < view->queue[first->position].due) {
            first = offer;
        }
    }
    if (first == NULL) {
        return 0;
    }
    const obsrp_known_order *urgent = &view->queue[first->position];
    /* Otherwise an awkward order could be passed over for as long as the team is behind. */
    first->is_fixed = view->objective.tardiness > 0 && urgent->due < view->time;
    bool is_short = builder->latest < exp(self->network.caution.last_start) * outlook->tour;
    if (is_short && obsrp_counts_labour(view->objective) &&
        lateness_if_left(outlook, view, urgent) == 0) {
        return 0;
    }
    OBSRP_TRY(obsrp_build_tour(builder, self->rounds, outlook->trip));
    return builder->best.members.count > 0;
}

static bool can_take(const obsrp_view *view, const obsrp_known_order *order)
{
    return obsrp_is_free(view, order) && obsrp_can_count_on(view, order);
}

static bool can_wait(const obsrp_pricer *self, const obsrp_view *view, double *until)
{
    *until = self->outlook.can_wait > 0 ? view->time + self->outlook.can_wait : INFINITY;
    return self->outlook.can_wait > 0;
}

static int begin_tour(obsrp_pricer *self, const obsrp_view *view, double *until)
{
    if (can_wait(self, view, until)) {
        return 0;
    }
    for (int32_t position = 0; position < view->queue_length; position++) {
        if (can_take(view, &view->queue[position])) {
            OBSRP_TRY(make_offer(self, view, &view->queue[position], position));
        }
    }
    return build_tour(self, view);
}

static bool is_offered(const obsrp_tour_builder *builder, int32_t position)
{
    bool found = false;
    for (size_t index = 0; index < builder->offers.count; index++) {
        found |= builder->offers.data[index].position == position;
    }
    return found;
}

static int amend_tour(obsrp_pricer *self, const obsrp_view *view, const obsrp_move *moves,
                      int32_t num_moves)
{
    for (int32_t index = 0; index < view->cart.num_orders; index++) {
        OBSRP_TRY(make_offer(self, view, &view->cart.orders[index], OBSRP_IN_CART));
    }
    for (const obsrp_move *move = moves; move < moves + num_moves; move++) {
        bool is_queued = move->kind == OBSRP_PICK && obsrp_find_in_cart(view, move->item) < 0;
        int32_t position = is_queued ? obsrp_find_in_queue(view, move->item.order) : -1;
        if (position >= 0 && !is_offered(&self->builder, position)) {
            OBSRP_TRY(make_offer(self, view, &view->queue[position], position));
        }
    }
    int32_t count = (int32_t)self->builder.offers.count;
    for (int32_t position = view->queue_length > NEWEST ? view->queue_length - NEWEST : 0;
         position < view->queue_length; position++) {
        if (can_take(view, &view->queue[position]) && !is_offered(&self->builder, position)) {
            OBSRP_TRY(make_offer(self, view, &view->queue[position], position));
        }
    }
    return obsrp_amend_tour(&self->builder, count, moves, num_moves);
}

static int look_around(obsrp_pricer *self, obsrp_planner *planner, const obsrp_view *view)
{
    if (!self->has_outlook || self->outlook_time != view->time) {
        obsrp_take_outlook(&self->outlook, &self->network.caution, view);
        self->outlook_time = view->time;
    }
    obsrp_turn_outlook(&self->outlook, view);
    return obsrp_builder_open(&self->builder, planner, view, obsrp_window_end(view) - view->time);
}

static int plan_tour(const obsrp_pricer *self, int chosen, obsrp_plan *plan, obsrp_planner *planner)
{
    if (chosen > 0) {
        OBSRP_TRY(obsrp_plan_priced_tour(&self->builder, plan, obsrp_planner_budget(planner)));
    }
    return chosen;
}

int obsrp_batch_by_prices(void *pricer, obsrp_plan *plan, obsrp_planner *planner,
                          const obsrp_view *view, double *until)
{
    obsrp_pricer *self = pricer;
    if (view->queue_length == 0) {
        return 0;
    }
    OBSRP_TRY(look_around(self, planner, view));
    int64_t done = view->moves_done - plan->first_move, left = (int64_t)plan->moves.count - done;
    int chosen = 0;
    if (plan->moves.count > 0 && left > 0) {
        chosen = amend_tour(self, view, plan->moves.data + done, (int32_t)left);
    } else if (view->cart.num_orders == 0) {
        chosen = begin_tour(self, view, until);
    }
    self->has_outlook = chosen == 0;
    return plan_tour(self, chosen, plan, planner);
}

int obsrp_rank_for_tour(obsrp_pricer *self, obsrp_planner *planner, const obsrp_view *view,
                        double *until)
{
    OBSRP_TRY(look_around(self, planner, view));
    planner->ranking.count = 0;
    if (can_wait(self, view, until)) {
        return 0;
    }
    for (int32_t position = 0; position < view->queue_length; position++) {
        const obsrp_known_order *order = &view->queue[position];
        if (can_take(view, order)) {
            obsrp_ranked ranked = {obsrp_deadline_of(&self->outlook, view, order), position};
            OBSRP_PUSH(obsrp_planner_budget(planner), planner->ranking, ranked);
        }
    }
    obsrp_sort_ranked(planner->ranking.data, planner->ranking.count);
    return (int)planner->ranking.count;
}

int obsrp_batch_at_prices(obsrp_pricer *self, obsrp_plan *plan, obsrp_planner *planner,
                          const obsrp_view *view, const double *prices, int32_t count)
{
    for (int32_t rank = 0; rank < count; rank++) {
        int32_t position = planner->ranking.data[rank].index;
        OBSRP_TRY(offer_at(self, view, &view->queue[position], position, prices[rank]));
    }
    return plan_tour(self, build_tour(self, view), plan, planner);
}
