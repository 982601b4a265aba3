/* Vectors of LANES doubles. lanes.h has the types, and each instruction set's header adds these:
 *   fused(a, b, c)   a * b + c
 *   FUSE_EIGHT       the same for `eight`s b and c, and one float a
 *   root             square root
 *   lesser, greater  minimum and maximum, which give the second argument if either is NaN
 *   all              whether every lane of a mask is set
 *   widen            LANES 16-bit integers, from memory
 *   sum_each         the sums of LANES vectors, as one vector; each adds its upper half to its
 *                    lower half, again and again
 *   transpose        LANES vectors, in place
 *   split_pairs      from (re, im, re, im, ...) to a vector of each; join_pairs undoes it */
#pragma once

#include "lanes.h"

#if LANES == 8
#include "avx512.h"
#elif LANES == 4
#include "avx2.h"
#else
#include "portable.h"
#endif
