#include <string.h>

#include "internal.h"

#define FIRING_COST HIL_REAL(0.05)
#define TINY HIL_REAL(1e-6)
#define MAX_PIVOTS 64
#define UNBOUNDED HIL_REAL(1e30)
enum { ROWS = 6, MISSES = 2 * ROWS };

/* Columns are made as they are needed, and only the basis keeps a miss's amount, to spare RAM. */
typedef struct {
    hil_real inverse[ROWS][ROWS], misses[ROWS], *amounts;
    uint8_t basis[ROWS], slots[ATTITUDE_MAX_DEVICES];
} problem;

static void join(const vector *force, const vector *torque, hil_real per_m, hil_real column[ROWS])
{
    column[0] = force->x;
    column[1] = force->y;
    column[2] = force->z;
    column[3] = torque->x * per_m;
    column[4] = torque->y * per_m;
    column[5] = torque->z * per_m;
}

static void make_column(const problem *p, int index, hil_real column[ROWS])
{
    if (index < MISSES) {
        for (int row = 0; row < ROWS; row++) {
            column[row] = (hil_real)(index % 2 ? -1 : 1) * (hil_real)(row == index / 2);
        }
    } else {
        const device *const each = &craft.devices[p->slots[index - MISSES]];
        join(&each->as.thruster.axis, &each->as.thruster.arm_m, thrusters.per_m, column);
    }
}

static hil_real cost(int index)
{
    return index >= MISSES ? FIRING_COST : index < ROWS ? 1 : 10;
}

static hil_real limit(const problem *p, int index)
{
    return index < MISSES ? UNBOUNDED : craft.devices[p->slots[index - MISSES]].as.thruster.limit;
}

/* A miss and its opposite are never in the basis together, so they share a place. */
static hil_real *amount(problem *p, int index)
{
    return index < MISSES ? &p->misses[index / 2] : &p->amounts[index - MISSES];
}

static bool at_limit(problem *p, int index)
{
    return index >= MISSES && *amount(p, index) > 0;
}

static hil_real dot6(const hil_real a[ROWS], const hil_real b[ROWS])
{
    hil_real sum = a[0] * b[0];
    for (int row = 1; row < ROWS; row++) {
        sum += a[row] * b[row];
    }
    return sum;
}

/* The column that saves most, or -1. */
static int find_entering(problem *p)
{
    hil_real prices[ROWS], column[ROWS], best = TINY;
    int entering = -1;
    for (int at = 0; at < ROWS; at++) {
        prices[at] = cost(p->basis[0]) * p->inverse[0][at];
        for (int row = 1; row < ROWS; row++) {
            prices[at] += cost(p->basis[row]) * p->inverse[row][at];
        }
    }
    for (int index = 0; index < MISSES + thrusters.count; index++) {
        if (memchr(p->basis, index, ROWS) == NULL) {
            make_column(p, index, column);
            const hil_real gain = dot6(prices, column) - cost(index);
            const hil_real saving = at_limit(p, index) ? -gain : gain;
            if (saving > best) {
                entering = index;
                best = saving;
            }
        }
    }
    return entering;
}

static void pivot(problem *p, int entering)
{
    const hil_real sign = at_limit(p, entering) ? -1 : 1;
    const hil_real start = entering < MISSES ? 0 : *amount(p, entering);
    hil_real column[ROWS], slopes[ROWS], move = limit(p, entering);
    int leaving = -1;
    make_column(p, entering, column);
    for (int row = 0; row < ROWS; row++) {
        slopes[row] = dot6(p->inverse[row], column);
        const hil_real fall = sign * slopes[row], has = *amount(p, p->basis[row]);
        if (magnitude(fall) > TINY) {
            const hil_real room = (fall > 0 ? has : has - limit(p, p->basis[row])) / fall;
            if (room < move) {
                leaving = row;
                move = larger(0, room);
            }
        }
    }
    for (int row = 0; row < ROWS; row++) {
        *amount(p, p->basis[row]) -= sign * slopes[row] * move;
    }
    if (leaving >= 0) {
        const int index = p->basis[leaving];
        *amount(p, index) = sign * slopes[leaving] > 0 ? 0 : limit(p, index);
        p->basis[leaving] = (uint8_t)entering;
        for (int at = 0; at < ROWS; at++) {
            const hil_real part = p->inverse[leaving][at] / slopes[leaving];
            for (int row = 0; row < ROWS; row++) {
                p->inverse[row][at] -= slopes[row] * part;
            }
            p->inverse[leaving][at] = part;
        }
    }
    *amount(p, entering) = start + sign * move;
}

void cheapest(const vector *force_n, const vector *torque_n_m, hil_real amounts_n[])
{
    problem p = {.amounts = amounts_n};
    int count = 0;
    EACH(each, THRUSTER) {
        amounts_n[count] = 0;
        p.slots[count++] = (uint8_t)(each - craft.devices);
    }
    join(force_n, torque_n_m, thrusters.per_m, p.misses);
    for (int row = 0; row < ROWS; row++) {
        p.basis[row] = (uint8_t)(2 * row + (p.misses[row] < 0));
        p.misses[row] = magnitude(p.misses[row]);
        make_column(&p, p.basis[row], p.inverse[row]);
    }
    for (int left = MAX_PIVOTS, entering; left > 0 && (entering = find_entering(&p)) >= 0; left--) {
        pivot(&p, entering);
    }
}
