#include "framing.h"

uint32_t hil_crc32(const uint8_t *bytes, size_t length)
{
    uint32_t crc = UINT32_C(0xFFFFFFFF);
    for (size_t i = 0; i < length; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++) {
            crc = (crc >> 1) ^ ((crc & 1u) ? UINT32_C(0xEDB88320) : 0u);
        }
    }
    return ~crc;
}

size_t hil_frame(const uint8_t *message, size_t length, uint8_t *out)
{
    const uint32_t crc = hil_crc32(message, length);
    const size_t total = length + HIL_CRC_BYTES;
    size_t code_at = 1, end = 2;
    out[0] = 0;
    for (size_t i = 0; i < total; i++) {
        const uint8_t byte = (uint8_t)(i < length ? message[i] : crc >> (8u * (i - length)));
        if (byte != 0) {
            out[end++] = byte;
        }
        if (byte == 0 || (end - code_at == 255u && i + 1u < total)) {
            out[code_at] = (uint8_t)(end - code_at);
            code_at = end++;
        }
    }
    out[code_at] = (uint8_t)(end - code_at);
    out[end] = 0;
    return end + 1u;
}

/* Undo COBS in place, which is safe because the output never overtakes the input. */
static size_t unstuff(uint8_t *bytes, size_t length)
{
    size_t from = 0, to = 0;
    while (from < length) {
        const uint8_t code = bytes[from++];
        if (code - 1u > length - from) {
            return 0;
        }
        for (uint8_t i = 1; i < code; i++) {
            bytes[to++] = bytes[from++];
        }
        if (code != 255u && from < length) {
            bytes[to++] = 0;
        }
    }
    return to;
}

size_t hil_deframe(hil_deframer *deframer, uint8_t byte)
{
    size_t length = deframer->length;
    if (byte != 0) {
        if (length < sizeof deframer->bytes) {
            deframer->bytes[length] = byte;
        }
        /* One past the size marks a frame that is too long. */
        if (length <= sizeof deframer->bytes) {
            deframer->length++;
        }
        return 0;
    }
    deframer->length = 0;
    length = length > sizeof deframer->bytes ? 0 : unstuff(deframer->bytes, length);
    if (length <= HIL_CRC_BYTES || length > HIL_MAX_MESSAGE + HIL_CRC_BYTES) {
        return 0;
    }
    length -= HIL_CRC_BYTES;
    uint32_t crc = 0;
    for (size_t i = HIL_CRC_BYTES; i > 0; i--) {
        crc = crc << 8 | deframer->bytes[length + i - 1u];
    }
    return crc == hil_crc32(deframer->bytes, length) ? length : 0;
}
