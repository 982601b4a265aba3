/* The kernel needs IEEE 754 doubles, with each operation rounded as it is written: it rounds to
 * integers by adding a constant, and carries bad rows as NaN. setup.py overrides the flags that
 * break this. What a compiler admits to is refused here, and known_values.h catches the rest. */
#pragma once

#include <float.h>

#if defined(__FAST_MATH__) || defined(_M_FP_FAST) || defined(__ASSOCIATIVE_MATH__) || \
    defined(__RECIPROCAL_MATH__) || defined(__NO_SIGNED_ZEROS__) ||                   \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "the kernel needs exact arithmetic: remove -ffast-math, -Ofast and their parts"
#endif

#if FLT_EVAL_METHOD == 2 || FLT_EVAL_METHOD < 0
#error "the kernel needs exact arithmetic: the x87 keeps extra digits, so use -msse2 -mfpmath=sse"
#endif

_Static_assert(sizeof 0.1 == sizeof(double),
               "the kernel needs exact arithmetic: remove -fsingle-precision-constant");

/* clang-cl ignores -ffp-contract=off, and GCC this pragma. */
#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

/* On Windows, GCC does not align the stack for AVX. */
#if defined(__x86_64__) && (!defined(_WIN32) || defined(__clang__))
#define HAVE_X86_KERNELS 1
#elif defined(__aarch64__) && defined(__ARM_NEON)
#define HAVE_NEON_KERNEL 1
#endif
