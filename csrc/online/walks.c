#include "online/walks.h"

#include "model/bits.h"

static void measure_legs(obsrp_walks *walks, const obsrp_site *site)
{
    bool one_way = obsrp_is_table(&site->warehouse);
    for (int32_t to = 0; to < walks->count; to++) {
        obsrp_point place = walks->places[to];
        walks->onward[to] = obsrp_walk_home(site, place);
        walks->into[to][to] = 0;
        for (int32_t from = 0; from < to; from++) {
            walks->into[to][from] = obsrp_site_walk(site, walks->places[from], place);
            walks->into[from][to] =
                one_way ? obsrp_site_walk(site, place, walks->places[from]) : walks->into[to][from];
        }
    }
}

void obsrp_measure_walks(obsrp_walks *walks, const obsrp_site *site)
{
    measure_legs(walks, site);
    size_t count = (size_t)walks->count;
    for (size_t set = 1; set + 1 < (size_t)1 << count; set++) {
        /* Entries for places inside the set are never read. Filling them too keeps the inner
         * loop free of branches. */
        double *restrict row = walks->onward + set * count;
        for (size_t from = 0; from < count; from++) {
            row[from] = INFINITY;
        }
        for (size_t rest = set; rest != 0; rest &= rest - 1) {
            size_t next = (size_t)obsrp_lowest_bit(rest);
            double beyond = walks->onward[(set ^ (size_t)1 << next) * count + next];
            const double *restrict legs = walks->into[next];
            for (size_t from = 0; from < count; from++) {
                row[from] = obsrp_min(legs[from] + beyond, row[from]);
            }
        }
    }
}
