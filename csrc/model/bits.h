/* Bit tricks that C11 lacks. */
#ifndef OBSRP_BITS_H
#define OBSRP_BITS_H

#include <stdint.h>

/* The position of the lowest set bit. There has to be one. */
static inline int32_t obsrp_lowest_bit(uint64_t bits)
{
#ifdef __GNUC__
    return __builtin_ctzll(bits);
#else
    int32_t position = 0;
    while (!(bits >> position & 1)) {
        position++;
    }
    return position;
#endif
}

/* Spreads the bits of a hash key (the finaliser of SplitMix64). */
static inline uint64_t obsrp_scramble(uint64_t key)
{
    key = (key ^ (key >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    key = (key ^ (key >> 27)) * UINT64_C(0x94d049bb133111eb);
    return key ^ (key >> 31);
}

#endif
