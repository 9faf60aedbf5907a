/* Recordings in the forms that colleagues send. */
#include "dsp/resample.h"
#include "dsp/vector.h"
#include "import/import.h"
#include "observe/readings.h"
#include "tests/support/check.h"
#include "tests/support/spoil.h"
#include "virtual/kemar.h"

enum { COUNT = 8 };

#define PROCESS " && earshot process s -o s.sofa --no-report --json"
#define IMPORT                                                                                     \
    "rm -rf s; earshot import s --sweep t/sweep.wav --reference t/reference.wav --takes t/"

static recordings *record(void)
{
    es_error error;
    ES_OWNED(es_set) *head = es_file_exists("clean") ? NULL : es_kemar_read(&error);
    if (head) {
        studio setup = studio_in("plain-office", head);
        setup.step_deg = 360.0 / COUNT;
        setup.sweep_s = 0.4;
        es_set_free(studio_record(&setup, "clean"));
        succeeds("cp -r clean t; " IMPORT "takes.csv" PROCESS " && mv s.sofa plain.sofa");
    }
    succeeds("rm -rf t; cp -r clean t");
    return recordings_read("t", COUNT, 1.5);
}

/* The same responses as from a file for each take. */
static void assert_as_plain(const char *command, bool align, double least_db)
{
    ES_OWNED(json_t) *result = answers("%s", command);
    ES_OWNED(es_set) *set = load_set("s.sofa");
    ES_OWNED(es_set) *plain = load_set("plain.sofa");
    es_comparison score = compare_sets(set, plain, (es_compare_settings){.align = align});
    assert_int_equal(json_array_size(member(result, "suspects")), 0);
    assert_int_equal(score.directions, COUNT);
    assert_between(score.all.sdr_db, least_db, 150);
    assert_near(score.gain_db, 0, 0.1);
}

/* All takes in a row as 16 bits, each after a pause of up to `most_pause_s`. */
static void join(const recordings *all, double most_pause_s, double *starts_s)
{
    es_error error;
    es_random random = es_random_seeded(3);
    double rate_hz = all->sweep->rate_hz;
    size_t frames = all->takes[0]->frames;
    ES_OWNED(es_sound) *whole =
        es_sound_new(ES_EARS, all->count * (frames + es_samples(most_pause_s, rate_hz)), rate_hz);
    for (size_t i = 0, at = 0; i < all->count; i++, at += frames) {
        at += es_samples(es_random_uniform(&random, 0, most_pause_s), rate_hz);
        starts_s[i] = (double)at / rate_hz;
        for (size_t ear = 0; ear < ES_EARS; ear++)
            for (size_t n = 0; n < frames; n++)
                es_sound_channel(whole, ear)[at + n] =
                    round(32768 * es_sound_channel(all->takes[i], ear)[n]) / 32768;
    }
    require(es_sound_write_compact(whole, "t/long.wav", &error), &error);
    succeeds("sed 's/^[0-9]*.wav/long.wav/' t/takes.csv > t/long.csv");
}

TEST(one_long_recording_gives_each_row_its_sweep_and_is_stored_once)
{
    double starts_s[COUNT] = {0};
    ES_OWNED(recordings) *all = record();
    join(all, 0, starts_s);
    assert_as_plain(IMPORT "long.csv" PROCESS, false, 45);
    assert_between(strtod(succeeds("cat s/takes/*.wav | wc -c").out, NULL) /
                       strtod(succeeds("cat t/long.wav t/reference.wav | wc -c").out, NULL),
                   0.9, 1.3);
    succeeds("echo long.wav,10,0,1.5 >> t/long.csv");
    fails(1, "it holds 8 sweeps, and 9 rows name it", IMPORT "long.csv");
}

TEST(a_recorder_on_a_clock_of_its_own_keeps_one_time_base)
{
    es_error error;
    double starts_s[COUNT];
    ES_OWNED(recordings) *all = record();
    join(all, 0, starts_s);
    ES_OWNED(es_sound) *played = load_sound("t/long.wav");
    ES_OWNED(es_sound) *heard = es_sound_new(ES_EARS, played->frames, played->rate_hz);
    ES_OWNED(es_set) *apart = load_set("plain.sofa");
    es_random random = es_random_seeded(5);
    for (int i = 0; i < 4; i++) {
        double fast = i ? es_random_uniform(&random, -100e-6, 100e-6) : 50e-6;
        for (size_t ear = 0; ear < ES_EARS; ear++)
            es_resample(es_sound_channel(played, ear), played->frames, played->rate_hz,
                        es_sound_channel(heard, ear), heard->frames, played->rate_hz * (1 + fast));
        require(es_sound_write(heard, "t/long.wav", &error), &error);
        json_decref(answers(IMPORT "long.csv" PROCESS));
        ES_OWNED(es_set) *set = load_set("s.sofa");
        assert_between(delay_error_us(set, apart), 0, 3);
    }
}

/* `times` in a row, each in a period of `frames`. */
static void repeat(es_sound **sound, size_t times, size_t frames)
{
    ES_OWNED(es_sound) *once = *sound;
    *sound = es_sound_new(once->channels, times * frames, once->rate_hz);
    for (size_t i = 0; i < times * once->channels; i++)
        memcpy(es_sound_channel(*sound, i / times) + i % times * frames,
               es_sound_channel(once, i / times), once->frames * sizeof(double));
}

TEST(a_sweep_that_is_repeated_in_its_file_is_averaged)
{
    ES_OWNED(recordings) *all = record();
    size_t frames = all->takes[0]->frames;
    repeat(&all->sweep, 3, frames);
    repeat(&all->reference, 3, frames);
    for (size_t i = 0; i < COUNT; i++)
        repeat(&all->takes[i], 3, frames);
    recordings_write(all, "t");
    assert_as_plain(IMPORT "takes.csv" PROCESS, false, 45);
    succeeds("grep -q '\"repeats\": 3' s/takes/0002.json");
}

TEST(the_sweep_may_share_its_file_with_a_channel_of_timing_marks)
{
    ES_OWNED(recordings) *all = record();
    ES_OWNED(es_sound) *sweep = all->sweep;
    all->sweep = es_sound_new(2, sweep->frames, sweep->rate_hz);
    memcpy(es_sound_channel(all->sweep, 1), sweep->samples, sweep->frames * sizeof(double));
    for (size_t n = 0; n < 200; n++)
        all->sweep->samples[n] = sin(0.004 * (double)(n * n));
    recordings_write(all, "t");
    assert_as_plain(IMPORT "takes.csv" PROCESS, false, 80);
}

TEST(sweeps_at_no_steady_pace_are_found_in_order_or_by_their_start)
{
    double starts_s[COUNT] = {0};
    ES_OWNED(recordings) *all = record();
    join(all, 0.5, starts_s);
    assert_as_plain(IMPORT "long.csv" PROCESS, true, 35);
    write_text("t/long.csv", "File;Azimuth;Start (ms)\n");
    for (size_t i = COUNT; i-- > 0;)
        succeeds("echo 'long.wav;%g;%.0f' >> t/long.csv", all->azimuths_deg[i],
                 1e3 * fmax(0, starts_s[i] + (i % 2 ? 0.1 : -0.2)));
    assert_as_plain(IMPORT "long.csv" PROCESS, true, 35);
    succeeds("echo 'long.wav;10;99000' >> t/long.csv");
    fails(1, "line 10 starts at 99 s, but the last sweep begins at", IMPORT "long.csv");
}

TEST(of_two_sweeps_in_one_rows_file_the_first_is_used_and_named)
{
    ES_OWNED(recordings) *all = record();
    succeeds("ffmpeg -v error -y -i clean/001.wav -i clean/006.wav -c:a pcm_f32le -filter_complex "
             "'[1]volume=2[b];[0][b]concat=v=0:a=1' t/001.wav");
    ES_OWNED(json_t) *result = answers(IMPORT "takes.csv" PROCESS);
    assert_string_equal(es_json_string(member(result, "suspects.0"), "check"), "sweeps");
    assert_near(number(result, "suspects.0.azimuth_deg"), all->azimuths_deg[1], 0);
    assert_between(compare_files("s.sofa", "plain.sofa").all.sdr_db, 50, 150);
}

TEST(a_take_that_comes_late_is_named_and_moved_into_line)
{
    ES_OWNED(recordings) *all = record();
    succeeds("ffmpeg -v error -y -i clean/003.wav -c:a pcm_f32le -af 'adelay=14S|14S' t/003.wav");
    ES_OWNED(json_t) *result = answers(IMPORT "takes.csv" PROCESS);
    assert_string_equal(es_json_string(member(result, "suspects.0"), "check"), "timing");
    assert_near(number(result, "suspects.0.azimuth_deg"), all->azimuths_deg[3], 0);
    ES_OWNED(es_set) *set = load_set("s.sofa");
    ES_OWNED(es_set) *plain = load_set("plain.sofa");
    assert_between(timing_error_us(set, plain), 0, 3);
}

TEST(each_ear_may_have_a_file_of_its_own)
{
    recordings_free(record());
    succeeds(
        "cd t; echo file,right,azimuth > ears.csv; for i in 0 1 2 3 4 5 6 7; do "
        "ffmpeg -v error -i 00$i.wav -af 'pan=1c|c0=c0' -c:a pcm_f32le l$i.wav -af 'pan=1c|c0=c1' "
        "-c:a pcm_f32le r$i.wav && echo l$i.wav,r$i.wav,$((45 * i)) >> ears.csv || exit; done");
    assert_as_plain(IMPORT "ears.csv" PROCESS, false, 80);
    succeeds("cp t/000.wav t/r3.wav");
    fails(1, "r3.wav: it has 2 channels", IMPORT "ears.csv");
}

static void deconvolve(es_inverse_sweep *inverse, es_sound **sound, double lead_s, double length_s)
{
    es_error error;
    es_take take = es_take_blank(ES_TAKE_EARS);
    ES_OWNED(es_sound) *raw = *sound;
    ES_OWNED(es_deconvolved) *whole = es_take_read(inverse, &take, raw, &error);
    require(whole, &error);
    *sound = es_sound_new(ES_EARS, es_samples(length_s, raw->rate_hz), raw->rate_hz);
    for (size_t ear = 0; ear < ES_EARS; ear++) /* the sound comes 19 ms in */
        es_window(es_sound_channel(whole->response, ear), whole->response->frames,
                  (long)inverse->sweep->frames + lround((0.019 - lead_s) * raw->rate_hz),
                  es_sound_channel(*sound, ear), (*sound)->frames);
}

TEST(finished_impulse_responses_need_no_sweep)
{
    static const double spans_s[][2] = {{0.08, 0.3}, {0.003, 0.035}};
    for (size_t i = 0; i < ES_COUNT(spans_s); i++) {
        ES_OWNED(recordings) *all = record();
        ES_OWNED(es_inverse_sweep) *inverse = es_inverse_sweep_new(all->sweep);
        for (size_t take = 0; take <= COUNT; take++)
            deconvolve(inverse, take < COUNT ? &all->takes[take] : &all->reference, spans_s[i][0],
                       spans_s[i][1]);
        recordings_write(all, "t");
        assert_as_plain("rm -rf s; earshot import s --responses --takes t/takes.csv --reference "
                        "t/reference.wav" PROCESS,
                        false, i ? 30 : 60);
    }
    fails(2, "not both",
          "earshot import other --responses --sweep t/sweep.wav --takes t/takes.csv");
    fails(1, "--responses", IMPORT "takes.csv");
}

TEST(an_unknown_column_and_a_phones_format_are_named)
{
    recordings_free(record());
    succeeds("sed -i '1s/$/,Tilt/' t/takes.csv");
    assert_contains(succeeds(IMPORT "takes.csv").err, "column 5, 'tilt', is not used");
    succeeds("cd t; ffmpeg -v error -i 002.wav 002.m4a -b:a 320k 002.mp3; sed s/002.wav/002.m4a/ "
             "takes.csv > m4a.csv; "
             "sed s/002.wav/002.mp3/ takes.csv > mp3.csv");
    fails(1,
          "002.m4a: this is an MP4, M4A or MOV file, which earshot cannot read. Convert it with "
          "'ffmpeg",
          IMPORT "m4a.csv");
    assert_contains(succeeds(IMPORT "mp3.csv" PROCESS).err, "002.mp3 (azimuth 90)");
}

TEST(headphones_may_be_swept_one_side_after_the_other)
{
    es_error error;
    ES_OWNED(recordings) *all = record();
    size_t frames = all->sweep->frames;
    for (size_t first = 0; first < ES_EARS; first++) {
        ES_OWNED(es_sound) *heard = es_sound_new(ES_EARS, 4 * frames, all->sweep->rate_hz);
        for (size_t i = 0; i < 4; i++) /* each side leaks a little to the other ear */
            es_add_scaled(es_sound_channel(heard, i % 2) + 500 + (i / 2 != first) * 2 * frames,
                          all->sweep->samples, frames, i % 2 == i / 2 ? 1 : 0.03);
        require(es_sound_write(heard, "phones.wav", &error), &error);
        ES_OWNED(json_t) *made = answers("earshot calibrate headphones --sweep t/sweep.wav "
                                         "--recording phones.wav -o o.json --json");
        assert_near(number(made, "equaliser.left_db.130"), 0, 0.1);
        assert_near(number(made, "equaliser.right_db.130"), 0, 0.1);
    }
}
