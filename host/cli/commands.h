/* Every command, each in a file of its own. */
#ifndef ES_CLI_COMMANDS_H
#define ES_CLI_COMMANDS_H

#include "cli/cli.h"

extern const cli_command cli_demo;
extern const cli_command cli_init;
extern const cli_command cli_measure;
extern const cli_command cli_process;
extern const cli_command cli_devices;
extern const cli_command cli_check;
extern const cli_command cli_table;
extern const cli_command cli_calibrate;
extern const cli_command cli_import;
extern const cli_command cli_estimate;
extern const cli_command cli_train;
extern const cli_command cli_compare;
extern const cli_command cli_report;
extern const cli_command cli_info;
extern const cli_command cli_export;
extern const cli_command cli_publish;
extern const cli_command cli_render;
extern const cli_command cli_fill;
extern const cli_command cli_predict;
extern const cli_command cli_factor;
extern const cli_command cli_serve;
extern const cli_command cli_tune;
extern const cli_command cli_listen;

/* What `process` does, which `measure -o` does too. */
int cli_process_session(const cli_call *call);

#endif
