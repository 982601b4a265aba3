/* All of the kernel's steps, for one instruction set. twin.py has the same steps in NumPy. */
#include "elementary.h"
#include "rows.h"
#include "spline.h"

#include "complex_functions.h"
#include "implied_vols.h"
#include "prices.h"
#include "sum_moments.h"

#define KERNEL_NAMED(name)                                                                   \
    {name, implied_vols, settle_prices, discount_terms, sum_moments, complex_log1p,          \
     complex_expm1, complex_sqrt}
