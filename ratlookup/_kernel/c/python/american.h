/* The Python bindings of American prices, Greeks and implied vols. */
#pragma once

#include "arguments.h"

static bool patches_fit(const Boundaries *table, size_t angles) {
    for (size_t p = 0; p < table->patch_count; p++) {
        BoundaryPatch patch = table->patches[p];
        if (!(patch.first_row >= 0 && patch.intervals >= 1 &&
              patch.first_row + patch.intervals + (NEIGHBOURS - 1) <= (double)angles) ||
            patch.first_row != (int)patch.first_row || patch.intervals != (int)patch.intervals)
            return false;
    }
    return table->patch_count > 0;
}

static int read_boundaries(PyObject *object, Boundaries *table) {
    PyObject *basis, *controls, *patches, *shapes, *nodes;
    if (!PyArg_ParseTuple(object, "OOOOOddddddd", &basis, &controls, &patches, &shapes, &nodes,
                          &table->least_size, &table->per_size, &table->per_width,
                          &table->max_carry, &table->max_total_vol, &table->max_error,
                          &table->relative_error))
        return false;
    if (!is_plain_array(controls, NPY_FLOAT) || PyArray_NDIM((PyArrayObject *)controls) != 4 ||
        !is_plain_array(patches, NPY_DOUBLE) || !is_plain_array(nodes, NPY_DOUBLE))
        return refuse("table of boundaries");
    const npy_intp *shape = PyArray_DIMS((PyArrayObject *)controls);
    size_t count = table->nodes = size_of(nodes) / 5;
    table->patches = data_of(patches);
    table->patch_count = size_of(patches) / 4;
    if (size_of(controls) > INT32_MAX || shape[1] < NEIGHBOURS || shape[2] < NEIGHBOURS ||
        shape[3] != RANKS || count == 0 || count % SPAN || count > MOST_NODES ||
        !patches_fit(table, (size_t)shape[0]))
        return refuse("table of boundaries");
    if (!check_array(basis, NPY_DOUBLE, NEIGHBOURS * NEIGHBOURS) ||
        !check_array(shapes, NPY_DOUBLE, table->patch_count * (1 + RANKS) * count))
        return false;
    table->basis = data_of(basis);
    table->controls = data_of(controls);
    table->shapes = data_of(shapes);
    table->sizes = (size_t)shape[1];
    table->widths = (size_t)shape[2];
    const double **rows[] = {&table->t, &table->root_t, &table->per_root_t, &table->root_u,
                             &table->weight};
    for (size_t i = 0; i < 5; i++) *rows[i] = (const double *)data_of(nodes) + i * count;
    return true;
}

/* Each step takes the table, the rows, its columns and the statuses. */
static PyObject *run_american(AmericanStep *step, int outputs, PyObject *const *args,
                              Py_ssize_t count) {
    Boundaries table;
    Filling f;
    size_t bad;
    if (!read_filling(args + 1, count - 1, outputs, &f) || !read_boundaries(args[0], &table))
        return NULL;
    WITHOUT_GIL(bad = step(&table, &f.rows, f.columns, f.status));
    return PyLong_FromSize_t(bad);
}

static PyObject *add_premiums(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    return run_american(kernel->american.add_premiums, 1, args, count);
}

static PyObject *add_premium_greeks(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    return run_american(kernel->american.add_premium_greeks, BLACK_COLUMNS, args, count);
}

static PyObject *american_vols(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    return run_american(kernel->american.american_vols, 1, args, count);
}
