/* earshot beside the script, and at ten times the size. */
#include "estimate/result.h"
#include "process/division.h"
#include "report/report.h"
#include "tests/bench/bench.h"

static void record(const char *room, double step_deg, const char *session)
{
    ES_OWNED(es_set) *head = load_set(ES_KEMAR_PATH);
    studio setup = studio_in(room, head);
    setup.step_deg = step_deg;
    es_folder_remove("takes");
    es_set_free(studio_session(&setup, session));
}

static void print_stages(es_method method)
{
    es_error error;
    double times_s[5] = {es_now_s()};
    ES_OWNED(es_session) *session = es_session_open("s", &error);
    ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(session->sweep);
    ES_OWNED(es_time_base) *time_base = es_time_base_new(inverse, session, &error);
    ES_OWNED(es_divided_set) *divided =
        es_divide_takes(inverse, session, time_base, 100, 18000, &error);
    times_s[1] = es_now_s();
    ES_OWNED(es_result) *result = es_estimate_divided(divided->set, &divided->division,
                                                      &(es_options){.method = method}, &error);
    times_s[2] = es_now_s();
    save_set(result->set, "s.sofa");
    times_s[3] = es_now_s();
    require(es_report_result(result, "", "s.html", &error), &error);
    times_s[4] = es_now_s();
    printf("  read, deconvolve and divide %.3f; estimate %.3f; write %.3f; (report %.3f)\n",
           times_s[1] - times_s[0], times_s[2] - times_s[1], times_s[3] - times_s[2],
           times_s[4] - times_s[3]);
}

void bench_process(int runs)
{
    static const char *const rooms[] = {"office", "wall"};
    for (size_t i = 0; i < ES_COUNT(rooms); i++) {
        printf("\nprocess, 72 one-second takes, %s, no report\n", rooms[i]);
        record(rooms[i], 5, "s");
        cost script = time_script(runs, "process takes script.sofa");
        cost start = time_command(runs, "earshot --version");
        for (es_method method = ES_METHOD_AUTO; method <= ES_METHOD_CUT; method += ES_METHOD_CUT) {
            ES_AUTO char *command = es_format("earshot process s -o s.sofa --no-report --method %s",
                                              es_method_names[method]);
            cost own = time_command(runs, command);
            printf("  earshot, %-6s %6.3f s  %4.0f MB  start-up %.3f;", es_method_names[method],
                   own.seconds, own.megabytes, start.seconds);
            print_stages(method);
            ratio("the script's time over earshot's", script.seconds / own.seconds,
                  method == ES_METHOD_CUT ? 3 : 1, INFINITY);
        }
        printf("  SDR against the head: script %.1f dB, cut %.1f dB\n",
               compare_files("script.sofa", ES_KEMAR_PATH).all.sdr_db,
               compare_files("s.sofa", ES_KEMAR_PATH).all.sdr_db);
    }
}

void bench_train(const char *data)
{
    puts("\ntrain, on HUTUBS");
    ES_AUTO char *arguments = es_format("train script.npz '%s'/hutubs/*.sofa", data);
    ES_AUTO char *command = es_format("earshot train -o m '%s'/hutubs/*.sofa", data);
    cost script = time_script(2, arguments);
    cost own = time_command(2, command);
    printf("  earshot         %6.3f s  %4.0f MB\n", own.seconds, own.megabytes);
    ratio("the script's time over earshot's", script.seconds / own.seconds, 1, INFINITY);
}

/* `input` names the large case's files, or is NULL if they are all needed at once. */
static void grow(const char *what, const char *small, const char *large, const char *input)
{
    cost before = time_command(2, small);
    cost after = time_command(2, large);
    printf("  %s: %.2f s and %.0f MB, then %.2f s and %.0f MB\n", what, before.seconds,
           before.megabytes, after.seconds, after.megabytes);
    ratio("growth in time", after.seconds / before.seconds, 0, 12);
    if (input)
        ratio("growth in memory, over the size of the input",
              (after.megabytes - before.megabytes) /
                  strtod(succeeds("du -Llcm %s | tail -n 1", input).out, NULL),
              -INFINITY, 0.5);
}

void bench_growth(void)
{
    puts("\nTen times the size");
    record("wall", 5, "few");
    record("wall", 0.5, "many");
    grow("process, 72 and 720 takes", "earshot process few -o s.sofa",
         "earshot process many -o s.sofa", "many");
    ES_OWNED(es_set) *kemar = load_set(ES_KEMAR_PATH);
    ES_AUTO size_t *indexes = es_alloc(kemar->count, sizeof *indexes);
    for (size_t i = 0; i < kemar->count / 10; i++)
        indexes[i] = 10 * i;
    ES_OWNED(es_set) *tenth = es_set_pick(kemar, indexes, kemar->count / 10);
    save_set(tenth, "tenth.sofa");
    save_set(kemar, "all.sofa");
    grow("estimate, 71 and 710 directions", "earshot estimate tenth.sofa --keep 30 -o s.sofa",
         "earshot estimate all.sofa --keep 30 -o s.sofa", NULL);
    succeeds("for i in 0 1 2 3 4 5 6 7 8 9; do for j in 0 1 2 3 4 5 6 7; do ln -s all.sofa "
             "set$i$j.sofa; done; done");
    grow("train, 8 and 80 subjects", "earshot train -o m set0?.sofa",
         "earshot train -o m set??.sofa", "set??.sofa");
}
