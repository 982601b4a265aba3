/* American implied vols: a search down from the European vol, which is an upper bound.
 *
 * The value above the floor is taken to be a power of s - s0. That is the square beside the
 * exercise boundary, a line at the money, and nearly an exponential in the wings. A row that no vol
 * in the table fits keeps its European vol, and gets OUT_OF_TABLE. */
#pragma once

#include "../vols/black.h"
#include "integrand.h"

#define MOST_STEPS 64
/* On about twice the relative error that the last step leaves. */
#define STEP_TOLERANCE 2e-8
/* A bracket closes like this on a seam between two patches. */
#define NARROWEST 1e-12
/* A vol is resolved if the table's worst error would move it by at most this share. */
#define VOL_RESOLUTION 1e-3
/* A small premium errs by less than this many times the share that a price does. */
#define PREMIUM_ERROR 400
#define PRICE_ROUNDING 1e-15
#define LEAST_BEND 0.01
#define MOST_BEND 2.0

/* What each put's search knows. */
enum { TARGET_PRICE, FLOOR, LEAST, LOW, HIGH, LAST_S, LAST_REACH, STEPS_TAKEN, SEARCH_COLUMNS };

typedef struct {
    Puts puts;
    _Alignas(64) double known[SEARCH_COLUMNS][PUTS];
    double value[PUTS], vega[PUTS], premium[PUTS];
    double verdict[PUTS]; /* a status, or -1 to go on */
} Searches;

/* Fills the block's free places with new searches. Returns the row to go on from. */
INLINE size_t begin_searches(const Boundaries *table, const Rows *rows, size_t row,
                             const double *vol, uint8_t *status, Searches *searches) {
    Puts *puts = &searches->puts;
    for (; row < rows->count && puts->size < PUTS; row++) {
        if (!read_put(rows, row, puts) || status[row] == EXPIRED || status[row] == INVALID_INPUT)
            continue;
        bool is_too_low = status[row] == BELOW_INTRINSIC || vol[row] == 0;
        status[row] = OUT_OF_TABLE;
        size_t i = puts->size;
        double a = puts->a[i], b = puts->b[i], drift = fabs(a - b), strike = puts->strike[i];
        double room = table->max_carry - a - DRIFT_PLAIN * drift, most = table->max_total_vol;
        double least = DRIFT_PER_VOL * drift / room, quote = cell(rows->quote, row);
        if (is_too_low || !has_one_boundary(a, b) ||
            !(room > 0 && least < most && quote < strike) ||
            !(quote > strike - puts->spot[i] + PRICE_ROUNDING * strike))
            continue;
        double guess = vol[row] * puts->root_expiry[i];
        puts->s[i] = guess < least ? least : guess < most ? guess : most;
        double known[] = {quote, 0,   least, least * (1 - NARROWEST), most * (1 + NARROWEST),
                          NAN,   NAN, 0};
        UNROLLED_FOR (int c = 0; c < SEARCH_COLUMNS; c++) searches->known[c][i] = known[c];
        puts->size++;
    }
    complete_puts(puts);
    for (size_t i = 0; i < puts->size; i += LANES) {
        vec strike = load(puts->strike + i), spot = load(puts->spot + i);
        vec at_expiry =
            strike * exponential(-load(puts->a + i)) - spot * exponential(-load(puts->b + i));
        store(searches->known[FLOOR] + i, greater(greater(at_expiry, strike - spot), splat(0)));
    }
    return row;
}

/* Each put's price, its derivative in s, and the part of the price that is the premium. */
INLINE void value_puts(const Boundaries *table, Searches *searches) {
    const Puts *puts = &searches->puts;
    const double one = 1, minus_one = -1;
    Rows scaled = {.count = puts->size,
                   .quote = {.values = puts->s},
                   .strike = {.values = puts->strike},
                   .expiry = {.values = &one, .shared = true},
                   .underlying = {.values = puts->spot},
                   .rate = {.values = puts->a},
                   .dividend = {.values = puts->b},
                   .sign = {.values = &minus_one, .shared = true},
                   .is_spot = true};
    double unused[PUTS], *european[BLACK_COLUMNS];
    uint8_t status[PUTS];
    for (int column = 0; column < BLACK_COLUMNS; column++) european[column] = unused;
    european[BLACK_PRICE] = searches->value;
    european[BLACK_VEGA] = searches->vega;
    black_greeks(&scaled, european, status);

    Mixes mixes;
    Integrand f;
    mix_values_and_slopes(table, puts, &mixes);
    for (size_t i = 0; i < puts->size; i++) {
        find_depths(table, &mixes, i, f.depth, f.shift);
        double value = settle(puts, i, searches->value[i], sum_premium(table, puts, i, &f));
        double vega = 0;
        if (f.distance > 0)
            vega = searches->vega[i] + puts->strike[i] * premium_vega(table, puts, i, &f);
        searches->premium[i] = value - searches->value[i];
        searches->value[i] = value;
        searches->vega[i] = vega > 0 ? vega : 0;
    }
}

/* Gives each search its verdict, and its next or last s. */
INLINE void step_searches(const Boundaries *table, Searches *searches) {
    Puts *puts = &searches->puts;
    for (size_t i = 0; i < puts->size; i += LANES) {
        vec known[SEARCH_COLUMNS], s = load(puts->s + i), most = splat(table->max_total_vol);
        UNROLLED_FOR (int c = 0; c < SEARCH_COLUMNS; c++) known[c] = load(searches->known[c] + i);
        vec quote = known[TARGET_PRICE], value = load(searches->value + i);
        vec vega = load(searches->vega + i), premium = load(searches->premium + i);
        mask is_high = value > quote;
        vec low = choose(is_high, known[LOW], s), high = choose(is_high, s, known[HIGH]);

        /* For a power 1 / bend, the reach is bend (s - s0). */
        vec excess = value - known[FLOOR], wanted_excess = quote - known[FLOOR];
        mask has_slope = (excess > 0) & (wanted_excess > 0) & (vega > 0);
        vec reach = choose(has_slope, excess / vega, splat(NAN));
        vec miss = log_of_ratio(wanted_excess, excess);
        vec moneyness = (load(puts->x + i) + load(puts->a + i) - load(puts->b + i)) / s;
        vec bend = 1 - reach * (moneyness * moneyness - 0.25 * s * s) / s;
        bend = choose(known[FLOOR] > 0, greater(bend, 0.5 * premium / (premium + excess)), bend);
        vec measured = (reach - known[LAST_REACH]) / (s - known[LAST_S]), fraction, n;
        bend = choose(finite_test(measured) == 0, measured, bend);
        bend = lesser(greater(bend, splat(LEAST_BEND)), splat(MOST_BEND));
        vec power = exponential_in_parts(bend * miss, &fraction, &n);
        vec step = reach * choose(n == 0, fraction, power - 1) / bend;
        vec wanted = lesser(most, greater(known[LEAST], s + step));

        mask is_close = (magnitude(miss * step) <= STEP_TOLERANCE * s) & (wanted == s + step);
        mask is_outside = ((is_high & (s <= known[LEAST])) | (~is_high & (s >= most))) & ~is_close;
        mask is_found = is_close | ((high - low <= NARROWEST * s) & ~is_outside);
        vec error =
            lesser(table->max_error * load(puts->strike + i), table->relative_error * quote);
        vec share = lesser(splat(1), splat(PREMIUM_ERROR * table->relative_error));
        mask is_resolved =
            lesser(error, share * premium + PRICE_ROUNDING * quote) <= VOL_RESOLUTION * s * vega;
        vec verdict = choose(known[STEPS_TAKEN] < MOST_STEPS - 1, splat(-1), splat(UNRESOLVED));
        verdict = choose(is_outside, splat(OUT_OF_TABLE), verdict);
        verdict = choose(is_found, choose(is_resolved, splat(OK), splat(UNRESOLVED)), verdict);
        vec next =
            choose(is_close | ((low < wanted) & (wanted < high)), wanted, 0.5 * (low + high));

        store(searches->verdict + i, verdict);
        store(puts->s + i, next);
        store(searches->known[LOW] + i, low);
        store(searches->known[HIGH] + i, high);
        store(searches->known[LAST_S] + i, s);
        store(searches->known[LAST_REACH] + i, reach);
        store(searches->known[STEPS_TAKEN] + i, known[STEPS_TAKEN] + 1);
    }
}

STEP size_t american_vols(const Boundaries *table, const Rows *rows, double *const *columns,
                          uint8_t *status) {
    double *vol = columns[0];
    Searches searches;
    Puts *puts = &searches.puts;
    memset(&searches, 0, sizeof searches);
    for (size_t row = 0; row < rows->count || puts->size;) {
        row = begin_searches(table, rows, row, vol, status, &searches);
        value_puts(table, &searches);
        step_searches(table, &searches);
        size_t left = 0;
        for (size_t i = 0; i < puts->size; i++) {
            double verdict = searches.verdict[i];
            if (verdict < 0) {
                move_put(puts, i, left);
                UNROLLED_FOR (int c = 0; c < SEARCH_COLUMNS; c++)
                    searches.known[c][left] = searches.known[c][i];
                left++;
            } else if (verdict != OUT_OF_TABLE) {
                status[puts->row[i]] = (uint8_t)verdict;
                vol[puts->row[i]] = verdict == OK ? puts->s[i] / puts->root_expiry[i] : NAN;
            }
        }
        puts->size = left;
    }
    return count_bad(status, rows->count);
}
