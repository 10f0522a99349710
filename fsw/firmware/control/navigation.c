/* Every operation is in the order of the Python filter, so that the two round alike. */
#include "navigation.h"

/* Floors keep the update well conditioned when one of the two measurements is ideal. */
#define MIN_POSITION_SIGMA_M HIL_REAL(1e-4)
#define MIN_VELOCITY_SIGMA_M_S HIL_REAL(1e-6)
/* Noise alone passes this chi-squared value once in 1e8 samples. */
#define GATE HIL_REAL(40)
/* A run starts on the reference, so "no error" is worth a hundred samples at first. */
#define PRIOR_SHARE HIL_REAL(0.01)
#define PRIOR_DISTURBANCE_M2_S4 HIL_REAL(1e-6)

static hil_real at_least(hil_real floor_value, hil_real value)
{
    return value > floor_value ? value : floor_value;
}

void navigation_reset(navigation *f, const hil_config *config)
{
    const hil_real position_m = at_least(MIN_POSITION_SIGMA_M, config->position_sigma_m);
    const hil_real velocity_m_s = at_least(MIN_VELOCITY_SIGMA_M_S, config->velocity_sigma_m_s);
    *f = (navigation){.process_noise = config->process_noise_m2_s5};
    f->position_variance = position_m * position_m;
    f->velocity_variance = velocity_m_s * velocity_m_s;
    f->pp = PRIOR_SHARE * f->position_variance;
    f->vv = PRIOR_SHARE * f->velocity_variance;
    f->dd = PRIOR_DISTURBANCE_M2_S4;
}

void navigation_predict(navigation *f, hil_real elapsed_s, const hil_real correction_m_s2[3])
{
    const hil_real t = elapsed_s, half_t2 = HIL_REAL(0.5) * t * t, q = f->process_noise * t;
    for (int axis = 0; axis < 3; axis++) {
        const hil_real a = f->d[axis] + correction_m_s2[axis];
        f->p[axis] = f->p[axis] + t * f->v[axis] + half_t2 * a;
        f->v[axis] += t * a;
    }
    const hil_real row_p = f->pp + t * f->pv + half_t2 * f->pd;
    const hil_real row_v = f->pv + t * f->vv + half_t2 * f->vd;
    const hil_real row_d = f->pd + t * f->vd + half_t2 * f->dd;
    f->pp = row_p + t * row_v + half_t2 * row_d + q * half_t2 * half_t2 / 5;
    f->pv = row_v + t * row_d + q * t * half_t2 / 4;
    f->pd = row_d + q * half_t2 / 3;
    f->vv = f->vv + t * (2 * f->vd + t * f->dd) + q * t * t / 3;
    f->vd = f->vd + t * f->dd + q * t / 2;
    f->dd += q;
}

static hil_real squared_distance(const hil_real a[3], const hil_real b[3])
{
    const hil_real miss[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
    return hil_dot(miss, miss);
}

static void correct(navigation *f, const hil_real measured[3], const hil_real estimate[3],
                    const hil_real gain[3])
{
    for (int axis = 0; axis < 3; axis++) {
        const hil_real miss = measured[axis] - estimate[axis];
        f->p[axis] += gain[0] * miss;
        f->v[axis] += gain[1] * miss;
        f->d[axis] += gain[2] * miss;
    }
}

void navigation_update(navigation *f, const hil_real position_m[3], const hil_real velocity_m_s[3])
{
    /* A miss that noise cannot explain means that the estimate is lost: trust it less. */
    f->pp += at_least(0, squared_distance(position_m, f->p) - GATE * (f->pp + f->position_variance));
    f->vv +=
        at_least(0, squared_distance(velocity_m_s, f->v) - GATE * (f->vv + f->velocity_variance));

    /* Two scalar updates, position first. Variances shrink by products, which stay positive. */
    hil_real total = f->pp + f->position_variance, keep = f->position_variance / total;
    const hil_real g[3] = {f->pp / total, f->pv / total, f->pd / total};
    f->vv = at_least(0, f->vv - g[1] * f->pv);
    f->vd -= g[1] * f->pd;
    f->dd = at_least(0, f->dd - g[2] * f->pd);
    f->pp *= keep;
    f->pv *= keep;
    f->pd *= keep;
    correct(f, position_m, f->p, g);

    total = f->vv + f->velocity_variance;
    keep = f->velocity_variance / total;
    const hil_real h[3] = {f->pv / total, f->vv / total, f->vd / total};
    f->pp = at_least(0, f->pp - h[0] * f->pv);
    f->pd -= h[0] * f->vd;
    f->dd = at_least(0, f->dd - h[2] * f->vd);
    f->pv *= keep;
    f->vv *= keep;
    f->vd *= keep;
    correct(f, velocity_m_s, f->v, h);
}
