/* The steps of implied vols, and their arguments. */

typedef struct {
    const double *basis;        /* [power][SPAN] */
    const double *coefficients; /* [interval][power][numerator, denominator][SPAN slices] */
    size_t intervals, powers;
    double slices_per_t, centre, max_k, min_y;
} VolSpline;

typedef struct {
    /* Returns how many rows are not OK. */
    size_t (*implied_vols)(const VolSpline *, const Rows *, double *vol, uint8_t *status);
} VolSteps;

#define VOL_STEPS {implied_vols}
