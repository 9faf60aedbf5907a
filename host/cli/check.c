/* earshot check: try a rig from end to end, with the chair empty. */
#include "cli/commands.h"
#include "cli/watched.h"
#include "diagnose/diagnose.h"

enum { WIDTH = 100, INDENT = 22 };

/* From the column INDENT on, which the first line is already at. */
static void print_wrapped(FILE *out, const char *text)
{
    ES_AUTO char *words = es_format("%s", text);
    size_t column = INDENT;
    for (char *rest = words; rest;) {
        const char *word = strsep(&rest, " \n");
        if (column > INDENT && column + 1 + strlen(word) > WIDTH)
            column = (size_t)fprintf(out, "\n%*s", INDENT, "") - 1;
        column += (column > INDENT && *word ? (size_t)fprintf(out, " ") : 0) + strlen(word);
        cli_print_text(out, word);
    }
    fputc('\n', out);
}

static size_t count_of(const json_t *checks, const char *result)
{
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(checks); i++)
        count += !strcmp(es_json_string(json_array_get(checks, i), "result"), result);
    return count;
}

static void print_checks(const json_t *diagnosis)
{
    const json_t *checks = json_object_get(diagnosis, "checks");
    putchar('\n');
    for (size_t i = 0; i < json_array_size(checks); i++) {
        const json_t *one = json_array_get(checks, i);
        const char *result = es_json_string(one, "result");
        printf("%-8s %-*s", strcmp(result, "fail") == 0 ? "FAIL" : result, INDENT - 9,
               es_json_string(one, "check"));
        print_wrapped(stdout, es_json_string(one, "found"));
        if (!*es_json_string(one, "remedy"))
            continue;
        printf("%*s", INDENT, "-> ");
        print_wrapped(stdout, es_json_string(one, "remedy"));
    }
    printf("\n%s: %zu passed, %zu failed, %zu skipped.\n",
           json_is_true(json_object_get(diagnosis, "passed")) ? "PASS" : "FAIL",
           count_of(checks, "pass"), count_of(checks, "fail"), count_of(checks, "skipped"));
    fflush(stdout);
}

static bool offer_changes(const cli_call *call, json_t *diagnosis, es_error *error)
{
    const json_t *changes = json_object_get(diagnosis, "changes");
    const char *rig = cli_rig_path(call);
    json_object_set_new(diagnosis, "written", json_false());
    if (!json_array_size(changes))
        return true;
    fprintf(stderr, "\nFor %s:\n", rig);
    for (size_t i = 0; i < json_array_size(changes); i++) {
        const json_t *one = json_array_get(changes, i);
        fprintf(stderr, "  [%s] %s = %s\n", es_json_string(one, "section"),
                es_json_string(one, "key"), es_json_string(one, "value"));
    }
    if (!cli_value(call, "write") &&
        !cli_ask("Write that into it? The old lines stay as comments.", true, 0, NULL, NULL)) {
        fprintf(stderr, "%s is as it was.\n", rig);
        return true;
    }
    if (!es_diagnosis_write(diagnosis, rig, error))
        return false;
    fprintf(stderr, "Wrote %s. Run 'earshot check' again to see it pass.\n", rig);
    return json_object_set_new(diagnosis, "written", json_true()) == 0;
}

static int run(const cli_call *call)
{
    es_error error;
    cli_watched watched = cli_watch(cli_rig_path(call), (es_run_setup){"checking", .pauses = true});
    ES_OWNED(json_t) *diagnosis =
        es_diagnose(cli_rig_path(call), watched.person, watched.console, &error);
    bool passed = json_is_true(json_object_get(diagnosis, "passed"));
    const char *broken = es_json_string(diagnosis, "error");
    if (diagnosis)
        es_error_set(&error, "%s",
                     *broken ? broken : "The rig did not pass its check; the terminal says why.");
    cli_unwatch(&watched, passed, &error);
    if (!diagnosis)
        return cli_failure(&error);
    if (!cli_value(call, "json"))
        print_checks(diagnosis);
    if (*broken)
        cli_failure(&error);
    bool offered = offer_changes(call, diagnosis, &error);
    if (cli_value(call, "json"))
        cli_print_json(diagnosis);
    return !offered ? cli_failure(&error) : passed ? EXIT_SUCCESS : EXIT_FAILURE;
}

const cli_command cli_check = {
    "check",
    "try a rig from end to end, with the chair empty",
    "",
    0,
    0,
    run,
    .options = {{"rig", "FILE", "the rig's settings (rig.ini)", false},
                {"write", NULL, "put what was found into that file without asking", false},
                CLI_JSON_OPTION},
    .notes = "It takes about five minutes, and needs a way to fix the microphones to the chair. "
             "The exit\n"
             "status is 1 if anything fails. Send what --json prints with a bug report."};
