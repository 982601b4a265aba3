/* Options as scaled puts, gathered into blocks. A call is the put with spot and strike swapped, and
 * rate and dividend swapped. boundary_layout.py has the symbols. */
#pragma once

#include "../batch/blocks.h"
#include "../simd/elementary.h"
#include "steps.h"

#define PUTS 64

/* Past `size`, each column holds harmless numbers up to a whole vector. */
typedef struct {
    _Alignas(64) double spot[PUTS], strike[PUTS], a[PUTS], b[PUTS], s[PUTS], root_expiry[PUTS];
    double x[PUTS], last[PUTS]; /* `last` is the boundary at expiry */
    size_t row[PUTS], size;
} Puts;

INLINE double cell(Column column, size_t row) { return column.values[column.shared ? 0 : row]; }

/* Writes the row after the block's last. Returns whether it may pay to exercise it early. */
INLINE bool read_put(const Rows *rows, size_t row, Puts *puts) {
    size_t i = puts->size;
    bool is_put = cell(rows->sign, row) < 0;
    double expiry = cell(rows->expiry, row), rate = cell(rows->rate, row);
    double rates[] = {rate, rows->is_spot ? cell(rows->dividend, row) : rate};
    double amounts[] = {cell(rows->strike, row), cell(rows->underlying, row)};
    double earned = rates[!is_put], forgone = rates[is_put];
    puts->row[i] = row;
    puts->spot[i] = amounts[is_put];
    puts->strike[i] = amounts[!is_put];
    puts->a[i] = earned * expiry;
    puts->b[i] = forgone * expiry;
    puts->root_expiry[i] = sqrt(expiry);
    return (earned > 0) | (forgone < earned);
}

INLINE bool has_one_boundary(double a, double b) { return (a > 0) | ((a == 0) & (b < 0)); }

INLINE void move_put(Puts *puts, size_t from, size_t to) {
    double *columns[] = {puts->spot, puts->strike,      puts->a, puts->b,
                         puts->s,    puts->root_expiry, puts->x, puts->last};
    UNROLLED_FOR (int c = 0; c < 8; c++) columns[c][to] = columns[c][from];
    puts->row[to] = puts->row[from];
}

/* log(top / bottom) for positive numbers, however far apart. */
INLINE vec log_of_ratio(vec top, vec bottom) {
    vec scale = normaliser(bottom), base = bottom * scale;
    vec total = lesser(greater(top * scale, splat(0x1p-1000)), splat(0x1p1000));
    return log_ratio(total, base, total - base);
}

INLINE vec last_boundary(vec a, vec b) { return choose(b > a, log_of_ratio(a, b), splat(0)); }

/* Call it when a block is gathered. */
SHARED void complete_puts(Puts *puts) {
    for (size_t i = puts->size; i % LANES; i++)
        puts->spot[i] = puts->strike[i] = puts->a[i] = puts->b[i] = puts->s[i] = 1;
    for (size_t i = 0; i < puts->size; i += LANES) {
        store(puts->x + i, log_of_ratio(load(puts->spot + i), load(puts->strike + i)));
        store(puts->last + i, last_boundary(load(puts->a + i), load(puts->b + i)));
    }
}

INLINE size_t count_bad(const uint8_t *status, size_t count) {
    size_t bad = 0;
    for (size_t i = 0; i < count; i++) bad += status[i] != OK;
    return bad;
}
