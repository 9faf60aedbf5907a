/* The virtual room's loudspeaker, its holder and its tail. */
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "tests/support/check.h"
#include "virtual/loudspeaker.h"

#define RATE_HZ 48000.0

enum { LENGTH = 1024 };

static double level_db(const double *x, size_t length, double hz)
{
    ES_OWNED(es_fft) *fft = es_fft_new(length);
    es_fft_forward(fft, x, length, fft->spectrum);
    return es_power_db(es_band_energy(fft, fft->spectrum, hz / 1.2, hz * 1.2, RATE_HZ));
}

static es_sound *in_chamber(es_room room, bool seated)
{
    ES_OWNED(es_set) *head = kemar_ring(30);
    room.reflection = room.rt60_s = 0;
    room.scatter_db = -200;
    ES_OWNED(es_acoustics) *acoustics = es_acoustics_new(&room, head, RATE_HZ);
    return es_acoustics_response(acoustics, (es_pose){.seated = seated}, 0);
}

/* From 0.5 to 3 ms after the onset and above the bass, over the whole. */
static double ringing_db(es_room room)
{
    room.holder_db = -200;
    ES_OWNED(es_sound) *heard = in_chamber(room, false);
    double *x = heard->samples + es_onset(heard->samples, heard->frames, heard->frames) - 8;
    for (size_t n = 0; n < LENGTH; n++)
        x[n] -= x[n + 1];
    return es_power_db(es_energy(x + 32, 120) / es_energy(x, LENGTH));
}

TEST(the_loudspeaker_rings_unless_the_file_is_of_version_2)
{
    succeeds("cp \"$SOURCE/tests/formats/samples/room-2.ini\" .");
    es_room old = read_room("room-2.ini");
    assert_between(ringing_db(read_room("office")), -30, -10);
    assert_between(ringing_db(old), -100, -35);
    assert_true(old.head_m[1] == 3.567 && old.scatter_db == -33 && old.holder_db == -200);
}

/* A Genelec 8020's, from the BRAS database. */
TEST(to_the_side_it_is_as_dull_as_a_studio_monitor)
{
    static const double falls[][2] = {{1000, 6}, {4000, 11}, {10000, 14}};
    es_room room = read_room("office");
    double ways[2][LENGTH] = {{[100] = 1}, {[100] = 1}};
    es_loudspeaker_radiate(&room, (double[]){1, 0, 0}, RATE_HZ, ways[0], LENGTH);
    es_loudspeaker_radiate(&room, (double[]){0, 1, 0}, RATE_HZ, ways[1], LENGTH);
    for (size_t i = 0; i < ES_COUNT(falls); i++)
        assert_near(level_db(ways[0], LENGTH, falls[i][0]) - level_db(ways[1], LENGTH, falls[i][0]),
                    falls[i][1], 3);
}

TEST(a_response_from_a_file_is_played_and_a_wrong_one_is_named)
{
    es_error error;
    succeeds("mkdir rooms");
    write_text("rooms/own.ini", "[room]\nversion = 3\n[loudspeaker]\nresponse = box.wav\n");
    fails(1, "[loudspeaker] response", "earshot-rig --room rooms/own.ini -- true");
    ES_OWNED(es_sound) *box = es_sound_new(1, 400, 96000);
    require(es_sound_write(box, "rooms/box.wav", &error), &error);
    fails(1, "it is silent", "earshot-rig --room rooms/own.ini -- true");
    box->samples[100] = 0.5;
    box->samples[100 + 192] = 0.125;
    require(es_sound_write(box, "rooms/box.wav", &error), &error);
    es_room room = read_room("rooms/own.ini");
    double x[LENGTH];
    es_loudspeaker_response(&room, RATE_HZ, x, LENGTH);
    size_t peak = es_peak_index(x, LENGTH);
    assert_near(x[peak + 96] / x[peak], 0.25, 0.02);
    ES_OWNED(es_sound) *room_too = es_sound_new(1, 48000, RATE_HZ);
    require(es_sound_write(room_too, "rooms/box.wav", &error), &error);
    fails(1, "before the first echo", "earshot-rig --room rooms/own.ini -- true");
}

TEST(only_the_reference_hears_the_holder)
{
    es_room rooms[2] = {read_room("office"), read_room("office")};
    rooms[0].holder_db = -200;
    rooms[1].holder_db = -20;
    for (int seated = 0; seated < 2; seated++) {
        ES_OWNED(es_sound) *bare = in_chamber(rooms[0], seated);
        ES_OWNED(es_sound) *held = in_chamber(rooms[1], seated);
        es_add_scaled(held->samples, bare->samples, bare->frames, -1);
        double share =
            es_energy(held->samples, bare->frames) / es_energy(bare->samples, bare->frames);
        assert_between(share, seated ? 0 : 0.005, seated ? 0 : 0.02);
    }
}

/* The correlation of two channels' treble from 50 to 150 ms. */
static double late_likeness(const es_sound *one, size_t ear, const es_sound *other, size_t its_ear)
{
    double sums[3] = {0};
    const double *x = es_sound_channel(one, ear);
    const double *y = es_sound_channel(other, its_ear);
    for (size_t n = 2400; n < 7200; n++) {
        const double steps[] = {x[n] - x[n - 1], y[n] - y[n - 1]};
        es_add_scaled(
            sums, (double[]){steps[0] * steps[1], steps[0] * steps[0], steps[1] * steps[1]}, 3, 1);
    }
    return sums[0] / sqrt(sums[1] * sums[2]);
}

TEST(the_tail_stays_in_the_room_while_the_head_turns)
{
    ES_OWNED(es_set) *head = demo_head();
    es_room room = read_room("office");
    ES_OWNED(es_acoustics) *acoustics = es_acoustics_new(&room, head, RATE_HZ);
    es_sound *heard[3];
    for (size_t i = 0; i < ES_COUNT(heard); i++)
        heard[i] = es_acoustics_response(
            acoustics, (es_pose){.seated = true, .facing_deg = i == 2 ? 60 : (double)i}, 0);
    assert_between(late_likeness(heard[0], ES_LEFT, heard[1], ES_LEFT), 0.95, 1);
    assert_between(late_likeness(heard[0], ES_LEFT, heard[2], ES_LEFT), -0.3, 0.3);
    assert_between(late_likeness(heard[0], ES_LEFT, heard[0], ES_RIGHT), -0.3, 0.3);
    for (size_t i = 0; i < ES_COUNT(heard); i++)
        es_sound_free(heard[i]);
}
