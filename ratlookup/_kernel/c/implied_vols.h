/* Implied vols: reduce each quote, change coordinates, and evaluate the spline of rationals.
 * docs/format.md defines k, y, eta, a, s, z, t and h. */

/* Rounding of the inputs and of exp moves a bound by up to this share of max(F, K). */
#define BOUND_ROUNDING (2 * DBL_EPSILON)

typedef struct {
    _Alignas(64) double forward[BLOCK], excess[BLOCK], price[BLOCK], rounding[BLOCK];
    double gap[BLOCK], low[BLOCK], time_value[BLOCK], headroom[BLOCK], status[BLOCK];
    double k[BLOCK], y[BLOCK], eta[BLOCK], z[BLOCK], fraction[BLOCK], factor[BLOCK];
    int32_t offset[BLOCK]; /* of the interval, among the coefficients */
} QuoteBlock;

/* A status of its own while a block is at work: OK, with a vol of zero. */
#define AT_INTRINSIC -1.0

INLINE void undiscount(const Rows *rows, Terms in, QuoteBlock *b) {
    bool no_rate = is_zero(rows->rate), no_dividend = is_zero(rows->dividend);
    bool is_spot = rows->is_spot;
    for (size_t i = 0; i < in.size; i += LANES) {
        vec expiry = load(in.expiry + i), rate = load(in.rate + i);
        vec interest = rate * expiry, carry = splat(0);
        vec price = load(in.quote + i), forward = load(in.underlying + i);
        vec excess = forward - load(in.strike + i), growth = splat(1), fraction = {0}, n = {0};
        if (!no_rate) {
            growth = exponential_in_parts(interest, &fraction, &n);
            price = compound(price, growth);
        }
        if (is_spot && !(no_rate && no_dividend)) {
            vec spot = forward;
            carry = (rate - load(in.dividend + i)) * expiry;
            forward = compound(spot, no_dividend ? growth : exponential_in_parts(carry, &fraction, &n));
            /* Near the money, rounding F before F - K would cost digits. */
            excess = choose(n == 0, fused(spot, fraction, excess), forward - load(in.strike + i));
        }
        vec exponents = magnitude(interest) + magnitude(carry);
        store(b->forward + i, forward + finite_test(exponents));
        store(b->excess + i, excess);
        store(b->price + i, price);
        store(b->rounding + i, exponents);
    }
}

INLINE void reduce_quotes(Terms in, QuoteBlock *b) {
    for (size_t i = 0; i < in.size; i += LANES) {
        vec forward = load(b->forward + i), price = load(b->price + i);
        vec strike = load(in.strike + i), sign = load(in.sign + i);
        vec excess = load(b->excess + i), exponents = load(b->rounding + i);
        vec low = lesser(forward, strike), high = greater(forward, strike);
        vec payoff = sign * excess, ceiling = choose(sign > 0, forward, strike);
        vec time_value = price - greater(payoff, splat(0)), headroom = ceiling - price;
        vec rounding = fused(exponents, splat(BOUND_ROUNDING), splat(BOUND_ROUNDING));
        vec floor_slack = choose(payoff > 0, rounding * high, splat(0));
        vec ceiling_slack = choose(exponents > 0, rounding * ceiling, splat(0));
        vec validity = finite_test(forward) + finite_test(strike) + finite_test(price) +
                       magnitude(sign) + choose(low > 0, splat(0), splat(NAN));

        vec status = choose(time_value <= floor_slack, splat(AT_INTRINSIC), splat(OK));
        status = choose(time_value < -floor_slack, splat(BELOW_INTRINSIC), status);
        status = choose(headroom <= ceiling_slack, splat(ABOVE_MAXIMUM), status);
        status = choose(load(in.expiry + i) > 0, status, splat(EXPIRED));
        store(b->status + i, choose(validity == 1, status, splat(INVALID_INPUT)));

        vec scale = normaliser(low);
        store(b->gap + i, magnitude(excess) * scale);
        store(b->low + i, low * scale);
        store(b->time_value + i, time_value * scale);
        store(b->headroom + i, headroom * scale);
    }
}

INLINE void change_coordinates(const VolSpline *spline, Terms in, QuoteBlock *b) {
    for (size_t i = 0; i < in.size; i += LANES) {
        store(b->k + i, log1p_ratio(lesser(load(b->gap + i), splat(0x1p1000)), load(b->low + i)));
        store(b->y + i, log1p_ratio(load(b->time_value + i), load(b->headroom + i)));
    }
    for (size_t i = 0; i < in.size; i += LANES)
        store(b->eta + i, log1p_ratio(load(b->k + i), load(b->y + i)));
    vec intervals = splat((double)spline->intervals);
    for (size_t i = 0; i < in.size; i += LANES) {
        vec k = load(b->k + i), eta = load(b->eta + i), fraction;
        vec a = choose(k > 0, k / eta, load(b->y + i));
        vec inverse_s = root(fused(eta, splat(0.25), splat(1)));
        vec z = 1 / root(fused(a, splat(1. / 3), splat(1)));
        vec t = (inverse_s - 1) * (1 / inverse_s + 0.008);
        vec interval = locate(t * spline->slices_per_t, intervals, &fraction);
        store_indices(b->offset + i, interval * (double)(spline->powers * 2 * SPAN));
        store(b->fraction + i, fraction);
        store(b->z + i, z - spline->centre);
        store(b->factor + i, a * z * inverse_s / root(load(in.expiry + i)));
    }
}

/* Options evaluated side by side, which makes eight independent chains of multiply-adds. */
#define ABREAST (LANES / 2)

/* Leaves, for each of ABREAST options, the SPAN terms that sum to h. */
INLINE void blend_slices(const VolSpline *spline, const QuoteBlock *b, size_t first,
                         vec (*terms)[PARTS]) {
    const double *power = spline->coefficients + (spline->powers - 1) * 2 * SPAN;
    vec top[ABREAST][PARTS], bottom[ABREAST][PARTS];
    UNROLL for (int j = 0; j < ABREAST; j++) UNROLL for (int p = 0; p < PARTS; p++) {
        top[j][p] = load(power + b->offset[first + j] + p * LANES);
        bottom[j][p] = load(power + b->offset[first + j] + p * LANES + SPAN);
    }
    while (power != spline->coefficients) {
        power -= 2 * SPAN;
        UNROLL for (int j = 0; j < ABREAST; j++) UNROLL for (int p = 0; p < PARTS; p++) {
            const double *at = power + b->offset[first + j] + p * LANES;
            top[j][p] = fused(top[j][p], splat(b->z[first + j]), load(at));
            bottom[j][p] = fused(bottom[j][p], splat(b->z[first + j]), load(at + SPAN));
        }
    }
    UNROLL for (int j = 0; j < ABREAST; j++) {
        UNROLL for (int p = 0; p < PARTS; p++) {
            vec weight = spline_weights(spline->basis, p, b->fraction[first + j]);
            terms[j][p] = weight * (top[j][p] / bottom[j][p]);
        }
    }
}

STEP size_t implied_vols(const VolSpline *spline, const Rows *rows, double *vol, uint8_t *status) {
    QuoteBlock block, *b = &block;
    Padding padding;
    size_t bad = 0;
    for (size_t start = 0; start < rows->count; start += BLOCK) {
        Terms in = block_terms(rows, start, &padding);
        undiscount(rows, in, b);
        reduce_quotes(in, b);
        change_coordinates(spline, in, b);
        for (size_t i = 0; i < in.size; i += LANES) {
            vec terms[LANES][PARTS];
            blend_slices(spline, b, i, terms);
            if (i + ABREAST < in.size) blend_slices(spline, b, i + ABREAST, terms + ABREAST);
            else memcpy(terms + ABREAST, terms, ABREAST * sizeof *terms);
            vec value = sum_spans(terms) * load(b->factor + i), code = load(b->status + i);

            vec covered = choose(load(b->k + i) <= spline->max_k, load(b->y + i), splat(0));
            vec looked_up = choose(covered >= spline->min_y, splat(OK), splat(OUT_OF_TABLE));
            code = choose(code == OK, looked_up, code);
            value = choose(code == OK, value, choose(code == AT_INTRINSIC, splat(0), splat(NAN)));
            store_some(vol + start + i, value, in.size - i);
            bad += store_statuses(status + start + i, greater(code, splat(OK)), in.size - i);
        }
    }
    return bad;
}
