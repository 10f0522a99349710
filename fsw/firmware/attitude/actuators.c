#include "internal.h"

#define UNLOAD_TORQUE_SHARE HIL_REAL(0.3)
#define UNLOAD_S HIL_REAL(30)
#define UNLOADED_SHARE HIL_REAL(0.2)

static bool unloading;

void actuators_reset(void)
{
    wheels_reset();
    thrusters_reset();
    torquers_reset();
    unloading = false;
}

void actuators_sense(const hil_sample *sample, hil_real elapsed_s)
{
    wheels_sense(elapsed_s, estimator.rate_rad_s);
    torquers_sense(sample, elapsed_s);
    if (wheels.fullness > settings.unload_share) {
        unloading = thrusters.max_rad_s2 > 0;
    } else if (wheels.fullness < UNLOADED_SHARE * settings.unload_share) {
        unloading = false;
    }
}

bool actuators_can_turn(void)
{
    const bool some = wheels.max_rad_s2 > 0 || thrusters.max_rad_s2 > 0;
    return wheels.spans || thrusters.spans || (some && !torquers.ready);
}

bool actuators_wheels_lead(void)
{
    return thrusters.spans ? wheels.spans : wheels.max_rad_s2 > 0;
}

void actuators_brake_wheels(void)
{
    wheels_command(scale(wheels.momentum_n_m_s, wheels.evening_per_s));
}

void actuators_by_wheels(vector torque_n_m, vector force_n)
{
    const hil_real size = length(wheels.momentum_n_m_s);
    vector unload_n_m = ZERO;
    if (unloading && size > 0) {
        const hil_real per_s = 1 / larger(UNLOAD_S, 10 * craft.step_s);
        const hil_real most_n_m = UNLOAD_TORQUE_SHARE * wheels.weakest_n_m;
        unload_n_m = scale(wheels.momentum_n_m_s, -smaller(per_s, most_n_m / size));
    }
    vector outside_n_m = thrusters_command(force_n, unload_n_m);
    if (torquers.ready) {
        outside_n_m = add(outside_n_m, torquers_unload(wheels.momentum_n_m_s));
    }
    wheels_command(subtract(torque_n_m, outside_n_m));
}
