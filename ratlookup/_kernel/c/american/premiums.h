/* From European prices and Greeks to American ones. A row that the table does not cover keeps its
 * European values, and gets OUT_OF_TABLE. */
#pragma once

#include "../vols/steps.h"
#include "integrand.h"

/* Within this many s of the boundary, the nodes miss part of a Greek's integrand. */
#define NEAR_BOUNDARY 0.2
/* A rate's step is a share of the change that moves the boundary by its own depth. As a vanishes
 * the difference becomes one-sided, and the share falls, but not to where the table resolves
 * nothing. */
#define RATE_STEP 0.01
#define ONE_SIDED_STEP 0.004
#define LEAST_RATE_STEP 2e-5 /* of a - b */

/* Gathers the next block of puts that the table covers. Returns the row to go on from. */
SHARED size_t gather_covered(const Boundaries *table, const Rows *rows, size_t row, uint8_t *status,
                             Puts *puts) {
    for (puts->size = 0; row < rows->count && puts->size < PUTS; row++) {
        size_t i = puts->size;
        bool is_early =
            read_put(rows, row, puts) & ((status[row] == OK) | (status[row] == UNRESOLVED));
        double a = puts->a[i], b = puts->b[i], drift = fabs(a - b);
        double s = puts->s[i] = cell(rows->quote, row) * puts->root_expiry[i];
        bool is_covered =
            has_one_boundary(a, b) & (s > 0) & (s <= table->max_total_vol) &
            (a + (DRIFT_PER_VOL * drift / s + DRIFT_PLAIN * drift) <= table->max_carry);
        status[row] = !is_early ? status[row] : is_covered ? OK : OUT_OF_TABLE;
        puts->size += is_early & is_covered;
    }
    complete_puts(puts);
    return row;
}

STEP size_t add_premiums(const Boundaries *table, const Rows *rows, double *const *columns,
                         uint8_t *status) {
    Puts puts;
    Mixes mixes;
    Integrand f;
    for (size_t row = 0; row < rows->count;) {
        row = gather_covered(table, rows, row, status, &puts);
        mix_values(table, &puts, &mixes);
        for (size_t i = 0; i < puts.size; i++) {
            double *price = columns[0] + puts.row[i];
            find_depths(table, &mixes, i, f.depth, NULL);
            *price = settle(&puts, i, *price, sum_premium(table, &puts, i, &f));
        }
    }
    return count_bad(status, rows->count);
}

/* The same puts at a slightly higher rate and a lower one. The table has a seam at r = q, and
 * singular coordinates there and at r = 0, so the boundary's move is taken as a difference. */
typedef struct {
    Puts puts[2];
    Mixes mixes[2];
    double along_a[PUTS], along_b[PUTS], width[PUTS];
    double income[PUTS]; /* what exercise earns at today's boundary: a - b e^y */
} RateMoves;

INLINE void move_rates(const Boundaries *table, const Rows *rows, const Puts *puts,
                       const Mixes *mixes, RateMoves *moves) {
    moves->puts[0] = moves->puts[1] = *puts;
    for (size_t i = 0; i < puts->size; i++) {
        const double *shapes = table->shapes + (size_t)mixes->patch[i] * (1 + RANKS) * table->nodes;
        double a = puts->a[i], b = puts->b[i], root = shapes[0];
        for (int rank = 0; rank < RANKS; rank++)
            root += mixes->value[i][rank] * shapes[(rank + 1) * table->nodes];
        vec fraction, n, fall = splat(-puts->s[i] * (root * root) * (root * root));
        vec factor = exponential_in_parts(fall, &fraction, &n);
        double less_one = n[0] == 0 ? fraction[0] : factor[0] - 1;
        double income = moves->income[i] = a > b ? a - b - b * less_one : -a * less_one;

        bool is_put = cell(rows->sign, puts->row[i]) < 0;
        double along_a = moves->along_a[i] = is_put || !rows->is_spot;
        double along_b = moves->along_b[i] = !is_put || !rows->is_spot;
        double scale = rows->is_spot ? income : a, step = RATE_STEP * (a < scale ? a : scale);
        if (step < ONE_SIDED_STEP * scale) step = ONE_SIDED_STEP * scale;
        if (step < LEAST_RATE_STEP * (a - b)) step = LEAST_RATE_STEP * (a - b);
        double steps[] = {step, along_a > 0 && step > a / 2 ? -a / 2 : -step};
        moves->width[i] = steps[0] - steps[1];
        for (int side = 0; side < 2; side++) {
            moves->puts[side].a[i] += steps[side] * along_a;
            moves->puts[side].b[i] += steps[side] * along_b;
        }
    }
    for (int side = 0; side < 2; side++) {
        complete_puts(moves->puts + side);
        mix_values(table, moves->puts + side, moves->mixes + side);
    }
}

/* What the nodes miss of the integral of density(distance / sqrt(t)) / sqrt(t), and of minus its
 * derivative in the distance. */
SHARED void miss_near_the_boundary(const Boundaries *table, double distance, double *missed) {
    Sum kernel = {0}, slope = {0};
    EACH_NODE(table, n, part) {
        vec per_root_t = load(table->per_root_t + n), z = distance * per_root_t;
        vec term = brief_exponential(-0.5 * z * z) * per_root_t;
        add_to(&kernel, part, table, n, term);
        add_to(&slope, part, table, n, term * z * per_root_t);
    }
    double bell = brief_exponential(splat(-0.5 * distance * distance))[0];
    double tail = bell * mills_ratio(splat(distance))[0];
    missed[0] = 2 * (PEAK_DENSITY * bell - distance * tail) - PEAK_DENSITY * total_of(kernel);
    missed[1] = 2 * tail - PEAK_DENSITY * total_of(slope);
}

/* The premium's derivatives. The convexity is the second in x, less the first. */
typedef struct {
    double by_x, convexity, by_s, by_rate;
} PremiumSlopes;

INLINE PremiumSlopes premium_slopes(const Boundaries *table, const Puts *puts, size_t i,
                                    const Integrand *f, const RateMoves *moves) {
    double a = puts->a[i], b = puts->b[i], s = puts->s[i];
    double along_a = moves->along_a[i], along_b = moves->along_b[i];
    _Alignas(64) double depths[2][MOST_NODES];
    for (int side = 0; side < 2; side++)
        find_depths(table, moves->mixes + side, i, depths[side], NULL);
    double per_width = moves->width[i] > DBL_MIN ? 1 / moves->width[i] : 0;
    double last_move = (moves->puts[0].last[i] - moves->puts[1].last[i]) * per_width;

    Sum assets = {0}, pulls = {0}, bends = {0}, rates = {0};
    EACH_NODE(table, n, part) {
        vec t = load(table->t + n), per_root_t = load(table->per_root_t + n);
        vec cash = (PEAK_DENSITY * a) * load(f->cash_bell + n);
        vec pull = (cash - (PEAK_DENSITY * b) * load(f->asset_bell + n)) * (per_root_t * (1 / s));
        vec moved = last_move - (s * per_width) * (load(depths[0] + n) - load(depths[1] + n));
        vec legs = (along_a - along_a * a * t) * load(f->cash + n) -
                   (along_b - along_b * b * t) * load(f->asset + n);
        add_to(&assets, part, table, n, load(f->asset + n));
        add_to(&pulls, part, table, n, pull);
        add_to(&bends, part, table, n, fused(pull, load(f->low + n), cash) * per_root_t);
        add_to(&rates, part, table, n, fused(pull, moved - (along_a - along_b) * t, legs));
    }
    PremiumSlopes found = {-b * total_of(assets) - total_of(pulls), total_of(bends) / s,
                           premium_vega(table, puts, i, f), total_of(rates)};
    if (f->distance < NEAR_BOUNDARY) {
        double missed[2], drift = (a - b) / s;
        double scale = moves->income[i] / s * brief_exponential(splat(-f->distance * drift))[0];
        miss_near_the_boundary(table, f->distance, missed);
        found.by_x -= scale * missed[0];
        found.convexity += scale * (missed[1] + missed[0] * drift) / s;
        found.by_s += scale * missed[0] * (f->shift[0] + f->distance);
        found.by_rate +=
            scale * missed[0] * (last_move - s * per_width * (depths[0][0] - depths[1][0]));
    }
    return found;
}

STEP size_t add_premium_greeks(const Boundaries *table, const Rows *rows, double *const *columns,
                               uint8_t *status) {
    Puts puts;
    Mixes mixes;
    RateMoves moves;
    Integrand f;
    for (size_t next = 0; next < rows->count;) {
        next = gather_covered(table, rows, next, status, &puts);
        mix_values_and_slopes(table, &puts, &mixes);
        move_rates(table, rows, &puts, &mixes, &moves);
        for (size_t i = 0; i < puts.size; i++) {
            size_t row = puts.row[i];
            double a = puts.a[i], b = puts.b[i], s = puts.s[i], strike = puts.strike[i];
            double sign = cell(rows->sign, row), found[BLACK_COLUMNS], unresolved = 0;
            for (int column = 0; column < BLACK_COLUMNS; column++)
                found[column] = columns[column][row];
            find_depths(table, &mixes, i, f.depth, f.shift);
            double premium = sum_premium(table, &puts, i, &f);
            double price = settle(&puts, i, found[BLACK_PRICE], premium);
            if (f.distance > 0) {
                PremiumSlopes d = premium_slopes(table, &puts, i, &f, &moves);
                double spot = cell(rows->underlying, row), expiry = cell(rows->expiry, row);
                double decay = a * premium - (a - b) * d.by_x - s * s / 2 * d.convexity;
                found[BLACK_DELTA] += strike / spot * (sign < 0 ? d.by_x : premium - d.by_x);
                found[BLACK_GAMMA] += strike / spot * d.convexity / spot;
                found[BLACK_THETA] += strike * decay / expiry;
                found[BLACK_RHO] += strike * d.by_rate * expiry;
                found[BLACK_VEGA] += strike * d.by_s * puts.root_expiry[i];
            } else if (price == strike - puts.spot[i]) {
                memset(found, 0, sizeof found);
                found[BLACK_DELTA] = sign;
            }
            for (int column = BLACK_DELTA; column < BLACK_COLUMNS; column++)
                unresolved += found[column] - found[column];
            for (int column = BLACK_DELTA; column < BLACK_COLUMNS; column++)
                columns[column][row] = found[column] + unresolved;
            columns[BLACK_PRICE][row] = price;
            if (unresolved != 0) status[row] = UNRESOLVED;
        }
    }
    return count_bad(status, rows->count);
}
