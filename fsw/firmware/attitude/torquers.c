#include "internal.h"

#define MIN_ON_S HIL_REAL(0.5)
#define MIN_FIELD_T HIL_REAL(1e-9)
#define GAIN_ORBITS HIL_REAL(2)

struct torquers torquers;

void torquers_reset(void)
{
    const uint32_t least_steps = whole_steps(MIN_ON_S);
    const uint32_t off_steps = longest_lag_steps(MAGNETOMETER) + longest_lag_steps(TORQUER) - 1;
    EACH(each, TORQUER) {
        each->used = true;
    }
    torquers = (struct torquers){.on_steps = off_steps > least_steps ? off_steps : least_steps};
    torquers.cycle_steps = torquers.on_steps + off_steps;
    torquers.phase = torquers.cycle_steps - 1;
}

void torquers_sense(const hil_sample *sample, hil_real elapsed_s)
{
    if (next_device(craft.devices, TORQUER) == NULL) {
        return;
    }
    torquers.since_s += elapsed_s;
    torquers.phase = (torquers.phase + 1) % torquers.cycle_steps;
    if (torquers.phase > 0) {
        return;
    }
    vector field_t = ZERO;
    EACH(sensor, MAGNETOMETER) {
        if (sensor_direction(sensor, &field_t)) {
            break;
        }
    }
    const bool was_ready = torquers.ready;
    torquers.ready = length(field_t) > MIN_FIELD_T;
    torquers.change_t_s = ZERO;
    if (torquers.ready) {
        if (was_ready) {
            torquers.change_t_s = scale(subtract(field_t, torquers.field_t), 1 / torquers.since_s);
        }
        const hil_real radius_m = larger(1, length(vector_of(sample->reference_position_m)));
        const hil_real orbit_rad_s = length(vector_of(sample->reference_velocity_m_s)) / radius_m;
        const hil_real set_per_s = settings.magnetic_gain_per_s;
        torquers.gain = (set_per_s > 0 ? set_per_s : GAIN_ORBITS * orbit_rad_s) *
                        (hil_real)torquers.cycle_steps / (hil_real)torquers.on_steps /
                        dot(field_t, field_t);
    }
    torquers.field_t = field_t;
    torquers.since_s = 0;
}

static vector command(vector dipole_a_m2)
{
    vector made = ZERO;
    if (torquers.phase >= torquers.on_steps) {
        return made;
    }
    matrix inverse; /* Made afresh, to spare RAM. */
    spread(TORQUER, &inverse);
    const vector pull = apply(&inverse, dipole_a_m2);
    hil_real most = 1;
    EACH(each, TORQUER) {
        most = larger(most, magnitude(dot(each->as.actuator.axis, pull)));
    }
    EACH(each, TORQUER) {
        const hil_real dipole = each->as.actuator.limit * dot(each->as.actuator.axis, pull) / most;
        hil_command_device(each->index, dipole);
        made = add_scaled(made, each->as.actuator.axis, dipole);
    }
    return made;
}

void torquers_detumble(hil_real inertia_kg_m2)
{
    command(scale(torquers.change_t_s, -torquers.gain * inertia_kg_m2));
}

vector torquers_unload(vector momentum_n_m_s)
{
    const vector dipole = command(scale(cross(momentum_n_m_s, torquers.field_t), torquers.gain));
    return cross(dipole, torquers.field_t);
}
