/* A program that is linked to the shared library. */
#include "tests/support/measuring.h"

static void build_client(void)
{
    ES_AUTO char *folder = es_path_beside_program("..");
    succeeds("cc -std=c11 $SANITIZE -I\"$SOURCE/host/include\" \"$SOURCE/tests/library/client.c\" "
             "'%s/libearshot.so.1' -Wl,-rpath,'%s' -o client",
             folder, folder);
}

TEST(a_measurement_follows_its_settings_and_calls_back)
{
    build_client();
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
    build_client();
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        ES_AUTO char *changes = es_format("plan.first_deg=0 plan.last_deg=0 %s", cases[i].changes);
        write_rig(changes);
        ES_OWNED(json_t) *seen = answers("rm -rf s; " ON_RIG "--angle 1 %s", cases[i].command);
        if (number(seen, "code") != cases[i].code)
            fail_msg("%s %s: code %g, not %d", cases[i].changes, cases[i].command,
                     number(seen, "code"), cases[i].code);
    }
}
