/* Rooms with clutter, desks and arcs, and a subject who sways: against the head as it stood. */
#include "tests/accuracy/assessment.h"
#include "tests/accuracy/draw.h"
#include "virtual/kemar.h"

enum { PEOPLE = 6, ROOMS = 200, WALL_DEG = 35 };

static studio wall_studio(const es_set *head, int seed)
{
    studio setup = studio_in("wall", head);
    setup.room.seed = seed;
    move_wall(&setup.room, WALL_DEG);
    return setup;
}

void score_live_arc(void)
{
    if (!scores_all())
        return;
    puts("\nThat arc on the virtual rig, with a still head");
    ES_AUTO char *keys = es_format("plan.first_deg=0 plan.last_deg=345");
    for (int i = 0; i < 6; i++) {
        ES_AUTO char *before = keys;
        ES_AUTO char *section = i ? es_format("loudspeaker_%d", i + 1) : es_format("loudspeaker");
        keys = es_format("%s %s.output=%d %s.elevation_deg=%d", before, section, i + 1, section,
                         20 * i - 40);
    }
    write_rig(keys);
    model_from(HUTUBS_AND_CIPIC);
    succeeds("rm -rf s && earshot-rig --room \"$SOURCE/tests/support/rooms/still-office.ini\" "
             "--elevations -40,-20,0,20,40,60 --head '%s' "
             "-- earshot "
             "measure s && earshot process s -o s.sofa --no-report --model %s",
             held_out_path(0), model_path(HUTUBS_AND_CIPIC));
    ES_OWNED(es_set) *set = load_set("s.sofa");
    ES_OWNED(es_set) *head = load_set(held_out_path(0));
    double plain_db = compare_sets(set, head, (es_compare_settings){0}).all.sdr_db;
    double aligned_db = compare_sets(set, head, (es_compare_settings){.align = true}).all.sdr_db;
    SHOW("person 1", SDR("SDR", plain_db), SDR("SDR with --align", aligned_db));
    at_most("SDR that --align adds", aligned_db - plain_db, 2);
}

void score_labels(void)
{
    puts("\nElevation labels that are off by 1 degree rms, beside the wall");
    double worst_db = 0;
    for (size_t i = 0; i < (scores_all() ? 4 : 1); i++) {
        ES_OWNED(es_set) *head = load_set(held_out_path(PEOPLE + i));
        studio setup = i < 3 ? wall_studio(head, 1 + (int)i) : arc_studio(head, true, 1);
        double exact_db = assess(&setup, (trial){.methods = 1}).scores[ES_METHOD_AUTO].all.sdr_db;
        setup.label_error_deg = 1;
        double off_db = assess(&setup, (trial){.methods = 1}).scores[ES_METHOD_AUTO].all.sdr_db;
        ES_AUTO char *name =
            es_format("%s, person %zu", i < 3 ? "a ring" : "the arc", PEOPLE + i + 1);
        SHOW(name, SDR("SDR with exact labels", exact_db), SDR("with labels that are off", off_db));
        worst_db = fmax(worst_db, exact_db - off_db);
    }
    at_most("SDR that the labels cost, at worst", worst_db, 1.5);
}

/* Half are HUTUBS's people, a quarter SONICOM's, and the rest from three other labs. */
static es_set *draw_head(size_t room)
{
    const char *const others[] = {"other-labs/ku100_sphere2354.sofa", "other-labs/ari_dtf_nh2.sofa",
                                  "cipic/subject_021.sofa"};
    return load_set(room % 2        ? held_out_path(room / 2 % HELD_OUT)
                    : room % 4 == 2 ? sonicom_path(room / 4 % SONICOM_PEOPLE)
                                    : data_path(others[room / 4 % ES_COUNT(others)]));
}

typedef struct {
    assessment mean;
    double least_gain_db; /* over cut */
    double most_behind_db;
    double most_promised_db;
    double suspected;
    double lost;
    double rings;
    double rings_foretold;
} tally;

/* Two rooms in five have a real loudspeaker, one a made-up one, and two the rig's model. */
static void score_drawn_room(size_t number, tally *all)
{
    ES_OWNED(es_set) *head = draw_head(number);
    studio setup = draw_furnished_studio(head, 1 + (int)number);
    if (number % 5 < 2)
        use_loudspeaker(&setup.room, number / 5 % LOUDSPEAKERS);
    else if (number % 5 == 2)
        make_up_loudspeaker(&setup.room, 1000 + (int)number);
    assessment one = assess(&setup, (trial){.methods = 2, .windows = true});
    ES_AUTO char *name = es_format("room %zu, %zu ring(s)%s", number + 1, setup.loudspeakers,
                                   setup.room.desk_below_m > 0 ? ", desk" : "");
    show_beside_window(name, &one);
    add_assessment(&all->mean, &one, 1.0 / ROOMS);
    all->least_gain_db = fmin(all->least_gain_db, one.scores[ES_METHOD_AUTO].all.sdr_db -
                                                      one.scores[ES_METHOD_CUT].all.sdr_db);
    all->most_behind_db = fmax(all->most_behind_db, behind_window_db(&one));
    all->most_promised_db = fmax(all->most_promised_db, one.expected_bias_db);
    all->suspected += one.suspects > 0;
    all->lost += one.lost;
    for (size_t ring = 0; ring < setup.loudspeakers; ring++) {
        all->rings_foretold += fabs(one.ring_bias_db[ring]) <= 3;
        all->rings++;
    }
}

/* Its set holds reflections from its own chamber, which a room hides. */
static void show_mit_kemar(void)
{
    es_error error;
    ES_OWNED(es_set) *head = es_kemar_read(&error);
    require(head, &error);
    studio setup = studio_in("office", head);
    assessment one = assess(&setup, (trial){.methods = 2, .windows = true});
    show_beside_window("MIT's KEMAR in the office", &one);
}

void score_furnished_rooms(void)
{
    puts("\nRandom rooms from anechoic to lively, with random loudspeakers and heads from every "
         "lab");
    tally all = {.least_gain_db = INFINITY, -INFINITY, -INFINITY};
    for (size_t i = 0; i < ROOMS; i++)
        if (is_drawn(i, ROOMS, 2))
            score_drawn_room(i, &all);
    at_most("SDR behind the best window, in the worst room", all.most_behind_db, 1);
    at_most("SDR promised too much, in the worst room", all.most_promised_db, 4);
    at_most("rooms with a suspect", all.suspected, scores_all() ? 2 : 0);
    at_most("directions lost", all.lost, 0);
    short_of("SDR of auto above cut, in the worst room", all.least_gain_db, -0.5, -0.75);
    if (!scores_all())
        return;
    show_beside_window("200 rooms", &all.mean);
    at_most("timing error in us, which must be under the sway's", all.mean.timing_us,
            all.mean.swayed_us);
    short_of("percent of responses whose error is within 3 dB of the expected",
             100 * all.mean.foretold, 80, 79.5);
    short_of("percent of rings whose mean error is within 3 dB of the expected",
             100 * all.rings_foretold / all.rings, 100, 92);
    show_mit_kemar();
}
