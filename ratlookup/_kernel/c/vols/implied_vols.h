/* Implied vols: reduce each quote to one out of the money, look that up, and give it a status.
 *
 * Each lane takes the same correctly rounded operations in the same order, whatever LANES is, so
 * every processor that fuses multiply-adds gives the same bits. */
#pragma once

#include "../batch/forwards.h"
#include "slices.h"

/* Rounding of the inputs and of exp moves a bound by up to this share of max(F, K). */
#define BOUND_ROUNDING (2 * DBL_EPSILON)

typedef struct {
    vec price, forward, excess, exponents;
} Undiscounted;

typedef struct {
    Undiscounted undiscounted[BLOCK / LANES]; /* kept only if it took exponentials to find */
    _Alignas(64) double gap[BLOCK], low[BLOCK], time_value[BLOCK], headroom[BLOCK];
    double root_expiry[BLOCK];
    double ordinary[BLOCK]; /* a mask: the quote is valid, and well inside its bounds */
    SliceBlock slices;
} QuoteBlock;

INLINE Undiscounted undiscount(Carry carry, Terms in, size_t i) {
    Forwards f = forwards(carry, in, i);
    vec price = carry.has_rate ? compound(load(in.quote + i), f.growth) : load(in.quote + i);
    return (Undiscounted){price, f.forward, f.excess, f.exponents};
}

/* A price's distances from its bounds. Within a slack of a bound, it counts as on the bound. */
typedef struct {
    vec low, high, ceiling, time_value, headroom, rounding, floor_slack;
} Bounds;

INLINE Bounds bounds_of(Undiscounted u, vec strike, vec sign) {
    vec payoff = sign * u.excess;
    Bounds q = {.low = lesser(u.forward, strike), .high = greater(u.forward, strike)};
    q.ceiling = choose(sign > 0, u.forward, strike);
    q.time_value = u.price - greater(splat(0), payoff);
    q.headroom = q.ceiling - u.price;
    q.rounding = fused(u.exponents, splat(BOUND_ROUNDING), splat(BOUND_ROUNDING));
    q.floor_slack = choose(payoff > 0, q.rounding * q.high, splat(0));
    return q;
}

INLINE void reduce_quotes(bool has_rates, Terms in, QuoteBlock *b) {
    for (size_t i = 0; i < in.size; i += LANES) {
        Undiscounted u = has_rates ? b->undiscounted[i / LANES] : undiscount(NO_CARRY, in, i);
        Bounds q = bounds_of(u, load(in.strike + i), load(in.sign + i));
        vec expiry = load(in.expiry + i), scale = normaliser(q.low);
        /* The time value and the headroom sum to min(F, K), so a term that is negative, infinite
         * or NaN fails one of the first two tests. */
        mask ordinary = (q.time_value > q.floor_slack) & (q.headroom > q.rounding * q.high) &
                        (expiry > 0) & (magnitude(load(in.sign + i)) == 1);
        store(b->ordinary + i, (vec)ordinary);
        store(b->gap + i, lesser(magnitude(u.excess) * scale, splat(0x1p1000)));
        store(b->low + i, q.low * scale);
        store(b->time_value + i, q.time_value * scale);
        store(b->headroom + i, q.headroom * scale);
        store(b->root_expiry + i, root(expiry)); /* here, where the divider is idle */
    }
}

/* The statuses of quotes that may not be ordinary. A price at its intrinsic value has vol 0. */
INLINE vec classify(Undiscounted u, Terms in, size_t i, mask covered, vec *vol) {
    vec strike = load(in.strike + i), sign = load(in.sign + i);
    Bounds q = bounds_of(u, strike, sign);
    vec ceiling_slack = choose(u.exponents > 0, q.rounding * q.ceiling, splat(0));
    vec validity = finite_test(u.forward) + finite_test(strike) + finite_test(u.price) +
                   finite_test(u.exponents) + magnitude(sign) +
                   choose(q.low > 0, splat(0), splat(NAN));
    mask at_intrinsic = q.time_value <= q.floor_slack;

    vec code = choose(covered | at_intrinsic, splat(OK), splat(OUT_OF_TABLE));
    code = choose(q.time_value < -q.floor_slack, splat(BELOW_INTRINSIC), code);
    code = choose(q.headroom <= ceiling_slack, splat(ABOVE_MAXIMUM), code);
    code = choose(load(in.expiry + i) > 0, code, splat(EXPIRED));
    code = choose(validity == 1, code, splat(INVALID_INPUT));
    *vol = choose(code == OK, choose(at_intrinsic, splat(0), *vol), splat(NAN));
    return code;
}

STEP size_t implied_vols(const VolSpline *spline, const Rows *rows, double *vol, uint8_t *status) {
    QuoteBlock block, *b = &block;
    Padding padding;
    Carry carry = carry_of(rows);
    bool has_rates = carry.has_rate || carry.has_carry;
    vec max_k = splat(spline->max_k), min_y = splat(spline->min_y);
    size_t bad = 0;
    for (size_t start = 0; start < rows->count; start += BLOCK) {
        Terms in = block_terms(rows, start, &padding);
        if (has_rates) {
            for (size_t i = 0; i < in.size; i += LANES)
                b->undiscounted[i / LANES] = undiscount(carry, in, i);
            reduce_quotes(true, in, b);
        } else reduce_quotes(false, in, b);
        log1p_ratios(in.size, b->gap, b->low, b->slices.k);
        log1p_ratios(in.size, b->time_value, b->headroom, b->slices.y);
        total_vols(spline, in, &b->slices);
        for (size_t i = 0; i < in.size; i += LANES) {
            vec value = load(b->slices.factor + i) / load(b->root_expiry + i);
            mask covered = (load(b->slices.k + i) <= max_k) & (load(b->slices.y + i) >= min_y);
            size_t left = in.size - i;
            if (all(covered & (mask)load(b->ordinary + i)))
                store_statuses(status + start + i, splat(OK), left);
            else {
                Undiscounted u =
                    has_rates ? b->undiscounted[i / LANES] : undiscount(NO_CARRY, in, i);
                bad +=
                    store_statuses(status + start + i, classify(u, in, i, covered, &value), left);
            }
            store_some(vol + start + i, value, left);
        }
    }
    return bad;
}
