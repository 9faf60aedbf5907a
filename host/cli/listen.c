/* earshot listen: blind listening tests. */
#include <limits.h>

#include "cli/commands.h"
#include "cli/serving.h"
#include "formats/file.h"
#include "listening/trials.h"
#include "publish/key.h"
#include "report/listening.h"
#include "web/listener_sites.h"

/* `folder` is where the page with the plots is, or NULL. */
static int print_results(const cli_call *call, const es_pool *pool, const char *folder)
{
    ES_OWNED(json_t) *results = es_pool_results(pool);
    ES_AUTO char *table = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&table, &size);
    es_print_summary(results, out);
    fclose(out);
    if (cli_value(call, "json"))
        cli_print_json(results);
    else
        cli_print_text(stdout, table);
    fflush(stdout);
    fprintf(stderr, "%g of %g trials are answered. ", es_json_number(results, "answered"),
            es_json_number(results, "trials"));
    fprintf(stderr,
            folder ? "The plots are in %s/results.html.\n"
                   : "-o DIR writes the plots and every answer.\n",
            folder);
    return EXIT_SUCCESS;
}

static bool write_pooled(const cli_call *call, const es_pool *pool, const char *folder,
                         es_error *error)
{
    ES_AUTO char *record = es_format("%s/listening.json", folder);
    if (es_file_exists(record))
        return ES_FAIL(error, "%s holds a listener's own test; name another folder for the results",
                       folder);
    return cli_check_inputs(call, folder, error) && es_folder_make(folder, error) &&
           es_report_listening(pool, folder, error);
}

static bool give_codes(const char *study_path, es_pool *pool, json_t *notes, es_error *error)
{
    ES_OWNED(es_study) *study = es_study_read(study_path, error);
    ES_OWNED(json_t) *key = study ? es_key_read(study, error) : NULL;
    ES_OWNED(json_t) *codes = json_array();
    for (size_t i = 0; key && i < pool->count; i++) {
        ES_AUTO char *code = es_key_code_of(key, study, pool->tests[i]->listener, error);
        if (!code)
            return ES_FAIL_AT(error, "%s", pool->tests[i]->store.folder);
        json_array_append_new(codes, es_json_text(code));
    }
    if (key)
        es_pool_give_codes(pool, codes, notes);
    return key != NULL;
}

static int pool_results(const cli_call *call)
{
    const char *output = cli_value(call, "output");
    const char *study = cli_value(call, "study");
    size_t usable = 1 + (output != NULL) + (study != NULL) + (cli_value(call, "json") != NULL);
    if (!cli_value(call, "results") || json_object_size(call->values) > usable)
        return cli_usage(
            call, "to pool folders give --results, and no other option but -o, --study and --json");
    es_error error;
    ES_OWNED(json_t) *notes = json_array();
    ES_OWNED(es_pool) *pool = es_pool_open((const char *const *)call->operands,
                                           (size_t)call->operand_count, notes, &error);
    if (!pool || (study && !give_codes(study, pool, notes, &error)) ||
        (output && !write_pooled(call, pool, output, &error)))
        return cli_failure(&error);
    cli_print_lines(stderr, "warning: ", notes);
    return print_results(call, pool, output);
}

static int serve_test(const cli_call *call, es_listening *listening)
{
    const json_t *record = listening->store.record;
    ES_AUTO char *news = es_format(
        "%s the %s test of '%s', with seed %g: %zu of %zu trials are answered.%s\n",
        listening->store.resumed ? "Resuming" : "Beginning", es_test_names[listening->test],
        listening->listener, es_json_number(record, "seed"), es_answer_count(listening),
        json_array_size(json_object_get(record, "trials")),
        listening->store.resumed ? " For another listener, name a new folder." : "");
    cli_print_text(stderr, news);
    es_listener listener = {.listening = listening, .lock = PTHREAD_MUTEX_INITIALIZER};
    return cli_serve_site(call, es_listener_site(&listener), listening->store.folder);
}

static int run(const cli_call *call)
{
    const char *folder = call->operands[0];
    if (cli_value(call, "output") || cli_value(call, "study") ||
        (call->operand_count > 1 && es_is_folder(call->operands[1])))
        return pool_results(call);
    const char *labels[ES_MOST_TEST_SETS + 1];
    size_t choice = ES_TEST_HORIZONTAL;
    size_t seed = 0;
    es_listening_options options = {(const char *const *)call->operands + 1,
                                    (size_t)call->operand_count - 1,
                                    labels,
                                    cli_values(call, "label", labels, ES_COUNT(labels)),
                                    .seed = cli_value(call, "seed") ? &seed : NULL,
                                    .headphones = cli_value(call, "headphones"),
                                    .listener = cli_value(call, "listener"),
                                    .read_only =
                                        cli_value(call, "results") && es_folder_is_locked(folder)};
    if (options.set_count > ES_MOST_TEST_SETS)
        return cli_usage(call, "a test has at most %d sets", ES_MOST_TEST_SETS);
    if (!cli_choice(call, "test", es_test_names, ES_TESTS, &choice) ||
        !cli_count(call, "repeats", 1, 100, &options.repeats) ||
        !cli_count(call, "seed", 0, ES_MOST_SEED, &seed))
        return EXIT_USAGE;
    es_test test = (es_test)choice;
    options.test = cli_value(call, "test") ? &test : NULL;
    es_error error;
    ES_OWNED(es_listening) *listening = es_listening_open(folder, &options, &error);
    es_pool pool = {&listening, 1};
    if (!listening || (!options.read_only && !es_report_listening(&pool, folder, &error)))
        return cli_failure(&error);
    cli_print_lines(stderr, "warning: ", listening->warnings);
    int status = cli_value(call, "results") ? EXIT_SUCCESS : serve_test(call, listening);
    if (status == EXIT_SUCCESS && !options.read_only &&
        !es_listening_close_answers(listening, &error))
        return cli_failure(&error);
    return status == EXIT_SUCCESS ? print_results(call, &pool, folder) : status;
}

const cli_command cli_listen = {
    "listen",
    "run a blind listening test on any sets, in a page",
    "DIR [SET.sofa]...",
    1,
    INT_MAX,
    run,
    .options = {{"listener", "NAME", "who takes it (the folder's name)", false},
                {"label", "TEXT", "of each set in turn, for the results (its file's name)", false},
                {"test", "NAME", "horizontal, median or delay (horizontal)", false},
                {"repeats", "N", "of each set at each angle (4, 10 or 8, as published)", false},
                {"seed", "N", "of the order (a new one for each listener)", false},
                {"headphones", "FILE",
                 "listen through an equaliser from 'earshot calibrate headphones'", false},
                {"results", NULL, "only print the results so far; of several DIRs, pooled by label",
                 false},
                {"output", "DIR", "with --results, where to write those tables and plots", false},
                {"study", "study.ini", "with --results, use that study's codes, and give no dates",
                 false},
                CLI_SERVE_OPTIONS,
                CLI_JSON_OPTION},
    .notes = "Every answer is saved at once; run it again to go on. 'delay' pairs each set with "
             "the first."};
