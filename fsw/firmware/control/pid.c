/* The three-axis PID: the twin of fsw/controller.py, down to its rounding.
 *
 * thrust = mass * (feed-forward - kp * error - kd * error rate - ki * integral of error)
 */
#include <string.h>

#include "control.h"
#include "navigation.h"

/* The share of the thrust limit that an approach may count on for braking. */
#define BRAKING_SHARE HIL_REAL(0.25)

const char control_name[] = "orbit-hil PID in C";

static struct {
    navigation filter;
    hil_real integral_m_s2[3], correction_m_s2[3];
    bool started;
    uint32_t last_seq;
    hil_real last_age_s;
} pid;

void control_reset(const hil_config *config)
{
    memset(&pid, 0, sizeof pid);
    navigation_reset(&pid.filter, config);
}

static void estimate(const hil_config *config, const hil_sample *sample)
{
    const hil_real elapsed_s =
        (hil_real)(sample->seq - pid.last_seq) * config->step_s - (sample->age_s - pid.last_age_s);
    if (pid.started && elapsed_s > 0) {
        navigation_predict(&pid.filter, elapsed_s, pid.correction_m_s2);
    }
    pid.started = true;
    pid.last_seq = sample->seq;
    pid.last_age_s = sample->age_s;
    navigation_update(&pid.filter, sample->position_error_m, sample->velocity_error_m_s);
}

void control_step(const hil_config *config, const hil_sample *sample, hil_real thrust_n[3])
{
    const hil_real *p = sample->position_error_m, *v = sample->velocity_error_m_s;
    if (config->position_sigma_m > 0 || config->velocity_sigma_m_s > 0) {
        estimate(config, sample);
        p = pid.filter.p;
        v = pid.filter.v;
    }
    const hil_real limit_m_s2 = config->max_thrust_n / sample->mass_kg, kd = config->kd_per_s;
    hil_real kp = config->kp_per_s2;

    /* kp / kd sets the closing speed. From far away, close no faster than braking allows. */
    const hil_real distance_m = hil_sqrt(hil_dot(p, p));
    const hil_real braking = 2 * BRAKING_SHARE * limit_m_s2 * kd * kd;
    const bool far_away = kd > 0 && kp * kp * distance_m > braking;
    if (far_away) {
        kp = hil_sqrt(braking / distance_m);
    }

    hil_real a[3], grown[3], *integral = pid.integral_m_s2;
    for (int axis = 0; axis < 3; axis++) {
        a[axis] = sample->feed_forward_m_s2[axis] - kp * p[axis] - kd * v[axis] - integral[axis];
        grown[axis] = integral[axis] + config->ki_per_s3 * config->step_s * p[axis];
    }

    /* Anti-windup: the integral grows only while the loop is linear, and else only unwinds. */
    const hil_real size_m_s2 = hil_sqrt(hil_dot(a, a));
    const bool saturated = size_m_s2 > limit_m_s2;
    if (!(far_away || saturated) || hil_dot(grown, grown) < hil_dot(integral, integral)) {
        memcpy(integral, grown, sizeof grown);
    }
    for (int axis = 0; axis < 3; axis++) {
        if (saturated) {
            a[axis] *= limit_m_s2 / size_m_s2;
        }
        pid.correction_m_s2[axis] = a[axis] - sample->feed_forward_m_s2[axis];
        thrust_n[axis] = sample->mass_kg * a[axis];
    }
}
