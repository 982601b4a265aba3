/* A B-spline of degree 7 combines this many neighbours. */
#pragma once

#define SPAN 8
