/* Under a code nothing names a person, and a code never changes hands. */
#include "tests/support/check.h"
#include "tests/support/people.h"

#define CODED "[study]\nversion = 1\ncodes = yes\n"
#define PUBLISH "earshot publish --study study.ini -o db --json "

static void start_afresh(void)
{
    succeeds("rm -rf ./* .git .gitignore");
    write_people("in", 3);
    write_text("study.ini", CODED);
}

static void write_person(int who, const char *path)
{
    succeeds("mkdir -p $(dirname %s) && earshot export in/p%d.sofa --set ListenerShortName=Ann "
             "--set 'DateCreated=2020-01-01 10:00:0%d' -o %s",
             path, who, who, path);
}

static void assert_holds(const char *code, int who)
{
    ES_AUTO char *published = es_format("db/%s.sofa", code);
    ES_AUTO char *truth = es_format("in/p%d.sofa", who);
    assert_between(compare_files(published, truth).all.sdr_db, 140, 400);
}

/* Every place in a SOFA file that holds text gets a word that no search could know for a name. */
TEST(no_text_and_no_date_of_the_input_is_published)
{
    start_afresh();
    succeeds(
        "cp \"$SOURCE\"/tests/formats/samples/calibration-headphones-seatings-1.json h.json && "
        "sed -i 's/\"L1\"/\"Qzx14\"/; s/Example/Qzx1/; s/\"created\": \"..../\"created\": \"1987/' "
        "h.json");
    succeeds("earshot export in/p0.sofa -o marked.sofa --headphones h.json --set "
             "'DateCreated=1987-06-05 04:03:02' "
             "$(for a in License Organization AuthorContact DatabaseName References Title Comment "
             "Origin Qzx2; do echo --set $a=Qzx3; done)");
    write_text(
        "edit.sed",
        "/^dimensions:/a Qzx4 = 1 ;\n"
        "/^variables:/a double Qzx5(Qzx4) ; Qzx5:Units = \"Qzx6\" ; double MeasurementDate(I) ; "
        "double ExpectedSDR(M, R) ;\n"
        "/^data:/i :EarshotDrift = "
        "\"{\\\\\"distance_mm\\\\\":3,\\\\\"Qzx7\\\\\":1,\\\\\"itd_us\\\\\":\\\\\"Qzx8\\\\\"}\" ; "
        ":EarshotQuality = "
        "\"{\\\\\"version\\\\\":1,\\\\\"doubts\\\\\":[\\\\\"Qzx9\\\\\"],\\\\\"suspects\\\\\":[{"
        "\\\\\"check\\\\\":\\\\\"Qzx10\\\\\","
        "\\\\\"action\\\\\":\\\\\"Qzx11\\\\\",\\\\\"message\\\\\":\\\\\"Qzx12\\\\\","
        "\\\\\"Qzx13\\\\\":1,\\\\\"whole_set\\\\\":true,\\\\\"error_share\\\\\":1}]}\" ;\n"
        "/^data:/a Qzx5 = 1 ; MeasurementDate = 549864182 ; ExpectedSDR = "
        "9,9,9,9,9,9,9,9,9,9,9,9,9,9,9,9,9,9,9,9,9,9,9,9 ;\n");
    succeeds("ncdump marked.sofa | sed -f edit.sed | ncgen -k nc4 -o Qzx14.sofa");
    write_text("study.ini", CODED "[attributes]\nLicense = CC0\n[variant raw]\n[variant hp]\n"
                                  "headphones = own\n[variant w]\nformat = wav\n");
    outcome run = succeeds("earshot publish --study study.ini -o db Qzx14.sofa h.json");
    assert_contains(run.err, "Left out of the coded files: ");
    assert_contains(run.err, "AuthorContact");
    assert_contains(run.err, "MeasurementDate");
    succeeds(
        "! { find db; for f in db/*.sofa; do ncdump -h $f; done; find db -type f ! -name '*.sofa' "
        "-exec cat {} +; } | grep -a 'Qzx\\|1987-\\|MeasurementDate'");
    const char *header = succeeds("ncdump -h db/S001_raw.sofa").out;
    assert_contains(header, "License = \"CC0\"");
    assert_contains(header, "of S001: equalised for headphones");
    assert_contains(header, "EarshotVerdict = \"poor\"");
    assert_contains(header, "distance_mm");
}

TEST(a_namesake_never_gets_a_used_code)
{
    start_afresh();
    write_person(0, "a/ann.sofa");
    write_person(1, "b/ann.sofa");
    succeeds(PUBLISH "a/ann.sofa");
    assert_contains(succeeds(PUBLISH "b/ann.sofa").err, "has the name of S001, but is another");
    succeeds(PUBLISH "b/ann.sofa a/ann.sofa && mv a c && mv b a && " PUBLISH "a/ann.sofa");
    write_person(2, "c/ann.sofa");
    succeeds(PUBLISH "c/ann.sofa");
    for (int who = 0; who < 3; who++)
        assert_holds((const char *[]){"S001", "S002", "S003"}[who], who);

    ES_OWNED(json_t) *anew = answers("earshot export a/ann.sofa -o b.sofa --gain 1 && mv b.sofa "
                                     "a/ann.sofa && " PUBLISH "a/ann.sofa --remove");
    assert_string_equal(json_string_value(member(anew, "subjects.0.name")), "S002");
    write_person(1, "d/ann.sofa");
    succeeds("earshot export d/ann.sofa -o d/again.sofa --set DateCreated=2021-01-01");
    fails(1, "add 'd/again.sofa = S002'",
          "printf '[codes]\\nAnn = S002\\n' >> study.ini; " PUBLISH "d/again.sofa");
    succeeds("echo 'd/again.sofa = S002' >> study.ini; " PUBLISH "d/again.sofa");
    assert_holds("S002", 1);
    fails(1, "one person's for good", "echo 'p0 = S003' >> study.ini; " PUBLISH "in/p0.sofa");
}

TEST(other_ears_of_the_same_name_place_and_date_are_asked_about)
{
    const char *make = "earshot export in/p%d.sofa --set ListenerShortName=Ann --set "
                       "DateCreated=2020-01-01 -o in/ann.sofa";
    start_afresh();
    succeeds(make, 0);
    succeeds(PUBLISH "in/ann.sofa");
    succeeds(make, 1);
    fails(1, "add 'in/ann.sofa = S001'", PUBLISH "in/ann.sofa");
    succeeds("printf '[codes]\\nin/ann.sofa = S002\\n' >> study.ini; " PUBLISH "in/ann.sofa");
    assert_holds("S001", 0);
    assert_holds("S002", 1);
}

TEST(a_key_that_has_only_names_is_held_against_the_database)
{
    succeeds("rm -rf ./*; cp -r \"$SOURCE\"/tests/formats/samples/* . && earshot export "
             "session-1.sofa --gain 3 -o other.sofa");
    fails(1, "first publish into the database that has that code",
          "earshot publish --study study-1.ini -o new other.sofa");
    const char *command = "earshot publish --study study-1.ini -o database-1 --json";
    ES_OWNED(json_t) *other = answers("%s other.sofa", command);
    assert_string_equal(json_string_value(member(other, "subjects.0.name")), "S002");
    ES_OWNED(json_t) *own = answers("%s session-1.sofa", command);
    assert_string_equal(json_string_value(member(own, "subjects.0.name")), "S001");
    assert_string_equal(json_string_value(member(own, "subjects.0.input")), "session-1.sofa");
    succeeds("earshot publish --study study-1.ini -o new session-1.sofa && ls new/S001*");
}

TEST(headphones_go_to_no_namesake)
{
    start_afresh();
    write_person(0, "a/ann.sofa");
    write_person(1, "b/ann.sofa");
    succeeds("sed 's/\"L1\"/\"Ann\"/' "
             "\"$SOURCE\"/tests/formats/samples/calibration-headphones-seatings-1.json > h.json");
    fails(1, "so is that of 2 inputs", PUBLISH "a/* b/* h.json");
    succeeds("! ls db/*HpIR* && sed -i 's|\"Ann\"|\"b/ann\"|' h.json && " PUBLISH
             "a/* b/* h.json && [ $(ls db/*HpIR* | wc -l) = 1 ]");
}

TEST(git_does_not_see_the_key_and_nor_do_other_users)
{
    start_afresh();
    succeeds("git init -q . && printf in/ > .gitignore && " PUBLISH "in/* && " PUBLISH "in/*");
    const char *seen = succeeds("git status --short --untracked-files=all").out;
    assert_contains(seen, "study.ini");
    assert_lacks(seen, "codes");
    assert_lacks(seen, "in/p0");
    assert_string_equal(succeeds("stat -c %%a study-codes.json; grep -c codes.json .gitignore").out,
                        "600\n1\n");
}
