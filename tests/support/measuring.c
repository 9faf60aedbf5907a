/* Measure on the virtual rig. */
#include "tests/support/measuring.h"

json_t *rig_log(void)
{
    return json_load_file("log.json", 0, NULL);
}

size_t count_takes(const char *kind, const char *verdict)
{
    ES_OWNED(json_t) *session = answers("earshot info s --json");
    const json_t *takes = member(session, "takes");
    size_t count = 0;
    for (size_t i = 0; i < json_array_size(takes); i++)
        count +=
            (!kind || !strcmp(es_json_string(json_array_get(takes, i), "kind"), kind)) &&
            (!verdict || !strcmp(es_json_string(json_array_get(takes, i), "verdict"), verdict));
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
