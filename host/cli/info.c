/* earshot info: describe a SOFA file, a session, a model or a calibration. */
#include <sys/stat.h>

#include "cli/calibration_text.h"
#include "cli/commands.h"
#include "cli/description.h"
#include "formats/file.h"
#include "formats/sofa.h"
#include "hrtf/inspect.h"
#include "model/model.h"
#include "process/grade.h"
#include "session/damage.h"

static void print_field(const char *name, const char *text)
{
    if (!*text)
        return;
    printf("%-11s ", name);
    cli_print_text(stdout, text);
    putchar('\n');
}

static int describe_session(const cli_call *call, const char *path)
{
    es_error error;
    ES_OWNED(es_session) *session = es_session_open(path, &error);
    if (!session)
        return cli_failure(&error);
    es_session_verify(session);
    ES_OWNED(json_t) *all = es_session_describe(session);
    json_t *suspects = es_session_damage_suspects(session);
    json_object_update_new(
        all, json_pack("{ss sn so}", "kind", "session", "verdict", "suspects", suspects));
    if (cli_value(call, "json")) {
        cli_print_json(all);
        return EXIT_SUCCESS;
    }
    print_field("session", es_json_string(all, "origin"));
    print_field("subject", es_json_string(all, "subject"));
    print_field("created", es_json_string(all, "created"));
    if (session->sweep->frames > 1)
        printf("sweep       %g s at %g Hz\n", es_json_number(all, "sweep_s"),
               session->sweep->rate_hz);
    else
        printf("responses   at %g Hz\n", session->sweep->rate_hz);
    for (size_t i = 0; i < json_array_size(suspects); i++)
        print_field("warning", es_json_string(json_array_get(suspects, i), "message"));
    puts("\ntake  kind       azimuth  elevation  SNR dB  verdict");
    for (const es_take *take = session->takes; take < session->takes + session->take_count;
         take++) {
        /* Where a free chair faced is known only once the session is processed. */
        ES_AUTO char *azimuth = take->kind == ES_TAKE_TURN && !take->track.has_table
                                    ? es_format("-")
                                    : es_format("%g", take->azimuth_deg);
        printf("%4d  %-9s  %7s  %8g%c  %6.0f  %s%s\n", take->number, es_take_kind_names[take->kind],
               azimuth, take->sources[0].elevation_deg, take->source_count > 1 ? '+' : ' ',
               take->readings.snr_db, take->damage ? take->damage : es_verdict_names[take->verdict],
               es_session_trusts(session, take) ? "" : " (not used)");
    }
    return EXIT_SUCCESS;
}

static int describe_set(const cli_call *call, const char *path)
{
    es_error error;
    size_t damaged = 0;
    ES_OWNED(es_set) *set = es_sofa_read_damaged(path, &damaged, &error);
    if (!set)
        return cli_failure(&error);
    es_set_check(set, NULL);
    ES_OWNED(json_t) *all = es_inspect(set);
    json_t *warnings = json_object_get(all, "warnings");
    if (damaged)
        es_json_say(warnings,
                    "%zu response(s) hold non-finite values (NaN or infinity), and count as silent "
                    "here. Other commands refuse the file.",
                    damaged);
    if (cli_value(call, "json")) {
        cli_print_json(all);
        return EXIT_SUCCESS;
    }
    print_field("convention", es_set_attribute(set, "SOFAConventions"));
    print_field("listener", es_set_attribute(set, "ListenerShortName"));
    print_field("database", es_set_attribute(set, "DatabaseName"));
    print_field("licence", es_set_attribute(set, "License"));
    printf("directions  %zu, at elevations from %g to %g degrees\n", set->count,
           es_json_number(all, "lowest_elevation_deg"),
           es_json_number(all, "highest_elevation_deg"));
    if (es_json_number(all, "predicted") > 0)
        printf("predicted   %g of them were not measured\n", es_json_number(all, "predicted"));
    if (es_json_number(all, "repeated") > 0)
        printf("repeated    %g of them; commands that need one response use the first\n",
               es_json_number(all, "repeated"));
    printf("responses   %zu samples at %g Hz (%.1f ms)\n", set->length, set->rate_hz,
           1e3 * (double)set->length / set->rate_hz);
    cli_print_verdict(set, 11);
    for (size_t i = 0; i < json_array_size(warnings); i++)
        print_field("warning", json_string_value(json_array_get(warnings, i)));
    return EXIT_SUCCESS;
}

static int describe_calibration(const cli_call *call, const char *path)
{
    es_error error;
    ES_OWNED(json_t) *calibration = es_calibration_read(path, ES_CALIBRATION_KINDS, &error);
    if (calibration)
        cli_print_calibration(call, calibration);
    return calibration ? EXIT_SUCCESS : cli_failure(&error);
}

static int describe_population(const cli_call *call, const char *path)
{
    es_error error;
    ES_OWNED(es_population) *population = es_population_read(path, &error);
    if (population)
        cli_describe_population(call, population);
    return population ? EXIT_SUCCESS : cli_failure(&error);
}

static int run(const cli_call *call)
{
    const char *path = call->operands[0];
    struct stat status = {0};
    bool shipped = stat(path, &status) != 0 && !strcmp(path, "shipped");
    if (S_ISDIR(status.st_mode))
        return describe_session(call, path);
    if (status.st_mode ? es_file_starts_with(path, "earshot people")
                       : !strcmp(path, "shipped-population"))
        return describe_population(call, status.st_mode ? path : NULL);
    if (es_file_starts_with(path, "{"))
        return describe_calibration(call, path);
    if (!shipped && !es_file_starts_with(path, "earshot"))
        return describe_set(call, path);
    es_error error;
    ES_OWNED(es_model) *model = es_model_read(shipped ? NULL : path, &error);
    return model ? cli_describe_model(call, model) : cli_failure(&error);
}

const cli_command cli_info = {
    "info",
    "describe a SOFA file, a session, a model or a calibration",
    "FILE|SESSION|MODEL",
    1,
    1,
    run,
    .options = {{"detail", NULL, "all the scores of a calibration against a dummy head", false},
                CLI_JSON_OPTION},
    .notes = "'shipped' and 'shipped-population' name the models that earshot comes with."};
