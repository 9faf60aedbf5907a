/* The job that processes a session for the operator's page, with a script as its program. */
#include <stdatomic.h>

#include "formats/outputs.h"
#include "tests/support/check.h"
#include "web/processing.h"

static bool is_set(void *flag)
{
    return *(atomic_bool *)flag;
}

static void await_state(es_processing *processing, const char *state)
{
    for (int tries = 0; tries < 6000; tries++, es_sleep_s(0.01)) {
        ES_OWNED(json_t) *job = es_processing_ask(processing, "s", false);
        if (!strcmp(es_json_string(job, "state"), state))
            return;
    }
    fail_msg("the job never was %s", state);
}

/* A needless SIGCONT cancels the stop that a debugger or a leak checker waits for. */
TEST(a_job_is_held_while_the_rig_works_and_gets_no_other_signal)
{
    write_text("job", "#!/bin/sh\ncd -P \"$2/..\"; trap 'echo woken >> log' CONT\n"
                      "while [ -e job ]; do echo >> beats; sleep 0.01; done; echo {}\n");
    succeeds("mkdir s; chmod +x job");
    ES_AUTO char *program = es_path_whole("job");
    atomic_bool quiet = true;
    es_processing *processing = es_processing_new(program, is_set, &quiet);
    await_state(processing, "working");
    succeeds(
        "timeout 60 sh -c 'until [ -e beats ]; do sleep 0.01; done'; sleep 0.2; ! test -e log");
    quiet = false;
    await_state(processing, "waiting");
    succeeds("sleep 0.2; rm beats; sleep 0.2; ! test -e beats");
    quiet = true;
    await_state(processing, "working");
    succeeds("rm job");
    await_state(processing, "done");
    assert_string_equal(succeeds("cat log").out, "woken\n");
    es_processing_free(processing);
}
