/* A chunk of options, as every step takes it, and the statuses that a step gives back. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The values of ratlookup.Status. */
enum { OK, BELOW_INTRINSIC, ABOVE_MAXIMUM, EXPIRED, INVALID_INPUT, OUT_OF_TABLE, UNRESOLVED };

typedef struct {
    const double *values;
    bool shared;     /* one value serves all rows */
    double constant; /* where the bindings keep a shared value, for `values` to point to */
} Column;

typedef struct {
    size_t count;
    Column quote, strike, expiry, underlying, rate, dividend, sign;
    bool is_spot;
} Rows;
