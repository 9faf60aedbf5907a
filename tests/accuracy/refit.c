/* Fit the estimator's parameters and the calibration of its error, and write them into the source.
 *
 * No score has these people, rooms or loudspeakers. */
#include <nlopt.h>

#include "core/parallel.h"
#include "dsp/filter.h"
#include "dsp/vector.h"
#include "estimate/parameters.h"
#include "estimate/result.h"
#include "process/process.h"
#include "tests/accuracy/accuracy.h"
#include "tests/accuracy/draw.h"
#include "tests/accuracy/window.h"

#define SOURCE_FILE "host/estimate/parameters.c"
#define ENOUGH_DB 42.0
#define ENOUGH_PROMISED_DB 38.0
/* The costs, in dB of SDR. */
#define PER_LOG_SD 2.0
#define PER_DB_BEHIND 3.0 /* the best window */
#define PER_SD_BEHIND 10.0
#define PER_SQUARE_DB 0.01 /* of expected less true SDR, */
#define PER_DB_BEYOND 1.0  /* and where that is out of these bounds */
#define MOST_PROMISED_DB 2.5
#define LEAST_PROMISED_DB (-4.5)
#define PER_SQUARE_STEP 0.01

enum { CASES = 72, TRIALS = 80, FARTHEST_STEPS = 2 };

typedef struct {
    const char *name;
    double *value;
    double step; /* a factor; or, if negative, the size of a step in dB */
} parameter;

#define FIT(name, step)                                                                            \
    {                                                                                              \
#name, &es_tuned.name, step                                                                \
    }

static const parameter fitted[] = {FIT(loudspeaker.ringing_db, -3),
                                   FIT(loudspeaker.decay_db_ms, 1.3),
                                   FIT(loudspeaker.room_db, -3),
                                   FIT(loudspeaker.room_spread_db, 1.2),
                                   FIT(loudspeaker.say, 1.4),
                                   FIT(loudspeaker.match_samples, 1.4),
                                   FIT(ear.structured, 1.3),
                                   FIT(ear.wander, 1.5),
                                   FIT(ear.wander_below, 1.5),
                                   FIT(ear.caution, 1.8),
                                   FIT(ear.count, 1.6),
                                   FIT(path.tap_spread, 1.5),
                                   FIT(diffuse.not_undone, 1.6),
                                   FIT(diffuse.most, 1.3),
                                   FIT(diffuse.spread, 1.6),
                                   FIT(diffuse.wander, 1.4),
                                   FIT(path.calming, 1.3),
                                   FIT(diffuse.count, 1.6),
                                   FIT(learning.band_spread, 1.4),
                                   FIT(error.factor, 1.15),
                                   FIT(error.masked_db, -2),
                                   FIT(error.holder_db, -1)};

enum { FITTED = ES_COUNT(fitted) };

typedef struct {
    es_quotients *divided;
    es_set *truth;
    const es_model *model;
    size_t keep_samples;
    es_score window;
    double cost;
    double sdr_db;
    double promised_db;
} example;

typedef struct {
    example examples[CASES];
    double starts[FITTED];
    int trials;
} fitting;

/* Beside the usual rooms there are some with nothing near the head, and some full of furniture. */
static studio draw_example(const es_set *head, int number)
{
    studio setup = draw_furnished_studio(head, 2000 + number);
    if (number % 3 != 2)
        make_up_loudspeaker(&setup.room, number);
    if (number % 5 == 1) {
        setup.room.scatter_db = setup.room.holder_db = -60;
        setup.room.desk_below_m = 0;
        setup.room.edges_db = fmax(setup.room.edges_db, -12);
    }
    if (number % 5 == 2)
        setup.room.scatter_db += 12;
    if (number % 2 || number % 7 == 0)
        studio_arc(&setup, 0, 0, 1);
    setup.no_reference = number % 7 == 0;
    setup.step_deg = setup.loudspeakers > 1 ? 30 : 15;
    setup.span_deg = number % 8 == 3 || number % 16 == 1 ? 120 : 0;
    return setup;
}

/* A microphone at the eardrum hears the canal ring in every direction, much as a cabinet does. */
static void add_ear_canal(es_set *head, int number)
{
    size_t delay = es_samples(0.14e-3 + 2e-6 * number, head->rate_hz);
    es_biquad resonance = es_biquad_design(ES_BELL, 2000 + 15 * number, 3, 10, head->rate_hz);
    for (size_t row = 0; row < es_set_rows(head); row++) {
        double *x = es_set_row(head, row);
        for (size_t n = delay; n < head->length; n++)
            x[n] -= 0.4 * x[n - delay];
        es_biquad_run(resonance, x, head->length);
    }
}

/* Knees and a chair are there only with the person, so no reference hears their echoes. */
static void add_body(es_set *head, int number)
{
    es_random random = es_random_seeded((uint64_t)number);
    for (int echo = 0; echo < 4; echo++) {
        double delay_s = es_random_uniform(&random, 0.8e-3, 2.5e-3);
        for (size_t row = 0; row < es_set_rows(head); row++) {
            double way[3];
            es_direction_vector(head->directions[row / ES_EARS], way);
            ES_AUTO double *x = es_copy(es_set_row(head, row), head->length);
            es_add_delayed(es_set_row(head, row), head->length, x, head->length,
                           delay_s * (1 - 0.3 * way[echo % 3]) * head->rate_hz, 0.04);
        }
    }
}

/* A user's ears and microphones are less like the model's than its own lab's people are. So most
 * are changed, and two in three get a model of the other lab alone. */
static example record_example(int number)
{
    es_error error;
    ES_OWNED(es_set) *head = load_set(refit_path((size_t)number % REFIT_PEOPLE));
    if (number % 8 == 3 || number % 8 == 6 || number % 16 == 1)
        add_ear_canal(head, number);
    if (number % 10 == 1 || number % 10 == 4) /* as a dummy head with no torso is */
        fade_tails(head);
    if (number % 10 == 6 || number % 10 == 9)
        add_body(head, number);
    studio setup = draw_example(head, number);
    ES_OWNED(es_set) *stood = studio_session(&setup, "s");
    example made = {es_session_quotients("s", NULL, &error),
                    .truth = setup.no_reference ? studio_colour(&setup, stood) : es_steal(&stood)};
    require(made.divided, &error);
    made.model = model_from(number % 3 == 2                            ? ONLY_HUTUBS
                            : (number / REFIT_PEOPLE + number % 3) % 2 ? ONLY_CIPIC
                                                                       : FOR_REFIT);
    made.window = best_window(setup.no_reference ? NULL : "takes", made.divided->responses,
                              made.truth, (es_compare_settings){0});
    if (number % 12 == 1) {
        made.keep_samples = 32;
        made.window = (es_score){.sdr_db = -INFINITY, .sd_db = INFINITY};
    }
    return made;
}

static void try_example(void *context, size_t index, size_t worker)
{
    (void)worker;
    es_error error;
    fitting *in = context;
    example *one = &in->examples[index];
    ES_OWNED(es_result) *result = es_remove_room(
        one->divided,
        &(es_estimate_settings){.keep_samples = one->keep_samples, .model = one->model}, &error);
    require(result, &error);
    es_score score =
        compare_sets(result->set, one->truth, (es_compare_settings){.align = true}).all;
    one->sdr_db = fmin(score.sdr_db, ENOUGH_DB);
    double expected_db = es_result_mean_expected_sdr_db(result);
    one->promised_db = expected_db - fmin(score.sdr_db, fmax(expected_db, ENOUGH_PROMISED_DB));
    double beyond_db =
        one->promised_db - es_clamp(one->promised_db, LEAST_PROMISED_DB, MOST_PROMISED_DB);
    one->cost = PER_LOG_SD * log(score.sd_db) - one->sdr_db +
                PER_DB_BEHIND * fmax(0, fmin(one->window.sdr_db, ENOUGH_DB) - one->sdr_db) +
                PER_SD_BEHIND * fmax(0, score.sd_db - one->window.sd_db) +
                PER_SQUARE_DB * pow(one->promised_db, 2) + PER_DB_BEYOND * fabs(beyond_db);
}

static void take_steps(const fitting *in, const double *steps)
{
    for (size_t i = 0; i < FITTED; i++)
        *fitted[i].value = fitted[i].step < 0 ? in->starts[i] - fitted[i].step * steps[i]
                                              : in->starts[i] * pow(fitted[i].step, steps[i]);
}

/* Steps cost a little, so that what these examples cannot tell stays as it is. */
static double cost_of(unsigned count, const double *steps, double *gradient, void *context)
{
    (void)gradient;
    fitting *in = context;
    double means[3] = {0};
    take_steps(in, steps);
    es_parallel(CASES, try_example, in);
    for (const example *one = in->examples; one < in->examples + CASES; one++) {
        means[0] += one->cost / CASES;
        means[1] += one->sdr_db / CASES;
        means[2] += one->promised_db / CASES;
    }
    for (size_t i = 0; i < count; i++)
        means[0] += PER_SQUARE_STEP * steps[i] * steps[i];
    printf("  trial %3d: cost %.3f, SDR %.2f, expected less true SDR %.2f\n", ++in->trials,
           means[0], means[1], means[2]);
    return means[0];
}

void refit(void)
{
    puts("\nFitting " SOURCE_FILE);
    static fitting in;
    for (int number = 0; number < CASES; number++)
        in.examples[number] = record_example(number);
    for (size_t i = 0; i < FITTED; i++)
        in.starts[i] = *fitted[i].value;
    double steps[FITTED] = {0};
    double cost = NAN;
    nlopt_opt optimiser = nlopt_create(NLOPT_LN_BOBYQA, FITTED);
    nlopt_set_min_objective(optimiser, cost_of, &in);
    nlopt_set_lower_bounds1(optimiser, -FARTHEST_STEPS);
    nlopt_set_upper_bounds1(optimiser, FARTHEST_STEPS);
    nlopt_set_initial_step1(optimiser, 1);
    nlopt_set_xtol_abs1(optimiser, 0.1); /* finer than that, a path found or missed decides */
    nlopt_set_maxeval(optimiser, TRIALS);
    nlopt_result ended = nlopt_optimize(optimiser, steps, &cost);
    nlopt_destroy(optimiser);
    require(ended > 0 || ended == NLOPT_ROUNDOFF_LIMITED,
            &(es_error){.message = "the optimiser failed"});
    take_steps(&in, steps);
    for (size_t i = 0; i < FITTED; i++) {
        SHOW(fitted[i].name, FIGURE("was", in.starts[i], 4), FIGURE("is", *fitted[i].value, 4));
        succeeds("sed -i 's/^\\( *\\.%s = \\)[^,]*/\\1%.3g/' \"$SOURCE/" SOURCE_FILE "\"",
                 fitted[i].name, *fitted[i].value);
    }
}
