/* The steps of implied vols and of Black's formulas, and their arguments. */
#pragma once

#include "../batch/rows.h"
#include "../simd/span.h"

/* vol_layout.py explains these. */
#define WIDE_WINDOW 16
#define SEGMENT_SHIFT 0.5
#define MOST_PER_DOUBLING 8

typedef struct {
    const double *basis;        /* [power][SPAN], about an interval's midpoint */
    const double *coefficients; /* [segment][window][power][numerator, denominator][slice] */
    size_t segments, windows, powers;
    int intervals, segments_per_doubling;
    double centre, slices_per_t, tail_tilt, max_k, min_y;
} VolSpline;

/* The fields of ratlookup.BlackGreeks. */
enum { BLACK_PRICE, BLACK_DELTA, BLACK_GAMMA, BLACK_THETA, BLACK_RHO, BLACK_VEGA, BLACK_COLUMNS };

/* Each returns how many rows are not OK. */
typedef struct {
    size_t (*implied_vols)(const VolSpline *, const Rows *, double *vol, uint8_t *status);
    size_t (*black_prices)(const Rows *, double *price, uint8_t *status);
    size_t (*black_greeks)(const Rows *, double *const *columns, uint8_t *status);
} VolSteps;

#define VOL_STEPS {implied_vols, black_prices, black_greeks}
