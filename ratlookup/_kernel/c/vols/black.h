/* Black's formula and its Greeks. With k = |log(F/K)| and v = vol sqrt(T), let x = k/v - v/2 and
 * y = k/v + v/2. The time value is min(F, K) N(-x) - max(F, K) N(-y), which is
 *
 *     min(F, K) density(x) (1/H(x) - 1/H(y)).
 *
 * Below LEAST_Z, x is reflected: N(-x) = 1 - density(x) / H(-x). */
#pragma once

#include "../batch/forwards.h"
#include "normal.h"
#include "steps.h"

/* Past this v, every price is at its upper bound. */
#define LARGEST_TOTAL_VOL 1024.0
/* Larger than any rounding of an x that is not past FAR_Z. */
#define LARGEST_LOW_PART 1e-9

typedef struct {
    _Alignas(64) double excess[BLOCK], growth[BLOCK], low[BLOCK], high[BLOCK], status[BLOCK];
    double scaled_gap[BLOCK], scaled_low[BLOCK], root_expiry[BLOCK], total_vol[BLOCK], k[BLOCK];
    double x[BLOCK], low_part[BLOCK], step[BLOCK], density[BLOCK];
    double near[BLOCK], far[BLOCK], rise[BLOCK];
} OptionBlock;

/* Whether the discount factor is normal, and takes neither amount to zero or infinity. The powers
 * of two compare low with 2^-1075 growth, without denormals, which are slow. */
INLINE mask can_discount(vec low, vec high, vec growth) {
    return (growth <= 1 / DBL_MIN) & (high <= growth * DBL_MAX) &
           (low * 0x1p500 > growth * 0x1p-575);
}

INLINE void reduce_options(Carry carry, Terms in, OptionBlock *b) {
    mask ratios_fit = splat(0) == 0;
    for (size_t i = 0; i < in.size; i += LANES) {
        Forwards f = forwards(carry, in, i);
        vec strike = load(in.strike + i), vol = load(in.quote + i), expiry = load(in.expiry + i);
        vec low = lesser(f.forward, strike),
            high = greater(strike, f.forward); /* one keeps a NaN */
        vec validity = finite_test(high) + finite_test(vol) + finite_test(f.exponents) +
                       magnitude(load(in.sign + i));
        mask valid = (validity == 1) & (low > 0) & (vol >= 0);
        if (carry.has_rate) valid &= can_discount(low, high, f.growth);
        vec scale = normaliser(low), gap = magnitude(f.excess) * scale, root_expiry = root(expiry);
        ratios_fit &= ~(gap > 0x1p1000);
        vec status = choose(expiry < 0, splat(EXPIRED), splat(OK));
        store(b->status + i, choose(valid, status, splat(INVALID_INPUT)));
        store(b->excess + i, f.excess);
        store(b->growth + i, f.growth);
        store(b->low + i, low);
        store(b->high + i, high);
        store(b->scaled_gap + i, gap);
        store(b->scaled_low + i, low * scale);
        store(b->root_expiry + i, root_expiry);
        store(b->total_vol + i, lesser(magnitude(vol * root_expiry), splat(LARGEST_TOTAL_VOL)));
    }
    log1p_ratios(in.size, b->scaled_gap, b->scaled_low, b->k);
    if (all(ratios_fit)) return;
    /* Where F / K is beyond the doubles, scale each on its own. */
    for (size_t i = 0; i < in.size; i += LANES) {
        vec low = load(b->low + i), high = load(b->high + i);
        vec up = normaliser(low), down = normaliser(high), total = high * down, base = low * up;
        vec k = log_ratio(up, down, up - down) + log_ratio(total, base, total - base);
        store(b->k + i, choose(load(b->scaled_gap + i) > 0x1p1000, k, load(b->k + i)));
    }
}

INLINE vec within(vec a, double limit) { return greater(lesser(a, splat(limit)), splat(-limit)); }

INLINE void find_tails(Terms in, OptionBlock *b) {
    size_t size = in.size;
    for (size_t i = 0; i < size; i += LANES) {
        vec k = load(b->k + i), v = load(b->total_vol + i),
            inverse = 1 / greater(v, splat(DBL_MIN));
        vec a = k * inverse, x = a - 0.5 * v;
        /* The density magnifies the roundings of x by its square, so keep what they lost. */
        vec lost = fused(fused(-a, v, k), inverse, (a - x) - 0.5 * v);
        store(b->x + i, within(x, FAR_Z));
        store(b->low_part + i, within(lost, LARGEST_LOW_PART));
        store(b->step + i, choose(x < LEAST_Z, a + a, v));
    }
    for (size_t i = 0; i < size; i += LANES)
        store(b->density + i, scaled_density(load(b->x + i), load(b->low_part + i)));
    for (size_t i = 0; i < size; i += LANES) {
        vec x = load(b->x + i);
        prefetch_next_block(in, i);
        Hazards h = hazards(choose(x < LEAST_Z, -x, x), load(b->step + i));
        store(b->near + i, h.near);
        store(b->far + i, h.far);
        store(b->rise + i, h.rise);
    }
}

/* `tails` is density(x) / (H(x) H(y)), in units of DENSITY_UNIT. */
INLINE vec settle_option(Carry carry, Terms in, const OptionBlock *b, size_t i, vec *tails) {
    vec near = load(b->near + i), far = load(b->far + i);
    *tails = load(b->density + i) / (near * far);
    vec reflected = fused(*tails * (near + far), splat(-DENSITY_UNIT), splat(1));
    vec share =
        choose(load(b->x + i) < LEAST_Z, reflected, *tails * load(b->rise + i) * DENSITY_UNIT);
    vec payoff = greater(load(in.sign + i) * load(b->excess + i), splat(0));
    vec price = fused(load(b->low + i), share, payoff);
    return carry.has_rate ? price / load(b->growth + i) : price;
}

STEP size_t black_prices(const Rows *rows, double *price, uint8_t *status) {
    OptionBlock block, *b = &block;
    Padding padding;
    Carry carry = carry_of(rows);
    size_t bad = 0;
    for (size_t start = 0; start < rows->count; start += BLOCK) {
        Terms in = block_terms(rows, start, &padding);
        reduce_options(carry, in, b);
        find_tails(in, b);
        for (size_t i = 0; i < in.size; i += LANES) {
            vec tails, value = settle_option(carry, in, b, i, &tails), code = load(b->status + i);
            store_some(price + start + i, choose(code == OK, value, splat(NAN)), in.size - i);
            bad += store_statuses(status + start + i, code, in.size - i);
        }
    }
    return bad;
}

/* A price is an asset leg less a cash leg: D F dP/d(D F), and -D K dP/d(D K). */
INLINE void find_legs(Terms in, const OptionBlock *b, size_t i, vec tails, vec discount,
                      vec *asset_leg, vec *cash_leg) {
    vec sign = load(in.sign + i), low = load(b->low + i);
    mask forward_is_low = load(b->excess + i) < 0, in_the_money = (sign > 0) ^ forward_is_low;
    vec low_tail = tails * load(b->far + i) * DENSITY_UNIT;
    vec high_tail = low * (tails * load(b->near + i) * DENSITY_UNIT);
    vec low_leg = low * choose((load(b->x + i) < LEAST_Z) ^ in_the_money, 1 - low_tail, low_tail);
    vec high_leg = choose(in_the_money, load(b->high + i) - high_tail, high_tail);
    *asset_leg = sign * discount * choose(forward_is_low, low_leg, high_leg);
    *cash_leg = sign * discount * choose(forward_is_low, high_leg, low_leg);
}

STEP size_t black_greeks(const Rows *rows, double *const *columns, uint8_t *status) {
    OptionBlock block, *b = &block;
    Padding padding;
    Carry carry = carry_of(rows);
    bool is_spot = rows->is_spot;
    size_t bad = 0;
    for (size_t start = 0; start < rows->count; start += BLOCK) {
        Terms in = block_terms(rows, start, &padding);
        reduce_options(carry, in, b);
        find_tails(in, b);
        for (size_t i = 0; i < in.size; i += LANES) {
            vec tails, asset_leg, cash_leg, found[BLACK_COLUMNS], code = load(b->status + i);
            vec price = settle_option(carry, in, b, i, &tails);
            vec discount = carry.has_rate ? 1 / load(b->growth + i) : splat(1);
            find_legs(in, b, i, tails, discount, &asset_leg, &cash_leg);

            vec vol = load(in.quote + i), rate = load(in.rate + i), expiry = load(in.expiry + i);
            vec underlying = load(in.underlying + i);
            vec slope =
                discount * load(b->low + i) * (load(b->density + i) * DENSITY_UNIT); /* in v */
            vec convexity =
                choose(load(b->density + i) == 0, slope, slope / load(b->total_vol + i));
            vec decay = -0.5 * (convexity * vol) * vol;
            found[BLACK_DELTA] = asset_leg / underlying;
            found[BLACK_GAMMA] = convexity / underlying / underlying;
            found[BLACK_THETA] = is_spot
                                     ? decay + load(in.dividend + i) * asset_leg - rate * cash_leg
                                     : decay + rate * price;
            found[BLACK_RHO] = is_spot ? expiry * cash_leg : -expiry * price;
            found[BLACK_VEGA] = slope * load(b->root_expiry + i);

            vec unresolved = splat(0);
            UNROLLED_FOR (int column = BLACK_DELTA; column < BLACK_COLUMNS; column++)
                unresolved += finite_test(found[column]);
            found[BLACK_PRICE] = choose(code == OK, price, splat(NAN));
            code = choose((code == OK) & (unresolved != 0), splat(UNRESOLVED), code);
            UNROLLED_FOR (int column = BLACK_PRICE; column < BLACK_COLUMNS; column++) {
                vec value = column == BLACK_PRICE ? found[column]
                                                  : choose(code == OK, found[column], splat(NAN));
                store_some(columns[column] + start + i, value, in.size - i);
            }
            bad += store_statuses(status + start + i, code, in.size - i);
        }
    }
    return bad;
}
