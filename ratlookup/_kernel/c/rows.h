/* Reading contract terms and writing statuses, a vector of rows at a time. */

/* Long dependency chains are cut into short loops over a block, whose passes can overlap. */
#define BLOCK 128

INLINE size_t block_size(size_t start, size_t count) {
    return count - start < BLOCK ? count - start : BLOCK;
}

INLINE vec read_column(Column column, size_t row, size_t count) {
    return column.shared ? splat(column.values[0]) : load_some(column.values + row, count - row);
}
#define READ(name, row) read_column(rows->name, row, rows->count)

INLINE bool is_zero(Column column) { return column.shared && column.values[0] == 0; }

/* Zero if a is finite, else NaN. Summing these tests many values with one comparison. */
INLINE vec finite_test(vec a) { return a - a; }

/* Stores a vector of statuses, and returns how many are not OK. */
INLINE size_t store_statuses(uint8_t *to, vec status, size_t left) {
    if (left >= LANES && all(status == 0)) {
        memset(to, OK, LANES);
        return 0;
    }
    size_t bad = 0;
    for (size_t lane = 0; lane < LANES && lane < left; lane++) {
        to[lane] = (uint8_t)status[lane];
        bad += to[lane] != OK;
    }
    return bad;
}
