/* The assertions that many tests share. */
#include "tests/support/check.h"

#include "dsp/linear_fit.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "virtual/kemar.h"

void check_between(double value, double low, double high, const char *what, const char *file,
                   int line)
{
    if (value >= low && value <= high)
        return;
    print_error("%s is %g, not from %g to %g\n", what, value, low, high);
    _fail(file, line);
}

void check_near(double value, double wanted, double tolerance, const char *what, const char *file,
                int line)
{
    check_between(value, wanted - tolerance, wanted + tolerance, what, file, line);
}

void check_contains(const char *text, const char *part, bool wanted, const char *file, int line)
{
    if (text && (strstr(text, part) != NULL) == wanted)
        return;
    fprintf(stderr, "'%s' is %s in:\n%.4000s\n", part, wanted ? "not" : "unexpectedly",
            text ? text : "");
    _fail(file, line);
}

outcome check_status(outcome run, int status, const char *words, const char *file, int line)
{
    if (run.status != status) {
        fprintf(stderr, "the exit status is %d, not %d:\n%.2000s%.4000s\n", run.status, status,
                run.out, run.err);
        _fail(file, line);
    }
    check_contains(run.err, words, true, file, line);
    return run;
}

json_t *check_json(outcome run, const char *file, int line)
{
    json_t *value = json_loads(check_status(run, 0, "", file, line).out, 0, NULL);
    _assert_true(value != NULL, "the output is JSON", file, line);
    return value;
}

json_t *member(const json_t *value, const char *path)
{
    ES_AUTO char *copy = es_format("%s", path);
    json_t *found = NULL;
    for (char *rest = copy; rest; value = found) {
        const char *name = strsep(&rest, ".");
        found = json_is_array(value) ? json_array_get(value, strtoul(name, NULL, 10))
                                     : json_object_get(value, name);
    }
    return found;
}

double number(const json_t *value, const char *path)
{
    const json_t *found = member(value, path);
    return json_is_number(found) ? json_number_value(found) : NAN;
}

es_set *kemar_ring(int step_deg)
{
    ES_OWNED(es_set) *kemar = load_set(ES_KEMAR_PATH);
    size_t count = (size_t)(360 / step_deg);
    ES_AUTO size_t *indexes = es_alloc(count, sizeof *indexes);
    for (size_t i = 0; i < count; i++)
        indexes[i] = es_set_nearest(kemar, (es_direction){(double)i * step_deg, 0, 1});
    return es_set_pick(kemar, indexes, count);
}

es_set *demo_head(void)
{
    es_error error;
    es_set *head = es_kemar_read(&error);
    require(head, &error);
    return head;
}

void fade_tails(es_set *head)
{
    for (size_t row = 0; row < es_set_rows(head); row++) {
        double *x = es_set_row(head, row);
        size_t end = ES_MIN(head->length, es_onset(x, head->length, head->length) + 88);
        es_fade(x, end, 0, 66);
        memset(x + end, 0, (head->length - end) * sizeof *x);
    }
}

es_set *short_head(void)
{
    ES_OWNED(es_set) *kemar = load_set(ES_KEMAR_PATH);
    es_set *head = es_set_slice(kemar, 0, 160);
    fade_tails(head);
    return head;
}

void save_set(const es_set *set, const char *path)
{
    es_error error;
    require(es_sofa_write(set, path, &error), &error);
}

es_comparison compare_sets(const es_set *set, const es_set *truth, es_compare_settings options)
{
    es_error error;
    es_comparison comparison;
    require(es_compare_with(set, truth, &options, &comparison, &error), &error);
    return comparison;
}

es_comparison compare_files(const char *path, const char *truth)
{
    ES_OWNED(es_set) *ours = load_set(path);
    ES_OWNED(es_set) *theirs = load_set(truth);
    return compare_sets(ours, theirs, (es_compare_settings){0});
}

es_result *estimate(const es_set *set, es_estimate_settings options)
{
    es_error error;
    es_result *result = es_estimate_with(set, &options, &error);
    require(result, &error);
    return result;
}

es_result *process(es_estimate_settings options)
{
    es_error error;
    es_result *result = es_process_with("s", &options, &error);
    require(result, &error);
    return result;
}

double delay_error_us(const es_set *set, const es_set *truth)
{
    es_error error;
    ES_OWNED(es_pairing) *pairing =
        es_pairing_new(set, truth, &(es_compare_settings){.align = true}, &error);
    require(pairing, &error);
    size_t count = pairing->set->count;
    es_remove_mean(pairing->delays, count);
    return 1e6 * sqrt(es_energy(pairing->delays, count) / (double)count) / pairing->set->rate_hz;
}

double timing_error_us(const es_set *set, const es_set *truth)
{
    es_error error;
    ES_OWNED(es_pairing) *pairing =
        es_pairing_new(set, truth, &(es_compare_settings){.align = true}, &error);
    require(pairing, &error);
    size_t count = pairing->set->count;
    ES_AUTO double *rows = es_doubles(3 * count);
    ES_OWNED(es_linear_fit) *fit = es_linear_fit_new(3, (double[]){1e4, 1e2, 1e2});
    for (size_t i = 0; i < count; i++) {
        double toward[3];
        es_direction_vector(pairing->set->directions[i], toward);
        memcpy(rows + 3 * i, (double[]){1, toward[0], toward[1]}, 3 * sizeof *rows);
        es_linear_fit_add(fit, rows + 3 * i, pairing->delays[i], 0.1);
    }
    double terms[3];
    es_linear_fit_solve(fit, terms, NULL);
    double squares = 0;
    for (size_t i = 0; i < count; i++)
        squares += pow(pairing->delays[i] - es_dot(rows + 3 * i, terms, 3), 2);
    return 1e6 * sqrt(squares / (double)count) / pairing->set->rate_hz;
}

es_comparison score_session(void)
{
    succeeds("earshot process s -o s.sofa --no-report");
    return compare_files("s.sofa", "truth.sofa");
}

void assert_renders_on_the_left(const char *path, int elevation_deg)
{
    es_error error;
    succeeds("mysofa2json -c %s > /dev/null && ffmpeg -v error -y -f lavfi -i "
             "anoisesrc=d=0.3:a=0.05:seed=1 -af "
             "'sofalizer=sofa=%s:rotation=90:elevation=%d' played.wav",
             path, path, elevation_deg);
    ES_OWNED(es_sound) *played = es_sound_read("played.wav", &error);
    require(played, &error);
    assert_between(es_power_db(es_energy(es_sound_channel(played, ES_LEFT), played->frames) /
                               es_energy(es_sound_channel(played, ES_RIGHT), played->frames)),
                   4, 40);
}

void write_rig(const char *changes)
{
    ES_OWNED(json_t) *keys = json_pack("{ss}", "operator.command", "earshot-rig --operator");
    ES_AUTO char *words =
        es_format("audio.device=earshot table.port=/dev/ttyEARSHOT sweep.length_s=0.4 "
                  "sweep.decay_s=0.3 table.settle_s=0.2 plan.first_deg=-60 plan.last_deg=60 "
                  "plan.step_deg=15 level.start_db=-25 %s",
                  changes);
    for (char *rest = words; rest;) {
        char *value = strsep(&rest, " ");
        const char *key = strsep(&value, "=");
        if (value)
            json_object_set_new(keys, key, json_string(value));
    }
    FILE *file = fopen("rig.ini", "we");
    require(file, &(es_error){.message = "cannot write rig.ini"});
    for (void *at = json_object_iter(keys); at; at = json_object_iter_next(keys, at)) {
        const char *key = json_object_iter_key(at);
        int length = (int)strcspn(key, ".");
        ES_AUTO char *section = es_format("%.*s", length, key);
        if (strchr(section, '_'))
            *strchr(section, '_') = ' ';
        fprintf(file, "[%s]\n%s = %s\n", section, key + length + 1,
                json_string_value(json_object_iter_value(at)));
    }
    fclose(file);
    setenv("TABLE", "earshot", 1);
    if (es_file_exists("head.sofa"))
        return;
    ES_OWNED(es_set) *head = demo_head();
    save_set(head, "head.sofa");
}

double *noise_of(es_random *random, size_t count)
{
    double *x = es_doubles(count);
    for (size_t n = 0; n < count; n++)
        x[n] = es_random_normal(random);
    return x;
}
