/* Import recordings, and deconvolve each on the way in to see that it can be used. */
#include "process/screen.h"

#include "formats/file.h"
#include "process/readings.h"

static bool screen_take(void *user, const es_sound *sweep, es_take *take, const es_sound *raw,
                        es_error *error)
{
    es_inverse_sweep **inverse = user;
    if (!*inverse)
        *inverse = es_inverse_sweep_new(sweep);
    ES_OWNED(es_deconvolved) *deconvolved = es_take_deconvolve(*inverse, take, raw, error);
    if (!deconvolved || !es_deconvolved_check(deconvolved, take, sweep, error))
        return false;
    take->readings = es_read_take(take, raw, deconvolved);
    if (es_is_clipped(take, raw))
        take->verdict = ES_VERDICT_CLIPPED;
    return true;
}

bool es_import_screened(const char *folder, const es_import_options *options,
                        const es_operator *person, es_error *error)
{
    ES_OWNED(es_inverse_sweep) *inverse = NULL;
    return es_import_into(folder, options, person, (es_screen){screen_take, &inverse}, error);
}

typedef struct {
    const es_import_options *options;
    const es_operator *person;
} request;

static bool fill(const char *draft, const void *contents, es_error *error)
{
    const request *wanted = contents;
    return es_import_screened(draft, wanted->options, wanted->person, error);
}

bool es_import(const char *session, const es_import_options *options, const es_operator *person,
               es_error *error)
{
    if (!options->sweep || !options->takes || !*session)
        return ES_FAIL(error, "an import needs a folder, the sweep and the list of takes");
    return es_folder_write(session, fill, &(request){options, person}, error);
}
