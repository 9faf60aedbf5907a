/* Measure on the virtual rig. */
#include "tests/support/measuring.h"

#include <netinet/in.h>
#include <unistd.h>

#include "estimate/result.h"
#include "session/store.h"

void write_grbl_rig(const char *changes)
{
    ES_AUTO char *all =
        es_format(LOW_RATE "table.driver=grbl table.grbl_homing=yes table.grbl_hold=yes "
                           "table.grbl_speed_deg_s=45 %s",
                  changes);
    write_rig(all);
    setenv("TABLE", "grbl", 1);
}

json_t *rig_log(void)
{
    return json_load_file("log.json", 0, NULL);
}

size_t count_takes(const char *kind, const char *verdict)
{
    es_error error;
    ES_OWNED(es_session) *session = es_session_open("s", &error);
    require(session, &error);
    size_t count = 0;
    for (const es_take *take = session->takes; take < session->takes + session->take_count; take++)
        count += (!kind || !strcmp(es_take_kind_names[take->kind], kind)) &&
                 (!verdict || !strcmp(es_verdict_names[take->verdict], verdict));
    return count;
}

int sweep_of_take(size_t index)
{
    static int first;
    if (!first) {
        succeeds(MEASURE, "");
        ES_OWNED(json_t) *log = rig_log();
        first = (int)(json_array_size(member(log, "sweeps")) - count_takes("ears", NULL));
    }
    return first + (int)index;
}

es_comparison against_ideal(void)
{
    const es_estimate_settings window = {ES_METHOD_CUT, .keep_s = 2.5e-3};
    es_error error;
    succeeds("earshot process s -o s.sofa --no-report");
    assert_between(compare_files("s.sofa", "head.sofa").all.sdr_db, KEMAR_SDR_DB, 100);
    if (!es_file_exists("ideal.sofa")) {
        ES_OWNED(es_set) *head = load_set("head.sofa");
        studio setup = studio_in("still-office", head);
        setup.span_deg = 120;
        setup.step_deg = 15;
        setup.sweep_s = 0.4;
        es_set_free(studio_session(&setup, "ideal"));
        ES_OWNED(es_result) *ideal = es_process_with("ideal", &window, &error);
        require(ideal, &error);
        save_set(es_result_set(ideal), "ideal.sofa");
    }
    ES_OWNED(es_set) *ideal = load_set("ideal.sofa");
    ES_OWNED(es_result) *result = process(window);
    return compare_sets(es_result_set(result), ideal, (es_compare_settings){0});
}

int free_port(void)
{
    struct sockaddr_in place = {AF_INET, 0, {htonl(INADDR_LOOPBACK)}, {0}};
    socklen_t size = sizeof place;
    int probe = socket(AF_INET, SOCK_DGRAM, 0);
    assert_int_equal(bind(probe, (struct sockaddr *)&place, size), 0);
    assert_int_equal(getsockname(probe, (struct sockaddr *)&place, &size), 0);
    close(probe);
    return ntohs(place.sin_port);
}
