/* One loudspeaker at several heights, and several sessions of one person. */
#include "rig/config.h"
#include "tests/support/measuring.h"

#define ARC "plan.first_deg=-30 plan.last_deg=30 "
#define BY_HAND "--room office "

static es_comparison score_aligned(const char *path, const char *truth_path)
{
    ES_OWNED(es_set) *set = load_set(path);
    ES_OWNED(es_set) *truth = load_set(truth_path);
    return compare_sets(set, truth, (es_compare_settings){.align = true});
}

TEST(all_references_come_first_and_two_centimetres_are_good_enough)
{
    write_grbl_rig(ARC "plan.elevations_deg=-30,0,40 plan.ear_height_m=1.2");
    ES_AUTO char *said = es_format("%s", succeeds(MEASURE " -o s.sofa", BY_HAND).err);
    ES_OWNED(json_t) *log = rig_log();
    bool seated = false;
    for (size_t i = 0; i < json_array_size(member(log, "sweeps")); i++) {
        bool now = json_is_true(member(json_array_get(member(log, "sweeps"), i), "seated"));
        assert_true(now || !seated);
        seated = now;
    }
    assert_contains(
        said, "75 cm below the ears (45 cm above the floor) and 130 cm from the table's axis");
    assert_contains(said, "96 cm above the ears (216 cm above the floor) and 115 cm from");
    assert_int_equal(count_takes("reference", "ok"), 3);
    es_comparison score = score_aligned("s.sofa", "truth.sofa");
    assert_int_equal(score.directions, 15);
    assert_between(score.all.sdr_db, KEMAR_SDR_DB, 100);
    assert_between(score.all.sd_db, 0, 0.7);
}

TEST(a_height_is_added_to_a_finished_session_and_its_takes_stay)
{
    write_grbl_rig(ARC);
    succeeds(MEASURE " && cksum s/takes/* > before", "");
    write_grbl_rig(ARC "plan.elevations_deg=0,30");
    succeeds(RESUME " -o s.sofa", "");
    succeeds("cksum s/takes/* | head -n $(wc -l < before) | cmp - before");
    assert_int_equal(count_takes("ears", "ok"), 10);
    es_comparison score = score_aligned("s.sofa", "head.sofa");
    assert_int_equal(score.directions, 8); /* KEMAR's ring at 30 degrees lacks two of the five */
    assert_between(score.all.sdr_db, KEMAR_SDR_DB, 100);
    assert_contains(succeeds(RESUME, "").err, "is complete");
}

TEST(a_planned_height_without_takes_is_not_called_good)
{
    write_grbl_rig(ARC "plan.elevations_deg=0,20");
    succeeds(MEASURE, "");
    ES_OWNED(json_t) *log = rig_log();
    ES_AUTO char *option =
        es_format("--fault unplug-card:%zu", json_array_size(member(log, "sweeps")) - 5);
    fails(1, "sound card", MEASURE, option);
    ES_OWNED(json_t) *result = answers("earshot process s -o s.sofa --no-report --json");
    assert_string_not_equal(es_json_string(result, "verdict"), "good");
    succeeds(RESUME, "");
    ES_OWNED(json_t) *whole = answers("earshot process s -o s.sofa --no-report --json");
    assert_near(number(whole, "directions"), 10, 0);
}

TEST(sessions_of_one_person_give_one_sphere)
{
    write_grbl_rig("plan.first_deg=-40 plan.last_deg=40 plan.step_deg=10");
    succeeds(MEASURE " --subject Ann && mv s level", "");
    write_grbl_rig("plan.first_deg=-40 plan.last_deg=40 plan.step_deg=10 plan.motion=continuous "
                   "loudspeaker.elevation_deg=20");
    succeeds(MEASURE " --subject ann && mv s raised", "--seed 1 --elevations 20");
    ES_OWNED(json_t) *both = answers("earshot process level raised -o s.sofa --json");
    assert_near(number(both, "directions"), 18, 0);
    assert_between(score_aligned("s.sofa", "head.sofa").all.sdr_db, KEMAR_SDR_DB, 100);

    ES_OWNED(json_t) *full = answers("earshot process level raised -o full.sofa --fill --json");
    assert_between(number(full, "directions"), 400, 2000);
    assert_near(number(full, "directions") - number(full, "predicted"), 18, 0);
    assert_between(compare_files("s.sofa", "full.sofa").all.sdr_db, 60, INFINITY);
    ES_OWNED(json_t) *like = answers(
        "earshot process level raised -o like.sofa --no-report --fill --grid head.sofa --json");
    assert_near(number(like, "directions"), 710, 0);
    assert_contains(succeeds("earshot process level -o like.sofa --no-report --grid head.sofa").err,
                    "only --fill gives those");

    fails(1, "named twice", "earshot process level ./level -o s.sofa");
    succeeds("sed -i 's/\"ann\"/\"Bo\"/' raised/session.json");
    fails(1, "give one person's", "earshot process level raised -o s.sofa");
}

TEST(every_plan_that_init_offers_can_be_measured)
{
    outcome offered = succeeds("earshot init -o a.ini --table manual --tracker osc");
    assert_contains(offered.err, "free");
    assert_contains(offered.err, "stepped-heights");
    assert_lacks(offered.err, "without a stop");
    assert_lacks(succeeds("earshot init -o b.ini --loudspeakers 6").err, "heights");
    fails(2, "needs a --tracker", "earshot init -o c.ini --plan free");
    static const char *const plans[][2] = {{"turn", ""},
                                           {"heights", ""},
                                           {"stepped-heights", ""},
                                           {"turn --loudspeakers 2", "--elevations -40,60"},
                                           {"free --tracker serial", "--tracker serial"}};
    for (size_t i = 0; i < ES_COUNT(plans); i++) {
        fails(1, "earshot: stopped",
              "rm -rf s rig.ini && earshot init --virtual --plan %s && earshot-rig --interrupt 20 "
              "%s -- earshot measure s",
              plans[i][0], plans[i][1]);
        assert_true(count_takes("reference", "ok") > 0);
    }
}

TEST(a_list_of_heights_is_read_as_it_is_meant_or_refused)
{
    static const struct {
        const char *list;
        size_t count;
        double last_deg;
    } cases[] = {{"-30,0,40", 3, 40}, {"-30; 0; 22,5", 3, 22.5},
                 {"0,30", 2, 30},     {"-7,5, 40,", 2, 40},
                 {"22,5", 0, 0},      {"0, 2", 0, 0},
                 {"0, up", 0, 0},     {"95", 0, 0}};
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        es_error error = {0};
        write_text("heights.ini",
                   "[audio]\ndevice = a\n[table]\nport = b\n[plan]\nelevations_deg = %s\n",
                   cases[i].list);
        ES_OWNED(es_rig) *rig = es_rig_read("heights.ini", &error);
        assert_int_equal(rig ? rig->height_count : 0, cases[i].count);
        if (rig)
            assert_near(rig->heights_deg[rig->height_count - 1], cases[i].last_deg, 0);
        else
            assert_contains(error.message, "elevations_deg");
    }
}
