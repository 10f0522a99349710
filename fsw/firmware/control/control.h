/* What the protocol asks of a controller. To fly your own, define these three. */
#ifndef HIL_CONTROL_H
#define HIL_CONTROL_H

#include "../protocol/messages.h"

/* Shown by the bench. Only the first 31 bytes are sent. */
extern const char control_name[];

/* A new run begins: forget everything. */
void control_reset(const hil_config *config);

/* Called once for each valid sample. Write the inertial thrust for the coming step, and keep
 * its length within config->max_thrust_n. */
void control_step(const hil_config *config, const hil_sample *sample, hil_real thrust_n[3]);

#endif
