/* The time-stretched pulse beside the exponential sweep, on the virtual rig. */
#include "tests/accuracy/accuracy.h"
#include "tests/support/measuring.h"

enum { SEEDS = 6 };

static void score_sweep(const char *kind, double noise_db)
{
    ES_AUTO char *changes = es_format("plan.step_deg=60 sweep.type=%s", kind);
    write_rig(changes);
    write_text("still.ini", "[head]\nsway_mm = 0\n[room]\nnoise_db = %g\n", noise_db);
    es_comparison whole = {0};
    double worst_us = 0;
    double warned = 0;
    for (int seed = 0; seed < SEEDS; seed++) {
        ES_AUTO char *options = es_format("--room still.ini --seed %d", seed);
        warned += strstr(succeeds(MEASURE, options).err, "weak in the bass") != NULL;
        es_comparison one = score_session();
        add_share(&whole, one, 1.0 / SEEDS);
        worst_us = fmax(worst_us, one.itd_error_us);
    }
    ES_AUTO char *name = es_format("%s, noise at %g dB", kind, noise_db);
    SHOW(name, SDR("SDR", whole.all.sdr_db), FIGURE("ITD error in us", whole.itd_error_us, 1),
         FIGURE("in the worst run", worst_us, 1), FIGURE("runs warned of", warned, 0));
}

void score_pulse(void)
{
    if (!scores_all())
        return;
    puts("\nSweeps of 0.4 s at three azimuths, with a KEMAR that keeps still");
    for (int noise_db = -80; noise_db <= -70; noise_db += 10) {
        score_sweep("exponential", noise_db);
        score_sweep("tsp", noise_db);
    }
}
