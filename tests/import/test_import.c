/* Recordings made elsewhere. */
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "tests/support/check.h"

#define IMPORT "rm -rf s; earshot import s --sweep t/sweep.wav --takes t/takes.csv "
#define PROCESS " && earshot process s -o s.sofa --no-report"

static void record(void)
{
    ES_OWNED(es_set) *head = es_file_exists("clean") ? NULL : short_head();
    if (head) {
        studio setup = studio_in("plain-office", head);
        setup.step_deg = 90;
        setup.sweep_s = 0.5;
        ES_OWNED(es_set) *truth = studio_record(&setup, "clean");
        save_set(truth, "truth.sofa");
    }
    succeeds("rm -rf t; cp -r clean t");
}

/* Put every recording through ffmpeg, and give it another ending. */
static void convert(const char *options, const char *ending)
{
    record();
    succeeds("cd t; for f in 0*.wav reference.wav; do ffmpeg -v error -i $f %s new.%s && rm $f && "
             "mv new.%s ${f%%wav}%s || exit; done;"
             "sed -i s/.wav/.%s/ takes.csv",
             options, ending, ending, ending, ending);
}

static void assert_head(double least_db)
{
    ES_OWNED(es_set) *set = load_set("s.sofa");
    ES_OWNED(es_set) *truth = load_set("truth.sofa");
    es_comparison score = compare_sets(set, truth, (es_compare_settings){0});
    assert_between(score.all.sdr_db, least_db, 100);
    assert_between(score.itd_error_us, 0, 3);
}

TEST(clean_takes_give_the_head_and_stay_unchanged)
{
    record();
    succeeds(IMPORT "--reference t/reference.wav" PROCESS " && cmp t/000.wav s/takes/0002.wav");
    assert_head(30);
    fails(1, "exists already", "earshot import s --sweep t/sweep.wav --takes t/takes.csv");
}

TEST(other_formats_rates_and_channels_read_alike)
{
    convert("-ar 96000 -sample_fmt s32", "flac");
    succeeds(IMPORT "--reference t/reference.flac" PROCESS);
    assert_head(30);
    convert("-af 'pan=5c|c0=0*c0|c1=0*c0|c2=0*c0|c3=c1|c4=c0' -ar 44100 -c:a pcm_s24be", "aiff");
    succeeds(IMPORT "--reference t/reference.aiff --channels 5,4" PROCESS);
    assert_head(30);
}

TEST(silence_of_any_length_may_come_first)
{
    record();
    succeeds("cd t; for job in 001:40000 002:3 003:1234; do f=${job%%:*}.wav;"
             "ffmpeg -v error -i $f -af adelay=${job#*:}:all=1 -c:a pcm_f32le x.wav && mv x.wav $f "
             "|| exit; done");
    succeeds(IMPORT "--reference t/reference.wav" PROCESS);
    ES_OWNED(es_set) *set = load_set("s.sofa");
    ES_OWNED(es_set) *truth = load_set("truth.sofa");
    assert_between(compare_sets(set, truth, (es_compare_settings){.align = true}).all.sdr_db, 30,
                   100);
}

TEST(takes_are_realigned_for_a_loose_time_base_but_not_for_faint_beginnings)
{
    ES_OWNED(es_set) *plain = short_head();
    ES_OWNED(es_set) *head = es_set_slice(plain, -32, plain->length + 32);
    for (size_t row = 0; row < es_set_rows(head); row++) {
        double *x = es_set_row(head, row);
        if (lround(head->directions[row / ES_EARS].azimuth_deg) % 60 == 0)
            x[es_onset(x, head->length, head->length) - 15] += 0.2 * es_peak(x, head->length);
    }
    studio setup = studio_in("plain-office", head);
    setup.step_deg = 30;
    setup.sweep_s = 0.5;
    ES_OWNED(es_set) *truth = studio_session(&setup, "steady");
    assert_lacks(succeeds("earshot process steady -o s.sofa --no-report").err, "no time base");
    ES_OWNED(es_set) *steady = load_set("s.sofa");
    assert_between(compare_sets(steady, truth, (es_compare_settings){0}).all.sdr_db, 28, 100);
    setup.head = plain;
    setup.jitter_s = 0.8e-3;
    es_set_free(studio_session(&setup, "loose"));
    assert_contains(succeeds("earshot process loose -o s.sofa --no-report").err,
                    "12 take(s) share no time base");
}

TEST(a_reference_may_be_a_file_for_each_ear_or_missing)
{
    record();
    succeeds("cd t; ffmpeg -v error -i reference.wav -af 'pan=1c|c0=c0' -c:a pcm_f32le l.wav;"
             "ffmpeg -v error -i reference.wav -af 'pan=1c|c0=c1,adelay=77' -c:a pcm_f32le r.wav");
    succeeds(IMPORT "--reference t/l.wav --reference t/r.wav" PROCESS);
    assert_head(28);
    succeeds(IMPORT "--reference t/l.wav" PROCESS);
    assert_head(14);
    assert_contains(succeeds(IMPORT PROCESS).err, "no head-absent reference");
}

TEST(bad_recordings_are_named_and_leave_nothing)
{
    static const char *const cases[][2] = {
        {": > 001.wav", "001.wav: the file is empty"},
        {"rm 002.wav", "line 4"},
        {"cp takes.csv 001.wav", "001.wav"},
        {"ffmpeg -v error -y -i 000.wav -af volume=0 001.wav", "silent"},
        {"ffmpeg -v error -y -f lavfi -i anoisesrc=d=1 -ac 2 001.wav",
         "not a recording of this sweep"},
        {"ffmpeg -v error -y -i 000.wav -ac 1 001.wav", "channel"},
        {"ffmpeg -v error -y -i 000.wav -t 0.4 001.wav", "cut short"},
        {"sed -i s/,90,/,left,/ takes.csv", "'left' is not a number"}};
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        record();
        succeeds("cd t; %s", cases[i][0]);
        fails(1, cases[i][1], IMPORT);
        succeeds("! ls -d s s.*.part 2>/dev/null | grep .");
    }
}

TEST(a_damaged_or_newer_session_is_named)
{
    record();
    succeeds(IMPORT "; rm -f s.sofa; truncate -s 20000 s/takes/0002.wav");
    fails(1, "0002.wav", "earshot process s -o s.sofa");
    succeeds("sed -i 's/\"version\": 2/\"version\": 99/' s/session.json");
    fails(1, "newer", "earshot process s -o s.sofa");
    assert_false(es_file_exists("s.sofa"));
}

TEST(rows_that_name_one_reference_share_a_loudspeaker)
{
    record();
    succeeds("cp t/reference.wav 't/other one.wav'");
    write_text("t/takes.csv", "Azimuth;File;Elevation;Reference\n0;000.wav;0;reference.wav\n90;001."
                              "wav;0;./reference.wav\n"
                              "180;002.wav;30;other one.wav\n270;003.wav;30;other one.wav\n");
    ES_OWNED(json_t) *result = answers(IMPORT PROCESS " --json");
    static const double loudspeakers[] = {1, 1, 1, 2, 2, 2};
    const json_t *takes = member(result, "session.takes");
    assert_int_equal(json_array_size(takes), ES_COUNT(loudspeakers));
    for (size_t i = 0; i < ES_COUNT(loudspeakers); i++)
        assert_near(number(json_array_get(takes, i), "sources.0.loudspeaker"), loudspeakers[i], 0);
    write_text("t/takes.csv", "file,azimuth,reference\n000.wav,0,reference.wav\n001.wav,90,\n");
    fails(1, "line 3: the reference is missing", IMPORT);
    succeeds(IMPORT "--reference t/reference.wav" PROCESS);
    assert_head(30);
    write_text("t/takes.csv", "file,azimuth,reference\n000.wav,0,reference.wav\n");
    assert_contains(succeeds(IMPORT "--reference t/reference.wav").err, "is not used");
    write_text("t/takes.csv", "file,azimuth,reference\n000.wav,0,lost.wav\n");
    fails(1, "lost.wav", IMPORT);
    assert_false(es_file_exists("s"));
}
