/* What a SOFA file says beside its responses survives the commands. */
#include "tests/support/check.h"

static void write_rich_file(const char *ears, const char *more_declared)
{
    write_text(
        "f.cdl",
        "netcdf f { dimensions: I = 1; C = 3; R = 2; M = 2; N = 8; S = 3; X = 2;\n"
        "variables: double Data.SamplingRate(I); double Data.IR(M, R, N); double "
        "ReceiverPosition(R, C, I);\n"
        "double SourcePosition(M, C); SourcePosition:Type = \"spherical\";\n"
        "int Latency(M, R); Latency:Units = \"samples\"; char Operator(M, S); float Gains(X); "
        "double Window(N);\n"
        "double SourceView(I, C); %s\n"
        ":Conventions = \"SOFA\"; :SOFAConventions = \"SimpleFreeFieldHRIR\"; :DataType = "
        "\"FIR\";\n"
        ":RoomLocation = \"Wien, \u00D6sterreich\"; :Humidity = 41.5; :Blank = \"\";\n"
        "data: Data.SamplingRate = 48000; SourcePosition = 90,0,1, 0,0,1; ReceiverPosition = %s;\n"
        "Data.IR = 0,4,0,0,0,0,0,0, 0,0,0,0,0,1,0,0, 0,0,2,0,0,0,0,0, 0,0,2,0,0,0,0,0;\n"
        "Latency = 11,12, 21,22; Operator = \"abc\", \"de\"; Gains = 7, 8; Window = "
        "1,1,1,1,1,1,1,0; SourceView = 1,0,0; }\n",
        more_declared, ears);
    succeeds("ncgen -k nc4 -o f.sofa f.cdl");
}

#define USUAL_EARS "0.005,0.071,0, 0.005,-0.073,0"
#define DUMP(file) " && mysofa2json -c " file " > /dev/null && ncdump " file " | tr -d ' \\n\\t'"

TEST(export_keeps_the_ears_positions_the_attributes_and_the_variables)
{
    static const char *const parts[] = {"ReceiverPosition=0.005,0.071,0,0.005,-0.073,0;",
                                        "Wien,\u00D6sterreich",
                                        ":Humidity=\"41.5\"",
                                        ":Blank=\"\"",
                                        "Latency=11,12,21,22;",
                                        "Latency:Units=\"samples\"",
                                        "Operator=\"abc\",\"de\";",
                                        "Gains=7,8;",
                                        "Window=1,1,1,1,1,1,1,0;",
                                        "SourceView=1,0,0;"};
    write_rich_file(USUAL_EARS, "");
    outcome run =
        succeeds("earshot export f.sofa -o a.sofa && earshot export a.sofa -o b.sofa --gain 1" DUMP(
            "b.sofa"));
    for (size_t i = 0; i < ES_COUNT(parts); i++)
        assert_contains(run.out, parts[i]);
    assert_lacks(run.err, "warning");
}

TEST(a_variable_follows_its_ear_and_direction_or_is_named_as_left_out)
{
    write_rich_file(USUAL_EARS, "string Notes(M);");
    outcome run = succeeds(
        "earshot export f.sofa -o a.sofa --swap-ears --mirror --rate 96000" DUMP("a.sofa"));
    assert_contains(run.out, "Latency=12,11,22,21;");
    assert_lacks(run.out, "Window");
    assert_contains(run.err, "lacks the variable Window");
    assert_contains(run.err, "lacks the variable SourceView");
    assert_contains(run.err, "lacks the variable Notes");
    ES_OWNED(es_set) *grid = es_set_new(3, 1, 48000);
    memcpy(grid->directions, (es_direction[]){{0, 0, 1}, {180, 0, 1}, {90, 0, 1}},
           3 * sizeof(es_direction));
    save_set(grid, "grid.sofa");
    assert_contains(succeeds("earshot export f.sofa --length 128 -o a.sofa && earshot fill a.sofa "
                             "--grid grid.sofa -o b.sofa" DUMP("b.sofa"))
                        .out,
                    "Latency=21,22,_,_,11,12;");
}

TEST(what_libmysofa_would_refuse_is_warned_of_and_plain_leaves_it_out)
{
    static const char *const cases[][2] = {
        {"0.03,0.07,0, 0.03,-0.07,0", ""},
        {USUAL_EARS, "double A(I); double B(I); double D(I); double F(I); double G(I); double "
                     "H(I); double J(I);"}};
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        write_rich_file(cases[i][0], cases[i][1]);
        assert_contains(succeeds("earshot export f.sofa -o a.sofa && ! mysofa2json -c a.sofa").err,
                        "--plain");
        assert_lacks(succeeds("earshot export f.sofa -o a.sofa --plain" DUMP("a.sofa")).err,
                     "warning");
    }
}

TEST(set_gives_attributes)
{
    write_rich_file(USUAL_EARS, "");
    succeeds("earshot export f.sofa -o a.sofa --set 'licence=CC BY 4.0' --set 'Rig=a=b; \"c\"' "
             "--set History=Begun --rate 44100");
    ES_OWNED(es_set) *set = load_set("a.sofa");
    assert_string_equal(es_set_attribute(set, "License"), "CC BY 4.0");
    assert_string_equal(es_set_attribute(set, "Rig"), "a=b; \"c\"");
    assert_string_equal(es_set_attribute(set, "History"),
                        "Begun\nearshot: resampled from 48000 to 44100 Hz");
    fails(2, "NAME=VALUE", "earshot export f.sofa -o a.sofa --set License");
    fails(2, "writes the attribute EarshotVerdict itself",
          "earshot export f.sofa -o a.sofa --set EarshotVerdict=good");
    fails(2, "no attribute's name", "earshot export f.sofa -o a.sofa --set 'my name=x'");
    assert_contains(succeeds("earshot export f.sofa -o a.csv --set Title=x").err,
                    "change nothing here");
}

TEST(any_attribute_of_any_length_reads_back)
{
    es_random random = es_random_seeded(4);
    ES_OWNED(es_set) *set = kemar_ring(90);
    for (int i = 0; i < 12; i++) {
        ES_AUTO char *name = es_format("Own%d", i);
        size_t length = 2 * (size_t)es_random_uniform(&random, 0, i % 3 ? 50 : 6000);
        ES_AUTO char *text = es_alloc(length + 2, 1);
        for (size_t n = 0; n <= length; n++)
            text[n] = (n ? "\u00E9" : "x")[n ? (n + 1) % 2 : 0];
        es_set_put_attribute(set, name, text);
    }
    for (int i = 0; i < 40; i++) {
        ES_AUTO char *name = es_format("Short%d", i);
        es_set_put_attribute(set, name, name);
    }
    es_set_put_attribute(set, "1/odd name", "kept");
    save_set(set, "a.sofa");
    ES_OWNED(es_set) *back = load_set("a.sofa");
    for (int i = 0; i < 12; i++) {
        ES_AUTO char *name = es_format("Own%d", i);
        assert_string_equal(es_set_attribute(back, name), es_set_attribute(set, name));
    }
    assert_string_equal(es_set_attribute(back, "X1_odd_name"), "kept");
    succeeds("mysofa2json -c a.sofa > /dev/null");
}
