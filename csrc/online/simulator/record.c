#include "online/simulator/record.h"

#define SAME_PLACE 1e-9

int obsrp_record_start(obsrp_record *record, obsrp_budget *budget, const obsrp_site *site)
{
    record->picks.count = record->corners.count = record->tours.count = record->path_ends.count = 0;
    record->total = record->rounding = 0;
    for (int32_t picker = 0; picker < site->picker.count; picker++) {
        OBSRP_PUSH(budget, record->corners,
                   ((obsrp_recorded_corner){0, site->warehouse.depot, picker}));
        OBSRP_PUSH(budget, record->path_ends, ((obsrp_path_end){picker, -1}));
    }
    return OBSRP_OK;
}

int obsrp_record_copy(obsrp_record *to, obsrp_budget *budget, const obsrp_record *from)
{
    OBSRP_COPY(budget, to->picks, from->picks);
    OBSRP_COPY(budget, to->corners, from->corners);
    OBSRP_COPY(budget, to->tours, from->tours);
    OBSRP_COPY(budget, to->path_ends, from->path_ends);
    to->total = from->total;
    to->rounding = from->rounding;
    return OBSRP_OK;
}

void obsrp_record_clear(obsrp_record *record)
{
    obsrp_release(record->picks.data);
    obsrp_release(record->corners.data);
    obsrp_release(record->tours.data);
    obsrp_release(record->path_ends.data);
}

/* Whether an even walk or a stay from `from` to `to` passes `middle` at its time. */
static bool lies_between(const obsrp_site *site, const obsrp_recorded_corner *from,
                         const obsrp_recorded_corner *middle, double time, obsrp_point end)
{
    obsrp_point start = from->place;
    if (obsrp_same_place(start, end)) {
        return obsrp_same_place(start, middle->place);
    }
    if (obsrp_is_table(&site->warehouse) || (start.x != end.x && start.y != end.y) ||
        time == from->time) {
        return false;
    }
    double share = (middle->time - from->time) / (time - from->time);
    return fabs(start.x + share * (end.x - start.x) - middle->place.x) +
               fabs(start.y + share * (end.y - start.y) - middle->place.y) <
           SAME_PLACE;
}

int obsrp_record_corner(obsrp_record *record, obsrp_budget *budget, const obsrp_site *site,
                        int32_t picker, double time, const obsrp_point *place, bool is_interrupted)
{
    obsrp_recorded_corner corner = {time, {place->x, place->y}, picker};
    obsrp_path_end *end = &record->path_ends.data[picker];
    obsrp_recorded_corner *last = &record->corners.data[end->last];
    if (last->time == corner.time && obsrp_same_place(last->place, corner.place)) {
        end->before = is_interrupted ? end->before : -1;
        return OBSRP_OK;
    }
    /* All news stops all pickers, so a team's paths would grow with pickers times orders. */
    if (site->picker.count > 1 && end->before >= 0 &&
        lies_between(site, &record->corners.data[end->before], last, time, *place)) {
        *last = corner;
        end->before = is_interrupted ? end->before : -1;
        return OBSRP_OK;
    }
    *end = (obsrp_path_end){(int32_t)record->corners.count, is_interrupted ? end->last : -1};
    OBSRP_PUSH(budget, record->corners, corner);
    return OBSRP_OK;
}

/* Knuth's two-sum keeps what rounding drops, so the total equals that of Python's fsum. */
static void add_cost(obsrp_record *record, double cost)
{
    double sum = record->total + cost;
    double added = sum - record->total;
    record->rounding += (record->total - (sum - added)) + (cost - added);
    record->total = sum;
}

int obsrp_record_delivery(obsrp_record *record, obsrp_budget *budget, const obsrp_view *view,
                          int32_t picker)
{
    const obsrp_cart *cart = &view->team[picker].cart;
    for (int32_t order = 0; order < cart->num_orders; order++) {
        add_cost(record, obsrp_cost_at(obsrp_known_cost(view, &cart->orders[order]), view->time));
    }
    add_cost(record, obsrp_labour_cost(view, &view->team[picker]));
    obsrp_recorded_tour tour = {view->time, picker, (int32_t)record->picks.count,
                                (int32_t)record->corners.count};
    OBSRP_PUSH(budget, record->tours, tour);
    return OBSRP_OK;
}
