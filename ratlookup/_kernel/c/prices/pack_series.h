/* From a series' stored digits to those that the kernel reads. */
#pragma once

#include <string.h>

#include "steps.h"

/* Writes one block and term as [place][rank][SPAN], and how many ranks each place needs. */
static void split_places(const StoredSeries *stored, const int8_t *first, int16_t *places,
                         int32_t *counts) {
    size_t ranks = stored->place_ranks[0], line_size = stored->terms * stored->rows;
    memset(counts, 0, PLACES * sizeof *counts);
    for (size_t rank = 0; rank < ranks; rank++) {
        int32_t wide[PLACES + 1][SPAN] = {0};
        size_t line = rank;
        for (size_t place = 0; place < stored->places; line += stored->place_ranks[place++])
            if (rank < stored->place_ranks[place])
                for (int i = 0; i < SPAN; i++)
                    wide[place / 2][i] += first[line * line_size + i] * (place % 2 ? 256 : 1);
        for (size_t place = 0; place < PLACES; place++) {
            int32_t any = 0;
            for (int i = 0; i < SPAN; i++) {
                /* Two signed bytes can make a number just below the range of 16 bits. */
                int32_t borrow = wide[place][i] < INT16_MIN,
                        digit = wide[place][i] + 65536 * borrow;
                wide[place + 1][i] -= borrow;
                places[(place * ranks + rank) * SPAN + i] = (int16_t)digit;
                any |= digit;
            }
            if (any) counts[place] = (int32_t)rank + 1;
        }
    }
}

/* `digits` has room for every place of every rank. Returns how many SPANs it needed. */
static size_t pack_stored(const StoredSeries *stored, int16_t *digits, int32_t *counts,
                          int32_t *starts) {
    size_t spans = 0, ranks = stored->place_ranks[0];
    for (size_t block = 0; block < stored->rows / SPAN; block++) {
        starts[block] = (int32_t)spans;
        for (size_t term = 0; term < stored->terms; term++, counts += PLACES) {
            int16_t *places = digits + spans * SPAN;
            split_places(stored, stored->digits + term * stored->rows + block * SPAN, places,
                         counts);
            for (size_t place = 0; place < PLACES; spans += (size_t)counts[place++])
                memmove(digits + spans * SPAN, places + place * ranks * SPAN,
                        (size_t)counts[place] * SPAN * sizeof *digits);
        }
    }
    return spans;
}
