/* Programs that are linked to the shared library. release-0.1.0 holds the headers of that release
 * as they were, and never changes. */
#include "tests/support/measuring.h"

static void build_client(const char *name, const char *headers)
{
    ES_AUTO char *folder = es_path_beside_program("..");
    succeeds("cc -std=c11 $SANITIZE -I\"$SOURCE/%s\" \"$SOURCE/tests/library/%s.c\" "
             "'%s/libearshot.so.0' -Wl,-rpath,'%s' -o client",
             headers, name, folder, folder);
}

TEST(a_program_of_the_first_release_gets_its_old_results)
{
    build_client("released_client", "tests/library/release-0.1.0");
    succeeds("cp -r \"$SOURCE\"/tests/formats/samples/* .");
    assert_string_equal(
        succeeds("./client").out,
        "quieter: 2 directions, 20.00 / 0.92 dB from 300 to 6000 Hz\nbuilt for 0.1.0\n");
    assert_between(compare_files("processed.sofa", "results-0.1.0/processed.sofa").all.sdr_db, 25,
                   300);
    succeeds("earshot info imported && earshot info ours.model");
}

TEST(it_measures_through_its_old_callbacks)
{
    build_client("released_client", "tests/library/release-0.1.0");
    write_rig("plan.step_deg=60");
    assert_string_equal(succeeds(ON_RIG "-- " BRISKLY "./client rig.ini").out,
                        "1 of 4 at 60\n2 of 4 at 0\n3 of 4 at 300\n4 of 4 at 60\n");
    assert_between(against_ideal().all.sdr_db, 30, 100);
}

/* Each header set says how large its structures are, and where their last members lie. */
TEST(the_structures_that_callers_allocate_have_not_changed)
{
    write_text(
        "sizes.c", "%s",
        "#include <earshot/earshot.h>\n#include <stdio.h>\n"
        "#define SAY(type, last) printf(\"%zu %zu\\n\", sizeof(type), offsetof(type, last));\n"
        "int main(void) { SAY(es_error, message) SAY(es_options, correction) SAY(es_operator, "
        "retake)\n"
        "SAY(es_measure_options, accept) SAY(es_import_options, calibration_count)\n"
        "SAY(es_compare_options, align) SAY(es_comparison, high_hz) SAY(es_direction, distance_m) "
        "}\n");
    succeeds("cc -I\"$SOURCE/host/include\" sizes.c -o now && cc "
             "-I\"$SOURCE/tests/library/release-0.1.0\" "
             "sizes.c -o released && ./now > now.txt && ./released | diff - now.txt >&2");
}

TEST(a_measurement_follows_its_settings_and_calls_back)
{
    build_client("current_client", "host/include");
    write_rig("plan.step_deg=60 operator.command=");
    ES_OWNED(json_t) *seen = answers("rm -rf s; " ON_RIG "-- " BRISKLY "./client");
    assert_near(number(seen, "code"), ES_ERROR_NONE, 0);
    assert_near(number(seen, "done"), 4, 0);
    assert_true(number(seen, "notes") > 0 && number(seen, "angles") > 0 &&
                number(seen, "pauses") >= 3);
    assert_int_equal(count_takes("ears", "ok"), 4);
    json_decref(answers(ON_RIG "--seed 1 --fault slipped-mic -- " BRISKLY "./client retake"));
    assert_int_equal(count_takes("ears", "slipped-mic"), 1);
    assert_contains(succeeds("earshot info s").out, "Ada");
}

TEST(each_way_for_a_measurement_to_fail_has_its_code)
{
    static const struct {
        const char *changes;
        const char *command;
        es_code code;
    } cases[] = {
        {"", "-- ./client stop", ES_ERROR_INTERRUPTED},
        {"operator.command=", "-- ./client absent", ES_ERROR_OPERATOR},
        {"operator.command=false", "-- ./client", ES_ERROR_OPERATOR},
        {"", "--fault full-disk:3 -- sh -c \"trap '' XFSZ; exec ./client\"", ES_ERROR_DISK_FULL},
        {"", "--fault unplug-card:2 -- ./client", ES_ERROR_SOUND_CARD},
        {"audio.device=hw:77,0", "-- ./client", ES_ERROR_SOUND_CARD},
        {"", "--fault unplug-table:2 -- ./client", ES_ERROR_TABLE},
        {"", "--fault emergency-stop:2 -- ./client", ES_ERROR_TABLE},
        {"table.driver=grbl table.grbl_homing=yes", "--table grbl --fault no-home -- ./client",
         ES_ERROR_TABLE},
        {"table.driver=command table.command=false", "-- ./client", ES_ERROR_TABLE},
        {"", "--fault dead-mic -- ./client", ES_ERROR_TAKE},
        {"sweep.lenght_s=2", "-- ./client", ES_ERROR_INPUT}};
    build_client("current_client", "host/include");
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        ES_AUTO char *changes = es_format("plan.first_deg=0 plan.last_deg=0 %s", cases[i].changes);
        write_rig(changes);
        ES_OWNED(json_t) *seen = answers("rm -rf s; " ON_RIG "--angle 1 %s", cases[i].command);
        if (number(seen, "code") != cases[i].code)
            fail_msg("%s %s: code %g, not %d", cases[i].changes, cases[i].command,
                     number(seen, "code"), cases[i].code);
    }
}
