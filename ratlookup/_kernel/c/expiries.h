/* Find the distinct expiries of a chunk, in one pass. */

/* Writes the positive, finite expiries to `times` in order of appearance, and each row's index
 * among them to `group`; other rows get index 0. Returns how many, or -1 if memory runs out. */
static ptrdiff_t find_distinct(const double *expiry, size_t count, double *times, int32_t *group) {
    size_t distinct = 0;
    int32_t *slots = NULL, current = 0; /* open addressing; a slot holds an index + 1 */
    int slot_bits = 0;
    double previous = NAN;
    for (size_t row = 0; row < count; group[row++] = current) {
        if (expiry[row] == previous) continue;
        previous = expiry[row];
        current = 0;
        if (!(previous > 0 && previous < INFINITY)) continue;

        size_t placed = distinct;
        if (4 * distinct >= (size_t)1 << slot_bits || slot_bits == 0) {
            free(slots);
            slot_bits = slot_bits ? slot_bits + 3 : 10;
            if (!(slots = calloc((size_t)1 << slot_bits, sizeof *slots))) return -1;
            placed = 0;
        }
        /* After growing, this places the earlier expiries again before the new one. */
        for (times[distinct] = previous; placed <= distinct; placed++) {
            uint64_t key;
            memcpy(&key, times + placed, sizeof key);
            size_t slot = ((key ^ key >> 32) * 0x9E3779B97F4A7C15u) >> (64 - slot_bits);
            while (slots[slot] && times[slots[slot] - 1] != times[placed])
                slot = (slot + 1) & (((size_t)1 << slot_bits) - 1);
            if (!slots[slot]) slots[slot] = (int32_t)placed + 1;
            current = slots[slot] - 1;
        }
        distinct += (size_t)current == distinct;
    }
    free(slots);
    return (ptrdiff_t)distinct;
}
