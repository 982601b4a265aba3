/* From a spot and rates to forwards. Implied vols and Black's formulas share it, to round alike. */
#pragma once

#include "../simd/elementary.h"
#include "blocks.h"

typedef struct {
    vec forward;
    vec excess;    /* F - K */
    vec growth;    /* exp(rate * expiry) */
    vec exponents; /* the sum of the sizes of the exponents; finite in every valid row */
} Forwards;

/* What a whole batch lets us skip. */
typedef struct {
    bool has_rate, has_carry, carry_is_rate;
} Carry;

/* As a constant, it gives the simplest batches a loop of their own. */
#define NO_CARRY ((Carry){false, false, false})

INLINE Carry carry_of(const Rows *rows) {
    bool has_rate = !is_zero(rows->rate), has_dividend = !is_zero(rows->dividend);
    return (Carry){has_rate, rows->is_spot && (has_rate || has_dividend), !has_dividend};
}

INLINE Forwards forwards(Carry carry, Terms in, size_t i) {
    vec expiry = load(in.expiry + i), rate = load(in.rate + i), strike = load(in.strike + i);
    vec underlying = load(in.underlying + i), interest = rate * expiry, fraction = {0}, n = {0};
    Forwards f = {underlying, underlying - strike, splat(1), magnitude(interest)};
    if (carry.has_rate) f.growth = exponential_in_parts(interest, &fraction, &n);
    if (carry.has_carry) {
        vec drift = (rate - load(in.dividend + i)) * expiry;
        vec factor = carry.carry_is_rate ? f.growth : exponential_in_parts(drift, &fraction, &n);
        f.forward = compound(underlying, factor);
        /* Near the money, rounding F before F - K would cost digits. */
        f.excess = choose(n == 0, fused(underlying, fraction, f.excess), f.forward - strike);
        f.exponents += magnitude(drift);
    }
    return f;
}
