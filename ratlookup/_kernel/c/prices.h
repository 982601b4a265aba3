/* The steps of a price before and after its table lookup. */

/* asset = D F and cash = D K, or NaN in an invalid row. x is NaN where there is no lookup. */
STEP void discount_terms(const Rows *rows, const double *omega, const int32_t *group,
                         double *asset, double *cash, double *x) {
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
            store_some(asset + start + i, choose(validity == 1, underlying, splat(NAN)), in.size - i);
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

/* `minimum` is E[min(S, K)] / sqrt(F K). Clipping it keeps a price within its bounds. */
STEP size_t settle_prices(const Rows *rows, const double *asset, const double *cash,
                          const double *minimum, double *price, uint8_t *status) {
    size_t bad = 0;
    Padding padding;
    for (size_t start = 0; start < rows->count; start += BLOCK) {
        Terms in = block_terms(rows, start, &padding);
        for (size_t i = 0; i < in.size; i += LANES) {
            size_t row = start + i, left = in.size - i;
            vec forward = load_some(asset + row, left), strike = load_some(cash + row, left);
            vec expiry = load(in.expiry + i), low = lesser(forward, strike);
            vec expected = load_some(minimum + row, left) * root(forward) * root(strike);
            expected = choose(expiry == 0, low, lesser(low, greater(splat(0), expected)));
            vec value = choose(load(in.sign + i) > 0, forward, strike) - expected;

            vec code = choose(value == value, splat(OK), splat(OUT_OF_TABLE));
            code = choose(expiry < 0, splat(EXPIRED), code);
            code = choose(forward == forward, code, splat(INVALID_INPUT));
            store_some(price + row, choose(code == OK, value, splat(NAN)), left);
            bad += store_statuses(status + row, code, left);
        }
    }
    return bad;
}
