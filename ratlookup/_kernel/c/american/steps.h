/* The steps that make European results American, and their table. */
#pragma once

#include "../batch/rows.h"

/* boundary_layout.py explains these. */
#define NEIGHBOURS 6
#define RANKS 8
#define MOST_NODES 96
#define DRIFT_PER_VOL 0.15
#define DRIFT_PLAIN 0.35
#define LEAST_CARRY 1e-7
#define MIDDLE_GAP 4.0

typedef struct {
    double least_angle, per_angle, intervals, first_row;
} BoundaryPatch;

typedef struct {
    const double *basis;   /* [power][NEIGHBOURS] */
    const float *controls; /* [angle][size][width][RANKS] */
    const BoundaryPatch *patches;
    const double *shapes; /* [patch][1 + RANKS][node] */
    const double *t, *root_t, *per_root_t, *root_u, *weight;
    size_t sizes, widths, patch_count, nodes;
    double least_size, per_size, per_width, max_carry, max_total_vol, max_error, relative_error;
} Boundaries;

/* Each returns how many rows are not OK. */
typedef size_t AmericanStep(const Boundaries *, const Rows *, double *const *columns,
                            uint8_t *status);
typedef struct {
    AmericanStep *add_premiums, *add_premium_greeks, *american_vols;
} AmericanSteps;

#define AMERICAN_STEPS {add_premiums, add_premium_greeks, american_vols}
