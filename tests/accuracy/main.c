/* score DATA_FOLDER [--few SEED] [PART]...
 *
 * Print the figures; fail if a target is missed.
 * --few scores a few cases of each part.
 */
#include <getopt.h>
#include <glob.h>
#include <limits.h>

#include "estimate/result.h"
#include "tests/accuracy/accuracy.h"

static char data[PATH_MAX];
static const char *few_seed;

static const int held_out[HELD_OUT] = {3, 11, 19, 27, 35, 43, 51, 59, 67, 75, 83, 91};

/* Every third is CIPIC's. */
static const int refitted[REFIT_PEOPLE] = {5, 13, 9, 21, 29, 15, 37, 45, 20, 53, 61, 33};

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

const char *refit_path(size_t index)
{
    ES_AUTO char *name =
        es_format(index % 3 == 2 ? "cipic/subject_%03d.sofa" : "hutubs/pp%d_HRIRs_measured.sofa",
                  refitted[index]);
    return data_path(name);
}

const char *sonicom_path(size_t index)
{
    ES_AUTO char *name = es_format("sonicom/P%04zu.sofa", 100 + index);
    return data_path(name);
}

static bool is_left_out(const char *path, training choice)
{
    bool other = choice == FOR_REFIT;
    for (size_t i = 0; i < (other ? REFIT_PEOPLE : HELD_OUT); i++)
        if (!strcmp(path, other ? refit_path(i) : held_out_path(i)))
            return true;
    return strstr(path, "subject_021");
}

const char *model_path(training choice)
{
    static const char *const names[] = {"both.model", "hutubs.model", "cipic.model", "refit.model"};
    return names[choice];
}

const es_model *model_from(training choice)
{
    static es_model *models[FOR_REFIT + 1];
    if (models[choice])
        return models[choice];
    es_error error;
    glob_t files = {0};
    if (choice != ONLY_CIPIC)
        glob(data_path("hutubs/*.sofa"), 0, NULL, &files);
    if (choice != ONLY_HUTUBS)
        glob(data_path("cipic/*.sofa"), files.gl_pathc ? GLOB_APPEND : 0, NULL, &files);
    ES_AUTO char *list_path = es_format("%s.txt", model_path(choice));
    FILE *list = fopen(list_path, "we");
    require(list, &(es_error){.message = "cannot list the model's sets"});
    ES_OWNED(es_trainer) *trainer = es_trainer_new(NULL, false);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        ES_OWNED(es_set) *set =
            is_left_out(files.gl_pathv[i], choice) ? NULL : load_set(files.gl_pathv[i]);
        if (set)
            fprintf(list, "%s\n", files.gl_pathv[i]);
        require(!set || es_trainer_add(trainer, set, files.gl_pathv[i], &error), &error);
    }
    fclose(list);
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
    SHOW(name, SDR("cut SDR", cut.sdr_db), FIGURE("cut SD", cut.sd_db, 2),
         SDR("spca SDR", spca.sdr_db), FIGURE("spca SD", spca.sd_db, 2),
         SDR("SDR", best->all.sdr_db), FIGURE("SD", best->all.sd_db, 2),
         SDR("near SDR", best->near.sdr_db), FIGURE("near SD", best->near.sd_db, 2),
         SDR("far SDR", best->far.sdr_db), FIGURE("far SD", best->far.sd_db, 2));
}

/* The refits run only when they are asked for. */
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
             {"loudspeakers", score_loudspeakers},
             {"clear-rooms", score_clear_rooms},
             {"measured-rooms", score_measured_rooms},
             {"cabinets", score_cabinets},
             {"arcs", score_arcs},
             {"live-arc", score_live_arc},
             {"labels", score_labels},
             {"furnished-rooms", score_furnished_rooms},
             {"turns", score_turns},
             {"heights", score_heights},
             {"breaks", score_breaks},
             {"turning-arc", score_turning_arc},
             {"yaw", score_yaw},
             {"free-chair", score_free_chair},
             {"verdicts", score_verdicts},
             {"joins", score_joins},
             {"false-alarms", score_false_alarms},
             {"correction", score_correction},
             {"fill", score_fill},
             {"between", score_between},
             {"predict", score_predict},
             {"factor", score_factor},
             {"median", score_median},
             {"database", score_database},
             {"refit", refit},
             {"refit-turns", refit_turns}};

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
    static const struct option options[] = {{"few", required_argument, NULL, 'f'}, {0}};
    for (int option = 0; (option = getopt_long(count, arguments, "", options, NULL)) != -1;) {
        require(option != '?', &(es_error){.message = "the only option is --few SEED"});
        few_seed = optarg;
    }
    require(optind < count && realpath(arguments[optind++], data),
            &(es_error){.message =
                            "give the folder of public data; docs/accuracy.md says what it holds"});
    bool wanted[ES_COUNT(parts)] = {0};
    for (int at = optind; at < count; at++)
        wanted[part_named(arguments[at])] = true;
    setvbuf(stdout, NULL, _IOLBF, 0);
    scratch_enter();
    for (size_t i = 0; i < ES_COUNT(parts); i++)
        if (wanted[i] || (optind == count && strncmp(parts[i].name, "refit", 5) != 0))
            parts[i].run();
    return !figures_summarise();
}
