/* The steps of a price before and after its table lookup. */
#pragma once

#include "../batch/blocks.h"
#include "../simd/elementary.h"
#include "steps.h"

/* asset = D F and cash = D K, or NaN in an invalid row. x is NaN where there is no lookup. */
STEP void discount_terms(const Rows *rows, const double *omega, const int32_t *group, double *asset,
                         double *cash, double *x) {
    bool no_rate = is_zero(rows->rate), no_dividend = is_zero(rows->dividend);
    bool is_spot = rows->is_spot;
    Padding padding;
    for (size_t start = 0; start < rows->count; start += BLOCK) {
        Terms in = block_terms(rows, start, &padding);
        for (size_t i = start; i < start + in.size; i++) x[i] = omega[group[i]];
        for (size_t i = 0; i < in.size; i += LANES) {
            vec expiry = load(in.expiry + i), underlying = load(in.underlying + i);
            vec interest = load(in.rate + i) * expiry, payout = load(in.dividend + i) * expiry;
            vec discount = no_rate ? splat(1) : exponential(-interest);
            vec strike = compound(load(in.strike + i), discount);
            if (!is_spot || !no_dividend)
                underlying = compound(underlying, is_spot ? exponential(-payout) : discount);
            vec validity = finite_test(underlying) + finite_test(strike) + finite_test(interest) +
                           finite_test(payout) + magnitude(load(in.sign + i)) +
                           choose(lesser(underlying, strike) > 0, splat(0), splat(NAN));
            store_some(asset + start + i, choose(validity == 1, underlying, splat(NAN)),
                       in.size - i);
            store_some(cash + start + i, strike, in.size - i);
        }
        for (size_t i = 0; i < in.size; i += LANES) {
            size_t row = start + i, left = in.size - i;
            vec strike = load_some(cash + row, left), scale = normaliser(strike);
            vec base = strike * scale, total = load_some(asset + row, left) * scale;
            /* A ratio that needs this clamp is far outside any table. */
            total = lesser(splat(0x1p900), greater(splat(0x1p-900), total));
            vec moneyness = log_ratio(total, base, total - base) - load_some(x + row, left);
            store_some(x + row, choose(load(in.expiry + i) > 0, moneyness, splat(NAN)), left);
        }
    }
}

/* `minimum` is E[min(S, K)] / sqrt(F K), or NaN or infinity, which pass through. The twin explains
 * the three levels, which are in the same units. */
STEP size_t time_values(size_t count, const double *asset, const double *cash,
                        const double *minimum, Levels levels, double *time_value, intptr_t *far) {
    size_t found = 0;
    for (size_t i = 0; i < count; i += LANES) {
        size_t left = count - i;
        vec forward = load_some(asset + i, left), strike = load_some(cash + i, left);
        vec unit = root(forward) * root(strike), share = load_some(minimum + i, left);
        vec value = lesser(forward, strike) - greater(splat(0), share) * unit;
        mask is_far = value < levels.far * unit, is_unresolved = share == INFINITY;
        mask is_impossible = (share < -levels.slack) | (value < -DBL_MIN - levels.slack * unit);
        value = choose(value < levels.noise * unit, splat(0), value);
        store_some(time_value + i, choose(is_unresolved | is_impossible, splat(INFINITY), value),
                   left);
        is_far &= ~is_unresolved;
        if (all(~is_far)) continue;
        for (size_t lane = 0; lane < LANES && lane < left; lane++)
            if (is_far[lane]) far[found++] = (intptr_t)(i + lane);
    }
    return found;
}

/* A time value is NaN outside the table, and infinite where the table cannot resolve it. */
STEP size_t settle_prices(const Rows *rows, const double *asset, const double *cash,
                          const double *time_value, double *price, uint8_t *status) {
    size_t bad = 0;
    Padding padding;
    for (size_t start = 0; start < rows->count; start += BLOCK) {
        Terms in = block_terms(rows, start, &padding);
        for (size_t i = 0; i < in.size; i += LANES) {
            size_t row = start + i, left = in.size - i;
            vec forward = load_some(asset + row, left), strike = load_some(cash + row, left);
            vec expiry = load(in.expiry + i), sign = load(in.sign + i);
            vec extra = choose(expiry == 0, splat(0), load_some(time_value + row, left));
            vec value = greater(sign * (forward - strike), splat(0)) + extra;
            value = lesser(choose(sign > 0, forward, strike), value);

            vec code = choose(extra == extra, splat(OK), splat(OUT_OF_TABLE));
            code = choose(extra == INFINITY, splat(UNRESOLVED), code);
            code = choose(expiry < 0, splat(EXPIRED), code);
            code = choose(forward == forward, code, splat(INVALID_INPUT));
            store_some(price + row, choose(code == OK, value, splat(NAN)), left);
            bad += store_statuses(status + row, code, left);
        }
    }
    return bad;
}
