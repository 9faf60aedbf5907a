/* The real firmware image in simavr, judged by its pins and its serial port. */
#include "firmware/wire.h"
#include "tests/support/check.h"
#include "virtual/controller.h"

#define WINDOW_S 0.1

static struct {
    es_platter platter;
    es_controller *board;
    char heard[4096];
    long steps;
    bool forward;
    double stepped_s;
} table;

static void on_send(void *user, char byte)
{
    (void)user;
    size_t length = strlen(table.heard);
    if (length + 1 < sizeof table.heard)
        memcpy(table.heard + length, (char[]){byte, '\0'}, 2);
}

static void on_step(void *user, double time_s, bool forward)
{
    (void)user;
    table.steps += forward ? 1 : -1;
    table.forward = forward;
    table.stepped_s = time_s;
}

static void wait_s(double seconds)
{
    table.board->run(table.board, seconds);
}

static void restart(void)
{
    table.board->reset(table.board);
    table.heard[0] = '\0';
    wait_s(0.05);
}

/* NULL is the image that was just built. */
static void power_on_with(const char *other, double angle_deg)
{
    es_error error;
    if (table.board)
        table.board->free(table.board);
    memset(&table, 0, sizeof table);
    table.platter.angle_deg = angle_deg;
    ES_AUTO char *image = es_path_beside_program("../firmware.elf");
    table.board = es_avr_new(other ? other : image, &table.platter, &error);
    require(table.board, &error);
    table.board->on_send = on_send;
    table.board->on_step = on_step;
    wait_s(0.05);
}

static void power_on(double angle_deg)
{
    power_on_with(NULL, angle_deg);
}

/* Type a line and give the reply. */
static const char *say(const char *line)
{
    table.heard[0] = '\0';
    for (const char *at = line; *at; at++)
        table.board->receive(table.board, *at);
    table.board->receive(table.board, '\n');
    for (int i = 0; i < 500 && !strchr(table.heard, '\n'); i++)
        wait_s(0.001);
    return table.heard;
}

static const char *say_framed(int sequence, const char *command)
{
    ES_AUTO char *body = es_format("@%d %s", sequence, command);
    ES_AUTO char *line = es_format("%s*%04X", body, wire_checksum(body, strlen(body)));
    return say(line);
}

static const char *finish(void)
{
    for (int i = 0; i < 400 && !strstr(say("status"), "state=idle"); i++)
        wait_s(0.2);
    return table.heard;
}

static const char *move_to(double angle_deg)
{
    ES_AUTO char *line = es_format("move %.3f", angle_deg);
    assert_contains(say(line), "ok");
    return finish();
}

static void power_on_and_home(void)
{
    power_on(3);
    say("home");
    assert_contains(finish(), "homed=1 alarm=0");
}

static void start_long_move(void)
{
    power_on_and_home();
    say("move 170");
    wait_s(0.8);
    assert_contains(say("status"), "state=moving");
}

TEST(greets_and_answers_a_person)
{
    power_on(0);
    assert_contains(table.heard, "earshot-table protocol=1");
    assert_contains(say("HELP"), "move DEGREES");
    assert_contains(say("mvoe 3"), "error 2");
    assert_contains(say("move abc"), "error 3");
    assert_contains(say("move 10"), "error 5");
    assert_int_equal(table.steps, 0);
}

TEST(homes_from_anywhere_without_winding_the_cables)
{
    static const double starts_deg[] = {-175, -90, -0.3, 0.3, 100, 175};
    for (size_t i = 0; i < ES_COUNT(starts_deg); i++) {
        power_on(starts_deg[i]);
        say("home");
        assert_contains(finish(), "homed=1");
        assert_near(table.platter.angle_deg, 0, 0.1);
        assert_between(table.platter.farthest_deg, 0, fmax(10, fabs(starts_deg[i])));
    }
}

TEST(unwinds_after_a_reset_beyond_half_a_turn)
{
    for (int side = -1; side <= 1; side += 2) {
        power_on_and_home();
        move_to(side * 186);
        restart();
        say("home");
        finish();
        assert_near(table.platter.angle_deg, 0, 0.1);
    }
}

TEST(a_missing_home_sensor_is_an_alarm)
{
    power_on(-20);
    table.board->home_disconnected = true;
    say("home");
    assert_contains(finish(), "homed=0 alarm=4");
    assert_between(table.platter.farthest_deg, 0, 200);
}

TEST(every_move_ends_forward_on_its_angle_and_no_error_builds_up)
{
    es_random random = es_random_seeded(1);
    power_on_and_home();
    long zero = table.steps;
    double angle_deg = 0;
    for (int i = 0; i < 150; i++) {
        angle_deg = es_clamp(angle_deg + es_random_uniform(&random, -4, 4), -40, 40);
        move_to(angle_deg);
        assert_near(table.platter.angle_deg, angle_deg, 0.1);
        assert_near((double)(table.steps - zero), angle_deg / 360 * ES_PLATTER_STEPS_PER_TURN, 0.6);
        assert_true(table.forward);
    }
    move_to(0);
    assert_int_equal(table.steps, zero);
}

/* Watch the step pin until the table rests. */
static void assert_gentle(double speed_deg_s, double acceleration_deg_s2, double least_deg_s)
{
    double before = NAN;
    double fastest = 0;
    for (int resting = 0; resting < 3;) {
        long steps = table.steps;
        table.board->receive(table.board, '\n');
        wait_s(WINDOW_S - 1e-4);
        double speed = (double)(table.steps - steps) * 360 / ES_PLATTER_STEPS_PER_TURN / WINDOW_S;
        assert_false(fabs(speed - before) / WINDOW_S > 1.15 * acceleration_deg_s2);
        fastest = fmax(fastest, fabs(speed));
        resting = speed == 0 ? resting + 1 : 0;
        before = speed;
    }
    assert_between(fastest, least_deg_s, 1.02 * speed_deg_s);
}

TEST(ramps_keep_to_the_limits)
{
    power_on_and_home();
    say("move 60");
    assert_gentle(20, 30, 19);
    say("move -10");
    assert_gentle(20, 30, 19);
    say("set speed 45");
    say("set acceleration 60");
    say("move 150");
    assert_gentle(45, 60, 43);
    assert_contains(say("set speed 46"), "error 3");
    assert_contains(say("set acceleration 61"), "error 3");
}

TEST(stop_ramps_down_and_keeps_the_position)
{
    start_long_move();
    say("stop");
    assert_gentle(20, 120, 5);
    assert_between(table.platter.angle_deg, 5, 25);
    move_to(5);
    assert_near(table.platter.angle_deg, 5, 0.1);
}

TEST(stops_when_the_host_falls_silent)
{
    start_long_move();
    double heard_s = table.board->time_s;
    wait_s(4);
    assert_between(table.stepped_s - heard_s, 1, 1.25);
    assert_contains(say("status"), "alarm=2");
}

TEST(the_emergency_stop_halts_at_once_and_latches_through_a_reset)
{
    start_long_move();
    double pressed_s = table.board->time_s;
    table.board->emergency_pressed = true;
    wait_s(0.1);
    assert_contains(say("clear"), "error 7");
    table.board->emergency_pressed = false;
    assert_contains(say("home"), "error 7");
    wait_s(0.2);
    assert_between(table.stepped_s - pressed_s, -0.01, 0.002);
    long steps = table.steps;
    restart();
    assert_contains(say("home"), "error 7");
    assert_int_equal(table.steps, steps);
    assert_contains(say("clear"), "homed=0 alarm=0");
    assert_contains(say("home"), "ok");
}

TEST(refuses_to_pass_the_travel_limits)
{
    power_on_and_home();
    long steps = table.steps;
    assert_contains(say("move 190.1"), "error 6");
    assert_contains(say("move -189"), "error 6");
    say("set max_angle 30");
    assert_contains(say("move 31"), "error 6");
    wait_s(0.2);
    assert_int_equal(table.steps, steps);
}

TEST(the_encoder_reports_a_stall)
{
    power_on(3);
    say("set encoder_counts 7200");
    say("home");
    finish();
    assert_contains(move_to(-30), "alarm=0");
    long steps = table.steps;
    table.platter.jammed = true;
    assert_contains(move_to(60), "homed=0 alarm=3");
    assert_between((double)(table.steps - steps) * 360 / ES_PLATTER_STEPS_PER_TURN, 0, 4);
}

TEST(settings_last_and_damage_is_noticed)
{
    power_on(0);
    say("set speed 12,5");
    say("save");
    say("set backlash 1");
    restart();
    assert_contains(say("get"), "speed=12.5");
    assert_contains(table.heard, "backlash=2");
    es_avr_damage_eeprom(table.board, 20);
    restart();
    assert_contains(say("status"), "alarm=5");
    assert_contains(say("home"), "error 7");
}

TEST(a_repeated_frame_is_answered_but_not_run_twice)
{
    power_on_and_home();
    assert_contains(say_framed(7, "move 10"), "@7 ok");
    assert_contains(say_framed(7, "move 10"), "@7 ok");
    assert_contains(say_framed(8, "move 10"), "@8 error 4");
    char *star = strchr(table.heard, '*');
    assert_int_equal(strtoul(star + 1, NULL, 16),
                     wire_checksum(table.heard, (size_t)(star - table.heard)));
}

TEST(no_damaged_frame_moves_the_table)
{
    es_random random = es_random_seeded(2);
    power_on_and_home();
    long steps = table.steps;
    for (int i = 0; i < 300; i++) {
        say_framed(2 * i, "status");
        ES_AUTO char *body = es_format("@%d move 45", 2 * i + 1);
        ES_AUTO char *line = es_format("%s*%04X", body, wire_checksum(body, strlen(body)));
        char *at = line + (size_t)es_random_uniform(&random, 0, (double)strlen(body));
        if (i % 2)
            memmove(at, at + 1, strlen(at));
        else
            *at = (char)(*at ^ 1 << i / 2 % 8);
        assert_contains(say(line), "error 1");
        wait_s(0.005);
    }
    assert_int_equal(table.steps, steps);
}

static double field_of(const char *reply, const char *name)
{
    assert_contains(reply, name);
    return strtod(strstr(reply, name) + strlen(name), NULL);
}

TEST(a_glide_keeps_its_speed_and_each_angle_has_its_time)
{
    power_on_and_home();
    assert_contains(say("glide 100 12.5"), "state=moving");
    wait_s(0.6);
    double angles_deg[2];
    double times_ms[2];
    for (size_t i = 0; i < 2; i++) {
        const char *reply = say("where");
        angles_deg[i] = field_of(reply, " angle=");
        times_ms[i] = field_of(reply, " ms=");
        assert_near(angles_deg[i], table.platter.angle_deg, 0.15);
        wait_s(0.8);
    }
    assert_near(1e3 * (angles_deg[1] - angles_deg[0]) / (times_ms[1] - times_ms[0]), 12.5, 0.1);
    finish();
    assert_near(table.platter.angle_deg, 100, 0.05);
}

TEST(a_clockwise_glide_does_not_overshoot_and_shows_the_slack)
{
    power_on_and_home();
    move_to(10);
    say("glide -20 15");
    for (int i = 0; i < 100 && !strstr(say("status"), "state=idle"); i++) {
        wait_s(0.05);
        assert_false(i > 0 && table.forward);
    }
    assert_near(field_of(say("where"), " slack="), ES_PLATTER_SLACK_DEG, 0.05);
    assert_near(table.platter.angle_deg, -20 + ES_PLATTER_SLACK_DEG, 0.05);
    move_to(-20);
    assert_near(table.platter.angle_deg, -20, 0.05);
}

TEST(a_glide_has_the_limits_of_a_move)
{
    power_on(3);
    assert_contains(say("glide 10 10"), "error");
    power_on_and_home();
    static const char *const refused[] = {"glide 10 20.1", "glide 10 0", "glide 10 -5",
                                          "glide 300 10", "glide 10"};
    for (size_t i = 0; i < ES_COUNT(refused); i++)
        assert_contains(say(refused[i]), "error");
    say("glide 170 20");
    wait_s(2);
    assert_between(table.platter.angle_deg, 5, 21);
    assert_lacks(say("status"), "alarm=0");
}

TEST(the_first_step_waits_for_the_stepper_driver)
{
    power_on(3);
    say("home");
    double ordered_s = table.board->time_s;
    while (!table.steps && table.board->time_s < ordered_s + 0.9)
        wait_s(0.001);
    assert_between(table.stepped_s - ordered_s, 0.24, 0.35);
}

static void boot_behind(const char *loader, const char *image)
{
    es_error error;
    power_on_with(image, 3);
    ES_AUTO char *built = es_path_beside_program("optiboot.hex");
    require(es_avr_add_loader(table.board, strcmp(loader, "optiboot") ? loader : built, &error),
            &error);
    restart();
    assert_string_equal(table.heard, "");
    wait_s(1.6);
    assert_contains(table.heard, "ok earshot-table");
}

TEST(a_hang_stops_the_motor_and_strands_it_behind_neither_boot_loader)
{
    static const char *const loaders[] = {"optiboot", "old-nano"};
    for (size_t i = 0; i < ES_COUNT(loaders); i++) {
        boot_behind(loaders[i], NULL);
        say("home");
        finish();
        say("move 170");
        wait_s(0.8);
        double hung_s = table.board->time_s;
        table.board->hang(table.board, false);
        wait_s(0.7);
        assert_between(table.stepped_s - hung_s, 0, 0.55);
        assert_false(table.platter.held);
        assert_contains(table.heard, "ok earshot-table");
        assert_contains(say("status"), "state=idle angle=0.000 homed=0");
        say("home");
        finish();
        assert_near(table.platter.angle_deg, 0, 0.1);
    }
}

/* This shows that the simulated board is as unforgiving as the real one. */
TEST(a_reset_by_the_watchdog_does_strand_outdated_firmware_behind_the_old_loader)
{
    for (int old = 0; old < 2; old++) {
        boot_behind(old ? "old-nano" : "optiboot", source_path("tests/firmware/outdated.elf"));
        table.heard[0] = '\0';
        table.board->hang(table.board, false);
        wait_s(4);
        assert_int_equal(strstr(table.heard, "ok earshot-table") == NULL, old);
    }
}
