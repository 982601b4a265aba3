/* The kernels that this processor can run. */
#pragma once

#include "kernel.h"

#define MAX_KERNELS 3

#ifdef HAVE_X86_KERNELS
#include <cpuid.h>

/* The registers that the operating system saves between threads, as bits of XCR0. */
enum { YMM_STATE = 0x06, ZMM_STATE = 0xE6 };

static bool has_all(unsigned found, unsigned wanted) { return (found & wanted) == wanted; }

/* __builtin_cpu_supports needs a run-time library that Microsoft's linker does not bring. */
static int add_x86_kernels(const Kernel **usable, int count) {
    unsigned a, b, c, d, saved;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !has_all(c, bit_OSXSAVE | bit_AVX | bit_FMA) ||
        !__get_cpuid_count(7, 0, &a, &b, &c, &d))
        return count;
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (!has_all(saved, YMM_STATE) || !has_all(b, bit_AVX2)) return count;
    usable[count++] = &avx2_kernel;
    if (has_all(saved, ZMM_STATE) && has_all(b, bit_AVX512F | bit_AVX512DQ))
        usable[count++] = &avx512_kernel;
    return count;
}
#endif

/* Lists them from the slowest to the fastest, and returns how many there are. */
static int list_kernels(const Kernel *usable[MAX_KERNELS]) {
    int count = 0;
    usable[count++] = &portable_kernel;
#ifdef HAVE_NEON_KERNEL
    usable[count++] = &neon_kernel;
#endif
#ifdef HAVE_X86_KERNELS
    count = add_x86_kernels(usable, count);
#endif
    return count;
}
