/* Early echoes. */
#include "estimate/echo.h"

void es_echoes_add(es_echoes *echoes, es_echo echo)
{
    size_t place = echoes->count;
    for (; place && echoes->items[place - 1].delay_s > echo.delay_s; place--)
        if (place < ES_MOST_ECHOES)
            echoes->items[place] = echoes->items[place - 1];
    if (place < ES_MOST_ECHOES)
        echoes->items[place] = echo;
    echoes->count += echoes->count < ES_MOST_ECHOES;
}

const es_echo *es_echoes_near(const es_echoes *echoes, double delay_s, double reach_s)
{
    const es_echo *nearest = NULL;
    for (const es_echo *echo = echoes->items; echo < echoes->items + echoes->count; echo++) {
        if (fabs(echo->delay_s - delay_s) <= reach_s) {
            reach_s = fabs(echo->delay_s - delay_s);
            nearest = echo;
        }
    }
    return nearest;
}

json_t *es_echo_json(es_echo echo)
{
    return json_pack("{so so so so}", "delay_ms", es_json_rounded(1e3 * echo.delay_s, 3),
                     "level_db", es_json_rounded(echo.level_db, 1), "azimuth_deg",
                     es_json_rounded(echo.azimuth_deg, 1), "elevation_deg",
                     es_json_rounded(echo.elevation_deg, 1));
}

json_t *es_echoes_json(const es_echoes *echoes)
{
    json_t *list = json_array();
    for (size_t i = 0; i < echoes->count; i++)
        json_array_append_new(list, es_echo_json(echoes->items[i]));
    return list;
}
