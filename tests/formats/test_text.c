/* CSV and INI files as people really save them. */
#include "formats/csv.h"
#include "formats/text.h"
#include "rig/config.h"
#include "tests/support/check.h"

static void assert_table(const char *path)
{
    es_error error;
    ES_OWNED(es_csv) *csv = es_csv_read(path, "file", &error);
    int name = 0;
    int azimuth = 0;
    double value = 0;
    require(csv && es_csv_column(csv, "file", &name, &error) &&
                es_csv_column(csv, "azimuth", &azimuth, &error),
            &error);
    assert_int_equal(es_csv_rows(csv), 2);
    assert_string_equal(es_csv_cell(csv, 0, name), "J\u00F6rg, 1.wav");
    assert_true(es_text_number(es_csv_cell(csv, 1, azimuth), &value));
    assert_near(value, -22.5, 0);
}

TEST(a_distance_is_read_in_the_unit_that_its_heading_names)
{
    static const struct {
        const char *heading;
        double metres;
    } cases[] = {{"distance", 2},
                 {"Distance in m", 2},
                 {"distance_cm", 0.02},
                 {"distance [mm]", 0.002},
                 {"distance (ft)", 0.6096},
                 {"distance (in)", 0.0508},
                 {"distance in inches", 0.0508},
                 {"distance (min from the grille)", 2}};
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        es_error error;
        int column = 0;
        double value = 0;
        write_text("t.csv", "file,%s\na.wav,2\n", cases[i].heading);
        ES_OWNED(es_csv) *csv = es_csv_read("t.csv", "file", &error);
        require(csv && es_csv_column(csv, "distance", &column, &error) &&
                    es_csv_quantity(csv, 0, column, ES_METRES, &value, &error),
                &error);
        assert_near(value, cases[i].metres, 1e-12);
    }
}

TEST(a_table_reads_the_same_however_it_was_saved)
{
    static const char *const texts[] = {
        "file,azimuth\n\"J\u00F6rg, 1.wav\",0\nb.wav,-22.5",
        "file,azimuth\r\n\"J\u00F6rg, 1.wav\",0\r\nb.wav,\"-22,5\"\r\n,\r\n",
        "sep=;\nFile;Azimuth (\u00B0)\nJ\u00F6rg, 1.wav;0\n\n;\nb.wav;-22,5\n",
        "Takes of Monday\n\nAZIMUTH\tnote\tFILE\r0\t\tJ\u00F6rg, 1.wav\r -22.5 \tx\tb.wav\r"};
    static const char *const encodings[] = {"UTF-8", "UTF-16", "UTF-32", "WINDOWS-1252"};
    for (size_t i = 0; i < ES_COUNT(texts); i++) {
        write_text("clean.csv", "%s", texts[i]);
        for (size_t j = 0; j < ES_COUNT(encodings); j++) {
            succeeds("iconv -f UTF-8 -t %s clean.csv > saved.csv", encodings[j]);
            assert_table("saved.csv");
        }
        write_text("marked.csv", "\xEF\xBB\xBF%s", texts[i]);
        assert_table("marked.csv");
        succeeds("iconv -f UTF-8 -t UTF-16BE marked.csv > saved.csv");
        assert_table("saved.csv");
        succeeds("iconv -f UTF-8 -t UTF-16BE clean.csv > saved.csv");
        es_error error;
        assert_null(es_csv_read("saved.csv", "file", &error));
        assert_contains(error.message, "save it as UTF-8");
    }
}

TEST(an_ambiguous_table_is_refused_with_its_line)
{
    es_error error;
    write_text("t.csv", "file,azimuth\na.wav,0\nb.wav,22,5\n");
    assert_null(es_csv_read("t.csv", "file", &error));
    assert_contains(error.message, "line 3");
    write_text("t.csv", "name,angle\na.wav,0\n");
    assert_null(es_csv_read("t.csv", "file", &error));
    assert_contains(error.message, "'file'");
}

TEST(only_numbers_are_numbers)
{
    static const char *const bad[] = {"",      "nan",     "inf",   "1e999", "0x10",
                                      "1.2.3", "1,234.5", "12 cm", "-"};
    double value = 0;
    for (size_t i = 0; i < ES_COUNT(bad); i++)
        assert_false(es_text_number(bad[i], &value));
    assert_true(es_text_number("\u22121,5e1\u00B0", &value));
    assert_near(value, -15, 0);
}

TEST(a_rig_file_reads_the_same_from_notepad)
{
    es_error error;
    write_text("clean.ini", "[Audio]\r\n  Device = \"hw:1,0\" ; the "
                            "card\r\n\r\n[SWEEP]\r\nlength_s = 1,5\r\nTYPE=TSP\r\n");
    succeeds("iconv -f UTF-8 -t UTF-16 clean.ini > rig.ini");
    ES_OWNED(es_rig) *rig = es_rig_read("rig.ini", &error);
    require(rig, &error);
    assert_string_equal(rig->audio.device, "hw:1,0");
    assert_near(rig->sweep.length_s, 1.5, 0);
    assert_int_equal(rig->sweep.kind, 1);
}

TEST(a_mistake_in_a_rig_file_is_named_with_its_line)
{
    static const char *const cases[][2] = {
        {"[level]\nceilling_db = -20",
         "line 4: unknown key 'ceilling_db' in [level]; did you mean 'ceiling_db'"},
        {"[levle]\nceiling_db = -20", "did you mean [level]"},
        {"[level]\nceiling_db = 6", "from -90 to 0"},
        {"rate_hz = 48.000", "thousands"},
        {"device = y", "already set on line 2"},
        {"[table]\ndriver = motor", "earshot, grbl, command, manual"},
        {"what is this", "line 3"},
        {"[loudspeaker 3]\noutput = 3", "without gaps"}};
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        es_error error;
        write_text("rig.ini", "[audio]\ndevice = x\n%s\n", cases[i][0]);
        assert_null(es_rig_read("rig.ini", &error));
        assert_contains(error.message, cases[i][1]);
    }
}

static char *rig_with(const char *text, const char *section, const char *key, const char *value)
{
    es_error error;
    char *changed = es_format("%s", text);
    es_ini_set(&changed, section, key, value, true);
    ES_OWNED(es_rig) *rig = es_rig_parse(changed, "rig.ini", &error);
    require(rig, &error);
    return changed;
}

TEST(a_key_is_set_where_its_owner_would_look_and_nothing_else_changes)
{
    static const char *const cases[][2] = {
        {"[Loudspeaker 1]\n  Output: 1 # red\n[audio]\ndevice = a\n",
         "[Loudspeaker 1]\n# before:   Output: 1 # red\noutput = 4\n[audio]\ndevice = a\n"},
        {"[audio]\ndevice = a\n[loudspeaker]\n# Its socket.\n#output = 1\n",
         "[audio]\ndevice = a\n[loudspeaker]\n# Its socket.\noutput = 4\n"},
        {"[audio]\ndevice = a\n[loudspeaker 2]\noutput = 2\nelevation_deg = 9\n[loudspeaker]",
         "[audio]\ndevice = a\n[loudspeaker 2]\noutput = 2\nelevation_deg = 9\n[loudspeaker]\n"
         "output = 4\n"},
        {"[audio]\ndevice = a", "[audio]\ndevice = a\n[loudspeaker]\noutput = 4\n"}};
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        ES_AUTO char *text = es_format("[table]\ndriver = manual\n%s", cases[i][0]);
        ES_AUTO char *wanted = es_format("[table]\ndriver = manual\n%s", cases[i][1]);
        ES_AUTO char *changed = rig_with(text, "loudspeaker", "output", "4");
        assert_string_equal(changed, wanted);
    }
}
