/* What the Python bindings share with the kernel, which is compiled once per instruction set. */
#ifndef RATLOOKUP_KERNEL_H
#define RATLOOKUP_KERNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if defined(__x86_64__) && !defined(_WIN32) /* Windows does not align the stack for AVX */
#define HAVE_X86_KERNELS 1
#endif

/* A B-spline of degree 7 combines this many neighbours. */
#define SPAN 8

/* The values of ratlookup.Status. */
enum { OK, BELOW_INTRINSIC, ABOVE_MAXIMUM, EXPIRED, INVALID_INPUT, OUT_OF_TABLE };

typedef struct {
    const double *values;
    bool shared; /* one value serves all rows */
} Column;

typedef struct {
    size_t count;
    Column quote, strike, expiry, underlying, rate, dividend, sign;
    bool is_spot;
} Rows;

typedef struct {
    const double *basis;        /* [power][SPAN] */
    const double *coefficients; /* [interval][power][numerator, denominator][SPAN slices] */
    size_t intervals, powers;
    double slices_per_t, centre, max_k, min_y;
} VolSpline;

/* A row of x is at eighth * |x|^(1/8) + half * |x|^(1/2) - start, past first_row. */
typedef struct {
    double eighth, half, start, first_row, intervals;
} Knots;

typedef struct {
    const double *basis;
    const double *weights; /* [block of SPAN rows][node][Chebyshev term][cosine, sine][SPAN] */
    size_t blocks, nodes, terms;
    Knots positive, negative;
} Patch;

typedef struct {
    size_t count;
    const double *log_moments; /* [expiry][node][real, imaginary] */
    const double *times;       /* if not NULL, one row of log_moments times each of these */
    const double *omega;
    double mu_position; /* in [-1, 1] */
} Expiries;

/* Returns false, with a useless result, unless every z is in its ordinary range. */
typedef bool ComplexFunction(size_t count, const double *z, double *result);

typedef struct {
    const char *name;
    /* These two return how many rows are not OK. */
    size_t (*implied_vols)(const VolSpline *, const Rows *, double *vol, uint8_t *status);
    size_t (*settle_prices)(const Rows *, const double *asset, const double *cash,
                            const double *minimum, double *price, uint8_t *status);
    void (*discount_terms)(const Rows *, const double *omega, const int32_t *group, double *asset,
                           double *cash, double *x);
    /* Returns false if memory runs out. */
    bool (*sum_moments)(const Patch *, const Expiries *, size_t count, const int32_t *group,
                        const double *x, double *minimum);
    ComplexFunction *complex_log1p, *complex_expm1, *complex_sqrt;
} Kernel;

extern const Kernel portable_kernel, avx2_kernel, avx512_kernel;

#endif
