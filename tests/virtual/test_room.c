/* What the virtual room is furnished with, and the demo's subject. */
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "estimate/reference.h"
#include "tests/support/check.h"
#include "virtual/kemar.h"

#define RATE_HZ 48000.0

static es_sound *heard_in(es_room room, es_pose pose)
{
    ES_OWNED(es_set) *head = kemar_ring(30);
    room.rt60_s = 0;
    ES_OWNED(es_acoustics) *acoustics = es_acoustics_new(&room, head, RATE_HZ);
    return es_acoustics_response(acoustics, pose, 0);
}

static es_echo first_echo(es_room room)
{
    ES_OWNED(es_sound) *heard = heard_in(room, (es_pose){0});
    return es_room_echoes(heard->samples, heard->frames, RATE_HZ, RATE_HZ / 2, 8e-3).items[0];
}

TEST(a_desk_echoes_when_it_should_and_dull_walls_echo_less)
{
    assert_near(1e3 * first_echo(read_room("desk")).delay_s, alongside_ms(0.45), 0.02);
    es_room wall = read_room("plain-wall");
    double bright_db = first_echo(wall).level_db;
    wall.treble_share = 0.5;
    assert_between(bright_db - first_echo(wall).level_db, 2, 6); /* a gentle shelf of 6 dB */
}

TEST(clutter_scatters_as_much_as_is_asked_for)
{
    es_room room = read_room("plain-office");
    room.reflection = 0;
    ES_OWNED(es_sound) *bare = heard_in(room, (es_pose){0});
    double share = 0;
    room.scatter_db = -30;
    for (room.seed = 1; room.seed <= 8; room.seed++) {
        ES_OWNED(es_sound) *cluttered = heard_in(room, (es_pose){0});
        es_add_scaled(cluttered->samples, bare->samples, bare->frames, -1);
        share += es_energy(cluttered->samples, bare->frames) /
                 es_energy(bare->samples, bare->frames) / 8;
    }
    assert_near(es_power_db(share), -30, 3);
}

TEST(the_subject_sits_off_the_axis_and_sways_unless_the_file_is_of_version_1)
{
    es_random random = es_random_seeded(1);
    es_room room = read_room("office");
    assert_true(room.yaw_deg > 0 && room.surge_mm > 0 && room.scatter_db > -40 &&
                room.treble_share < 1);
    room.sway_mm = room.surge_mm = 0;
    es_pose pose = es_pose_draw(&room, 90, &random);
    assert_near(pose.offset_m[0], -0.010, 1e-9);
    assert_near(pose.offset_m[1], 0.025, 1e-9);
    succeeds("cp \"$SOURCE/tests/formats/samples/room-1.ini\" .");
    es_room old = read_room("room-1.ini");
    assert_true(old.yaw_deg == 0 && old.surge_mm == 0 && old.off_axis_mm[0] == 0 &&
                old.off_axis_mm[1] == 0 && old.treble_share == 1 && old.scatter_db == -200 &&
                old.desk_below_m == 0);
}

TEST(the_demos_head_has_a_true_bass)
{
    es_error error;
    ES_OWNED(es_set) *kemar = es_kemar_read(&error);
    require(kemar, &error);
    ES_OWNED(es_head) *head = es_head_new(kemar, RATE_HZ);
    ES_OWNED(es_fft) *fft = es_fft_new(4096);
    ES_AUTO double complex *spectrum = es_fft_spectrum(fft);
    for (size_t row = 0; row < es_set_rows(head->set); row += 7) {
        es_fft_forward(fft, es_set_row(head->set, row), head->set->length, spectrum);
        for (int hz = 0; hz <= 100; hz += 50)
            assert_near(es_power_db(es_power(spectrum[es_fft_bin(fft, hz, RATE_HZ)])), 0, 1);
    }
}
