/* A whole call of implied_vol, black_price or black_greeks, for one plain option or a few. Whatever
 * is unusual or needs a message returns None, and takes the general path. */
#pragma once

#include "american.h"
#include "plain_rows.h"
#include "vols.h"

/* Past this the general path adds little, and declining would have wasted more. */
#define SHORTCUT_ROWS 1024

/* Each shortcut takes the eight arguments of `read_plain`, and then these. */
enum { EXERCISE = 8, ERRORS, RETURN_STATUS, WORKERS, SHORTCUT_ARGUMENTS };

typedef struct {
    const VolSpline *spline;      /* for implied vols */
    PyObject *record, *names;     /* for Greeks: the result's class, and its fields' names */
    const Boundaries *boundaries; /* for American options */
} Lookup;

static size_t fill(Lookup lookup, const Rows *rows, double *const *columns, uint8_t *status) {
    const Kernel *steps = kernel;
#ifdef HAVE_X86_KERNELS
    /* AVX-512 would give one row the same bits no sooner, and slows some processors' clocks. */
    if (rows->count == 1 && kernel == &avx512_kernel) steps = &avx2_kernel;
#endif
    size_t bad = lookup.spline   ? steps->vols.implied_vols(lookup.spline, rows, columns[0], status)
                 : lookup.record ? steps->vols.black_greeks(rows, columns, status)
                                 : steps->vols.black_prices(rows, columns[0], status);
    if (!lookup.boundaries) return bad;
    AmericanStep *step = lookup.spline   ? steps->american.american_vols
                         : lookup.record ? steps->american.add_premium_greeks
                                         : steps->american.add_premiums;
    return step(lookup.boundaries, rows, columns, status);
}

/* A frozen dataclass's own constructor would take longer than all the rest of a scalar call. */
static PyObject *new_record(Lookup lookup, PyObject *const *values) {
    PyTypeObject *type = (PyTypeObject *)lookup.record;
    newfunc create = (newfunc)PyType_GetSlot(type, Py_tp_new);
    if (!create) return refuse("record"), NULL;
    PyObject *nothing = PyTuple_New(0), *record = nothing ? create(type, nothing, NULL) : NULL;
    Py_XDECREF(nothing);
    for (int i = 0; record && i < BLACK_COLUMNS; i++)
        if (PyObject_GenericSetAttr(record, PyTuple_GetItem(lookup.names, i), values[i]))
            Py_CLEAR(record);
    return record;
}

/* Returns the result, and how many rows are not OK. Statuses that are wanted have an array. */
static PyObject *results_of(Lookup lookup, Plain *plain, PyObject *statuses, size_t *bad) {
    int outputs = lookup.record ? BLACK_COLUMNS : 1, made = 0;
    PyObject *values[BLACK_COLUMNS], *result = NULL;
    double scalars[BLACK_COLUMNS], *columns[BLACK_COLUMNS];
    uint8_t unwanted[SHORTCUT_ROWS], *status = statuses ? data_of(statuses) : unwanted;
    if (plain->axes) {
        for (; made < outputs; made++) {
            if (!(values[made] = PyArray_SimpleNew(plain->axes, plain->lengths, NPY_DOUBLE))) break;
            columns[made] = data_of(values[made]);
        }
        if (made == outputs) WITHOUT_GIL(*bad = fill(lookup, &plain->rows, columns, status));
    } else {
        for (int i = 0; i < outputs; i++) columns[i] = scalars + i;
        *bad = fill(lookup, &plain->rows, columns, status);
        while (made < outputs && (values[made] = PyFloat_FromDouble(scalars[made]))) made++;
    }
    if (made == outputs) result = lookup.record ? new_record(lookup, values) : Py_NewRef(values[0]);
    while (made--) Py_DECREF(values[made]);
    return result;
}

static bool is_text(PyObject *object, const char *text) {
    return PyUnicode_Check(object) && !PyUnicode_CompareWithASCIIString(object, text);
}

static PyObject *answer(Lookup lookup, PyObject *const *args) {
    double workers;
    if (!PyLong_CheckExact(args[WORKERS]) || !read_number(args[WORKERS], &workers) ||
        workers != 1 || !PyBool_Check(args[RETURN_STATUS]))
        Py_RETURN_NONE;
    bool return_status = args[RETURN_STATUS] == Py_True, warns = is_text(args[ERRORS], "warn");
    bool ignores = warns ? return_status : is_text(args[ERRORS], "ignore");
    Plain plain;
    if (!(warns || ignores || is_text(args[ERRORS], "raise")) ||
        !read_plain(args, SHORTCUT_ROWS, SHORTCUT_ROWS, &plain))
        return decline();

    PyObject *statuses = NULL, *result = NULL;
    size_t bad = 0;
    if (return_status && plain.axes)
        statuses = PyArray_SimpleNew(plain.axes, plain.lengths, NPY_UINT8);
    if (statuses || !return_status) result = results_of(lookup, &plain, statuses, &bad);
    /* Only the general path settles the American rows that the table does not cover. */
    bool is_final = !lookup.boundaries && ignores;
    if (bad && !(is_final && are_signs(plain.rows.sign, plain.rows.count))) Py_CLEAR(result);
    release(&plain);
    if (statuses && result) return Py_BuildValue("NN", result, statuses);
    Py_XDECREF(statuses);
    return result ? result : decline();
}

/* Whether each (dict, key, value) of a tuple still has `dict.get(key) is value`. */
static bool are_unchanged(PyObject *watches) {
    for (Py_ssize_t i = PyTuple_Size(watches); i-- > 0;) {
        PyObject *watch = PyTuple_GetItem(watches, i);
        PyObject *now = PyDict_GetItem(PyTuple_GetItem(watch, 0), PyTuple_GetItem(watch, 1));
        if ((now ? now : Py_None) != PyTuple_GetItem(watch, 2)) return false;
    }
    return true;
}

static int read_watches(PyObject *watches, void *unused) {
    if (!PyTuple_Check(watches)) return refuse("tuple of watches");
    for (Py_ssize_t i = PyTuple_Size(watches); i-- > 0;) {
        PyObject *watch = PyTuple_GetItem(watches, i);
        if (!PyTuple_Check(watch) || PyTuple_Size(watch) != 3 ||
            !PyDict_Check(PyTuple_GetItem(watch, 0)))
            return refuse("watch");
    }
    return 1;
}

/* Each default table has an owner: (the table, the watches under which it is the default). */
static VolSpline default_spline;
static Boundaries default_boundaries;
static PyObject *spline_owner, *boundaries_owner;

static PyObject *set_default_spline(PyObject *self, PyObject *args) {
    VolSpline spline;
    if (!PyArg_ParseTuple(args, "O&O&", read_vol_spline, &spline, read_watches, NULL)) return NULL;
    default_spline = spline;
    replace_reference(&spline_owner, args);
    Py_RETURN_NONE;
}

static PyObject *set_default_boundaries(PyObject *self, PyObject *args) {
    Boundaries table;
    if (!PyArg_ParseTuple(args, "O&O&", read_boundaries, &table, read_watches, NULL)) return NULL;
    default_boundaries = table;
    replace_reference(&boundaries_owner, args);
    Py_RETURN_NONE;
}

static bool is_current(PyObject *owner) {
    return owner && are_unchanged(PyTuple_GetItem(owner, 1));
}

static PyObject *has_default_spline(PyObject *self, PyObject *unused) {
    return PyBool_FromLong(is_current(spline_owner));
}

/* Another thread may set a new default while this one is at work, so each keeps what it uses. */
static PyObject *shortcut(Lookup lookup, PyObject *const *args, Py_ssize_t count) {
    if (count != SHORTCUT_ARGUMENTS) Py_RETURN_NONE;
    if (is_text(args[EXERCISE], "european")) return answer(lookup, args);
    if (!is_text(args[EXERCISE], "american") || !is_current(boundaries_owner)) Py_RETURN_NONE;
    Boundaries table = default_boundaries;
    PyObject *owner = Py_NewRef(boundaries_owner);
    lookup.boundaries = &table;
    PyObject *result = answer(lookup, args);
    Py_DECREF(owner);
    return result;
}

static PyObject *plain_implied_vol(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    if (!is_current(spline_owner)) Py_RETURN_NONE;
    VolSpline spline = default_spline;
    PyObject *owner = Py_NewRef(spline_owner);
    PyObject *result = shortcut((Lookup){.spline = &spline}, args, count);
    Py_DECREF(owner);
    return result;
}

static PyObject *plain_black_price(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    return shortcut((Lookup){0}, args, count);
}

static PyObject *plain_black_greeks(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    if (count < 2 || !PyType_Check(args[0]) || !PyTuple_Check(args[1]) ||
        PyTuple_Size(args[1]) != BLACK_COLUMNS)
        return refuse("record"), NULL;
    return shortcut((Lookup){.record = args[0], .names = args[1]}, args + 2, count - 2);
}
