#include "online/environment/assignment.h"

/* When a picker who has left is free, so that differences of times stay numbers. */
#define NEVER 1e9

void obsrp_assignment_clear(obsrp_assignment *assignment)
{
    obsrp_release(assignment->members.data);
    obsrp_release(assignment->tour.stops.data);
}

int obsrp_assignment_copy(obsrp_assignment *to, const obsrp_assignment *from, obsrp_budget *budget)
{
    to->load = from->load;
    to->news = from->news;
    to->moves_done = from->moves_done;
    OBSRP_COPY(budget, to->members, from->members);
    return obsrp_tour_copy(&to->tour, &from->tour, budget);
}

static void remove_member(obsrp_assignment *assignment, const obsrp_site *site, uint64_t key)
{
    size_t kept = 0;
    assignment->load = 0;
    for (size_t index = 0; index < assignment->members.count; index++) {
        obsrp_member member = assignment->members.data[index];
        if (member.order.key != key) {
            assignment->members.data[kept++] = member;
            assignment->load += member.order.size;
        }
    }
    assignment->members.count = kept;
    obsrp_tour_remove(&assignment->tour, site, key);
}

static void set_release(obsrp_tour *tour, uint64_t key, double release)
{
    for (size_t index = 0; index < tour->stops.count; index++) {
        if (tour->stops.data[index].item.order == key) {
            tour->stops.data[index].release = release;
        }
    }
}

static void note_pick(obsrp_assignment *assignment, const obsrp_cart *cart, obsrp_item item)
{
    obsrp_tour *tour = &assignment->tour;
    size_t kept = 0;
    for (size_t index = 0; index < tour->stops.count; index++) {
        if (tour->stops.data[index].item.place != item.place) {
            tour->stops.data[kept++] = tour->stops.data[index];
        }
    }
    tour->stops.count = kept;
    set_release(tour, item.order, 0);
    for (size_t index = 0; index < assignment->members.count; index++) {
        obsrp_member *member = &assignment->members.data[index];
        if (member->order.key == item.order && !member->is_started) {
            /* The cart has its true release, which may have come since the last update. */
            *member = (obsrp_member){cart->orders[cart->num_orders - 1], true};
        }
    }
}

void obsrp_assignment_update(obsrp_assignment *assignment, const obsrp_view *view, int32_t picker)
{
    const obsrp_picker_state *state = &view->team[picker];
    if (assignment->moves_done != state->moves_done && state->move.kind == OBSRP_PICK) {
        note_pick(assignment, &state->cart, state->move.item);
    }
    assignment->moves_done = state->moves_done;
    for (size_t index = assignment->members.count; index-- > 0;) {
        obsrp_member *member = &assignment->members.data[index];
        bool is_gone = member->is_started && state->cart.num_orders == 0;
        if (!member->is_started && !member->order.released) {
            int32_t position = obsrp_find_in_queue(view, member->order.key);
            is_gone = position < 0;
            member->order = is_gone ? member->order : view->queue[position];
            set_release(&assignment->tour, member->order.key,
                        obsrp_time_to_release(view, &member->order));
        }
        if (is_gone) {
            remove_member(assignment, view->site, member->order.key);
        }
    }
    obsrp_tour_start(&assignment->tour, view->site, obsrp_place_now(view, picker),
                     obsrp_min(obsrp_time_until_free(view, picker), NEVER));
}

int obsrp_assignment_resume(obsrp_assignment *assignment, const obsrp_routing *routing,
                            const obsrp_view *view, int32_t picker)
{
    const obsrp_cart *cart = &view->team[picker].cart;
    obsrp_budget *budget = obsrp_planner_budget(routing->planner);
    for (int32_t index = 0; index < cart->num_orders; index++) {
        obsrp_member member = {cart->orders[index], true};
        OBSRP_PUSH(budget, assignment->members, member);
    }
    for (int32_t index = 0; index < cart->num_items; index++) {
        obsrp_tour_stop stop = {.item = cart->items[index]};
        OBSRP_PUSH(budget, assignment->tour.stops, stop);
    }
    assignment->load = cart->load;
    assignment->news = view->news - 1;
    assignment->moves_done = view->team[picker].moves_done;
    obsrp_assignment_update(assignment, view, picker);
    for (int32_t position = 0, claims = view->team[picker].num_claims; claims > 0; position++) {
        if (view->queue[position].picker == picker) {
            OBSRP_TRY(obsrp_assign(assignment, routing, view, &view->queue[position]));
            claims--;
        }
    }
    return obsrp_tour_improve(routing, &assignment->tour);
}

int obsrp_assign(obsrp_assignment *assignment, const obsrp_routing *routing, const obsrp_view *view,
                 const obsrp_known_order *order)
{
    obsrp_member member = {*order, false};
    OBSRP_PUSH(obsrp_planner_budget(routing->planner), assignment->members, member);
    assignment->load += order->size;
    OBSRP_TRY(
        obsrp_tour_insert(routing, &assignment->tour, order, obsrp_time_to_release(view, order)));
    return obsrp_tour_improve(routing, &assignment->tour);
}

int obsrp_unassign(obsrp_assignment *assignment, const obsrp_routing *routing, uint64_t key)
{
    remove_member(assignment, routing->site, key);
    return obsrp_tour_improve(routing, &assignment->tour);
}
