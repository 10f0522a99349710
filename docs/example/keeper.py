"""A station-keeping controller: PID on each axis, with the thrust limited."""

import math

KP_PER_S2 = 0.0075
KI_PER_S3 = 0.000125
KD_PER_S = 0.15


class Keeper:
    def __init__(self, config):
        self.step_s, self.limit_n = config.step_s, config.max_thrust_n
        self.integral_m_s = [0.0, 0.0, 0.0]

    def step(self, sample):
        errors_m, thrust_n = [], []
        for axis in range(3):
            error_m = sample.position_m[axis] - sample.reference_position_m[axis]
            rate_m_s = sample.velocity_m_s[axis] - sample.reference_velocity_m_s[axis]
            pull = KP_PER_S2 * error_m + KI_PER_S3 * self.integral_m_s[axis] + KD_PER_S * rate_m_s
            errors_m.append(error_m)
            thrust_n.append(sample.mass_kg * (sample.feed_forward_m_s2[axis] - pull))
        size_n = math.hypot(*thrust_n)
        if size_n > self.limit_n:
            return [part * self.limit_n / size_n for part in thrust_n]
        # Only below the limit, or the integral would wind up.
        for axis in range(3):
            self.integral_m_s[axis] += errors_m[axis] * self.step_s
        return thrust_n
