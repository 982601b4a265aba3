/* Exercise boundaries from the table: a spline in three coordinates gives the weights of a few
 * shapes. The spline is summed in single precision, which halves what it reads. */
#pragma once

#include "../simd/spline.h"
#include "puts.h"

enum { ANGLE, SIZE, WIDTH, AXES };

typedef eight ranks;
typedef float singles __attribute__((vector_size(4 * LANES)));

/* Where each put's boundary is in the table. Slopes are derivatives in log s. */
typedef struct {
    _Alignas(64) float weights[AXES][NEIGHBOURS][PUTS], weight_slopes[AXES][NEIGHBOURS][PUTS];
    int32_t corner[PUTS], patch[PUTS];
} Places;

typedef struct {
    _Alignas(64) double value[PUTS][RANKS], slope[PUTS][RANKS];
    int32_t patch[PUTS];
} Mixes;

INLINE void coordinates(vec a, vec b, vec s, vec last, vec *at, vec *slope) {
    vec drift = magnitude(a - b), beyond = DRIFT_PER_VOL * drift / s + DRIFT_PLAIN * drift;
    vec carry = a + beyond, fall = DRIFT_PER_VOL / (DRIFT_PER_VOL + DRIFT_PLAIN * s);
    vec quarter = root(root(a / carry)), factor = (1 + quarter) * (1 + quarter * quarter);
    mask falls = b > a;
    vec square = choose(falls, last, beyond) / choose(falls, last - MIDDLE_GAP * s, carry * factor);
    at[ANGLE] = choose(falls, -root(square), root(square));
    slope[ANGLE] = at[ANGLE] * choose(falls, 0.5 * (square - 1), -0.125 * quarter * factor * fall);
    vec held = greater(carry, splat(LEAST_CARRY));
    at[SIZE] = exponential(0.2 * log_ratio(held, splat(1), held - 1));
    slope[SIZE] = choose(carry > LEAST_CARRY, -0.2 * at[SIZE] * fall * beyond / carry, splat(0));
    at[WIDTH] = root(1 + 2 * s) - 1;
    slope[WIDTH] = s / (at[WIDTH] + 1);
}

INLINE void store_singles(float *to, vec value) {
    singles rounded = __builtin_convertvector(value, singles);
    memcpy(to, &rounded, sizeof rounded);
}

INLINE void find_places(const Boundaries *table, const Puts *puts, bool with_slopes, Places *to) {
    for (size_t i = 0; i < puts->size; i += LANES) {
        vec at[AXES], slope[AXES], patch = splat(0);
        coordinates(load(puts->a + i), load(puts->b + i), load(puts->s + i), load(puts->last + i),
                    at, slope);
        for (size_t p = 1; p < table->patch_count; p++)
            patch += choose(at[ANGLE] >= table->patches[p].least_angle, splat(1), splat(0));
        store_indices(to->patch + i, patch);

        double sizes = (double)table->sizes, widths = (double)table->widths;
        _Alignas(64) double own[4][LANES];
        UNROLLED_FOR (int lane = 0; lane < LANES; lane++) {
            BoundaryPatch its = table->patches[to->patch[i + lane]];
            own[0][lane] = its.least_angle, own[1][lane] = its.per_angle;
            own[2][lane] = its.intervals, own[3][lane] = its.first_row;
        }
        vec least[] = {load(own[0]), splat(table->least_size), splat(0)}, corner = load(own[3]);
        vec per_unit[] = {load(own[1]), splat(table->per_size), splat(table->per_width)};
        vec intervals[] = {load(own[2]), splat(sizes - (NEIGHBOURS - 1)),
                           splat(widths - (NEIGHBOURS - 1))};
        double next_length[] = {sizes, widths, RANKS};
        UNROLLED_FOR (int axis = 0; axis < AXES; axis++) {
            vec fraction, position = (at[axis] - least[axis]) * per_unit[axis];
            corner = (corner + locate(position, intervals[axis], &fraction)) * next_length[axis];
            for (int j = 0; j < NEIGHBOURS; j++) {
                const double *series = table->basis + j;
                vec weight = splat(series[(NEIGHBOURS - 1) * NEIGHBOURS]), change = splat(0);
                UNROLLED_FOR (int power = NEIGHBOURS - 2; power >= 0; power--) {
                    change = fused(change, fraction, weight);
                    weight = fused(weight, fraction, splat(series[power * NEIGHBOURS]));
                }
                store_singles(to->weights[axis][j] + i, weight);
                if (with_slopes)
                    store_singles(to->weight_slopes[axis][j] + i,
                                  change * (slope[axis] * per_unit[axis]));
            }
        }
        store_indices(to->corner + i, corner);
    }
}

/* Sums differences from the middle neighbour, whose roundings are the smaller. */
INLINE void mix_ranks(const Boundaries *table, const Places *places, size_t i, size_t next,
                      bool with_slopes, Mixes *to) {
    const ranks *corner = (const ranks *)(table->controls + places->corner[i]);
    const ranks *ahead = (const ranks *)(table->controls + places->corner[next]);
    size_t size_stride = table->widths, angle_stride = table->sizes * size_stride;
    ranks middle = corner[(NEIGHBOURS / 2) * (angle_stride + size_stride + 1)];
    ranks value = {0}, slope = {0};
    const float (*weights)[NEIGHBOURS][PUTS] = places->weights;
    const float (*changes)[NEIGHBOURS][PUTS] = places->weight_slopes;
    for (int j = 0; j < NEIGHBOURS; j++) {
        ranks plane = {0}, plane_slope = {0};
        UNROLLED_FOR (int k = 0; k < NEIGHBOURS; k++) {
            size_t offset = j * angle_stride + k * size_stride;
            UNROLLED_FOR (int l = 0; l <= NEIGHBOURS; l += 2)
                __builtin_prefetch(ahead + offset + (l < NEIGHBOURS ? l : l - 1));
            ranks point = corner[offset] - middle;
            ranks line = weights[WIDTH][0][i] * point, line_slope = {0};
            if (with_slopes) line_slope = changes[WIDTH][0][i] * point;
            UNROLLED_FOR (int l = 1; l < NEIGHBOURS; l++) {
                point = corner[offset + l] - middle;
                line = FUSE_EIGHT(weights[WIDTH][l][i], point, line);
                if (with_slopes) line_slope = FUSE_EIGHT(changes[WIDTH][l][i], point, line_slope);
            }
            plane = FUSE_EIGHT(weights[SIZE][k][i], line, plane);
            if (with_slopes)
                plane_slope +=
                    FUSE_EIGHT(changes[SIZE][k][i], line, weights[SIZE][k][i] * line_slope);
        }
        value += weights[ANGLE][j][i] * plane;
        if (with_slopes) slope += weights[ANGLE][j][i] * plane_slope + changes[ANGLE][j][i] * plane;
    }
    UNROLLED_FOR (int rank = 0; rank < RANKS; rank++) {
        to->value[i][rank] = (double)middle[rank] + (double)value[rank];
        if (with_slopes) to->slope[i][rank] = slope[rank];
    }
    to->patch[i] = places->patch[i];
}

INLINE void find_mixes(const Boundaries *table, const Puts *puts, bool with_slopes, Mixes *to) {
    Places places;
    find_places(table, puts, with_slopes, &places);
    for (size_t i = 0; i < puts->size; i++)
        mix_ranks(table, &places, i, i + 1 < puts->size ? i + 1 : i, with_slopes, to);
}

SHARED void mix_values(const Boundaries *table, const Puts *puts, Mixes *to) {
    find_mixes(table, puts, false, to);
}

SHARED void mix_values_and_slopes(const Boundaries *table, const Puts *puts, Mixes *to) {
    find_mixes(table, puts, true, to);
}

/* (y0 - y) / s at each node, for put i; and dy/ds, unless `shift` is NULL. */
INLINE void find_depths(const Boundaries *table, const Mixes *mixes, size_t i, double *depth,
                        double *shift) {
    size_t nodes = table->nodes;
    const double *shapes = table->shapes + (size_t)mixes->patch[i] * (1 + RANKS) * nodes;
    for (size_t n = 0; n < nodes; n += LANES) {
        vec fourth_root = load(shapes + n), rise = splat(0);
        UNROLLED_FOR (int rank = 0; rank < RANKS; rank++) {
            vec shape = load(shapes + (rank + 1) * nodes + n);
            fourth_root = fused(splat(mixes->value[i][rank]), shape, fourth_root);
            if (shift) rise = fused(splat(mixes->slope[i][rank]), shape, rise);
        }
        vec cube = (load(table->root_u + n) * fourth_root) * (fourth_root * fourth_root);
        store(depth + n, cube * fourth_root);
        if (shift) store(shift + n, -cube * fused(rise, splat(4), fourth_root));
    }
}
