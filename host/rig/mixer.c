/* The settings of the cards' own mixers. */
#include "rig/mixer.h"

#include <fnmatch.h>
#include <strings.h>

#include "rig/card.h"
#include "rig/pcm.h"

#define AUTOMATIC_GAIN "automatic gain, which changes the level during a sweep"
#define COLOURING "a filter or a compressor, which colours the sound"
#define MONITORING "input monitoring, which feeds the microphones back to the outputs"

enum { MOST_CONTROLS = 4096 };

/* ALSA has no rule for these names, so they are those that drivers are known to use. */
static const char *const hazards[][2] = {{"*Auto*Gain*", AUTOMATIC_GAIN},
                                         {"*AGC*", AUTOMATIC_GAIN},
                                         {"*ALC *Switch", AUTOMATIC_GAIN},
                                         {"* Safe Capture Switch*", AUTOMATIC_GAIN},
                                         {"* Air Capture *", COLOURING},
                                         {"* DSP Capture Switch*", COLOURING},
                                         {"*Compressor Enable*", COLOURING},
                                         {"*Filter Enable*", COLOURING},
                                         {"*Mic Playback Switch*", MONITORING},
                                         {"*Line Playback Switch*", MONITORING},
                                         {"*Line In Playback Switch*", MONITORING},
                                         {"*Direct Monitor*", MONITORING},
                                         {"*Input Monitor*", MONITORING},
                                         {"*Sidetone*", MONITORING}};

/* Gives false for a kind of control that is no setting. */
static bool put_value(FILE *out, snd_ctl_t *control, snd_ctl_elem_info_t *about,
                      const snd_ctl_elem_value_t *values, unsigned channel)
{
    switch (snd_ctl_elem_info_get_type(about)) {
    case SND_CTL_ELEM_TYPE_BOOLEAN:
        return fputs(snd_ctl_elem_value_get_boolean(values, channel) ? "on" : "off", out) >= 0;
    case SND_CTL_ELEM_TYPE_INTEGER:
        return fprintf(out, "%ld", snd_ctl_elem_value_get_integer(values, channel)) > 0;
    case SND_CTL_ELEM_TYPE_ENUMERATED:
        snd_ctl_elem_info_set_item(about, snd_ctl_elem_value_get_enumerated(values, channel));
        return snd_ctl_elem_info(control, about) == 0 &&
               fputs(snd_ctl_elem_info_get_item_name(about), out) >= 0;
    default:
        return false;
    }
}

/* Meters and the like cannot be set, and are left out. */
static void read_control(snd_ctl_t *control, unsigned number, const char *prefix, json_t *mixer)
{
    ES_AUTO snd_ctl_elem_info_t *about = es_alloc(1, snd_ctl_elem_info_sizeof());
    ES_AUTO snd_ctl_elem_value_t *values = es_alloc(1, snd_ctl_elem_value_sizeof());
    snd_ctl_elem_info_set_numid(about, number);
    snd_ctl_elem_value_set_numid(values, number);
    if (snd_ctl_elem_info(control, about) < 0 || !snd_ctl_elem_info_is_writable(about) ||
        snd_ctl_elem_info_get_interface(about) != SND_CTL_ELEM_IFACE_MIXER ||
        snd_ctl_elem_read(control, values) < 0)
        return;
    unsigned index = snd_ctl_elem_info_get_index(about);
    ES_AUTO char *name =
        index ? es_format("%s%s %u", prefix, snd_ctl_elem_info_get_name(about), index)
              : es_format("%s%s", prefix, snd_ctl_elem_info_get_name(about));
    ES_AUTO char *text = NULL;
    size_t size = 0;
    FILE *out = open_memstream(&text, &size);
    bool whole = out;
    for (unsigned channel = 0; whole && channel < snd_ctl_elem_info_get_count(about); channel++)
        whole =
            fputs(channel ? ", " : "", out) >= 0 && put_value(out, control, about, values, channel);
    if (out && fclose(out) == 0 && whole)
        json_object_set_new(mixer, name, es_json_text(text));
}

static void read_card(int card, const char *prefix, json_t *mixer)
{
    ES_AUTO char *name = es_format("hw:%d", card);
    ES_AUTO snd_ctl_elem_list_t *list = es_alloc(1, snd_ctl_elem_list_sizeof());
    snd_ctl_t *control = NULL;
    if (snd_ctl_open(&control, name, 0) < 0)
        return;
    if (snd_ctl_elem_list_alloc_space(list, MOST_CONTROLS) == 0 &&
        snd_ctl_elem_list(control, list) == 0)
        for (unsigned i = 0; i < snd_ctl_elem_list_get_used(list); i++)
            read_control(control, snd_ctl_elem_list_get_numid(list, i), prefix, mixer);
    snd_ctl_elem_list_free_space(list);
    snd_ctl_close(control);
}

json_t *es_mixer_read(const es_rig *rig)
{
    json_t *mixer = json_object();
    int cards[ES_RIG_CARDS];
    es_rig_cards(rig, cards);
    for (size_t i = 0; i < ES_RIG_CARDS; i++)
        if (cards[i] != ES_NO_CARD)
            read_card(cards[i], i ? "capture card: " : "", mixer);
    return mixer;
}

json_t *es_mixer_changes(const json_t *before, const json_t *now)
{
    json_t *changes = json_array();
    const char *name = NULL;
    const json_t *value = NULL;
    json_object_foreach ((json_t *)now, name, value)
        if (json_object_get(before, name) && !json_equal(json_object_get(before, name), value))
            es_json_say(changes, "the mixer's '%s' was '%s' and is now '%s'", name,
                        es_json_string(before, name), json_string_value(value));
    return changes;
}

/* A switch for any channel, or a choice other than none. A volume says nothing by itself. */
static bool is_on(const char *value)
{
    ES_AUTO char *copy = es_format("%s", value);
    for (char *rest = copy; rest;) {
        const char *word = strsep(&rest, ",");
        word += *word == ' ';
        if (!strchr("-0123456789", *word) && strcasecmp(word, "off") != 0 &&
            strcasecmp(word, "disabled") != 0 && strcasecmp(word, "none") != 0)
            return true;
    }
    return false;
}

json_t *es_mixer_hazards(const json_t *mixer)
{
    json_t *found = json_array();
    const char *name = NULL;
    const json_t *value = NULL;
    json_object_foreach ((json_t *)mixer, name, value) {
        size_t kind = 0;
        while (kind < ES_COUNT(hazards) && fnmatch(hazards[kind][0], name, FNM_CASEFOLD) != 0)
            kind++;
        if (kind < ES_COUNT(hazards) && is_on(json_string_value(value)))
            es_json_say(found, "the mixer's '%s' is on: that is %s", name, hazards[kind][1]);
    }
    return found;
}
