/* One plain quote against the default table, without NumPy. Anything unusual, a bad quote
 * included, returns None and takes the general path, which alone reports errors. */

static VolSpline default_spline;
static PyObject *default_owner; /* (spline, the bytes of RATLOOKUP_TABLES or None) */

static PyObject *set_default_spline(PyObject *self, PyObject *args) {
    VolSpline spline;
    PyObject *folder;
    if (!PyArg_ParseTuple(args, "O&O", read_vol_spline, &spline, &folder)) return NULL;
    default_spline = spline;
    replace_reference(&default_owner, args);
    Py_RETURN_NONE;
}

static bool default_is_current(void) {
    if (!default_owner) return false;
    PyObject *then = PyTuple_GetItem(default_owner, 1);
    const char *now = getenv("RATLOOKUP_TABLES");
    return now ? PyBytes_Check(then) && !strcmp(now, PyBytes_AsString(then)) : then == Py_None;
}

/* (price, strike, expiry, spot, forward, rate, dividend, kind) */
static PyObject *single_implied_vol(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    double v[7], vol;
    uint8_t status;
    if (count != 8 || (args[3] == Py_None) == (args[4] == Py_None)) Py_RETURN_NONE;
    bool is_spot = args[4] == Py_None;
    PyObject *numbers[] = {args[0], args[1], args[2], args[is_spot ? 3 : 4], args[5], args[6]};
    for (int i = 0; i < 6; i++)
        if (!read_number(numbers[i], v + i)) Py_RETURN_NONE;
    v[6] = sign_of_object(args[7]);
    if ((!is_spot && v[5] != 0) || !default_is_current()) Py_RETURN_NONE;

    Rows rows = {1,             {v, true},     {v + 1, true}, {v + 2, true}, {v + 3, true},
                 {v + 4, true}, {v + 5, true}, {v + 6, true}, is_spot};
    if (kernel->vols.implied_vols(&default_spline, &rows, &vol, &status)) Py_RETURN_NONE;
    return PyFloat_FromDouble(vol);
}
