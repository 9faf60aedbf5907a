/* earshot tune: shape the median plane by ear. */
#include "cli/commands.h"
#include "cli/serving.h"
#include "web/listener_sites.h"

static int run(const cli_call *call)
{
    es_error error;
    es_tuning_options options = {cli_value(call, "from"), cli_value(call, "model"),
                                 cli_value(call, "headphones")};
    ES_OWNED(es_tuning) *tuning = es_tuning_open(call->operands[0], &options, &error);
    es_listener listener = {.tuning = tuning, .lock = PTHREAD_MUTEX_INITIALIZER};
    int status = tuning ? cli_serve_site(call, es_listener_site(&listener)) : cli_failure(&error);
    if (status == EXIT_SUCCESS)
        fprintf(stderr, "The result is %s/tuned.sofa.\n", call->operands[0]);
    return status;
}

const cli_command cli_tune = {
    "tune",
    "shape the median plane by ear, in a page",
    "DIR",
    1,
    1,
    run,
    .options = {{"from", "OWN.sofa", "start from this set (the mean of CIPIC's people)", false},
                {"headphones", "FILE",
                 "listen through an equaliser from 'earshot calibrate headphones'", false},
                {"model", "MODEL", "one made by 'earshot train --median' (the shipped one)", false},
                CLI_SERVE_OPTIONS},
    .notes = "Every change is saved to DIR/tuned.sofa. Run it again to go on."};
