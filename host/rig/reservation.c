/* Borrow a sound card from PipeWire or PulseAudio. */
#include "rig/reservation.h"

#include <dbus/dbus.h>
#include <stdatomic.h>

#include "core/parallel.h"

#define INTERFACE "org.freedesktop.ReserveDevice1"
#define POLL_S 0.05

enum { REPLY_MS = 5000 };

/* The highest there is: no program may take the card while a subject is being measured. */
static const dbus_int32_t priority = INT32_MAX;

struct es_reservation {
    DBusConnection *bus; /* NULL if there is none */
    char *name;
    char *path;
    char *lender;
    pthread_t thread;
    bool answering;
    atomic_bool releasing;
};

static void forget_message(DBusMessage *message)
{
    if (message)
        dbus_message_unref(message);
}
ES_DESTRUCTOR(DBusMessage, forget_message)

/* dbus_bus_get would start a bus where there is none, and share it with the calling program. */
static DBusConnection *connect_to_session(void)
{
    const char *address = getenv("DBUS_SESSION_BUS_ADDRESS");
    const char *folder = getenv("XDG_RUNTIME_DIR");
    char *escaped = folder ? dbus_address_escape_value(folder) : NULL;
    ES_AUTO char *usual = escaped ? es_format("unix:path=%s/bus", escaped) : NULL;
    dbus_free(escaped);
    address = address ? address : usual;
    DBusConnection *bus = address && strncmp(address, "autolaunch:", 11) != 0
                              ? dbus_connection_open_private(address, NULL)
                              : NULL;
    if (!bus || dbus_bus_register(bus, NULL))
        return bus;
    dbus_connection_close(bus);
    dbus_connection_unref(bus);
    return NULL;
}

static char *holder_name(const es_reservation *own)
{
    const char *words[] = {INTERFACE, "ApplicationName", "another program"};
    ES_OWNED(DBusMessage) *call =
        dbus_message_new_method_call(own->name, own->path, DBUS_INTERFACE_PROPERTIES, "Get");
    dbus_message_append_args(call, DBUS_TYPE_STRING, &words[0], DBUS_TYPE_STRING, &words[1],
                             DBUS_TYPE_INVALID);
    ES_OWNED(DBusMessage) *reply =
        dbus_connection_send_with_reply_and_block(own->bus, call, REPLY_MS, NULL);
    DBusMessageIter outer;
    if (!reply || !dbus_message_iter_init(reply, &outer))
        return es_format("%s", words[2]);
    DBusMessageIter value = outer;
    if (dbus_message_iter_get_arg_type(&outer) == DBUS_TYPE_VARIANT)
        dbus_message_iter_recurse(&outer, &value);
    if (dbus_message_iter_get_arg_type(&value) == DBUS_TYPE_STRING)
        dbus_message_iter_get_basic(&value, &words[2]);
    return es_format("%.60s", words[2]);
}

static bool holder_lets_go(const es_reservation *own)
{
    dbus_bool_t released = FALSE;
    ES_OWNED(DBusMessage) *call =
        dbus_message_new_method_call(own->name, own->path, INTERFACE, "RequestRelease");
    dbus_message_append_args(call, DBUS_TYPE_INT32, &priority, DBUS_TYPE_INVALID);
    ES_OWNED(DBusMessage) *reply =
        dbus_connection_send_with_reply_and_block(own->bus, call, REPLY_MS, NULL);
    return reply &&
           dbus_message_get_args(reply, NULL, DBUS_TYPE_BOOLEAN, &released, DBUS_TYPE_INVALID) &&
           released;
}

static bool is_held_by_another(const es_reservation *own, unsigned flags)
{
    return dbus_bus_request_name(own->bus, own->name, DBUS_NAME_FLAG_DO_NOT_QUEUE | flags, NULL) ==
           DBUS_REQUEST_NAME_REPLY_EXISTS;
}

static bool put_property(DBusMessage *call, DBusMessage *reply)
{
    const char *words[] = {"", "", "earshot"};
    dbus_message_get_args(call, NULL, DBUS_TYPE_STRING, &words[0], DBUS_TYPE_STRING, &words[1],
                          DBUS_TYPE_INVALID);
    bool number = !strcmp(words[1], "Priority");
    if (!number && strcmp(words[1], "ApplicationName") != 0)
        return false;
    DBusMessageIter outer;
    DBusMessageIter value;
    dbus_message_iter_init_append(reply, &outer);
    return dbus_message_iter_open_container(&outer, DBUS_TYPE_VARIANT, number ? "i" : "s",
                                            &value) &&
           dbus_message_iter_append_basic(&value, number ? DBUS_TYPE_INT32 : DBUS_TYPE_STRING,
                                          number ? (const void *)&priority : &words[2]) &&
           dbus_message_iter_close_container(&outer, &value);
}

static DBusHandlerResult answer(DBusConnection *bus, DBusMessage *call, void *unused)
{
    (void)unused;
    bool wants_card = dbus_message_is_method_call(call, INTERFACE, "RequestRelease");
    if (!wants_card && !dbus_message_is_method_call(call, DBUS_INTERFACE_PROPERTIES, "Get"))
        return DBUS_HANDLER_RESULT_NOT_YET_HANDLED;
    ES_OWNED(DBusMessage) *reply = dbus_message_new_method_return(call);
    bool whole = wants_card ? dbus_message_append_args(reply, DBUS_TYPE_BOOLEAN,
                                                       &(dbus_bool_t){FALSE}, DBUS_TYPE_INVALID)
                            : put_property(call, reply);
    return whole && dbus_connection_send(bus, reply, NULL) ? DBUS_HANDLER_RESULT_HANDLED
                                                           : DBUS_HANDLER_RESULT_NOT_YET_HANDLED;
}

static void *answer_others(void *argument)
{
    es_reservation *own = argument;
    while (!own->releasing && dbus_connection_read_write(own->bus, 0)) {
        while (dbus_connection_dispatch(own->bus) == DBUS_DISPATCH_DATA_REMAINS)
            continue;
        es_sleep_s(POLL_S);
    }
    return NULL;
}

es_reservation *es_reserve_card(int card, es_error *error)
{
    static const DBusObjectPathVTable object = {.message_function = answer};
    ES_OWNED(es_reservation) *own = es_alloc(1, sizeof *own);
    own->name = es_format(INTERFACE ".Audio%d", card);
    own->path = es_format("/org/freedesktop/ReserveDevice1/Audio%d", card);
    own->bus = connect_to_session();
    if (!own->bus)
        return es_steal(&own);
    dbus_connection_register_object_path(own->bus, own->path, &object, NULL);
    if (is_held_by_another(own, 0)) {
        own->lender = holder_name(own);
        bool released = holder_lets_go(own);
        if (is_held_by_another(own, released ? DBUS_NAME_FLAG_REPLACE_EXISTING : 0))
            return ES_FAIL_AS_NULL(error, ES_ERROR_SOUND_CARD,
                                   "%s has reserved it, and will not give it up; close that",
                                   own->lender);
    }
    own->answering = es_start_thread(&own->thread, answer_others, own);
    return es_steal(&own);
}

void es_reservation_release(es_reservation *reservation)
{
    if (!reservation)
        return;
    reservation->releasing = true;
    if (reservation->answering)
        pthread_join(reservation->thread, NULL);
    if (reservation->bus) {
        dbus_bus_release_name(reservation->bus, reservation->name, NULL);
        dbus_connection_close(reservation->bus);
        dbus_connection_unref(reservation->bus);
    }
    free(reservation->name);
    free(reservation->path);
    free(reservation->lender);
    free(reservation);
}

const char *es_reservation_lender(const es_reservation *reservation)
{
    return reservation ? reservation->lender : NULL;
}
