/* Whether the verdict can be trusted on spoilt turns, and on sessions that are joined. */
#include "estimate/result.h"
#include "process/grade.h"
#include "tests/accuracy/accuracy.h"
#include "tests/support/spoil_turn.h"

#define WRONG_DB 22.0
#define WRONG_US 8.0
#define TURN_S 26.0
#define OVERLAP_S 0.7

enum { ROOMS = 10, FAULTS_IN_ROOM = 24, MOST_KINDS = 16 };

typedef struct {
    double sets;
    double named; /* refused, or with a suspect or a doubt */
    double wrong;
    double wrong_good;
    double wrong_silent;
} outcomes;

static studio_path record(size_t room, size_t person)
{
    ES_OWNED(es_set) *head = load_set(person % 3 == 2 ? sonicom_path(person % SONICOM_PEOPLE)
                                                      : held_out_path(person % HELD_OUT));
    studio setup = studio_in(room % 3 ? "plain-office" : "office", head);
    setup.room.seed = 700 + (int)room;
    setup.room.yaw_deg = 1;
    setup.sweep_s = 0.3;
    return studio_turn(&setup, (studio_motion){TURN_S, -187, 187, .rest_s = 1});
}

/* NULL if they are refused. */
static es_result *process_all(bool joined)
{
    es_error error;
    return es_process_with("s",
                           &(es_estimate_settings){.model = model_from(HUTUBS_AND_CIPIC),
                                                   .further_sessions = (const char *[]){"t"},
                                                   .further_count = joined},
                           &error);
}

/* Beside the sound turn's result: a direction is missing, or under WRONG_DB, or the time steps. */
static bool is_wrong(const es_set *set, const es_set *sound)
{
    return set->count < sound->count ||
           worst_direction_db(set, sound, (es_compare_settings){.align = true}) < WRONG_DB ||
           timing_error_us(set, sound) > WRONG_US;
}

/* Past the last kind, the rest is another person's. Every other round of kinds is a join. */
static void spoil_once(studio_path path, const es_set *sound, size_t number, outcomes *kinds)
{
    size_t kind = number % (turn_spoiler_count + 1);
    bool stranger = kind == turn_spoiler_count;
    bool joined = stranger || number / (turn_spoiler_count + 1) % 2;
    es_random random = es_random_seeded(700 + number);
    double size = es_random_uniform(&random, 0, 1);
    double at_s = TURN_S * es_random_uniform(&random, 0.15, 0.85);
    ES_OWNED(turn_recording) *first = turn_recording_read("turn.wav", path);
    ES_OWNED(turn_recording) *rest = turn_recording_read(stranger ? "other.wav" : "turn.wav", path);
    if (!stranger)
        turn_spoilers[kind].spoil(rest, joined ? at_s - 2 * OVERLAP_S : at_s, size);
    bool imported = joined ? turn_import(first, "s", 0, at_s + OVERLAP_S) &&
                                 turn_import(rest, "t", at_s - OVERLAP_S, TURN_S)
                           : turn_import(rest, "s", 0, TURN_S);
    ES_OWNED(es_result) *result = imported ? process_all(joined) : NULL;
    bool wrong = result && is_wrong(result->set, sound);
    bool named = !result || json_array_size(es_set_suspects(result->set)) ||
                 json_array_size(es_set_doubts(result->set));
    kinds[kind].sets++;
    kinds[kind].named += named;
    kinds[kind].wrong += wrong;
    kinds[kind].wrong_good += wrong && es_set_grade(result->set) == ES_GOOD;
    kinds[kind].wrong_silent += wrong && !named;
    if (wrong && (!named || es_set_grade(result->set) == ES_GOOD))
        printf("  %s but wrong: %s %zu, %s at %.1f s, of size %.2f; %zu directions, %.1f dB, %.1f "
               "us\n",
               es_result_verdict(result), joined ? "join" : "turn", number,
               stranger ? "another person" : turn_spoilers[kind].name, at_s, size,
               result->set->count,
               worst_direction_db(result->set, sound, (es_compare_settings){.align = true}),
               timing_error_us(result->set, sound));
}

static void score_spoilt_turns(void)
{
    outcomes kinds[MOST_KINDS] = {0};
    double falsely_named = 0;
    for (size_t room = 0; room < ROOMS; room++) {
        free(record(room, room + 1).poses);
        rename("turn.wav", "other.wav");
        studio_path path = record(room, room);
        ES_OWNED(turn_recording) *turn = turn_recording_read("turn.wav", path);
        ES_OWNED(es_result) *sound = turn_import(turn, "s", 0, TURN_S) ? process_all(false) : NULL;
        require(sound, &(es_error){.message = "a sound turn was refused"});
        falsely_named += tell_suspect(sound->set, "a sound turn");
        for (size_t i = 0; i < FAULTS_IN_ROOM; i++)
            spoil_once(path, sound->set, room * FAULTS_IN_ROOM + i, kinds);
        free(path.poses);
    }
    outcomes all = {0};
    for (size_t i = 0; i <= turn_spoiler_count; i++) {
        all.wrong_good += kinds[i].wrong_good;
        all.wrong_silent += kinds[i].wrong_silent;
        SHOW(i < turn_spoiler_count ? turn_spoilers[i].name : "another person",
             FIGURE("sets", kinds[i].sets, 0), FIGURE("named", kinds[i].named, 0),
             FIGURE("still wrong", kinds[i].wrong, 0));
    }
    at_most("sound turns that raise a suspect", falsely_named, 0);
    at_most("spoilt turns and joins that are good and wrong", all.wrong_good, 0);
    at_most("those that are wrong, and say nothing of why", all.wrong_silent, 0);
}

static bool is_called_reversed(const es_set *set, double mirror_deg)
{
    ES_AUTO size_t *level = es_alloc(set->count, sizeof *level);
    size_t count = 0;
    for (size_t i = 0; i < set->count; i++)
        if (fabs(set->directions[i].elevation_deg) < 1)
            level[count++] = i;
    ES_OWNED(es_set) *ring = es_set_pick(set, level, count);
    for (size_t i = 0; mirror_deg > 0 && i < count; i++)
        ring->directions[i].azimuth_deg = es_wrap_360(mirror_deg - ring->directions[i].azimuth_deg);
    es_set_check(ring, NULL);
    ES_AUTO char *said = json_dumps(es_set_suspects(ring), 0);
    return strstr(said, "ront and back are exchanged");
}

/* Surrey's sets are left out, as their left and right are exchanged already. */
static void score_front_and_back(void)
{
    ES_AUTO char *list = es_format(
        "%s", succeeds("cd '%s'; ls hutubs/*.sofa cipic/*.sofa sonicom/*.sofa other-labs/*.sofa "
                       "rooms/stairway/*.sofa rooms/surrey/classroom*.sofa",
                       data_path(""))
                  .out);
    double rings = 0;
    double missed = 0;
    double falsely = 0;
    size_t index = 0;
    for (char *rest = list, *name = NULL; *(name = strsep(&rest, "\n"));) {
        if (!is_drawn(index++, 100, 5))
            continue;
        ES_OWNED(es_set) *set = load_set(data_path(name));
        rings++;
        missed += !is_called_reversed(set, 180);
        falsely += is_called_reversed(set, 0);
    }
    if (scores_all())
        SHOW("front exchanged with back", FIGURE("public rings", rings, 0));
    at_most("rings in which it is missed", missed, floor(rings / 30));
    at_most("sound rings that are said to have it", falsely, 0);
}

static bool are_called_strangers(const char *one, const char *other, int seed)
{
    const char *const paths[] = {one, other};
    for (int i = 0; i < 2; i++) {
        ES_OWNED(es_set) *head = load_set(data_path(paths[i]));
        studio setup = studio_in(i ? "plain-office" : "office", head);
        setup.room.seed = seed + i;
        setup.step_deg = 30;
        setup.sweep_s = 0.3;
        setup.decay_s = 0.15;
        es_set_free(studio_session(&setup, i ? "t" : "s"));
    }
    ES_OWNED(es_result) *result = process_all(true);
    ES_AUTO char *said = json_dumps(es_set_suspects(result->set), 0);
    return strstr(said, "other-ears");
}

/* HUTUBS measured one person twice. */
static void score_second_visits(void)
{
    enum { PAIRS = 8 };
    double parted = 0;
    double merged = 0;
    for (int i = 0; i < PAIRS; i++) {
        ES_AUTO char *one = es_format("sonicom/P%04d.sofa", 100 + i);
        ES_AUTO char *other = es_format("sonicom/P%04d.sofa", 100 + (i + 1) % PAIRS);
        parted += are_called_strangers("hutubs/pp22_HRIRs_measured.sofa",
                                       "hutubs/pp88_HRIRs_measured.sofa", 800 + 2 * i);
        merged += !are_called_strangers(one, other, 800 + 2 * i);
    }
    at_most("second visits that are taken for other ears", parted, 0);
    at_most("two people's sessions that are merged", merged, 0);
}

void score_joins(void)
{
    puts("\nTurns and joins");
    score_front_and_back();
    if (!scores_all())
        return;
    score_second_visits();
    score_spoilt_turns();
}
