/* Logarithm, exponential, sine, cosine and arctangent across lanes, each within about 2 ulp.
 * The polynomials are Taylor series, cut where the next term is below rounding. */
#pragma once

#include <float.h>
#include <math.h>

#include "vector.h"

/* Adding this rounds to an integer, and leaves that integer in the low bits. */
#define ROUNDER 0x1.8p52
/* Each leading part has enough trailing zeros for its product with an integer to be exact. */
#define LN2_HIGH 0x1.62e42fee00000p-1
#define LN2_LOW 0x1.a39ef35793c76p-33
#define PI_HIGH 0x1.921fb54400000p+1
#define PI_LOW 0x1.0b4611a626331p-33
#define PI 0x1.921fb54442d18p+1

#define POLYNOMIAL(x, series) polynomial(x, series, sizeof series / sizeof *series)

/* Horner's rule in x², once for the even and once for the odd powers: half the latency. */
INLINE vec polynomial(vec x, const double *series, int count) {
    vec square = x * x, part[2];
    part[(count - 1) % 2] = splat(series[count - 1]);
    part[count % 2] = splat(series[count - 2]);
    UNROLLED_FOR (int i = count - 3; i >= 0; i--)
        part[i % 2] = fused(part[i % 2], square, splat(series[i]));
    return fused(part[1], x, part[0]);
}

/* (atanh(s) / s - 1) / s² as a series in s², for |s| <= 0.21. With -s² it serves atan. */
static const double ATANH_SERIES[] = {1. / 3,  1. / 5,  1. / 7,  1. / 9,  1. / 11, 1. / 13,
                                      1. / 15, 1. / 17, 1. / 19, 1. / 21, 1. / 23};

/* Returns s, where total / base = 2^n (1 + s) / (1 - s). It takes one division, and never forms the
 * ratio, which might overflow. */
INLINE vec reduce_ratio(vec total, vec base, vec excess, vec *n) {
    bits shift = ((bits)total - (bits)base + (1ull << 51)) & (SIGN_BIT | EXPONENT_BITS);
    vec near = (vec)((bits)base + shift); /* base * 2^n, within 2^0.59 of total */
    *n = (vec)(((shift ^ SIGN_BIT) >> 52) | (bits)splat(0x1p52)) - (0x1p52 + 2048);
    return choose(*n == 0, excess, total - near) / (total + near);
}

INLINE vec log_of_reduced(vec s, vec n) {
    vec square = s * s, twice = s + s;
    vec tail = fused(twice * square, POLYNOMIAL(square, ATANH_SERIES), n * LN2_LOW);
    return fused(n, splat(LN2_HIGH), twice + tail);
}

/* log(total / base) for positive normal numbers, where excess = total - base is known better
 * than total is. */
INLINE vec log_ratio(vec total, vec base, vec excess) {
    vec n, s = reduce_ratio(total, base, excess, &n);
    return log_of_reduced(s, n);
}

INLINE vec log1p_ratio(vec excess, vec base) { return log_ratio(base + excess, base, excess); }

/* The same for arrays of whole vectors. Each division starts a turn before its series needs it. */
INLINE void log1p_ratios(size_t size, const double *excess, const double *base, double *result) {
    vec n, s = reduce_ratio(load(base) + load(excess), load(base), load(excess), &n);
    size_t i = LANES;
    for (; i < size; i += LANES) {
        vec above = load(excess + i), below = load(base + i), next_n;
        vec next_s = reduce_ratio(below + above, below, above, &next_n);
        store(result + i - LANES, log_of_reduced(s, n));
        s = next_s;
        n = next_n;
    }
    store(result + i - LANES, log_of_reduced(s, n));
}

/* A power of two that brings any positive double well inside the normal range. */
INLINE vec normaliser(vec a) {
    vec clamped = lesser(greater(a, splat(0x1p-1000)), splat(0x1p1000));
    return (vec)(0x7FE0000000000000u - ((bits)clamped & EXPONENT_BITS));
}

/* Returns exp(r) - 1, where x = n log 2 + r. */
INLINE vec expm1_reduced(vec x, vec *n) {
    static const double series[] = {1. / 2,       1. / 6,        1. / 24,        1. / 120,
                                    1. / 720,     1. / 5040,     1. / 40320,     1. / 362880,
                                    1. / 3628800, 1. / 39916800, 1. / 479001600, 1. / 6227020800};
    *n = fused(x, splat(1 / (LN2_HIGH + LN2_LOW)), splat(ROUNDER)) - ROUNDER;
    vec r = fused(*n, splat(-LN2_LOW), fused(*n, splat(-LN2_HIGH), x));
    return fused(r * r, POLYNOMIAL(r, series), r);
}

/* For whole n from -1022 to 1023; -1023 gives zero and 1024 infinity. */
INLINE vec power_of_two(vec n) { return (vec)((bits)(n + (ROUNDER + 1023)) << 52); }

/* exp(x) = (1 + fraction) 2^n. It is zero below -708.7, and infinite above 709.4. */
INLINE vec exponential_in_parts(vec x, vec *fraction, vec *n) {
    *fraction = expm1_reduced(lesser(splat(709.7), greater(splat(-709), x)), n);
    return (1 + *fraction) * power_of_two(*n);
}

INLINE vec exponential(vec x) {
    vec fraction, n;
    return exponential_in_parts(x, &fraction, &n);
}

/* Sine and cosine - 1 of r, where x = n pi + r; `flip` is the sign bit if n is odd.
 * The reduction errs by no more than the rounding of x itself. */
INLINE void sincos_reduced(vec x, vec *sine, vec *cosine_less_one, bits *flip) {
    static const double sine_series[] = {-1. / 6,
                                         1. / 120,
                                         -1. / 5040,
                                         1. / 362880,
                                         -1. / 39916800,
                                         1. / 6227020800,
                                         -1. / 1307674368000,
                                         1. / 355687428096000,
                                         -1. / 121645100408832e3,
                                         1. / 5109094217170944e4};
    static const double cosine_series[] = {-1. / 2,
                                           1. / 24,
                                           -1. / 720,
                                           1. / 40320,
                                           -1. / 3628800,
                                           1. / 479001600,
                                           -1. / 87178291200,
                                           1. / 20922789888000,
                                           -1. / 6402373705728e3,
                                           1. / 243290200817664e4};
    vec shifted = fused(x, splat(1 / PI), splat(ROUNDER)), n = shifted - ROUNDER;
    vec r = fused(n, splat(-PI_LOW), fused(n, splat(-PI_HIGH), x));
    r = lesser(splat(2), greater(splat(-2), r)); /* past 2^51, x has no digits of its angle */
    vec square = r * r;
    *sine = fused(r * square, POLYNOMIAL(square, sine_series), r);
    *cosine_less_one = square * POLYNOMIAL(square, cosine_series);
    *flip = (bits)shifted << 63;
}

/* atan2(y, x), for finite arguments that are not both zero. */
INLINE vec angle(vec y, vec x) {
    vec low = lesser(magnitude(x), magnitude(y)), high = greater(magnitude(x), magnitude(y));
    /* Turn back by the nearest of 0, pi/8 and pi/4, which leaves a tangent below 0.2. */
    mask past_first = low > 0.198912367379658 * high, past_second = low > 0.668178637919299 * high;
    vec turn = choose(past_second, splat(PI / 4), choose(past_first, splat(PI / 8), splat(0)));
    vec slope =
        choose(past_second, splat(1), choose(past_first, splat(0x1.a827999fcef32p-2), splat(0)));
    vec s = fused(-slope, high, low) / fused(slope, low, high), square = -s * s;
    vec result = turn + fused(s * square, POLYNOMIAL(square, ATANH_SERIES), s);
    result = choose(magnitude(y) > magnitude(x), PI / 2 - result, result);
    result = choose(x < 0, PI - result, result);
    return (vec)((bits)result | ((bits)y & SIGN_BIT));
}
