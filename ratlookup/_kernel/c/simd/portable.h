/* The operations of vector.h, in the compiler's own vector types and in NEON. */
#pragma once

#include <math.h>

#include "lanes.h"

#ifdef HAVE_NEON_KERNEL
#include <arm_neon.h>

INLINE vec fused(vec a, vec b, vec c) { return vfmaq_f64(c, a, b); }
INLINE vec root(vec a) { return vsqrtq_f64(a); }
INLINE vec widen(const int16_t *from) { return (vec){from[0], from[1]}; }
INLINE bool all(mask m) { return vminvq_u32((uint32x4_t)m); }
INLINE vec sum_each(const vec *v) { return vpaddq_f64(v[0], v[1]); }
#else
INLINE vec fused(vec a, vec b, vec c) {
#if defined(FP_FAST_FMA) || defined(__FMA__)
    return (vec){fma(a[0], b[0], c[0]), fma(a[1], b[1], c[1])};
#else
    return a * b + c;
#endif
}
INLINE vec root(vec a) { return (vec){sqrt(a[0]), sqrt(a[1])}; }
INLINE vec widen(const int16_t *from) { return (vec){from[0], from[1]}; }
INLINE bool all(mask m) { return m[0] && m[1]; }
INLINE vec sum_each(const vec *v) { return (vec){v[0][0] + v[0][1], v[1][0] + v[1][1]}; }
#endif

/* A macro, since passing 32 bytes to a function has no settled convention without AVX. */
#if defined(HAVE_NEON_KERNEL) || defined(FP_FAST_FMAF) || defined(__FMA__)
#define FUSE_EIGHT(a, b, c)                               \
    ({                                                    \
        eight sum = c, factor = b;                        \
        UNROLLED_FOR (int lane = 0; lane < 8; lane++)     \
            sum[lane] = fmaf(a, factor[lane], sum[lane]); \
        sum;                                              \
    })
#else
#define FUSE_EIGHT(a, b, c) ((a) * (b) + (c))
#endif

/* NEON's own minimum and maximum treat NaN otherwise. */
INLINE vec lesser(vec a, vec b) { return choose(a < b, a, b); }
INLINE vec greater(vec a, vec b) { return choose(a > b, a, b); }
INLINE void transpose(vec *v) {
    vec first = {v[0][0], v[1][0]}, second = {v[0][1], v[1][1]};
    v[0] = first;
    v[1] = second;
}
INLINE void split_pairs(vec a, vec b, vec *even, vec *odd) {
    *even = (vec){a[0], b[0]};
    *odd = (vec){a[1], b[1]};
}
INLINE void join_pairs(vec even, vec odd, vec *a, vec *b) { split_pairs(even, odd, a, b); }
