/* A small seeded generator: SplitMix64, after Steele, Lea and Flood (2014). Copying the struct
 * copies the stream, which is how rollouts share their random numbers. */
#ifndef OBSRP_RANDOM_H
#define OBSRP_RANDOM_H

#include <math.h>
#include <stdint.h>

#include "model/budget.h"

typedef struct {
    uint64_t state;
} obsrp_random;

/* An episode's orders come from this stream of its seed. Anything else takes another number. */
#define OBSRP_STREAM_ORDERS 0

static inline uint64_t obsrp_random_bits(obsrp_random *random)
{
    random->state += UINT64_C(0x9e3779b97f4a7c15);
    return obsrp_scramble(random->state);
}

/* Neighbouring seeds, and the streams of one seed, start at unrelated points of the cycle. */
static inline obsrp_random obsrp_random_seeded(uint64_t seed, uint64_t stream)
{
    obsrp_random random = {seed};
    random.state = obsrp_random_bits(&random) ^ stream;
    random.state = obsrp_random_bits(&random);
    return random;
}

/* In [0, 1). */
static inline double obsrp_random_uniform(obsrp_random *random)
{
    return (double)(obsrp_random_bits(random) >> 11) * 0x1p-53;
}

/* From 0 to count - 1. */
static inline int32_t obsrp_random_below(obsrp_random *random, int32_t count)
{
    return (int32_t)(obsrp_random_uniform(random) * count);
}

/* With mean 1. */
static inline double obsrp_random_exponential(obsrp_random *random)
{
    return -log(1 - obsrp_random_uniform(random));
}

/* With mean 0 and variance 1, by Box and Muller's transform. */
static inline double obsrp_random_normal(obsrp_random *random)
{
    double radius = sqrt(2 * obsrp_random_exponential(random));
    return radius * cos(6.283185307179586 * obsrp_random_uniform(random));
}

#endif
