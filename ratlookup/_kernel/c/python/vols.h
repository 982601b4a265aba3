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

static PyObject *implied_vols(PyObject *self, PyObject *args) {
    VolSpline spline;
    Rows rows;
    PyObject *vol, *status;
    size_t bad;
    if (!PyArg_ParseTuple(args, "O&O&OO", read_vol_spline, &spline, read_rows, &rows, &vol,
                          &status) ||
        !check_output(vol, NPY_DOUBLE, rows.count) || !check_output(status, NPY_UINT8, rows.count))
        return NULL;
    WITHOUT_GIL(bad = kernel->vols.implied_vols(&spline, &rows, data_of(vol), data_of(status)));
    return PyLong_FromSize_t(bad);
}

static PyObject *black_prices(PyObject *self, PyObject *args) {
    Rows rows;
    PyObject *price, *status;
    size_t bad;
    if (!PyArg_ParseTuple(args, "O&OO", read_rows, &rows, &price, &status) ||
        !check_output(price, NPY_DOUBLE, rows.count) ||
        !check_output(status, NPY_UINT8, rows.count))
        return NULL;
    WITHOUT_GIL(bad = kernel->vols.black_prices(&rows, data_of(price), data_of(status)));
    return PyLong_FromSize_t(bad);
}

static PyObject *black_greeks(PyObject *self, PyObject *args) {
    Rows rows;
    PyObject *out[BLACK_COLUMNS], *status;
    double *columns[BLACK_COLUMNS];
    size_t bad;
    if (!PyArg_ParseTuple(args, "O&OOOOOOO", read_rows, &rows, out, out + 1, out + 2, out + 3,
                          out + 4, out + 5, &status) ||
        !check_output(status, NPY_UINT8, rows.count))
        return NULL;
    for (int i = 0; i < BLACK_COLUMNS; i++) {
        if (!check_output(out[i], NPY_DOUBLE, rows.count)) return NULL;
        columns[i] = data_of(out[i]);
    }
    WITHOUT_GIL(bad = kernel->vols.black_greeks(&rows, columns, data_of(status)));
    return PyLong_FromSize_t(bad);
}
