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
    if (!tuning)
        return cli_failure(&error);
    ES_AUTO char *resuming =
        es_format("Resuming the tuning of %s UTC. For another listener, name a new folder.\n",
                  es_json_string(tuning->store.record, "created"));
    cli_print_text(stderr, tuning->store.resumed ? resuming : "");
    cli_print_lines(stderr, "warning: ", tuning->warnings);
    es_listener listener = {.tuning = tuning, .lock = PTHREAD_MUTEX_INITIALIZER};
    int status = cli_serve_site(call, es_listener_site(&listener), call->operands[0]);
    if (status == EXIT_SUCCESS)
        fprintf(stderr, "The result is %s/%s.\n", call->operands[0],
                tuning->own ? ES_OWN_TUNED_FILE : ES_TUNED_FILE);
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
    .notes = "Every change is saved to DIR/tuned.sofa, and with --from into the whole set "
             "as\nDIR/own-tuned.sofa. Run it again to go on."};
