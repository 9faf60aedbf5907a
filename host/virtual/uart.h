/* What a UART makes of bytes that are sent at another rate than its own. */
#ifndef ES_VIRTUAL_UART_H
#define ES_VIRTUAL_UART_H

#include "core/base.h"

/* Of `count` bytes sent back to back in 8N1, for a receiver whose bits are `stretch` times as long,
 * which must be 1 or more. Works in place, and gives how many it reads. */
size_t es_uart_misread(char *bytes, size_t count, double stretch);

#endif
