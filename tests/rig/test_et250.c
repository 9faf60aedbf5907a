/* The Outline ET250-3D, on a network that loses and repeats datagrams. */
#include "rig/et250.h"
#include "tests/support/measuring.h"

#define BAD_NETWORK "--fault lost-packets --fault repeated-packets "
#define AT_ITS_ADDRESS                                                                             \
    "--table et250 -- sh -c 'sed -i \"s|^port = .*|port = $EARSHOT_RIG_PORT|\" rig.ini; %s'"

TEST(the_bytes_are_those_of_the_protocol)
{
    uint8_t request[ES_ET250_REQUEST_SIZE];
    es_et250_request(ES_ET250_BACKWARD, 900, request);
    assert_memory_equal(request, "\x02\x03\x84\x85", sizeof request);
    es_et250_answer answer = es_et250_read((const uint8_t *)"\x04\0\0\x0D\xAC\x02\xA7", 7);
    assert_true(answer.kind == ES_ET250_READING && answer.moving && answer.backward &&
                answer.sum_fits);
    assert_int_equal(answer.tenths, 3500);
    assert_int_equal(es_et250_read((const uint8_t *)"\x66", 1).kind, ES_ET250_REFUSED);
    assert_int_equal(es_et250_read((const uint8_t *)"\x05\0\0", 3).kind, ES_ET250_OTHER);
}

TEST(every_move_ends_on_its_angle_and_hardly_passes_it)
{
    write_rig("table.driver=et250");
    for (int seed = 0; seed < 12; seed++) {
        succeeds("earshot-rig --seed %d --log log.json " BAD_NETWORK AT_ITS_ADDRESS, seed,
                 "for a in 40 -40 -39.5 0 40 10.3; do earshot table turn $a || exit; done");
        ES_OWNED(json_t) *log = rig_log();
        assert_near(number(log, "table_deg"), 10.3, 0.06);
        assert_between(number(log, "farthest_deg"), 39.9, 44);
        assert_near(number(log, "stored_changes"), 0, 0);
    }
}

TEST(a_ring_is_measured_over_a_bad_network)
{
    write_rig("table.driver=et250 plan.step_deg=30");
    succeeds(ON_RIG BAD_NETWORK AT_ITS_ADDRESS, "earshot measure s");
    assert_int_equal(count_takes(NULL, "ok"), count_takes(NULL, NULL));
    ES_OWNED(json_t) *log = rig_log();
    for (size_t i = 0; i < json_array_size(member(log, "sweeps")); i++)
        assert_false(json_is_true(member(json_array_get(member(log, "sweeps"), i), "moved")));
    assert_between(against_ideal().all.sdr_db, 28, 100);
}

TEST(from_straight_behind_it_unwinds_the_way_it_came)
{
    write_rig("table.driver=et250");
    for (int side = -1; side <= 1; side += 2) {
        ES_AUTO char *script = es_format("earshot table turn %d && earshot table home", 180 * side);
        succeeds("earshot-rig --log log.json " AT_ITS_ADDRESS, script);
        ES_OWNED(json_t) *log = rig_log();
        assert_near(number(log, "table_deg"), 0, 0.06);
    }
}

TEST(its_zero_and_its_sense_are_set_in_rig_ini)
{
    write_rig("table.driver=et250 table.et250_reverse=yes table.et250_zero_deg=5");
    succeeds("earshot-rig --log log.json " AT_ITS_ADDRESS, "earshot table turn 20");
    ES_OWNED(json_t) *log = rig_log();
    assert_near(number(log, "table_deg"), -15, 0.06);
}

TEST(ctrl_c_stops_it_although_datagrams_are_lost)
{
    write_rig("table.driver=et250");
    for (int seed = 0; seed < 12; seed++) {
        fails(1, "stopped",
              "earshot-rig --seed %d --log log.json --interrupt 3 " BAD_NETWORK AT_ITS_ADDRESS,
              seed, "exec earshot table turn 170");
        ES_OWNED(json_t) *log = rig_log();
        assert_between(number(log, "rested_s"), 0, 3.8);
    }
}

TEST(what_cannot_work_is_named)
{
    write_rig("table.driver=et250");
    fails(1, "write its address as udp:HOST", "earshot table status");
    fails(1, "no answer from the ET250-3D", "earshot-rig --fault unplug-table " AT_ITS_ADDRESS,
          "earshot table status");
    assert_contains(fails(1, "no answer",
                          "rm -rf s; " ON_RIG "--fault unplug-table:2 " AT_ITS_ADDRESS,
                          "earshot measure s")
                        .err,
                    "ET250");
    write_rig("table.driver=et250 plan.motion=continuous");
    fails(1, "one speed", "earshot table status");
}
