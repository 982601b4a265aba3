/* All of the kernel's steps, for one instruction set. The twin has the same steps in NumPy. */
#include "elementary.h"
#include "rows.h"
#include "spline.h"

#include "known_values.h"

#include "forwards.h"

#include "black.h"
#include "implied_vols.h"

#include "complex_functions.h"
#include "formulas.h"
#include "exponentiate.h"
#include "lines.h"
#include "prices.h"
#include "sum_moments.h"

#define KERNEL_NAMED(name) {name, known_values_hold, VOL_STEPS, PRICE_STEPS}
