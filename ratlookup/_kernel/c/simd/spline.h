/* Uniform B-splines of degree 7. The SPAN neighbours of one point lie across PARTS vectors. */
#pragma once

#include "elementary.h"
#include "span.h"

#define PARTS (SPAN / LANES)

/* Splits a position into its interval and the fraction past it. Any position is safe, NaN too. */
INLINE vec locate(vec position, vec intervals, vec *fraction) {
    vec clamped = lesser(greater(position, splat(0.25)), intervals - 0.25);
    vec interval = (clamped - 0.5 + ROUNDER) - ROUNDER;
    *fraction = position - interval;
    return interval;
}

INLINE void store_indices(int32_t *to, vec whole) {
    indices converted = __builtin_convertvector(whole, indices);
    memcpy(to, &converted, sizeof converted);
}

/* One part of the SPAN weights at a fraction of an interval. */
INLINE vec spline_weights(const double *basis, int part, double fraction) {
    vec weight = load(basis + (SPAN - 1) * SPAN + part * LANES);
    UNROLLED_FOR (int power = SPAN - 2; power >= 0; power--)
        weight = fused(weight, splat(fraction), load(basis + power * SPAN + part * LANES));
    return weight;
}

/* Sums the SPAN terms of each of LANES points, in one order whatever LANES is:
 * ((t0 + t4) + (t2 + t6)) + ((t1 + t5) + (t3 + t7)). For the same bits on every processor, a
 * caller must not add across parts itself, not even by a fused multiply-add. */
INLINE vec sum_spans(vec terms[LANES][PARTS]) {
    vec folded[LANES];
    UNROLLED_FOR (int j = 0; j < LANES; j++) {
        vec part[PARTS];
        UNROLLED_FOR (int p = 0; p < PARTS; p++) part[p] = terms[j][p];
        UNROLLED_FOR (int half = PARTS / 2; half > 0; half /= 2)
            UNROLLED_FOR (int p = 0; p < half; p++) part[p] += part[p + half];
        folded[j] = part[0];
    }
    return sum_each(folded);
}
