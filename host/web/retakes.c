/* The retakes that an operator has asked for. */
#include "web/retakes.h"

#include "core/direction.h"

enum { MOST_RETAKES = 1440 };

static bool is_at_height(const json_t *one, double height)
{
    double own = es_json_number(one, "height");
    return own == height || own == ES_ANY_HEIGHT || height == ES_ANY_HEIGHT;
}

/* The queue's size if it is not there. */
static size_t find(const json_t *queue, double height, double azimuth_deg)
{
    size_t at = 0;
    for (; at < json_array_size(queue); at++) {
        const json_t *one = json_array_get(queue, at);
        if (is_at_height(one, height) &&
            es_is_same_azimuth(es_json_number(one, "azimuth_deg"), azimuth_deg))
            break;
    }
    return at;
}

void es_retakes_change(json_t *queue, const json_t *retake)
{
    double azimuth_deg = es_wrap_360(es_clamp(es_json_number(retake, "azimuth_deg"), -360, 360));
    double height = es_json_number(retake, "height");
    size_t at = find(queue, height, azimuth_deg);
    if (json_is_true(json_object_get(retake, "cancel")))
        json_array_remove(queue, at);
    else if (at == json_array_size(queue) && at < MOST_RETAKES)
        json_array_append_new(queue, json_pack("{sf sf sb}", "azimuth_deg", azimuth_deg, "height",
                                               height, "begun", false));
}

bool es_retakes_begin(json_t *queue, int height, double *azimuth_deg)
{
    for (size_t i = 0; i < json_array_size(queue); i++) {
        json_t *one = json_array_get(queue, i);
        if (json_is_true(json_object_get(one, "begun")) || !is_at_height(one, height))
            continue;
        *azimuth_deg = es_json_number(one, "azimuth_deg");
        return json_object_set_new(one, "begun", json_true()) == 0;
    }
    return false;
}

void es_retakes_made(json_t *queue, int height, double azimuth_deg)
{
    size_t at = find(queue, height, azimuth_deg);
    if (json_is_true(json_object_get(json_array_get(queue, at), "begun")))
        json_array_remove(queue, at);
}
