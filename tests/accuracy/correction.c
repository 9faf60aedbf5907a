/* A correction learnt on HUTUBS's dummy head, used on people. */
#include "tests/accuracy/accuracy.h"

enum { PEOPLE = 6 };

static void measure(const char *path, int seed)
{
    ES_OWNED(es_set) *head = load_set(path);
    studio setup = studio_in("plain-office", head);
    setup.room.seed = seed;
    setup.room.zero_deg = 3;
    setup.room.in_ear_db = 3;
    es_set_free(studio_session(&setup, "session"));
}

static void show_scores(const char *who, bool corrected, es_comparison scores)
{
    ES_AUTO char *name = es_format("%s, %s", who, corrected ? "corrected" : "as measured");
    SHOW(name, SDR("SDR", scores.all.sdr_db), FIGURE("SD", scores.all.sd_db, 2),
         FIGURE("ITD error in us", scores.itd_error_us, 1),
         FIGURE("ILD error", scores.ild_error_db, 2));
}

void score_correction(void)
{
    puts("\nThe office with the table's zero 3 degrees off, and microphones that change by up to 3 "
         "dB in the ear");
    ES_AUTO char *dummy = es_format("%s", data_path("hutubs/pp1_HRIRs_measured.sofa"));
    model_from(HUTUBS_AND_CIPIC);
    measure(dummy, 1);
    ES_OWNED(json_t) *learnt =
        answers("earshot calibrate against session '%s' -o against.json --json", dummy);
    at_most("degrees by which the zero is missed", fabs(number(learnt, "zero_offset_deg") + 3),
            0.5);
    es_comparison scores[2] = {0};
    for (size_t i = 0; i < PEOPLE; i++) {
        if (!is_drawn(i, PEOPLE, 1))
            continue;
        measure(held_out_path(i), 2 + (int)i);
        ES_AUTO char *who = es_format("person %zu", i + 1);
        for (int corrected = 0; corrected < 2; corrected++) {
            succeeds("earshot process session -o out.sofa --no-report --model %s --correction %s",
                     model_path(HUTUBS_AND_CIPIC), corrected ? "against.json" : "none");
            es_comparison one = compare_files("out.sofa", held_out_path(i));
            add_share(&scores[corrected], one, 1.0 / PEOPLE);
            show_scores(who, corrected, one);
        }
    }
    if (!scores_all())
        return;
    for (int corrected = 0; corrected < 2; corrected++)
        show_scores("6 people", corrected, scores[corrected]);
    at_least("SDR gained", scores[1].all.sdr_db - scores[0].all.sdr_db, 0);
    at_least("SD gained", scores[0].all.sd_db - scores[1].all.sd_db, 0);
}
