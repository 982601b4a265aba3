/* From Python objects to the kernel's structs. Every size and index is checked here, so that no
 * argument and no table can make the kernel touch memory that is not its own. */
#pragma once

#include "api.h"

static bool refuse(const char *what) {
    PyErr_Format(PyExc_ValueError, "the kernel was given a malformed %s", what);
    return false;
}

/* Keeps `object` alive in place of what `owner` held, which may be NULL. */
static inline void replace_reference(PyObject **owner, PyObject *object) {
    PyObject *old = *owner;
    *owner = Py_NewRef(object);
    Py_XDECREF(old);
}

static bool is_plain_array(PyObject *object, int type) {
    return PyArray_Check(object) && PyArray_TYPE((PyArrayObject *)object) == type &&
           PyArray_ISCARRAY_RO((PyArrayObject *)object);
}

static size_t size_of(PyObject *array) { return (size_t)PyArray_SIZE((PyArrayObject *)array); }
static void *data_of(PyObject *array) { return PyArray_DATA((PyArrayObject *)array); }

static PyObject *new_array(size_t count, int type) {
    npy_intp size = (npy_intp)count;
    return PyArray_SimpleNew(1, &size, type);
}

static bool check_array(PyObject *object, int type, size_t count) {
    return (is_plain_array(object, type) && size_of(object) == count) || refuse("array");
}

static bool check_output(PyObject *object, int type, size_t count) {
    return check_array(object, type, count) &&
           (PyArray_ISWRITEABLE((PyArrayObject *)object) || refuse("output"));
}

static bool check_groups(PyObject *group, size_t count, size_t expiries) {
    if (!check_array(group, NPY_INT32, count)) return false;
    const uint32_t *index = data_of(group);
    uint32_t beyond = 0;
    for (size_t i = 0; i < count; i++) beyond |= index[i] >= (uint32_t)expiries;
    return (expiries <= INT32_MAX && !beyond) || refuse("group");
}

/* Takes a float or an int, and declines the rest without an exception. */
static inline bool read_number(PyObject *object, double *number) {
    int overflow = 0;
    if (PyFloat_CheckExact(object)) *number = PyFloat_AsDouble(object);
    else if (PyLong_CheckExact(object))
        *number = (double)PyLong_AsLongLongAndOverflow(object, &overflow);
    else if (PyFloat_Check(object)) *number = PyFloat_AsDouble(object);
    else return false;
    return !overflow;
}

/* A column is a float, which all rows share, or an array with a value for each row. */
static bool read_column(PyObject *object, size_t count, Column *column) {
    column->shared = PyFloat_Check(object);
    column->constant = column->shared ? PyFloat_AsDouble(object) : 0;
    if (column->shared) column->values = &column->constant;
    else if (check_array(object, NPY_DOUBLE, count)) column->values = data_of(object);
    else return false;
    return true;
}

enum { QUOTE, STRIKE, EXPIRY, UNDERLYING, RATE, DIVIDEND, KIND, COLUMNS };

static Column *column_of(Rows *rows, int index) {
    static const size_t offsets[] = {offsetof(Rows, quote),  offsetof(Rows, strike),
                                     offsetof(Rows, expiry), offsetof(Rows, underlying),
                                     offsetof(Rows, rate),   offsetof(Rows, dividend),
                                     offsetof(Rows, sign)};
    return (Column *)((char *)rows + offsets[index]);
}

/* A converter for PyArg_ParseTuple. */
static int read_rows(PyObject *object, Rows *rows) {
    if (!PyTuple_Check(object) || PyTuple_Size(object) != 9) return refuse("set of rows");
    rows->is_spot = PyTuple_GetItem(object, 7) == Py_True;
    rows->count = PyLong_AsSize_t(PyTuple_GetItem(object, 8));
    if (rows->count == (size_t)-1) return refuse("row count");
    for (int i = 0; i < COLUMNS; i++)
        if (!read_column(PyTuple_GetItem(object, i), rows->count, column_of(rows, i))) return false;
    return true;
}

/* The last arguments of a step that fills columns: the rows, the columns and the statuses. */
typedef struct {
    Rows rows;
    double *columns[BLACK_COLUMNS];
    uint8_t *status;
} Filling;

static bool read_filling(PyObject *const *args, Py_ssize_t count, int columns, Filling *f) {
    if (count != columns + 2) return refuse("call");
    if (!read_rows(args[0], &f->rows) || !check_output(args[count - 1], NPY_UINT8, f->rows.count))
        return false;
    for (int i = 0; i < columns; i++) {
        if (!check_output(args[1 + i], NPY_DOUBLE, f->rows.count)) return false;
        f->columns[i] = data_of(args[1 + i]);
    }
    f->status = data_of(args[count - 1]);
    return true;
}
