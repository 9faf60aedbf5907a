/* Print a calibration of any kind. */
#ifndef CLI_CALIBRATION_TEXT_H
#define CLI_CALIBRATION_TEXT_H

#include "cli/cli.h"

/* The figures on stdout, as JSON if asked, and the warnings on stderr. */
void cli_print_calibration(const cli_call *call, const json_t *calibration);

#endif
