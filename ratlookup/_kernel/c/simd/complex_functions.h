/* Complex arithmetic, with log1p, expm1 and sqrt: most of the work in a clock such as Heston's.
 * Infinities and extreme sizes are left to NumPy. */
#pragma once

#include "elementary.h"

typedef struct {
    vec re, im;
} cvec;

INLINE cvec plus(cvec a, cvec b) { return (cvec){a.re + b.re, a.im + b.im}; }
INLINE cvec scaled(cvec a, double factor) { return (cvec){a.re * factor, a.im * factor}; }
INLINE cvec affine(cvec a, double factor, double term) {
    return (cvec){fused(a.re, splat(factor), splat(term)), a.im * factor};
}
INLINE cvec product(cvec a, cvec b) {
    return (cvec){fused(a.re, b.re, -a.im * b.im), fused(a.re, b.im, a.im * b.re)};
}
INLINE cvec inverse(cvec a) {
    vec factor = 1 / fused(a.re, a.re, a.im * a.im);
    return (cvec){a.re * factor, -a.im * factor};
}
INLINE cvec either(mask m, cvec a, cvec b) {
    return (cvec){choose(m, a.re, b.re), choose(m, a.im, b.im)};
}

INLINE void load_complex(const double *from, size_t left, vec *real, vec *imaginary) {
    if (left >= LANES) {
        split_pairs(load(from), load(from + LANES), real, imaginary);
        return;
    }
    *real = splat(from[0]);
    *imaginary = splat(from[1]);
    for (size_t lane = 1; lane < left; lane++) {
        (*real)[lane] = from[2 * lane];
        (*imaginary)[lane] = from[2 * lane + 1];
    }
}

INLINE void store_complex(double *to, vec real, vec imaginary, size_t left) {
    vec first, second;
    join_pairs(real, imaginary, &first, &second);
    if (left >= LANES) {
        store(to, first);
        store(to + LANES, second);
        return;
    }
    store_some(to, first, 2 * left);
    if (2 * left > LANES) store_some(to + LANES, second, 2 * left - LANES);
}

/* Each of these replaces x + iy by the function's value, and returns the ordinary lanes. */

INLINE mask log1p_lanes(vec *x, vec *y) {
    vec shifted = *x + 1, square = fused(shifted, shifted, *y * *y);
    *x = 0.5 * log_ratio(square, splat(1), fused(*x, *x + 2, *y * *y));
    *y = angle(*y, shifted);
    return (square > 1e-290) & (square < 1e290);
}

INLINE mask expm1_lanes(vec *x, vec *y) {
    mask vanishes = *x < -40, ordinary = vanishes | ((*x < 700) & (magnitude(*y) < 1e6));
    vec n, sine, cosine, fraction = expm1_reduced(greater(*x, splat(-41)), &n);
    vec scale = power_of_two(n), growth = fused(scale, fraction, scale - 1);
    bits flip;
    ordinary &= finite_test(*y) == 0;
    sincos_reduced(*y, &sine, &cosine, &flip);
    cosine = choose((mask)((vec)(flip | (bits)splat(1)) < 0), -2 - cosine, cosine);
    vec size = choose(vanishes, splat(0), fused(scale, fraction, scale));
    *x = fused(size, cosine, growth);
    *y = size * (vec)((bits)sine ^ flip);
    return ordinary;
}

INLINE mask sqrt_lanes(vec *x, vec *y) {
    vec square = fused(*x, *x, *y * *y);
    vec larger = root(0.5 * (root(square) + magnitude(*x))), smaller = 0.5 * magnitude(*y) / larger;
    mask left = *x < 0;
    *x = choose(left, smaller, larger);
    *y = (vec)((bits)choose(left, larger, smaller) | ((bits)*y & SIGN_BIT));
    return (square > 1e-290) & (square < 1e290);
}

#define COMPLEX_FUNCTION(name)                                                \
    STEP bool complex_##name(size_t count, const double *z, double *result) { \
        mask ordinary = splat(0) == 0;                                        \
        for (size_t i = 0; i < count; i += LANES) {                           \
            vec x, y;                                                         \
            load_complex(z + 2 * i, count - i, &x, &y);                       \
            ordinary &= name##_lanes(&x, &y);                                 \
            store_complex(result + 2 * i, x, y, count - i);                   \
        }                                                                     \
        return all(ordinary);                                                 \
    }

COMPLEX_FUNCTION(log1p)
COMPLEX_FUNCTION(expm1)
COMPLEX_FUNCTION(sqrt)
