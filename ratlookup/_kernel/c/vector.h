/* Vectors of LANES doubles. The including file adds the operations that need intrinsics:
 *   fused(a, b, c)   a * b + c
 *   root             square root
 *   lesser, greater  minimum and maximum, which give the second argument if either is NaN
 *   all              whether every lane of a mask is set
 *   widen            LANES 16-bit integers, from memory
 *   sum_each         the sums of LANES vectors, as one vector; each adds its upper half to its
 *                    lower half, again and again
 *   transpose        LANES vectors, in place
 *   split_pairs      from (re, im, re, im, ...) to a vector of each; join_pairs undoes it */
#include <string.h>

#ifndef TARGET
#define TARGET
#endif
#define STEP static TARGET
#ifdef __SANITIZE_ADDRESS__ /* with a check on every copy of every access, compiling takes minutes */
#define INLINE static inline TARGET
#define UNROLL
#else
#define INLINE static inline __attribute__((always_inline)) TARGET
#define UNROLL _Pragma("GCC unroll 16")
#endif

typedef double vec __attribute__((vector_size(8 * LANES)));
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

/* These two touch only the `left` values that remain in an array. */
INLINE vec load_some(const double *from, size_t left) {
    if (left >= LANES) return load(from);
    vec value = splat(from[0]);
    for (size_t lane = 1; lane < left; lane++) value[lane] = from[lane];
    return value;
}
INLINE void store_some(double *to, vec value, size_t left) {
    if (left >= LANES) store(to, value);
    else UNROLL for (size_t lane = 0; lane < LANES - 1; lane++) if (lane < left) to[lane] = value[lane];
}
