/* What a SOFA file of a set will lack, and why renderers might not load it. */
#include "formats/sofa.h"
#include "formats/sofa_variables.h"

/* The limits of libmysofa 1.3, the reader inside most renderers. */
#define LARGEST_READABLE_BYTES ((size_t)256 << 20)
#define SYMMETRY_M 0.02
enum { MOST_FURTHER_ENTRIES = 8 }; /* variables and dimensions, beyond the convention's */

static void warn_of_size(const es_set *set, const char *path, json_t *warnings)
{
    size_t longest = LARGEST_READABLE_BYTES / sizeof(double) / es_set_rows(set);
    if (set->length > longest)
        es_json_say(
            warnings,
            "%s holds %.0f MiB of responses, and libmysofa, which most renderers use, "
            "stops at 256 MiB. At %zu directions %zu samples fit: 'earshot export --length %zu' "
            "shortens them.",
            path, ldexp((double)(es_set_rows(set) * set->length * sizeof(double)), -20), set->count,
            longest, longest);
}

static bool has_symmetric_ears(const es_set *set)
{
    const double *left = set->carried.ears_m[ES_LEFT];
    const double *right = set->carried.ears_m[ES_RIGHT];
    return fmax(fmax(fabs(left[0]), fabs(right[0])), fmax(fabs(left[2]), fabs(right[2]))) <
               SYMMETRY_M &&
           fabs(left[1] + right[1]) < SYMMETRY_M;
}

void es_sofa_warnings(const es_set *set, const char *path, json_t *warnings)
{
    for (size_t i = 0; i < json_array_size(set->carried.variables); i++) {
        const json_t *variable = json_array_get(set->carried.variables, i);
        if (!es_sofa_variable_applies(variable, set))
            es_json_say(warnings, "%s lacks the variable %s, which %s.", path,
                        es_json_string(variable, "name"),
                        json_object_get(variable, "values") ? "no longer fits the responses"
                                                            : "a set of HRIRs cannot hold");
    }
    warn_of_size(set, path, warnings);
    bool crowded = es_sofa_variable_entries(set) + !!set->predicted + !!set->expected_sdr_db >
                   MOST_FURTHER_ENTRIES;
    if (crowded || !has_symmetric_ears(set))
        es_json_say(warnings,
                    "libmysofa, which most renderers use, may refuse %s for %s. 'earshot export "
                    "--plain' writes it without them.",
                    path, crowded ? "its many variables" : "its ears' positions");
}
