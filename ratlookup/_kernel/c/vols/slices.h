/* From k and y to vol * sqrt(T): change coordinates, evaluate rational slices, and blend them by a
 * spline. docs/format.md defines k, y, eta, a, s, z, t and h. */
#pragma once

#include "../batch/blocks.h"
#include "../simd/spline.h"
#include "steps.h"

typedef struct {
    _Alignas(64) double k[BLOCK], y[BLOCK], eta[BLOCK], variable[BLOCK], fraction[BLOCK];
    double factor[BLOCK];
    int32_t offset[BLOCK]; /* of the first of its slices, among the coefficients */
} SliceBlock;

/* Returns the number of a's segment, and its distance from that segment's midpoint. */
INLINE vec find_segment(vec a, bits leading_bits, double per_doubling, vec *variable) {
    bits start = (bits)(a + SEGMENT_SHIFT) & leading_bits;
    *variable = a - ((vec)(start | (~leading_bits + 1) >> 1) - SEGMENT_SHIFT);
    /* Read as a fixed-point number, the bits of a double count doublings, and parts of them. */
    vec doublings = (vec)((start - (bits)splat(SEGMENT_SHIFT)) >> 12 | (bits)splat(0x1p12));
    return fused(doublings, splat(per_doubling), splat(-0x1p12 * per_doubling));
}

INLINE void change_coordinates(VolSpline spline, bool is_segmented, size_t size, SliceBlock *b) {
    bits leading_bits = {0};
    if (is_segmented) leading_bits -= (UINT64_C(1) << 52) / (unsigned)spline.segments_per_doubling;
    double window_size = (double)(spline.powers * 2 * (is_segmented ? WIDE_WINDOW : SPAN));
    double segment_size = window_size * (double)spline.windows;
    double last_segment = (double)spline.segments - 1;
    for (size_t i = 0; i < size; i += LANES) {
        vec k = load(b->k + i), eta = load(b->eta + i), fraction, variable, offset;
        vec a = choose(k > 0, k / eta, load(b->y + i));
        vec inverse_s = root(fused(eta, splat(0.25), splat(1))), factor = a * inverse_s;
        vec t = (inverse_s - 1) * (1 / inverse_s + spline.tail_tilt);
        vec interval = locate(t * spline.slices_per_t, splat(spline.intervals), &fraction);
        if (is_segmented) {
            vec segment = find_segment(a, leading_bits, spline.segments_per_doubling, &variable);
            /* Each window serves SPAN intervals, so this rounds interval / SPAN down. */
            vec window =
                fused(interval - (SPAN - 1) / 2., splat(1. / SPAN), splat(ROUNDER)) - ROUNDER;
            offset = fused(window, splat(window_size - SPAN), interval);
            offset = fused(lesser(segment, splat(last_segment)), splat(segment_size), offset);
        } else {
            vec z = 1 / root(fused(a, splat(1. / 3), splat(1)));
            variable = z - spline.centre;
            factor *= z;
            offset = interval * window_size;
        }
        store_indices(b->offset + i, offset);
        store(b->fraction + i, fraction);
        store(b->variable + i, variable);
        store(b->factor + i, factor);
    }
}

/* Options evaluated side by side, which makes eight independent chains of multiply-adds. */
#define ABREAST (LANES / 2)

/* The SPAN slices of ABREAST options, as values[part * LANES + option]. A segmented table, which
 * has wide windows, has 1 as the constant of each denominator. */
INLINE void evaluate_slices(const double *coefficients, size_t powers, size_t width,
                            const SliceBlock *b, size_t first, vec *values) {
    vec top[ABREAST][PARTS], bottom[ABREAST][PARTS];
    const double *at[ABREAST];
    UNROLLED_FOR (int j = 0; j < ABREAST; j++) {
        at[j] = coefficients + (powers - 1) * 2 * width + b->offset[first + j];
        UNROLLED_FOR (int p = 0; p < PARTS; p++) {
            top[j][p] = load(at[j] + p * LANES);
            bottom[j][p] = load(at[j] + p * LANES + width);
        }
    }
#pragma GCC unroll 5
    for (size_t power = 1; power < powers; power++)
        UNROLLED_FOR (int j = 0; j < ABREAST; j++) {
            vec variable = splat(b->variable[first + j]);
            at[j] -= 2 * width;
            bool is_one = width == WIDE_WINDOW && power == powers - 1;
            UNROLLED_FOR (int p = 0; p < PARTS; p++) {
                vec below = is_one ? splat(1) : load(at[j] + p * LANES + width);
                top[j][p] = fused(top[j][p], variable, load(at[j] + p * LANES));
                bottom[j][p] = fused(bottom[j][p], variable, below);
            }
        }
    UNROLLED_FOR (int j = 0; j < ABREAST; j++)
        UNROLLED_FOR (int p = 0; p < PARTS; p++) values[p * LANES + j] = top[j][p] / bottom[j][p];
}

/* The spline through each lane's control values c. Mirrored neighbours share the even and odd parts
 * of their weights, and the weights multiply only small differences, so their rounding is lost. */
INLINE vec blend_slices(const double *basis, const vec *c, vec fraction) {
    enum { HALF = SPAN / 2 };
    vec from_middle = fraction - 0.5, square = from_middle * from_middle;
    vec even_sum = 0.5 * (c[HALF] - c[HALF - 1]), odd_sum = {0};
    UNROLLED_FOR (int j = 0; j < HALF; j++) {
        vec even = splat(basis[(SPAN - 2) * SPAN + j]), odd = splat(basis[(SPAN - 1) * SPAN + j]);
        UNROLLED_FOR (int power = SPAN - 4; power >= 0; power -= 2) {
            even = fused(even, square, splat(basis[power * SPAN + j]));
            odd = fused(odd, square, splat(basis[(power + 1) * SPAN + j]));
        }
        vec mirrored = c[SPAN - 1 - j];
        odd_sum = fused(odd, c[j] - mirrored, odd_sum);
        if (j < HALF - 1)
            even_sum = fused(even, (c[j] - c[HALF - 1]) + (mirrored - c[HALF]), even_sum);
    }
    return c[HALF - 1] + fused(from_middle, odd_sum, even_sum);
}

/* Multiplies each factor by h, which makes it vol * sqrt(T). */
INLINE void look_up(const VolSpline *spline, size_t powers, size_t width, Terms in, SliceBlock *b) {
    const double *coefficients = spline->coefficients, *basis = spline->basis;
    for (size_t i = 0; i < in.size; i += LANES) {
        vec slices[SPAN];
        prefetch_next_block(in, i);
        evaluate_slices(coefficients, powers, width, b, i, slices);
        if (i + ABREAST < in.size)
            evaluate_slices(coefficients, powers, width, b, i + ABREAST, slices + ABREAST);
        else /* these lanes hold no rows */
            UNROLLED_FOR (int j = 0; j < SPAN; j++)
                if (j % LANES >= ABREAST) slices[j] = slices[0];
        UNROLLED_FOR (int p = 0; p < PARTS; p++) transpose(slices + p * LANES);
        store(b->factor + i,
              load(b->factor + i) * blend_slices(basis, slices, load(b->fraction + i)));
    }
}

/* The default table's count of powers, for which the loop over them is unrolled. */
#define USUAL_POWERS 6

/* Leaves vol * sqrt(T) in `factor`. Constant arguments give each layout loops of its own. */
INLINE void total_vols(const VolSpline *spline, Terms in, SliceBlock *b) {
    log1p_ratios(in.size, b->k, b->y, b->eta);
    if (!spline->segments_per_doubling) {
        change_coordinates(*spline, false, in.size, b);
        look_up(spline, spline->powers, SPAN, in, b);
        return;
    }
    change_coordinates(*spline, true, in.size, b);
    if (spline->powers == USUAL_POWERS) look_up(spline, USUAL_POWERS, WIDE_WINDOW, in, b);
    else look_up(spline, spline->powers, WIDE_WINDOW, in, b);
}
