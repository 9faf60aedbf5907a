/* earshot listen: blind listening tests. */
#include "cli/commands.h"
#include "cli/serving.h"
#include "formats/file.h"
#include "web/listener_sites.h"

static int print_results(const cli_call *call, const es_listening *listening)
{
    es_error error;
    size_t size = 0;
    ES_OWNED(json_t) *results = es_listening_results(listening);
    ES_AUTO char *path = es_listener_store_path(&listening->store, "summary.csv");
    ES_AUTO char *table = es_file_read(path, (size_t)1 << 20, &size, &error);
    if (!table)
        return cli_failure(&error);
    if (cli_value(call, "json"))
        cli_print_json(results);
    else
        cli_print_text(stdout, table);
    fprintf(stderr, "%g of %g trials are answered. The plots are in %s/results.html.\n",
            es_json_number(results, "answered"), es_json_number(results, "trials"),
            call->operands[0]);
    return EXIT_SUCCESS;
}

static int run(const cli_call *call)
{
    es_listening_options options = {(const char *const *)call->operands + 1,
                                    (size_t)call->operand_count - 1, .seed = 1,
                                    .headphones = cli_value(call, "headphones")};
    size_t test = ES_TEST_HORIZONTAL;
    if (!cli_choice(call, "test", es_test_names, ES_TESTS, &test) ||
        !cli_count(call, "repeats", 1, 100, &options.repeats) ||
        !cli_count(call, "seed", 0, 999999, &options.seed))
        return EXIT_USAGE;
    options.test = (es_test)test;
    es_error error;
    ES_OWNED(es_listening) *listening = es_listening_open(call->operands[0], &options, &error);
    if (!listening || !es_listening_publish(listening, &error))
        return cli_failure(&error);
    es_listener listener = {.listening = listening, .lock = PTHREAD_MUTEX_INITIALIZER};
    int status = cli_value(call, "results") ? EXIT_SUCCESS
                                            : cli_serve_site(call, es_listener_site(&listener));
    return status == EXIT_SUCCESS ? print_results(call, listening) : status;
}

const cli_command cli_listen = {
    "listen",
    "run a blind listening test on any sets, in a page",
    "DIR [SET.sofa]...",
    1,
    1 + ES_MOST_TEST_SETS,
    run,
    .options = {{"test", "NAME", "horizontal, median or delay (horizontal)", false},
                {"repeats", "N", "of each set at each angle (4, 10 or 8, as published)", false},
                {"seed", "N", "of the order (1)", false},
                {"headphones", "FILE",
                 "listen through an equaliser from 'earshot calibrate headphones'", false},
                {"results", NULL, "only print the results so far", false},
                CLI_SERVE_OPTIONS,
                CLI_JSON_OPTION},
    .notes = "Every answer is saved at once; run it again to go on. 'delay' pairs each set with "
             "the first."};
