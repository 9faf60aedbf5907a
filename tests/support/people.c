/* Made-up subjects for a study. */
#include "tests/support/people.h"

#include "dsp/filter.h"
#include "dsp/resample.h"
#include "tests/support/check.h"

es_set *made_up_person(es_random *random, double size)
{
    static es_set *ring;
    if (!ring) {
        ES_OWNED(es_set) *whole = kemar_ring(30);
        ring = es_set_slice(whole, 0, 160);
    }
    es_set *person = es_set_resample(ring, 100 * round(size * ring->rate_hz / 100));
    person->rate_hz = ring->rate_hz;
    json_object_clear(person->attributes);
    for (int ear = 0; ear < ES_EARS; ear++) {
        es_biquad pinna = es_biquad_design(ES_BELL, es_random_uniform(random, 5000, 11000), 2,
                                           es_random_uniform(random, -5, 5), person->rate_hz);
        for (size_t index = 0; index < person->count; index++)
            es_biquad_run(pinna, es_set_response(person, index, ear), person->length);
    }
    return person;
}

void write_people(const char *folder, size_t count)
{
    es_random random = es_random_seeded(12);
    succeeds("mkdir -p %s", folder);
    for (size_t i = 0; i < count; i++) {
        ES_OWNED(es_set) *person = made_up_person(&random, es_random_uniform(&random, 0.95, 1.05));
        ES_AUTO char *path = es_format("%s/p%zu.sofa", folder, i);
        save_set(person, path);
    }
}
