/* The intrinsics of AVX2 and AVX-512, for functions that name their own target. */
#pragma once

#include <immintrin.h>

/* As Microsoft's compiler, Clang before 19 leaves out those not enabled for the whole file. */
/* clang-format off */
#if defined(_MSC_VER) && __clang_major__ < 19
#include <smmintrin.h>
#include <avxintrin.h>
#include <avx2intrin.h>
#include <avx512fintrin.h>
#include <fmaintrin.h>
#include <avx512dqintrin.h>
#endif
/* clang-format on */
