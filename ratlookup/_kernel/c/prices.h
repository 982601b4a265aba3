/* The steps of a price before and after its table lookup. */

/* asset = D F and cash = D K, or NaN in an invalid row. x is NaN where there is no lookup. */
STEP void discount_terms(const Rows *rows, const double *omega, const int32_t *group,
                         double *asset, double *cash, double *x) {
    bool no_rate = is_zero(rows->rate), no_dividend = is_zero(rows->dividend);
    for (size_t start = 0; start < rows->count; start += BLOCK) {
        size_t end = start + block_size(start, rows->count);
        for (size_t i = start; i < end; i += LANES) {
            vec expiry = READ(expiry, i), underlying = READ(underlying, i), strike = READ(strike, i);
            vec interest = READ(rate, i) * expiry, yield = READ(dividend, i) * expiry;
            vec discount = no_rate ? splat(1) : exponential(-interest);
            underlying *= !rows->is_spot ? discount : no_dividend ? splat(1) : exponential(-yield);
            strike *= discount;
            vec validity = finite_test(underlying) + finite_test(strike) + finite_test(interest) +
                           finite_test(yield) + magnitude(READ(sign, i)) +
                           choose(lesser(underlying, strike) > 0, splat(0), splat(NAN));
            store_some(asset + i, choose(validity == 1, underlying, splat(NAN)), end - i);
            store_some(cash + i, strike, end - i);
        }
        for (size_t i = start; i < end; i++) x[i] = omega[group[i]];
        for (size_t i = start; i < end; i += LANES) {
            vec forward = load_some(asset + i, end - i), strike = load_some(cash + i, end - i);
            vec scale = normaliser(strike), base = strike * scale;
            /* A ratio that needs this clamp is far outside any table. */
            vec total = lesser(splat(0x1p900), greater(splat(0x1p-900), forward * scale));
            vec moneyness = log_ratio(total, base, total - base) - load_some(x + i, end - i);
            store_some(x + i, choose(READ(expiry, i) > 0, moneyness, splat(NAN)), end - i);
        }
    }
}

/* `minimum` is E[min(S, K)] / sqrt(F K). Clipping it keeps a price within its bounds. */
STEP size_t settle_prices(const Rows *rows, const double *asset, const double *cash,
                          const double *minimum, double *price, uint8_t *status) {
    size_t bad = 0;
    for (size_t i = 0; i < rows->count; i += LANES) {
        size_t left = rows->count - i;
        vec forward = load_some(asset + i, left), strike = load_some(cash + i, left);
        vec expiry = READ(expiry, i), low = lesser(forward, strike);
        vec expected = load_some(minimum + i, left) * root(forward) * root(strike);
        expected = choose(expiry == 0, low, lesser(low, greater(splat(0), expected)));
        vec value = choose(READ(sign, i) > 0, forward, strike) - expected;

        vec code = choose(value == value, splat(OK), splat(OUT_OF_TABLE));
        code = choose(expiry < 0, splat(EXPIRED), code);
        code = choose(forward == forward, code, splat(INVALID_INPUT));
        store_some(price + i, choose(code == OK, value, splat(NAN)), left);
        bad += store_statuses(status + i, code, left);
    }
    return bad;
}
