/* Kim's integral for the premium, for one put, with the nodes across the lanes:
 *
 *     premium = integral over t of a e^(-at) N(-d + v/2) - b e^(x - bt) N(-d - v/2)
 *
 * where v = s sqrt(t) and d = (x - y(1 - t) + (a - b) t) / v. A premium needs only nine digits, so
 * it has a shorter exponential and normal distribution than Black's formula. */
#pragma once

#include "../vols/normal.h"
#include "boundaries.h"

#define PEAK_DENSITY 0.3989422804014327

/* One put's terms at each node. */
typedef struct {
    _Alignas(64) double depth[MOST_NODES], shift[MOST_NODES];
    double low[MOST_NODES], high[MOST_NODES];   /* d - v/2 and d + v/2 */
    double cash[MOST_NODES], asset[MOST_NODES]; /* e^(-at) N(-low) and e^(x - bt) N(-high) */
    double cash_bell[MOST_NODES], asset_bell[MOST_NODES]; /* the same with e^(-z²/2) for N */
    double distance;                                      /* (x - y(1)) / s */
} Integrand;

/* To 2e-10, for x up to 709. */
INLINE vec brief_exponential(vec x) {
    static const double series[] = {1,        1,        1. / 2,    1. / 6,    1. / 24,
                                    1. / 120, 1. / 720, 1. / 5040, 1. / 40320};
    x = greater(x, splat(-709));
    vec shifted = fused(x, splat(1 / (LN2_HIGH + LN2_LOW)), splat(ROUNDER + 1023));
    vec rest = fused(shifted - (ROUNDER + 1023), splat(-(LN2_HIGH + LN2_LOW)), x);
    return POLYNOMIAL(rest, series) * (vec)((bits)shifted << 52);
}

/* N(-|z|) / e^(-z²/2) */
INLINE vec mills_ratio(vec z) {
    vec size = lesser(magnitude(z), splat(FAR_Z));
    return POLYNOMIAL(size, MILLS_TOP) / POLYNOMIAL(size, MILLS_BOTTOM);
}

/* Sums over the nodes in one order whatever LANES is, for the same bits on every processor. */
typedef struct {
    vec parts[PARTS];
} Sum;

#define EACH_NODE(table, n, part)                              \
    for (size_t span = 0; span < (table)->nodes; span += SPAN) \
        UNROLLED_FOR (size_t part = 0, n = span; part < PARTS; part++, n += LANES)

INLINE void add_to(Sum *sum, size_t part, const Boundaries *table, size_t n, vec term) {
    sum->parts[part] = fused(load(table->weight + n), term, sum->parts[part]);
}

INLINE double total_of(Sum sum) {
    double t[SPAN];
    memcpy(t, &sum, sizeof t);
    return ((t[0] + t[4]) + (t[2] + t[6])) + ((t[1] + t[5]) + (t[3] + t[7]));
}

/* Needs `depth`. Returns the premium, or 0 with only `distance` set if the put is exercised. */
SHARED double sum_premium(const Boundaries *table, const Puts *puts, size_t i, Integrand *f) {
    double a = puts->a[i], b = puts->b[i], s = puts->s[i], x = puts->x[i];
    double above = (x - puts->last[i]) / s, drift = (a - b) / s;
    f->distance = above + f->depth[0];
    if (!(f->distance > 0)) return 0;
    size_t nodes = table->nodes;
    vec least = splat(0);
    for (size_t n = 0; n < nodes; n += LANES) {
        vec root_t = load(table->root_t + n);
        vec away = (above + load(f->depth + n)) * load(table->per_root_t + n);
        vec low = lesser(fused(splat(drift - 0.5 * s), root_t, away), splat(2 * FAR_Z));
        low = greater(low, splat(-2 * FAR_Z));
        if (n == 0) low[0] = FAR_Z; /* this node has no weight */
        store(f->low + n, low);
        store(f->high + n, fused(splat(s), root_t, low));
        least = lesser(least, low);
    }
    for (size_t n = 0; n < nodes; n += LANES) {
        vec t = load(table->t + n), low = load(f->low + n), high = load(f->high + n);
        store(f->cash_bell + n, brief_exponential(fused(-0.5 * low, low, -a * t)));
        store(f->asset_bell + n,
              brief_exponential(fused(-0.5 * high, high, fused(splat(-b), t, splat(x)))));
    }
    for (size_t n = 0; n < nodes; n += LANES) {
        store(f->cash + n, load(f->cash_bell + n) * mills_ratio(load(f->low + n)));
        store(f->asset + n, load(f->asset_bell + n) * mills_ratio(load(f->high + n)));
    }
    if (!all(least >= 0))
        for (size_t n = 0; n < nodes; n += LANES) {
            vec t = load(table->t + n), cash = load(f->cash + n), asset = load(f->asset + n);
            if (all(load(f->low + n) >= 0)) continue;
            vec whole_asset = brief_exponential(fused(splat(-b), t, splat(x)));
            store(f->cash + n,
                  choose(load(f->low + n) < 0, brief_exponential(-a * t) - cash, cash));
            store(f->asset + n, choose(load(f->high + n) < 0, whole_asset - asset, asset));
        }
    Sum sum = {0};
    EACH_NODE(table, n, part)
    add_to(&sum, part, table, n, fused(splat(a), load(f->cash + n), -b * load(f->asset + n)));
    return total_of(sum);
}

/* The premium's derivative in s, as the boundary moves with s. */
INLINE double premium_vega(const Boundaries *table, const Puts *puts, size_t i,
                           const Integrand *f) {
    Sum sum = {0};
    EACH_NODE(table, n, part) {
        vec cash = puts->a[i] * load(f->cash_bell + n),
            asset = puts->b[i] * load(f->asset_bell + n);
        vec pull = (cash - asset) * load(table->per_root_t + n) * load(f->shift + n);
        add_to(&sum, part, table, n, cash * load(f->high + n) - asset * load(f->low + n) + pull);
    }
    return PEAK_DENSITY * total_of(sum) / puts->s[i];
}

INLINE double settle(const Puts *puts, size_t i, double european, double premium) {
    double held = european + (premium > 0 ? puts->strike[i] * premium : 0);
    double exercised = puts->strike[i] - puts->spot[i];
    return held > exercised ? held : exercised;
}
