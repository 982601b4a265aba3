/* What the Python bindings share with the kernel, which is compiled once per instruction set. */
#pragma once

#include "american/steps.h"
#include "prices/steps.h"
#include "simd/arithmetic.h"
#include "vols/steps.h"

typedef struct {
    const char *name;
    bool (*known_values_hold)(void);
    VolSteps vols;
    PriceSteps prices;
    AmericanSteps american;
} Kernel;

extern const Kernel portable_kernel, neon_kernel, avx2_kernel, avx512_kernel;
