/* Every fault that the virtual rig can produce is caught, and costs no finished take. */
#include "dsp/vector.h"
#include "tests/support/measuring.h"

static char *fault_at(const char *name, size_t take)
{
    write_grbl_rig("");
    return es_format("--fault %s:%d", name, sweep_of_take(take));
}

static void assert_whole(void)
{
    assert_int_equal(count_takes("ears", "ok"), 9);
    es_comparison score = against_ideal();
    assert_int_equal(score.directions, 9);
    assert_between(score.all.sdr_db, 28, 100);
}

/* tests/process/test_checks.c has each of these early, midway and late. Here each comes at a take
 * of its own, and costs about `cost` sweeps. A fault that
 * lasts fails twice, and once the operator has mended it the level is found anew. */
TEST(a_take_with_any_fault_is_repeated)
{
    static const struct {
        const char *fault;
        const char *verdict;
        int cost;
    } cases[] = {
        {"clip", "clipped", 1}, {"dropout", "dropout", 1},         {"cough", "noise", 1},
        {"quiet", "weak", 3},   {"head-moved", "head-moved", 1},   {"dead-mic", "dead-mic", 3},
        {"gap", "dropout", 1},  {"slipped-mic", "slipped-mic", 3}, {"door", "noise", 1}};
    write_grbl_rig("");
    char options[512] = "";
    int spent = 0;
    for (size_t i = 0; i < ES_COUNT(cases); spent += cases[i++].cost)
        snprintf(options + strlen(options), sizeof options - strlen(options), "--fault %s:%d ",
                 cases[i].fault, sweep_of_take(i) + spent);
    ES_AUTO char *said = es_format("%s", succeeds(MEASURE, options).err);
    ES_OWNED(json_t) *session = answers("earshot info s --json");
    const json_t *takes = member(session, "takes");
    int rejected[ES_COUNT(cases)] = {0};
    for (size_t i = 0; i < json_array_size(takes); i++) {
        const char *verdict = es_json_string(json_array_get(takes, i), "verdict");
        long place = lround(4 - es_wrap_180(number(json_array_get(takes, i), "azimuth_deg")) / 15);
        if (strcmp(verdict, "ok") != 0 &&
            (strcmp(verdict, cases[place].verdict) != 0 || ++rejected[place] > 2))
            fail_msg("'%s' should cost one or two takes, as '%s':\n%s", cases[place].fault,
                     cases[place].verdict, said);
    }
    for (size_t i = 0; i < ES_COUNT(cases); i++)
        assert_true(rejected[i]);
    assert_whole();
}

TEST(mirroring_is_named_within_the_first_takes)
{
    write_grbl_rig("plan.first_deg=0 plan.last_deg=360 plan.step_deg=10");
    fails(1, "earshot: the ears are swapped", MEASURE, "--fault swapped-ears");
    assert_between((double)count_takes("ears", NULL), 1, 6);
    fails(1, "earshot: the table turns the wrong way", MEASURE, "--fault reversed-table");
    assert_between((double)count_takes("ears", NULL), 1, 6);
}

/* A weak, inverted swing comes before each response, and grows as its ear turns away. */
static void save_head_that_rings_ahead(void)
{
    ES_OWNED(es_set) *plain = demo_head();
    long ahead = lround(0.5e-3 * plain->rate_hz);
    ES_OWNED(es_set) *swing = es_set_slice(plain, 0, plain->length + (size_t)ahead);
    ES_OWNED(es_set) *head = es_set_slice(plain, -ahead, swing->length);
    for (size_t row = 0; row < es_set_rows(head); row++) {
        double facing = sin(es_radians(es_set_row_direction(head, row).azimuth_deg));
        es_add_scaled(es_set_row(head, row), es_set_row(swing, row), head->length,
                      -0.15 + 0.15 * facing);
    }
    save_set(head, "ringing.sofa");
}

TEST(ringing_before_the_onset_is_no_fault_and_hides_none)
{
    ES_AUTO char *option = fault_at("head-moved", 4);
    save_head_that_rings_ahead();
    succeeds(MEASURE, "--head ringing.sofa --room office");
    assert_int_equal(count_takes(NULL, "ok"), count_takes(NULL, NULL));
    ES_AUTO char *options = es_format("--head ringing.sofa --room office %s", option);
    succeeds(MEASURE, options);
    assert_int_equal(count_takes(NULL, "head-moved"), 1);
}

TEST(a_fault_that_stays_ends_the_run_unless_accepted)
{
    write_grbl_rig("plan.step_deg=60");
    fails(1, "the right microphone is silent", MEASURE, "--fault dead-mic");
    fails(1, "--accept slipped-mic", MEASURE, "--fault slipped-mic");
    succeeds(RESUME " --accept slipped-mic", "--fault slipped-mic");
    assert_contains(succeeds("earshot process s -o s.sofa").err, "failed the check 'slipped-mic'");
}

TEST(faint_takes_from_the_start_do_not_become_the_standard)
{
    write_grbl_rig("");
    ES_AUTO char *option = es_format("--fault quiet:%d", sweep_of_take(0) - 2);
    succeeds(MEASURE, option);
    assert_int_equal(count_takes(NULL, "slipped-mic"), 0);
    assert_whole();
}

TEST(early_takes_that_the_later_ones_outvote_are_measured_again)
{
    ES_AUTO char *first = fault_at("unplug-card", 0);
    fails(1, "sound card", MEASURE, first);
    write_text("quieter.ini", OFFICE "[loudspeaker]\ngain_db = -12\n");
    fails(1, "sound card", RESUME, "--room quieter.ini --fault unplug-card:9");
    size_t faint = count_takes("ears", "ok");
    assert_between((double)faint, 3, 6);
    assert_contains(succeeds(RESUME, "").err,
                    "quieter than in the other takes; it will be measured again");
    assert_int_equal(count_takes("ears", "ok"), 9 + faint);
    ES_OWNED(json_t) *result = answers("earshot process s -o s.sofa --json");
    assert_int_equal(json_array_size(member(result, "suspects")), 0);
}

TEST(a_damaged_take_or_reference_is_measured_again)
{
    write_grbl_rig("");
    succeeds(MEASURE
             " && rm s/takes/0003.wav && truncate -s 9000 s/takes/0005.wav && cp s/takes/0002.wav "
             "s/takes/0007.wav",
             "");
    assert_contains(fails(1, "0003.wav", "earshot process s -o s.sofa").err,
                    "0005.wav, s/takes/0007.wav");
    assert_contains(succeeds(RESUME, "").err, "3 direction(s) to measure");
    succeeds("rm s/takes/0001.wav");
    assert_contains(succeeds(RESUME, "").err, "0001.wav is missing or damaged");
    assert_contains(succeeds(RESUME, "").err, "is complete");
    assert_between(against_ideal().all.sdr_db, 28, 100);
}

TEST(the_rigs_own_outputs_spare_its_head_and_the_session)
{
    write_grbl_rig("");
    fails(2, "replace an input", "earshot-rig --head head.sofa --truth head.sofa -- true");
    fails(2, "belongs to the session", MEASURE " && earshot-rig --log s/session.json -- true", "");
}

TEST(a_silent_loudspeaker_is_not_chased_to_the_ceiling)
{
    write_grbl_rig(USUAL_START "loudspeaker.output=3");
    fails(1, "too little signal", MEASURE, "");
    assert_false(es_file_exists("s"));
    write_text("noisy.ini", OFFICE "noise_db = -25\n");
    write_grbl_rig(USUAL_START);
    fails(1, "too little signal", MEASURE, "--room noisy.ini --fault quiet");
    ES_OWNED(json_t) *log = rig_log();
    for (size_t i = 0; i < json_array_size(member(log, "sweeps")); i++)
        assert_between(number(json_array_get(member(log, "sweeps"), i), "peak_db"), -46, -34.9);
}

TEST(after_a_broken_run_the_same_command_resumes)
{
    static const char *const cases[][2] = {{"unplug-card", "sound card"},
                                           {"full-disk", "cannot write"},
                                           {"unplug-table", "table port"},
                                           {"emergency-stop", "emergency stop"},
                                           {"stall", "did not turn"}};
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        ES_AUTO char *option = fault_at(cases[i][0], 4);
        (i > 1 ? write_rig : write_grbl_rig)(LOW_RATE);
        assert_contains(fails(1, cases[i][1], MEASURE, option).err, "run the same command again");
        assert_between((double)count_takes("ears", "ok"), 4, 5);
        succeeds(RESUME, "");
        assert_whole();
    }
}

TEST(in_a_chamber_a_stream_that_nothing_ties_to_the_rest_gets_a_link_take)
{
    write_text("chamber.ini", OFFICE "reflection = 0\nrt60_s = 0\nscatter_db = "
                                     "-200\n[head]\nsway_mm = 0\nsurge_mm = 0\nyaw_deg = 0\n");
    write_grbl_rig("plan.step_deg=60 plan.first_deg=-180 plan.last_deg=180");
    ES_AUTO char *option = es_format("--room chamber.ini --fault unplug-card:%d", sweep_of_take(2));
    fails(1, "sound card", MEASURE, option);
    fails(1, "sound card", RESUME, "--room chamber.ini --fault unplug-card:4");
    ES_AUTO char *said =
        es_format("%s", succeeds(RESUME " -o s.sofa", "--room chamber.ini --seed 2").err);
    assert_lacks(said, "unsure by");
    assert_null(strstr(strstr(said, "Wrote s.sofa") + 1, "Wrote s.sofa"));
    assert_int_equal(count_takes("link", "ok"), 1);
    ES_OWNED(json_t) *result = answers("earshot process s -o s.sofa --json");
    assert_int_equal(json_array_size(member(result, "doubts")), 0);
}

TEST(an_encoder_names_a_stall_and_a_missing_sensor_is_named)
{
    ES_AUTO char *option = fault_at("stall", 2);
    write_rig(LOW_RATE);
    fails(1, "it stalled",
          "rm -rf s; earshot-rig %s -- sh -c 'earshot table set encoder_counts 7200 && earshot "
          "measure s'",
          option);
    fails(1, "home sensor", MEASURE, "--fault no-home");
}

TEST(a_bad_serial_line_changes_nothing)
{
    write_rig(LOW_RATE);
    succeeds(MEASURE, "--fault garbled-bytes --fault dropped-bytes --fault late-bytes");
    assert_int_equal(count_takes(NULL, "ok"), count_takes(NULL, NULL));
    assert_whole();
}

TEST(a_drifting_subject_shows_in_the_closing_take)
{
    ES_AUTO char *option = fault_at("head-moved", 9);
    assert_contains(succeeds(MEASURE, option).err, "warning: ");
    ES_OWNED(json_t) *result = answers("earshot process s -o s.sofa --json");
    assert_near(fabs(number(result, "session.drift.distance_mm")), 40, 10);
}

TEST(two_programs_cannot_write_one_session)
{
    write_rig("operator.command=./wait");
    write_text("wait", "#!/bin/sh\ntouch waiting; sleep 1000\n");
    fails(1, "another program is writing",
          "rm -rf s; chmod +x wait; earshot-rig -- earshot measure s & "
          "while [ ! -e waiting ]; do sleep 0.05; done; earshot-rig -- earshot measure s; code=$?; "
          "kill $!; wait; exit $code");
}

TEST(another_commands_folder_is_not_made_a_session)
{
    write_grbl_rig("");
    succeeds("mkdir tuned && touch tuned/.lock tuned/tuning.json");
    fails(1, "is not a session", "earshot-rig -- earshot measure tuned");
    assert_string_equal(succeeds("ls tuned").out, "tuning.json\n");
}

static json_t *interrupt(double at_s)
{
    ES_AUTO char *options = es_format("--angle 1 --interrupt %g", at_s);
    fails(1, "earshot: stopped", MEASURE_AS_SHIPPED, options);
    return rig_log();
}

/* From 20 degrees a second the table brakes in a sixth of a second. */
TEST(ctrl_c_stops_the_table_and_the_sound)
{
    write_rig("plan.first_deg=170 plan.last_deg=170 level.snr_db=50");
    ES_OWNED(json_t) *turning = interrupt(7);
    assert_between(number(turning, "table_deg"), -100, -20);
    assert_between(number(turning, "rested_s"), 7.1, 7.3);
    write_grbl_rig(FULL_RATE "table.driver=command table.command=true sweep.length_s=8");
    ES_OWNED(json_t) *sounding = interrupt(2);
    assert_int_equal(json_array_size(member(sounding, "sweeps")), 1);
    assert_near(number(sounding, "sweeps.0.start_s") + number(sounding, "sweeps.0.length_s"), 2,
                0.06);
}

TEST(a_command_that_will_not_end_is_killed)
{
    write_grbl_rig("operator.command=./stubborn");
    write_text("stubborn",
               "#!/bin/sh\ntrap '' TERM; echo $$ > pid; kill -INT $PPID; exec sleep 1000\n");
    fails(1, "earshot: stopped", "chmod +x stubborn; " MEASURE, "");
    succeeds("! kill -0 $(cat pid)");
}
