/* Serial framing: zero, COBS(message, CRC-32), zero. */
#ifndef HIL_FRAMING_H
#define HIL_FRAMING_H

#include <stddef.h>
#include <stdint.h>

#define HIL_MAX_MESSAGE 512u
#define HIL_CRC_BYTES 4u
/* The most that COBS makes of a message of `size` bytes and its CRC. */
#define HIL_ENCODED_SIZE(size) ((size) + HIL_CRC_BYTES + ((size) + HIL_CRC_BYTES) / 254u + 1u)
#define HIL_FRAME_SIZE(size) (HIL_ENCODED_SIZE(size) + 2u)

/* Start it zeroed. */
typedef struct {
    uint8_t bytes[HIL_ENCODED_SIZE(HIL_MAX_MESSAGE)];
    size_t length;
} hil_deframer;

uint32_t hil_crc32(const uint8_t *bytes, size_t length);

/* Write a frame to `out`, which holds HIL_FRAME_SIZE(length) bytes. Returns its length. */
size_t hil_frame(const uint8_t *message, size_t length, uint8_t *out);

/* Take one byte. If it ends a good frame, returns the length of the message, which stays in
 * `bytes` until the next call. Otherwise returns 0. */
size_t hil_deframe(hil_deframer *deframer, uint8_t byte);

#endif
