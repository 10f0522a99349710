#include <string.h>

#include "internal.h"

struct settings settings;

#define SETTING(name) {#name, #name " must be a number above zero", &settings.name}

static const struct {
    const char *name, *refusal;
    hil_real *value;
} SETTINGS[] = {
    SETTING(attitude_bandwidth_rad_s), SETTING(slew_rate_deg_s),     SETTING(tumble_deg_s),
    SETTING(detumbled_deg_s),          SETTING(lost_deg),            SETTING(dead_band_deg),
    SETTING(aligned_deg),              SETTING(turn_thrust_n),       SETTING(unload_share),
    SETTING(magnetic_gain_per_s),
};

void settings_begin(void)
{
    settings = (struct settings){.slew_rate_deg_s = 1,
                                 .detumbled_deg_s = HIL_REAL(0.4),
                                 .lost_deg = 2,
                                 .dead_band_deg = HIL_REAL(0.5),
                                 .aligned_deg = 3,
                                 .unload_share = HIL_REAL(0.7)};
}

bool settings_take(const hil_value *value)
{
    for (size_t at = 0; at < sizeof SETTINGS / sizeof *SETTINGS; at++) {
        if (strcmp(value->name, SETTINGS[at].name) == 0) {
            if (value->count != 1 || !(value->numbers[0] > 0 && value->numbers[0] < LARGEST)) {
                hil_refuse(SETTINGS[at].refusal);
            }
            *SETTINGS[at].value = value->numbers[0];
            return true;
        }
    }
    return false;
}

bool settings_finish(void)
{
    if (settings.tumble_deg_s == 0) {
        settings.tumble_deg_s = larger(3, 3 * settings.slew_rate_deg_s);
    }
    if (settings.tumble_deg_s <= larger(settings.slew_rate_deg_s, settings.detumbled_deg_s)) {
        hil_refuse("tumble_deg_s must exceed slew_rate_deg_s and detumbled_deg_s");
        return false;
    }
    if (settings.unload_share >= 1) {
        hil_refuse("unload_share must be below 1");
        return false;
    }
    return true;
}
