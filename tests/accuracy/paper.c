/* Takane's results on MIT's KEMAR (his section 4), with a model of that head alone. */
#include "core/kemar.h"
#include "dsp/onset.h"
#include "dsp/vector.h"
#include "estimate/spca.h"
#include "tests/accuracy/accuracy.h"

static void rebuild_all(const es_spca *spca, const es_set *truth, double gain, size_t known,
                        size_t components, es_set *out)
{
    for (size_t row = 0; row < es_set_rows(truth); row++)
        es_spca_rebuild(spca, es_set_row(truth, row), known, components, gain,
                        es_set_row(out, row));
}

static void score_keeps(const es_spca *spca, const es_set *kemar)
{
    size_t rows = es_set_rows(kemar);
    ES_OWNED(es_set) *truth = es_set_like(kemar, spca->length, kemar->rate_hz);
    ES_OWNED(es_set) *out = es_set_like(kemar, spca->length, kemar->rate_hz);
    for (size_t row = 0; row < rows; row++)
        es_spca_vector(es_set_row(kemar, row), kemar->length,
                       es_onset(es_set_row(kemar, row), kemar->length, kemar->length),
                       es_set_row(truth, row));
    double gain = copysign(sqrt(es_energy(truth->samples, rows * truth->length) / (double)rows),
                           es_dot(truth->samples, spca->mean, spca->length));
    es_compare_settings whole_band = {.low_hz = 1, .high_hz = kemar->rate_hz / 2, .no_fit = true};
    es_comparison estimated = {0};
    es_comparison reconstructed = {0};
    double least_step_db = INFINITY;
    for (size_t keep = 15; keep <= 30; keep += 5) {
        double before_db = estimated.all.sdr_db;
        rebuild_all(spca, truth, gain, keep, keep, out);
        estimated = compare_sets(out, truth, whole_band);
        rebuild_all(spca, truth, gain, spca->length, keep, out);
        reconstructed = compare_sets(out, truth, whole_band);
        least_step_db = fmin(least_step_db, estimated.all.sdr_db - before_db);
        ES_AUTO char *name = es_format("K = %zu", keep);
        SHOW(name, SDR("SDR", estimated.all.sdr_db), FIGURE("SD", estimated.all.sd_db, 2),
             SDR("near SDR", estimated.near.sdr_db), SDR("far SDR", estimated.far.sdr_db),
             SDR("reconstructed SDR", reconstructed.all.sdr_db),
             FIGURE("reconstructed SD", reconstructed.all.sd_db, 2));
    }
    at_least("SDR of estimation rises with each step in K, by", least_step_db, 0);
    at_most("K = 30: its gap to reconstruction, off the paper's 10 dB by",
            fabs(reconstructed.all.sdr_db - estimated.all.sdr_db - 10), 5);
    at_least("K = 30: near ears' SDR above far ears'", estimated.near.sdr_db - estimated.far.sdr_db,
             0);
}

void score_paper(void)
{
    static const double shares[] = {0.9, 0.95, 0.99, 0.999};
    static const double published[] = {8, 10, 20, 39};
    puts("\nTakane's KEMAR results");
    es_error error;
    ES_OWNED(es_set) *kemar = load_set(ES_KEMAR_PATH);
    ES_OWNED(es_trainer) *trainer = es_trainer_new(NULL, true);
    ES_OWNED(es_model) *model =
        es_trainer_add(trainer, kemar, "KEMAR", &error) ? es_trainer_finish(trainer, &error) : NULL;
    ES_OWNED(es_spca) *spca = model ? es_spca_new(model, kemar->rate_hz, &error) : NULL;
    require(spca, &error);
    for (size_t i = 0; i < ES_COUNT(shares); i++) {
        size_t count = es_spca_count(spca, shares[i]);
        ES_AUTO char *name = es_format("%g%% of the variance", 100 * shares[i]);
        SHOW(name, FIGURE("components", (double)count, 0));
        ES_AUTO char *what = es_format("%s: percent off the paper's %g", name, published[i]);
        at_most(what, 100 * fabs((double)count - published[i]) / published[i], 20);
    }
    score_keeps(spca, kemar);
}
