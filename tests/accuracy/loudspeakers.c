/* Real loudspeakers in the virtual rooms, and measured rooms, each beside the best window. */
#include "estimate/result.h"
#include "tests/accuracy/assessment.h"
#include "tests/accuracy/draw.h"

/* The real ones are followed by the virtual rig's own, and by one that is all but a pulse. */
enum { MODELLED = LOUDSPEAKERS, SMOOTH, KINDS };
enum { PEOPLE = 6, ARC_PEOPLE = 2, WALL_DEG = 35 };

static const char *kind_name(size_t kind)
{
    return kind == SMOOTH ? "smooth" : kind == MODELLED ? "modelled" : loudspeaker_names[kind];
}

static void use_kind(es_room *room, size_t kind)
{
    if (kind == SMOOTH)
        use_smooth_loudspeaker(room);
    else if (kind != MODELLED)
        use_loudspeaker(room, kind);
}

static studio place_in(const char *place, const es_set *head, int seed)
{
    bool wall = strstr(place, "wall");
    if (strstr(place, "arc"))
        return arc_studio(head, wall, seed);
    studio setup = studio_in(place, head);
    setup.room.seed = seed;
    if (wall)
        move_wall(&setup.room, WALL_DEG);
    return setup;
}

/* Half of the people are HUTUBS's, and half SONICOM's. */
static assessment score_place(const char *place, size_t kind, size_t people)
{
    assessment mean = {0};
    for (size_t i = 0; i < people; i++) {
        ES_OWNED(es_set) *head = load_set(i % 2 ? sonicom_path(i) : held_out_path(i));
        studio setup = place_in(place, head, 1 + (int)i);
        use_kind(&setup.room, kind);
        assessment one = assess(&setup, (trial){.methods = 2, .windows = true});
        add_assessment(&mean, &one, 1 / (double)people);
    }
    ES_AUTO char *name = es_format("%s, %s", place, kind_name(kind));
    show_beside_window(name, &mean);
    return mean;
}

static void score_ahead(const char *place, size_t people, double target_db)
{
    for (size_t kind = 0; kind <= MODELLED; kind++) {
        if (!is_drawn(kind, SMOOTH, people == PEOPLE))
            continue;
        assessment mean = score_place(place, kind, scores_all() ? people : 1);
        ES_AUTO char *what = es_format("%s, %s: SDR above the best window", place, kind_name(kind));
        at_least(what, mean.scores[ES_METHOD_AUTO].all.sdr_db - mean.window.sdr_db, target_db);
        if (people == PEOPLE)
            continue;
        /* Each ring is scored at its own gain, so only the whole shows gains that do not match. */
        ES_AUTO char *joined =
            es_format("%s, %s: SDR above its rings' mean", place, kind_name(kind));
        at_least(joined, mean.scores[ES_METHOD_AUTO].all.sdr_db - mean.rings_sdr_db, -1);
    }
}

void score_loudspeakers(void)
{
    puts("\nOne ring in the virtual rig's rooms, with each loudspeaker");
    size_t people = scores_all() ? PEOPLE : 1;
    double smooth_db = score_place("office", SMOOTH, people).scores[ES_METHOD_AUTO].all.sdr_db;
    for (size_t kind = 0; kind <= MODELLED; kind++) {
        if (!is_drawn(kind, SMOOTH, 1))
            continue;
        double own_db = score_place("office", kind, people).scores[ES_METHOD_AUTO].all.sdr_db;
        ES_AUTO char *what = es_format("office, %s: SDR above the smooth one's", kind_name(kind));
        at_least(what, own_db - smooth_db, -3);
    }
    score_ahead("wall", PEOPLE, 5);
    score_ahead("desk", PEOPLE, 1);
}

void score_arcs(void)
{
    puts("\nAn arc from -40 to 60 degrees, with each loudspeaker");
    score_ahead("arc in the office", ARC_PEOPLE, 3);
    score_ahead("arc at the wall", ARC_PEOPLE, 3);
}

static void assert_holds(const char *name, const assessment *one)
{
    es_score own = one->scores[ES_METHOD_AUTO].all;
    show_beside_window(name, one);
    const struct {
        const char *what;
        double value;
        double most;
    } limits[] = {
        {"SDR behind the best window", behind_window_db(one), 1},
        {"SD above the best window's", own.sd_db - one->window.sd_db, 0.1},
        {"SDR promised too much", one->expected_bias_db, 3},
        {"too little, up to 38 dB", fmin(own.sdr_db, 38) - own.sdr_db - one->expected_bias_db, 5},
        {"suspects and lost directions", one->suspects + one->lost, 0}};
    for (size_t i = 0; i < ES_COUNT(limits); i++) {
        ES_AUTO char *what = es_format("%s: %s", name, limits[i].what);
        at_most(what, limits[i].value, limits[i].most);
    }
}

/* With nothing near the head to scatter, the loudspeaker's ringing is all that comes early. */
void score_clear_rooms(void)
{
    puts("\nSONICOM's people in an office with no clutter, lively and dry");
    for (size_t i = 0; i < 2 * KINDS; i++) {
        if (!is_drawn(i, 2 * KINDS, 1))
            continue;
        ES_OWNED(es_set) *head = load_set(sonicom_path(i % SONICOM_PEOPLE));
        studio setup = studio_in("office", head);
        setup.room.scatter_db = setup.room.holder_db = -200;
        setup.room.off_axis_mm[0] = setup.room.off_axis_mm[1] = 0;
        setup.room.rt60_s = i < KINDS ? 0.5 : 0.12;
        use_kind(&setup.room, i % KINDS);
        assessment one = assess(&setup, (trial){.methods = 2, .windows = true});
        ES_AUTO char *name =
            es_format("%s, %s", i < KINDS ? "lively" : "dry", kind_name(i % KINDS));
        assert_holds(name, &one);
    }
}

void score_measured_rooms(void)
{
    puts("\nMeasured rooms, through the heads of people outside the model");
    for (size_t room = 0; room < MEASURED_ROOMS; room++) {
        assessment mean = {0};
        for (size_t i = 0; i < PEOPLE; i++) {
            if (!is_drawn(room * PEOPLE + i, MEASURED_ROOMS * PEOPLE, 1))
                continue;
            ES_OWNED(es_set) *head =
                load_set(i % 2 ? sonicom_path(room + i) : held_out_path(room + i));
            ES_OWNED(es_sound) *sound = NULL;
            studio setup = measured_studio(head, room, &sound);
            assessment one = assess(&setup, (trial){.methods = 2, .windows = true});
            ES_AUTO char *name = es_format("%s, person %zu", measured_room_names[room], i + 1);
            assert_holds(name, &one);
            add_assessment(&mean, &one, 1.0 / PEOPLE);
        }
        if (scores_all())
            show_beside_window(measured_room_names[room], &mean);
    }
}

/* The window of 3 ms ends before the office's first echo. */
static void score_kept(size_t kind, const es_set *truth)
{
    for (es_method method = ES_METHOD_AUTO; method <= ES_METHOD_CUT; method += ES_METHOD_CUT) {
        es_error error;
        es_estimate_settings options = {method, .keep_s = 3e-3,
                                        .model = model_from(HUTUBS_AND_CIPIC)};
        ES_OWNED(es_result) *result = es_process_with("session", &options, &error);
        require(result, &error);
        ES_AUTO char *what = es_format("%s, %s --keep 3ms: expected SDR off by", kind_name(kind),
                                       method == ES_METHOD_CUT ? "cut" : "auto");
        at_most(
            what,
            fabs(es_result_mean_expected_sdr_db(result) -
                 compare_sets(result->set, truth, (es_compare_settings){.align = true}).all.sdr_db),
            3);
    }
}

void score_cabinets(void)
{
    puts("\nWhat else must not take a cabinet for the office");
    for (size_t kind = 0; kind <= MODELLED; kind++) {
        if (!is_drawn(kind, SMOOTH, 1))
            continue;
        ES_OWNED(es_set) *head = load_set(held_out_path(kind));
        studio setup = studio_in("office", head);
        use_kind(&setup.room, kind);
        ES_OWNED(es_set) *truth = studio_session(&setup, "session");
        score_kept(kind, truth);
        ES_OWNED(json_t) *room = answers("earshot calibrate room --sweep takes/sweep.wav "
                                         "--recording takes/reference.wav --json");
        ES_AUTO char *first =
            es_format("%s: ms from the floor's to the first echo listed", kind_name(kind));
        at_most(first, fabs(number(room, "echoes.0.delay_ms") - alongside_ms(1.2)), 0.1);
        setup.no_reference = true;
        assessment alone = assess(&setup, (trial){.methods = 2, .windows = true});
        ES_AUTO char *name = es_format("%s, no reference", kind_name(kind));
        ES_AUTO char *what = es_format("%s: SDR behind the best window", name);
        show_beside_window(name, &alone);
        at_most(what, behind_window_db(&alone), 1);
    }
}
