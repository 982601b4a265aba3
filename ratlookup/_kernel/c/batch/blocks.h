/* Reading contract terms and writing statuses, a vector of rows at a time. */
#pragma once

#include <float.h>
#include <math.h>

#include "../simd/vector.h"
#include "rows.h"

/* Long dependency chains are cut into short loops over a block, whose passes can overlap. */
#define BLOCK 128

/* A block of rows whose every column is whole vectors, so that reading them needs no test. */
typedef struct {
    size_t size;
    const double *quote, *strike, *expiry, *underlying, *rate, *dividend, *sign;
} Terms;

/* Holds the repeats of a shared value, and the padded end of an array. */
typedef struct {
    _Alignas(64) double columns[7][BLOCK];
} Padding;

INLINE const double *block_column(Column column, size_t start, size_t size, double *padding) {
    if (!column.shared && size % LANES == 0) return column.values + start;
    if (!column.shared)
        for (size_t i = 0; i < size; i += LANES)
            store(padding + i, load_some(column.values + start + i, size - i));
    else if (start == 0)
        for (size_t i = 0; i < size; i += LANES) store(padding + i, splat(column.values[0]));
    return padding;
}

/* Call it for each block in turn, from 0, with the same padding. */
INLINE Terms block_terms(const Rows *rows, size_t start, Padding *padding) {
    size_t size = rows->count - start < BLOCK ? rows->count - start : BLOCK;
#define COLUMN(name, index) block_column(rows->name, start, size, padding->columns[index])
    return (Terms){size,
                   COLUMN(quote, 0),
                   COLUMN(strike, 1),
                   COLUMN(expiry, 2),
                   COLUMN(underlying, 3),
                   COLUMN(rate, 4),
                   COLUMN(dividend, 5),
                   COLUMN(sign, 6)};
#undef COLUMN
}

/* Asks for row i of the next block, in the columns that usually vary, while this block is busy. */
INLINE void prefetch_next_block(Terms in, size_t i) {
    const double *columns[] = {in.quote, in.strike, in.expiry, in.sign};
    UNROLLED_FOR (int c = 0; c < 4; c++)
        __builtin_prefetch((const void *)((uintptr_t)(columns[c] + i) + BLOCK * sizeof(double)));
}

INLINE bool is_zero(Column column) { return column.shared && column.values[0] == 0; }

/* An amount times a growth or discount factor; NaN if underflow takes digits from either. */
INLINE vec compound(vec amount, vec factor) {
    vec product = amount * factor, least = lesser(0.5 * magnitude(amount), splat(DBL_MIN));
    product = choose(magnitude(product) >= least, product, splat(NAN));
    return choose(factor >= DBL_MIN, product, splat(NAN));
}

/* Stores a vector of statuses, and returns how many are not OK. */
INLINE size_t store_statuses(uint8_t *to, vec status, size_t left) {
    if (left >= LANES && all(status == 0)) {
        memset(to, OK, LANES);
        return 0;
    }
    size_t bad = 0;
    UNROLLED_FOR (size_t lane = 0; lane < LANES; lane++) {
        if (lane >= left) break;
        to[lane] = (uint8_t)status[lane];
        bad += to[lane] != OK;
    }
    return bad;
}
