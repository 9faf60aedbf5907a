/* What other programs on the same computer say: alsa-lib of a device, and a page or a run to the
 * other. */
#include <unistd.h>

#include "rig/routing.h"
#include "tests/fuzz/fuzz.h"
#include "web/beacon.h"
#include "web/wording.h"

void fuzz_routing(const char *bytes, size_t size)
{
    es_error error;
    (void)size;
    require(!es_routing_check(bytes, true, &error) || es_routing_check(bytes, false, &error),
            &(es_error){.message = "more is asked of capture than of playback"});
}

/* Each line is one message, which is taken as an order and as a run's description. */
void fuzz_beacon(const char *bytes, size_t size)
{
    static const es_callbacks nobody;
    int ends[2];
    require(socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) == 0,
            &(es_error){.message = "no sockets"});
    es_watched_run *run = es_watched_run_new((es_run_setup){"measuring", "s", true, &nobody, NULL});
    for (size_t at = 0, length = 0; at < size; at += length + 1) {
        bool closed = false;
        length = strcspn(bytes + at, "\n");
        send(ends[0], bytes + at, length, MSG_DONTWAIT);
        ES_OWNED(json_t) *message = es_beacon_receive(ends[1], &closed);
        if (!message)
            continue;
        es_watched_run_obey(run, message);
        es_word_for_page(message);
        json_decref(es_watched_run_describe(run));
    }
    es_watched_run_free(run);
    close(ends[0]);
    close(ends[1]);
}
