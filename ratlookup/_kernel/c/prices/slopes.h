/* The derivatives of a level's sums in a model's parameters. The twin explains them. */
#pragma once

#include "../simd/complex_functions.h"
#include "sum_moments.h"

#define UNFALLEN 1e-9 /* as in the twin */
/* Parameters share their blocks of weights, in stacks of this many curves, which stay in cache. */
#define STACKED_CURVES 96

/* Turns each nudge's logarithms into their derivatives, and the joint one's into what it misses. */
INLINE void take_differences(const Nudged *n) {
    for (size_t row = 0; row < n->rows; row++) {
        double power = n->power.values[n->power.shared ? 0 : row];
        double scale = n->scale.values[n->scale.shared ? 0 : row];
        for (size_t k = 0; k < n->width; k += LANES) {
            size_t left = n->width - k;
            cvec u = {splat(power), load_some(n->z + k, left) * scale}, miss = {0}, base, change;
            load_complex(n->base + 2 * (row * n->base_stride + k), left, &base.re, &base.im);
            for (size_t law = 0; law <= n->count; law++) {
                double *logs = n->logs + 2 * ((law * n->rows + row) * n->stride + k);
                load_complex(logs, left, &change.re, &change.im);
                change = plus(change, scaled(base, -1));
                change = plus(change, scaled(u, -n->drifts[law * n->rows + row]));
                miss = plus(miss, scaled(change, law < n->count ? -n->multiples[law] : 1));
                change = law < n->count ? scaled(change, 1 / n->sizes[law]) : miss;
                store_complex(logs, change.re, change.im, left);
            }
        }
    }
}

/* Writes the moments times one law's differences, less the `paces` if there is room for them. */
SHARED void fill_terms(const Nudged *n, size_t law, const Moments *moments, double *terms,
                       double *paces) {
    for (size_t curve = 0; curve < moments->curves; curve++, terms += 2 * n->width) {
        const double *rates = n->logs + 2 * (law * n->rows + (n->times ? 0 : curve)) * n->stride;
        const double *own = moments->values + 2 * curve * moments->width;
        const double *last = own + 2 * moments->width - 2;
        double time = n->times ? n->times[curve] : 1, pace = 0;
        if (paces && last[0] * last[0] + last[1] * last[1] > UNFALLEN * UNFALLEN)
            pace = rates[2 * n->width - 1] / n->z[n->width - 1];
        if (paces) paces[curve] = pace * time;
        for (size_t k = 0; k < n->width; k += LANES) {
            cvec rate, moment;
            load_complex(rates + 2 * k, n->width - k, &rate.re, &rate.im);
            load_complex(own + 2 * k, n->width - k, &moment.re, &moment.im);
            rate.im -= load_some(n->z + k, n->width - k) * pace;
            rate = product(rate, scaled(moment, time));
            store_complex(terms + 2 * k, rate.re, rate.im, n->width - k);
        }
    }
}

/* As sum_moments, for a stack of `layers` sets of curves, which share their options. */
INLINE bool sum_layers(const Patch *patch, const Moments *stack, size_t layers, const Positions *at,
                       double *sums) {
    Workspace w;
    if (!make_workspace(&patch->weights, stack, at->count, &w)) return false;
    size_t cells = stack->curves / layers * patch->weights.blocks;
    locate_rows(patch, at, &w);
    for (size_t i = 1; i < layers; i++) memcpy(w.needed + i * cells, w.needed, cells);
    fill_curves(&patch->weights, NULL, 0, stack, &w);
    for (size_t i = 0; i < at->count; i += LANES) {
        vec weights[LANES][PARTS], terms[LANES][PARTS];
        UNROLLED_FOR (int j = 0; j < LANES; j++)
            UNROLLED_FOR (int p = 0; p < PARTS; p++)
                weights[j][p] = spline_weights(patch->basis, p, w.fractions[i + j]);
        for (size_t layer = 0; layer < layers; layer++) {
            const double *curves = w.curves + layer * cells * SPAN;
            UNROLLED_FOR (int j = 0; j < LANES; j++)
                UNROLLED_FOR (int p = 0; p < PARTS; p++)
                    terms[j][p] = weights[j][p] * load(curves + w.offsets[i + j] + p * LANES);
            store_some(sums + layer * at->count + i, sum_spans(terms), at->count - i);
        }
    }
    free(w.memory);
    return true;
}

STEP bool sum_slopes(const Patch *patch, const Weights *checks, const Moments *moments,
                     const Nudged *n, const Positions *at, double *found, double *paces) {
    size_t curves = moments->curves, most = (STACKED_CURVES + curves - 1) / curves;
    double *doubts = malloc((1 + most * (1 + 2 * n->width)) * curves * sizeof *doubts);
    if (!doubts) return false;
    double *checked = doubts + curves, *terms = checked + most * curves;
    take_differences(n);
    fill_terms(n, n->count, moments, terms, NULL);
    for (size_t curve = 0; curve < curves; curve++) {
        const double *term = terms + 2 * curve * n->width;
        double doubt = 0;
        for (size_t k = 0; k < n->width; k++, term += 2)
            doubt += sqrt(term[0] * term[0] + term[1] * term[1]) * n->largest_weights[k];
        doubts[curve] = doubt;
    }
    bool done = true;
    for (size_t first = 0; done && first < n->count; first += most) {
        size_t layers = n->count - first < most ? n->count - first : most;
        Moments stack = {layers * curves, n->width, terms};
        for (size_t i = 0; i < layers; i++)
            fill_terms(n, first + i, moments, terms + 2 * i * curves * n->width,
                       paces + (first + i) * curves);
        done = check_moments(checks, &stack, checked) &&
               sum_layers(patch, &stack, layers, at, found + first * at->count);
        for (size_t i = 0; done && i < layers; i++) {
            double *errors = found + (n->count + first + i) * at->count;
            double gain = fabs(1 / n->sizes[first + i]);
            for (size_t j = 0; j < at->count; j++)
                errors[j] = checked[i * curves + at->curve[j]] + doubts[at->curve[j]] * gain;
        }
    }
    free(doubts);
    return done;
}
