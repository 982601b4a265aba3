/* From logarithms to the moments that a table's weights multiply. */
#pragma once

#include <stdlib.h>

#include "../simd/complex_functions.h"
#include "steps.h"

/* A moment below exp of this changes no sum beyond rounding. */
#define NEGLIGIBLE_LOG -37.0
/* By Jensen's inequality no scaled moment exceeds 1; this allows for rounding. */
#define LARGEST_LOG 1e-6
/* A peak in the moments whose logarithm bends more than this can fall between two nodes. */
#define NARROW_PEAK 4.0
/* What the nodes miss adds at most this share of its height to a sum. */
#define HIDDEN_WIDTH 0.25
/* The shift comes from the last node where moment^emphasis * sech is above exp of this. */
#define CENTRING_LOG -30.0
/* A huge drift leaves this share of itself as rounding, in the logarithms and in x. */
#define LOG_ROUNDING 2e-15
#define TAPER 8192.0 /* as in structs.py */

/* One row of logarithms, in parts that are padded to whole vectors. */
typedef struct {
    double *real, *imaginary;
    double *phase;     /* of one curve's centred moments; NaN where they are negligible */
    size_t first_peak; /* the first node at which the moments have risen again; 0 if none */
} Row;

INLINE void split_row(const double *logs, size_t width, Row *row) {
    for (size_t k = 0; k < width; k += LANES) {
        vec real, imaginary;
        load_complex(logs + 2 * k, width - k, &real, &imaginary);
        store(row->real + k, real);
        store(row->imaginary + k, imaginary);
    }
    for (size_t k = width; k < width + LANES; k++) row->real[k] = -INFINITY;
}

INLINE size_t first_peak(const double *real, size_t width) {
    size_t k = 1;
    while (k + LANES < width && all(load(real + k) <= load(real + k - 1))) k += LANES;
    for (; k + 1 < width; k++)
        if (real[k] > real[k - 1] && real[k] > real[k + 1]) return k;
    return 0;
}

/* The logarithm of a narrow peak's height: the top of a parabola, and a margin. */
INLINE double peak_log(const Row *row, const double *log_sech, double time, double size) {
    size_t k = row->first_peak;
    if (!k) return -INFINITY;
    const double *real = row->real + k;
    double bend = time * (2 * real[0] - real[-1] - real[1]), tilt = time * (real[1] - real[-1]);
    if (!(bend > NARROW_PEAK)) return -INFINITY;
    return time * real[0] - size + tilt * tilt / (8 * bend) + bend / 32 +
           (log_sech ? log_sech[k] : 0);
}

/* The largest logarithm of a moment whose phase turns by over half a circle to each neighbour. */
INLINE double aliased_log(const Row *row, const double *log_sech, size_t live, double time,
                          double size) {
    vec largest = splat(-INFINITY);
    for (size_t k = 1; k < live; k += LANES) {
        vec phase = load(row->phase + k), before = phase - load(row->phase + k - 1);
        vec after = load(row->phase + k + 1) - phase, real = load(row->real + k) * time - size;
        mask aliased = (lesser(before, after) > PI) | (greater(before, after) < -PI);
        aliased &= (real >= NEGLIGIBLE_LOG) & (before + after == before + after);
        if (log_sech) real += load_some(log_sech + k, live - k);
        largest = greater(choose(aliased, real, splat(-INFINITY)), largest);
    }
    double found = largest[0];
    for (int lane = 1; lane < LANES; lane++) found = largest[lane] > found ? largest[lane] : found;
    return found;
}

INLINE double find_shift(const Row *row, const Centring *centring, size_t live, double time,
                         double size) {
    for (size_t k = live - 1; k > 0; k--)
        if ((row->real[k] * time - size) * centring->emphasis + centring->log_sech[k] >
            CENTRING_LOG)
            return row->imaginary[k] * time / centring->z[k];
    return 0;
}

/* On a moved line, the payoff's own transform over the one that the weights hold. */
INLINE cvec payoff_ratio(vec z, double power, double scale, bool tapered) {
    cvec u = {splat(power), z * scale}, ratio = inverse(product(u, affine(u, 1, -1)));
    vec r = z * (1 / TAPER), taper = splat(1);
    if (tapered) taper = exponential(-r) * (1 + r * (1 + r * (0.5 + r * (1. / 6))));
    vec factor = fused(4 * z, z, splat(1)) * (power * (power - 1)) * taper;
    return (cvec){ratio.re * factor, ratio.im * factor};
}

typedef struct {
    double time, size, shift;
} Scaling;

/* Writes the first `live` moments, in whole vectors, and returns how many that is. It is compiled
 * once with centring and once without. */
INLINE size_t fill_moments(const Row *row, const Centring *centring, size_t curve, Scaling by,
                           size_t live, size_t width, double *moments) {
    bool tapered = !(row->real[width - 1] * by.time - by.size < NEGLIGIBLE_LOG);
    size_t k = 0;
    for (; k < live; k += LANES) {
        vec real = load(row->real + k) * by.time - by.size,
            phase = load(row->imaginary + k) * by.time;
        vec z = centring ? load_some(centring->z + k, width - k) : splat(0), sine, cosine;
        mask negligible = real < NEGLIGIBLE_LOG;
        if (centring) {
            phase -= z * by.shift;
            store(row->phase + k, choose(negligible, splat(NAN), phase));
        }
        phase = choose(negligible, splat(0), phase);
        bits flip;
        sincos_reduced(phase, &sine, &cosine, &flip);
        vec modulus = exponential(choose(negligible, splat(-INFINITY), real));
        modulus =
            (vec)((bits)choose(real <= LARGEST_LOG, modulus + finite_test(phase), splat(NAN)) ^
                  flip);
        cvec moment = {fused(modulus, cosine, modulus), modulus * sine};
        if (centring && centring->power)
            moment = product(
                moment, payoff_ratio(z, centring->power[curve], centring->scale[curve], tapered));
        store_complex(moments + 2 * k, moment.re, moment.im, width - k);
    }
    return k;
}

/* A moment that no distribution could have becomes NaN. Without `centring`, there are no `shifts`
 * and no `hidden` errors. */
STEP bool exponentiate(const Logs *logs, const Centring *centring, double *moments, double *shifts,
                       double *hidden) {
    size_t width = logs->width, padded = width + 2 * LANES;
    double *memory = malloc(3 * padded * sizeof *memory);
    if (!memory) return false;
    Row row = {memory, memory + padded, memory + 2 * padded, 0};
    for (size_t curve = 0; curve < logs->curves; curve++, moments += 2 * width) {
        if (curve == 0 || !logs->times) {
            split_row(logs->values + 2 * curve * width, width, &row);
            if (centring) row.first_peak = first_peak(row.real, width);
        }
        double time = logs->times ? logs->times[curve] : 1, size = logs->log_sizes[curve],
               shift = 0;
        size_t live = width, k;
        while (live > LANES && all(load(row.real + live - LANES) * time - size < NEGLIGIBLE_LOG))
            live -= LANES;
        if (centring) shifts[curve] = shift = find_shift(&row, centring, live, time, size);
        if (centring)
            k = fill_moments(&row, centring, curve, (Scaling){time, size, shift}, live, width,
                             moments);
        else k = fill_moments(&row, NULL, curve, (Scaling){time, size, 0}, live, width, moments);
        if (k < width) memset(moments + 2 * k, 0, 2 * (width - k) * sizeof *moments);
        if (!centring) continue;

        for (k = live; k < live + LANES + 1; k++) row.phase[k] = NAN;
        const double *log_sech = centring->power ? NULL : centring->log_sech;
        double peak = peak_log(&row, log_sech, time, size);
        double aliased = aliased_log(&row, log_sech, live, time, size);
        hidden[curve] = peak > aliased ? peak : aliased;
    }
    for (size_t i = 0; centring && i < logs->curves; i += LANES) {
        size_t left = logs->curves - i;
        vec error = HIDDEN_WIDTH * exponential(load_some(hidden + i, left));
        if (centring->power)
            error *= 1 + magnitude(load_some(centring->power + i, left)) /
                             load_some(centring->scale + i, left);
        vec rounding = LOG_ROUNDING * magnitude(load_some(logs->log_sizes + i, left));
        store_some(hidden + i, greater(rounding, error), left);
    }
    free(memory);
    return true;
}
