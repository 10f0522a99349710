#include "internal.h"

#define MIN_ANGLE_WALK_RAD2_S HIL_REAL(1e-12)
#define MIN_RATE_WALK_RAD2_S3 HIL_REAL(1e-16)
#define MIN_TRACKER_RAD2 HIL_REAL(1e-12)
#define SCALE_WALK_S HIL_REAL(1e-5)
#define TORQUE_WALK_RAD2_S3 HIL_REAL(1e-9)
#define COMMAND_WALK_S HIL_REAL(0.1)
#define UNKNOWN_ANGLE_RAD2 HIL_REAL(10)
#define UNKNOWN_RATE_RAD2_S2 HIL_REAL(1e-2)
#define UNKNOWN_BIAS_RAD2_S2 HIL_REAL(1e-5)
#define GATE HIL_REAL(40)
#define JUMP_PER_S2 HIL_REAL(1e-3)

struct estimator estimator;

void estimator_reset(void)
{
    estimator = (struct estimator){.attitude = IDENTITY,
                                   .turned = IDENTITY,
                                   .variance_rad2 = UNKNOWN_ANGLE_RAD2,
                                   .rr = UNKNOWN_RATE_RAD2_S2};
}

static bool gyro_reads(device *gyro, hil_real elapsed_s, vector *measured)
{
    if (!sensor_direction(gyro, measured)) {
        return false;
    }
    const hil_real digest = measured->x + 2 * measured->y + 4 * measured->z;
    const hil_real patience_s = (hil_real)(2 * gyro->lag_steps) * craft.step_s;
    const bool same = digest == gyro->as.sensor.last_digest;
    const bool doubted = estimator.surprised && gyro == estimator.gyro;
    gyro->as.sensor.unchanged_s = same ? gyro->as.sensor.unchanged_s + elapsed_s : 0;
    gyro->as.sensor.last_digest = digest;
    gyro->suspect = gyro->as.sensor.unchanged_s > patience_s && (gyro->suspect || doubted);
    return !gyro->suspect;
}

static void read_gyro(hil_real elapsed_s, vector *measured)
{
    const device *chosen = NULL;
    EACH(gyro, GYRO) {
        if (gyro_reads(gyro, elapsed_s, measured)) {
            chosen = gyro;
            break;
        }
    }
    if (chosen != estimator.gyro) {
        estimator.gyro = chosen;
        estimator.bias_rad_s = ZERO;
        estimator.ar = 0;
        estimator.rr = UNKNOWN_BIAS_RAD2_S2;
    }
}

static void predict(hil_real t, vector commanded_rad_s2)
{
    const vector before = estimator.rate_rad_s;
    vector rate = ZERO;
    hil_real angle_walk = MIN_ANGLE_WALK_RAD2_S, rate_walk;
    read_gyro(t, &rate);
    if (estimator.gyro != NULL) {
        const hil_real *const noise = estimator.gyro->as.sensor.noise;
        rate = subtract(rate, estimator.bias_rad_s);
        angle_walk = larger(angle_walk, noise[0] * noise[0]) + SCALE_WALK_S * dot(rate, rate);
        rate_walk = larger(MIN_RATE_WALK_RAD2_S3, noise[1] * noise[1]);
    } else {
        rate = add_scaled(before, commanded_rad_s2, t);
        rate_walk = TORQUE_WALK_RAD2_S3 + COMMAND_WALK_S * dot(commanded_rad_s2, commanded_rad_s2);
    }
    estimator.rate_rad_s = rate;
    estimator.turned = turn(add(before, rate), HIL_REAL(0.5) * t);
    estimator.attitude = normalised(multiply(estimator.attitude, estimator.turned));

    const hil_real ar = estimator.ar, rr = estimator.rr, q = rate_walk * t;
    estimator.variance_rad2 += t * (2 * ar + t * rr + angle_walk + q * t / 3);
    estimator.ar = ar + t * (rr + HIL_REAL(0.5) * q);
    estimator.rr = rr + q;
    if (estimator.variance_rad2 > UNKNOWN_ANGLE_RAD2) {
        estimator.variance_rad2 = UNKNOWN_ANGLE_RAD2;
        estimator.ar = 0;
    }
}

static void update(device *tracker, quaternion q)
{
    if (magnitude(q.w * q.w + q.x * q.x + q.y * q.y + q.z * q.z - 1) > HIL_REAL(0.1)) {
        return;
    }
    const hil_real across = tracker->as.sensor.noise[0], roll = tracker->as.sensor.noise[1];
    const hil_real variance = larger(MIN_TRACKER_RAD2, (2 * across * across + roll * roll) / 3);
    const hil_real digest = q.w + 2 * q.x + 4 * q.y + 8 * q.z;
    const hil_real delay_s = tracker->as.sensor.delay_s;
    const bool repeated = digest == tracker->as.sensor.last_digest;
    tracker->as.sensor.last_digest = digest;
    if (repeated && variance > MIN_TRACKER_RAD2) {
        return;
    }
    q = multiply(q, conjugate(tracker->as.sensor.mounting));
    if (delay_s > 0) {
        q = multiply(q, turn(estimator.rate_rad_s, delay_s));
    }
    q = between(estimator.attitude, q);
    const vector half = {q.x, q.y, q.z};
    const hil_real miss_rad2 = 4 * dot(half, half);
    if (repeated && miss_rad2 > MIN_TRACKER_RAD2) {
        return;
    }

    hil_real aa = estimator.variance_rad2, rr = estimator.rr;
    const hil_real excess = larger(0, miss_rad2 - GATE * (aa + delay_s * delay_s * rr + variance));
    estimator.surprised = excess > 0;
    aa += excess;
    rr += JUMP_PER_S2 * excess;
    const hil_real angle = aa - delay_s * estimator.ar, rate = estimator.ar - delay_s * rr;
    const hil_real total = larger(0, angle - delay_s * rate) + variance;
    const hil_real gain = angle / total, rate_gain = rate / total;
    estimator.variance_rad2 = larger(0, aa - gain * angle);
    estimator.ar -= gain * rate;
    estimator.rr = larger(0, rr - rate_gain * rate);

    q = normalised((quaternion){1 - gain + gain * q.w, gain * q.x, gain * q.y, gain * q.z});
    estimator.attitude = multiply(estimator.attitude, q);
    estimator.rate_rad_s = add_scaled(estimator.rate_rad_s, half, 2 * rate_gain);
    if (estimator.gyro != NULL) {
        estimator.bias_rad_s = add_scaled(estimator.bias_rad_s, half, -2 * rate_gain);
    }
}

void estimator_step(hil_real elapsed_s, vector commanded_rad_s2)
{
    predict(elapsed_s, commanded_rad_s2);
    EACH(tracker, TRACKER) {
        const hil_real *const values = reading(tracker->index, 4);
        if (values != NULL) {
            update(tracker, quaternion_of(values));
        }
    }
}
