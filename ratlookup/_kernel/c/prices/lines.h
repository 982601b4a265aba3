/* Choose the moved line on which each far option is looked up. The twin explains the constants. */
#pragma once

#include <stdlib.h>

#include "../simd/complex_functions.h"
#include "steps.h"

#define SPREAD_PER_LINE 8.0
#define LOG_GAP_PER_LINE 1.6
#define WIDTH_IN_DEVIATIONS 2.0
#define UNDERFLOW_LOG -709.0

#define NEAREST_EDGE 512.0
#define FARTHEST_EDGE 0x1p40
#define RUNG_COUNT 118

INLINE double rung(size_t j) {
    static const double first[] = {1. / 64, 1. / 16, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5.75};
    static const double steps[] = {8, 9.5, 11.3125, 13.5};
    return j < 10 ? first[j] : steps[(j - 10) % 4] * (double)(1 << (j - 10) / 4);
}

INLINE double finite_edge(double edge) { return edge < FARTHEST_EDGE ? edge : FARTHEST_EDGE; }

/* Returns how many rungs the ladders need, and writes them unless `powers` is NULL. */
STEP size_t ladder_powers(size_t ladders, const double *edges, double *powers) {
    double farthest = 0, rungs[MAX_RUNGS];
    for (size_t i = 0; i < ladders; i++) farthest = edges[i] > farthest ? edges[i] : farthest;
    size_t count = 0;
    do rungs[count] = rung(count);
    while (rungs[count++] < NEAREST_EDGE * farthest && count < RUNG_COUNT);
    for (size_t i = 0; powers && i < ladders; i++)
        for (size_t j = 0; j < count; j += LANES) {
            vec edge = splat(finite_edge(edges[i])), straight = load_some(rungs + j, count - j);
            vec distance =
                lesser(edge * straight / (edge + straight), edge * (1 - 1 / NEAREST_EDGE));
            store_complex(powers + 2 * (i * count + j), 2 * i < ladders ? -distance : 1 + distance,
                          splat(0), count - j);
        }
    return count;
}

typedef struct {
    double power, log_size, scale, cost, factor;
    int32_t line; /* -1 until an option takes it */
} Candidate;

/* Keeps the rungs of one ladder that are a line's width apart, and returns how many. */
INLINE size_t thin_ladder(const Ladders *ladders, size_t ladder, Candidate *kept) {
    size_t rungs = ladders->rungs, side = ladder / ladders->expiries, count = 0;
    size_t row = ladders->times ? side : ladder;
    double time = ladders->times ? ladders->times[ladder % ladders->expiries] : 1;
    double power[MAX_RUNGS + LANES], log_size[MAX_RUNGS + LANES];
    double scale[MAX_RUNGS + LANES], cost[MAX_RUNGS + LANES], length[MAX_RUNGS + LANES];
    for (size_t j = 0; j < rungs + LANES; j++) {
        size_t at = 2 * (row * rungs + (j < rungs ? j : rungs - 1));
        power[j] = ladders->powers[at];
        log_size[j] = time * ladders->logs[at];
    }
    for (size_t j = 1; j + 1 < rungs; j += LANES) {
        vec p = load(power + j), size = load(log_size + j);
        vec before = p - load(power + j - 1), after = load(power + j + 1) - p;
        vec bend =
            (load(log_size + j + 1) - size) / after - (size - load(log_size + j - 1)) / before;
        vec deviation = root(greater(splat(0), 2 * bend / (before + after)));
        vec from_pole = side ? p - 1 : -p, from_edge = finite_edge(ladders->edges[row]) - from_pole;
        vec gap = lesser(from_pole, from_edge), room = p * (p - 1) * from_edge;
        store(scale + j, lesser(2 * gap, WIDTH_IN_DEVIATIONS / deviation));
        store(cost + j, size - log_ratio(room, splat(1), room - 1));
        vec step =
            magnitude(before) * greater(1 / (LOG_GAP_PER_LINE * gap), deviation / SPREAD_PER_LINE);
        store(length + j, choose(room > 0, step, splat(NAN)) + finite_test(bend));
    }
    size_t end = 1;
    while (end + 1 < rungs && length[end] < INFINITY) end++;
    double since = 0;
    for (size_t j = 1; j < end; j++) {
        since += length[j];
        if (j > 1 && j + 1 < end && since + length[j + 1] <= 1) continue;
        kept[count++] = (Candidate){
            power[j], log_size[j], scale[j], cost[j], scale[j] / (4 * power[j] * (power[j] - 1)),
            -1};
        since = 0;
    }
    return count;
}

STEP bool choose_lines(const Ladders *ladders, size_t count, const int32_t *ladder, const double *x,
                       Lines *lines) {
    size_t total = 2 * ladders->expiries;
    Candidate *all_kept = malloc(total * (ladders->rungs * sizeof *all_kept + 2 * sizeof(size_t)) +
                                 count * sizeof(double));
    if (!all_kept) return false;
    size_t *counts = (size_t *)(all_kept + total * ladders->rungs), *starts = counts + total,
           used = 0;
    double *factors = (double *)(starts + total);
    for (size_t i = 0; i < total; i++) counts[i] = SIZE_MAX;

    lines->count = 0;
    for (size_t i = 0; i < count; i++) {
        size_t own = (size_t)ladder[i];
        if (counts[own] == SIZE_MAX) {
            starts[own] = used;
            used += counts[own] = thin_ladder(ladders, own, all_kept + used);
        }
        Candidate *best = all_kept + starts[own], *end = best + counts[own];
        while (best + 1 < end &&
               best[1].cost + best[1].power * x[i] < best->cost + best->power * x[i])
            best++;
        lines->line[i] = 0;
        lines->x[i] = lines->amplitude[i] = factors[i] = NAN;
        if (best == end) continue;
        double log_unit =
            own < ladders->expiries ? 0 : x[i] + ladders->omega[own - ladders->expiries];
        double log_amplitude = best->log_size + best->power * x[i] - log_unit;
        if (!(log_amplitude > UNDERFLOW_LOG)) continue;
        if (best->line < 0) {
            size_t line = lines->count++;
            best->line = (int32_t)line;
            lines->power[line] = best->power;
            lines->scale[line] = best->scale;
            lines->log_size[line] = best->log_size;
            lines->expiry[line] = (int32_t)(own % ladders->expiries);
        }
        lines->line[i] = best->line;
        lines->x[i] = best->scale * x[i];
        lines->amplitude[i] = log_amplitude;
        factors[i] = best->factor;
    }
    for (size_t i = 0; i < count; i += LANES) {
        vec size = exponential(load_some(lines->amplitude + i, count - i));
        store_some(lines->amplitude + i, size * load_some(factors + i, count - i), count - i);
    }
    free(all_kept);
    return true;
}
