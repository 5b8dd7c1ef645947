/* Answers the host's requests. docs/protocol.md is the specification. */
#ifndef SERVER_H
#define SERVER_H

#include <stdint.h>

/* Take one byte from the serial port. */
void server_accept(uint8_t byte);

#endif
