/* The steps of a model's prices, and their arguments. */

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
    /* Returns how many rows are not OK. */
    size_t (*settle_prices)(const Rows *, const double *asset, const double *cash,
                            const double *minimum, double *price, uint8_t *status);
    void (*discount_terms)(const Rows *, const double *omega, const int32_t *group, double *asset,
                           double *cash, double *x);
    /* Returns false if memory runs out. */
    bool (*sum_moments)(const Patch *, const Expiries *, size_t count, const int32_t *group,
                        const double *x, double *minimum);
    ComplexFunction *complex_log1p, *complex_expm1, *complex_sqrt;
} PriceSteps;

#define PRICE_STEPS                                                                          \
    {settle_prices, discount_terms, sum_moments, complex_log1p, complex_expm1, complex_sqrt}
