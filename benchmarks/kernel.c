/* Routes a second of the routing kernel, on Henn's warehouse: 10 aisles of 45 cells, and orders of
 * 5 to 25 items. benchmarks/backlogs.py builds and runs this. */
#include <stdio.h>
#include <time.h>

#include "demand/random.h"
#include "route/lanes.h"

#define ORDERS 96
#define IN_BATCH 3
#define SECONDS 1.0

static obsrp_stop stops[ORDERS * 25];
static int32_t first_stop[ORDERS + 1], orders[ORDERS];

static double cpu_seconds(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

static double time_lanes(obsrp_lanes *lanes, obsrp_lane_sweep sweep)
{
    double began = cpu_seconds(), routes = 0, lengths[ORDERS];
    while (sweep != NULL && cpu_seconds() < began + SECONDS) {
        for (int32_t turn = 0; turn < 200; turn++, routes += ORDERS) {
            sweep(lanes, orders, ORDERS, lengths);
        }
    }
    return routes / SECONDS;
}

static double time_plain_sweep(obsrp_router *router)
{
    double began = cpu_seconds(), routes = 0, length;
    while (cpu_seconds() < began + SECONDS) {
        for (int32_t order = 0; order + IN_BATCH < ORDERS; order++, routes++) {
            int32_t count = first_stop[order + IN_BATCH + 1] - first_stop[order];
            obsrp_trip trip = {router->warehouse.depot, count, stops + first_stop[order]};
            obsrp_sweep(router, &trip, &length, NULL);
        }
    }
    return routes / SECONDS;
}

int main(void)
{
    const double aisles[] = {0, 5, 10, 15, 20, 25, 30, 35, 40, 45}, cross_aisles[] = {0, 47};
    obsrp_warehouse warehouse = {
        .num_aisles = 10, .num_cross_aisles = 2, .aisles = aisles, .cross_aisles = cross_aisles};
    obsrp_random random = {0};
    for (int32_t order = 0, stop = 0; order < ORDERS; first_stop[++order] = stop) {
        orders[order] = order;
        for (int32_t left = 5 + obsrp_random_below(&random, 21); left > 0; left--) {
            double x = aisles[obsrp_random_below(&random, 10)];
            stops[stop++].place = (obsrp_point){x, 1.5 + obsrp_random_below(&random, 45)};
        }
    }
    obsrp_router *router = obsrp_router_new(&warehouse, 1);
    obsrp_lanes lanes;
    if (router == NULL || obsrp_lanes_init(&lanes, router, stops, first_stop, ORDERS) != 1) {
        return 1;
    }
    for (int32_t order = 0; order < IN_BATCH; order++) {
        obsrp_lanes_add(&lanes, order);
    }
    printf("%.0f %.0f %.0f\n", time_plain_sweep(router), time_lanes(&lanes, obsrp_scalar_sweep()),
           time_lanes(&lanes, obsrp_avx2_sweep()));
    obsrp_lanes_clear(&lanes);
    obsrp_router_free(router);
    return 0;
}
