/* The floating-point type of the firmware. */
#ifndef HIL_REAL_H
#define HIL_REAL_H

#include <float.h>
#include <math.h>

/* Define HIL_SINGLE to compute in float. It is implied where double has only 32 bits. */
#if DBL_MANT_DIG < 53 && !defined(HIL_SINGLE)
#define HIL_SINGLE
#endif

#ifdef HIL_SINGLE
typedef float hil_real;
#define hil_sqrt sqrtf
#else
typedef double hil_real;
#define hil_sqrt sqrt
#endif

#define HIL_REAL(constant) ((hil_real)(constant))

static inline hil_real hil_dot(const hil_real a[3], const hil_real b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

#endif
