/* The head's real pose: from the sound alone, from a tracker, and on a free chair. */
#include <netinet/in.h>
#include <unistd.h>

#include "tests/support/measuring.h"

#define WHOLE "plan.first_deg=0 plan.last_deg=360 plan.step_deg=10 "

/* One that no other test has. */
static int free_port(void)
{
    struct sockaddr_in place = {AF_INET, 0, {htonl(INADDR_LOOPBACK)}, {0}};
    socklen_t size = sizeof place;
    int probe = socket(AF_INET, SOCK_DGRAM, 0);
    assert_int_equal(bind(probe, (struct sockaddr *)&place, size), 0);
    assert_int_equal(getsockname(probe, (struct sockaddr *)&place, &size), 0);
    close(probe);
    return ntohs(place.sin_port);
}

/* Write rig.ini with a tracker, and give earshot-rig's options for that and a restless subject. */
static char *with_tracker(const char *driver, const char *changes)
{
    ES_AUTO char *port = strcmp(driver, "serial") != 0 ? es_format("%d", free_port()) : NULL;
    ES_AUTO char *keys = es_format("tracker.driver=%s tracker.port=%s %s", driver,
                                   port ? port : "/dev/ttyTRACKER", changes);
    write_grbl_rig(keys);
    write_text("restless.ini", OFFICE "[head]\nyaw_deg = 4\nsway_mm = 10\nsurge_mm = 10\n");
    return es_format("--room restless.ini --tracker %s%s%s", driver, port ? ":" : "",
                     port ? port : "");
}

static es_comparison against_head(const char *path)
{
    ES_OWNED(es_set) *set = load_set(path);
    ES_OWNED(es_set) *head = load_set("head.sofa");
    return compare_sets(set, head, (es_compare_options){.align = true});
}

/* The truth is the head as it stood, under the labels of the marks. */
static double itd_error_over_trusting_marks(void)
{
    return against_head("s.sofa").itd_error_us / against_head("truth.sofa").itd_error_us;
}

TEST(without_a_tracker_the_sound_tells_the_yaw)
{
    free(with_tracker("serial", ""));
    write_grbl_rig(WHOLE);
    succeeds(MEASURE, "--room restless.ini");
    ES_OWNED(json_t) *result = answers("earshot process s -o s.sofa --json");
    assert_true(json_is_true(member(result, "session.head.corrected")));
    assert_near(number(result, "session.head.yaw_rms_deg"), 4, 1.1);
    assert_near(number(result, "directions"), 36, 0);
    assert_between(itd_error_over_trusting_marks(), 0, 0.7);
}

TEST(each_kind_of_tracker_is_understood_from_the_sound)
{
    static const char *const cases[][2] = {{"osc", WHOLE},
                                           {"serial", WHOLE "plan.motion=continuous"},
                                           {"opentrack", WHOLE "plan.motion=continuous"}};
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        ES_AUTO char *options = with_tracker(cases[i][0], cases[i][1]);
        succeeds(MEASURE, options);
        outcome run = succeeds("earshot process s -o s.sofa");
        assert_contains(run.out, "the sound shows that the tracker is");
        assert_lacks(run.err, "bear out");
        /* A turn is too short for the subject's mean pose to be surely on the marks. */
        assert_between(itd_error_over_trusting_marks(), 0, i ? 0.85 : 0.4);
    }
}

TEST(a_silent_tracker_is_named_and_its_take_repeated)
{
    for (int turning = 0; turning < 2; turning++) {
        ES_AUTO char *options = with_tracker("osc", turning ? "plan.motion=continuous" : "");
        ES_AUTO char *faulty =
            es_format("%s --room office --fault silent-tracker:%d", options, turning ? 22 : 11);
        assert_contains(succeeds(MEASURE, faulty).err, "has gone silent");
        ES_OWNED(json_t) *result = answers("earshot process s -o s.sofa --json");
        assert_near(number(result, "directions"), 9, 0);
        assert_true(turning || count_takes("ears", "untracked") > 0);
    }
}

TEST(a_tracker_that_sends_nothing_or_another_protocol_stops_the_run)
{
    int port = free_port();
    ES_AUTO char *keys = es_format("tracker.driver=osc tracker.port=%d", port);
    ES_AUTO char *other = es_format("--tracker opentrack:%d", port);
    write_grbl_rig(keys);
    assert_contains(fails(1, "has sent nothing", MEASURE, "").err, "127.0.0.1");
    fails(1, "nothing that its driver can read", MEASURE, other);
    write_grbl_rig("table.driver=free");
    fails(1, "tracker", MEASURE, "");
}

TEST(a_free_chair_shows_what_is_missing_and_gives_what_was_covered)
{
    ES_AUTO char *options = with_tracker("opentrack", WHOLE "table.driver=free plan.turn_s=70");
    ES_AUTO char *calm = es_format("%s --room office", options);
    outcome run = succeeds("rm -rf s && " ON_RIG "%s -- earshot measure s", calm);
    assert_contains(run.err, " +0 |....................................|");
    assert_contains(run.err, "back    left     front    right");
    assert_contains(run.err, "directions missing");
    ES_OWNED(json_t) *result = answers("earshot process s -o s.sofa --json");
    assert_between(number(result, "directions"), 60, 250);
    assert_between(number(result, "expected_sdr_db.mean"), 12, 20);
    assert_between(against_head("s.sofa").all.sd_db, 0, 1.5);
    assert_between(against_head("s.sofa").itd_error_us, 0, 20);
}

TEST(an_echo_in_the_itd_is_not_taken_for_a_yaw)
{
    static const char *const ways[] = {"", "--method cut", "--method cut --keep 3ms"};
    write_grbl_rig(WHOLE);
    succeeds(MEASURE, "--room wall");
    for (size_t i = 0; i < ES_COUNT(ways); i++) {
        ES_OWNED(json_t) *result =
            answers("earshot process s -o s.sofa --no-report --json %s", ways[i]);
        assert_true(json_is_false(member(result, "session.head.corrected")));
    }
}
