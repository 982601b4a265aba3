/* The kernel for AVX-512: eight lanes, so that a spline's span is one vector. */
#include "kernel.h"

#ifdef HAVE_X86_KERNELS
#define LANES 8
#include "all_steps.h"

const Kernel avx512_kernel = KERNEL_NAMED("avx512");
#endif
