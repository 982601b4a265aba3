/* The kernel for AVX2 with FMA: four lanes. */
#include "kernel.h"

#ifdef HAVE_X86_KERNELS
#define LANES 4
#include "all_steps.h"

const Kernel avx2_kernel = KERNEL_NAMED("avx2");
#endif
