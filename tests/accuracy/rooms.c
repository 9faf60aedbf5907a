/* Raw takes from virtual rooms, through import and process. */
#include "dsp/vector.h"
#include "estimate/result.h"
#include "hrtf/compare.h"
#include "tests/accuracy/accuracy.h"
#include "tests/accuracy/draw.h"

enum { RANDOM_ROOMS = 50 };

typedef struct {
    es_comparison scores[METHODS];
    double bass_error_db;    /* the worst frequency's mean size, from 50 to 150 Hz */
    double foretold;         /* the share of responses whose error is within 3 dB of the expected */
    double expected_bias_db; /* expected less true SDR */
    double first_echo_ms;
} assessment;

static double bass_error_db(const es_set *set, const es_set *truth)
{
    es_error error;
    ES_OWNED(es_pairing) *pairing =
        es_pairing_new(set, truth, &(es_compare_options){.no_fit = true}, &error);
    require(pairing, &error);
    double worst_db = 0;
    for (int hz = 50; hz < 150; hz += 25) {
        double sum_db = 0;
        for (size_t row = 0; row < es_set_rows(pairing->set); row++)
            sum_db += es_pairing_score(pairing, row, hz, hz + 26).sd_db;
        worst_db = fmax(worst_db, sum_db / (double)es_set_rows(pairing->set));
    }
    return worst_db;
}

static void check_expectation(const es_result *result, const es_set *truth,
                              es_compare_options options, assessment *out)
{
    es_error error;
    ES_OWNED(es_pairing) *pairing = es_pairing_new(result->set, truth, &options, &error);
    require(pairing && pairing->set->count == result->set->count, &error);
    double rows = (double)es_set_rows(result->set);
    for (size_t row = 0; row < es_set_rows(result->set); row++) {
        double miss_db = result->outcomes[row].expected_sdr_db -
                         es_pairing_score(pairing, row, pairing->low_hz, pairing->high_hz).sdr_db;
        out->foretold += (fabs(miss_db) <= 3) / rows;
        out->expected_bias_db += miss_db / rows;
    }
    out->first_echo_ms = es_json_number(json_array_get(result->echoes, 0), "delay_ms");
}

/* Against `truth` or, if that is NULL, against the head as it stood at each take. */
static assessment measure(const studio *setup, const es_set *truth, es_compare_options options)
{
    es_error error;
    assessment out = {0};
    ES_OWNED(es_set) *stood = studio_session(setup, "session");
    for (es_method method = 0; method < (es_method)METHODS; method++) {
        ES_OWNED(es_result) *result = es_process(
            "session", &(es_options){method, .model = model_from(HUTUBS_AND_CIPIC)}, &error);
        require(result, &error);
        out.scores[method] = compare_sets(result->set, truth ? truth : stood, options);
        if (method == ES_METHOD_AUTO) {
            out.bass_error_db = bass_error_db(result->set, truth ? truth : stood);
            check_expectation(result, truth ? truth : stood, options, &out);
        }
    }
    return out;
}

static void add_assessment(assessment *mean, const assessment *one, double share)
{
    for (size_t method = 0; method < METHODS; method++)
        add_share(&mean->scores[method], one->scores[method], share);
    mean->bass_error_db = fmax(mean->bass_error_db, one->bass_error_db);
    mean->foretold += share * one->foretold;
    mean->expected_bias_db += share * one->expected_bias_db;
}

static void show_assessment(const char *name, const assessment *one)
{
    show_methods(name, one->scores);
    SHOW(name, LOSS("bass error", one->bass_error_db, 2),
         (figure){"percent foretold", 100 * one->foretold, 0, HIGHER_IS_BETTER},
         FACT("expected less true SDR", one->expected_bias_db, 1));
}

static assessment measure_people(const char *room, double surge_mm, size_t people)
{
    const char *surge = surge_mm > 0 ? ", 3 mm surge" : "";
    assessment mean = {0};
    for (size_t i = 0; i < people; i++) {
        if (!is_drawn(i, people, 1))
            continue;
        ES_OWNED(es_set) *head = load_set(held_out_path(i));
        ES_AUTO char *plain = es_format("plain-%s", room);
        studio setup = studio_in(plain, head);
        setup.room.seed += (int)i;
        setup.room.surge_mm = surge_mm;
        assessment one = measure(&setup, head, (es_compare_options){.align = surge_mm > 0});
        add_assessment(&mean, &one, 1 / (double)people);
        ES_AUTO char *name = es_format("%s, person %zu%s", room, i + 1, surge);
        show_assessment(name, &one);
    }
    ES_AUTO char *name = es_format("%s, %zu people%s", room, people, surge);
    if (scores_all())
        show_assessment(name, &mean);
    return mean;
}

static void show_on_rig(const char *name, es_comparison scores)
{
    SHOW(name, SDR("SDR", scores.all.sdr_db), LOSS("SD", scores.all.sd_db, 2),
         LOSS("ITD error in us", scores.itd_error_us, 1));
}

/* The same through ALSA, libserialport and the firmware, and the commands. */
static es_comparison measure_on_rig(const char *room)
{
    enum { PEOPLE = 3 };
    es_comparison mean = {0};
    model_from(HUTUBS_AND_CIPIC);
    for (size_t i = 0; i < PEOPLE; i++) {
        if (!is_drawn(i, PEOPLE, 1))
            continue;
        outcome run =
            shell("rm -rf s && earshot-rig --room \"$SOURCE/tests/support/rooms/plain-%s.ini\" "
                  "--head '%s' -- earshot measure s --rig "
                  "\"$SOURCE/config/virtual.ini\" && earshot process s -o s.sofa --model %s",
                  room, held_out_path(i), model_path(HUTUBS_AND_CIPIC));
        require(run.status == 0 || fputs(run.err, stderr) < 0,
                &(es_error){"the virtual rig failed"});
        ES_OWNED(es_set) *head = load_set(held_out_path(i));
        ES_OWNED(es_set) *set = load_set("s.sofa");
        es_comparison one = compare_sets(set, head, (es_compare_options){0});
        add_share(&mean, one, 1.0 / PEOPLE);
        ES_AUTO char *name = es_format("%s on the rig, person %zu", room, i + 1);
        show_on_rig(name, one);
    }
    ES_AUTO char *name = es_format("%s on the rig, %d people", room, PEOPLE);
    if (scores_all())
        show_on_rig(name, mean);
    return mean;
}

void score_rooms(void)
{
    puts("\nHUTUBS people outside the model, against their anechoic sets");
    assessment office = measure_people("office", 0, HELD_OUT);
    assessment wall = measure_people("wall", 0, HELD_OUT);
    measure_people("wall", 3, HELD_OUT / 2);
    if (!scores_all())
        return;
    at_least("office, imported: SDR", office.scores[ES_METHOD_AUTO].all.sdr_db, 33);
    at_most("office, imported: SD", office.scores[ES_METHOD_AUTO].all.sd_db, 0.45);
    at_least("wall, imported: SDR", wall.scores[ES_METHOD_AUTO].all.sdr_db, 20);
    at_most("wall, imported: SD", wall.scores[ES_METHOD_AUTO].all.sd_db, 1.8);
    at_most("office, 50 to 150 Hz: level error of the worst person", office.bass_error_db, 1);
    at_most("wall, 50 to 150 Hz: level error of the worst person", wall.bass_error_db, 1);
}

void score_rig(void)
{
    puts("\nThe same on the virtual rig");
    es_comparison office = measure_on_rig("office");
    es_comparison wall = measure_on_rig("wall");
    if (!scores_all())
        return;
    at_least("office, on the rig: SDR", office.all.sdr_db, 33);
    at_most("office, on the rig: SD", office.all.sd_db, 0.45);
    at_least("wall, on the rig: SDR", wall.all.sdr_db, 20);
    at_most("wall, on the rig: SD", wall.all.sd_db, 1.8);
}

void score_moved_wall(void)
{
    static const double angles_deg[] = {25, 37, 52};
    puts("\nThe KU100 with the wall moved, in 5-degree steps");
    ES_OWNED(es_set) *head = load_set(data_path("other-labs/ku100_circle360.sofa"));
    for (size_t i = 0; i < ES_COUNT(angles_deg); i++) {
        if (!is_drawn(i, ES_COUNT(angles_deg), 1))
            continue;
        studio setup = studio_in("plain-wall", head);
        setup.step_deg = 5;
        move_wall(&setup.room, angles_deg[i]);
        assessment one = measure(&setup, head, (es_compare_options){0});
        ES_AUTO char *name = es_format("echo from %g degrees", angles_deg[i]);
        show_methods(name, one.scores);
        ES_AUTO char *what = es_format("%s: SDR of auto above cut", name);
        at_least(what, one.scores[ES_METHOD_AUTO].all.sdr_db - one.scores[ES_METHOD_CUT].all.sdr_db,
                 0);
    }
}

void score_random_rooms(void)
{
    static const char *const others[] = {"other-labs/ku100_circle360.sofa",
                                         "other-labs/ari_dtf_nh2.sofa", "cipic/subject_021.sofa"};
    puts("\nRandom rooms, placements and loudspeakers, against the head as it stood");
    assessment mean = {0};
    double gains_db[RANDOM_ROOMS];
    for (int i = 0; i < RANDOM_ROOMS; i++) {
        if (!is_drawn((size_t)i, RANDOM_ROOMS, 3))
            continue;
        size_t who = (size_t)i % (HELD_OUT + ES_COUNT(others));
        ES_OWNED(es_set) *head =
            load_set(who < HELD_OUT ? held_out_path(who) : data_path(others[who - HELD_OUT]));
        studio setup = draw_bare_studio(head, 1 + i);
        assessment one = measure(&setup, NULL, (es_compare_options){0});
        gains_db[i] = one.scores[ES_METHOD_AUTO].all.sdr_db - one.scores[ES_METHOD_CUT].all.sdr_db;
        add_assessment(&mean, &one, 1.0 / RANDOM_ROOMS);
        ES_AUTO char *name = es_format("room %d, head %zu", 1 + i, 1 + who);
        show_assessment(name, &one);
        SHOW(name, FACT("first echo in ms", one.first_echo_ms, 2));
    }
    if (!scores_all())
        return;
    show_assessment("50 rooms", &mean);
    at_least("SDR of auto above cut, in the worst room", es_quantile(gains_db, RANDOM_ROOMS, 0),
             -0.5);
    short_of("percent of responses whose error is within 3 dB of the expected", 100 * mean.foretold,
             80, 72);
}
