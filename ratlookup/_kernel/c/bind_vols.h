/* The Python bindings of implied vols. */

static int read_vol_spline(PyObject *object, VolSpline *spline) {
    PyObject *basis, *coefficients;
    if (!PyArg_ParseTuple(object, "OOdddd", &basis, &coefficients, &spline->slices_per_t,
                          &spline->centre, &spline->max_k, &spline->min_y) ||
        !check_array(basis, NPY_DOUBLE, SPAN * SPAN))
        return false;
    if (!is_plain_array(coefficients, NPY_DOUBLE) || PyArray_NDIM((PyArrayObject *)coefficients) != 4)
        return refuse("spline");
    const npy_intp *shape = PyArray_DIMS((PyArrayObject *)coefficients);
    if (size_of(coefficients) == 0 || size_of(coefficients) > INT32_MAX || shape[2] != 2 ||
        shape[3] != SPAN)
        return refuse("spline");
    spline->basis = data_of(basis);
    spline->coefficients = data_of(coefficients);
    spline->intervals = (size_t)shape[0];
    spline->powers = (size_t)shape[1];
    return true;
}

static PyObject *implied_vols(PyObject *self, PyObject *args) {
    VolSpline spline;
    Rows rows;
    PyObject *vol, *status;
    size_t bad;
    if (!PyArg_ParseTuple(args, "O&O&OO", read_vol_spline, &spline, read_rows, &rows, &vol, &status) ||
        !check_output(vol, NPY_DOUBLE, rows.count) || !check_output(status, NPY_UINT8, rows.count))
        return NULL;
    WITHOUT_GIL(bad = kernel->vols.implied_vols(&spline, &rows, data_of(vol), data_of(status)));
    return PyLong_FromSize_t(bad);
}

#include "plain_rows.h"
#include "single_quote.h"

#define VOL_METHODS                                                                          \
    METHOD(implied_vols, METH_VARARGS), METHOD(set_default_spline, METH_VARARGS),            \
        METHOD(single_implied_vol, METH_FASTCALL), METHOD(plain_rows, METH_FASTCALL),        \
        METHOD(variable_is_set, METH_O)
