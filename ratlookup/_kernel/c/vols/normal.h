/* The normal distribution, with relative accuracy in the far tails. N(-z) = density(z) / H(z), and
 * the hazard rate H(z) is H(0) + z (1 + a small rational function). */
#pragma once

#include "../simd/elementary.h"
#include "hazard_data.h"

/* The density has underflowed by here. */
#define FAR_Z 40.0
/* Densities are kept this many powers of two too large, so that only a result underflows. */
#define DENSITY_SHIFT 64
#define DENSITY_UNIT 0x1.9884533d43651p-66 /* 2^-DENSITY_SHIFT / sqrt(2 pi) */

/* The density at z + low_part in units of DENSITY_UNIT, for a low part of a rounding or so. */
INLINE vec scaled_density(vec z, vec low_part) {
    vec half = -0.5 * z, exponent = half * z, n;
    vec missed = fused(-z, low_part, fused(half, z, -exponent));
    vec fraction = expm1_reduced(greater(exponent, splat(-(1023 + DENSITY_SHIFT) * LN2_HIGH)), &n);
    return (1 + fused(1 + fraction, missed, fraction)) * power_of_two(n + DENSITY_SHIFT);
}

typedef struct {
    vec near, far; /* H(z) and H(z + step) */
    vec rise;      /* their difference, however small the step */
} Hazards;

/* For z >= LEAST_Z and step >= 0. Horner's rule at z leaves the coefficients of the polynomial's
 * divided difference, which a second rule sums at z + step. */
INLINE Hazards hazards(vec z, vec step) {
    vec u = z - LEAST_Z, beyond = u + step;
    vec top = splat(HAZARD_TOP[HAZARD_DEGREE]), bottom = splat(HAZARD_BOTTOM[HAZARD_DEGREE]);
    vec top_slope = top, bottom_slope = bottom;
    UNROLLED_FOR (int power = HAZARD_DEGREE - 1; power >= 0; power--) {
        top = fused(top, u, splat(HAZARD_TOP[power]));
        bottom = fused(bottom, u, splat(HAZARD_BOTTOM[power]));
        if (power > 0) {
            top_slope = fused(top_slope, beyond, top);
            bottom_slope = fused(bottom_slope, beyond, bottom);
        }
    }
    vec ratio = top / bottom, chord = 1 + ratio, near = fused(z, chord, splat(HAZARD_AT_ZERO));
    vec slope = fused(-ratio, bottom_slope, top_slope) / fused(step, bottom_slope, bottom);
    vec rise = step * fused(z + step, slope, chord);
    return (Hazards){near, near + rise, rise};
}
