/* What each tracker's driver makes of the bytes that real ones send. */
#include <lo/lo.h>

#include "rig/tracker.h"
#include "tests/support/check.h"

static lo_message floats(size_t count)
{
    lo_message message = lo_message_new();
    for (size_t i = 0; i < count; i++)
        lo_message_add_float(message, 0.25F * (float)(i + 1));
    return message;
}

TEST(osc_gives_angles_or_a_quaternion_alone_or_in_a_bundle)
{
    static const struct {
        const char *address;
        size_t count;
        es_tracked kind;
    } cases[] = {{"/SceneRotator/ypr", 3, ES_TRACKED_ANGLES},
                 {"/ypr", 3, ES_TRACKED_ANGLES},
                 {"/SceneRotator/quaternions", 4, ES_TRACKED_QUATERNION},
                 {"/ypr", 2, ES_NOT_TRACKED},
                 {"/xyz", 3, ES_NOT_TRACKED}};
    for (size_t i = 0; i < 2 * ES_COUNT(cases); i++) {
        size_t size = 0;
        lo_message message = floats(cases[i / 2].count);
        lo_bundle bundle = lo_bundle_new(LO_TT_IMMEDIATE);
        lo_bundle_add_message(bundle, cases[i / 2].address, message);
        lo_bundle_add_message(bundle, "/battery", floats(1));
        ES_AUTO char *bytes =
            i % 2 ? lo_bundle_serialise(bundle, NULL, &size)
                  : lo_message_serialise(message, cases[i / 2].address, NULL, &size);
        lo_bundle_free_recursive(bundle);
        es_tracker_inbox inbox = {0};
        assert_int_equal(es_osc_tracker.parse(bytes, size, &inbox),
                         cases[i / 2].kind != ES_NOT_TRACKED);
        assert_int_equal(inbox.reading.kind, cases[i / 2].kind);
        assert_near(inbox.reading.values[2], inbox.reading.kind ? 0.75 : 0, 0);
        assert_false(es_osc_tracker.parse(bytes, 18, &inbox));
    }
}

static bool send_to(es_tracker_inbox *inbox, const char *address, size_t count)
{
    size_t size = 0;
    lo_message message = floats(count);
    ES_AUTO char *bytes = lo_message_serialise(message, address, NULL, &size);
    lo_message_free(message);
    return es_osc_tracker.parse(bytes, size, inbox);
}

TEST(osc_parts_make_a_reading_once_all_have_come)
{
    es_tracker_inbox inbox = {0};
    assert_false(send_to(&inbox, "/t/Yaw", 1) || send_to(&inbox, "/t/Yaw", 1) ||
                 send_to(&inbox, "/t/pitch", 1));
    assert_string_equal(inbox.unread, "/t/Yaw [f], /t/pitch [f]");
    assert_true(send_to(&inbox, "/t/roll", 1));
    assert_near(inbox.reading.values[1], 0.25, 0);
    assert_false(send_to(&inbox, "/t/Yaw", 1) || send_to(&inbox, "/t/battery", 2));
    assert_true(send_to(&inbox, "/t/Yaw", 1));
    assert_string_equal(inbox.unread, "/t/battery [ff]");
    inbox = (es_tracker_inbox){0};
    assert_false(send_to(&inbox, "/qx", 1) || send_to(&inbox, "/qy", 1) ||
                 send_to(&inbox, "/qz", 1));
    assert_true(send_to(&inbox, "/qw", 1) && inbox.reading.kind == ES_TRACKED_QUATERNION);
}

TEST(androids_rotation_vector_has_w_last_or_not_at_all_and_one_sensor_is_heard)
{
    for (size_t count = 3; count <= 5; count++) {
        es_tracker_inbox inbox = {0};
        assert_true(send_to(&inbox, "/gamerotationvector", count));
        assert_near(inbox.reading.values[0], count == 3 ? sqrt(0.125) : 1, 1e-9);
        assert_near(inbox.reading.values[1], 0.25, 0);
        assert_false(send_to(&inbox, "/rotationvector", 4) || send_to(&inbox, "/orientation", 3));
    }
}

TEST(opentrack_gives_its_last_three_numbers_and_a_line_its_four)
{
    const double packet[] = {1, 2, 3, 40, -5, 6};
    es_tracker_inbox inbox = {0};
    assert_true(es_opentrack_tracker.parse((const char *)packet, sizeof packet, &inbox));
    assert_memory_equal(inbox.reading.values, packet + 3, 3 * sizeof *packet);
    assert_false(es_opentrack_tracker.parse((const char *)packet, sizeof packet - 8, &inbox));
    assert_true(es_serial_tracker.parse("0.5, -0.5,0.5,0.25", 18, &inbox));
    assert_near(inbox.reading.values[3], 0.25, 0);
    assert_false(es_serial_tracker.parse("5,0.5,0.5", 9, &inbox));
    assert_false(es_serial_tracker.parse("1,0,0,0,0", 9, &inbox));
}

TEST(readings_run_on_through_any_number_of_turns)
{
    es_random random = es_random_seeded(16);
    es_tracker_reading before = {ES_TRACKED_ANGLES, {0}};
    double true_deg = 0;
    for (int i = 0; i < 500; i++) {
        true_deg += es_random_uniform(&random, -40, 60);
        es_tracker_reading reading = {ES_TRACKED_ANGLES, {es_wrap_180(true_deg)}};
        es_tracker_unwrap(&reading, &before);
        assert_near(reading.values[0], true_deg, 1e-6);
        before = reading;
    }
}
