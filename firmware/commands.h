/* The table's commands. */
#ifndef COMMANDS_H
#define COMMANDS_H

#include "wire.h"

/* Carry out one lower-case line, which it may alter, and add the answer to the reply. */
wire_error commands_run(char *line);

/* Add "error N text" to the reply. */
void commands_refuse(wire_error error);

#endif
