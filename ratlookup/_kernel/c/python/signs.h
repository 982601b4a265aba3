/* The Python bindings of option kinds. */
#pragma once

#include "../batch/kinds.h"
#include "arguments.h"

/* A string, or a plain 1 or -1. */
static inline int sign_of_object(PyObject *object) {
    double number;
    if (!object) return 0;
    if (!PyUnicode_CheckExact(object) && !PyUnicode_Check(object))
        return read_number(object, &number) ? (number == 1) - (number == -1) : 0;
    Py_ssize_t length;
    const uint8_t *text = (const uint8_t *)PyUnicode_AsUTF8AndSize(object, &length);
    if (!text) {
        PyErr_Clear();
        return 0;
    }
    uint32_t word = 0;
    for (Py_ssize_t i = 0; i < 4; i++) word |= (uint32_t)text[i < length ? i : length] << 8 * i;
    return sign_of_letters(word) & -(length <= 4);
}

static PyObject *read_signs(PyObject *self, PyObject *kinds) {
    bool objects = is_plain_array(kinds, NPY_OBJECT);
    if (!objects && !is_plain_array(kinds, NPY_UNICODE) && !refuse("array of kinds")) return NULL;
    PyArrayObject *array = (PyArrayObject *)kinds;
    size_t count = size_of(kinds), width = (size_t)PyArray_ITEMSIZE(array) / 4;
    PyObject *signs = PyArray_SimpleNew(PyArray_NDIM(array), PyArray_DIMS(array), NPY_DOUBLE);
    if (!signs) return NULL;
    double *sign = data_of(signs);
    if (objects)
        for (size_t i = 0; i < count; i++)
            sign[i] = sign_of_object(((PyObject **)data_of(kinds))[i]);
    else WITHOUT_GIL(signs_of_strings(data_of(kinds), width, count, sign));
    return signs;
}
