/* score DATA_FOLDER [--few SEED] [--store RELEASE] [PART]...
 *
 * Print the figures; fail if a target is missed or a figure is worse than the last release's.
 * --few scores a few cases of each part. --store makes this run's figures those of RELEASE. */
#include <getopt.h>
#include <glob.h>
#include <limits.h>

#include "estimate/result.h"
#include "tests/accuracy/accuracy.h"

#define RELEASE_FILE "tests/accuracy/release.json"

static char data[PATH_MAX];
static const char *few_seed;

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

bool scores_all(void)
{
    return !few_seed;
}

bool is_drawn(size_t index, size_t count, size_t few)
{
    if (scores_all())
        return true;
    es_random random = es_random_seeded(strtoull(few_seed, NULL, 10) + count);
    size_t first = (size_t)es_random_uniform(&random, 0, (double)count);
    bool drawn = false;
    for (size_t i = 0; i < few; i++)
        drawn |= index == (first + i * count / few) % count;
    return drawn;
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

void show_methods(const char *name, const es_comparison scores[METHODS])
{
    es_score cut = scores[ES_METHOD_CUT].all;
    es_score spca = scores[ES_METHOD_SPCA].all;
    const es_comparison *best = &scores[ES_METHOD_AUTO];
    SHOW(name, SDR("cut SDR", cut.sdr_db), LOSS("cut SD", cut.sd_db, 2),
         SDR("spca SDR", spca.sdr_db), LOSS("spca SD", spca.sd_db, 2), SDR("SDR", best->all.sdr_db),
         LOSS("SD", best->all.sd_db, 2), SDR("near SDR", best->near.sdr_db),
         LOSS("near SD", best->near.sd_db, 2), SDR("far SDR", best->far.sdr_db),
         LOSS("far SD", best->far.sd_db, 2));
}

static const struct {
    const char *name;
    void (*run)(void);
} parts[] = {{"paper", score_paper},
             {"rooms", score_rooms},
             {"rig", score_rig},
             {"pulse", score_pulse},
             {"moved-wall", score_moved_wall},
             {"labs", score_labs},
             {"real-rooms", score_real_rooms},
             {"random-rooms", score_random_rooms},
             {"correction", score_correction},
             {"fill", score_fill},
             {"predict", score_predict},
             {"factor", score_factor},
             {"median", score_median}};

static size_t part_named(const char *name)
{
    for (size_t i = 0; i < ES_COUNT(parts); i++)
        if (!strcmp(name, parts[i].name))
            return i;
    es_error error;
    es_error_set(&error, "no part is called '%s'; docs/accuracy.md lists them", name);
    give_up(&error);
}

int main(int count, char **arguments)
{
    static const struct option options[] = {
        {"few", required_argument, NULL, 'f'}, {"store", required_argument, NULL, 's'}, {0}};
    const char *release = NULL;
    for (int option = 0; (option = getopt_long(count, arguments, "", options, NULL)) != -1;) {
        require(option != '?', &(es_error){"the options are --few SEED and --store RELEASE"});
        *(option == 'f' ? &few_seed : &release) = optarg;
    }
    require(optind < count && realpath(arguments[optind++], data),
            &(es_error){"give the folder of public data; docs/accuracy.md says what it holds"});
    require(!release || (scores_all() && optind == count),
            &(es_error){"--store needs the whole table"});
    bool wanted[ES_COUNT(parts)] = {0};
    for (int at = optind; at < count; at++)
        wanted[part_named(arguments[at])] = true;
    setvbuf(stdout, NULL, _IOLBF, 0);
    scratch_enter();
    figures_open(source_path(RELEASE_FILE));
    for (size_t i = 0; i < ES_COUNT(parts); i++) {
        figures_begin_part(parts[i].name);
        if (wanted[i] || optind == count)
            parts[i].run();
    }
    if (release)
        figures_write(source_path(RELEASE_FILE), release);
    return !figures_summarise();
}
