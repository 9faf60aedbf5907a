/* Heads in motion on the virtual rig, with its motor's hum: turns, heights, yaw and a free chair.
 */
#include "dsp/vector.h"
#include "model/population_values.h"
#include "personalise/fill.h"
#include "tests/accuracy/accuracy.h"
#include "tests/support/turning.h"

#define USUAL                                                                                      \
    "sweep.length_s=1 sweep.decay_s=0.5 table.settle_s=0.5 plan.first_deg=0 plan.last_deg=360 "    \
    "plan.step_deg=5 "
#define TURN "plan.motion=continuous "
#define ARC                                                                                        \
    "loudspeaker.elevation_deg=-40 loudspeaker_2.output=2 loudspeaker_2.elevation_deg=-20 "        \
    "loudspeaker_3.output=3 loudspeaker_3.elevation_deg=0 loudspeaker_4.output=4 "                 \
    "loudspeaker_4.elevation_deg=20 loudspeaker_5.output=5 loudspeaker_5.elevation_deg=40 "        \
    "loudspeaker_6.output=6 loudspeaker_6.elevation_deg=60 "
#define ON_ARC "--elevations -40,-20,0,20,40,60"
#define RESTLESS "--room restless.ini "
#define STILL "--room \"$SOURCE/tests/support/rooms/still-office.ini\" "
#define TRACKER "tracker.driver=serial tracker.port=/dev/ttyTRACKER "

enum { SOME = 4 };

typedef struct {
    size_t index;
    training model;
} person;

typedef struct {
    es_comparison stood; /* against the head as it stood */
    es_comparison exact; /* against the head at the labelled directions, with --align */
    double marks_itd_us; /* the error there of an ideal measurement that trusts the marks */
    double expected_db;
    double sounded_s; /* while the head moved */
    double yaw_rms_deg;
    double moved_mm; /* rms, as fitted */
    bool corrected;
} trip;

static const char *path_of(person who)
{
    return who.model == FOR_REFIT ? refit_path(who.index) : held_out_path(who.index);
}

static person held_out(size_t index)
{
    return (person){index, HUTUBS_AND_CIPIC};
}

static double sounded_s(void)
{
    ES_OWNED(json_t) *log = json_load_file("log.json", 0, NULL);
    double sum_s = 0;
    for (size_t i = 0; i < json_array_size(member(log, "sweeps")); i++) {
        const json_t *sweep = json_array_get(member(log, "sweeps"), i);
        sum_s += json_is_true(member(sweep, "moved")) ? number(sweep, "length_s") + 1024 / 48e3 : 0;
    }
    return sum_s;
}

/* Leaves s.sofa and truth.sofa. */
static trip measure(person who, const char *keys, const char *options)
{
    const es_compare_settings aligned = {.align = true};
    ES_AUTO char *all_keys = es_format(USUAL "%s", keys);
    write_rig(all_keys);
    write_text("restless.ini",
               "[room]\nversion = 3\n[head]\nyaw_deg = 4\nsway_mm = 10\nsurge_mm = 10\n");
    model_from(who.model);
    bool free_chair = strstr(keys, "driver=free");
    succeeds(
        "rm -rf s && earshot-rig --seed %zu --head '%s' --log log.json %s %s -- earshot measure s",
        who.index, path_of(who), free_chair ? "" : "--truth truth.sofa", options);
    ES_OWNED(json_t) *result =
        answers("earshot process s -o s.sofa --no-report --json --model %s", model_path(who.model));
    ES_OWNED(es_set) *set = load_set("s.sofa");
    ES_OWNED(es_set) *head = load_set(path_of(who));
    trip out = {.exact = compare_sets(set, head, aligned),
                .expected_db = number(result, "expected_sdr_db.mean"),
                .sounded_s = sounded_s(),
                .yaw_rms_deg = number(result, "session.head.yaw_rms_deg"),
                .corrected = json_is_true(member(result, "session.head.corrected"))};
    const json_t *poses = member(result, "session.head.poses");
    for (size_t i = 0; i < json_array_size(poses); i++)
        out.moved_mm = hypot(out.moved_mm, number(json_array_get(poses, i), "nearer_mm") /
                                               sqrt((double)json_array_size(poses)));
    if (free_chair)
        return out;
    ES_OWNED(es_set) *truth = load_set("truth.sofa");
    ES_AUTO size_t *labelled = es_alloc(set->count, sizeof *labelled);
    for (size_t i = 0; i < set->count; i++)
        labelled[i] = es_set_nearest(truth, set->directions[i]);
    ES_OWNED(es_set) *by_marks = es_set_pick(truth, labelled, set->count);
    out.stood = compare_sets(set, truth, aligned);
    out.marks_itd_us = compare_sets(by_marks, head, aligned).itd_error_us;
    return out;
}

static void add_trip(trip *mean, trip one, size_t count)
{
    double share = 1 / (double)count;
    add_share(&mean->stood, one.stood, share);
    add_share(&mean->exact, one.exact, share);
    mean->marks_itd_us += share * one.marks_itd_us;
    mean->expected_db += share * one.expected_db;
    mean->sounded_s += share * one.sounded_s;
}

static void show_trip(const char *name, trip one)
{
    SHOW(name, SDR("SDR", one.stood.all.sdr_db), FIGURE("SD", one.stood.all.sd_db, 2),
         FIGURE("expected SDR", one.expected_db, 1),
         FIGURE("seconds of turning", one.sounded_s, 0));
}

/* The mean over `count` people, of whom a short run takes `few`. */
static trip measure_people(const char *name, size_t count, size_t few, const char *keys,
                           const char *options)
{
    trip mean = {0};
    for (size_t i = 0; i < count; i++) {
        if (!is_drawn(i, count, few))
            continue;
        trip one = measure(held_out(i), keys, options);
        ES_AUTO char *own = es_format("%s, person %zu", name, i + 1);
        show_trip(own, one);
        add_trip(&mean, one, count);
    }
    ES_AUTO char *all = es_format("%s, %zu people", name, count);
    if (scores_all())
        show_trip(all, mean);
    return mean;
}

static void score_tie(const char *name, const char *keys, const char *options)
{
    ES_AUTO char *all_keys = es_format(TURN "plan.elevations_deg=0,10 %s", keys);
    measure(held_out(0), all_keys, options);
    ES_OWNED(es_set) *set = load_set("s.sofa");
    ES_OWNED(es_set) *truth = load_set("truth.sofa");
    ES_AUTO char *what = es_format("%s: degrees off, there or back", name);
    at_most(what, fmax(fabs(ring_turned_deg(set, truth, 0)), fabs(ring_turned_deg(set, truth, 10))),
            0.2);
}

void score_turns(void)
{
    puts("\n72 directions in one turn, against the head as it stood");
    trip office = measure_people("office", HELD_OUT, 1, TURN, "");
    if (!scores_all())
        return;
    trip wall = measure_people("wall", HELD_OUT, 0, TURN, "--room wall");
    trip stepped = measure_people("wall, stepped", HELD_OUT, 0, "", "--room wall");
    at_most("office: seconds of turning", office.sounded_s, 31);
    at_least("office: SDR", office.stood.all.sdr_db, 30);
    at_most("office: SD", office.stood.all.sd_db, 0.7);
    at_most("wall: SDR below that of stepped takes",
            stepped.stood.all.sdr_db - wall.stood.all.sdr_db, 2);
    score_tie("our firmware", "", STILL);
    score_tie("GRBL", "table.driver=grbl table.grbl_homing=yes", STILL "--table grbl");
}

void score_heights(void)
{
    if (!scores_all())
        return;
    puts("\nA turn at -30, 0 and 40 degrees, then filled");
    ES_OWNED(es_population) *population = held_out_population();
    trip mean = {0};
    es_comparison whole = {0};
    for (size_t i = 0; i < HELD_OUT; i++) {
        es_error error;
        trip one = measure(held_out(i), TURN "plan.elevations_deg=-30,0,40", "");
        ES_OWNED(es_set) *set = load_set("s.sofa");
        ES_OWNED(es_set) *head = load_set(held_out_path(i));
        ES_OWNED(es_set) *full = es_fill(set, head, population, &error);
        require(full, &error);
        full->count = head->count;
        es_comparison own = compare_sets(full, head, (es_compare_settings){0});
        ES_AUTO char *name = es_format("person %zu", i + 1);
        SHOW(name, SDR("SDR of the rings", one.stood.all.sdr_db),
             FIGURE("their SD", one.stood.all.sd_db, 2),
             FIGURE("SD of the sphere", own.all.sd_db, 2), FIGURE("its ITD", own.itd_error_us, 0));
        add_trip(&mean, one, HELD_OUT);
        add_share(&whole, own, 1.0 / HELD_OUT);
    }
    show_trip("the rings", mean);
    at_most("seconds of turning", mean.sounded_s, 100);
    at_most("SD over the whole sphere", whole.all.sd_db, 3);
}

static double timing_of_run_us(size_t who)
{
    succeeds("earshot process s -o s.sofa --no-report --method cut --keep 2.5ms");
    ES_OWNED(es_set) *set = load_set("s.sofa");
    ES_OWNED(es_set) *head = load_set(held_out_path(who));
    return timing_error_us(set, head);
}

void score_breaks(void)
{
    enum { RUNS = 12 };
    if (!scores_all())
        return;
    puts("\nRuns that are broken off and resumed: timing error in us, against the head's own set");
    double most_us = -INFINITY;
    for (size_t i = 0; i < RUNS; i++) {
        bool heights = i % 3 == 2;
        es_random random = es_random_seeded(900 + i);
        write_rig(heights ? USUAL TURN "plan.elevations_deg=-30,0,40" : USUAL TURN);
        ES_AUTO char *rig = es_format("earshot-rig --head '%s' --seed", held_out_path(i));
        succeeds("rm -rf s && %s %zu -- earshot measure s", rig, i);
        double whole_us = timing_of_run_us(i);
        fails(1, "to resume", "rm -rf s && %s %zu --fault full-disk:%.0f -- earshot measure s", rig,
              i, es_random_uniform(&random, 25, heights ? 180 : 60));
        succeeds("%s %zu -- earshot measure s", rig, RUNS + i);
        double broken_us = timing_of_run_us(i);
        ES_AUTO char *name = es_format("%s, person %zu", heights ? "heights" : "a turn", i + 1);
        SHOW(name, FIGURE("unbroken", whole_us, 1), FIGURE("broken", broken_us, 1));
        most_us = fmax(most_us, broken_us - whole_us);
    }
    at_most("what a break adds, at worst", most_us, 3);
}

void score_turning_arc(void)
{
    if (!scores_all())
        return;
    puts("\nSix loudspeakers and 432 directions, in the office");
    trip turned = measure_people("one turn", SOME, 0, TURN ARC, ON_ARC);
    trip stepped = measure_people("stepped", SOME, 0, ARC, ON_ARC);
    at_most("seconds of turning", turned.sounded_s, 91);
    beyond("SD above that of stepped takes", turned.stood.all.sd_db - stepped.stood.all.sd_db, 0.3,
           0.45);
}

static double score_yaw_by(const char *name, size_t count, const char *keys, const char *options)
{
    trip mean = {0};
    for (size_t i = 0; i < count; i++) {
        if (!is_drawn(i, count, count == HELD_OUT))
            continue;
        trip one = measure(held_out(i), keys, options);
        ES_AUTO char *own = es_format("%s, person %zu", name, i + 1);
        SHOW(own, FIGURE("ITD", one.exact.itd_error_us, 1),
             FIGURE("by the marks", one.marks_itd_us, 1), FIGURE("SD", one.exact.all.sd_db, 2),
             FIGURE("directions", (double)one.exact.directions, 0),
             FIGURE("corrected", one.corrected, 0));
        add_trip(&mean, one, count);
    }
    return mean.exact.itd_error_us / mean.marks_itd_us;
}

void score_yaw(void)
{
    puts("\n4 degrees of yaw and 10 mm of sway: ITD error at the labels, in microseconds");
    double ratio = score_yaw_by("stepped", HELD_OUT, "plan.step_deg=10", RESTLESS);
    if (!scores_all())
        return;
    double turning = score_yaw_by("turning", SOME, TURN, RESTLESS);
    double tracked = score_yaw_by("stepped, tracked", SOME, TRACKER "plan.step_deg=10",
                                  RESTLESS "--tracker serial");
    double both = score_yaw_by("turning, tracked", SOME, TRACKER TURN, RESTLESS "--tracker serial");
    SHOW("over that by the marks", FIGURE("turning", turning, 2),
         FIGURE("stepped, tracked", tracked, 2), FIGURE("turning, tracked", both, 2));
    at_most("stepped, with no tracker: over that by the marks", ratio, 0.7);
}

void score_free_chair(void)
{
    if (!scores_all())
        return;
    puts("\nA free chair for 3 minutes, against the head at the directions that both have");
    trip mean = {0};
    for (size_t i = 0; i < 2 * SOME; i++) {
        trip one = measure(held_out(i), TRACKER "table.driver=free", "--tracker serial");
        ES_AUTO char *name = es_format("person %zu", i + 1);
        SHOW(name, FIGURE("SD", one.exact.all.sd_db, 2), FIGURE("ITD", one.exact.itd_error_us, 1),
             SDR("aligned SDR", one.exact.all.sdr_db), FIGURE("expected SDR", one.expected_db, 1),
             FIGURE("directions", (double)one.exact.directions, 0));
        add_trip(&mean, one, 2 * SOME);
    }
    at_most("seconds of turning", mean.sounded_s, 181);
    at_most("SD where it was covered", mean.exact.all.sd_db, 1.5);
}

void refit_turns(void)
{
    static const char *const cases[][3] = {{"office", TURN, ""},
                                           {"wall", TURN, "--room wall"},
                                           {"still", TURN, STILL},
                                           {"arc", TURN ARC, ON_ARC}};
    puts("\nTurns of other people, for the constants of sweep_train.c and yaw.c");
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        for (size_t who = 0; who < SOME; who++) {
            trip one = measure((person){who, FOR_REFIT}, cases[i][1], cases[i][2]);
            ES_AUTO char *name = es_format("%s, person %zu", cases[i][0], who + 1);
            SHOW(name, SDR("SDR", one.stood.all.sdr_db), FIGURE("SD", one.stood.all.sd_db, 2),
                 FIGURE("expected SDR", one.expected_db, 1), FIGURE("yaw", one.yaw_rms_deg, 1),
                 FIGURE("mm", one.moved_mm, 1));
        }
    }
}
