/* A lookup's plain arguments as one chunk of rows. Anything unusual or wrong is declined, without
 * an exception: the general path in `_batch/` then reads it, and alone reports errors. */

enum { QUOTE, STRIKE, EXPIRY, UNDERLYING, RATE, DIVIDEND, KIND, COLUMNS };

#define MAX_PLAIN_AXES 4

typedef struct {
    PyObject *given[COLUMNS]; /* borrowed */
    bool is_spot;
} Arguments;

typedef struct {
    int axes;
    npy_intp reversed[MAX_PLAIN_AXES]; /* the last axis first, as broadcasting aligns them */
} Shape;

/* From (quote, strike, expiry, spot, forward, rate, dividend, kind). */
static bool choose_underlying(PyObject *const *args, Arguments *arguments) {
    bool is_spot = args[4] == Py_None;
    double dividend;
    *arguments = (Arguments){
        {args[0], args[1], args[2], args[is_spot ? 3 : 4], args[5], args[6], args[7]}, is_spot};
    return is_spot || (args[3] == Py_None && read_number(args[6], &dividend) && dividend == 0);
}

static bool read_scalar(const Arguments *arguments, int column, double *value) {
    if (column != KIND) return read_number(arguments->given[column], value);
    *value = sign_of_object(arguments->given[KIND]);
    return *value != 0;
}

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

static bool are_signs(PyObject *array) {
    const double *sign = data_of(array);
    size_t known = 0, count = size_of(array);
    for (size_t i = 0; i < count; i++) known += sign[i] * sign[i] == 1;
    return known == count;
}

/* A new reference to an array of doubles with the given shape, and flat. NULL on an error. */
static PyObject *spread(PyObject *array, int axes, npy_intp *lengths, size_t size) {
    bool is_whole = is_plain_array(array, NPY_DOUBLE) && size_of(array) == size;
    if (is_whole && PyArray_NDIM((PyArrayObject *)array) == 1) return Py_NewRef(array);
    if (is_whole) return PyArray_Ravel((PyArrayObject *)array, NPY_CORDER);
    PyObject *copy = PyArray_SimpleNew(axes, lengths, NPY_DOUBLE), *flat = NULL;
    if (copy && PyArray_CopyInto((PyArrayObject *)copy, (PyArrayObject *)array) == 0)
        flat = axes == 1 ? Py_NewRef(copy) : PyArray_Ravel((PyArrayObject *)copy, NPY_CORDER);
    Py_XDECREF(copy);
    return flat;
}

/* A new reference to an array of kinds as signs, in its shape. */
static PyObject *signs_in_shape(PyObject *kinds) {
    PyObject *flat = read_signs(NULL, kinds);
    PyArray_Dims shape = {PyArray_DIMS((PyArrayObject *)kinds), PyArray_NDIM((PyArrayObject *)kinds)};
    if (!flat || shape.len == 1) return flat;
    PyObject *signs = PyArray_Newshape((PyArrayObject *)flat, &shape, NPY_CORDER);
    Py_DECREF(flat);
    return signs;
}

static bool holds_words(PyObject *array) {
    return is_plain_array(array, NPY_UNICODE) || is_plain_array(array, NPY_OBJECT);
}

static bool holds_numbers(PyObject *array) {
    int type = PyArray_TYPE((PyArrayObject *)array);
    return type == NPY_DOUBLE || type == NPY_FLOAT || PyTypeNum_ISINTEGER(type);
}

static PyObject *tuple_of_lengths(int axes, const npy_intp *lengths) {
    PyObject *tuple = PyTuple_New(axes);
    for (int axis = 0; tuple && axis < axes; axis++) {
        PyObject *length = PyLong_FromSsize_t(lengths[axis]);
        if (!length || PyTuple_SetItem(tuple, axis, length)) Py_CLEAR(tuple);
    }
    return tuple;
}

/* (quote, strike, expiry, spot, forward, rate, dividend, kind, the most rows to take) gives
 * (the fields of Rows, the shape), or None. */
static PyObject *plain_rows(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    Arguments arguments;
    Shape shape = {0};
    double scalars[COLUMNS], limit, size = 1;
    if (count != 9 || !read_number(args[8], &limit) || !choose_underlying(args, &arguments))
        Py_RETURN_NONE;
    for (int i = 0; i < COLUMNS; i++) {
        PyObject *given = arguments.given[i];
        if (!PyArray_CheckExact(given) ? !read_scalar(&arguments, i, scalars + i)
                                       : !(holds_numbers(given) || (i == KIND && holds_words(given))) ||
                                             !broadcast_with(&shape, (PyArrayObject *)given))
            Py_RETURN_NONE;
    }
    npy_intp lengths[MAX_PLAIN_AXES];
    for (int axis = 0; axis < shape.axes; axis++)
        size *= (double)(lengths[axis] = shape.reversed[shape.axes - 1 - axis]);
    if (!(size >= 1 && size <= limit && size <= INT32_MAX)) Py_RETURN_NONE;

    PyObject *fields = PyTuple_New(COLUMNS + 2), *column = fields;
    for (int i = 0; column && i < COLUMNS; i++) {
        PyObject *given = arguments.given[i];
        if (!PyArray_CheckExact(given))
            column = PyFloat_CheckExact(given) ? Py_NewRef(given) : PyFloat_FromDouble(scalars[i]);
        else {
            PyObject *numbers = holds_numbers(given) ? Py_NewRef(given) : signs_in_shape(given);
            column = numbers ? spread(numbers, shape.axes, lengths, (size_t)size) : NULL;
            Py_XDECREF(numbers);
        }
        if (column) PyTuple_SetItem(fields, i, column);
    }
    if (column && PyArray_CheckExact(column) && !are_signs(column)) { /* the last is the kind */
        Py_DECREF(fields);
        Py_RETURN_NONE;
    }
    PyObject *rows = column ? PyLong_FromSize_t((size_t)size) : NULL, *axes = NULL, *result = NULL;
    if (rows) {
        PyTuple_SetItem(fields, COLUMNS, PyBool_FromLong(arguments.is_spot));
        PyTuple_SetItem(fields, COLUMNS + 1, rows);
        if ((axes = tuple_of_lengths(shape.axes, lengths))) result = PyTuple_Pack(2, fields, axes);
    }
    Py_XDECREF(axes);
    Py_XDECREF(fields);
    return result;
}

/* os.environ raises and catches an exception to say no, which costs a microsecond a lookup. */
static PyObject *variable_is_set(PyObject *self, PyObject *name) {
    const char *text = PyUnicode_AsUTF8AndSize(name, NULL);
    return text ? PyBool_FromLong(getenv(text) != NULL) : NULL;
}
