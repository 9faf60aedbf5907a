/* earshot publish: from sessions and sets to a database. */
#include <limits.h>

#include "cli/commands.h"
#include "publish/database.h"
#include "publish/publish.h"

static void print_outliers(const json_t *subjects)
{
    for (size_t i = 0; i < json_array_size(subjects); i++) {
        const json_t *one = json_array_get(subjects, i);
        ES_AUTO char *start = es_format("outlier %s: ", es_json_string(one, "name"));
        cli_print_lines(stdout, start, json_object_get(one, "outlier"));
    }
}

static int run(const cli_call *call)
{
    es_error error;
    const char *folder = cli_value(call, "output");
    ES_OWNED(json_t) *result = es_publish(
        (const char *const *)call->operands, (size_t)call->operand_count, cli_value(call, "study"),
        folder, cli_value(call, "remove"), cli_terminal(), &error);
    if (!result)
        return cli_failure(&error);
    const json_t *failed = json_object_get(result, "failed");
    cli_print_lines(stderr, "warning: ", json_object_get(result, "warnings"));
    for (size_t i = 0; i < json_array_size(failed); i++) {
        const char *input = es_json_string(json_array_get(failed, i), "input");
        const char *cause = es_json_string(json_array_get(failed, i), "error");
        es_error_set(&error, "%s", cause);
        if (strncmp(cause, input, strlen(input)) != 0)
            es_error_prefix(&error, "%s", input);
        cli_failure(&error);
    }
    if (cli_value(call, "json")) {
        cli_print_json(result);
    } else {
        printf("%zu subject(s): %g file(s) written, %g unchanged; %zu failure(s), %zu outlier(s)\n",
               json_array_size(json_object_get(result, "subjects")),
               es_json_number(result, "written"), es_json_number(result, "unchanged"),
               json_array_size(failed), json_array_size(json_object_get(result, "outliers")));
        print_outliers(json_object_get(result, "subjects"));
    }
    fflush(stdout);
    ES_AUTO char *names = es_json_join(json_object_get(result, "left_out"), ", ");
    ES_AUTO char *left_out = es_format("Left out of the coded files: %s. What they are to say goes "
                                       "under [attributes] in the study.\n",
                                       names);
    cli_print_text(stderr, *names ? left_out : "");
    fprintf(stderr, "The overview is %s/" ES_OVERVIEW_FILE ".\n", folder);
    if (*es_json_string(result, "key"))
        fprintf(stderr, "%s is the key to the codes: keep it, and keep it private.\n",
                es_json_string(result, "key"));
    return json_array_size(failed) ? EXIT_FAILURE : EXIT_SUCCESS;
}

const cli_command cli_publish = {
    "publish",
    "make a database of many subjects, with an overview",
    "SESSION|FILE.sofa|HEADPHONES.json...",
    1,
    INT_MAX,
    run,
    .options = {{"study", "study.ini", "the attributes, the variants and any codes", true},
                {"output", "DIR", "a new folder, or the database of an earlier run", true},
                {"remove", NULL, "remove the files of other subjects and variants", false},
                CLI_JSON_OPTION},
    .notes = "Only what changed is redone. The exit status is 1 if any subject failed."};
