/* Preloaded, this stands in for the kernel's control device of the virtual card, so that alsa-lib
 * finds the card and its mixer as it does any other. The rig's shared state serves as the file. */
#include <sound/asound.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include "virtual/loadable/shim.h"
#include "virtual/names.h"
#include "virtual/protocol.h"

static const struct {
    const char *name;
    long top;
} controls[ES_MIXER_CONTROLS] = {
    [ES_MIXER_CAPTURE_VOLUME] = {"Mic Capture Volume", ES_MIXER_TOP_VOLUME},
    [ES_MIXER_AUTOMATIC_GAIN] = {"Auto Gain Control", 1},
    [ES_MIXER_MONITORING] = {"Mic Playback Switch", 1},
    [ES_MIXER_METER] = {"Capture Peak", 1000}};

#define PUT_TEXT(field, text) snprintf((char *)(field), sizeof(field), "%s", text)

const char *es_shim_control_for(const char *path)
{
    char own[32];
    snprintf(own, sizeof own, "/dev/snd/controlC%d", ES_VIRTUAL_CARD_NUMBER);
    const char *state = strcmp(path, own) == 0 ? getenv(ES_STATE_VARIABLE) : NULL;
    return state ? state : path;
}

static void name_control(unsigned which, struct snd_ctl_elem_id *id)
{
    *id = (struct snd_ctl_elem_id){.numid = which + 1, .iface = SNDRV_CTL_ELEM_IFACE_MIXER};
    PUT_TEXT(id->name, controls[which].name);
}

/* By its number or else its name; the other is filled in. Negative if there is none. */
static int find_control(struct snd_ctl_elem_id *id)
{
    for (unsigned which = 0; which < ES_MIXER_CONTROLS; which++) {
        if (id->numid ? id->numid == which + 1 : !strcmp((char *)id->name, controls[which].name)) {
            name_control(which, id);
            return (int)which;
        }
    }
    return -ENOENT;
}

static int list_controls(struct snd_ctl_elem_list *list)
{
    list->count = ES_MIXER_CONTROLS;
    for (list->used = 0; list->used < list->space && list->offset + list->used < list->count;
         list->used++)
        name_control(list->offset + list->used, &list->pids[list->used]);
    return 0;
}

static int describe_control(struct snd_ctl_elem_info *about)
{
    int which = find_control(&about->id);
    if (which < 0)
        return which;
    about->type =
        controls[which].top == 1 ? SNDRV_CTL_ELEM_TYPE_BOOLEAN : SNDRV_CTL_ELEM_TYPE_INTEGER;
    about->access = which == ES_MIXER_METER
                        ? SNDRV_CTL_ELEM_ACCESS_READ | SNDRV_CTL_ELEM_ACCESS_VOLATILE
                        : SNDRV_CTL_ELEM_ACCESS_READWRITE;
    about->count = 1;
    about->value.integer.min = 0;
    about->value.integer.max = controls[which].top;
    return 0;
}

static int exchange_value(struct snd_ctl_elem_value *element, bool written)
{
    int which = find_control(&element->id);
    es_rig_state *state = which < 0 ? NULL : es_rig_state_map(getenv(ES_STATE_VARIABLE), false);
    long *value = element->value.integer.value;
    if (!state)
        return -ENOENT;
    if (which == ES_MIXER_METER)
        state->mixer[which]++;
    else if (written && *value >= 0 && *value <= controls[which].top)
        state->mixer[which] = (int32_t)*value;
    *value = state->mixer[which];
    es_rig_state_unmap(state);
    return 0;
}

static int answer(unsigned long request, void *argument)
{
    struct snd_ctl_card_info *card = argument;
    switch (request) {
    case SNDRV_CTL_IOCTL_PVERSION:
        *(int *)argument = SNDRV_CTL_VERSION;
        return 0;
    case SNDRV_CTL_IOCTL_CARD_INFO:
        *card = (struct snd_ctl_card_info){.card = ES_VIRTUAL_CARD_NUMBER};
        PUT_TEXT(card->id, ES_VIRTUAL_CARD_ID);
        PUT_TEXT(card->driver, "earshot");
        PUT_TEXT(card->name, "earshot's virtual card");
        return 0;
    case SNDRV_CTL_IOCTL_PCM_NEXT_DEVICE:
        *(int *)argument = *(int *)argument < 0 ? 0 : -1;
        return 0;
    case SNDRV_CTL_IOCTL_PCM_INFO:
        PUT_TEXT(((struct snd_pcm_info *)argument)->name, "with its mixer");
        return ((struct snd_pcm_info *)argument)->device ? -ENXIO : 0;
    case SNDRV_CTL_IOCTL_ELEM_LIST:
        return list_controls(argument);
    case SNDRV_CTL_IOCTL_ELEM_INFO:
        return describe_control(argument);
    case SNDRV_CTL_IOCTL_ELEM_READ:
    case SNDRV_CTL_IOCTL_ELEM_WRITE:
        return exchange_value(argument, request == SNDRV_CTL_IOCTL_ELEM_WRITE);
    case SNDRV_CTL_IOCTL_SUBSCRIBE_EVENTS:
        return 0;
    default:
        return -ENOTTY;
    }
}

int es_shim_control(int file, unsigned long request, void *argument)
{
    const char *path = getenv(ES_STATE_VARIABLE);
    struct stat own;
    struct stat given;
    bool ours = path && stat(path, &own) == 0 && fstat(file, &given) == 0 &&
                own.st_dev == given.st_dev && own.st_ino == given.st_ino;
    int status = ours ? answer(request, argument) : -ENOTTY;
    errno = -status;
    return status ? -1 : 0;
}
