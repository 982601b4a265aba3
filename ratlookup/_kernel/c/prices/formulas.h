/* The named models' transforms. Their twins, of the same names, are beside the models and clocks
 * in Python, where the formulas are explained. */
#pragma once

#include "../simd/complex_functions.h"
#include "steps.h"

/* Stands in for a parameter of 0, and for a square of 0 under a root. */
#define TINY 1e-100
#define NUDGE 1e-140
/* Caps the logarithm of a jump's moment, whose exponential would overflow. */
#define LARGEST_JUMP_LOG 600.0
/* A row ends where its moments have fallen by this much in logarithm: past NEGLIGIBLE_LOG. */
#define VANISHED 38.0
#define CGMY_SECOND_FORM 0.9

SHARED void take_root(cvec *z, mask *ordinary) { *ordinary &= sqrt_lanes(&z->re, &z->im); }
SHARED void take_log1p(cvec *z, mask *ordinary) { *ordinary &= log1p_lanes(&z->re, &z->im); }
SHARED void take_expm1(cvec *z, mask *ordinary) {
    *ordinary &= z->re < 700;
    expm1_lanes(&z->re, &z->im);
}

/* What a point's logarithm needs that does not depend on the time. */
typedef struct {
    cvec rate;  /* the part in proportion to the time */
    vec excess; /* by which the rate's real part could be larger, were jumps in phase */
    cvec eta, to_w, to_start;
} Point;

INLINE cvec gamma_exponent(cvec u, const double *p, mask *ordinary) {
    double nu = p[0] > TINY ? p[0] : TINY;
    u = scaled(u, nu * p[1]);
    take_log1p(&u, ordinary);
    return scaled(u, -1 / nu);
}

INLINE cvec inverse_gaussian_exponent(cvec u, const double *p, mask *ordinary) {
    double half_root = sqrt(0.5) * (p[1] > TINY ? p[1] : TINY);
    cvec below = affine(u, 1, half_root * half_root);
    take_root(&below, ordinary);
    return product(scaled(u, -sqrt(2.0) * p[0]), inverse(affine(below, 1, half_root)));
}

/* The parameters are the fields of CgmyTerms. */
INLINE cvec cgmy_exponent(cvec u, const double *p, mask *ordinary) {
    double b = p[0], power = p[1], slope = p[6], Y = p[7];
    cvec below = affine(u, -2, b * b);
    take_root(&below, ordinary);
    cvec d = product(scaled(u, -2), inverse(affine(below, 1, b))), total = scaled(d, slope);
    for (int side = 0; side < 2; side++) {
        cvec ratio = scaled(d, p[2 + side]), growth = ratio;
        take_log1p(&growth, ordinary);
        growth = scaled(growth, power);
        take_expm1(&growth, ordinary);
        if (Y >= CGMY_SECOND_FORM) growth = product(growth, affine(ratio, 1, 1));
        total = plus(total, scaled(growth, p[4 + side]));
    }
    return total;
}

INLINE cvec half_variance_power(cvec u) { return product(u, affine(u, -0.5, 0.5)); }

/* Adds to the rate. The parameters are intensity, jump_mean and jump_vol. */
INLINE void normal_jumps(cvec u, const double *p, Point *point, mask *ordinary) {
    cvec growth = product(u, affine(u, 0.5 * p[2] * p[2], p[1]));
    growth.re = lesser(splat(LARGEST_JUMP_LOG), growth.re);
    take_expm1(&growth, ordinary);
    point->rate = plus(point->rate, scaled(growth, p[0]));
    point->excess = p[0] * (magnitude(growth.re + 1) + magnitude(growth.im) - (growth.re + 1));
}

/* The parameters are the intensities and the rates of decay of the upward and downward jumps. */
INLINE cvec exponential_jumps(cvec u, const double *p) {
    cvec up = scaled(inverse(affine(u, -1, p[2])), p[0]);
    return product(u, plus(up, scaled(inverse(affine(u, 1, p[3])), -p[1])));
}

/* The parameters are kappa, theta, xi and v0. */
INLINE void begin_riccati(cvec a, cvec b, cvec square, const double *p, double xi2, Point *point,
                          mask *ordinary) {
    square.im += NUDGE;
    take_root(&square, ordinary);
    cvec eta = square, over_eta = inverse(eta);
    cvec by_product = product(a, inverse(plus(eta, b)));
    cvec ratio = either(b.re < 0, scaled(plus(eta, scaled(b, -1)), 0.5 / xi2), by_product);
    point->eta = eta;
    point->rate = scaled(ratio, -2 * p[0] * p[1]);
    point->to_w = product(scaled(ratio, xi2), over_eta);
    point->to_start = product(scaled(a, p[3]), over_eta);
}

INLINE double squared_xi(const double *p) { return p[2] * p[2] > TINY ? p[2] * p[2] : TINY; }

INLINE cvec finish_riccati(const Point *point, const double *p, double t, mask *ordinary) {
    cvec decay = scaled(point->eta, -t);
    *ordinary &= decay.re <= 0;
    expm1_lanes(&decay.re, &decay.im);
    cvec w = product(decay, point->to_w);
    cvec start = product(product(decay, point->to_start), inverse(affine(w, 1, 1)));
    *ordinary &= log1p_lanes(&w.re, &w.im);
    return plus(start, scaled(w, -2 * p[0] * p[1] / squared_xi(p)));
}

INLINE void begin_heston(cvec u, const double *p, Point *point, mask *ordinary) {
    double kappa = p[0], xi2 = squared_xi(p), xi = sqrt(xi2), rho = p[4];
    cvec slope = affine(u, -xi2 * ((1 - rho) * (1 + rho)), xi * (xi - 2 * kappa * rho));
    cvec square = affine(product(u, slope), 1, kappa * kappa);
    begin_riccati(half_variance_power(u), affine(u, -rho * xi, kappa), square, p, xi2, point,
                  ordinary);
    if (p[5] > 0) normal_jumps(u, p + 5, point, ordinary);
}

SHARED void begin_point(const Formula *formula, const cvec *at, Point *point, mask *ordinary) {
    const double *p = formula->parameters;
    cvec u = *at;
    if (formula->through_clock) u = product(u, affine(u, -0.5, 0.5 - formula->mu));
    point->excess = splat(0);
    switch (formula->family) {
    case DETERMINISTIC: point->rate = scaled(u, -p[0]); break;
    case GAMMA: point->rate = gamma_exponent(u, p, ordinary); break;
    case INVERSE_GAUSSIAN: point->rate = inverse_gaussian_exponent(u, p, ordinary); break;
    case CGMY:
        point->rate = cgmy_exponent(u, p, ordinary);
        if (p[7] < -1) point->excess = splat(INFINITY); /* jumps of a typical size can revive it */
        break;
    case CIR:
        begin_riccati(u, (cvec){splat(p[0]), splat(0)}, affine(u, 2 * squared_xi(p), p[0] * p[0]),
                      p, squared_xi(p), point, ordinary);
        break;
    case HESTON: begin_heston(u, p, point, ordinary); break;
    default:
        point->rate = scaled(half_variance_power(u), -p[0] * p[0]);
        if (formula->family == MERTON) normal_jumps(u, p + 1, point, ordinary);
        else point->rate = plus(point->rate, exponential_jumps(u, p + 1));
    }
}

/* Rows that share their points share the work on this many nodes. */
#define REMEMBERED_NODES 320

STEP bool log_transform(const Formula *formula, const Points *points, double *logs,
                        size_t *widths) {
    Point remembered[REMEMBERED_NODES / LANES], own;
    size_t known = 0;
    bool shared = points->shared_nodes && points->origin.shared && points->scale.shared;
    bool has_riccati = formula->family == CIR || formula->family == HESTON;
    mask ordinary = splat(0) == 0;
    for (size_t row = 0; row < points->rows; row++) {
        const double *nodes = points->nodes + (points->shared_nodes ? 0 : 2 * row * points->width);
        double origin = points->origin.values[points->origin.shared ? 0 : row];
        double scale = points->scale.values[points->scale.shared ? 0 : row], t = points->times[row];
        size_t k = 0;
        while (k < points->width) {
            Point *point = shared && k < REMEMBERED_NODES ? remembered + k / LANES : &own;
            if (point == &own || k >= known) {
                cvec u;
                load_complex(nodes + 2 * k, points->width - k, &u.re, &u.im);
                u = affine(u, scale, origin);
                begin_point(formula, &u, point, &ordinary);
                if (point != &own) known = k + LANES;
            }
            cvec value = scaled(point->rate, t);
            if (has_riccati)
                value = plus(value, finish_riccati(point, formula->parameters, t, &ordinary));
            ordinary &= finite_test(value.re) + finite_test(value.im) == 0;
            store_complex(logs + 2 * k, value.re, value.im, points->width - k);
            k += LANES;
            /* Testing whole spans makes the width the same for any number of lanes. */
            double envelope = value.re[LANES - 1] + t * point->excess[LANES - 1];
            if (points->falling && k % SPAN == 0 && envelope < logs[0] - VANISHED) break;
        }
        widths[row] = k < points->width ? k : points->width;
        logs += 2 * widths[row];
    }
    return all(ordinary);
}

/* Whether Heston's moment of a real power outside [0, 1] is finite at time t. */
INLINE mask heston_is_finite(vec power, vec t, const double *p) {
    double kappa = p[0], xi = p[2], rho = p[4];
    vec b = kappa - rho * xi * power;
    vec square = kappa * kappa +
                 power * (xi * (xi - 2 * kappa * rho) - xi * xi * ((1 - rho) * (1 + rho)) * power);
    vec eta = root(magnitude(square) + TINY), n;
    vec fraction = expm1_reduced(greater(-eta * t, splat(-40)), &n), scale = power_of_two(n);
    vec decay = fused(scale, fraction, scale - 1);
    mask turning = square < 0;
    return (turning & (0.5 * eta * t + angle(eta, b) < PI)) |
           (~turning & (2 * eta + (eta - b) * decay > 0));
}

/* A distance is tried as a whole number of steps in the bits of a double: see edges.py. */
#define LEAST_EDGE 0x1p-24
#define EDGE_BITS 20
#define EDGE_STEP (UINT64_C(1) << 38)

/* Writes [side][count]: how far the finite moments reach below 0, and above 1. */
STEP void heston_edges(const Formula *formula, size_t count, const double *times, double *edges) {
    for (size_t i = 0; i < count; i += LANES) {
        vec t = load_some(times + i, count - i), found[2] = {splat(LEAST_EDGE), splat(LEAST_EDGE)};
        for (int bit = EDGE_BITS - 1; bit >= 0; bit--)
            for (int side = 0; side < 2; side++) {
                vec trial = (vec)((bits)found[side] + (EDGE_STEP << bit));
                mask finite = heston_is_finite(side ? 1 + trial : -trial, t, formula->parameters);
                found[side] = choose(finite, trial, found[side]);
            }
        for (size_t side = 0; side < 2; side++) {
            vec edge = choose(found[side] > LEAST_EDGE, found[side], splat(0));
            store_some(edges + side * count + i, edge, count - i);
        }
    }
}
