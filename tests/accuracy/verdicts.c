/* Whether the verdict can be trusted: on spoilt sets, and on sound ones. */
#include "dsp/vector.h"
#include "estimate/result.h"
#include "hrtf/compare.h"
#include "process/grade.h"
#include "tests/accuracy/accuracy.h"
#include "tests/accuracy/draw.h"
#include "tests/support/spoil.h"
#include "virtual/kemar.h"

#define WRONG_DB 22.0

enum { SPOILT_ROOMS = 16, FAULTS_IN_ROOM = 15, SOUND_SETS = 200 };

/* Some published heads have ears of unequal gain, and so are not sound. */
static void balance_ears(es_set *head)
{
    ES_OWNED(es_fft) *fft = es_fft_new(4 * head->length);
    double ild_db = 0;
    for (size_t index = 0; index < head->count; index++)
        ild_db += es_ild_db(fft, head, index, 200, 1500) / (double)head->count;
    for (size_t index = 0; index < head->count; index++)
        es_scale(es_set_response(head, index, ES_RIGHT), head->length, es_db_gain(ild_db));
}

/* Half are HUTUBS's, a quarter CIPIC's, and the rest other labs'. */
static es_set *head_of(size_t number)
{
    static const int cipic[] = {3, 9, 15, 20, 21, 33, 50, 60, 124, 133, 147, 154, 162};
    static const char *const others[] = {"other-labs/ku100_sphere2354.sofa",
                                         "other-labs/kemar_circle360.sofa",
                                         "other-labs/ari_dtf_nh2.sofa"};
    es_error error;
    size_t turn = number / 4;
    size_t other = turn % (ES_COUNT(others) + 2);
    ES_AUTO char *name = es_format("cipic/subject_%03d.sofa", cipic[turn % ES_COUNT(cipic)]);
    es_set *head = number % 2 == 0            ? load_set(held_out_path(number / 2 % HELD_OUT))
                   : number % 4 == 1          ? load_set(data_path(name))
                   : other < ES_COUNT(others) ? load_set(data_path(others[other]))
                   : other % 2                ? load_set(ES_KEMAR_PATH)
                                              : es_kemar_read(&error);
    require(head, &error);
    balance_ears(head);
    return head;
}

/* NULL if the import refuses them. */
static es_result *import_and_process(const char *folder, const char *reference,
                                     es_estimate_settings options)
{
    es_error error;
    ES_AUTO char *sweep = es_format("%s/sweep.wav", folder);
    ES_AUTO char *takes = es_format("%s/takes.csv", folder);
    ES_AUTO char *path = reference ? es_format("%s/%s", folder, reference) : NULL;
    es_folder_remove("s");
    if (!es_import_with("s", &(es_import_settings){sweep, takes, .references = {path}},
                        &(es_callbacks){0}, &error))
        return NULL;
    options.model = model_from(HUTUBS_AND_CIPIC);
    return process(options);
}

double worst_direction_db(const es_set *set, const es_set *truth, es_compare_settings settings)
{
    es_error error;
    ES_OWNED(es_pairing) *pairing = es_pairing_new(set, truth, &settings, &error);
    double worst_db = pairing && pairing->set->count == set->count ? INFINITY : 0;
    for (size_t row = 0; pairing && row < es_set_rows(pairing->set); row += ES_EARS)
        worst_db = fmin(worst_db, (es_pairing_score(pairing, row, 200, 16000).sdr_db +
                                   es_pairing_score(pairing, row + 1, 200, 16000).sdr_db) /
                                      2);
    return worst_db;
}

typedef struct {
    double sets;
    double harmful;    /* the result has a direction under WRONG_DB that it had not before */
    double named;      /* refused, or with a suspect */
    double put_right;  /* named, and no longer harmful */
    double wrong_good; /* harmful and good */
    double wrong_fair;
    double wrong_silent; /* with no suspect and no doubt */
} outcomes;

static void spoil_once(const es_set *truth, double sound_db, size_t number, outcomes *kinds)
{
    const spoiler *kind = &spoilers[number % spoiler_count];
    es_random random = es_random_seeded(600 + number);
    ES_OWNED(recordings) *all =
        recordings_read("takes", truth->count, truth->directions->distance_m);
    double size = es_random_uniform(&random, 0, 1);
    all->victim = (size_t)es_random_uniform(&random, 0, (double)all->count);
    kind->spoil(all, size, &random);
    recordings_write(all, "spoilt");
    ES_OWNED(es_result) *result =
        import_and_process("spoilt", "reference.wav", (es_estimate_settings){0});
    double worst_db =
        result ? worst_direction_db(result->set, truth, (es_compare_settings){.align = true})
               : INFINITY;
    bool harmful = worst_db < fmin(WRONG_DB, sound_db - 1);
    bool named = !result || json_array_size(es_set_suspects(result->set));
    es_grade grade = result ? es_set_grade(result->set) : ES_POOR;
    outcomes *own = &kinds[number % spoiler_count];
    own->sets++;
    own->harmful += harmful;
    own->named += named;
    own->put_right += named && !harmful && grade != ES_POOR;
    own->wrong_good += harmful && grade == ES_GOOD;
    own->wrong_fair += harmful && grade == ES_FAIR;
    bool silent = !named && !json_array_size(es_set_doubts(result->set));
    own->wrong_silent += harmful && silent;
    if (harmful && (grade == ES_GOOD || silent))
        printf("  good or silent, but wrong: set %zu, %s at size %.2f, in steps of %g; %.1f dB\n",
               number, kind->name, size, 360 / (double)truth->count, worst_db);
}

/* Rooms in which a sound set is good as a rule, since no other could be good by mistake. */
static void score_spoilt(void)
{
    static const double steps_deg[] = {10, 15, 10, 30, 15};
    ES_AUTO outcomes *kinds = es_alloc(spoiler_count, sizeof *kinds);
    double good_rooms = 0;
    for (size_t room = 0; room < SPOILT_ROOMS; room++) {
        if (!is_drawn(room, SPOILT_ROOMS, 1))
            continue;
        ES_OWNED(es_set) *head = head_of(room);
        studio setup = studio_in(room % 3 ? "plain-office" : "office", head);
        setup.room.seed = 600 + (int)room;
        setup.room.yaw_deg = 1;
        setup.step_deg = steps_deg[room % ES_COUNT(steps_deg)];
        setup.sweep_s = 0.5;
        setup.decay_s = 0.15;
        ES_OWNED(es_set) *truth = studio_record(&setup, "takes");
        ES_OWNED(es_result) *sound =
            import_and_process("takes", "reference.wav", (es_estimate_settings){0});
        require(sound, &(es_error){.message = "a sound set was refused"});
        good_rooms += es_set_grade(sound->set) == ES_GOOD;
        double sound_db =
            worst_direction_db(sound->set, truth, (es_compare_settings){.align = true});
        for (size_t i = 0; i < FAULTS_IN_ROOM; i++)
            spoil_once(truth, sound_db, room * FAULTS_IN_ROOM + i, kinds);
    }
    outcomes all = {0};
    for (size_t i = 0; i < spoiler_count; i++) {
        es_add_scaled(&all.sets, &kinds[i].sets, sizeof all / sizeof all.sets, 1);
        if (scores_all())
            SHOW(spoilers[i].name, FIGURE("sets", kinds[i].sets, 0),
                 FIGURE("named", kinds[i].named, 0), FIGURE("put right", kinds[i].put_right, 0),
                 FIGURE("still wrong", kinds[i].harmful, 0),
                 FIGURE("of those fair", kinds[i].wrong_fair, 0),
                 FIGURE("good", kinds[i].wrong_good, 0));
    }
    if (scores_all())
        SHOW("all spoilt sets", FIGURE("sets", all.sets, 0), FIGURE("named", all.named, 0),
             FIGURE("put right", all.put_right, 0), FIGURE("still wrong", all.harmful, 0),
             FIGURE("of those fair", all.wrong_fair, 0),
             FIGURE("rooms good when sound", good_rooms, 0));
    at_most("spoilt sets that are good with a direction under 22 dB", all.wrong_good, 0);
    at_most("those with such a direction that say nothing of why", all.wrong_silent, 0);
}

bool tell_suspect(es_set *set, const char *name)
{
    const json_t *first = json_array_get(json_object_get(set->quality, "suspects"), 0);
    if (first)
        printf("  %s: %s\n", name, es_json_string(first, "message"));
    return first;
}

/* Every kind of room, rig and step; one in seven has no time base, and one in eleven no reference.
 */
static void score_sound(void)
{
    static const double steps_deg[] = {10, 15, 30, 10, 45};
    double suspected = 0;
    double doubted = 0;
    for (size_t number = 0; number < SOUND_SETS; number++) {
        if (!is_drawn(number, SOUND_SETS, 8))
            continue;
        ES_OWNED(es_set) *head = head_of(number);
        studio setup =
            (number % 3 ? draw_furnished_studio : draw_bare_studio)(head, 3000 + (int)number);
        bool arc = setup.loudspeakers > 1;
        bool referenced = arc || number % 11;
        setup.step_deg = arc ? 30 : steps_deg[number % ES_COUNT(steps_deg)];
        setup.sweep_s = 0.5;
        setup.decay_s = 0.15;
        setup.jitter_s = number % 7 ? 0 : 0.02;
        es_set_free(studio_record(&setup, "takes"));
        ES_OWNED(es_result) *result =
            import_and_process("takes", referenced && !arc ? "reference.wav" : NULL,
                               (es_estimate_settings){ES_METHOD_CUT, .keep_s = 1e-3});
        require(result, &(es_error){.message = "a sound set was refused"});
        ES_AUTO char *name = es_format("sound set %zu", number);
        suspected += tell_suspect(result->set, name);
        doubted += json_array_size(es_set_doubts(result->set)) > !referenced;
    }
    if (scores_all())
        SHOW("sound sets", FIGURE("sets", SOUND_SETS, 0), FIGURE("with a doubt", doubted, 0));
    at_most("sound sets that raise a suspect", suspected, scores_all() ? 2 : 0);
}

/* These are as they were published, faults and all. */
static void score_published(void)
{
    ES_AUTO char *list = es_format(
        "%s", succeeds("cd '%s'; ls hutubs/*.sofa cipic/*.sofa other-labs/*.sofa rooms/*/*.sofa",
                       data_path(""))
                  .out);
    double sets = 0;
    double suspected = 0;
    for (char *rest = list, *name = NULL; *(name = strsep(&rest, "\n")); sets++) {
        ES_OWNED(es_set) *set = load_set(data_path(name));
        es_set_check(set, NULL);
        suspected += tell_suspect(set, name);
    }
    SHOW("published sets", FIGURE("sets", sets, 0), FIGURE("with a suspect", suspected, 0));
}

/* ARI's responses ring before their peak, and have no bass. */
static void score_live(void)
{
    static const struct {
        const char *room;
        int step_deg;
    } cases[] = {{"wall", 10}, {"office", 45}, {"wall", 45}, {"office", 60}, {"desk", 20}};
    double repeated = 0;
    for (size_t i = 0; i < ES_COUNT(cases); i++) {
        if (!is_drawn(i, ES_COUNT(cases), 1))
            continue;
        ES_AUTO char *plan =
            es_format("plan.first_deg=0 plan.last_deg=360 plan.step_deg=%d", cases[i].step_deg);
        write_rig(plan);
        repeated += strtod(shell("rm -rf s; earshot-rig --angle 2 --room %s --head '%s' -- "
                                 "\"$SOURCE/tests/support/brisk\" earshot measure s 2> said; "
                                 "grep -c -e '; rejected' -e 'measured again' -e '^earshot' said",
                                 cases[i].room, data_path("other-labs/ari_dtf_nh2.sofa"))
                               .out,
                           NULL);
    }
    at_most("sound takes of ARI's ears that a live run repeats", repeated, 0);
}

void score_verdicts(void)
{
    puts("\nVerdicts");
    score_spoilt();
}

void score_false_alarms(void)
{
    puts("\nFalse alarms");
    score_live();
    score_sound();
    if (scores_all())
        score_published();
}
