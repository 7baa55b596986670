#include "route/walks.h"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "model/bits.h"

static void measure_legs(obsrp_walks *walks, const obsrp_router *router)
{
    bool one_way = !obsrp_is_symmetric(&router->warehouse);
    for (int32_t to = 0; to < walks->count; to++) {
        obsrp_point place = walks->places[to];
        walks->onward[0][to] = obsrp_leg_time(router, place, router->warehouse.depot);
        walks->into[to][to] = 0;
        for (int32_t from = 0; from < to; from++) {
            walks->into[to][from] = obsrp_leg_time(router, walks->places[from], place);
            walks->into[from][to] = one_way ? obsrp_leg_time(router, place, walks->places[from])
                                            : walks->into[to][from];
        }
    }
}

/* Lowers two neighbouring entries of a row. Compilers do not find this form by themselves. */
static inline void relax_pair(double *row, const double *legs, double beyond)
{
#ifdef __SSE2__
    __m128d walks = _mm_add_pd(_mm_loadu_pd(legs), _mm_set1_pd(beyond));
    _mm_storeu_pd(row, _mm_min_pd(_mm_loadu_pd(row), walks));
#else
    row[0] = obsrp_min(row[0], legs[0] + beyond);
    row[1] = obsrp_min(row[1], legs[1] + beyond);
#endif
}

/* Entries for places inside a set are never read. Filling them too, in rows of a `width` that is
 * known at compile time, turns the inner loop into a few vector instructions. */
static inline void fill_table(obsrp_walks *walks, const size_t width)
{
    size_t all = ((size_t)1 << walks->count) - 1;
    for (size_t set = 1; set < all; set++) {
        double row[OBSRP_WALKS_STOPS];
        for (size_t from = 0; from < width; from++) {
            row[from] = INFINITY;
        }
        for (size_t rest = set; rest != 0; rest &= rest - 1) {
            size_t next = (size_t)obsrp_lowest_bit(rest);
            double beyond = walks->onward[set ^ (size_t)1 << next][next];
            for (size_t from = 0; from < width; from += 2) {
                relax_pair(row + from, walks->into[next] + from, beyond);
            }
        }
        for (size_t from = 0; from < width; from++) {
            walks->onward[set][from] = row[from];
        }
    }
}

void obsrp_measure_walks(obsrp_walks *walks, const obsrp_router *router)
{
    measure_legs(walks, router);
    if (walks->count <= 4) {
        fill_table(walks, 4);
    } else if (walks->count <= 6) {
        fill_table(walks, 6);
    } else if (walks->count <= 8) {
        fill_table(walks, 8);
    } else {
        fill_table(walks, OBSRP_WALKS_STOPS);
    }
}

void obsrp_trace_walk(const obsrp_walks *walks, const double *out, int32_t *sequence)
{
    uint32_t left = (1U << walks->count) - 1;
    for (int32_t position = 0; position < walks->count; position++) {
        double least = INFINITY;
        for (uint32_t rest = left; rest != 0; rest &= rest - 1) {
            int32_t next = obsrp_lowest_bit(rest);
            double leg = position == 0 ? out[next] : walks->into[next][sequence[position - 1]];
            double walk = leg + walks->onward[left ^ 1U << next][next];
            sequence[position] = walk < least ? next : sequence[position];
            least = obsrp_min(least, walk);
        }
        left ^= 1U << sequence[position];
    }
}
