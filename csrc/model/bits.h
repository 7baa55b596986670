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

#endif
