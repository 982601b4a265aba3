/* A few results that a kernel must reproduce before it is used. They need no table. */
#pragma once

#include "simd/elementary.h"

/* A number that the compiler cannot see, so that the arithmetic on it is done at run time. */
INLINE vec unseen(double value) {
    volatile double hidden = value;
    return splat(hidden);
}

/* These compare integers, since comparisons of doubles are among the things in doubt. */
INLINE uint64_t bits_of(vec value) {
    volatile uint64_t hidden = ((bits)value)[LANES - 1];
    return hidden;
}
INLINE bool is_within(uint64_t ulps, vec found, double known) {
    return bits_of(found) - bits_of(splat(known)) + ulps <= 2 * ulps;
}
INLINE bool is_not_a_number(vec found) { return (bits_of(found) & ~SIGN_BIT) > EXPONENT_BITS; }

INLINE bool operations_are_exact(void) {
    vec nan = unseen(0) / unseen(0), infinity = unseen(1) / unseen(0), one = unseen(1);
    return is_within(0, (unseen(2.75) + ROUNDER) - ROUNDER, 3) && /* not reassociated */
           is_within(0, (unseen(2.25) + ROUNDER) - ROUNDER, 2) && /* rounded to nearest */
           is_within(0, unseen(0.1) * unseen(10) - one, 0) &&     /* not fused */
           is_within(0, unseen(5) / 3, 0x1.aaaaaaaaaaaabp0) &&    /* not by a reciprocal */
           is_within(0, root(unseen(3)), 0x1.bb67ae8584caap0) &&  /* not estimated */
           bits_of(-unseen(0) + 0.0) == 0 &&                      /* zero has a sign */
           is_not_a_number(finite_test(infinity)) &&              /* infinity exists */
           is_within(0, choose(nan == nan, splat(2), one), 1) &&  /* and so does NaN */
           is_within(0, lesser(nan, one), 1) && is_not_a_number(greater(one, nan));
}

/* Twice what the elementary functions are good for; a broken one misses by far more. */
#define KNOWN_ULPS 4

STEP bool known_values_hold(void) {
    vec sine, cosine_less_one;
    bits flip;
    sincos_reduced(unseen(100), &sine, &cosine_less_one, &flip);
    return operations_are_exact() &&
           is_within(KNOWN_ULPS, exponential(unseen(-20.25)), 1.6052280551856116e-09) &&
           is_within(KNOWN_ULPS, log1p_ratio(unseen(0x1p-40), unseen(3)), 3.031649005909301e-13) &&
           is_within(KNOWN_ULPS, log1p_ratio(unseen(1000), unseen(3)), 5.812138499293826) &&
           is_within(KNOWN_ULPS, sine, -0.5063656411097588);
}
