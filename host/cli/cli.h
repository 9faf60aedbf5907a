/* What the commands share: their arguments, their output and their exit statuses. */
#ifndef ES_CLI_CLI_H
#define ES_CLI_CLI_H

#include <stdio.h>

#include "core/set.h"
#include "rig/operator.h"

enum { EXIT_USAGE = 2, CLI_MOST_OPTIONS = 20 };

typedef struct {
    const char *name;  /* "output" is also -o */
    const char *value; /* its placeholder in the help; NULL for a switch */
    const char *help;
    bool required;
} cli_option;

typedef struct cli_call cli_call;

typedef struct cli_command {
    const char *name;
    const char *summary;
    const char *operands; /* as in the usage line */
    int fewest;
    int most;
    int (*run)(const cli_call *call);
    cli_option options[CLI_MOST_OPTIONS];
    const char *notes;
    /* In place of all but the name and summary: commands with a second word, ended by NULL. */
    const struct cli_command *const *kinds;
} cli_command;

struct cli_call {
    const cli_command *command;
    char **operands;
    int operand_count;
    const char *line; /* the whole command, quoted for a shell */
    json_t *values;   /* {"option": ["value", ...]} */
};

#define CLI_JSON_OPTION                                                                            \
    {                                                                                              \
        "json", NULL, "print JSON", false                                                          \
    }

/* Parse the arguments, which start with the command's name, and run it. */
int cli_run(const cli_command *command, int count, char **arguments);

/* An option's last value, "" for a switch that was given, or NULL. */
const char *cli_value(const cli_call *call, const char *name);
const char *cli_value_at(const cli_call *call, const char *name, size_t index);

/* What --rig names, or rig.ini. */
const char *cli_rig_path(const cli_call *call);

/* All of an option's values, up to `most`; gives their count. */
size_t cli_values(const cli_call *call, const char *name, const char **values, size_t most);

/* Read an option if it was given. These print the usage message and return false if it is bad. */
bool cli_number(const cli_call *call, const char *name, double lowest, double highest,
                double *value);
bool cli_count(const cli_call *call, const char *name, size_t lowest, size_t highest,
               size_t *value);
bool cli_choice(const cli_call *call, const char *name, const char *const *choices, size_t count,
                size_t *chosen);
bool cli_channels(const cli_call *call, int channels[2]);

/* Print the message and give the exit status. */
int cli_usage(const cli_call *call, const char *format, ...) ES_PRINTF(2, 3);
int cli_failure(const es_error *error);

/* Numbers separated by `separator`: how many there were, or 0 if one is not a number. */
size_t cli_numbers(const char *text, char separator, double *values, size_t most);

/* Read --band LOW:HIGH if it was given; prints the usage message and returns false if it is bad. */
bool cli_band(const cli_call *call, double *low_hz, double *high_hz);

/* Fail before any work if the output would replace an input, a file of a session or another output;
 * or that, or cannot be written. */
bool cli_check_inputs(const cli_call *call, const char *path, es_error *error);
bool cli_check_output(const cli_call *call, const char *path, es_error *error);

/* Write a SOFA file, and warn of what it lacks or if renderers will not load it. */
bool cli_write_sofa(const es_set *set, const char *path, es_error *error);

void cli_print_json(const json_t *value);

/* Print a user's text with its control characters made harmless. */
void cli_print_text(FILE *out, const char *text);

void cli_print_lines(FILE *out, const char *prefix, const json_t *lines);

/* The terminal as the operator. From this call on, Ctrl-C interrupts instead of killing. */
const es_callbacks *cli_terminal(void);
/* Only its notes, for work that Ctrl-C may simply end. */
extern const es_callbacks cli_notes;
/* Wait for Enter or the countdown; or for a line, which must begin with y to give true. `settled`
 * ends the wait with false, and may be NULL. */
bool cli_ask(const char *text, bool yes_or_no, double countdown_s, bool (*settled)(void *user),
             void *user);

#endif
