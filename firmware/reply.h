/* Build one reply line and send it. */
#ifndef REPLY_H
#define REPLY_H

#include <stdbool.h>
#include <stdint.h>

void reply_begin(void);
void reply_text(const char *text);

/* A whole number, or thousandths written with three decimals. */
void reply_number(int32_t value, bool thousandths);

/* Send the line, with a checksum if it is `framed`. It stays, so that it can be sent again. */
void reply_send(bool framed);

#endif
