/* A Kalman filter on the tracking error: the twin of fsw/navigation.py. */
#ifndef HIL_NAVIGATION_H
#define HIL_NAVIGATION_H

#include "../protocol/messages.h"

/* On each axis: position error p, velocity error v and unknown acceleration d, a random walk.
 * The axes share one covariance. */
typedef struct {
    hil_real position_variance, velocity_variance, process_noise;
    hil_real p[3], v[3], d[3];
    hil_real pp, pv, pd, vv, vd, dd;
} navigation;

void navigation_reset(navigation *filter, const hil_config *config);

/* Carry the estimate forward under the acceleration commanded beyond feed-forward. */
void navigation_predict(navigation *filter, hil_real elapsed_s, const hil_real correction_m_s2[3]);

void navigation_update(navigation *filter, const hil_real position_m[3],
                       const hil_real velocity_m_s[3]);

#endif
