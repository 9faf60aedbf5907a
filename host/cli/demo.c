/* earshot demo: the whole job on the virtual rig, which runs `earshot measure` as a user would. */
#include <errno.h>
#include <limits.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/commands.h"
#include "cli/description.h"
#include "cli/estimation.h"
#include "core/embed.h"
#include "core/kemar.h"
#include "earshot/export.h"
#include "earshot/session.h"
#include "formats/file.h"
#include "report/report.h"
#include "session/store.h"

ES_EMBED(demo_rig, "config/demo.ini");

static const char subject[] = "KEMAR on the virtual rig";

/* An earlier demo's session is replaced, and nobody else's. */
static bool clear_session(const char *path, es_error *error)
{
    if (!es_file_exists(path))
        return true;
    ES_OWNED(es_session) *old = es_session_open(path, error);
    if (!old || strcmp(es_json_string(old->about, "subject"), subject) != 0)
        return ES_FAIL(error, "%s: this is not from an earlier demo; choose another folder", path);
    es_folder_remove(path);
    return true;
}

static bool measure(const char *room, const char *rig, const char *session, const char *truth,
                    es_error *error)
{
    ES_AUTO char *rig_program = es_path_beside_program("earshot-rig");
    char self[PATH_MAX] = "";
    if (!es_file_write(rig, demo_rig, strlen(demo_rig), error))
        return false;
    const char *words[] = {rig_program, "--room", room, "--head",  "kemar", "--truth",
                           truth,       "--",     self, "measure", "--rig", rig,
                           "--subject", subject,  "--", session,   NULL};
    pid_t child = 0;
    int status = 0;
    int cause = realpath("/proc/self/exe", self)
                    ? posix_spawn(&child, rig_program, NULL, NULL, (char *const *)words, environ)
                    : errno;
    if (cause)
        return ES_FAIL(error, "cannot run %s: %s; 'make' builds it", rig_program, strerror(cause));
    return (waitpid(child, &status, 0) == child && status == 0) ||
           ES_FAIL(error, "the virtual measurement did not finish");
}

static bool print_scores(const cli_call *call, const es_result *result, const es_set *measured,
                         const char *session, const char *truth_path, es_error *error)
{
    const es_compare_settings aligned = {.align = true}; /* the loudspeaker was put back by hand */
    es_comparison ours;
    es_comparison plain;
    ES_OWNED(es_set) *truth = es_sofa_read(truth_path, error);
    ES_OWNED(es_result) *cut =
        truth ? es_process_with(session, &(es_estimate_settings){.method = ES_METHOD_CUT}, error)
              : NULL;
    if (!cut || !es_compare_with(measured, truth, &aligned, &ours, error) ||
        !es_compare_with(cut->set, truth, &aligned, &plain, error))
        return false;
    ES_OWNED(json_t) *all = es_comparison_json(&ours);
    json_object_set_new(all, "cut", es_comparison_json(&plain));
    if (cli_value(call, "json")) {
        cli_print_json(all);
        return true;
    }
    cli_print_result(call, result);
    printf("\nError against the true head as it stood, at the measured ");
    cli_print_comparison(&ours);
    printf("Plain cutting gives SDR %.1f dB and SD %.2f dB.\n", plain.all.sdr_db, plain.all.sd_db);
    return true;
}

static int run(const cli_call *call)
{
    const char *folder = cli_value(call, "output");
    const char *room = cli_value(call, "room") ? cli_value(call, "room") : "wall";
    ES_AUTO char *session = es_format("%s/session", folder);
    ES_AUTO char *sofa = es_format("%s/hrir.sofa", folder);
    ES_AUTO char *report = es_format("%s/report.html", folder);
    ES_AUTO char *truth = es_format("%s/truth.sofa", folder);
    es_error error;
    fprintf(stderr, "Measuring MIT's KEMAR in the virtual room '%s', faster than real time.\n",
            room);
    ES_AUTO char *rig = es_format("%s/virtual.ini", folder);
    bool measured = cli_check_inputs(call, rig, &error) && es_file_check(ES_KEMAR_PATH, &error) &&
                    es_folder_make(folder, &error) && clear_session(session, &error) &&
                    measure(room, rig, session, truth, &error);
    ES_OWNED(es_result) *result =
        measured ? es_process_with(session, &(es_estimate_settings){0}, &error) : NULL;
    ES_OWNED(es_set) *rings = result ? es_set_slice(result->set, 0, result->set->length) : NULL;
    if (!result || !es_result_fill(result, NULL, &error) ||
        !es_sofa_write(result->set, sofa, &error) ||
        !es_report_result(result, call->line, report, &error) ||
        !print_scores(call, result, rings, session, truth, &error))
        return cli_failure(&error);
    fflush(stdout);
    fprintf(stderr, "\nWrote %s and %s.\n", sofa, report);
    return EXIT_SUCCESS;
}

const cli_command cli_demo = {
    "demo",
    "run the whole job on the virtual rig, with no hardware",
    "",
    0,
    0,
    run,
    .options = {{"output", "DIR",
                 "where to write the session, hrir.sofa, truth.sofa and report.html", true},
                {"room", "wall|office|desk|FILE", "the virtual room (wall)", false},
                CLI_JSON_OPTION}};
