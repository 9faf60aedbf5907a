/* Raw takes from bare virtual rooms, through import and process. */
#include "dsp/vector.h"
#include "tests/accuracy/assessment.h"
#include "tests/accuracy/draw.h"

enum { RANDOM_ROOMS = 50 };

static void show_assessment(const char *name, const assessment *one)
{
    show_methods(name, one->scores);
    SHOW(name, FIGURE("bass error", one->bass_error_db, 2),
         (figure){"percent foretold", 100 * one->foretold, 0},
         FIGURE("expected less true SDR", one->expected_bias_db, 1));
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
        assessment one = assess(&setup, (trial){head, {.align = surge_mm > 0}, .methods = METHODS});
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
    SHOW(name, SDR("SDR", scores.all.sdr_db), FIGURE("SD", scores.all.sd_db, 2),
         FIGURE("ITD error in us", scores.itd_error_us, 1));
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
                &(es_error){.message = "the virtual rig failed"});
        ES_OWNED(es_set) *head = load_set(held_out_path(i));
        ES_OWNED(es_set) *set = load_set("s.sofa");
        es_comparison one = compare_sets(set, head, (es_compare_settings){0});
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
        assessment one = assess(&setup, (trial){head, .methods = METHODS});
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
        assessment one = assess(&setup, (trial){.methods = METHODS});
        gains_db[i] = one.scores[ES_METHOD_AUTO].all.sdr_db - one.scores[ES_METHOD_CUT].all.sdr_db;
        add_assessment(&mean, &one, 1.0 / RANDOM_ROOMS);
        ES_AUTO char *name = es_format("room %d, head %zu", 1 + i, 1 + who);
        show_assessment(name, &one);
        SHOW(name, FIGURE("first echo in ms", one.first_echo_ms, 2));
    }
    if (!scores_all())
        return;
    show_assessment("50 rooms", &mean);
    short_of("SDR of auto above cut, in the worst room", es_quantile(gains_db, RANDOM_ROOMS, 0),
             -0.5, -2.3);
}
