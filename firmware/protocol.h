/* Lines from the serial port: typed by a person, or framed by a host as "@N command*CRC". */
#ifndef PROTOCOL_H
#define PROTOCOL_H

/* Announce the table after a reset. */
void protocol_greet(void);

/* Read what has arrived, and answer a line if that completes one. */
void protocol_poll(void);

#endif
