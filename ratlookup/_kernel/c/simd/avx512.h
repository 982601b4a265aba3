/* The operations of vector.h, in AVX-512. */
#pragma once

#define LANES 8
#include "lanes.h"
#include "x86_intrinsics.h"

INLINE vec fused(vec a, vec b, vec c) { return _mm512_fmadd_pd(a, b, c); }
#define FUSE_EIGHT(a, b, c) ((eight)_mm256_fmadd_ps(_mm256_set1_ps(a), b, c))
INLINE vec root(vec a) { return _mm512_sqrt_pd(a); }
INLINE vec widen(const int16_t *from) {
    return _mm512_cvtepi64_pd(_mm512_cvtepi16_epi64(_mm_loadu_si128((const __m128i *)from)));
}
INLINE vec lesser(vec a, vec b) { return _mm512_min_pd(a, b); }
INLINE vec greater(vec a, vec b) { return _mm512_max_pd(a, b); }
INLINE bool all(mask m) { return _mm512_movepi64_mask((__m512i)m) == 255; }
INLINE vec add_halves(vec a, vec b) {
    return _mm512_mask_blend_pd(0xF0, a, b) + _mm512_shuffle_f64x2(a, b, 0x4E);
}
INLINE vec add_quarters(vec a, vec b) {
    return _mm512_shuffle_f64x2(a, b, 0x88) + _mm512_shuffle_f64x2(a, b, 0xDD);
}
INLINE vec sum_each(const vec *v) {
    vec even = add_quarters(add_halves(v[0], v[2]), add_halves(v[4], v[6]));
    vec odd = add_quarters(add_halves(v[1], v[3]), add_halves(v[5], v[7]));
    return _mm512_unpacklo_pd(even, odd) + _mm512_unpackhi_pd(even, odd);
}
INLINE void transpose(vec *v) {
    vec pairs[8], fours[8];
    UNROLLED_FOR (int i = 0; i < 8; i += 2) {
        pairs[i] = _mm512_unpacklo_pd(v[i], v[i + 1]);
        pairs[i + 1] = _mm512_unpackhi_pd(v[i], v[i + 1]);
    }
    UNROLLED_FOR (int half = 0; half < 8; half += 4)
        UNROLLED_FOR (int i = half; i < half + 2; i++) {
            fours[i] = _mm512_shuffle_f64x2(pairs[i], pairs[i + 2], 0x88);
            fours[i + 2] = _mm512_shuffle_f64x2(pairs[i], pairs[i + 2], 0xDD);
        }
    UNROLLED_FOR (int i = 0; i < 4; i++) {
        v[i] = _mm512_shuffle_f64x2(fours[i], fours[i + 4], 0x88);
        v[i + 4] = _mm512_shuffle_f64x2(fours[i], fours[i + 4], 0xDD);
    }
}
INLINE void split_pairs(vec a, vec b, vec *even, vec *odd) {
    *even = _mm512_permutex2var_pd(a, _mm512_setr_epi64(0, 2, 4, 6, 8, 10, 12, 14), b);
    *odd = _mm512_permutex2var_pd(a, _mm512_setr_epi64(1, 3, 5, 7, 9, 11, 13, 15), b);
}
INLINE void join_pairs(vec even, vec odd, vec *a, vec *b) {
    *a = _mm512_permutex2var_pd(even, _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11), odd);
    *b = _mm512_permutex2var_pd(even, _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15), odd);
}
