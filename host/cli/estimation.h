/* What the commands that estimate share: their options, and how they print a result. */
#ifndef ES_CLI_ESTIMATION_H
#define ES_CLI_ESTIMATION_H

#include "cli/cli.h"
#include "estimate/result.h"

#define CLI_ESTIMATE_OPTIONS                                                                       \
    {"method", "auto|spca|cut", "how to remove the room (auto)", false},                           \
        {"keep", "K", "trust K samples from each onset, or a time such as 0.8ms", false},          \
    {                                                                                              \
        "model", "MODEL", "one made by 'earshot train' (the shipped one)", false                   \
    }

/* Read those options. The model, if one is named, is the caller's to free. Gives an exit status. */
int cli_estimate_options(const cli_call *call, es_estimate_settings *options, es_model **model);

/* The summary on stdout, as JSON if asked, and the warnings on stderr. */
void cli_print_result(const cli_call *call, const es_result *result);

#endif
