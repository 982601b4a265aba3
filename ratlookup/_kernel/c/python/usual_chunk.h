/* The steps of Pricer.look_up in one call, for a named model whose options all take one route.
 * Anything else is declined, and takes the same steps from Python, which gives the same bits. */
#pragma once

#include "prices.h"
#include "shortcuts.h"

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
    Points point = {1,
                    1,
                    one,
                    true,
                    {.values = one + 1, .shared = true},
                    {.values = one, .shared = true},
                    &ONE_YEAR,
                    false};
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

enum { TIMES, OMEGA, GROUP, ASSET, CASH, X, TIME_VALUE, FAR, CHUNK_FIELDS };

/* Fills the fields from OMEGA on. Returns false to decline, or with an exception. */
static bool fill_chunk(Route *route, Formula *formula, double growth, bool is_levy,
                       const Rows *rows, double bound, double far_bound, PyObject **chunk) {
    size_t expiries = size_of(chunk[TIMES]), count = rows->count;
    if (!expiries || expiries > MOST_USUAL_EXPIRIES) return false;
    for (int field = OMEGA; field <= X; field++)
        if (field != GROUP &&
            !(chunk[field] = new_array(field == OMEGA ? expiries : count, NPY_DOUBLE)))
            return false;
    const double *times = data_of(chunk[TIMES]);
    double *omega = data_of(chunk[OMEGA]), *x = data_of(chunk[X]), log_sizes[MOST_USUAL_EXPIRIES];
    bool usual = true;
    for (size_t i = 0; i < expiries; i++) {
        omega[i] = times[i] * growth;
        log_sizes[i] = omega[i] * 0.5;
        usual &= fabs(omega[i]) < INFINITY;
    }
    WITHOUT_GIL(kernel->prices.discount_terms(rows, omega, data_of(chunk[GROUP]),
                                              data_of(chunk[ASSET]), data_of(chunk[CASH]), x));
    /* A later patch may hold an option that this one does not. */
    for (size_t i = 0; !route->is_checked && i < count; i++)
        usual &= fabs(x[i]) <= route->patch.reach;
    if (!usual) return false;

    formula->through_clock &= route->is_checked;
    route->points.rows = is_levy ? 1 : expiries;
    route->points.times = is_levy ? &ONE_YEAR : times;
    route->points.falling = route->is_checked && !is_levy;
    PyObject *values = transform(formula, &route->points), *found = NULL;
    double *minimum = malloc(count * sizeof *minimum);
    if (values && values != Py_None && minimum) {
        Logs logs = {expiries, axis_of(values, 1), data_of(values), is_levy ? times : NULL,
                     log_sizes};
        Positions at = {count, data_of(chunk[GROUP]), x, NULL};
        WITHOUT_GIL(usual = sum_by_route(route, &logs, at, bound, minimum));
        if (usual)
            found = find_time_values(count, data_of(chunk[ASSET]), data_of(chunk[CASH]), minimum,
                                     bound, far_bound);
    }
    for (int i = 0; found && i < 2; i++)
        chunk[TIME_VALUE + i] = Py_NewRef(PyTuple_GetItem(found, i));
    free(minimum);
    Py_XDECREF(values);
    Py_XDECREF(found);
    return chunk[FAR] != NULL;
}

/* What both entries take first: (route, formula, mu or None, growth or None, is_levy, bound,
 * far_bound). */
#define PLAN_ARGUMENTS 7

/* Returns false to decline, or with an exception. Either way the caller clears the chunk. */
static bool look_up(PyObject *const *args, const Rows *rows, PyObject **chunk) {
    Route route;
    Formula formula;
    double growth, bound, far_bound;
    if (!read_route(args[0], &route) || !read_formula(args[1], &formula)) return false;
    if (!read_number(args[5], &bound) || !read_number(args[6], &far_bound)) return refuse("bound");
    bool is_levy = args[4] == Py_True;
    formula.through_clock = read_number(args[2], &formula.mu);
    if (!read_number(args[3], &growth)) growth = is_levy ? levy_growth(&formula) : NAN;
    PyObject *expiries = find_expiries(rows);
    if (!expiries) return false;
    chunk[TIMES] = Py_NewRef(PyTuple_GetItem(expiries, 0));
    chunk[GROUP] = Py_NewRef(PyTuple_GetItem(expiries, 1));
    Py_DECREF(expiries);
    return fill_chunk(&route, &formula, growth, is_levy, rows, bound, far_bound, chunk);
}

/* Hands the fields over as a tuple, which is empty if the chunk was declined. */
static PyObject *fields_of(PyObject **chunk, bool filled) {
    PyObject *fields = PyErr_Occurred() ? NULL : PyTuple_New(filled ? CHUNK_FIELDS : 0);
    for (int field = 0; field < CHUNK_FIELDS; field++)
        if (filled && fields) PyTuple_SetItem(fields, field, chunk[field]);
        else Py_XDECREF(chunk[field]);
    return fields;
}

/* After the plan, it takes the rows. */
static PyObject *usual_chunk(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    Rows rows;
    PyObject *chunk[CHUNK_FIELDS] = {NULL};
    if (count != PLAN_ARGUMENTS + 1) return refuse("call"), NULL;
    return fields_of(chunk, read_rows(args[PLAN_ARGUMENTS], &rows) && look_up(args, &rows, chunk));
}

/* After the plan, it takes the eight arguments of `read_plain`, and declines any but a few plain
 * options. It returns their prices if all are OK and none is far, and else what `usual_chunk`
 * would. */
static PyObject *plain_prices(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    Plain plain;
    if (count != PLAN_ARGUMENTS + 8) return refuse("call"), NULL;
    if (!read_plain(args + PLAN_ARGUMENTS, SHORTCUT_ROWS, SHORTCUT_ROWS, &plain)) return decline();
    PyObject *chunk[CHUNK_FIELDS] = {NULL};
    double prices[SHORTCUT_ROWS];
    uint8_t status[SHORTCUT_ROWS];
    bool filled = look_up(args, &plain.rows, chunk);
    bool settled =
        filled && chunk[FAR] == Py_None &&
        !kernel->prices.settle_prices(&plain.rows, data_of(chunk[ASSET]), data_of(chunk[CASH]),
                                      data_of(chunk[TIME_VALUE]), prices, status);
    release(&plain);
    if (!settled) return fields_of(chunk, filled);
    for (int field = 0; field < CHUNK_FIELDS; field++) Py_DECREF(chunk[field]);
    if (!plain.axes) return PyFloat_FromDouble(prices[0]);
    PyObject *result = PyArray_SimpleNew(plain.axes, plain.lengths, NPY_DOUBLE);
    if (result) memcpy(data_of(result), prices, plain.rows.count * sizeof *prices);
    return result;
}
