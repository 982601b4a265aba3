/* The Python bindings of a model's prices. */
#pragma once

#include "../prices/expiries.h"
#include "../prices/pack_series.h"
#include "price_arguments.h"

/* Runs a step that fails only for want of memory, and returns `result`, which may be NULL. */
#define RETURN_AFTER(step, result)                           \
    do {                                                     \
        bool done = true;                                    \
        if (result) WITHOUT_GIL(done = kernel->prices.step); \
        if (done) return result;                             \
        Py_DECREF(result);                                   \
        return PyErr_NoMemory();                             \
    } while (0)

static PyObject *group_expiries(PyObject *self, PyObject *argument) {
    Rows rows;
    if (!read_rows(argument, &rows)) return NULL;
    if (rows.count > INT32_MAX / 64) return refuse("row count"), NULL;
    size_t scanned = rows.expiry.shared && rows.count ? 1 : rows.count;
    PyObject *group = new_array(rows.count, NPY_INT32), *times = NULL;
    if (!group) return NULL;
    double *found = malloc((scanned + 1) * sizeof *found);
    ptrdiff_t distinct = -1;
    if (scanned < rows.count) memset(data_of(group), 0, rows.count * sizeof(int32_t));
    if (found)
        WITHOUT_GIL(distinct = find_distinct(rows.expiry.values, scanned, found, data_of(group)));
    if (distinct < 0) PyErr_NoMemory();
    else if ((times = new_array((size_t)distinct, NPY_DOUBLE)))
        memcpy(data_of(times), found, (size_t)distinct * sizeof *found);
    free(found);
    return Py_BuildValue("NN", times, group);
}

/* Returns (asset, cash, x). */
static PyObject *find_terms(const Rows *rows, const double *omega, const int32_t *group) {
    PyObject *asset = new_array(rows->count, NPY_DOUBLE);
    PyObject *cash = asset ? new_array(rows->count, NPY_DOUBLE) : NULL;
    PyObject *x = cash ? new_array(rows->count, NPY_DOUBLE) : NULL;
    if (x)
        WITHOUT_GIL(kernel->prices.discount_terms(rows, omega, group, data_of(asset), data_of(cash),
                                                  data_of(x)));
    return Py_BuildValue("NNN", asset, cash, x);
}

static PyObject *discount_terms(PyObject *self, PyObject *args) {
    Rows rows;
    PyObject *omega, *group;
    if (!PyArg_ParseTuple(args, "O&O!O", read_rows, &rows, &PyArray_Type, &omega, &group) ||
        !check_array(omega, NPY_DOUBLE, size_of(omega)) ||
        !check_groups(group, rows.count, size_of(omega)))
        return NULL;
    return find_terms(&rows, data_of(omega), data_of(group));
}

/* Pads each row with its last value, which has vanished, to the width of the widest. */
static PyObject *square_up(const double *ragged, const size_t *widths, size_t rows) {
    size_t width = 0;
    for (size_t row = 0; row < rows; row++) width = widths[row] > width ? widths[row] : width;
    PyObject *logs = new_matrix(rows, width, NPY_CDOUBLE);
    for (size_t row = 0; logs && row < rows; ragged += 2 * widths[row++]) {
        double *to = (double *)data_of(logs) + 2 * row * width;
        memcpy(to, ragged, 2 * widths[row] * sizeof *to);
        for (size_t k = widths[row]; k < width; k++)
            memcpy(to + 2 * k, ragged + 2 * widths[row] - 2, 2 * sizeof *to);
    }
    return logs;
}

/* Returns None unless every point is ordinary. */
static PyObject *transform(const Formula *formula, const Points *points) {
    size_t *widths = malloc(points->rows * (sizeof *widths + 2 * points->width * sizeof(double)));
    if (!widths) return PyErr_NoMemory();
    double *ragged = (double *)(widths + points->rows);
    bool ordinary;
    WITHOUT_GIL(ordinary = kernel->prices.log_transform(formula, points, ragged, widths));
    PyObject *logs = ordinary ? square_up(ragged, widths, points->rows) : Py_NewRef(Py_None);
    free(widths);
    return logs;
}

/* (formula, mu or None, nodes, origin, scale, times, falling). Returns None to decline. */
static PyObject *log_transform(PyObject *self, PyObject *args) {
    Formula formula;
    Points points;
    PyObject *mu, *nodes, *origin, *scale, *times;
    int falling;
    if (!PyArg_ParseTuple(args, "O&OO!OOOp", read_formula, &formula, &mu, &PyArray_Type, &nodes,
                          &origin, &scale, &times, &falling) ||
        !check_axes(times, NPY_DOUBLE, 1, "set of times"))
        return NULL;
    formula.through_clock = read_number(mu, &formula.mu);
    points.rows = size_of(times);
    points.shared_nodes = PyArray_NDIM((PyArrayObject *)nodes) == 1;
    points.width = size_of(nodes) / (points.shared_nodes ? 1 : points.rows);
    if (!check_axes(nodes, NPY_CDOUBLE, points.shared_nodes ? 1 : 2, "set of nodes") ||
        (!points.shared_nodes && axis_of(nodes, 0) != points.rows && !refuse("set of nodes")) ||
        !read_column(origin, points.rows, &points.origin) ||
        !read_column(scale, points.rows, &points.scale))
        return NULL;
    points.nodes = data_of(nodes);
    points.times = data_of(times);
    points.falling = falling;

    return transform(&formula, &points);
}

static PyObject *heston_edges(PyObject *self, PyObject *args) {
    Formula formula;
    PyObject *times;
    if (!PyArg_ParseTuple(args, "O&O", read_formula, &formula, &times) ||
        !check_axes(times, NPY_DOUBLE, 1, "set of times"))
        return NULL;
    PyObject *edges = new_matrix(2, size_of(times), NPY_DOUBLE);
    if (edges)
        WITHOUT_GIL(
            kernel->prices.heston_edges(&formula, size_of(times), data_of(times), data_of(edges)));
    return edges;
}

static bool read_logs(PyObject *values, PyObject *times, PyObject *log_sizes, Logs *logs) {
    if (!check_axes(values, NPY_CDOUBLE, 2, "set of logarithms") ||
        !check_axes(log_sizes, NPY_DOUBLE, 1, "set of sizes"))
        return false;
    *logs =
        (Logs){size_of(log_sizes), axis_of(values, 1), data_of(values), NULL, data_of(log_sizes)};
    return read_optional(times, logs->curves, &logs->times) &&
           (axis_of(values, 0) == (logs->times ? 1 : logs->curves) || refuse("set of logarithms"));
}

static PyObject *exponentiate(PyObject *self, PyObject *args) {
    Logs logs;
    PyObject *values, *times, *log_sizes;
    if (!PyArg_ParseTuple(args, "OOO", &values, &times, &log_sizes) ||
        !read_logs(values, times, log_sizes, &logs))
        return NULL;
    PyObject *moments = new_matrix(logs.curves, logs.width, NPY_CDOUBLE);
    RETURN_AFTER(exponentiate(&logs, NULL, data_of(moments), NULL, NULL), moments);
}

static PyObject *centre_moments(PyObject *self, PyObject *args) {
    Logs logs;
    Centring centring;
    PyObject *values, *times, *log_sizes, *nodes, *power, *scale;
    if (!PyArg_ParseTuple(args, "OOOOdOO", &values, &times, &log_sizes, &nodes, &centring.emphasis,
                          &power, &scale) ||
        !read_logs(values, times, log_sizes, &logs) ||
        !check_axes(nodes, NPY_DOUBLE, 2, "set of nodes") ||
        !read_optional(power, logs.curves, &centring.power) ||
        !read_optional(scale, logs.curves, &centring.scale))
        return NULL;
    if (axis_of(nodes, 0) != 2 || axis_of(nodes, 1) < logs.width ||
        !centring.power != !centring.scale)
        return refuse("set of nodes"), NULL;
    centring.z = data_of(nodes);
    centring.log_sech = centring.z + axis_of(nodes, 1);
    PyObject *moments = new_matrix(logs.curves, logs.width, NPY_CDOUBLE);
    PyObject *shifts = new_array(logs.curves, NPY_DOUBLE),
             *hidden = new_array(logs.curves, NPY_DOUBLE);
    PyObject *result = Py_BuildValue("NNN", moments, shifts, hidden);
    RETURN_AFTER(exponentiate(&logs, &centring, data_of(moments), data_of(shifts), data_of(hidden)),
                 result);
}

static PyObject *sum_moments(PyObject *self, PyObject *args) {
    Patch patch;
    Moments moments;
    double mu_position;
    PyObject *shifts, *curve, *x;
    int derivatives = false;
    if (!PyArg_ParseTuple(args, "O&dO&OOO!|p", read_patch, &patch, &mu_position, read_moments,
                          &moments, &shifts, &curve, &PyArray_Type, &x, &derivatives))
        return NULL;
    Positions at = {.count = size_of(x)};
    if (!check_fit(&patch.weights, &moments) || !check_fit(&patch.projection, &moments) ||
        !check_array(x, NPY_DOUBLE, at.count) || !check_groups(curve, at.count, moments.curves) ||
        !read_optional(shifts, moments.curves, &at.shifts))
        return NULL;
    at.curve = data_of(curve);
    at.x = data_of(x);
    PyObject *sums =
        derivatives ? new_matrix(4, at.count, NPY_DOUBLE) : new_array(at.count, NPY_DOUBLE);
    RETURN_AFTER(sum_moments(&patch, mu_position, &moments, &at, derivatives, data_of(sums)), sums);
}

static PyObject *check_moments(PyObject *self, PyObject *args) {
    Weights checks;
    Moments moments;
    if (!PyArg_ParseTuple(args, "O&O&", read_weights, &checks, read_moments, &moments) ||
        !check_fit(&checks, &moments))
        return NULL;
    PyObject *errors = new_array(moments.curves, NPY_DOUBLE);
    RETURN_AFTER(check_moments(&checks, &moments, data_of(errors)), errors);
}

static PyObject *sum_slopes(PyObject *self, PyObject *args) {
    Patch patch;
    Weights checks;
    Moments moments;
    Nudged n;
    PyObject *shifts, *nudged, *curve, *x, *found;
    if (!PyArg_ParseTuple(args, "O&O&O&OOOO!O", read_patch, &patch, read_weights, &checks,
                          read_moments, &moments, &shifts, &nudged, &curve, &PyArray_Type, &x,
                          &found))
        return NULL;
    Positions at = {.count = size_of(x)};
    if ((!patch.weights.values && !refuse("patch")) || !check_fit(&patch.weights, &moments) ||
        !check_fit(&checks, &moments) || !read_nudged(nudged, &moments, &n) ||
        !check_array(x, NPY_DOUBLE, at.count) || !check_groups(curve, at.count, moments.curves) ||
        !read_optional(shifts, moments.curves, &at.shifts) ||
        !check_output(found, NPY_DOUBLE, 2 * n.count * at.count))
        return NULL;
    at.curve = data_of(curve);
    at.x = data_of(x);
    PyObject *paces = new_matrix(n.count, moments.curves, NPY_DOUBLE);
    RETURN_AFTER(sum_slopes(&patch, &checks, &moments, &n, &at, data_of(found), data_of(paces)),
                 paces);
}

static PyObject *copy_of(const void *values, size_t count, int type) {
    PyObject *array = new_array(count, type);
    if (array) memcpy(data_of(array), values, (size_t)PyArray_NBYTES((PyArrayObject *)array));
    return array;
}

static PyObject *pack_series(PyObject *self, PyObject *args) {
    PyObject *stored, *ranks;
    if (!PyArg_ParseTuple(args, "OO!", &stored, &PyTuple_Type, &ranks) ||
        !check_axes(stored, NPY_INT8, 3, "series"))
        return NULL;
    StoredSeries s = {
        axis_of(stored, 1), axis_of(stored, 2), (size_t)PyTuple_Size(ranks), {0}, data_of(stored)};
    bool fits = s.places <= 2 * PLACES && s.rows % SPAN == 0;
    size_t lines = 0;
    for (size_t place = 0; fits && place < s.places; place++) {
        lines += s.place_ranks[place] = PyLong_AsSize_t(PyTuple_GetItem(ranks, (Py_ssize_t)place));
        fits = s.place_ranks[place] <= s.place_ranks[0] && s.place_ranks[0] <= axis_of(stored, 0);
    }
    if (!fits || lines != axis_of(stored, 0)) return refuse("series"), NULL;

    int16_t *digits = calloc(PLACES * s.place_ranks[0] * s.terms * s.rows, sizeof *digits);
    if (!digits) return PyErr_NoMemory();
    npy_intp shape[] = {(npy_intp)(s.rows / SPAN), (npy_intp)s.terms, PLACES};
    PyObject *counts = PyArray_SimpleNew(3, shape, NPY_INT32),
             *starts = new_array(s.rows / SPAN, NPY_INT32);
    size_t spans = 0;
    if (counts && starts)
        WITHOUT_GIL(spans = pack_stored(&s, digits, data_of(counts), data_of(starts)));
    PyObject *packed = copy_of(digits, (spans ? spans : 1) * SPAN, NPY_INT16);
    free(digits);
    return Py_BuildValue("NNN", packed, counts, starts);
}

static PyObject *ladder_powers(PyObject *self, PyObject *edges) {
    if (!check_axes(edges, NPY_DOUBLE, 2, "set of edges") ||
        (axis_of(edges, 0) != 2 && !refuse("set of edges")))
        return NULL;
    size_t ladders = size_of(edges),
           rungs = kernel->prices.ladder_powers(ladders, data_of(edges), NULL);
    PyObject *powers = new_matrix(ladders, rungs, NPY_CDOUBLE);
    if (powers) WITHOUT_GIL(kernel->prices.ladder_powers(ladders, data_of(edges), data_of(powers)));
    return powers;
}

static PyObject *choose_lines(PyObject *self, PyObject *args) {
    PyObject *powers, *logs, *edges, *times, *omega, *ladder, *x;
    if (!PyArg_ParseTuple(args, "OOOOOOO", &powers, &logs, &edges, &times, &omega, &ladder, &x) ||
        !check_axes(powers, NPY_CDOUBLE, 2, "ladder") || !check_axes(x, NPY_DOUBLE, 1, "array") ||
        (times != Py_None && !check_axes(times, NPY_DOUBLE, 1, "set of times")) ||
        !check_array(logs, NPY_CDOUBLE, size_of(powers)) ||
        !check_array(edges, NPY_DOUBLE, axis_of(powers, 0)))
        return NULL;
    size_t count = size_of(x), rows = axis_of(powers, 0);
    Ladders ladders = {times == Py_None ? rows / 2 : size_of(times),
                       axis_of(powers, 1),
                       data_of(powers),
                       data_of(logs),
                       data_of(edges),
                       times == Py_None ? NULL : data_of(times),
                       NULL};
    if (ladders.rungs > MAX_RUNGS || rows != (ladders.times ? 2 : 2 * ladders.expiries))
        return refuse("ladder"), NULL;
    if (!check_groups(ladder, count, 2 * ladders.expiries) ||
        !check_array(omega, NPY_DOUBLE, ladders.expiries))
        return NULL;
    ladders.omega = data_of(omega);

    double *memory = malloc(count * (5 * sizeof(double) + 2 * sizeof(int32_t)));
    if (!memory) return PyErr_NoMemory();
    int32_t *whole = (int32_t *)(memory + 5 * count);
    Lines l = {0,     memory,        memory + count,     memory + 2 * count,
               whole, whole + count, memory + 3 * count, memory + 4 * count};
    bool done;
    WITHOUT_GIL(done =
                    kernel->prices.choose_lines(&ladders, count, data_of(ladder), data_of(x), &l));
    PyObject *result =
        !done ? PyErr_NoMemory()
              : Py_BuildValue(
                    "NNNNNNN", copy_of(l.power, l.count, NPY_DOUBLE),
                    copy_of(l.scale, l.count, NPY_DOUBLE), copy_of(l.log_size, l.count, NPY_DOUBLE),
                    copy_of(l.expiry, l.count, NPY_INT32), copy_of(l.line, count, NPY_INT32),
                    copy_of(l.x, count, NPY_DOUBLE), copy_of(l.amplitude, count, NPY_DOUBLE));
    free(memory);
    return result;
}

static PyObject *time_values(PyObject *self, PyObject *args) {
    PyObject *asset, *cash, *minimum;
    Levels levels;
    if (!PyArg_ParseTuple(args, "O!OOddd", &PyArray_Type, &asset, &cash, &minimum, &levels.slack,
                          &levels.noise, &levels.far))
        return NULL;
    size_t count = size_of(asset);
    if (!check_array(asset, NPY_DOUBLE, count) || !check_array(cash, NPY_DOUBLE, count) ||
        !check_array(minimum, NPY_DOUBLE, count))
        return NULL;
    intptr_t *far = malloc((count + 1) * sizeof *far);
    if (!far) return PyErr_NoMemory();
    PyObject *values = new_array(count, NPY_DOUBLE);
    size_t found = 0;
    if (values)
        WITHOUT_GIL(found =
                        kernel->prices.time_values(count, data_of(asset), data_of(cash),
                                                   data_of(minimum), levels, data_of(values), far));
    PyObject *listed = found ? copy_of(far, found, NPY_INTP) : Py_NewRef(Py_None);
    free(far);
    return Py_BuildValue("NN", values, listed);
}

static PyObject *settle_prices(PyObject *self, PyObject *args) {
    Rows rows;
    PyObject *asset, *cash, *time_value, *price, *status;
    size_t bad;
    if (!PyArg_ParseTuple(args, "O&OOOOO", read_rows, &rows, &asset, &cash, &time_value, &price,
                          &status) ||
        !check_array(asset, NPY_DOUBLE, rows.count) || !check_array(cash, NPY_DOUBLE, rows.count) ||
        !check_array(time_value, NPY_DOUBLE, rows.count) ||
        !check_output(price, NPY_DOUBLE, rows.count) ||
        !check_output(status, NPY_UINT8, rows.count))
        return NULL;
    WITHOUT_GIL(bad = kernel->prices.settle_prices(&rows, data_of(asset), data_of(cash),
                                                   data_of(time_value), data_of(price),
                                                   data_of(status)));
    return PyLong_FromSize_t(bad);
}

/* Returns None where NumPy has to do it. */
static PyObject *apply_complex(ComplexFunction *function, PyObject *z) {
    if (!is_plain_array(z, NPY_CDOUBLE)) Py_RETURN_NONE;
    PyObject *result = PyArray_NewLikeArray((PyArrayObject *)z, NPY_CORDER, NULL, 0);
    bool ordinary = true;
    if (result) WITHOUT_GIL(ordinary = function(size_of(z), data_of(z), data_of(result)));
    if (ordinary) return result;
    Py_DECREF(result);
    Py_RETURN_NONE;
}
static PyObject *complex_log1p(PyObject *self, PyObject *z) {
    return apply_complex(kernel->prices.complex_log1p, z);
}
static PyObject *complex_expm1(PyObject *self, PyObject *z) {
    return apply_complex(kernel->prices.complex_expm1, z);
}
static PyObject *complex_sqrt(PyObject *self, PyObject *z) {
    return apply_complex(kernel->prices.complex_sqrt, z);
}
