/* All of the kernel's steps, for one instruction set. The twin has the same steps in NumPy. */
#pragma once

#include "american/premiums.h"
#include "american/vols.h"
#include "kernel.h"
#include "known_values.h"
#include "prices/exponentiate.h"
#include "prices/formulas.h"
#include "prices/lines.h"
#include "prices/prices.h"
#include "prices/slopes.h"
#include "prices/sum_moments.h"
#include "vols/black.h"
#include "vols/implied_vols.h"

#define KERNEL_NAMED(name) {name, known_values_hold, VOL_STEPS, PRICE_STEPS, AMERICAN_STEPS}
