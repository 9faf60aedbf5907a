/* A correction learnt on HUTUBS's dummy head, used on people. */
#include "tests/accuracy/accuracy.h"

enum { PEOPLE = 6 };

static void measure(const char *path, int seed)
{
    ES_OWNED(es_set) *head = load_set(path);
    studio setup = studio_in("office", head);
    setup.room.seed = seed;
    setup.room.zero_deg = 3;
    setup.room.in_ear_db = 3;
    es_set_free(studio_session(&setup, "session"));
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
    es_comparison scores[2] = {0};
    for (size_t i = 0; i < PEOPLE; i++) {
        measure(held_out_path(i), 2 + (int)i);
        for (int corrected = 0; corrected < 2; corrected++) {
            succeeds("earshot process session -o out.sofa --no-report --model %s --correction %s",
                     model_path(HUTUBS_AND_CIPIC), corrected ? "against.json" : "none");
            add_share(&scores[corrected], compare_files("out.sofa", held_out_path(i)),
                      1.0 / PEOPLE);
        }
    }
    for (int corrected = 0; corrected < 2; corrected++)
        printf("  %d people, %-11s %4.1f / %4.2f, ITD error %4.1f us, ILD error %.2f dB\n", PEOPLE,
               corrected ? "corrected" : "as measured", scores[corrected].all.sdr_db,
               scores[corrected].all.sd_db, scores[corrected].itd_error_us,
               scores[corrected].ild_error_db);
    at_most("degrees by which the zero is missed", fabs(number(learnt, "zero_offset_deg") + 3),
            0.5);
    at_least("SDR gained", scores[1].all.sdr_db - scores[0].all.sdr_db, 0);
    at_least("SD gained", scores[0].all.sd_db - scores[1].all.sd_db, 0);
}
