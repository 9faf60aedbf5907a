/* earshot publish. */
#include "dsp/filter.h"
#include "dsp/vector.h"
#include "formats/csv.h"
#include "tests/support/check.h"
#include "tests/support/people.h"
#include "tests/support/rendering.h"

#define STUDY "[study]\nversion = 1\n"
#define CREDITS                                                                                    \
    "[attributes]\nLicense = CC BY 4.0\nAuthorContact = a@lab.example ; "                          \
    "b@lab.example\nOrganisation = Lab #3\nDatabaseName = Trial\n"
#define PUBLISH "earshot publish --study study.ini -o db "
#define IS_WHOLE                                                                                   \
    "(cd db && sha256sum -c --quiet SHA256SUMS && [ $(find * -type f | wc -l) = $(($(wc -l < "     \
    "SHA256SUMS) + 1)) ])"

static void start_afresh(size_t people)
{
    succeeds("rm -rf ./*");
    write_people("in", people);
}

static void assert_written(const char *command, double written, double unchanged)
{
    ES_OWNED(json_t) *result = answers("%s --json && " IS_WHOLE, command);
    assert_near(number(result, "written"), written, 0);
    assert_near(number(result, "unchanged"), unchanged, 0);
}

static void write_outliers(void)
{
    es_random random = es_random_seeded(1);
    ES_OWNED(es_set) *large = made_up_person(&random, 1.3);
    ES_OWNED(es_set) *swapped = made_up_person(&random, 1);
    ES_OWNED(es_set) *dull = made_up_person(&random, 1);
    ES_OWNED(es_set) *faint = made_up_person(&random, 1);
    es_set_exchange_ears(swapped);
    for (size_t index = 0; index < dull->count; index++)
        es_butterworth(ES_LOW_PASS, 2, 5000, dull->rate_hz, es_set_response(dull, index, ES_RIGHT),
                       dull->length);
    es_scale(faint->samples, es_set_rows(faint) * faint->length, 0.2);
    save_set(large, "in/p7.sofa");
    save_set(swapped, "in/p20.sofa");
    save_set(dull, "in/p55.sofa");
    save_set(faint, "in/p98.sofa");
}

TEST(a_hundred_subjects_get_their_variants_and_the_odd_ones_are_named)
{
    static const char *const reasons[][2] = {{"7", "radius"},
                                             {"20", "Left and right are exchanged"},
                                             {"55", "spectrum"},
                                             {"98", "level straight ahead"}};
    start_afresh(100);
    write_outliers();
    write_text("study.ini", STUDY CREDITS "[variant raw]\n[variant dfe]\ndiffuse_field = "
                                          "Yes\nminimum-phase = yes\nrate = 32000, 48000\n");
    ES_OWNED(json_t) *result = answers(PUBLISH "in/* --json && " IS_WHOLE);
    assert_near(number(result, "written"), 300, 0);
    ES_AUTO char *outliers = es_json_join(member(result, "outliers"), " ");
    assert_string_equal(outliers, "p7 p20 p55 p98");
    ES_OWNED(es_csv) *table = es_csv_read("db/subjects.csv", "subject", &(es_error){.message = ""});
    assert_int_equal(es_csv_rows(table), 100);
    for (size_t i = 0; i < ES_COUNT(reasons); i++)
        assert_contains(
            es_csv_cell(table, strtoul(reasons[i][0], NULL, 10), es_csv_columns(table) - 1),
            reasons[i][1]);
    assert_near(strtod(es_csv_cell(table, 7, 5), NULL), number(result, "subjects.7.head_radius_mm"),
                0);
    assert_between(number(result, "subjects.20.head_radius_mm"), 60, 110);
    assert_near(number(result, "subjects.7.head_radius_mm") /
                    number(result, "subjects.98.head_radius_mm"),
                1.3, 0.06);

    ES_OWNED(es_set) *set = load_set("db/p3_dfe_48000.sofa");
    assert_string_equal(
        es_set_attribute(set, "Title"),
        "Head-related impulse responses of p3: diffuse-field equalised, minimum phase, 48000 Hz");
    assert_string_equal(es_set_attribute(set, "License"), "CC BY 4.0");
    assert_string_equal(es_set_attribute(set, "AuthorContact"), "a@lab.example ; b@lab.example");
    assert_string_equal(es_set_attribute(set, "Organization"), "Lab #3");
    assert_contains(es_set_attribute(set, "History"),
                    "from 44100 to 48000 Hz\nearshot: diffuse-field");
    succeeds("earshot export in/p3.sofa -o one.sofa --diffuse-field --minimum-phase --rate 48000 "
             "&& mysofa2json -c db/p3_raw.sofa > /dev/null");
    assert_between(compare_files("db/p3_dfe_48000.sofa", "one.sofa").all.sdr_db, 140, 400);
    assert_between(compare_files("db/p3_raw.sofa", "in/p3.sofa").all.sdr_db, 140, 400);
    assert_written(PUBLISH "in/*", 0, 300);
}

TEST(only_what_changed_is_redone_and_with_remove_nothing_stale_stays)
{
    start_afresh(3);
    write_text("study.ini", STUDY "[variant a]\n[variant b]\nformat = wav\ngain = -6\n");
    assert_contains(succeeds(PUBLISH "in/*").err, "3 subject(s) have no licence");
    succeeds("touch in/*; sleep 0.05; touch mark");
    assert_written(PUBLISH "./in/*", 0, 6);
    assert_string_equal(succeeds("find db -type f -newer mark").out, "");
    assert_written(
        "rm db/p0_a.sofa; echo >> db/p1_b/0001*; : > db/p2_a.sofa.77.part; " PUBLISH "in/*", 2, 4);
    assert_written("earshot export in/p1.sofa --gain 1 -o in/p2.sofa; " PUBLISH "in/*", 2, 4);
    assert_written("sed -i s/-6/-7/ study.ini; " PUBLISH "in/*", 3, 3);
    assert_written("sed -i 's/variant b/variant c/' study.ini; " PUBLISH "in/p[01].sofa --remove",
                   2, 2);
    assert_written("printf '[attributes]\\nLicense=CC0' >> study.ini; " PUBLISH "in/p[01].sofa", 4,
                   0);
    assert_string_equal(succeeds("LC_ALL=C ls db | xargs").out,
                        "SHA256SUMS index.html p0_a.sofa p0_c p1_a.sofa p1_c subjects.csv\n");
    assert_contains(succeeds("echo Hello > db/README; " PUBLISH "in/p0.sofa && cat db/README").err,
                    "README is not earshot's");
    fails(1, "no input is a subject", PUBLISH "nowhere");
    fails(1, "lies in db", PUBLISH "db/p0_a.sofa");
    fails(1, "holds other files",
          "earshot publish in/p0.sofa --study study.ini -o . || earshot publish db/p0_a.sofa "
          "--study study.ini -o in");
}

TEST(a_killed_run_claims_nothing_and_goes_on)
{
    start_afresh(12);
    write_text("study.ini", STUDY);
    succeeds(PUBLISH "in/*; echo '[variant full]\nfill = yes' >> study.ini; " PUBLISH "in/* & "
                     "until [ -e db/p0_full.sofa ]; do sleep 0.01; done; kill -9 $!; wait; [ ! -e "
                     "db/SHA256SUMS ] && [ ! -e db/index.html ]");
    assert_written(
        "sed -i 's/variant full/variant short/; s/fill = yes/length = 128/' study.ini; " PUBLISH
        "in/*",
        12, 0);
}

TEST(nothing_is_removed_unasked_or_while_an_input_cannot_be_read)
{
    start_afresh(3);
    write_text("study.ini", STUDY "[variant a]\n[variant b]\nformat = wav\n");
    succeeds(PUBLISH "in/* && cp -r db before");
    const char *intact = IS_WHOLE " && diff -r -x .earshot -x index.html -x SHA256SUMS before db";
    assert_contains(fails(1, "p9.sofa", PUBLISH "in/p0.sofa in/p9.sofa").err,
                    "No input gives p1, p2");
    succeeds("%s", intact);
    fails(1, "Nothing is removed", PUBLISH "in/p0.sofa in/p9.sofa --remove");
    succeeds("%s", intact);
    fails(1, "needs a headphone calibration",
          "echo 'headphones = own' >> study.ini; " PUBLISH "in/* --remove");
    succeeds("%s", intact);
    write_text("study.ini", STUDY "[variant a]\n");
    assert_contains(succeeds(PUBLISH "in/*").err, "p1_b is no longer asked for");
    succeeds("%s", intact);
    fails(1, "now gives codes", "sed -i '/^version/a codes = yes' study.ini; " PUBLISH "in/*");
    succeeds("%s", intact);
    assert_string_equal(succeeds(PUBLISH "in/* --remove > /dev/null && LC_ALL=C ls db | xargs").out,
                        "S001_a.sofa S002_a.sofa S003_a.sofa SHA256SUMS index.html subjects.csv\n");
}

/* With a cough in one take, so that a suspect names a file. */
static void record_session(const char *folder, const char *subject)
{
    ES_OWNED(rendering) *setup = rendering_new("plain-office", "");
    store_takes(setup, ES_TAKE_EARS, 90, 0, 30);
    plan_fault(setup, "cough");
    store_takes(setup, ES_TAKE_EARS, -30, -90, 30);
    store_takes(setup, ES_TAKE_CLOSING, 90, 90, 30);
    succeeds("earshot calibrate headphones --sweep s/sweep.wav --recording s/takes/0005.wav "
             "--subject '%s' --model \"%s's own\" "
             "-o phones.json && cp -r s '%s' && sed -i 's/\"subject\": .*\"/\"subject\": \"%s\"/' "
             "'%s/session.json'",
             subject, subject, folder, subject, folder);
}

static const json_t *row_of(const json_t *result, const char *input)
{
    const json_t *subjects = member(result, "subjects");
    size_t i = 0;
    while (i < json_array_size(subjects) &&
           strcmp(es_json_string(json_array_get(subjects, i), "input"), input) != 0)
        i++;
    assert_true(i < json_array_size(subjects));
    return json_array_get(subjects, i);
}

static void write_gossip(const char *path)
{
    static const char *const said[][2] = {{"ListenerShortName", "Yorick Zed"},
                                          {"Comment", "wears a toupee"},
                                          {"Title", "Zed's ears"},
                                          {"Secret", "tinnitus"},
                                          {"AuthorContact", "yorick@home"},
                                          {"History", "from /hospital\nearshot: minimum phase"}};
    ES_OWNED(es_set) *set = load_set("in/p0.sofa");
    for (size_t i = 0; i < ES_COUNT(said); i++)
        es_set_put_attribute(set, said[i][0], said[i][1]);
    save_set(set, path);
}

#define SECRETS                                                                                    \
    "'quentin|xavier|visit-|yorick|zed\\b|toupee|tinnitus|hospital|takes/|earshot-test|/tmp'"
#define LEAKS_NOTHING                                                                              \
    "! { find db; for f in db/*.sofa; do ncdump -h $f; done; cat db/*.csv db/.earshot/*.json "     \
    "db/SHA*; grep -a 'application/json\\|<li>' db/index.html; } | grep -iE " SECRETS

TEST(sessions_are_published_under_codes_that_stay_and_a_broken_one_is_named)
{
    start_afresh(2);
    record_session("visit-1", "Quentin Xavier");
    write_gossip("visit-2.sofa");
    succeeds("cp -r visit-1 visit-3; sed -i s/Quentin/Other/ visit-3/session.json; rm "
             "visit-3/takes/0004.wav; mkdir visit-4");
    write_text("study.ini", STUDY "[variant raw]\n[variant hp]\nheadphones = phones.json\n");
    fails(1, "calibrated on 'Quentin Xavier', and are used for 'Yorick Zed'",
          PUBLISH "visit-* phones.json");
    succeeds("ls db/Quentin_Xavier_raw.sofa db/Yorick_Zed_hp.sofa && ncdump -h "
             "db/Quentin_Xavier_raw.sofa | grep -q visit-1/takes");

    outcome run = fails(1, "visit-3/takes/0004.wav",
                        "sed -i '/^version/a codes = yes' study.ini; rm -r db; " PUBLISH
                        "visit-* phones.json --json");
    assert_contains(run.err, "visit-4");
    ES_OWNED(json_t) *result = json_loads(run.out, 0, NULL);
    assert_int_equal(json_array_size(member(result, "failed")), 2);
    assert_between(number(row_of(result, "visit-1"), "drift_mm"), 0, 20);
    assert_string_equal(es_json_string(row_of(result, "visit-1"), "verdict"), "fair");
    const char *code = es_json_string(row_of(result, "visit-1"), "name");
    succeeds(IS_WHOLE " && " LEAKS_NOTHING " && grep -q 'could not be published' db/index.html");
    assert_contains(succeeds("ncdump -h db/%s_HpIR.sofa", code).out, "SimpleHeadphoneIR");
    assert_contains(succeeds("earshot info db/%s_raw.sofa", code).out, "verdict     fair");
    assert_contains(succeeds("ncdump -h db/%s_raw.sofa", code).out,
                    "divided by the reference from 100 to 18000 Hz");

    ES_OWNED(json_t) *more = answers("printf '[codes]\\nP1 = X9' >> study.ini; " PUBLISH
                                     "in/* visit-[12]* phones.json --json");
    assert_string_equal(es_json_string(row_of(more, "visit-1"), "name"), code);
    assert_string_equal(es_json_string(row_of(more, "in/p0.sofa"), "name"), "S004");
    assert_string_equal(es_json_string(row_of(more, "in/p1.sofa"), "name"), "X9");
    assert_near(number(more, "written"), 4, 0);
    fails(1, "would both be",
          "cp study.ini kept; printf '\\np0 = x9' >> study.ini; " PUBLISH "in/*");
    fails(1, "put that key back", "cp kept study.ini; rm study-codes.json; " PUBLISH "in/*");
    write_text("study.ini", STUDY);
    fails(1, "would now publish their names", PUBLISH "in/*");
}

TEST(inputs_with_one_name_are_told_apart_and_a_variant_may_fail_alone)
{
    start_afresh(1);
    succeeds("mkdir a b; for f in a/x b/x a/y; do earshot export in/p0.sofa --set "
             "ListenerShortName=../=Ada -o $f.sofa; done; "
             "earshot export in/p0.sofa --set 'ListenerShortName=../=Bo' -o z.sofa");
    write_text("study.ini", STUDY "[variant raw]\n[variant own]\nheadphones = own\n");
    fails(1, "needs a headphone calibration", PUBLISH "a/* b/* z.sofa ./z.sofa");
    assert_string_equal(succeeds(IS_WHOLE " && cd db && LC_ALL=C ls *.sofa | xargs").out,
                        "_.__Bo_raw.sofa a_x_raw.sofa b_x_raw.sofa y_raw.sofa\n");
}

TEST(a_session_keeps_only_its_own_headphones)
{
    succeeds("rm -rf ./*; cp -r \"$SOURCE\"/tests/formats/samples/* . && for who in L1 L2; do "
             "earshot import $who --sweep session-1/sweep.wav "
             "--takes takes.csv --subject $who --calibration calibration-reference-1.json "
             "--calibration calibration-headphones-seatings-1.json; done");
    write_text("study.ini", STUDY CREDITS "[variant own]\nheadphones = own\n");
    assert_contains(fails(1, "of 'L2' among", PUBLISH "L1 L2").err,
                    "L2: its headphone calibration is left out, since it is that of L1");
    assert_contains(succeeds("[ ! -e db/L2_HpIR.sofa ] && ncdump -h db/L1_HpIR.sofa").out,
                    "License = \"CC BY 4.0\"");
    assert_contains(succeeds("ncdump -h db/L1_own.sofa").out, "equalised for headphones Example");
    assert_written("sed -i s/Example/Other/ L1/calibration-headphones.json; " PUBLISH "L1", 2, 0);
}

TEST(a_stray_headphone_calibration_is_named_with_its_fault)
{
    start_afresh(1);
    succeeds(
        "cp \"$SOURCE\"/tests/formats/samples/calibration-headphones-* . && echo { > cut.json");
    write_text("study.ini", STUDY CREDITS "[variant raw]\n");
    fails(1, "its subject is 'L1', who is not among the inputs",
          PUBLISH "in/* calibration-headphones-seatings-1.json");
    fails(1, "it names nobody", PUBLISH "in/* calibration-headphones-1.json");
    fails(1, "cut.json", PUBLISH "in/* cut.json");
    assert_string_equal(succeeds(IS_WHOLE " && ls db/*.sofa | wc -l").out, "1\n");
}

TEST(a_wrong_study_is_refused_by_its_line_before_anything_is_written)
{
    static const char *const cases[][2] = {
        {"[attributes]\nLicense = x\n", "version = 1"},
        {"[study]\nversion = 2\n", "newer"},
        {STUDY "author = x\n", "line 3: unknown key 'author'"},
        {STUDY "[varient a]\n", "line 3: unknown section"},
        {STUDY "[variant a]\ndifuse-field = yes\n", "did you mean 'diffuse-field'"},
        {STUDY "[variant a]\nfill = maybe\n", "yes or no"},
        {STUDY "[variant a]\nrate = 44,1\n", "line 4: rate 44"},
        {STUDY "[variant a]\nrate =\n", "line 4: rate"},
        {STUDY "[variant a]\nrate = 48000 48000\n", "made twice"},
        {STUDY "[variant a]\n[Variant A]\n", "already set on line 3"},
        {STUDY "[variant ../a]\n", "names of files"},
        {STUDY "[variant a]\nformat = pipewire\n", "cannot be published"},
        {STUDY "[variant a]\ngain = 1\nnormalise = yes\n", "not both"},
        {STUDY "[attributes]\nListenerShortName = x\n", "leave it out"},
        {STUDY "codes = no\n[codes]\n", "remove one"}};
    start_afresh(1);
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        write_text("study.ini", "%s", cases[i][0]);
        fails(1, cases[i][1], PUBLISH "in/*");
        assert_string_equal(succeeds("ls db 2> /dev/null; true").out, "");
    }
    write_text("study.ini", STUDY "[attributes]\nReferences = %0900d  # a comment\n", 7);
    ES_OWNED(es_set) *set = succeeds(PUBLISH "in/*").status ? NULL : load_set("db/p0.sofa");
    assert_int_equal(strlen(es_set_attribute(set, "References")), 900);
}

TEST(the_stored_study_key_and_records_open)
{
    succeeds(
        "rm -rf ./*; cp -r \"$SOURCE\"/tests/formats/samples/* . && : > database-1/S001_raw.sofa");
    succeeds("earshot export session-1.sofa --set ListenerShortName=new -o new.sofa && earshot "
             "publish new.sofa --study study-1.ini -o database-1 && [ -e "
             "database-1/S001_raw.sofa ]");
    ES_OWNED(json_t) *result =
        answers("earshot publish session-1.sofa --study study-1.ini -o database-1 --json --remove");
    assert_string_equal(json_string_value(member(result, "subjects.0.name")), "S001");
    assert_string_equal(json_string_value(member(result, "removed.0")), "S002");
}
