/* A session cannot be harmed by a command, and harm from elsewhere is named. */
#include "tests/support/check.h"

#define IMPORT                                                                                     \
    "earshot import s --sweep t/sweep.wav --takes t/takes.csv --reference t/reference.wav"
#define SUMS "find s t head.sofa rig.ini -type f | sort | xargs cksum"

static void import(void)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = studio_in("plain-office", head);
    setup.step_deg = 90;
    setup.sweep_s = 0.25;
    es_set_free(studio_record(&setup, "t"));
    write_rig("");
    succeeds("rm -rf s; " IMPORT);
}

TEST(no_output_replaces_an_input_a_sessions_file_or_another_output)
{
    static const char *const cases[][2] = {
        {"process s -o s/takes/0002.wav", "belongs to the session"},
        {"process s -o s/takes/0009.json", "belongs to the session"},
        {"process s -o y.sofa --report ./s/../s/sweep.wav", "belongs to the session"},
        {"report s -o s/session.json", "belongs to the session"},
        {"report s -o link/0001.json", "belongs to the session"},
        {"export head.sofa -o s/takes/0003.wav", "belongs to the session"},
        {"export head.sofa -o s/takes/more", "belongs to the session"},
        {"fill head.sofa -o s/calibration-room.json", "belongs to the session"},
        {"render head.sofa t/sweep.wav -o s/sweep.wav --azimuth 0", "belongs to the session"},
        {"init s/rig.ini", "belongs to the session"},
        {"measure empty -o empty/session.json", "belongs to the session"},
        {"process s -o y.sofa --report y.sofa", "two outputs"},
        {"estimate head.sofa -o y.sofa --report link/../../y.sofa", "two outputs"},
        {"calibrate headphones --sweep t/sweep.wav --recording t/000.wav -o y.sofa --filter "
         "./y.sofa",
         "two outputs"},
        {"estimate head.sofa -o y.sofa --report head.sofa", "replace an input"},
        {"calibrate room -o rig.ini", "replace an input"},
        {"measure new -o rig.ini", "replace an input"}};
    import();
    ES_AUTO char *before =
        es_format("%s", succeeds("mkdir -p empty; ln -sf s/takes link; " SUMS).out);
    for (size_t i = 0; i < ES_COUNT(cases); i++)
        fails(1, cases[i][1], "earshot %s", cases[i][0]);
    assert_string_equal(succeeds(SUMS).out, before);
    assert_false(es_file_exists("y.sofa"));
    succeeds("for again in 1 2; do earshot process s -o s/hrir.sofa || exit; done");
}

TEST(a_take_that_is_missing_cut_short_or_changed_is_named)
{
    static const char *const cases[][2] = {
        {"rm s/takes/0003.wav", "0003.wav (azimuth 90) is missing"},
        {"truncate -s -4000 s/takes/0003.wav", "0003.wav (azimuth 90) is changed or cut short"},
        {"cp t/002.wav s/takes/0003.wav", "0003.wav (azimuth 90) is changed"},
        {"printf x | dd of=s/takes/0003.wav bs=1 seek=9000 conv=notrunc",
         "0003.wav (azimuth 90) is changed"}};
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        import();
        assert_lacks(succeeds("earshot info s").out, "warning");
        succeeds("%s", cases[i][0]);
        fails(1, cases[i][1], "earshot process s -o s.sofa");
        assert_contains(succeeds("earshot info s").out, cases[i][1]);
    }
    ES_OWNED(json_t) *result = answers("rm s/takes/0003.json; earshot process s -o s.sofa --json");
    assert_near(number(result, "directions"), 3, 0);
}

TEST(the_next_import_clears_what_a_killed_one_left_but_not_a_living_ones)
{
    import();
    succeeds("rm -r s; mkdir -p s.123.part/takes s.45.part s.old.part other.7.part; touch "
             "s.123.part/takes/0001.wav; "
             "flock s.45.part " IMPORT);
    assert_string_equal(succeeds("ls -d *.part").out, "other.7.part\ns.45.part\ns.old.part\n");
}
