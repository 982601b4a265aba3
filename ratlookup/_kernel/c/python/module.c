/* The Python bindings of the kernel. The twin documents each function. */
#include "api.h" /* Python.h comes before any standard header */

#include "../processor.h"
#include "american.h"
#include "plain_rows.h"
#include "prices.h"
#include "shortcuts.h"
#include "signs.h"
#include "usual_chunk.h"
#include "vols.h"

/* Takes a kernel's name, or None for the fastest. Returns the name, or None if it cannot run. */
static PyObject *select_kernel(PyObject *self, PyObject *name) {
    const Kernel *usable[MAX_KERNELS];
    for (int i = list_kernels(usable); i--;) {
        if (PyUnicode_Check(name) && PyUnicode_CompareWithASCIIString(name, usable[i]->name))
            continue;
        if (!usable[i]->known_values_hold())
            return PyErr_Format(PyExc_FloatingPointError, "its %s kernel gets known values wrong",
                                usable[i]->name);
        kernel = usable[i];
        return PyUnicode_FromString(kernel->name);
    }
    Py_RETURN_NONE;
}

#ifndef SOURCES_DIGEST /* setup.py defines it */
#define SOURCES_DIGEST 0
#endif

static PyObject *sources_digest(PyObject *self, PyObject *unused) {
    return PyLong_FromUnsignedLong(SOURCES_DIGEST);
}

#define METHOD(name, flags) {#name, (PyCFunction)(void (*)(void))name, flags, NULL}
static PyMethodDef methods[] = {
    METHOD(select_kernel, METH_O),
    METHOD(sources_digest, METH_NOARGS),
    METHOD(read_signs, METH_O),
    /* vols.h */
    METHOD(implied_vols, METH_FASTCALL),
    METHOD(black_prices, METH_FASTCALL),
    METHOD(black_greeks, METH_FASTCALL),
    /* american.h */
    METHOD(add_premiums, METH_FASTCALL),
    METHOD(add_premium_greeks, METH_FASTCALL),
    METHOD(american_vols, METH_FASTCALL),
    /* prices.h */
    METHOD(group_expiries, METH_O),
    METHOD(discount_terms, METH_VARARGS),
    METHOD(log_transform, METH_VARARGS),
    METHOD(heston_edges, METH_VARARGS),
    METHOD(exponentiate, METH_VARARGS),
    METHOD(centre_moments, METH_VARARGS),
    METHOD(sum_moments, METH_VARARGS),
    METHOD(check_moments, METH_VARARGS),
    METHOD(sum_slopes, METH_VARARGS),
    METHOD(pack_series, METH_VARARGS),
    METHOD(choose_lines, METH_VARARGS),
    METHOD(time_values, METH_VARARGS),
    METHOD(settle_prices, METH_VARARGS),
    METHOD(ladder_powers, METH_O),
    METHOD(complex_log1p, METH_O),
    METHOD(complex_expm1, METH_O),
    METHOD(complex_sqrt, METH_O),
    /* The shortcuts, which the twin declines */
    METHOD(plain_rows, METH_FASTCALL),
    METHOD(plain_implied_vol, METH_FASTCALL),
    METHOD(plain_black_price, METH_FASTCALL),
    METHOD(plain_black_greeks, METH_FASTCALL),
    METHOD(set_default_spline, METH_VARARGS),
    METHOD(set_default_boundaries, METH_VARARGS),
    METHOD(has_default_spline, METH_NOARGS),
    METHOD(usual_chunk, METH_VARARGS),
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "native", .m_size = -1,
                                    .m_methods = methods};

PyMODINIT_FUNC PyInit_native(void) {
    import_array();
    return PyModule_Create(&module);
}
