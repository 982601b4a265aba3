/* The operations of vector.h, in AVX2 with FMA. */
#pragma once

#define LANES 4
#include "lanes.h"
#include "x86_intrinsics.h"

INLINE vec fused(vec a, vec b, vec c) { return _mm256_fmadd_pd(a, b, c); }
#define FUSE_EIGHT(a, b, c) ((eight)_mm256_fmadd_ps(_mm256_set1_ps(a), b, c))
INLINE vec root(vec a) { return _mm256_sqrt_pd(a); }
INLINE vec widen(const int16_t *from) {
    return _mm256_cvtepi32_pd(_mm_cvtepi16_epi32(_mm_loadl_epi64((const __m128i *)from)));
}
INLINE vec lesser(vec a, vec b) { return _mm256_min_pd(a, b); }
INLINE vec greater(vec a, vec b) { return _mm256_max_pd(a, b); }
INLINE bool all(mask m) { return _mm256_movemask_pd((vec)m) == 15; }
INLINE vec add_halves(vec a, vec b) {
    return _mm256_blend_pd(a, b, 0xC) + _mm256_permute2f128_pd(a, b, 0x21);
}
INLINE vec sum_each(const vec *v) {
    vec even = add_halves(v[0], v[2]), odd = add_halves(v[1], v[3]);
    return _mm256_unpacklo_pd(even, odd) + _mm256_unpackhi_pd(even, odd);
}
INLINE void transpose(vec *v) {
    vec pairs[4] = {_mm256_unpacklo_pd(v[0], v[1]), _mm256_unpackhi_pd(v[0], v[1]),
                    _mm256_unpacklo_pd(v[2], v[3]), _mm256_unpackhi_pd(v[2], v[3])};
    UNROLLED_FOR (int i = 0; i < 2; i++) {
        v[i] = _mm256_permute2f128_pd(pairs[i], pairs[i + 2], 0x20);
        v[i + 2] = _mm256_permute2f128_pd(pairs[i], pairs[i + 2], 0x31);
    }
}
INLINE void split_pairs(vec a, vec b, vec *even, vec *odd) {
    *even = _mm256_permute4x64_pd(_mm256_unpacklo_pd(a, b), 0xD8);
    *odd = _mm256_permute4x64_pd(_mm256_unpackhi_pd(a, b), 0xD8);
}
INLINE void join_pairs(vec even, vec odd, vec *a, vec *b) {
    even = _mm256_permute4x64_pd(even, 0xD8);
    odd = _mm256_permute4x64_pd(odd, 0xD8);
    *a = _mm256_unpacklo_pd(even, odd);
    *b = _mm256_unpackhi_pd(even, odd);
}
