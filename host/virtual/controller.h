/* A simulated board that drives the platter: earshot's firmware in simavr, or a stand-in. */
#ifndef ES_VIRTUAL_CONTROLLER_H
#define ES_VIRTUAL_CONTROLLER_H

#include "virtual/platter.h"

typedef struct es_controller es_controller;

struct es_controller {
    /* Run for a stretch of simulated time. */
    void (*run)(es_controller *self, double seconds);
    void (*receive)(es_controller *self, char byte);
    /* As when the port is opened: all but the EEPROM starts afresh. */
    void (*reset)(es_controller *self);
    void (*free)(es_controller *self);
    /* Send its program into an endless loop, perhaps with interrupts off. May be NULL. */
    void (*hang)(es_controller *self, bool deaf);

    /* Set by the owner. */
    es_platter *platter;
    bool emergency_pressed;
    bool home_disconnected;
    void *user;
    void (*on_send)(void *user, char byte);
    void (*on_step)(void *user, double time_s, bool forward);

    double time_s;
    int resets_in_motion;
    int stored_changes;
    int bytes_to_loader;
};

/* Load the firmware's ELF image. */
es_controller *es_avr_new(const char *image, es_platter *platter, es_error *error);
/* From the next reset on, start in a boot loader: "optiboot", "old-nano" or an Intel HEX file. */
bool es_avr_add_loader(es_controller *controller, const char *name, es_error *error);

/* Change a byte of an AVR controller's EEPROM behind the firmware's back. */
void es_avr_damage_eeprom(es_controller *controller, uint16_t address);

/* One of the GRBL boards that earshot-rig's help names, or NULL. */
es_controller *es_grbl_new(const char *name, es_platter *platter);

/* It takes datagrams, and has no reset. */
es_controller *es_et250_new(es_platter *platter);

#endif
