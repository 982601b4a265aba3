/* The Python bindings of implied vols and of Black's formulas. */
#pragma once

#include "arguments.h"

static int read_vol_spline(PyObject *object, VolSpline *spline) {
    PyObject *basis, *coefficients;
    if (!PyArg_ParseTuple(object, "OOiiddddd", &basis, &coefficients, &spline->intervals,
                          &spline->segments_per_doubling, &spline->centre, &spline->slices_per_t,
                          &spline->tail_tilt, &spline->max_k, &spline->min_y) ||
        !check_array(basis, NPY_DOUBLE, SPAN * SPAN))
        return false;
    if (!is_plain_array(coefficients, NPY_DOUBLE) ||
        PyArray_NDIM((PyArrayObject *)coefficients) != 5)
        return refuse("spline");
    const npy_intp *shape = PyArray_DIMS((PyArrayObject *)coefficients);
    int per_doubling = spline->segments_per_doubling;
    if (size_of(coefficients) == 0 || size_of(coefficients) > INT32_MAX || shape[3] != 2 ||
        per_doubling < 0 || shape[4] != (per_doubling ? WIDE_WINDOW : SPAN) ||
        spline->intervals < 1 || spline->intervals > shape[1] * (per_doubling ? SPAN : 1) ||
        per_doubling > MOST_PER_DOUBLING || (per_doubling & (per_doubling - 1)))
        return refuse("spline");
    spline->basis = data_of(basis);
    spline->coefficients = data_of(coefficients);
    spline->segments = (size_t)shape[0];
    spline->windows = (size_t)shape[1];
    spline->powers = (size_t)shape[2];
    return true;
}

static PyObject *implied_vols(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    VolSpline spline;
    Filling f;
    size_t bad;
    if (!read_filling(args + 1, count - 1, 1, &f) || !read_vol_spline(args[0], &spline))
        return NULL;
    WITHOUT_GIL(bad = kernel->vols.implied_vols(&spline, &f.rows, f.columns[0], f.status));
    return PyLong_FromSize_t(bad);
}

static PyObject *black_prices(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    Filling f;
    size_t bad;
    if (!read_filling(args, count, 1, &f)) return NULL;
    WITHOUT_GIL(bad = kernel->vols.black_prices(&f.rows, f.columns[0], f.status));
    return PyLong_FromSize_t(bad);
}

static PyObject *black_greeks(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    Filling f;
    size_t bad;
    if (!read_filling(args, count, BLACK_COLUMNS, &f)) return NULL;
    WITHOUT_GIL(bad = kernel->vols.black_greeks(&f.rows, f.columns, f.status));
    return PyLong_FromSize_t(bad);
}
