/* A lookup's plain arguments as one chunk of rows. Anything unusual or wrong is declined, without
 * an exception: the general path in `_batch/` then reads it, and alone reports errors. */
#pragma once

#include "signs.h"

#define MAX_PLAIN_AXES 4

typedef struct {
    int axes;
    npy_intp reversed[MAX_PLAIN_AXES]; /* the last axis first, as broadcasting aligns them */
} Shape;

typedef struct {
    Rows rows;
    PyObject *arrays[COLUMNS]; /* owned and flat, or NULL where all rows share a value */
    int axes;
    npy_intp lengths[MAX_PLAIN_AXES];
} Plain;

static bool broadcast_with(Shape *shape, PyArrayObject *array) {
    int axes = PyArray_NDIM(array);
    if (axes == 0 || axes > MAX_PLAIN_AXES) return false;
    for (int axis = 0; axis < axes; axis++) {
        npy_intp length = PyArray_DIM(array, axes - 1 - axis), *so_far = shape->reversed + axis;
        if (axis >= shape->axes || *so_far == 1) *so_far = length;
        else if (length != 1 && length != *so_far) return false;
    }
    if (axes > shape->axes) shape->axes = axes;
    return true;
}

static bool are_signs(Column column, size_t count) {
    size_t known = 0;
    if (column.shared) count = 1;
    for (size_t i = 0; i < count; i++) known += column.values[i] * column.values[i] == 1;
    return known == count;
}

static bool is_whole(PyObject *array, size_t size) {
    return is_plain_array(array, NPY_DOUBLE) && size_of(array) == size;
}

/* A new reference to an array of doubles with the given shape, and flat. NULL on an error. */
static PyObject *spread(PyObject *array, int axes, npy_intp *lengths, size_t size) {
    PyArrayObject *given = (PyArrayObject *)array;
    if (is_whole(array, size))
        return PyArray_NDIM(given) == 1 ? Py_NewRef(array) : PyArray_Ravel(given, NPY_CORDER);
    PyObject *copy = PyArray_SimpleNew(axes, lengths, NPY_DOUBLE), *flat = NULL;
    if (copy && PyArray_CopyInto((PyArrayObject *)copy, given) == 0)
        flat = axes == 1 ? Py_NewRef(copy) : PyArray_Ravel((PyArrayObject *)copy, NPY_CORDER);
    Py_XDECREF(copy);
    return flat;
}

static bool holds_words(PyObject *array) {
    return is_plain_array(array, NPY_UNICODE) || is_plain_array(array, NPY_OBJECT);
}

static bool holds_numbers(PyObject *array) {
    int type = PyArray_TYPE((PyArrayObject *)array);
    return type == NPY_DOUBLE || type == NPY_FLOAT || PyTypeNum_ISINTEGER(type);
}

static void release(Plain *plain) {
    for (int i = 0; i < COLUMNS; i++) Py_XDECREF(plain->arrays[i]);
}

/* Reads the scalars and the shape, and returns how many rows there are, or 0 to decline. */
static double measure_plain(PyObject *const *given, Plain *plain) {
    Shape shape = {0};
    for (int i = 0; i < COLUMNS; i++) {
        Column *column = column_of(&plain->rows, i);
        column->values = &column->constant;
        column->shared = !PyArray_CheckExact(given[i]);
        if (!column->shared) {
            if (!(holds_numbers(given[i]) || (i == KIND && holds_words(given[i]))) ||
                !broadcast_with(&shape, (PyArrayObject *)given[i]))
                return 0;
        } else if (i != KIND) {
            if (!read_number(given[i], &column->constant)) return 0;
        } else if ((column->constant = sign_of_object(given[i])) == 0) return 0;
    }
    double size = 1;
    plain->axes = shape.axes;
    for (int axis = 0; axis < shape.axes; axis++)
        size *= (double)(plain->lengths[axis] = shape.reversed[shape.axes - 1 - axis]);
    return size;
}

/* Reads (quote, strike, expiry, spot, forward, rate, dividend, kind). Returns false to decline, or
 * with an exception if memory runs out; else `release` must follow. An array of kinds that are
 * numbers is not checked, since a wrong one makes its row invalid. */
static bool read_plain(PyObject *const *args, double most_rows, double most_to_copy, Plain *plain) {
    bool is_spot = plain->rows.is_spot = args[4] == Py_None;
    PyObject *given[] = {args[0], args[1], args[2], args[is_spot ? 3 : 4],
                         args[5], args[6], args[7]};
    double size = measure_plain(given, plain);
    const Column *dividend = &plain->rows.dividend;
    if (!(size >= 1 && size <= most_rows) ||
        (!is_spot && (args[3] != Py_None || !dividend->shared || dividend->constant != 0)))
        return false;
    size_t count = plain->rows.count = (size_t)size;
    memset(plain->arrays, 0, sizeof plain->arrays);
    bool done = true;
    for (int i = 0; done && plain->axes && i < COLUMNS; i++) {
        Column *column = column_of(&plain->rows, i);
        if (column->shared) continue;
        if (size > most_to_copy && !is_whole(given[i], count)) done = false;
        else {
            bool are_words = !holds_numbers(given[i]);
            PyObject *numbers = are_words ? read_signs(NULL, given[i]) : Py_NewRef(given[i]);
            plain->arrays[i] = numbers ? spread(numbers, plain->axes, plain->lengths, count) : NULL;
            Py_XDECREF(numbers);
            if (plain->arrays[i]) column->values = data_of(plain->arrays[i]);
            done = plain->arrays[i] && (!are_words || are_signs(*column, count));
        }
    }
    if (!done) release(plain);
    return done;
}

static PyObject *decline(void) { return PyErr_Occurred() ? NULL : Py_NewRef(Py_None); }

/* (quote, strike, expiry, spot, forward, rate, dividend, kind, the most rows to copy) gives
 * (the fields of Rows, the shape), or None. */
static PyObject *plain_rows(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    Plain plain;
    double most_to_copy;
    if (count != 9 || !read_number(args[8], &most_to_copy) ||
        !read_plain(args, INT32_MAX, most_to_copy, &plain))
        return decline();
    PyObject *fields = PyTuple_New(COLUMNS + 2);
    for (int i = 0; fields && i < COLUMNS + 2; i++) {
        PyObject *field = i == COLUMNS  ? PyBool_FromLong(plain.rows.is_spot)
                          : i > COLUMNS ? PyLong_FromSize_t(plain.rows.count)
                          : plain.arrays[i]
                              ? Py_NewRef(plain.arrays[i])
                              : PyFloat_FromDouble(column_of(&plain.rows, i)->constant);
        if (!field || PyTuple_SetItem(fields, i, field)) Py_CLEAR(fields);
    }
    release(&plain);
    PyObject *shape = fields ? PyArray_IntTupleFromIntp(plain.axes, plain.lengths) : NULL;
    PyObject *result = shape ? PyTuple_Pack(2, fields, shape) : NULL;
    Py_XDECREF(shape);
    Py_XDECREF(fields);
    return result;
}
