/* From Python objects to the arguments of the pricing steps, with every size and index checked. */
#pragma once

#include "arguments.h"

static size_t axis_of(PyObject *array, int axis) {
    return (size_t)PyArray_DIM((PyArrayObject *)array, axis);
}

/* An array that is not empty, has this many axes, and is small enough for 32-bit offsets. */
static bool check_axes(PyObject *object, int type, int axes, const char *what) {
    return (is_plain_array(object, type) && PyArray_NDIM((PyArrayObject *)object) == axes &&
            size_of(object) > 0 && size_of(object) <= INT32_MAX / 2) ||
           refuse(what);
}

/* None gives NULL. */
static bool read_optional(PyObject *object, size_t count, const double **values) {
    *values = NULL;
    if (object != Py_None && !check_array(object, NPY_DOUBLE, count)) return false;
    if (object != Py_None) *values = data_of(object);
    return true;
}

static PyObject *new_matrix(size_t rows, size_t columns, int type) {
    npy_intp shape[] = {(npy_intp)rows, (npy_intp)columns};
    return PyArray_SimpleNew(2, shape, type);
}

static bool read_knots(PyObject *object, Knots *knots, size_t rows) {
    int first_row, intervals;
    if (!PyArg_ParseTuple(object, "dddii", &knots->eighth, &knots->half, &knots->start, &first_row,
                          &intervals))
        return false;
    knots->first_row = first_row;
    knots->intervals = intervals;
    return (first_row >= 0 && intervals > 0 &&
            (size_t)first_row + (size_t)intervals + SPAN - 1 <= rows) ||
           refuse("set of knots");
}

/* The rest are converters for PyArg_ParseTuple. */

static int read_formula(PyObject *object, Formula *formula) {
    Py_ssize_t count = PyTuple_Check(object) ? PyTuple_Size(object) - 1 : -1;
    if (count < 0 || count > MAX_PARAMETERS) return refuse("formula");
    long family = PyLong_AsLong(PyTuple_GetItem(object, 0));
    if (family < 0 || family >= FAMILY_COUNT) return refuse("formula");
    *formula = (Formula){.family = (Family)family};
    for (Py_ssize_t i = 0; i < count; i++)
        if (!read_number(PyTuple_GetItem(object, i + 1), formula->parameters + i))
            return refuse("formula");
    return true;
}

static int read_weights(PyObject *object, Weights *weights) {
    if (!check_axes(object, NPY_DOUBLE, 3, "set of weights")) return false;
    *weights = (Weights){
        .blocks = axis_of(object, 0), .parts = axis_of(object, 1), .values = data_of(object)};
    return axis_of(object, 2) == SPAN || refuse("set of weights");
}

/* The kernel checks the counts and the starts as it uses them. */
static bool read_series(PyObject *object, size_t ranks, Weights *weights) {
    PyObject *digits, *counts, *starts;
    if (!PyTuple_Check(object)) return refuse("series");
    if (!PyArg_ParseTuple(object, "OOO", &digits, &counts, &starts) ||
        !check_axes(digits, NPY_INT16, 1, "series") ||
        !check_axes(counts, NPY_INT32, 3, "series") ||
        !check_array(starts, NPY_INT32, axis_of(counts, 0)))
        return false;
    Series series = {data_of(digits), data_of(counts), data_of(starts), axis_of(counts, 1),
                     size_of(digits) / SPAN};
    *weights = (Weights){axis_of(counts, 0), ranks, NULL, series};
    return axis_of(counts, 2) == PLACES || refuse("series");
}

static int read_patch(PyObject *object, Patch *patch) {
    PyObject *basis, *positive, *negative, *series, *by_part;
    if (!PyArg_ParseTuple(object, "OO&OOdOO", &basis, read_weights, &patch->projection, &positive,
                          &negative, &patch->reach, &series, &by_part) ||
        !check_array(basis, NPY_DOUBLE, SPAN * SPAN))
        return false;
    patch->basis = data_of(basis);
    patch->weights = patch->projection;
    size_t ranks = patch->projection.blocks * SPAN;
    if (series != Py_None) {
        if (!read_series(series, ranks, &patch->weights) ||
            !check_array(by_part, NPY_DOUBLE, ranks * patch->projection.parts))
            return false;
        patch->by_part = data_of(by_part);
    }
    return read_knots(positive, &patch->positive, patch->weights.blocks * SPAN) &&
           read_knots(negative, &patch->negative, patch->weights.blocks * SPAN);
}

static int read_moments(PyObject *object, Moments *moments) {
    if (!check_axes(object, NPY_CDOUBLE, 2, "set of moments")) return false;
    *moments = (Moments){axis_of(object, 0), axis_of(object, 1), data_of(object)};
    return true;
}

static bool read_nudged(PyObject *object, const Moments *moments, Nudged *n) {
    PyObject *logs, *base, *drifts, *sizes, *multiples, *times, *power, *scale, *z, *weights;
    if (!PyTuple_Check(object)) return refuse("set of nudges");
    if (!PyArg_ParseTuple(object, "OOOOOOOOOO", &logs, &base, &drifts, &sizes, &multiples, &times,
                          &power, &scale, &z, &weights) ||
        !check_axes(logs, NPY_CDOUBLE, 3, "set of logarithms") ||
        !check_axes(base, NPY_CDOUBLE, 2, "set of logarithms") ||
        !check_axes(z, NPY_DOUBLE, 1, "set of nodes"))
        return false;
    *n = (Nudged){.count = axis_of(logs, 0) - 1, .rows = axis_of(logs, 1), .width = size_of(z)};
    n->logs = data_of(logs), n->stride = axis_of(logs, 2);
    n->base = data_of(base), n->base_stride = axis_of(base, 1);
    if (!check_output(logs, NPY_CDOUBLE, size_of(logs)) ||
        !check_array(drifts, NPY_DOUBLE, (n->count + 1) * n->rows) ||
        !check_array(sizes, NPY_DOUBLE, n->count) ||
        !check_array(multiples, NPY_DOUBLE, n->count) ||
        !check_array(weights, NPY_DOUBLE, n->width) ||
        !read_optional(times, moments->curves, &n->times) ||
        !read_column(power, n->rows, &n->power) || !read_column(scale, n->rows, &n->scale))
        return false;
    n->drifts = data_of(drifts), n->sizes = data_of(sizes), n->multiples = data_of(multiples);
    n->z = data_of(z), n->largest_weights = data_of(weights);
    return (n->rows == (n->times ? 1 : moments->curves) && n->rows == axis_of(base, 0) &&
            n->width <= n->stride && n->width <= n->base_stride && n->width <= moments->width) ||
           refuse("set of nudges");
}

static bool check_fit(const Weights *weights, const Moments *moments) {
    return ((!weights->values || 2 * moments->width <= weights->parts) &&
            moments->curves <= INT32_MAX / SPAN / weights->blocks) ||
           refuse("set of moments");
}
