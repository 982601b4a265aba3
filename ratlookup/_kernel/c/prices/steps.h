/* The steps of a model's prices, and their arguments. Complex numbers are pairs of doubles. */
#pragma once

#include "../batch/rows.h"
#include "../simd/span.h"

/* The values of structs.Family. The first five are clocks. */
typedef enum {
    DETERMINISTIC,
    GAMMA,
    INVERSE_GAUSSIAN,
    CGMY,
    CIR,
    HESTON,
    MERTON,
    KOU,
    FAMILY_COUNT
} Family;

#define MAX_PARAMETERS 8

typedef struct {
    Family family;
    double parameters[MAX_PARAMETERS];
    bool through_clock; /* u is a moment's power, which becomes a clock's argument by way of mu */
    double mu;
} Formula;

/* Row i is the points origin[i] + scale[i] * nodes, at times[i]. */
typedef struct {
    size_t rows, width;
    const double *nodes; /* [1 or rows][width], complex */
    bool shared_nodes;
    Column origin, scale;
    const double *times;
    bool falling; /* the nodes go up a line, so a row may end where its moments vanish */
} Points;

/* A curve is one expiry's moments on one line. */
typedef struct {
    size_t curves, width;
    const double *values; /* [1 or curves][width], complex */
    const double *times;  /* if not NULL, the one row of values times each of these */
    const double *log_sizes;
} Logs;

typedef struct {
    const double *z, *log_sech; /* [node] */
    double emphasis;
    const double *power, *scale; /* [curve], or NULL on the main line */
} Centring;

/* A row of x is at eighth * |x|^(1/8) + half * |x|^(1/2) - start, past first_row. */
typedef struct {
    double eighth, half, start, first_row, intervals;
} Knots;

/* A Chebyshev series in mu for each row and rank, as whole numbers in base 65536. Most have one
 * digit or none, so a patch stays in cache. */
#define PLACES 4

typedef struct {
    const int16_t *digits; /* [block][term][place][as many ranks as it counts][SPAN] */
    const int32_t *counts; /* [block][term][place] */
    const int32_t *starts; /* [block], in SPANs of digits */
    size_t terms, spans;
} Series;

/* Each block is SPAN rows, which multiply the first so many `parts` of a curve's moments. */
typedef struct {
    size_t blocks, parts;
    const double *values; /* [block][part][SPAN], or NULL if they come from the series */
    Series series;
} Weights;

typedef struct {
    const double *basis;
    Weights weights;
    Weights projection;    /* from moments to the series' ranks, if there is a series */
    const double *by_part; /* the same, as [part][rank] */
    Knots positive, negative;
    double reach; /* the largest |x| */
} Patch;

typedef struct {
    size_t curves, width;
    const double *values; /* [curve][width], complex; the moments of later nodes are 0 */
} Moments;

typedef struct {
    size_t count;
    const int32_t *curve;
    const double *x;
    const double *shifts; /* [curve], added to x; may be NULL */
} Positions;

/* A model's logarithms at `width` nodes, after `count` nudges and a joint one. */
typedef struct {
    size_t count, rows, width, stride, base_stride;
    double *logs;                      /* [count + 1][row][stride], complex */
    const double *base;                /* [row][base_stride], complex */
    const double *drifts;              /* [count + 1][row] */
    const double *sizes, *multiples;   /* [count] */
    const double *times;               /* [curve], if one row serves them all; else NULL */
    const double *z, *largest_weights; /* [node] */
    Column power, scale;
} Nudged;

/* A series as it is stored, in base 256. */
typedef struct {
    size_t terms, rows, places;
    size_t place_ranks[2 * PLACES];
    const int8_t *digits; /* [place, and then rank][term][row] */
} StoredSeries;

#define MAX_RUNGS 128

/* The real powers from which lines are chosen. Ladder i is for the side i / expiries. */
typedef struct {
    size_t expiries, rungs;
    const double *powers, *logs; /* [ladder][rung], complex */
    const double *edges;         /* [ladder] */
    const double *times;         /* if not NULL, each side has one ladder, whose logs these scale */
    const double *omega;         /* [expiry] */
} Ladders;

/* Each array has room for one value an option. */
typedef struct {
    size_t count;
    double *power, *scale, *log_size; /* [line] */
    int32_t *expiry;                  /* [line] */
    int32_t *line;                    /* [option] */
    double *x, *amplitude;            /* [option] */
} Lines;

/* Where a time value is impossible, is noise, and is far. */
typedef struct {
    double slack, noise, far;
} Levels;

/* Returns false, with a useless result, unless every z is in its ordinary range. */
typedef bool ComplexFunction(size_t count, const double *z, double *result);

/* The other steps that return a bool return false if memory runs out. */
typedef struct {
    void (*discount_terms)(const Rows *, const double *omega, const int32_t *group, double *asset,
                           double *cash, double *x);
    /* Writes its rows one after another. Returns false unless every point is ordinary. */
    bool (*log_transform)(const Formula *, const Points *, double *logs, size_t *widths);
    void (*heston_edges)(const Formula *, size_t count, const double *times, double *edges);
    bool (*exponentiate)(const Logs *, const Centring *, double *moments, double *shifts,
                         double *hidden);
    bool (*sum_moments)(const Patch *, double mu_position, const Moments *, const Positions *,
                        bool derivatives, double *sums);
    bool (*check_moments)(const Weights *, const Moments *, double *errors);
    bool (*sum_slopes)(const Patch *, const Weights *checks, const Moments *, const Nudged *,
                       const Positions *, double *found, double *paces);
    size_t (*ladder_powers)(size_t ladders, const double *edges, double *powers);
    bool (*choose_lines)(const Ladders *, size_t count, const int32_t *ladder, const double *x,
                         Lines *);
    /* Returns how many rows are far. */
    size_t (*time_values)(size_t count, const double *asset, const double *cash,
                          const double *minimum, Levels, double *time_value, intptr_t *far);
    /* Returns how many rows are not OK. */
    size_t (*settle_prices)(const Rows *, const double *asset, const double *cash,
                            const double *time_value, double *price, uint8_t *status);
    ComplexFunction *complex_log1p, *complex_expm1, *complex_sqrt;
} PriceSteps;

#define PRICE_STEPS                                                           \
    {discount_terms, log_transform, heston_edges,  exponentiate, sum_moments, \
     check_moments,  sum_slopes,    ladder_powers, choose_lines, time_values, \
     settle_prices,  complex_log1p, complex_expm1, complex_sqrt}
