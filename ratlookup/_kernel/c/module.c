/* The Python bindings of the kernel. The twin documents each function. */
#define PY_SSIZE_T_CLEAN
#define NPY_NO_DEPRECATED_API NPY_1_22_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>
#include <stdlib.h>
#include <string.h>

/* Python 3.12's headers take None to be immortal, even in a binary that 3.11 will load. */
#undef Py_RETURN_NONE
#define Py_RETURN_NONE return Py_NewRef(Py_None)

#include "kernel.h"

#include "arguments.h"
#include "kinds.h"
#include "processor.h"

static const Kernel *kernel = &portable_kernel;

#define WITHOUT_GIL(statement)                                                               \
    do {                                                                                     \
        Py_BEGIN_ALLOW_THREADS statement;                                                    \
        Py_END_ALLOW_THREADS                                                                 \
    } while (0)

/* Takes a kernel's name, or None for the fastest. Returns the name, or None if it cannot run here. */
static PyObject *select_kernel(PyObject *self, PyObject *name) {
    const Kernel *usable[MAX_KERNELS];
    for (int i = list_kernels(usable); i--;) {
        if (PyUnicode_Check(name) && PyUnicode_CompareWithASCIIString(name, usable[i]->name)) continue;
        if (!usable[i]->known_values_hold())
            return PyErr_Format(PyExc_FloatingPointError, "its %s kernel gets known values wrong",
                                usable[i]->name);
        kernel = usable[i];
        return PyUnicode_FromString(kernel->name);
    }
    Py_RETURN_NONE;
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

#include "bind_vols.h"

#include "bind_prices.h"

#define METHOD(name, flags) {#name, (PyCFunction)(void (*)(void))name, flags, NULL}
static PyMethodDef methods[] = {
    METHOD(select_kernel, METH_O),
    METHOD(read_signs, METH_O),
    VOL_METHODS,
    PRICE_METHODS,
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "native", .m_size = -1,
                                    .m_methods = methods};

PyMODINIT_FUNC PyInit_native(void) {
    import_array();
    return PyModule_Create(&module);
}
