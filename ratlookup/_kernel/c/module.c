/* The Python bindings of the kernel. twin.py documents each function. */
#define PY_SSIZE_T_CLEAN
#define NPY_NO_DEPRECATED_API NPY_1_22_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>

#include "kernel.h"

#include "arguments.h"
#include "expiries.h"
#include "kinds.h"

static const Kernel *kernel = &portable_kernel;

#define WITHOUT_GIL(statement)                                                               \
    do {                                                                                     \
        Py_BEGIN_ALLOW_THREADS statement;                                                    \
        Py_END_ALLOW_THREADS                                                                 \
    } while (0)

static PyObject *select_kernel(PyObject *self, PyObject *name) {
    const Kernel *usable[3] = {&portable_kernel};
    int count = 1;
#ifdef HAVE_X86_KERNELS
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
        usable[count++] = &avx2_kernel;
        if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
            usable[count++] = &avx512_kernel;
    }
#endif
    while (count--)
        if (!PyUnicode_Check(name) || !PyUnicode_CompareWithASCIIString(name, usable[count]->name)) {
            kernel = usable[count];
            return PyUnicode_FromString(kernel->name);
        }
    Py_RETURN_NONE;
}

static PyObject *implied_vols(PyObject *self, PyObject *args) {
    VolSpline spline;
    Rows rows;
    PyObject *vol, *status;
    size_t bad;
    if (!PyArg_ParseTuple(args, "O&O&OO", read_vol_spline, &spline, read_rows, &rows, &vol, &status) ||
        !check_output(vol, NPY_DOUBLE, rows.count) || !check_output(status, NPY_UINT8, rows.count))
        return NULL;
    WITHOUT_GIL(bad = kernel->implied_vols(&spline, &rows, data_of(vol), data_of(status)));
    return PyLong_FromSize_t(bad);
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
        WITHOUT_GIL(kernel->discount_terms(&rows, data_of(omega), data_of(group), data_of(out[0]),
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
        WITHOUT_GIL(done = kernel->sum_moments(&patch, &expiries, count, data_of(group), data_of(x),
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
    WITHOUT_GIL(bad = kernel->settle_prices(&rows, data_of(asset), data_of(cash), data_of(minimum),
                                            data_of(price), data_of(status)));
    return PyLong_FromSize_t(bad);
}

static PyObject *read_signs(PyObject *self, PyObject *kinds) {
    bool objects = is_plain_array(kinds, NPY_OBJECT);
    if (!objects && !is_plain_array(kinds, NPY_UNICODE) && !refuse("array of kinds")) return NULL;
    size_t count = size_of(kinds), width = (size_t)PyArray_ITEMSIZE((PyArrayObject *)kinds) / 4;
    PyObject *signs = new_array(count, NPY_DOUBLE);
    if (!signs) return NULL;
    double *sign = data_of(signs);
    if (objects)
        for (size_t i = 0; i < count; i++) sign[i] = sign_of_object(((PyObject **)data_of(kinds))[i]);
    else WITHOUT_GIL(signs_of_strings(data_of(kinds), width, count, sign));
    return signs;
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
    return apply_complex(kernel->complex_log1p, z);
}
static PyObject *complex_expm1(PyObject *self, PyObject *z) {
    return apply_complex(kernel->complex_expm1, z);
}
static PyObject *complex_sqrt(PyObject *self, PyObject *z) {
    return apply_complex(kernel->complex_sqrt, z);
}

#include "single_quote.h"

#define METHOD(name, flags) {#name, (PyCFunction)(void (*)(void))name, flags, NULL}
static PyMethodDef methods[] = {
    METHOD(select_kernel, METH_O),        METHOD(implied_vols, METH_VARARGS),
    METHOD(group_expiries, METH_O),       METHOD(discount_terms, METH_VARARGS),
    METHOD(sum_moments, METH_VARARGS),    METHOD(settle_prices, METH_VARARGS),
    METHOD(read_signs, METH_O),           METHOD(complex_log1p, METH_O),
    METHOD(complex_expm1, METH_O),        METHOD(complex_sqrt, METH_O),
    METHOD(set_default_spline, METH_VARARGS), METHOD(single_implied_vol, METH_FASTCALL),
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "native", .m_size = -1,
                                    .m_methods = methods};

PyMODINIT_FUNC PyInit_native(void) {
    import_array();
    return PyModule_Create(&module);
}
