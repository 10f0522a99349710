#include "internal.h"

#define ALONG HIL_REAL(0.5)
#define MIN_SHARE HIL_REAL(1e-9)
#define HALVINGS 10

struct thrusters thrusters;

static vector torque_of(const hil_real amounts_n[])
{
    vector torque_n_m = ZERO;
    EACH(each, THRUSTER) {
        torque_n_m = add_scaled(torque_n_m, each->as.thruster.arm_m, *amounts_n++);
    }
    return torque_n_m;
}

static hil_real reach(vector torque_n_m)
{
    hil_real total_n_m = 0, amounts_n[ATTITUDE_MAX_DEVICES];
    EACH(each, THRUSTER) {
        total_n_m += each->as.thruster.limit * larger(0, dot(each->as.thruster.arm_m, torque_n_m));
    }
    hil_real multiple = total_n_m / dot(torque_n_m, torque_n_m);
    for (int left = multiple > 0 ? HALVINGS : 0; left > 0; left--) {
        const vector wanted = scale(torque_n_m, multiple);
        cheapest(&ZERO, &wanted, amounts_n);
        if (length(subtract(torque_of(amounts_n), wanted)) < HIL_REAL(0.01) * length(wanted)) {
            return multiple;
        }
        multiple *= HIL_REAL(0.5);
    }
    return 0;
}

void thrusters_reset(void)
{
    hil_real lever_m = 0;
    thrusters = (struct thrusters){.spans = true};
    EACH(each, THRUSTER) {
        const vector position_m = each->as.thruster.arm_m;
        lever_m = larger(lever_m, length(position_m));
        each->as.thruster.arm_m = cross(position_m, each->as.thruster.axis);
        each->as.thruster.min_on_s = smaller(craft.step_s, each->as.thruster.min_on_s);
        thrusters.count++;
    }
    thrusters.per_m = lever_m > 0 ? 1 / lever_m : 1;
    for (int at = 0; at < 3; at++) {
        const vector row = craft.inertia_kg_m2.rows[at];
        const hil_real both = smaller(reach(row), reach(scale(row, -1)));
        if (both > 0) {
            thrusters.max_rad_s2 =
                thrusters.max_rad_s2 > 0 ? smaller(thrusters.max_rad_s2, both) : both;
        } else {
            thrusters.spans = false;
        }
    }
}

vector thrusters_engine_axis(void)
{
    hil_real strongest_n = 0;
    vector total_n = ZERO;
    EACH(each, THRUSTER) {
        strongest_n = larger(strongest_n, each->as.thruster.limit);
    }
    EACH(each, THRUSTER) {
        if (each->as.thruster.limit > HIL_REAL(0.5) * strongest_n) {
            total_n = add_scaled(total_n, each->as.thruster.axis, each->as.thruster.limit);
        }
    }
    return length(total_n) > HIL_REAL(0.5) * strongest_n ? unit(total_n) : ZERO;
}

static hil_real thrust_along_n(vector axis)
{
    hil_real total_n = 0;
    EACH(each, THRUSTER) {
        const hil_real along = dot(each->as.thruster.axis, axis);
        if (along > ALONG) {
            total_n += each->as.thruster.limit * along;
        }
    }
    return total_n;
}

hil_real thrusters_thrust_n(vector axis)
{
    if (!is_zero(axis)) {
        return thrust_along_n(axis);
    }
    hil_real least_n = LARGEST;
    for (int at = 0; at < 6; at++) {
        least_n = smaller(least_n, thrust_along_n(scale(AXES[at / 2], at % 2 ? -1 : 1)));
    }
    return least_n;
}

static void fire(device *each, hil_real share)
{
    if (share < MIN_SHARE) {
        return;
    }
    if (each->throttleable) {
        hil_command_device(each->index, smaller(1, share));
        return;
    }
    each->as.thruster.owed_s += smaller(1, share) * craft.step_s;
    if (each->as.thruster.owed_s >= each->as.thruster.min_on_s) {
        const hil_real on_s = smaller(craft.step_s, each->as.thruster.owed_s);
        hil_command_device(each->index, on_s);
        each->as.thruster.owed_s -= on_s;
    }
}

vector thrusters_command(vector force_n, vector torque_n_m)
{
    hil_real amounts_n[ATTITUDE_MAX_DEVICES];
    if (is_zero(force_n) && is_zero(torque_n_m)) {
        return ZERO;
    }
    if (thrusters.count == 1) {
        const device *const only = next_device(craft.devices, THRUSTER);
        amounts_n[0] = smaller(only->as.thruster.limit, dot(force_n, only->as.thruster.axis));
    } else {
        cheapest(&force_n, &torque_n_m, amounts_n);
    }
    const hil_real *amount_n = amounts_n;
    EACH(each, THRUSTER) {
        fire(each, *amount_n++ / each->as.thruster.limit);
    }
    return torque_of(amounts_n);
}
