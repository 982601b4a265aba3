/* Python's and NumPy's interfaces, and the kernel that the bindings call. */
#pragma once

#define PY_SSIZE_T_CLEAN
#define NPY_NO_DEPRECATED_API NPY_1_22_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>
#include <stdlib.h>
#include <string.h>

/* Python 3.12's headers take None to be immortal, even in a binary that 3.11 will load. */
#undef Py_RETURN_NONE
#define Py_RETURN_NONE return Py_NewRef(Py_None)

#include "../kernel.h"

static const Kernel *kernel = &portable_kernel;

#define WITHOUT_GIL(statement)            \
    do {                                  \
        Py_BEGIN_ALLOW_THREADS statement; \
        Py_END_ALLOW_THREADS              \
    } while (0)
