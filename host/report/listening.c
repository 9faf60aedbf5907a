/* The results of listening tests, as files. */
#include "report/listening.h"

#include "formats/file.h"
#include "report/page.h"

bool es_report_listening(const es_pool *pool, const char *folder, es_error *error)
{
    ES_OWNED(json_t) *data = es_pool_results(pool);
    ES_AUTO char *answers = es_format("%s/answers.csv", folder);
    ES_AUTO char *summary = es_format("%s/summary.csv", folder);
    ES_AUTO char *listeners = es_format("%s/summary-by-listener.csv", folder);
    ES_AUTO char *page = es_format("%s/results.html", folder);
    bool whole = es_json_number(data, "answered") == es_json_number(data, "trials");
    json_object_update_new(
        data,
        json_pack("{so ss so}", "title",
                  json_sprintf("Listening test: %s", es_json_string(data, "test")), "grade",
                  whole ? "neutral" : "doubtful", "verdict",
                  json_sprintf("%g of %g trials answered%s.", es_json_number(data, "answered"),
                               es_json_number(data, "trials"), whole ? "" : " so far")));
    return es_file_print(answers, es_print_answers, pool, error) &&
           es_file_print(summary, es_print_summary, data, error) &&
           es_file_print(listeners, es_print_listeners, data, error) &&
           es_page_write(ES_PAGE_LISTENING, data, page, error);
}
