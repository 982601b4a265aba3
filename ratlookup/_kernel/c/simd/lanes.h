/* The vector types, and the operations that need no intrinsics. A source file chooses its
 * instruction set by defining LANES. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "arithmetic.h"

#ifndef LANES
#define LANES 2
#endif

#if LANES == 8
#define TARGET __attribute__((target("avx512f,avx512dq,avx2,fma")))
#elif LANES == 4
#define TARGET __attribute__((target("avx2,fma")))
#else
#define TARGET
#endif
#define STEP static TARGET
/* For what is called from many places, and would make the build slow if it were inlined. */
#define SHARED static __attribute__((noinline)) TARGET
#ifdef __SANITIZE_ADDRESS__ /* with a check on every copy of every access, compiling takes minutes \
                             */
#define INLINE static inline TARGET
#define UNROLLED_FOR for
#else
#define INLINE static inline __attribute__((always_inline)) TARGET
#define UNROLLED_FOR _Pragma("GCC unroll 16") for
#endif

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef float eight __attribute__((vector_size(32), aligned(4))); /* in single precision */
typedef uint64_t bits __attribute__((vector_size(8 * LANES)));
typedef int32_t indices __attribute__((vector_size(4 * LANES)));
typedef __typeof__((vec){0} < (vec){0}) mask;

#define SIGN_BIT 0x8000000000000000u
#define EXPONENT_BITS 0x7FF0000000000000u

INLINE vec splat(double value) { return value - (vec){0}; }
INLINE vec load(const double *from) {
    vec value;
    memcpy(&value, from, sizeof value);
    return value;
}
INLINE void store(double *to, vec value) { memcpy(to, &value, sizeof value); }
INLINE vec choose(mask m, vec a, vec b) { return (vec)((m & (mask)a) | (~m & (mask)b)); }
INLINE vec magnitude(vec a) { return (vec)((bits)a & ~SIGN_BIT); }

/* Zero if a is finite, else NaN. Summing these tests many values with one comparison. */
INLINE vec finite_test(vec a) { return a - a; }

/* These two touch only the `left` values that remain in an array. */
INLINE vec load_some(const double *from, size_t left) {
    if (left >= LANES) return load(from);
    vec value = splat(from[0]);
    for (size_t lane = 1; lane < left; lane++) value[lane] = from[lane];
    return value;
}
INLINE void store_some(double *to, vec value, size_t left) {
    if (left >= LANES) store(to, value);
    else
        UNROLLED_FOR (size_t lane = 0; lane < LANES - 1; lane++)
            if (lane < left) to[lane] = value[lane];
}
