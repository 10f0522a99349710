"""Navigation filter: a Kalman filter on the tracking error."""

from interfaces.messages import ZERO, Config, Vector

# Floors keep the update well conditioned when one of the two measurements is ideal.
MIN_POSITION_SIGMA_M = 1e-4
MIN_VELOCITY_SIGMA_M_S = 1e-6
# Noise alone passes this chi-squared value (three degrees of freedom) once in 1e8 samples.
_GATE = 40.0
# A run starts on the reference, so "no error" is worth a hundred samples at first.
_PRIOR_SHARE = 0.01
_PRIOR_DISTURBANCE_M2_S4 = 1e-6


class NavigationFilter:
    """Estimates position error p, velocity error v and unknown acceleration d on each axis.

    The model is p' = v, v' = correction + d, with d a random walk. Gravity acts alike on
    the spacecraft and the reference, so it drops out. The axes share one covariance.
    """

    def __init__(self, config: Config) -> None:
        position_sigma_m = max(config.position_sigma_m, MIN_POSITION_SIGMA_M)
        velocity_sigma_m_s = max(config.velocity_sigma_m_s, MIN_VELOCITY_SIGMA_M_S)
        self._position_variance = position_sigma_m * position_sigma_m
        self._velocity_variance = velocity_sigma_m_s * velocity_sigma_m_s
        self._process_noise = config.process_noise_m2_s5
        self._axes = [ZERO, ZERO, ZERO]
        # The upper triangle: pp, pv, pd, vv, vd, dd.
        self._covariance = (
            _PRIOR_SHARE * self._position_variance,
            0.0,
            0.0,
            _PRIOR_SHARE * self._velocity_variance,
            0.0,
            _PRIOR_DISTURBANCE_M2_S4,
        )

    def predict(self, elapsed_s: float, correction_m_s2: Vector) -> None:
        """Carry the estimate forward under the acceleration commanded beyond feed-forward."""
        t, half_t2 = elapsed_s, 0.5 * elapsed_s * elapsed_s
        self._axes = [
            (p + t * v + half_t2 * (d + u), v + t * (d + u), d)
            for (p, v, d), u in zip(self._axes, correction_m_s2, strict=True)
        ]
        pp, pv, pd, vv, vd, dd = self._covariance
        row_p = pp + t * pv + half_t2 * pd
        row_v = pv + t * vv + half_t2 * vd
        row_d = pd + t * vd + half_t2 * dd
        q = self._process_noise * t
        self._covariance = (
            row_p + t * row_v + half_t2 * row_d + q * half_t2 * half_t2 / 5.0,
            row_v + t * row_d + q * t * half_t2 / 4.0,
            row_d + q * half_t2 / 3.0,
            vv + t * (2.0 * vd + t * dd) + q * t * t / 3.0,
            vd + t * dd + q * t / 2.0,
            dd + q,
        )

    def update(self, position_m: Vector, velocity_m_s: Vector) -> tuple[Vector, Vector]:
        """Blend in a measured error, and return the estimated position and velocity errors."""
        pp, pv, pd, vv, vd, dd = self._covariance
        position_miss = velocity_miss = 0.0
        for (p, v, _), zp, zv in zip(self._axes, position_m, velocity_m_s, strict=True):
            position_miss += (zp - p) * (zp - p)
            velocity_miss += (zv - v) * (zv - v)
        # A miss that noise cannot explain means that the estimate is lost: trust it less.
        pp += max(0.0, position_miss - _GATE * (pp + self._position_variance))
        vv += max(0.0, velocity_miss - _GATE * (vv + self._velocity_variance))

        # Two scalar updates, position first. Variances shrink by products, which stay positive.
        total = pp + self._position_variance
        gp, gv, gd, keep = pp / total, pv / total, pd / total, self._position_variance / total
        vv, vd, dd = max(0.0, vv - gv * pv), vd - gv * pd, max(0.0, dd - gd * pd)
        pp, pv, pd = keep * pp, keep * pv, keep * pd

        total = vv + self._velocity_variance
        hp, hv, hd, keep = pv / total, vv / total, vd / total, self._velocity_variance / total
        pp, pd, dd = max(0.0, pp - hp * pv), pd - hp * vd, max(0.0, dd - hd * vd)
        self._covariance = (pp, keep * pv, pd, keep * vv, keep * vd, dd)

        axes = []
        for (p, v, d), zp, zv in zip(self._axes, position_m, velocity_m_s, strict=True):
            miss = zp - p
            p, v, d = p + gp * miss, v + gv * miss, d + gd * miss
            miss = zv - v
            axes.append((p + hp * miss, v + hv * miss, d + hd * miss))
        x, y, z = self._axes = axes
        return (x[0], y[0], z[0]), (x[1], y[1], z[1])
