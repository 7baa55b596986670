/* The sweep in lanes, with and without AVX2, against the plain sweep, on random batches. */
#include <stdio.h>

#include "demand/random.h"
#include "route/lanes.h"

#define ORDERS 40
#define ITEMS 4
#define FLOORS 200

typedef struct {
    obsrp_router router;
    obsrp_lanes lanes;
    obsrp_stop stops[ORDERS * ITEMS];
    int32_t first_stop[ORDERS + 1], orders[ORDERS];
} floor_plan;

/* Every other floor has lengths with no common unit. */
static void draw_orders(floor_plan *self, obsrp_random *random, bool is_uneven)
{
    const obsrp_warehouse *warehouse = &self->router.warehouse;
    double top = warehouse->cross_aisles[warehouse->num_cross_aisles - 1];
    for (int32_t order = 0, stop = 0; order < ORDERS; self->first_stop[++order] = stop) {
        self->orders[order] = order;
        for (int32_t left = 1 + obsrp_random_below(random, ITEMS); left > 0; left--) {
            double x = warehouse->aisles[obsrp_random_below(random, warehouse->num_aisles)];
            double y = is_uneven ? top * obsrp_random_uniform(random)
                                 : obsrp_random_below(random, (int32_t)top + 1);
            self->stops[stop++] = (obsrp_stop){.place = {x, y}};
        }
    }
}

/* Of the first `count` orders, and one more. */
static double plain_length(floor_plan *self, int32_t count, int32_t order)
{
    obsrp_stop stops[(ORDERS + 1) * ITEMS];
    obsrp_trip trip = {self->router.warehouse.depot, 0, stops};
    for (int32_t index = 0; index <= count; index++) {
        const int32_t *range = self->first_stop + (index < count ? index : order);
        for (int32_t stop = range[0]; stop < range[1]; stop++) {
            stops[trip.num_stops++] = self->stops[stop];
        }
    }
    double length = -1;
    obsrp_sweep(&self->router, &trip, &length, NULL);
    return length;
}

static int count_faults(floor_plan *self, int32_t count)
{
    double fastest[ORDERS], portable[ORDERS];
    int faults = 0;
    obsrp_route_children(&self->lanes, self->orders, ORDERS, fastest);
    obsrp_scalar_sweep()(&self->lanes, self->orders, ORDERS, portable);
    for (int32_t order = 0; order < ORDERS; order++) {
        double shortfall = plain_length(self, count, order) - portable[order];
        faults += fastest[order] != portable[order] || shortfall < -1e-9 ||
                  shortfall > 2 * self->lanes.error + 1e-9;
    }
    return faults;
}

int main(void)
{
    const double aisles[] = {0, 3, 7, 10, 14, 20}, cross_aisles[] = {0, 12, 20, 31};
    obsrp_limits limits = {0};
    obsrp_budget budget = obsrp_budget_new(&limits, false);
    obsrp_random random = {0};
    int faults = 0;
    for (int32_t number = 0; number < FLOORS; number++) {
        int32_t rows = 2 + number % 3;
        obsrp_point depot = {obsrp_random_below(&random, 22),
                             cross_aisles[obsrp_random_below(&random, rows)]};
        if (number % 5 == 0) {
            depot.y = number % 4 ? -2.5 : cross_aisles[rows - 1] + 3;
        }
        obsrp_warehouse warehouse = {.num_aisles = 6,
                                     .num_cross_aisles = rows,
                                     .aisles = aisles,
                                     .cross_aisles = cross_aisles,
                                     .depot = depot};
        floor_plan self = {0};
        obsrp_router_init(&self.router, &warehouse, 1, &budget);
        draw_orders(&self, &random, number % 2);
        faults +=
            obsrp_lanes_init(&self.lanes, &self.router, self.stops, self.first_stop, ORDERS) != 1;
        for (int32_t count = 0; count < 6 && faults == 0; count++) {
            obsrp_lanes_undo(&self.lanes, obsrp_lanes_add(&self.lanes, ORDERS - 1 - count));
            faults += count_faults(&self, count);
            obsrp_lanes_add(&self.lanes, count);
        }
        obsrp_lanes_clear(&self.lanes);
        obsrp_router_clear(&self.router);
    }
    printf("%d faults in the sweeps, %s AVX2\n", faults, obsrp_avx2_sweep() ? "with" : "without");
    return faults != 0;
}
