/* A database's overview page, its table and its checksums. */
#include "publish/summary.h"

#include "formats/csv.h"
#include "formats/file.h"
#include "publish/figures.h"
#include "publish/outliers.h"
#include "report/page.h"

static void print_table(const void *subjects, FILE *out)
{
    static const char *const keys[] = {
        "expected_sdr_db",     "drift_mm",      "drift_itd_us", "head_radius_mm",
        "directions",          "predicted",     "rate_hz",      "itd_offset_us",
        "itd_misfit_us",       "ild_offset_db", "level_db",     "ild_distance_db",
        "spectrum_distance_db"};
    fputs("subject,verdict", out);
    for (size_t key = 0; key < ES_COUNT(keys); key++)
        fprintf(out, ",%s", keys[key]);
    fputs(",outlier\n", out);
    for (size_t i = 0; i < json_array_size(subjects); i++) {
        const json_t *one = json_array_get(subjects, i);
        ES_AUTO char *reasons = es_json_join(json_object_get(one, "outlier"), " ");
        es_csv_put_text(out, es_json_string(one, "name"));
        fputc(',', out);
        es_csv_put_text(out, es_json_string(one, "verdict"));
        for (size_t key = 0; key < ES_COUNT(keys); key++)
            es_csv_put_number(out, json_object_get(one, keys[key]));
        fputc(',', out);
        es_csv_put_text(out, reasons);
        fputc('\n', out);
    }
}

static void print_checksums(const void *contents, FILE *out)
{
    json_t *files = (json_t *)contents;
    for (void *at = json_object_iter(files); at; at = json_object_iter_next(files, at))
        fprintf(out, "%s  %s\n", es_json_string(files, json_object_iter_key(at)),
                json_object_iter_key(at));
}

static bool write_checksums(const es_database *database, const json_t *subjects, es_error *error)
{
    static const char *const summaries[] = {ES_OVERVIEW_FILE, ES_TABLE_FILE};
    ES_OWNED(json_t) *files = json_object();
    for (size_t i = 0; i < json_array_size(subjects); i++)
        json_object_update(files, json_object_get(json_array_get(subjects, i), "files"));
    for (size_t i = 0; i < ES_COUNT(summaries); i++)
        if (json_object_update_new(files, es_output_checksums(database, summaries[i], error)) != 0)
            return false;
    ES_AUTO char *path = es_database_path(database, ES_CHECKSUMS_FILE);
    return es_file_print(path, print_checksums, files, error);
}

/* The page does not call a database good: nobody standing out is no proof of that. */
static json_t *headline(const json_t *subjects, const json_t *missing)
{
    json_t *warnings = json_copy((json_t *)missing);
    size_t outliers = 0;
    for (size_t i = 0; i < json_array_size(subjects); i++) {
        const json_t *one = json_array_get(subjects, i);
        ES_AUTO char *reasons = es_json_join(json_object_get(one, "outlier"), " ");
        if (*reasons)
            es_json_say(warnings, "%s: %s", es_json_string(one, "name"), reasons);
        outliers += *reasons != '\0';
    }
    return json_pack("{so ss so}", "verdict",
                     json_sprintf("%zu subject(s), of whom %zu stand(s) out.%s",
                                  json_array_size(subjects), outliers,
                                  json_array_size(subjects) < ES_FEWEST_COMPARED
                                      ? " They are too few to hold against each other."
                                      : ""),
                     "grade", json_array_size(warnings) ? "doubtful" : "neutral", "warnings",
                     warnings);
}

bool es_summarise(const es_database *database, const es_study *study, json_t *subjects,
                  const json_t *missing, es_error *error)
{
    json_t *medians = es_mark_outliers(subjects);
    const char *name = es_json_string(study->attributes, "DatabaseName");
    ES_OWNED(json_t) *data =
        json_pack("{ss sO s[] so}", "title", *name ? name : "Head-related impulse responses",
                  "attributes", study->attributes, "subjects", "medians", medians);
    for (size_t i = 0; i < json_array_size(subjects); i++) {
        json_t *shown = json_copy(json_array_get(subjects, i));
        json_object_del(shown, "files");
        json_array_append_new(json_object_get(data, "subjects"), shown);
    }
    json_object_update_new(data, es_figure_axes());
    json_object_update_new(data, headline(subjects, missing));
    ES_AUTO char *page = es_database_path(database, ES_OVERVIEW_FILE);
    ES_AUTO char *table = es_database_path(database, ES_TABLE_FILE);
    return es_page_write(ES_PAGE_DATABASE, data, page, error) &&
           es_file_print(table, print_table, subjects, error) &&
           write_checksums(database, subjects, error);
}
