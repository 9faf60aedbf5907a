/* earshot beside the script, and at ten times the size. */
#include "dsp/vector.h"
#include "estimate/result.h"
#include "report/report.h"
#include "tests/bench/bench.h"
#include "virtual/kemar.h"

static void record(const char *room, double step_deg, size_t rings, const char *session)
{
    es_error error;
    ES_OWNED(es_set) *head = es_kemar_read(&error);
    require(head, &error);
    studio setup = studio_in(room, head);
    setup.step_deg = step_deg;
    if (rings > 1)
        studio_arc(&setup, -30, 15, rings);
    es_folder_remove("takes");
    ES_OWNED(es_set) *truth = studio_session(&setup, session);
    save_set(truth, "truth.sofa");
}

static void note_step(void *times_s, int step, int steps, const char *doing)
{
    (void)steps;
    (void)doing;
    ((double *)times_s)[step - 1] = es_now_s();
}

static void print_stages(es_estimate_settings options)
{
    es_error error;
    double times_s[5] = {0};
    es_estimate_set_progress(&options, note_step, times_s);
    ES_OWNED(es_result) *result = process(options);
    times_s[2] = es_now_s();
    save_set(result->set, "s.sofa");
    times_s[3] = es_now_s();
    require(es_report_result(result, "", "s.html", &error), &error);
    times_s[4] = es_now_s();
    printf("  read, deconvolve, check and divide %.3f; estimate %.3f; write %.3f; (report %.3f)\n",
           times_s[1] - times_s[0], times_s[2] - times_s[1], times_s[3] - times_s[2],
           times_s[4] - times_s[3]);
}

static cost time_process(int runs, const char *name, const char *flags,
                         es_estimate_settings options)
{
    ES_AUTO char *command = es_format("earshot process s -o s.sofa --no-report %s", flags);
    cost own = time_command(runs, command);
    ES_OWNED(es_set) *set = load_set("s.sofa");
    ES_OWNED(es_set) *truth = load_set("truth.sofa");
    printf("  earshot, %-6s %6.3f s  %4.0f MB  SDR %.1f dB;", name, own.seconds, own.megabytes,
           compare_sets(set, truth, (es_compare_settings){.align = true}).all.sdr_db);
    print_stages(options);
    return own;
}

void bench_process(int runs)
{
    static const char *const rooms[] = {"office", "wall"};
    for (size_t i = 0; i < ES_COUNT(rooms); i++) {
        printf("\nprocess, 72 one-second takes, %s, no report\n", rooms[i]);
        record(rooms[i], 5, 1, "s");
        cost script = time_script(runs, "process takes script.sofa");
        cost cut = time_process(runs, "cut", "--method cut --keep 3ms",
                                (es_estimate_settings){ES_METHOD_CUT, .keep_s = 3e-3});
        cost own = time_process(runs, "auto", "", (es_estimate_settings){0});
        ratio("cut --keep 3ms: its time over the script's", cut.seconds / script.seconds, 0, 1);
        ratio("auto: its time over the script's", own.seconds / script.seconds, 0, 4);
    }
}

void bench_arc(void)
{
    puts("\nprocess, 7 rings of 72 one-second takes, wall, no report");
    record("wall", 5, 7, "s");
    cost script = time_script(2, "process takes script.sofa");
    cost own = time_process(2, "auto", "", (es_estimate_settings){0});
    ratio("auto: its time over the script's", own.seconds / script.seconds, 0, 10);
    ratio("its peak memory in GB", own.megabytes / 1024, 0, 1);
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

/* A head at directions spread evenly from -40 degrees up, with an echo from 40 degrees to the left.
 */
static void save_dense(const es_set *head, size_t count, const char *path)
{
    enum { ECHO_SAMPLES = 70, LENGTH = 256 };
    ES_OWNED(es_set) *shorter = es_set_slice(head, 0, LENGTH);
    ES_OWNED(es_set) *grid = es_set_new(count, 1, head->rate_hz);
    for (size_t i = 0; i < count; i++)
        grid->directions[i] =
            (es_direction){es_wrap_360(137.508 * (double)i),
                           es_degrees(asin(1 - 1.64 * ((double)i + 0.5) / (double)count)), 1.5};
    ES_OWNED(es_set) *set = head_at(shorter, grid, 0);
    ES_OWNED(es_set) *echo = head_at(shorter, grid, 40);
    for (size_t row = 0; row < es_set_rows(set); row++)
        es_add_scaled(es_set_row(set, row) + ECHO_SAMPLES, es_set_row(echo, row),
                      LENGTH - ECHO_SAMPLES, 0.5);
    save_set(set, path);
}

void bench_growth(void)
{
    puts("\nTen times the size");
    record("wall", 5, 1, "few");
    record("wall", 0.5, 1, "many");
    grow("process, 72 and 720 takes", "earshot process few -o s.sofa",
         "earshot process many -o s.sofa", "many");
    ES_OWNED(es_set) *kemar = load_set(ES_KEMAR_PATH);
    save_set(kemar, "all.sofa");
    save_dense(kemar, 1195, "few.sofa");
    save_dense(kemar, 11950, "many.sofa");
    grow("estimate, 1,195 and 11,950 directions with an echo",
         "earshot estimate few.sofa -o s.sofa", "earshot estimate many.sofa -o s.sofa", NULL);
    grow("the same with --keep 30", "earshot estimate few.sofa --keep 30 -o s.sofa",
         "earshot estimate many.sofa --keep 30 -o s.sofa", NULL);
    succeeds("for i in 0 1 2 3 4 5 6 7 8 9; do for j in 0 1 2 3 4 5 6 7; do ln -s all.sofa "
             "set$i$j.sofa; done; done");
    grow("train, 8 and 80 subjects", "earshot train -o m set0?.sofa",
         "earshot train -o m set??.sofa", "set??.sofa");
}
