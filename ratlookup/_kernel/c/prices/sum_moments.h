/* Sum Laplace moments against a patch's weights, and interpolate the sums in x.
 * Only the blocks of rows that some option needs are contracted, for the curves that need them. */
#pragma once

#include <stdlib.h>

#include "../simd/spline.h"
#include "steps.h"

/* The one contraction: sums[j] = the sum over k < count of factors[j][k] * weights[k], which are
 * SPAN wide. It adds in the order of k, so that the number of lanes changes no bit. */
INLINE void contract(const double *weights, const double *const *factors, size_t count,
                     double *const *sums) {
    vec sum[LANES][PARTS] = {0};
    for (size_t k = 0; k < count; k++, weights += SPAN)
        UNROLLED_FOR (int j = 0; j < LANES; j++)
            UNROLLED_FOR (int p = 0; p < PARTS; p++)
                sum[j][p] = fused(load(weights + p * LANES), splat(factors[j][k]), sum[j][p]);
    UNROLLED_FOR (int j = 0; j < LANES; j++)
        UNROLLED_FOR (int p = 0; p < PARTS; p++) store(sums[j] + p * LANES, sum[j][p]);
}

typedef struct {
    double *weights;   /* [part][SPAN], for one block at this mu */
    double *at_nodes;  /* the same for the parts of the moments, where `weights` is for ranks */
    double *curves;    /* [curve][row] */
    double *chebyshev; /* [term] */
    double *fractions; /* [option]; NaN beyond the patch's reach */
    int32_t *offsets;  /* [option], into curves */
    int32_t *live;     /* [curve]: the parts of its moments past this many are 0 */
    int32_t *wanting;  /* the curves that need the block at hand */
    uint8_t *needed;   /* [curve][block] */
    void *memory;
} Workspace;

INLINE bool make_workspace(const Weights *weights, const Moments *moments, size_t options,
                           Workspace *w) {
    size_t cells = moments->curves * weights->blocks, padded = options + LANES;
    size_t doubles =
        (weights->parts + 2 * moments->width + cells) * SPAN + weights->series.terms + padded;
    char *memory = w->memory =
        malloc(64 + 8 * doubles + 4 * (padded + 2 * moments->curves + LANES) + cells);
    if (!memory) return false;
    w->weights = (double *)(memory + (-(uintptr_t)memory & 63));
    w->at_nodes = w->weights + weights->parts * SPAN;
    w->curves = w->at_nodes + 2 * moments->width * SPAN;
    w->chebyshev = w->curves + cells * SPAN;
    w->fractions = w->chebyshev + weights->series.terms;
    w->offsets = (int32_t *)(w->fractions + padded);
    w->live = w->offsets + padded;
    w->wanting = w->live + moments->curves;
    w->needed = memset(w->wanting + moments->curves + LANES, 0, cells);

    for (size_t curve = 0; curve < moments->curves; curve++) {
        const double *parts = moments->values + 2 * curve * moments->width;
        size_t live = 2 * moments->width;
        while (live >= LANES && all(load(parts + live - LANES) == 0)) live -= LANES;
        w->live[curve] = (int32_t)live;
    }
    return true;
}

INLINE vec shifted_x(const Positions *at, size_t i) {
    vec x = load_some(at->x + i, at->count - i), shift = splat(0);
    if (!at->shifts) return x;
    if (at->count - i >= LANES)
        UNROLLED_FOR (int lane = 0; lane < LANES; lane++)
            shift[lane] = at->shifts[at->curve[i + lane]];
    else
        for (size_t lane = 0; lane < at->count - i; lane++)
            shift[lane] = at->shifts[at->curve[i + lane]];
    return x + shift;
}

#define SIDE(field) choose(x < 0, splat(patch->negative.field), splat(patch->positive.field))

INLINE void locate_rows(const Patch *patch, const Positions *at, Workspace *w) {
    for (size_t i = 0; i < at->count; i += LANES) {
        vec x = shifted_x(at, i), half = root(magnitude(x)), fraction;
        vec position = fused(SIDE(eighth), root(root(half)), fused(SIDE(half), half, -SIDE(start)));
        store_indices(w->offsets + i,
                      locate(position, SIDE(intervals), &fraction) + SIDE(first_row));
        store(w->fractions + i, choose(magnitude(x) <= patch->reach, fraction, splat(NAN)));
    }
    const uint32_t rows = (uint32_t)patch->weights.blocks * SPAN;
    const int32_t *curve = at->curve;
    const size_t count = at->count;
    int32_t *restrict offsets = w->offsets;
    uint8_t *restrict needed = w->needed;
    for (size_t i = 0; i < count; i++) {
        uint32_t offset = (uint32_t)offsets[i] + (uint32_t)curve[i] * rows;
        needed[offset / SPAN] = needed[(offset + SPAN - 1) / SPAN] = 1;
        offsets[i] = (int32_t)offset;
    }
    for (size_t i = count; i % LANES; i++) offsets[i] = offsets[0];
}

/* The digits outgrow the cache, and the processor does not fetch them across a page by itself. */
#define DIGITS_PER_LINE 32
#define BYTES_AHEAD 1024

/* Sums one block's series at this mu into the workspace, and returns how many ranks it has. */
INLINE size_t contract_mu(const Weights *weights, size_t block, Workspace *w) {
    const Series *series = &weights->series;
    const int32_t *counts = series->counts + block * series->terms * PLACES;
    size_t at = (size_t)series->starts[block], ranks = 0;
    double *restrict sums = w->weights;
    for (size_t term = 0; term < series->terms; term++) {
        double factor = w->chebyshev[term];
        for (size_t place = 0; place < PLACES; place++, factor *= 65536) {
            size_t count = (size_t)*counts++, i = 0;
            if (!count) continue;
            if (count > weights->parts || at > series->spans || count > series->spans - at)
                return 0;
            if (count > ranks)
                memset(sums + ranks * SPAN, 0, (count - ranks) * SPAN * sizeof *sums);
            ranks = count > ranks ? count : ranks;
            const int16_t *digits = series->digits + at * SPAN;
            for (; i + DIGITS_PER_LINE <= count * SPAN; i += DIGITS_PER_LINE) {
                __builtin_prefetch((const void *)((uintptr_t)(digits + i) + BYTES_AHEAD));
                UNROLLED_FOR (size_t j = 0; j < DIGITS_PER_LINE; j += LANES)
                    store(sums + i + j,
                          fused(widen(digits + i + j), splat(factor), load(sums + i + j)));
            }
            for (; i < count * SPAN; i += LANES)
                store(sums + i, fused(widen(digits + i), splat(factor), load(sums + i)));
            at += count;
        }
    }
    return ranks;
}

/* Turns a block's weights of ranks into weights of the moments' parts. */
INLINE void project_weights(const Patch *patch, size_t ranks, size_t parts, Workspace *w) {
    for (size_t first = 0; first < parts; first += LANES) {
        const double *factors[LANES];
        double *sums[LANES];
        UNROLLED_FOR (size_t j = 0; j < LANES; j++) {
            size_t part = first + j < parts ? first + j : first;
            factors[j] = patch->by_part + part * patch->weights.parts;
            sums[j] = w->at_nodes + part * SPAN;
        }
        contract(w->weights, factors, ranks, sums);
    }
}

INLINE size_t most_live(const Workspace *w, const int32_t *curves, size_t count) {
    int32_t live = 0;
    for (size_t i = 0; i < count; i++) live = w->live[curves[i]] > live ? w->live[curves[i]] : live;
    return (size_t)live;
}

SHARED void fill_curves(const Weights *weights, const Patch *to_nodes, double mu_position,
                        const Moments *moments, Workspace *w) {
    for (size_t term = 0; term < weights->series.terms; term++)
        w->chebyshev[term] =
            term == 0   ? 1
            : term == 1 ? mu_position
                        : 2 * mu_position * w->chebyshev[term - 1] - w->chebyshev[term - 2];
    for (size_t block = 0; block < weights->blocks; block++) {
        size_t wanted = 0;
        for (size_t curve = 0; curve < moments->curves; curve++) {
            w->wanting[wanted] = (int32_t)curve;
            wanted += w->needed[curve * weights->blocks + block];
        }
        if (!wanted) continue;
        const double *rows =
            weights->values ? weights->values + block * weights->parts * SPAN : w->weights;
        size_t parts = weights->values ? weights->parts : contract_mu(weights, block, w);
        if (to_nodes) {
            project_weights(to_nodes, parts, 2 * moments->width, w);
            rows = w->at_nodes, parts = 2 * moments->width;
        }
        for (; wanted % LANES; wanted++) w->wanting[wanted] = w->wanting[wanted - 1];
        for (const int32_t *curves = w->wanting; curves < w->wanting + wanted; curves += LANES) {
            const double *factors[LANES];
            double *sums[LANES];
            UNROLLED_FOR (int j = 0; j < LANES; j++) {
                factors[j] = moments->values + 2 * (size_t)curves[j] * moments->width;
                sums[j] = w->curves + ((size_t)curves[j] * weights->blocks + block) * SPAN;
            }
            size_t live = most_live(w, curves, LANES);
            contract(rows, factors, live < parts ? live : parts, sums);
        }
    }
}

SHARED void interpolate(const double *basis, size_t count, const Workspace *w, double *sums) {
    for (size_t i = 0; i < count; i += LANES) {
        vec terms[LANES][PARTS];
        UNROLLED_FOR (int j = 0; j < LANES; j++)
            UNROLLED_FOR (int p = 0; p < PARTS; p++)
                terms[j][p] = spline_weights(basis, p, w->fractions[i + j]) *
                              load(w->curves + w->offsets[i + j] + p * LANES);
        store_some(sums + i, sum_spans(terms), count - i);
    }
}

/* Writes three arrays in turn: the spline's two derivatives in x, and its knots per unit of x. */
INLINE void differentiate(const Patch *patch, const Positions *at, const Workspace *w,
                          double *slopes) {
    double basis[SPAN * SPAN], *bends = slopes + at->count;
    memcpy(basis, patch->basis, sizeof basis);
    for (size_t order = 0; order < 2; order++) {
        for (int i = 0; i < SPAN * SPAN; i++)
            basis[i] = i < SPAN * (SPAN - 1) ? (i / SPAN + 1) * basis[i + SPAN] : 0;
        interpolate(basis, at->count, w, order ? bends : slopes);
    }
    for (size_t i = 0; i < at->count; i += LANES) {
        size_t left = at->count - i;
        vec x = shifted_x(at, i), root_x = root(magnitude(x)), over_x = 1 / x;
        vec eighth = SIDE(eighth) * root(root(root_x)), half = SIDE(half) * root_x;
        vec pace = (eighth / 8 + half / 2) * over_x, slope = load_some(slopes + i, left);
        vec turn = (eighth * (-7. / 64) - half / 4) * over_x * over_x;
        store_some(bends + i, load_some(bends + i, left) * pace * pace + slope * turn, left);
        store_some(slopes + i, slope * pace, left);
        store_some(bends + at->count + i, magnitude(pace), left);
    }
}

#undef SIDE

/* One curve has nothing to share a block with, so the contraction takes its blocks side by side. */
INLINE void fill_one_curve(const Weights *weights, const Moments *moments, Workspace *w) {
    for (size_t first = 0; first < weights->blocks; first += LANES) {
        const double *rows[LANES];
        vec sum[LANES][PARTS] = {0};
        UNROLLED_FOR (size_t j = 0; j < LANES; j++)
            rows[j] = weights->values +
                      (first + j < weights->blocks ? first + j : first) * weights->parts * SPAN;
        for (size_t k = 0; k < (size_t)w->live[0]; k++)
            UNROLLED_FOR (int j = 0; j < LANES; j++)
                UNROLLED_FOR (int p = 0; p < PARTS; p++)
                    sum[j][p] = fused(load(rows[j] + k * SPAN + p * LANES),
                                      splat(moments->values[k]), sum[j][p]);
        UNROLLED_FOR (size_t j = 0; j < LANES; j++)
            UNROLLED_FOR (int p = 0; p < PARTS; p++)
                if (first + j < weights->blocks)
                    store(w->curves + (first + j) * SPAN + p * LANES, sum[j][p]);
    }
}

/* Leaves every curve's sums against every row in the workspace. */
SHARED bool sum_all_rows(const Weights *weights, const Moments *moments, Workspace *w) {
    if (!make_workspace(weights, moments, 0, w)) return false;
    memset(w->needed, 1, moments->curves * weights->blocks);
    if (moments->curves == 1) fill_one_curve(weights, moments, w);
    else fill_curves(weights, NULL, 0, moments, w);
    return true;
}

/* With more curves than this, it costs less to project each block than each curve. */
#define MOST_PROJECTED_CURVES 256

STEP bool sum_moments(const Patch *patch, double mu_position, const Moments *moments,
                      const Positions *at, bool derivatives, double *sums) {
    Workspace projected = {0}, w;
    Moments factors = *moments;
    bool to_nodes = !patch->weights.values && moments->curves > MOST_PROJECTED_CURVES;
    if (!patch->weights.values && !to_nodes) {
        if (!sum_all_rows(&patch->projection, moments, &projected)) return false;
        factors = (Moments){moments->curves, patch->weights.parts / 2, projected.curves};
    }
    bool done = make_workspace(&patch->weights, &factors, at->count, &w);
    if (done) {
        locate_rows(patch, at, &w);
        fill_curves(&patch->weights, to_nodes ? patch : NULL, mu_position, &factors, &w);
        interpolate(patch->basis, at->count, &w, sums);
        if (derivatives) differentiate(patch, at, &w, sums + at->count);
    }
    free(w.memory);
    free(projected.memory);
    return done;
}

/* Each curve's error is the norm of its sums against the check rows. */
STEP bool check_moments(const Weights *checks, const Moments *moments, double *errors) {
    Workspace w;
    if (!sum_all_rows(checks, moments, &w)) return false;
    const double *sums = w.curves;
    for (size_t curve = 0; curve < moments->curves; curve++) {
        double square = 0;
        for (size_t row = 0; row < checks->blocks * SPAN; row++, sums++) square += *sums * *sums;
        errors[curve] = sqrt(square);
    }
    free(w.memory);
    return true;
}
