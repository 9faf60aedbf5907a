/* accuracy DATA_FOLDER [PART]...: print the figures, and fail if a target is missed. */
#include <glob.h>
#include <limits.h>

#include "estimate/result.h"
#include "tests/accuracy/accuracy.h"

static char data[PATH_MAX];
static int met;
static int missed;
static int known_misses;

static const int held_out[HELD_OUT] = {3, 11, 19, 27, 35, 43, 51, 59, 67, 75, 83, 91};

const char *data_path(const char *name)
{
    static char path[2 * PATH_MAX];
    snprintf(path, sizeof path, "%s/%s", data, name);
    return path;
}

const char *held_out_path(size_t index)
{
    ES_AUTO char *name = es_format("hutubs/pp%d_HRIRs_measured.sofa", held_out[index]);
    return data_path(name);
}

static bool is_left_out(const char *path)
{
    for (size_t i = 0; i < HELD_OUT; i++)
        if (!strcmp(path, held_out_path(i)))
            return true;
    return strstr(path, "subject_021") != NULL;
}

const char *model_path(training choice)
{
    static const char *const names[] = {"both.model", "hutubs.model", "cipic.model"};
    return names[choice];
}

const es_model *model_from(training choice)
{
    static es_model *models[3];
    if (models[choice])
        return models[choice];
    es_error error;
    glob_t files = {0};
    if (choice != ONLY_CIPIC)
        glob(data_path("hutubs/*.sofa"), 0, NULL, &files);
    if (choice != ONLY_HUTUBS)
        glob(data_path("cipic/*.sofa"), files.gl_pathc ? GLOB_APPEND : 0, NULL, &files);
    ES_OWNED(es_trainer) *trainer = es_trainer_new(NULL, false);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        ES_OWNED(es_set) *set = is_left_out(files.gl_pathv[i]) ? NULL : load_set(files.gl_pathv[i]);
        require(!set || es_trainer_add(trainer, set, files.gl_pathv[i], &error), &error);
    }
    globfree(&files);
    models[choice] = es_trainer_finish(trainer, &error);
    require(models[choice] && es_model_write(models[choice], model_path(choice), &error), &error);
    return models[choice];
}

static void verdict(const char *what, double value, const char *relation, double target, bool good)
{
    printf("  %-6s %-64s %7.2f  (%s %g)\n", good ? "ok" : "MISSED", what, value, relation, target);
    met += good;
    missed += !good;
}

void at_least(const char *what, double value, double target)
{
    verdict(what, value, "at least", target, value >= target);
}

void at_most(const char *what, double value, double target)
{
    verdict(what, value, "at most", target, value <= target);
}

void short_of(const char *what, double value, double target, double reached)
{
    if (value >= target || !(value >= reached)) {
        at_least(what, value, target);
        return;
    }
    printf("  MISSED %-64s %7.2f  (at least %g; a known miss)\n", what, value, target);
    known_misses++;
}

static void add_score(es_score *mean, es_score one, double share)
{
    mean->sdr_db += share * one.sdr_db;
    mean->sd_db += share * one.sd_db;
}

void add_share(es_comparison *mean, es_comparison one, double share)
{
    add_score(&mean->all, one.all, share);
    add_score(&mean->near, one.near, share);
    add_score(&mean->far, one.far, share);
    mean->itd_error_us += share * one.itd_error_us;
    mean->ild_error_db += share * one.ild_error_db;
}

void print_methods(const char *name, const es_comparison scores[METHODS])
{
    printf("  %-34s", name);
    for (size_t method = METHODS; method-- > 0;)
        printf("  %s %5.1f / %4.2f", es_method_names[method], scores[method].all.sdr_db,
               scores[method].all.sd_db);
    const es_comparison *best = &scores[ES_METHOD_AUTO];
    printf("  (near %.1f / %.2f, far %.1f / %.2f)\n", best->near.sdr_db, best->near.sd_db,
           best->far.sdr_db, best->far.sd_db);
}

int main(int count, char **arguments)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } parts[] = {{"paper", score_paper},           {"rooms", score_rooms},
                 {"moved-wall", score_moved_wall}, {"labs", score_labs},
                 {"real-rooms", score_real_rooms}, {"random-rooms", score_random_rooms},
                 {"correction", score_correction}, {"fill", score_fill},
                 {"predict", score_predict},       {"factor", score_factor},
                 {"median", score_median}};
    require(count >= 2 && realpath(arguments[1], data),
            &(es_error){"give the folder of public data; docs/accuracy.md says what it holds"});
    setvbuf(stdout, NULL, _IOLBF, 0);
    scratch_enter();
    puts("Pairs of figures are SDR / SD in dB.");
    for (size_t i = 0; i < ES_COUNT(parts); i++) {
        bool wanted = count == 2;
        for (int at = 2; at < count; at++)
            wanted |= !strcmp(arguments[at], parts[i].name);
        if (wanted)
            parts[i].run();
    }
    printf("\naccuracy: %d passed, %d failed, %d known to miss\n", met, missed, known_misses);
    return missed || !met;
}
