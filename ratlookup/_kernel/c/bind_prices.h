/* The Python bindings of a model's prices. */
#include "expiries.h"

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

static int read_patch(PyObject *object, Patch *patch) {
    PyObject *basis, *weights, *positive, *negative;
    if (!PyArg_ParseTuple(object, "OOOO", &basis, &weights, &positive, &negative) ||
        !check_array(basis, NPY_DOUBLE, SPAN * SPAN))
        return false;
    if (!is_plain_array(weights, NPY_DOUBLE) || PyArray_NDIM((PyArrayObject *)weights) != 5)
        return refuse("patch");
    const npy_intp *shape = PyArray_DIMS((PyArrayObject *)weights);
    if (size_of(weights) == 0 || size_of(weights) > INT32_MAX || shape[3] != 2 || shape[4] != SPAN)
        return refuse("patch");
    patch->basis = data_of(basis);
    patch->weights = data_of(weights);
    patch->blocks = (size_t)shape[0];
    patch->nodes = (size_t)shape[1];
    patch->terms = (size_t)shape[2];
    return read_knots(positive, &patch->positive, patch->blocks * SPAN) &&
           read_knots(negative, &patch->negative, patch->blocks * SPAN);
}

static PyObject *group_expiries(PyObject *self, PyObject *argument) {
    Rows rows;
    if (!read_rows(argument, &rows) || (rows.count > INT32_MAX / 64 && !refuse("row count")))
        return NULL;
    size_t scanned = rows.expiry.shared && rows.count ? 1 : rows.count;
    PyObject *group = new_array(rows.count, NPY_INT32), *times = NULL;
    if (!group) return NULL;
    double *found = malloc((scanned + 1) * sizeof *found);
    ptrdiff_t distinct = -1;
    if (scanned < rows.count) memset(data_of(group), 0, rows.count * sizeof(int32_t));
    if (found) WITHOUT_GIL(distinct = find_distinct(rows.expiry.values, scanned, found, data_of(group)));
    if (distinct < 0) PyErr_NoMemory();
    else if ((times = new_array((size_t)distinct, NPY_DOUBLE)))
        memcpy(data_of(times), found, (size_t)distinct * sizeof *found);
    free(found);
    return Py_BuildValue("NN", times, group);
}

static PyObject *discount_terms(PyObject *self, PyObject *args) {
    Rows rows;
    PyObject *omega, *group, *out[3] = {NULL};
    if (!PyArg_ParseTuple(args, "O&O!O", read_rows, &rows, &PyArray_Type, &omega, &group) ||
        !check_array(omega, NPY_DOUBLE, size_of(omega)) ||
        !check_groups(group, rows.count, size_of(omega)))
        return NULL;
    if ((out[0] = new_array(rows.count, NPY_DOUBLE)) && (out[1] = new_array(rows.count, NPY_DOUBLE)) &&
        (out[2] = new_array(rows.count, NPY_DOUBLE)))
        WITHOUT_GIL(kernel->prices.discount_terms(&rows, data_of(omega), data_of(group), data_of(out[0]),
                                           data_of(out[1]), data_of(out[2])));
    return Py_BuildValue("NNN", out[0], out[1], out[2]);
}

static PyObject *sum_moments(PyObject *self, PyObject *args) {
    Patch patch;
    Expiries expiries;
    PyObject *log_moments, *times, *omega, *group, *x;
    if (!PyArg_ParseTuple(args, "O&dOOO!OO!", read_patch, &patch, &expiries.mu_position, &log_moments,
                          &times, &PyArray_Type, &omega, &group, &PyArray_Type, &x))
        return NULL;
    size_t count = size_of(x);
    expiries.count = size_of(omega);
    if ((expiries.count > INT32_MAX / SPAN / patch.blocks && !refuse("set of expiries")) ||
        !check_array(omega, NPY_DOUBLE, expiries.count) || !check_array(x, NPY_DOUBLE, count) ||
        (times != Py_None && !check_array(times, NPY_DOUBLE, expiries.count)) ||
        !check_array(log_moments, NPY_CDOUBLE, (times == Py_None ? expiries.count : 1) * patch.nodes) ||
        !check_groups(group, count, expiries.count))
        return NULL;
    expiries.log_moments = data_of(log_moments);
    expiries.times = times == Py_None ? NULL : data_of(times);
    expiries.omega = data_of(omega);
    PyObject *minimum = new_array(count, NPY_DOUBLE);
    bool done = true;
    if (minimum)
        WITHOUT_GIL(done = kernel->prices.sum_moments(&patch, &expiries, count, data_of(group), data_of(x),
                                               data_of(minimum)));
    if (done) return minimum;
    Py_DECREF(minimum);
    return PyErr_NoMemory();
}

static PyObject *settle_prices(PyObject *self, PyObject *args) {
    Rows rows;
    PyObject *asset, *cash, *minimum, *price, *status;
    size_t bad;
    if (!PyArg_ParseTuple(args, "O&OOOOO", read_rows, &rows, &asset, &cash, &minimum, &price, &status) ||
        !check_array(asset, NPY_DOUBLE, rows.count) || !check_array(cash, NPY_DOUBLE, rows.count) ||
        !check_array(minimum, NPY_DOUBLE, rows.count) ||
        !check_output(price, NPY_DOUBLE, rows.count) || !check_output(status, NPY_UINT8, rows.count))
        return NULL;
    WITHOUT_GIL(bad = kernel->prices.settle_prices(&rows, data_of(asset), data_of(cash), data_of(minimum),
                                            data_of(price), data_of(status)));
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

#define PRICE_METHODS                                                                        \
    METHOD(group_expiries, METH_O), METHOD(discount_terms, METH_VARARGS),                    \
        METHOD(sum_moments, METH_VARARGS), METHOD(settle_prices, METH_VARARGS),              \
        METHOD(complex_log1p, METH_O), METHOD(complex_expm1, METH_O), METHOD(complex_sqrt, METH_O)
