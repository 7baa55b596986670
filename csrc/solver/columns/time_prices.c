#include "solver/columns/time_prices.h"

/* The period that holds the time. After the last comes number `count`, which is free. */
static int32_t period_at(const obsrp_time_prices *prices, double time)
{
    int32_t low = 0;
    for (int32_t high = prices->count; low < high;) {
        int32_t middle = (low + high + 1) / 2;
        high = prices->from[middle] <= time ? high : middle - 1;
        low = prices->from[middle] <= time ? middle : low;
    }
    return low;
}

static double end_of(const obsrp_time_prices *prices, int32_t period)
{
    return period < prices->count ? prices->from[period + 1] : INFINITY;
}

double obsrp_price_of_time(const obsrp_time_prices *prices, double start, double end)
{
    double sum = 0;
    for (int32_t at = period_at(prices, start); at < prices->count && prices->from[at] < end;
         at++) {
        sum += prices->price[at] *
               (obsrp_min(end, prices->from[at + 1]) - obsrp_max(start, prices->from[at]));
    }
    return sum;
}

/* The orders' costs, which are linear from a given return until `end`. */
typedef struct {
    double cost, rate, end;
} linear_part;

static linear_part part_from(const obsrp_problem *problem, obsrp_priced_tour tour, double finish)
{
    linear_part part = {0, 0, INFINITY};
    for (int32_t index = 0; index < tour.count; index++) {
        const obsrp_order *order = &problem->orders[tour.orders[index]];
        bool is_late = order->due <= finish;
        part.cost += obsrp_completion_cost(order, finish);
        part.rate += order->cost.rate + (is_late ? order->cost.late_rate : 0);
        part.end = is_late ? part.end : obsrp_min(part.end, order->due);
    }
    double shortfall = tour.least_cost - part.cost;
    double caught_up = part.rate > 0 ? finish + shortfall / part.rate : INFINITY;
    bool is_flat = shortfall > 0 && caught_up > finish;
    return is_flat ? (linear_part){tour.least_cost, 0, obsrp_min(part.end, caught_up)} : part;
}

/* The charge is linear until the tour's start or return enters another period, or its orders' costs
 * bend. So only those returns are tried, until the costs alone exceed the least charge. */
obsrp_return obsrp_cheapest_return(const obsrp_time_prices *prices, const obsrp_problem *problem,
                                   obsrp_priced_tour tour)
{
    double walk = tour.timing.walk;
    double finish = obsrp_lower_finish(tour.timing, obsrp_max(problem->earliest, prices->from[0]));
    double time = obsrp_price_of_time(prices, finish - walk, finish);
    int32_t first = period_at(prices, finish - walk), last = period_at(prices, finish);
    linear_part part = part_from(problem, tour, finish);
    obsrp_return best = {finish, part.cost + time, 1};
    for (; first < prices->count && part.cost < best.charge; best.steps++) {
        double start_moves = end_of(prices, first) + walk, return_moves = end_of(prices, last);
        double next = obsrp_min(obsrp_min(start_moves, return_moves), part.end);
        time += (prices->price[last] - prices->price[first]) * (next - finish);
        part.cost += part.rate * (next - finish);
        finish = next;
        first += next == start_moves;
        last += next == return_moves;
        part = next == part.end ? part_from(problem, tour, finish) : part;
        if (part.cost + time < best.charge) {
            best.finish = finish;
            best.charge = part.cost + time;
        }
    }
    return best;
}
