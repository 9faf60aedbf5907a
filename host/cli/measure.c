/* earshot measure: turn the subject and record a session. */
#include <pthread.h>

#include "acquire/measure.h"
#include "cli/commands.h"
#include "cli/watched.h"
#include "formats/outputs.h"

enum { MOST_RETAKES = 1440 };

/* With -o, the session is processed while the table turns back from the last take. */
typedef struct {
    const cli_call *call;
    const es_operator *terminal;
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

static int measure(const cli_call *call, const es_measure_options *options)
{
    es_error error;
    const char *output = cli_value(call, "output");
    finisher last = {call, .terminal = cli_terminal()};
    es_operator person = *last.terminal;
    person.user = &last;
    person.progress = on_progress;
    if (output && !(es_check_outside_session(output, call->operands[0], &error) &&
                    cli_check_output(call, output, &error)))
        return cli_failure(&error);
    cli_watched watched = cli_watch(
        options->rig, (es_run_setup){"measuring", call->operands[0], true, .terminal = &person});
    last.run = watched.run;
    bool measured = cli_unwatch(
        &watched,
        es_measure_at(call->operands[0], options, watched.person, watched.console, &error), &error);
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
    double retakes[MOST_RETAKES];
    es_measure_options options = {cli_rig_path(call), cli_value(call, "subject"), retakes, 0,
                                  cli_value(call, "accept")};
    if (cli_value(call, "fill") && !cli_value(call, "output"))
        return cli_usage(call, "--fill needs -o OUT.sofa");
    const char *list = NULL;
    for (size_t i = 0; (list = cli_value_at(call, "retake", i)); i++) {
        size_t count = cli_numbers(list, ',', retakes + options.retake_count,
                                   MOST_RETAKES - options.retake_count);
        if (!count)
            return cli_usage(call, "--retake %s: give azimuths in degrees, separated by commas",
                             list);
        options.retake_count += count;
    }
    return measure(call, &options);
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
