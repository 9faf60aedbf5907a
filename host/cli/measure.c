/* earshot measure: turn the subject and record a session. */
#include <pthread.h>

#include "acquire/settings.h"
#include "cli/commands.h"
#include "cli/watched.h"
#include "formats/outputs.h"

enum { MOST_RETAKES = 1440 };

/* With -o, the session is processed while the table turns back from the last take. */
typedef struct {
    const cli_call *call;
    const es_callbacks *terminal;
    es_watched_run *run;
    pthread_t thread;
    bool started;
    int status;
} finisher;

static void *process(void *user)
{
    finisher *last = user;
    last->status = cli_process_session(last->call);
    return NULL;
}

static void on_progress(void *user, const es_progress *now)
{
    finisher *last = user;
    last->terminal->progress(NULL, now);
    if (now->done == now->total && cli_value(last->call, "output") &&
        es_watched_run_close_retakes(last->run))
        last->started = pthread_create(&last->thread, NULL, process, last) == 0;
}

static int measure(const cli_call *call, es_measure_settings *options)
{
    es_error error;
    const char *output = cli_value(call, "output");
    finisher last = {call, .terminal = cli_terminal()};
    es_callbacks person = *last.terminal;
    person.user = &last;
    person.progress = on_progress;
    if (output && !(es_check_outside_session(output, call->operands[0], &error) &&
                    cli_check_output(call, output, &error)))
        return cli_failure(&error);
    cli_watched watched = cli_watch(
        options->rig, (es_run_setup){"measuring", call->operands[0], true, .terminal = &person});
    last.run = watched.run;
    options->console = watched.console;
    bool measured = cli_unwatch(
        &watched, es_measure_with(call->operands[0], options, watched.person, &error), &error);
    if (last.started)
        pthread_join(last.thread, NULL);
    if (!measured)
        return cli_failure(&error);
    if (!output)
        fprintf(stderr, "Measured %s; 'earshot process' turns it into a SOFA file.\n",
                call->operands[0]);
    return output && !last.started ? cli_process_session(call) : last.status;
}

static int run(const cli_call *call)
{
    ES_OWNED(es_measure_settings) *settings = es_measure_settings_new(cli_rig_path(call));
    es_measure_set_subject(settings, cli_value(call, "subject"));
    es_measure_set_accept(settings, cli_value(call, "accept"));
    if (cli_value(call, "fill") && !cli_value(call, "output"))
        return cli_usage(call, "--fill needs -o OUT.sofa");
    const char *list = NULL;
    for (size_t i = 0; (list = cli_value_at(call, "retake", i)); i++) {
        double retakes_deg[MOST_RETAKES];
        size_t count = cli_numbers(list, ',', retakes_deg, MOST_RETAKES);
        if (!count)
            return cli_usage(call, "--retake %s: give azimuths in degrees, separated by commas",
                             list);
        for (size_t j = 0; j < count; j++)
            es_measure_add_retake(settings, retakes_deg[j]);
    }
    return measure(call, settings);
}

const cli_command cli_measure = {
    "measure",
    "turn the subject and record a session; run it again to resume",
    "SESSION",
    1,
    1,
    run,
    .options = {{"rig", "FILE", "the rig's settings (rig.ini)", false},
                {"subject", "NAME", "a name for the SOFA file and the report", false},
                {"output", "OUT.sofa", "also process it, as soon as the last take is in", false},
                {"fill", NULL, "with -o, complete the result to a full sphere", false},
                {"retake", "AZIMUTH,...", "measure these again; the old takes stay", false},
                {"accept", "CHECK,...", "keep takes that fail these checks, with a warning",
                 false}},
    .notes = "The checks are dropout, clipped, noise, weak, dead-mic, slipped-mic, head-moved, "
             "not-turned,\nmirrored and untracked. Ctrl-C silences the loudspeaker and stops the "
             "table."};
