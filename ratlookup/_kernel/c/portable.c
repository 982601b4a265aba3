/* The kernel for any processor: two lanes, in the compiler's own vector types.
 * Every aarch64 processor has NEON, so there the two names are one kernel. */
#include "all_steps.h"

const Kernel portable_kernel = KERNEL_NAMED("portable");
#ifdef HAVE_NEON_KERNEL
const Kernel neon_kernel = KERNEL_NAMED("neon");
#endif
