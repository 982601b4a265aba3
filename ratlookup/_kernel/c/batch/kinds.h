/* Option kinds as signs: +1 for a call, -1 for a put, and 0 for anything else. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define LETTERS(a, b, c, d) ((uint32_t)(a) | (b) << 8 | (c) << 16 | (uint32_t)(d) << 24)

/* Calls and puts come in no order, so nothing here may branch on them. */
static inline int sign_of_letters(uint32_t word) {
    word |= (word & 0x40404040) >> 1; /* lower case */
    return ((word == LETTERS('c', 'a', 'l', 'l')) | (word == 'c')) -
           ((word == LETTERS('p', 'u', 't', 0)) | (word == 'p'));
}

/* One element of a NumPy string array: `width` code points, padded with zeros. */
static inline int sign_of_code_points(const uint32_t *text, size_t width) {
    uint32_t word = 0, excess = 0;
    for (size_t i = 0; i < width && i < 4; i++) {
        word |= text[i] << 8 * i;
        excess |= text[i] >> 7;
    }
    for (size_t i = 4; i < width; i++) excess |= text[i];
    return sign_of_letters(word) & -(excess == 0);
}

static void signs_of_strings(const uint32_t *text, size_t width, size_t count, double *sign) {
    /* A constant width lets the compiler unroll and vectorise the usual cases. */
    if (width == 4)
        for (size_t i = 0; i < count; i++) sign[i] = sign_of_code_points(text + 4 * i, 4);
    else if (width == 1)
        for (size_t i = 0; i < count; i++) sign[i] = sign_of_code_points(text + i, 1);
    else
        for (size_t i = 0; i < count; i++) sign[i] = sign_of_code_points(text + width * i, width);
}
