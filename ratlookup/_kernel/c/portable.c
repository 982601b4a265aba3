/* The kernel for any processor: two lanes, in the compiler's own vector types. */
#include <math.h>

#include "kernel.h"

#define LANES 2
#include "vector.h"

INLINE vec fused(vec a, vec b, vec c) {
#ifdef FP_FAST_FMA
    return (vec){fma(a[0], b[0], c[0]), fma(a[1], b[1], c[1])};
#else
    return a * b + c;
#endif
}
INLINE vec root(vec a) { return (vec){sqrt(a[0]), sqrt(a[1])}; }
INLINE vec lesser(vec a, vec b) { return choose(a < b, a, b); }
INLINE vec greater(vec a, vec b) { return choose(a > b, a, b); }
INLINE bool all(mask m) { return m[0] && m[1]; }
INLINE vec sum_each(const vec *v) { return (vec){v[0][0] + v[0][1], v[1][0] + v[1][1]}; }
INLINE void split_pairs(vec a, vec b, vec *even, vec *odd) {
    *even = (vec){a[0], b[0]};
    *odd = (vec){a[1], b[1]};
}
INLINE void join_pairs(vec even, vec odd, vec *a, vec *b) { split_pairs(even, odd, a, b); }

#include "steps.h"

const Kernel portable_kernel = KERNEL_NAMED("portable");
