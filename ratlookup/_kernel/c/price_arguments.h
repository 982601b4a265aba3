/* From Python objects to the arguments of the pricing steps, with every size and index checked. */

static size_t axis_of(PyObject *array, int axis) {
    return (size_t)PyArray_DIM((PyArrayObject *)array, axis);
}

/* An array that is not empty, has this many axes, and is small enough for 32-bit offsets. */
static bool check_axes(PyObject *object, int type, int axes, const char *what) {
    return (is_plain_array(object, type) && PyArray_NDIM((PyArrayObject *)object) == axes &&
            size_of(object) > 0 && size_of(object) <= INT32_MAX / 2) ||
           refuse(what);
}

/* None gives NULL. */
static bool read_optional(PyObject *object, size_t count, const double **values) {
    *values = NULL;
    if (object != Py_None && !check_array(object, NPY_DOUBLE, count)) return false;
    if (object != Py_None) *values = data_of(object);
    return true;
}

static PyObject *new_matrix(size_t rows, size_t columns, int type) {
    npy_intp shape[] = {(npy_intp)rows, (npy_intp)columns};
    return PyArray_SimpleNew(2, shape, type);
}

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

/* The rest are converters for PyArg_ParseTuple. */

static int read_formula(PyObject *object, Formula *formula) {
    Py_ssize_t count = PyTuple_Check(object) ? PyTuple_Size(object) - 1 : -1;
    if (count < 0 || count > MAX_PARAMETERS) return refuse("formula");
    long family = PyLong_AsLong(PyTuple_GetItem(object, 0));
    if (family < 0 || family >= FAMILY_COUNT) return refuse("formula");
    *formula = (Formula){.family = (Family)family};
    for (Py_ssize_t i = 0; i < count; i++)
        if (!read_number(PyTuple_GetItem(object, i + 1), formula->parameters + i)) return refuse("formula");
    return true;
}

static int read_weights(PyObject *object, Weights *weights) {
    if (!check_axes(object, NPY_DOUBLE, 5, "set of weights")) return false;
    *weights = (Weights){data_of(object), axis_of(object, 0), axis_of(object, 1), axis_of(object, 2)};
    return (axis_of(object, 3) == 2 && axis_of(object, 4) == SPAN) || refuse("set of weights");
}

static int read_patch(PyObject *object, Patch *patch) {
    PyObject *basis, *positive, *negative;
    if (!PyArg_ParseTuple(object, "OO&OOd", &basis, read_weights, &patch->weights, &positive, &negative,
                          &patch->reach) ||
        !check_array(basis, NPY_DOUBLE, SPAN * SPAN))
        return false;
    patch->basis = data_of(basis);
    return read_knots(positive, &patch->positive, patch->weights.blocks * SPAN) &&
           read_knots(negative, &patch->negative, patch->weights.blocks * SPAN);
}

static int read_moments(PyObject *object, Moments *moments) {
    if (!check_axes(object, NPY_CDOUBLE, 2, "set of moments")) return false;
    *moments = (Moments){axis_of(object, 0), axis_of(object, 1), data_of(object)};
    return true;
}

static bool check_fit(const Weights *weights, const Moments *moments) {
    return (moments->width <= weights->nodes && moments->curves <= INT32_MAX / SPAN / weights->blocks) ||
           refuse("set of moments");
}
