/* Sum Laplace moments against a patch's weights, and interpolate the sums in x.
 * Only the blocks of rows that some option needs are contracted, for the expiries that need them. */
#include <stdlib.h>

/* A moment below exp of this changes no sum beyond rounding. */
#define NEGLIGIBLE_LOG -37.0
/* By Jensen's inequality no scaled moment exceeds 1; this allows for rounding. */
#define LARGEST_LOG 1e-6

typedef struct {
    size_t stride;      /* nodes, rounded up to whole vectors */
    double *moments;    /* [expiry][cosine, sine][stride] */
    double *weights;    /* [node][cosine, sine][SPAN], for one block at this mu */
    double *curves;     /* [expiry][row] */
    double *fractions;  /* [option] */
    double *chebyshev;  /* [term] */
    int32_t *offsets;   /* [option], into curves */
    int32_t *live;      /* [expiry]: nodes past this many are negligible */
    int32_t *wanting;   /* the expiries that need the block at hand */
    uint8_t *needed;    /* [expiry][block] */
} Workspace;

INLINE void locate_rows(const Patch *patch, size_t count, const int32_t *group, const double *x,
                        Workspace *w) {
    const Knots *up = &patch->positive, *down = &patch->negative;
    for (size_t i = 0; i < count; i += LANES) {
        vec value = load_some(x + i, count - i), half = root(magnitude(value)), fraction;
        mask below = value < 0;
#define SIDE(field) choose(below, splat(down->field), splat(up->field))
        vec position = fused(SIDE(eighth), root(root(half)), fused(SIDE(half), half, -SIDE(start)));
        store_indices(w->offsets + i, locate(position, SIDE(intervals), &fraction) + SIDE(first_row));
#undef SIDE
        store(w->fractions + i, fraction);
    }
    const uint32_t rows = (uint32_t)patch->blocks * SPAN;
    int32_t *restrict offsets = w->offsets;
    uint8_t *restrict needed = w->needed;
    for (size_t i = 0; i < count; i++) {
        uint32_t offset = (uint32_t)offsets[i] + (uint32_t)group[i] * rows;
        needed[offset / SPAN] = needed[(offset + SPAN - 1) / SPAN] = 1;
        offsets[i] = (int32_t)offset;
    }
    for (size_t i = count; i % LANES; i++) offsets[i] = offsets[0];
}

/* Moments are exp(log L - omega / 2). One that no Laplace transform could have becomes NaN. */
INLINE void exponentiate(const Patch *patch, const Expiries *expiries, Workspace *w) {
    for (size_t expiry = 0; expiry < expiries->count; expiry++) {
        const double *logs = expiries->log_moments + (expiries->times ? 0 : 2 * expiry * patch->nodes);
        double scale = expiries->times ? expiries->times[expiry] : 1;
        double shift = expiries->omega[expiry] / 2, *moments = w->moments + 2 * expiry * w->stride;
        size_t live = patch->nodes, k = 0;
        while (live > 1 && logs[2 * live - 2] * scale - shift < NEGLIGIBLE_LOG) live--;
        w->live[expiry] = (int32_t)live;
        for (; k < live; k += LANES) {
            vec real, imaginary, sine, cosine;
            bits flip;
            load_complex(logs + 2 * k, patch->nodes - k, &real, &imaginary);
            real = real * scale - shift;
            imaginary *= scale;
            mask negligible = real < NEGLIGIBLE_LOG;
            sincos_reduced(choose(negligible, splat(0), imaginary), &sine, &cosine, &flip);
            vec size = exponential(choose(negligible, splat(-INFINITY), real));
            size = (vec)((bits)choose(real <= LARGEST_LOG, size, splat(NAN)) ^ flip);
            store(moments + k, fused(size, cosine, size));
            store(moments + w->stride + k, size * sine);
        }
        for (; k < patch->nodes; k += LANES) {
            store(moments + k, splat(0));
            store(moments + w->stride + k, splat(0));
        }
    }
}

INLINE void contract_mu(const Patch *patch, size_t block, size_t live, Workspace *w) {
    const double *from = patch->weights + block * patch->nodes * patch->terms * 2 * SPAN;
    for (size_t k = 0; k < live; k++) {
        vec sum[2 * PARTS] = {0};
        for (size_t term = 0; term < patch->terms; term++, from += 2 * SPAN)
            UNROLL for (int p = 0; p < 2 * PARTS; p++)
                sum[p] = fused(load(from + p * LANES), splat(w->chebyshev[term]), sum[p]);
        UNROLL for (int p = 0; p < 2 * PARTS; p++) store(w->weights + 2 * SPAN * k + p * LANES, sum[p]);
    }
}

/* One block of the curves of LANES expiries. */
INLINE void contract_nodes(const Patch *patch, size_t block, const int32_t *expiry, Workspace *w) {
    const double *cosines[LANES];
    int32_t live = 0;
    UNROLL for (int j = 0; j < LANES; j++) {
        cosines[j] = w->moments + 2 * (size_t)expiry[j] * w->stride;
        if (w->live[expiry[j]] > live) live = w->live[expiry[j]];
    }
    vec sum[LANES][PARTS] = {0};
    for (size_t half = 0; half < 2; half++) {
        const double *weights = w->weights + half * SPAN;
        for (size_t k = half * w->stride, end = k + (size_t)live; k < end; k++, weights += 2 * SPAN)
            UNROLL for (int j = 0; j < LANES; j++) UNROLL for (int p = 0; p < PARTS; p++)
                sum[j][p] = fused(load(weights + p * LANES), splat(cosines[j][k]), sum[j][p]);
    }
    UNROLL for (int j = 0; j < LANES; j++) UNROLL for (int p = 0; p < PARTS; p++)
        store(w->curves + ((size_t)expiry[j] * patch->blocks + block) * SPAN + p * LANES, sum[j][p]);
}

INLINE void fill_curves(const Patch *patch, const Expiries *expiries, Workspace *w) {
    for (size_t term = 0; term < patch->terms; term++)
        w->chebyshev[term] = term == 0   ? 1
                             : term == 1 ? expiries->mu_position
                                         : 2 * expiries->mu_position * w->chebyshev[term - 1] -
                                               w->chebyshev[term - 2];
    for (size_t block = 0; block < patch->blocks; block++) {
        size_t wanted = 0;
        int32_t live = 0;
        for (size_t expiry = 0; expiry < expiries->count; expiry++) {
            w->wanting[wanted] = (int32_t)expiry;
            wanted += w->needed[expiry * patch->blocks + block];
        }
        for (size_t i = 0; i < wanted; i++)
            if (w->live[w->wanting[i]] > live) live = w->live[w->wanting[i]];
        for (; wanted % LANES; wanted++) w->wanting[wanted] = w->wanting[0];
        contract_mu(patch, block, (size_t)live, w);
        for (size_t i = 0; i < wanted; i += LANES) contract_nodes(patch, block, w->wanting + i, w);
    }
}

INLINE void interpolate(const Patch *patch, size_t count, const Workspace *w, double *minimum) {
    for (size_t i = 0; i < count; i += LANES) {
        vec terms[LANES] = {0};
        UNROLL for (int j = 0; j < LANES; j++) UNROLL for (int p = 0; p < PARTS; p++)
            terms[j] = fused(spline_weights(patch->basis, p, w->fractions[i + j]),
                             load(w->curves + w->offsets[i + j] + p * LANES), terms[j]);
        store_some(minimum + i, sum_each(terms), count - i);
    }
}

STEP bool sum_moments(const Patch *patch, const Expiries *expiries, size_t count,
                      const int32_t *group, const double *x, double *minimum) {
    Workspace w = {.stride = (patch->nodes + SPAN - 1) / SPAN * SPAN};
    size_t cells = expiries->count * patch->blocks, padded = count + LANES;
    size_t doubles = 2 * w.stride * (expiries->count + SPAN) + cells * SPAN + padded + patch->terms;
    char *memory = malloc(64 + 8 * doubles + 4 * (padded + 2 * expiries->count + LANES) + cells);
    if (!memory) return false;
    w.moments = (double *)(memory + (-(uintptr_t)memory & 63));
    w.weights = w.moments + 2 * w.stride * expiries->count;
    w.curves = w.weights + 2 * w.stride * SPAN;
    w.fractions = w.curves + cells * SPAN;
    w.chebyshev = w.fractions + padded;
    w.offsets = (int32_t *)(w.chebyshev + patch->terms);
    w.live = w.offsets + padded;
    w.wanting = w.live + expiries->count;
    w.needed = memset(w.wanting + expiries->count + LANES, 0, cells);

    locate_rows(patch, count, group, x, &w);
    exponentiate(patch, expiries, &w);
    fill_curves(patch, expiries, &w);
    interpolate(patch, count, &w, minimum);
    free(memory);
    return true;
}
