#include "service.h"

#include <string.h>

#include "../control/control.h"
#include "../ports/port.h"

/* No state in the solar system comes near this, and its square fits a float. */
#define LARGEST HIL_REAL(1e15)

static void send_frame(const uint8_t *message, size_t length)
{
    uint8_t frame[HIL_FRAME_SIZE(HIL_MAX_REPLY)];
    port_write(frame, hil_frame(message, length, frame));
}

static void send_hello(const hil_service *service)
{
    uint8_t message[HIL_MAX_REPLY];
    send_frame(message, hil_encode_hello(message, service->run_id, control_name));
}

static void send_command(const hil_service *service, const hil_command *command)
{
    uint8_t message[HIL_MAX_REPLY];
    send_frame(message, hil_encode_command(message, service->run_id, command));
}

static void forget_run(hil_service *service)
{
    service->run_id = 0;
    service->answered = service->watching = false;
}

static bool in_range(hil_real value)
{
    return value >= 0 && value < LARGEST;
}

static bool usable_config(const hil_config *c)
{
    return c->version == HIL_PROTOCOL_VERSION && c->step_s > 0 && c->silence_timeout_s > 0 &&
           in_range(c->step_s) && in_range(c->silence_timeout_s) && in_range(c->max_thrust_n) &&
           in_range(c->kp_per_s2) && in_range(c->ki_per_s3) && in_range(c->kd_per_s) &&
           in_range(c->position_sigma_m) && in_range(c->velocity_sigma_m_s) &&
           in_range(c->process_noise_m2_s5);
}

static bool usable_sample(const hil_sample *s)
{
    /* A NaN or an infinity anywhere fails the one comparison. */
    const hil_real squares = s->t_s * s->t_s + s->age_s * s->age_s + s->mass_kg * s->mass_kg +
                             hil_dot(s->position_m, s->position_m) +
                             hil_dot(s->velocity_m_s, s->velocity_m_s) +
                             hil_dot(s->reference_position_m, s->reference_position_m) +
                             hil_dot(s->reference_velocity_m_s, s->reference_velocity_m_s) +
                             hil_dot(s->feed_forward_m_s2, s->feed_forward_m_s2);
    return s->valid && squares < LARGEST * LARGEST && s->mass_kg > 0;
}

static void on_config(hil_service *service, uint32_t run_id, const hil_config *config)
{
    if (run_id != service->run_id) {
        forget_run(service);
        if (run_id != 0 && usable_config(config)) {
            service->config = *config;
            service->run_id = run_id;
            control_reset(&service->config);
        }
    }
    send_hello(service);
}

static void on_sample(hil_service *service, uint32_t run_id, const hil_sample *sample)
{
    hil_command *answer = &service->answer;
    if (service->run_id == 0 || run_id != service->run_id) {
        send_hello(service);
        return;
    }
    if (service->answered && sample->seq < answer->seq) {
        return;
    }
    if (!service->answered || sample->seq != answer->seq) {
        *answer = (hil_command){sample->seq, {0, 0, 0}, HIL_MODE_INVALID_DATA};
        if (usable_sample(sample)) {
            answer->mode = HIL_MODE_CONTROL;
            control_step(&service->config, sample, answer->thrust_n);
        }
    }
    send_command(service, answer);
    service->answered = service->watching = true;
    service->heard_ms = port_millis();
}

/* Zero thrust. The controller keeps its state, so a stalled bench changes no result. */
static void watch_for_silence(hil_service *service)
{
    const uint32_t quiet_ms = port_millis() - service->heard_ms; /* Right across a wrap too. */
    if (service->watching && (hil_real)quiet_ms >= 1000 * service->config.silence_timeout_s) {
        const hil_command nothing = {service->answer.seq, {0, 0, 0}, HIL_MODE_SILENCE};
        service->watching = false;
        send_command(service, &nothing);
    }
}

static void on_message(hil_service *service, size_t length)
{
    hil_message message;
    if (!hil_decode(service->deframer.bytes, length, &message)) {
        return;
    }
    if (message.type == HIL_CONFIG) {
        on_config(service, message.run_id, &message.as.config);
    } else if (message.type == HIL_SENSOR) {
        on_sample(service, message.run_id, &message.as.sample);
    } else if (message.run_id == service->run_id) {
        forget_run(service);
    }
}

void hil_start(hil_service *service)
{
    memset(service, 0, sizeof *service);
    send_hello(service);
}

void hil_poll(hil_service *service)
{
    int byte;
    /* Watch after every byte, since a stream of noise is silence too. */
    do {
        byte = port_read_byte();
        const size_t length = byte < 0 ? 0 : hil_deframe(&service->deframer, (uint8_t)byte);
        if (length > 0) {
            on_message(service, length);
        }
        watch_for_silence(service);
    } while (byte >= 0);
}
