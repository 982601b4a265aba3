/* The middle steps of Pricer.look_up in one call, for a named model whose options all take one
 * route. Anything else takes the same steps from Python, which gives the same bits. */
#pragma once

#include "prices.h"

#define MOST_USUAL_EXPIRIES 256

typedef struct {
    Patch patch;
    double mu_position;
    Points points;
    Centring centring;
    Weights checks;
    bool is_checked;
} Route;

static int read_route(PyObject *object, Route *route) {
    PyObject *nodes, *centring, *checks;
    Points *points = &route->points;
    *points = (Points){.shared_nodes = true};
    route->centring = (Centring){0};
    if (!PyTuple_Check(object)) return refuse("route");
    if (!PyArg_ParseTuple(object, "O&dOddOdO", read_patch, &route->patch, &route->mu_position,
                          &nodes, &points->origin.constant, &points->scale.constant, &centring,
                          &route->centring.emphasis, &checks) ||
        !check_axes(nodes, NPY_CDOUBLE, 1, "route"))
        return false;
    points->origin.values = &points->origin.constant;
    points->scale.values = &points->scale.constant;
    points->origin.shared = points->scale.shared = true;
    points->nodes = data_of(nodes);
    points->width = size_of(nodes);
    Moments most = {MOST_USUAL_EXPIRIES, points->width, NULL};
    if (!check_fit(&route->patch.weights, &most) || !check_fit(&route->patch.projection, &most))
        return false;
    if (!(route->is_checked = checks != Py_None)) return true;
    if (!check_array(centring, NPY_DOUBLE, 2 * points->width)) return false;
    route->centring.z = data_of(centring);
    route->centring.log_sech = route->centring.z + points->width;
    return read_weights(checks, &route->checks) && check_fit(&route->checks, &most);
}

static const double ONE_YEAR = 1;

/* log E[e^X] for a year of a Levy model; NaN if the formula declines. */
static double levy_growth(const Formula *formula) {
    static const double one[] = {1, 0};
    Column zero = {.values = one + 1, .shared = true}, unit = {.values = one, .shared = true};
    Points point = {1, 1, one, true, zero, unit, &ONE_YEAR, false};
    double log[2];
    size_t width;
    return kernel->prices.log_transform(formula, &point, log, &width) ? log[0] : NAN;
}

/* Fills `minimum`. Returns false if memory runs out, or if any expiry fails its check. */
static bool sum_by_route(const Route *route, const Logs *logs, Positions at, double bound,
                         double *minimum) {
    double shifts[MOST_USUAL_EXPIRIES], hidden[MOST_USUAL_EXPIRIES], errors[MOST_USUAL_EXPIRIES];
    double *values = malloc(2 * logs->curves * logs->width * sizeof *values);
    Moments moments = {logs->curves, logs->width, values};
    const PriceSteps *steps = &kernel->prices;
    bool sound = values && steps->exponentiate(logs, route->is_checked ? &route->centring : NULL,
                                               values, shifts, hidden);
    if (route->is_checked) {
        at.shifts = shifts;
        sound = sound && steps->check_moments(&route->checks, &moments, errors);
        for (size_t i = 0; sound && i < logs->curves; i++)
            sound = errors[i] <= bound && hidden[i] <= bound;
    }
    sound = sound &&
            steps->sum_moments(&route->patch, route->mu_position, &moments, &at, false, minimum);
    free(values);
    return sound;
}

typedef struct {
    Route route;
    Formula formula;
    int is_levy;
    double bound;
    size_t expiries;
    const double *times;
    double omega[MOST_USUAL_EXPIRIES];
} Usual;

/* Returns the options' sums, or None to decline. */
static PyObject *usual_sums(Usual *usual, Positions at) {
    Route *route = &usual->route;
    /* A later patch may hold an option that this one does not. */
    for (size_t i = 0; !route->is_checked && i < at.count; i++)
        if (fabs(at.x[i]) > route->patch.reach) Py_RETURN_NONE;

    usual->formula.through_clock &= route->is_checked;
    route->points.rows = usual->is_levy ? 1 : usual->expiries;
    route->points.times = usual->is_levy ? &ONE_YEAR : usual->times;
    route->points.falling = route->is_checked && !usual->is_levy;
    PyObject *values = transform(&usual->formula, &route->points);
    if (!values || values == Py_None) return values;

    double log_sizes[MOST_USUAL_EXPIRIES];
    for (size_t i = 0; i < usual->expiries; i++) log_sizes[i] = usual->omega[i] * 0.5;
    const double *times = usual->is_levy ? usual->times : NULL;
    Logs logs = {usual->expiries, axis_of(values, 1), data_of(values), times, log_sizes};
    PyObject *sums = new_array(at.count, NPY_DOUBLE);
    bool sound = true;
    if (sums) WITHOUT_GIL(sound = sum_by_route(route, &logs, at, usual->bound, data_of(sums)));
    Py_DECREF(values);
    if (sound) return sums;
    Py_DECREF(sums);
    Py_RETURN_NONE;
}

/* (route, formula, mu or None, growth or None, is_levy, bound, rows, times, group) gives
 * (omega, what discount_terms does, the sums or None), or None. */
static PyObject *usual_chunk(PyObject *self, PyObject *args) {
    Usual usual;
    Rows rows;
    PyObject *mu, *known_growth, *times, *group;
    if (!PyArg_ParseTuple(args, "O&O&OOpdO&O!O", read_route, &usual.route, read_formula,
                          &usual.formula, &mu, &known_growth, &usual.is_levy, &usual.bound,
                          read_rows, &rows, &PyArray_Type, &times, &group))
        return NULL;
    usual.expiries = size_of(times);
    if (!usual.expiries || usual.expiries > MOST_USUAL_EXPIRIES) Py_RETURN_NONE;
    if (!check_array(times, NPY_DOUBLE, usual.expiries) ||
        !check_groups(group, rows.count, usual.expiries))
        return NULL;
    usual.times = data_of(times);
    usual.formula.through_clock = read_number(mu, &usual.formula.mu);
    double growth = NAN;
    if (!read_number(known_growth, &growth) && usual.is_levy) growth = levy_growth(&usual.formula);
    for (size_t i = 0; i < usual.expiries; i++)
        if (!isfinite(usual.omega[i] = usual.times[i] * growth)) Py_RETURN_NONE;

    PyObject *terms = find_terms(&rows, usual.omega, data_of(group));
    if (!terms) return NULL;
    Positions at = {rows.count, data_of(group), data_of(PyTuple_GetItem(terms, 2)), NULL};
    PyObject *omega = copy_of(usual.omega, usual.expiries, NPY_DOUBLE);
    return Py_BuildValue("NNN", omega, terms, omega ? usual_sums(&usual, at) : NULL);
}
