/* What the Python bindings share with the kernel, which is compiled once per instruction set. */
#ifndef RATLOOKUP_KERNEL_H
#define RATLOOKUP_KERNEL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "arithmetic.h"

/* On Windows, GCC does not align the stack for AVX. */
#if defined(__x86_64__) && (!defined(_WIN32) || defined(__clang__))
#define HAVE_X86_KERNELS 1
#elif defined(__aarch64__) && defined(__ARM_NEON)
#define HAVE_NEON_KERNEL 1
#endif

/* A B-spline of degree 7 combines this many neighbours. */
#define SPAN 8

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

#include "price_steps.h"
#include "vol_steps.h"

typedef struct {
    const char *name;
    bool (*known_values_hold)(void);
    VolSteps vols;
    PriceSteps prices;
} Kernel;

extern const Kernel portable_kernel, neon_kernel, avx2_kernel, avx512_kernel;

#endif
