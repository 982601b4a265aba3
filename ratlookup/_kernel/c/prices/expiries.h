/* Find the distinct expiries of a chunk, in one pass. */
#pragma once

#include <math.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* A hash set of expiries, by open addressing. A slot holds an index into `times` plus 1, or 0. */
typedef struct {
    double *times;
    size_t count;
    int32_t *slots;
    int slot_bits;
} ExpirySet;

#define FIRST_SLOT_BITS 7
#define SLOTS_PER_EXPIRY 4
#define GOLDEN_MULTIPLIER 0x9E3779B97F4A7C15u /* 2^64 over the golden ratio spreads any keys */

/* The slot that holds an expiry, or else the empty one where it belongs. */
static inline int32_t *slot_of(const ExpirySet *set, double expiry) {
    uint64_t key;
    memcpy(&key, &expiry, sizeof key);
    size_t slot = ((key ^ key >> 32) * GOLDEN_MULTIPLIER) >> (64 - set->slot_bits);
    while (set->slots[slot] && set->times[set->slots[slot] - 1] != expiry)
        slot = (slot + 1) & (((size_t)1 << set->slot_bits) - 1);
    return set->slots + slot;
}

static bool resize_set(ExpirySet *set, int slot_bits) {
    free(set->slots);
    set->slot_bits = slot_bits;
    if (!(set->slots = calloc((size_t)1 << slot_bits, sizeof *set->slots))) return false;
    for (size_t i = 0; i < set->count; i++) *slot_of(set, set->times[i]) = (int32_t)i + 1;
    return true;
}

/* Returns an expiry's index, after adding it if it is new; or -1 if memory runs out. */
static inline int32_t index_of(ExpirySet *set, double expiry) {
    bool crowded = SLOTS_PER_EXPIRY * set->count >= (size_t)1 << set->slot_bits;
    if (crowded && !resize_set(set, set->slot_bits + 3)) return -1;
    int32_t *slot = slot_of(set, expiry);
    if (!*slot) {
        set->times[set->count++] = expiry;
        *slot = (int32_t)set->count;
    }
    return *slot - 1;
}

/* Writes the positive, finite expiries to `times` in order of appearance, and each row's index
 * among them to `group`; other rows get index 0. Returns how many, or -1 if memory runs out. */
static ptrdiff_t find_distinct(const double *expiry, size_t count, double *times, int32_t *group) {
    ExpirySet set = {.times = times};
    int32_t index = resize_set(&set, FIRST_SLOT_BITS) ? 0 : -1;
    for (size_t row = 0; row < count && index >= 0; row++) {
        bool repeats = row > 0 && expiry[row] == expiry[row - 1];
        if (!repeats)
            index = expiry[row] > 0 && expiry[row] < INFINITY ? index_of(&set, expiry[row]) : 0;
        group[row] = index;
    }
    free(set.slots);
    return index < 0 ? -1 : (ptrdiff_t)set.count;
}
