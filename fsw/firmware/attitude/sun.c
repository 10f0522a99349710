#include "internal.h"

#define MEMORY_S HIL_REAL(600)
#define FULL_TURN_RAD HIL_REAL(6.283185307179586)

struct sun sun;

void sun_reset(void)
{
    sun = (struct sun){.lit = true};
}

void sun_from_ephemeris(void)
{
    const hil_real *const model = reading(craft.sun_model, 4);
    sun.direction = ZERO;
    sun.unseen_s = 0;
    if (model != NULL) {
        sun.direction = unit(rotate(conjugate(estimator.attitude), vector_of(model)));
    }
}

void sun_from_sensors(hil_real elapsed_s)
{
    const hil_real *const model = reading(craft.sun_model, 4);
    vector seen = ZERO, direction;
    sun.lit = model == NULL || model[3] > HIL_REAL(0.5);
    EACH(sensor, SUN_SENSOR) {
        if (sensor_direction(sensor, &direction)) {
            seen = add(seen, direction);
        }
    }
    if (!is_zero(seen)) {
        sun.direction = unit(seen);
        sun.unseen_s = 0;
        return;
    }
    if (sun.lit) {
        sun.unseen_s += elapsed_s;
    }
    if (sun.unseen_s > MEMORY_S || estimator.gyro == NULL) {
        sun.direction = ZERO;
    } else {
        sun.direction = unit(rotate(conjugate(estimator.turned), sun.direction));
    }
}

vector sun_search(hil_real rate_rad_s)
{
    sun.searched_rad += rate_rad_s * craft.step_s;
    if (sun.searched_rad > FULL_TURN_RAD) {
        sun.searched_rad = 0;
        sun.search_axis = (uint8_t)((sun.search_axis + 1) % 3);
    }
    return scale(AXES[sun.search_axis], rate_rad_s);
}
