/* Choose the moved line on which each far option is looked up. The twin explains the constants. */
#include <stdlib.h>

#define SPREAD_PER_LINE 7.0
#define LOG_GAP_PER_LINE 1.6
#define WIDTH_IN_DEVIATIONS 2.0
#define UNDERFLOW_LOG -709.0

typedef struct {
    double power, log_size, scale, cost;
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
        vec bend = (load(log_size + j + 1) - size) / after - (size - load(log_size + j - 1)) / before;
        vec deviation = root(greater(splat(0), 2 * bend / (before + after)));
        vec from_pole = side ? p - 1 : -p, from_edge = ladders->edges[row] - from_pole;
        vec gap = lesser(from_pole, from_edge), room = p * (p - 1) * from_edge;
        store(scale + j, lesser(2 * gap, WIDTH_IN_DEVIATIONS / deviation));
        store(cost + j, size - log_ratio(room, splat(1), room - 1));
        vec step = magnitude(before) * greater(1 / (LOG_GAP_PER_LINE * gap), deviation / SPREAD_PER_LINE);
        store(length + j, choose(room > 0, step, splat(NAN)) + finite_test(bend));
    }
    size_t end = 1;
    while (end + 1 < rungs && length[end] < INFINITY) end++;
    double since = 0;
    for (size_t j = 1; j < end; j++) {
        since += length[j];
        if (j > 1 && j + 1 < end && since + length[j + 1] <= 1) continue;
        kept[count++] = (Candidate){power[j], log_size[j], scale[j], cost[j], -1};
        since = 0;
    }
    return count;
}

STEP bool choose_lines(const Ladders *ladders, size_t count, const int32_t *ladder, const double *x,
                       Lines *lines) {
    size_t total = 2 * ladders->expiries;
    Candidate *all_kept = malloc(total * (ladders->rungs * sizeof *all_kept + 2 * sizeof(size_t)));
    if (!all_kept) return false;
    size_t *counts = (size_t *)(all_kept + total * ladders->rungs), *starts = counts + total, used = 0;
    for (size_t i = 0; i < total; i++) counts[i] = SIZE_MAX;

    lines->count = 0;
    for (size_t i = 0; i < count; i++) {
        size_t own = (size_t)ladder[i];
        if (counts[own] == SIZE_MAX) {
            starts[own] = used;
            used += counts[own] = thin_ladder(ladders, own, all_kept + used);
        }
        Candidate *best = all_kept + starts[own], *end = best + counts[own];
        while (best + 1 < end && best[1].cost + best[1].power * x[i] < best->cost + best->power * x[i])
            best++;
        lines->line[i] = 0;
        lines->x[i] = lines->amplitude[i] = NAN;
        if (best == end) continue;
        double log_unit = own < ladders->expiries ? 0 : x[i] + ladders->omega[own - ladders->expiries];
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
    }
    for (size_t i = 0; i < count; i += LANES)
        store_some(lines->amplitude + i, exponential(load_some(lines->amplitude + i, count - i)), count - i);
    for (size_t i = 0; i < count && lines->count; i++) {
        double power = lines->power[lines->line[i]];
        lines->amplitude[i] *= lines->scale[lines->line[i]] / (4 * power * (power - 1));
    }
    free(all_kept);
    return true;
}
