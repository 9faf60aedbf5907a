/* Rooms with clutter, desks and arcs, and a subject who sways: against the head as it stood. */
#include "dsp/vector.h"
#include "estimate/parameters.h"
#include "tests/accuracy/assessment.h"
#include "tests/accuracy/draw.h"
#include "virtual/kemar.h"

enum { PEOPLE = 6, ARC_PEOPLE = 4, ROOMS = 200, REFIT_ROOMS = 48, WALL_DEG = 35 };

static void show_beside_window(const char *name, const assessment *one)
{
    es_score cut = one->scores[ES_METHOD_CUT].all;
    es_score best = one->scores[ES_METHOD_AUTO].all;
    SHOW(name, SDR("window SDR", one->window.all.sdr_db),
         LOSS("window SD", one->window.all.sd_db, 2), SDR("cut SDR", cut.sdr_db),
         LOSS("cut SD", cut.sd_db, 2), SDR("SDR", best.sdr_db), LOSS("SD", best.sd_db, 2),
         (figure){"percent foretold", 100 * one->foretold, 0, HIGHER_IS_BETTER},
         FACT("expected less true SDR", one->expected_bias_db, 1));
}

static studio ring_studio(const char *room, const es_set *head, int seed)
{
    studio setup = studio_in(room, head);
    setup.room.seed = seed;
    if (!strcmp(room, "wall"))
        move_wall(&setup.room, WALL_DEG);
    return setup;
}

void score_furnished(void)
{
    static const char *const rooms[] = {"office", "wall", "desk"};
    puts("\nOne ring in the virtual rig's rooms, with the wall moved to echo from between two "
         "takes");
    for (size_t room = 0; room < ES_COUNT(rooms); room++) {
        assessment mean = {0};
        double release_db = 0;
        for (size_t i = 0; i < PEOPLE; i++) {
            if (!is_drawn(room * PEOPLE + i, ES_COUNT(rooms) * PEOPLE, 1))
                continue;
            ES_OWNED(es_set) *head = load_set(held_out_path(i));
            studio setup = ring_studio(rooms[room], head, 1 + (int)i);
            assessment one = assess(&setup, (trial){.methods = 2});
            ES_AUTO char *name = es_format("%s, person %zu", rooms[room], i + 1);
            show_beside_window(name, &one);
            add_assessment(&mean, &one, 1.0 / PEOPLE);
            release_db += release_sdr_db(&setup, name, 0) / PEOPLE;
        }
        if (!scores_all())
            continue;
        ES_AUTO char *name = es_format("%s, %d people", rooms[room], PEOPLE);
        ES_AUTO char *what = es_format("%s: SDR above the release", rooms[room]);
        show_beside_window(name, &mean);
        at_least(what, mean.scores[ES_METHOD_AUTO].all.sdr_db - release_db, -ALLOWED_LOSS_DB);
    }
}

static void score_arc(bool wall, double target_db)
{
    const char *room = wall ? "wall" : "office";
    assessment mean = {0};
    double gains_db[MOST_IN_STUDIO] = {0};
    studio setup = {0};
    for (size_t i = 0; i < ARC_PEOPLE; i++) {
        ES_OWNED(es_set) *head = load_set(held_out_path(HELD_OUT - 1 - i));
        setup = arc_studio(head, wall, 1 + (int)i);
        assessment one = assess(&setup, (trial){.methods = 2});
        ES_AUTO char *name = es_format("%s, person %zu", room, HELD_OUT - i);
        show_beside_window(name, &one);
        add_assessment(&mean, &one, 1.0 / ARC_PEOPLE);
        for (size_t ring = 0; ring < setup.loudspeakers; ring++)
            gains_db[ring] +=
                (one.ring_sdr_db[ring] - release_sdr_db(&setup, name, ring)) / ARC_PEOPLE;
    }
    ES_AUTO char *name = es_format("%s, %d people", room, ARC_PEOPLE);
    show_beside_window(name, &mean);
    for (size_t ring = 0; ring < setup.loudspeakers; ring++) {
        ES_AUTO char *one = es_format("%s, ring at %g degrees", room, setup.elevations_deg[ring]);
        SHOW(one, SDR("SDR", mean.ring_sdr_db[ring]), SDR("above the release", gains_db[ring]));
    }
    ES_AUTO char *whole = es_format("%s: mean SDR above the release", room);
    ES_AUTO char *worst = es_format("%s: the same for the worst ring", room);
    short_of(whole, es_mean(gains_db, setup.loudspeakers), target_db, 1.5);
    at_least(worst, es_quantile(gains_db, setup.loudspeakers, 0), -0.5);
    /* Each ring is scored at its own gain, so only the whole shows gains that do not match. */
    ES_AUTO char *joined = es_format("%s: SDR of the whole arc above its rings' mean", room);
    at_least(joined,
             mean.scores[ES_METHOD_AUTO].all.sdr_db - es_mean(mean.ring_sdr_db, setup.loudspeakers),
             -1);
}

void score_arcs(void)
{
    if (!scores_all())
        return;
    puts("\nAn arc from -40 to 60 degrees");
    score_arc(false, 1.5);
    score_arc(true, 2);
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
    write_text("still.ini", "[room]\nversion = 2\n[head]\nsway_mm = 0\nsurge_mm = 0\nyaw_deg = "
                            "0\nforward_mm = 0\nleft_mm = 0\n");
    model_from(HUTUBS_AND_CIPIC);
    succeeds("rm -rf s && earshot-rig --room still.ini --elevations -40,-20,0,20,40,60 --head '%s' "
             "-- earshot "
             "measure s && earshot process s -o s.sofa --no-report --model %s",
             held_out_path(0), model_path(HUTUBS_AND_CIPIC));
    ES_OWNED(es_set) *set = load_set("s.sofa");
    ES_OWNED(es_set) *head = load_set(held_out_path(0));
    double plain_db = compare_sets(set, head, (es_compare_options){0}).all.sdr_db;
    double aligned_db = compare_sets(set, head, (es_compare_options){.align = true}).all.sdr_db;
    SHOW("person 1", SDR("SDR", plain_db), SDR("SDR with --align", aligned_db));
    at_most("SDR that --align adds", aligned_db - plain_db, 2);
}

void score_labels(void)
{
    puts("\nElevation labels that are off by 1 degree rms, beside the wall");
    double worst_db = 0;
    for (size_t i = 0; i < (scores_all() ? 4 : 1); i++) {
        ES_OWNED(es_set) *head = load_set(held_out_path(PEOPLE + i));
        studio setup = i < 3 ? ring_studio("wall", head, 1 + (int)i) : arc_studio(head, true, 1);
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

/* One head in four is from another lab than HUTUBS. */
static es_set *draw_head(size_t room, bool refit)
{
    es_error error;
    const char *const others[] = {"other-labs/ku100_sphere2354.sofa", "other-labs/ari_dtf_nh2.sofa",
                                  refit ? "cipic/subject_009.sofa" : "cipic/subject_021.sofa"};
    size_t person = room - room / 4 - 1;
    if (room % 4)
        return load_set(refit ? refit_path(person % REFIT_PEOPLE)
                              : held_out_path(person % HELD_OUT));
    es_set *head = room / 4 % 4 < ES_COUNT(others) ? load_set(data_path(others[room / 4 % 4]))
                                                   : es_kemar_read(&error);
    require(head, &error);
    return head;
}

typedef struct {
    assessment mean;
    double least_gain_db;    /* over cut */
    double worst_ring_db;    /* the size of its expected less true SDR */
    double most_promised_db; /* the same with its sign */
    double rings;
    double rings_foretold;
    double biases_db[ROOMS];
} tally;

static tally score_drawn_rooms(size_t count, bool refit)
{
    tally all = {.least_gain_db = INFINITY};
    for (size_t i = 0; i < count; i++) {
        if (!is_drawn(i, count, 2))
            continue;
        ES_OWNED(es_set) *head = draw_head(i, refit);
        studio setup = draw_furnished_studio(head, (refit ? 2000 : 1) + (int)i);
        assessment one = assess(&setup, (trial){.methods = refit ? 1 : 2,
                                                .choice = refit ? FOR_REFIT : HUTUBS_AND_CIPIC});
        ES_AUTO char *name = es_format("room %zu, %zu ring(s)%s", i + 1, setup.loudspeakers,
                                       setup.room.desk_below_m > 0 ? ", desk" : "");
        if (!refit)
            show_beside_window(name, &one);
        add_assessment(&all.mean, &one, 1 / (double)count);
        all.least_gain_db = fmin(all.least_gain_db, one.scores[ES_METHOD_AUTO].all.sdr_db -
                                                        one.scores[ES_METHOD_CUT].all.sdr_db);
        all.biases_db[i] = one.expected_bias_db;
        for (size_t ring = 0; ring < setup.loudspeakers; ring++) {
            all.worst_ring_db = fmax(all.worst_ring_db, fabs(one.ring_bias_db[ring]));
            all.most_promised_db = fmax(all.most_promised_db, one.ring_bias_db[ring]);
            all.rings_foretold += fabs(one.ring_bias_db[ring]) <= 3;
            all.rings++;
        }
    }
    return all;
}

void score_furnished_rooms(void)
{
    puts("\nRandom rooms with clutter, desks and arcs, and heads from every lab");
    tally all = score_drawn_rooms(ROOMS, false);
    short_of("SDR of auto above cut, in the worst room", all.least_gain_db, -0.5, -0.75);
    if (!scores_all())
        return;
    show_beside_window("200 rooms", &all.mean);
    short_of("percent of responses whose error is within 3 dB of the expected",
             100 * all.mean.foretold, 80, 79.5);
    SHOW("rings", FACT("in all", all.rings, 0),
         LOSS("largest miss of a mean", all.worst_ring_db, 1),
         LOSS("most that one is promised too much", all.most_promised_db, 1));
    short_of("percent of rings whose mean error is within 3 dB of the expected",
             100 * all.rings_foretold / all.rings, 100, 92);
}

void refit(void)
{
    puts("\nRooms and people that no other part scores, for fitting host/estimate/parameters.c");
    tally all = score_drawn_rooms(REFIT_ROOMS, true);
    SHOW("to raise",
         (figure){"mean SDR", all.mean.scores[ES_METHOD_AUTO].all.sdr_db, 2, HIGHER_IS_BETTER});
    SHOW("to set",
         FACT("error.factor",
              es_tuned.error.factor * es_db_gain(2 * es_quantile(all.biases_db, REFIT_ROOMS, 0.5)),
              2));
}
