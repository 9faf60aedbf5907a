/* SOFA as other tools write it. Each file is made by ncgen, from text. */
#include "dsp/vector.h"
#include "tests/support/check.h"

/* Two measurements of three samples: the ears hear 1 and 2, then 3 and 4. */
#define PLAIN_IR "double Data.IR(M, R, N);", "Data.IR = 1,0,0, 2,0,0, 3,0,0, 4,0,0;"
#define SPHERICAL "double SourcePosition(M, C); SourcePosition:Type = \"spherical\";"

static void write_sofa(const char *convention, const char *type, const char *declared,
                       const char *values, const char *more_declared, const char *more_values)
{
    write_text("f.cdl",
               "netcdf f { dimensions: I = 1; C = 3; R = 2; M = 2; N = 3; E = 2; X = 3;\n"
               "variables: double Data.SamplingRate(I); %s %s\n"
               ":Conventions = \"SOFA\"; :Version = \"2.1\"; string :SOFAConventions = \"%s\"; "
               ":DataType = \"%s\";\n"
               "data: Data.SamplingRate = 48000; %s %s }\n",
               declared, more_declared, convention, type, values, more_values);
    succeeds("ncgen -k nc4 -o f.sofa f.cdl");
}

static void assert_entry(const es_set *set, size_t index, double azimuth_deg, double elevation_deg,
                         double left, double right)
{
    assert_near(set->directions[index].azimuth_deg, azimuth_deg, 1e-6);
    assert_near(set->directions[index].elevation_deg, elevation_deg, 1e-6);
    assert_near(es_peak(es_set_response(set, index, ES_LEFT), set->length), left, 1e-9);
    assert_near(es_peak(es_set_response(set, index, ES_RIGHT), set->length), right, 1e-9);
}

TEST(every_way_of_placing_a_source_gives_the_same_directions)
{
    static const char *const forms[][3] = {
        {"SimpleFreeFieldHRIR", SPHERICAL, "SourcePosition = 90,0,2, -30,0,2;"},
        {"GeneralFIR", "float SourcePosition(M, C); string SourcePosition:Type = \"Cartesian\";",
         "SourcePosition = 0,2,0, 1.7320508,-1,0;"},
        {"SingleRoomDRIR",
         "double SourcePosition(I, C); double ListenerPosition(I, C); double ListenerView(M, C); "
         "ListenerView:Type = \"spherical\"; double ListenerUp(I, C);",
         "SourcePosition = 3,1,1.2; ListenerPosition = 1,1,1.2; ListenerView = -90,0,1, 30,0,1; "
         "ListenerUp = 0,90,1;"},
        {"SingleRoomSRIR",
         "double SourcePosition(M, C); double ListenerPosition(M, C); double ListenerView(M, C); "
         "double ListenerUp(I, C);",
         "SourcePosition = 0,3,1, 0,3,1; ListenerPosition = 0,1,1, 0,1,1; ListenerView = 1,0,0, "
         "-0.5,0.8660254037844,0; ListenerUp = 0,0,1;"}};
    for (size_t i = 0; i < ES_COUNT(forms); i++) {
        write_sofa(forms[i][0], "FIR", PLAIN_IR, forms[i][1], forms[i][2]);
        ES_OWNED(es_set) *set = load_set("f.sofa");
        assert_string_equal(es_set_attribute(set, "SOFAConventions"), forms[i][0]);
        assert_entry(set, 0, 90, 0, 1, 2);
        assert_near(set->directions[1].azimuth_deg, 330, 1e-4);
        assert_near(set->directions[1].distance_m, 2, 1e-6);
    }
}

TEST(a_listener_who_lies_on_their_side_hears_left_as_up)
{
    write_sofa("GeneralFIR", "FIR", PLAIN_IR, SPHERICAL "double ListenerUp(I, C);",
               "SourcePosition = 45,0,1, 0,30,1; ListenerUp = 0,1,0;");
    ES_OWNED(es_set) *set = load_set("f.sofa");
    assert_entry(set, 0, 0, 45, 1, 2);
    assert_entry(set, 1, 330, 0, 3, 4);
}

TEST(each_emitter_becomes_a_direction)
{
    static const char *const forms[][4] = {
        {"MultiSpeakerBRIR", "FIRE", "double Data.IR(M, R, E, N);",
         "Data.IR = 1,0,0, 5,0,0, 2,0,0, 6,0,0, 3,0,0, 7,0,0, 4,0,0, 8,0,0;"},
        {"GeneralFIR-E", "FIR-E", "double Data.IR(M, R, N, E);",
         "Data.IR = 1,5,0,0,0,0, 2,6,0,0,0,0, 3,7,0,0,0,0, 4,8,0,0,0,0;"}};
    for (size_t i = 0; i < ES_COUNT(forms); i++) {
        write_sofa(
            forms[i][0], forms[i][1], forms[i][2], forms[i][3],
            "double SourcePosition(I, C); double EmitterPosition(E, C, I); EmitterPosition:Type = "
            "\"spherical\"; double ListenerView(M, C); double Data.Delay(I, R, E);",
            "SourcePosition = 0,0,0; EmitterPosition = 30,0,2, -30,10,2; ListenerView = 1,0,0, "
            "0,1,0; Data.Delay = 0,0,0,2;");
        ES_OWNED(es_set) *set = load_set("f.sofa");
        assert_int_equal(set->count, 4);
        assert_entry(set, 0, 30, 0, 1, 2);
        assert_entry(set, 1, 330, 10, 5, 6);
        assert_entry(set, 2, 300, 0, 3, 4);
        assert_near(es_set_response(set, 3, ES_RIGHT)[2], 8, 0);
    }
}

TEST(delays_are_built_in)
{
    write_sofa("SimpleFreeFieldHRIR", "FIR", PLAIN_IR, SPHERICAL "double Data.Delay(M, R);",
               "SourcePosition = 90,0,1, 0,0,1; Data.Delay = 0,30,7,8;");
    ES_OWNED(es_set) *set = load_set("f.sofa");
    assert_int_equal(es_peak_index(es_set_row(set, 1), set->length), 30);
    assert_int_equal(es_peak_index(es_set_row(set, 2), set->length), 7);
}

TEST(receivers_listed_right_first_are_exchanged_unless_the_responses_say_otherwise)
{
    for (int truly = 0; truly < 2; truly++) {
        ES_AUTO char *values = es_format("SourcePosition = 90,0,1, 90,0,1; ReceiverPosition = "
                                         "0,-0.09,0, 0,0.09,0; Data.Delay = %s;",
                                         truly ? "30,0" : "0,30");
        write_sofa("SimpleFreeFieldHRIR", "FIR", PLAIN_IR,
                   SPHERICAL "double ReceiverPosition(R, C, I); double Data.Delay(I, R);", values);
        ES_OWNED(es_set) *set = load_set("f.sofa");
        assert_entry(set, 0, 90, 0, 1 + truly, 2 - truly);
        ES_OWNED(json_t) *about = answers("earshot info f.sofa --json");
        assert_near(number(about, "repeated"), 1, 0);
    }
}

TEST(what_is_no_set_of_impulse_responses_is_refused_by_name)
{
    write_sofa("SimpleFreeFieldHRTF", "TF", "double Data.Real(M, R, N);", "", "", "");
    fails(1, "SimpleFreeFieldHRTF", "earshot info f.sofa");
    write_sofa("SimpleFreeFieldHRSOS", "SOS", "", "", "", "");
    fails(1, "'SOS'", "earshot export f.sofa -o out.sofa");
    write_sofa("SimpleHeadphoneIR", "FIR", PLAIN_IR, SPHERICAL, "SourcePosition = 0,0,0, 0,0,0;");
    fails(1, "SimpleHeadphoneIR", "earshot fill f.sofa -o out.sofa");
    write_sofa("SingleRoomSRIR", "FIR", "double Data.IR(I, X, N);", "Data.IR = 1,0,0,1,0,0,1,0,0;",
               "", "");
    fails(1, "3 receiver(s)", "earshot info f.sofa");
    write_sofa("GeneralFIR", "FIR", PLAIN_IR, "", "");
    fails(1, "SourcePosition", "earshot info f.sofa");
}

TEST(a_file_that_claims_too_much_is_refused_at_once)
{
    write_text("f.cdl", "netcdf f { dimensions: I = 1; R = 2; M = 1000000; N = 1000000; variables: "
                        "double Data.SamplingRate(I);\n"
                        "double Data.IR(M, R, N); Data.IR:_ChunkSizes = 1, 1, 100; :Conventions = "
                        "\"SOFA\"; :DataType = \"FIR\"; data: Data.SamplingRate = 48000; }");
    fails(1, "which is the limit",
          "ncgen -k nc4 -x -o f.sofa f.cdl && " CAPPED "earshot info f.sofa");
}

TEST(emitters_that_share_one_position_are_repeats)
{
    write_text("f.cdl",
               "netcdf f { dimensions: I = 1; C = 3; R = 2; E = 2; N = 3; M = 2; variables: "
               "double EmitterPosition(I, C); double SourcePosition(M, C); SourcePosition:Type = "
               "\"spherical\"; "
               "double Data.IR(M, R, N, E); double Data.SamplingRate(I); :Conventions = \"SOFA\"; "
               ":SOFAConventions = \"GeneralFIR-E\"; :DataType = \"FIR-E\"; data: EmitterPosition "
               "= 0,0,0; "
               "SourcePosition = 0,0,1, 90,0,1; Data.SamplingRate = 48000; "
               "Data.IR = 1,2,0,0,0,0, 1,2,0,0,0,0, 3,4,0,0,0,0, 0,0,0,0,1,2; }");
    ES_OWNED(json_t) *info = answers("ncgen -4 -o f.sofa f.cdl && earshot info f.sofa --json");
    assert_near(number(info, "directions"), 4, 0);
    assert_near(number(info, "repeated"), 2, 0);
}

TEST(a_file_too_large_for_libmysofa_is_warned_of_with_the_length_that_fits)
{
    ES_OWNED(es_set) *set = es_set_new(300, 8, 48000);
    save_set(set, "f.sofa");
    assert_lacks(succeeds("earshot export f.sofa --length 1000 -o out.sofa").err, "libmysofa");
    assert_contains(succeeds("earshot export f.sofa --length 55925 -o out.sofa; rm out.sofa").err,
                    "stops at 256 MiB. At 300 directions 55924 samples fit");
}

TEST(info_warns_of_what_is_wrong_and_export_mends_mirroring)
{
    write_sofa("GeneralFIR", "FIR", "double Data.IR(M, R, N);",
               "Data.IR = 1,NaN,0, 2,2,0, 0,0,0, 1,0,0;", SPHERICAL,
               "SourcePosition = 0,0,1, 180,0,1;");
    const char *said = succeeds("earshot info f.sofa").out;
    assert_contains(said, "1 response(s) hold non-finite");
    assert_contains(said, "2 response(s) are silent");
    assert_contains(said, "1 response(s) are clipped");
    fails(1, "non-finite", "earshot export f.sofa -o out.sofa");
    ES_OWNED(es_set) *ring = kemar_ring(30);
    es_set_mirror(ring);
    save_set(ring, "mirrored.sofa");
    assert_contains(succeeds("earshot info mirrored.sofa").out, "mirrored");
    fails(1, "--mirror", "earshot fill mirrored.sofa -o out.sofa");
    fails(1, "earshot: no.model: cannot read",
          "earshot fill mirrored.sofa --model no.model -o out.sofa");
    assert_lacks(
        succeeds("earshot export mirrored.sofa --mirror -o out.sofa && earshot info out.sofa").out,
        "warning");
    assert_between(compare_files("out.sofa", ES_KEMAR_PATH).all.sdr_db, 100, 150);
}

TEST(what_is_written_reads_back_whole_and_others_accept_it)
{
    es_random random = es_random_seeded(1);
    for (int trial = 0; trial < 8; trial++) {
        ES_OWNED(es_set) *set = es_set_new((size_t)es_random_uniform(&random, 1, 40),
                                           (size_t)es_random_uniform(&random, 8, 600), 44100);
        for (size_t i = 0; i < es_set_rows(set) * set->length; i++)
            set->samples[i] = es_random_normal(&random);
        for (size_t index = 0; index < set->count; index++)
            set->directions[index] =
                (es_direction){round(es_random_uniform(&random, 0, 359)), 5.0 * trial, 1.5};
        es_set_put_attribute(set, "ListenerShortName", "J\u00F6rg <b>");
        save_set(set, "own.sofa");
        ES_OWNED(es_set) *back = load_set("own.sofa");
        assert_memory_equal(back->samples, set->samples,
                            es_set_rows(set) * set->length * sizeof(double));
        assert_memory_equal(back->directions, set->directions, set->count * sizeof(es_direction));
        assert_string_equal(es_set_attribute(back, "ListenerShortName"), "J\u00F6rg <b>");
        succeeds("mysofa2json -c own.sofa > /dev/null");
    }
}

TEST(every_command_takes_repeated_directions)
{
    ES_OWNED(es_set) *head = short_head();
    studio setup = studio_in("plain-wall", head);
    ES_OWNED(es_set) *once = studio_room_set(&setup, 512);
    ES_OWNED(es_set) *twice = es_set_join(once, once);
    save_set(once, "once.sofa");
    save_set(twice, "twice.sofa");
    succeeds("for f in once twice; do earshot estimate $f.sofa -o $f-clean.sofa || exit; done; "
             "earshot fill twice-clean.sofa -o full.sofa && "
             "earshot export twice.sofa -o wavs && earshot report twice.sofa -o r.html && earshot "
             "factor twice.sofa --length 9 -o f --rounds 2");
    assert_between(compare_files("twice-clean.sofa", ES_KEMAR_PATH).all.sdr_db,
                   compare_files("once-clean.sofa", ES_KEMAR_PATH).all.sdr_db - 1, 100);
}
