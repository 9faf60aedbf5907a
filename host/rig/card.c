/* Which of the machine's sound cards an ALSA device's name stands for. */
#include "rig/card.h"

#include "rig/pcm.h"

enum { DEEPEST = 16 }; /* of plug-ins within plug-ins */

static int card_behind(snd_config_t *top, snd_config_t *node, const char *kind, const char *stream,
                       int depth);

static int card_named(snd_config_t *top, const char *kind, const char *name, const char *stream,
                      int depth)
{
    snd_config_t *definition = NULL;
    if (snd_config_search_definition(top, kind, name, &definition) < 0)
        return ES_NO_CARD;
    int card = card_behind(top, definition, kind, stream, depth);
    snd_config_delete(definition);
    return card;
}

/* `node` is a definition of this `kind`, or the name of one. */
static int card_behind(snd_config_t *top, snd_config_t *node, const char *kind, const char *stream,
                       int depth)
{
    const char *const inner[][2] = {{"slave", "pcm_slave"}, {stream, "pcm_slave"}, {"pcm", "pcm"}};
    const char *name = NULL;
    snd_config_t *part = NULL;
    if (depth == DEEPEST)
        return ES_NO_CARD;
    if (snd_config_get_string(node, &name) == 0)
        return card_named(top, kind, name, stream, depth + 1);
    if (snd_config_search(node, "card", &part) == 0) {
        int card = snd_config_get_card(part);
        return card < 0 ? ES_NO_CARD : card;
    }
    for (size_t i = 0; i < ES_COUNT(inner); i++)
        if (snd_config_search(node, inner[i][0], &part) == 0)
            return card_behind(top, part, inner[i][1], stream, depth + 1);
    return ES_NO_CARD;
}

void es_rig_cards(const es_rig *rig, int cards[ES_RIG_CARDS])
{
    snd_config_t *top = NULL;
    cards[0] = cards[1] = ES_NO_CARD;
    es_alsa_quiet();
    if (snd_config_update_ref(&top) < 0)
        return;
    cards[0] = card_named(top, "pcm", rig->audio.device, "playback", 0);
    cards[1] = card_named(top, "pcm", es_rig_capture_device(rig), "capture", 0);
    if (cards[1] == cards[0])
        cards[1] = ES_NO_CARD;
    snd_config_unref(top);
}
