#include "attitude.h"

#include <string.h>

#include "internal.h"

static enum { UNNAMED, PID, ATTITUDE } law;
static const hil_extras *inner;
static hil_extras extras;

static void begin(void)
{
    law = UNNAMED;
    inner->begin();
    settings_begin();
    devices_begin();
}

static bool parameter(const hil_value *value)
{
    if (strcmp(value->name, "law") != 0) {
        return settings_take(value) || inner->parameter(value);
    }
    law = strcmp(value->text, "pid") == 0 ? PID : ATTITUDE;
    if (law == ATTITUDE && strcmp(value->text, "attitude") != 0) {
        hil_refuse("its only laws are 'pid' and 'attitude'");
    }
    return true;
}

const hil_extras *attitude_extras(const hil_extras *of_pid)
{
    inner = of_pid;
    extras = (hil_extras){.begin = begin,
                          .parameter = parameter,
                          .device = devices_add,
                          .property = devices_describe,
                          .logs = controller_logs};
    return &extras;
}

void attitude_reset(trajectory *pid, const hil_config *config)
{
    const bool has_attitude = craft.body != NO_DEVICE && craft.target != NO_DEVICE;
    if (law == UNNAMED) {
        law = has_attitude ? ATTITUDE : PID;
    }
    if (law == ATTITUDE && !has_attitude) {
        hil_refuse("the attitude law needs a rig with an [attitude] table");
    } else if (law == ATTITUDE) {
        extras.name = "orbit-hil ADCS in C";
        extras.log_count = CONTROLLER_LOGS;
        extras.steps_without_fix = true;
        propulsion.pid = pid;
        controller_reset(config);
    }
}

bool attitude_step(const hil_config *config, const hil_sample *sample, hil_real thrust_n[3])
{
    if (law == ATTITUDE) {
        controller_step(config, sample, thrust_n);
    }
    return law == ATTITUDE;
}
