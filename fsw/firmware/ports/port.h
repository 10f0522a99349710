/* What the protocol asks of a board. A port defines these, and a main() that calls hil_poll. */
#ifndef HIL_PORT_H
#define HIL_PORT_H

#include <stddef.h>
#include <stdint.h>

/* The next byte received, or -1 at once if there is none. */
int port_read_byte(void);

/* Send all the bytes, in order. */
void port_write(const uint8_t *bytes, size_t length);

/* Milliseconds since any moment. It may wrap. */
uint32_t port_millis(void);

#endif
