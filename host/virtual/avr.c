/* The real firmware image on a simulated ATmega328P, wired to the platter by its pins alone. */
#include <avr_eeprom.h>
#include <avr_extint.h>
#include <avr_ioport.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_core.h>
#include <sim_elf.h>
#include <unistd.h>

#include "virtual/boot_loader.h"
#include "virtual/controller.h"
#include "virtual/uart.h"

#define START_UP_S 0.065 /* of an Arduino after a reset, in which it hears nothing */
#define LINE_BAUD 115200.0
#define DRIVER_WAKING_S 0.2 /* for which a stepper driver ignores steps, once it is enabled */

enum { CLOCK_HZ = 16000000, EEPROM_SIZE = 1024, QUEUE_SIZE = 4096, UNUSED_FLASH = 0x7000 };
/* Registers, by their addresses, and bits of them. */
enum {
    MCUSR_AT = 0x54,
    EXTERNAL_RESET = 0x02,
    UCSRA_AT = 0xC0,
    DOUBLE_SPEED = 0x02,
    UBRR_AT = 0xC4
};

/* simavr runs this far without looking at its timers, unless one is due or an interrupt comes. */
enum { UNBROKEN_CYCLES = 1000 };

typedef struct {
    es_controller base;
    elf_firmware_t image;
    es_boot_loader loader;
    avr_t *chip;
    avr_io_t witness; /* of the resets that the chip gives itself */
    double enabled_s;
    uint8_t eeprom[EEPROM_SIZE];
    char queue[QUEUE_SIZE]; /* bytes that are still on their way to the chip */
    size_t queued;
    size_t misread; /* how many of them already are as the chip will read them */
    int inputs[3];  /* what is being driven on ports B, C and D; -1 before the first time */
    bool step_high;
} board;

static avr_irq_t *pin(const board *uno, char port, int bit)
{
    return avr_io_getirq(uno->chip, AVR_IOCTL_IOPORT_GETIRQ(port), bit);
}

static void drive(board *uno, char port, int mask, int levels)
{
    int *driven = &uno->inputs[port - 'B'];
    if (*driven == levels)
        return;
    bool afresh = *driven < 0; /* simavr passes on only changes, and a reset has cleared its pins */
    *driven = levels;
    avr_ioport_external_t external = {
        .name = (unsigned char)port & 0x7F, .mask = (uint8_t)mask, .value = (uint8_t)levels};
    avr_ioctl(uno->chip, AVR_IOCTL_IOPORT_SET_EXTERNAL(port), &external);
    for (int bit = 0; bit < 8; bit++) {
        if (afresh && (mask >> bit & 1))
            avr_raise_irq(pin(uno, port, bit), !(levels >> bit & 1));
        if (mask >> bit & 1)
            avr_raise_irq(pin(uno, port, bit), levels >> bit & 1);
    }
}

/* D9 is low on the cam, A0 high when the stop loop is open, D3 and D4 carry the encoder. */
static void drive_inputs(board *uno)
{
    static const int quadrature[] = {0x00, 0x08, 0x18, 0x10};
    /* After each reset simavr would poll D2 and D3 on every cycle while they are low, for
     * interrupts that are off. */
    for (uint8_t interrupt = 0; uno->inputs[0] < 0 && interrupt < 2; interrupt++)
        avr_extint_set_strict_lvl_trig(uno->chip, interrupt, 0);
    const es_platter *platter = uno->base.platter;
    long count = lround(platter->angle_deg / 360 * ES_PLATTER_ENCODER_COUNTS);
    drive(uno, 'B', 0x02, es_platter_on_cam(platter) && !uno->base.home_disconnected ? 0 : 0x02);
    drive(uno, 'C', 0x01, uno->base.emergency_pressed);
    drive(uno, 'D', 0x18, quadrature[count & 3]);
}

/* A rising edge on D2 steps the motor the way D5 says, if D8 has been low for a while. */
static void on_step_pin(avr_irq_t *irq, uint32_t level, void *user)
{
    (void)irq;
    board *uno = user;
    bool rising = (level & 1) && !uno->step_high;
    uno->step_high = level & 1;
    if (!rising || !uno->base.platter->held || uno->base.time_s < uno->enabled_s + DRIVER_WAKING_S)
        return;
    bool forward = pin(uno, 'D', 5)->value;
    es_platter_step(uno->base.platter, forward);
    drive_inputs(uno);
    if (uno->base.on_step)
        uno->base.on_step(uno->base.user, (double)uno->chip->cycle / CLOCK_HZ, forward);
}

static void on_enable_pin(avr_irq_t *irq, uint32_t level, void *user)
{
    (void)irq;
    board *uno = user;
    if (!uno->base.platter->held)
        uno->enabled_s = uno->base.time_s;
    uno->base.platter->held = !(level & 1);
}

static void on_own_reset(avr_io_t *witness)
{
    board *uno = (board *)((char *)witness - offsetof(board, witness));
    memset(uno->inputs, -1, sizeof uno->inputs);
    uno->base.platter->held = false;
}

static void on_serial(avr_irq_t *irq, uint32_t byte, void *user)
{
    (void)irq;
    board *uno = user;
    uno->base.on_send(uno->base.user, (char)byte);
}

static void do_not_sleep(avr_t *chip, avr_cycle_count_t cycles)
{
    (void)chip;
    (void)cycles;
}

static void do_not_log(avr_t *chip, const int level, const char *format, va_list arguments)
{
    (void)chip;
    (void)level;
    (void)format;
    (void)arguments;
}

static void exchange_eeprom(board *uno, uint32_t request)
{
    avr_eeprom_desc_t whole = {.ee = uno->eeprom, .size = EEPROM_SIZE};
    avr_ioctl(uno->chip, request, &whole);
}

static void power_off(board *uno)
{
    if (!uno->chip)
        return;
    exchange_eeprom(uno, AVR_IOCTL_EEPROM_GET);
    avr_terminate(uno->chip);
    free(uno->chip);
}

static void reset(es_controller *self)
{
    board *uno = (board *)self;
    power_off(uno);
    uno->chip = avr_make_mcu_by_name("atmega328p");
    avr_init(uno->chip);
    avr_load_firmware(uno->chip, &uno->image);
    exchange_eeprom(uno, AVR_IOCTL_EEPROM_SET);
    uno->chip->sleep = do_not_sleep;
    uno->chip->run_cycle_limit = UNBROKEN_CYCLES;
    uint32_t flags = 0;
    avr_ioctl(uno->chip, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
    avr_irq_register_notify(avr_io_getirq(uno->chip, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT),
                            on_serial, uno);
    avr_irq_register_notify(pin(uno, 'D', 2), on_step_pin, uno);
    avr_irq_register_notify(pin(uno, 'B', 0), on_enable_pin, uno);
    uno->witness = (avr_io_t){.kind = "witness", .reset = on_own_reset};
    avr_register_io(uno->chip, &uno->witness);
    on_own_reset(&uno->witness);
    if (uno->loader.size) {
        avr_loadcode(uno->chip, uno->loader.bytes, uno->loader.size, uno->loader.address);
        uno->chip->pc = uno->chip->reset_pc = uno->loader.address;
        uno->chip->codeend = uno->chip->flashend;
        uno->chip->data[MCUSR_AT] = EXTERNAL_RESET;
    }
    uno->queued = uno->misread = 0;
    uno->step_high = false;
    self->time_s = 0;
}

static void receive(es_controller *self, char byte)
{
    board *uno = (board *)self;
    self->bytes_to_loader += uno->loader.size && uno->chip->pc >= uno->loader.address;
    if (uno->queued < QUEUE_SIZE && (!uno->loader.size || self->time_s > START_UP_S))
        uno->queue[uno->queued++] = byte;
}

/* A few bytes at a time, so that simavr's short input buffer holds. It knows nothing of baud rates.
 */
static void deliver(board *uno)
{
    const uint8_t *registers = uno->chip->data;
    double stretch = LINE_BAUD / CLOCK_HZ * (registers[UCSRA_AT] & DOUBLE_SPEED ? 8 : 16) *
                     (registers[UBRR_AT] + 1);
    if (stretch > 1.1)
        uno->queued = uno->misread + es_uart_misread(uno->queue + uno->misread,
                                                     uno->queued - uno->misread, stretch);
    size_t count = ES_MIN(uno->queued, 5);
    for (size_t i = 0; i < count; i++)
        avr_raise_irq(avr_io_getirq(uno->chip, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT),
                      (uint8_t)uno->queue[i]);
    uno->misread = uno->queued -= count;
    memmove(uno->queue, uno->queue + count, uno->queued);
}

/* In slices of a millisecond. */
static void run(es_controller *self, double seconds)
{
    board *uno = (board *)self;
    for (double end_s = self->time_s + seconds; self->time_s < end_s;) {
        drive_inputs(uno);
        if (self->time_s > 0.01 && uno->queued)
            deliver(uno);
        self->time_s += 1e-3;
        for (avr_cycle_count_t until = (avr_cycle_count_t)(self->time_s * CLOCK_HZ);
             uno->chip->cycle < until;) {
            int state = avr_run(uno->chip);
            if (state == cpu_Crashed || state == cpu_Done)
                break;
            if (uno->inputs[0] < 0)
                drive_inputs(uno);
        }
    }
}

/* It strikes while the program sleeps, which is never within an interrupt. */
static void hang(es_controller *self, bool deaf)
{
    static uint8_t endless_loop[] = {0xFF, 0xCF};
    avr_t *chip = ((board *)self)->chip;
    for (int steps = 0; steps < CLOCK_HZ / 100 && chip->state != cpu_Sleeping; steps++)
        avr_run(chip);
    avr_loadcode(chip, endless_loop, sizeof endless_loop, UNUSED_FLASH);
    chip->codeend = chip->flashend;
    chip->pc = UNUSED_FLASH;
    chip->state = cpu_Running;
    avr_sreg_set(chip, S_I, !deaf);
}

static void free_board(es_controller *self)
{
    board *uno = (board *)self;
    power_off(uno);
    free(uno->image.flash);
    free(uno);
}

es_controller *es_avr_new(const char *image, es_platter *platter, es_error *error)
{
    ES_AUTO board *uno = es_alloc(1, sizeof *uno);
    avr_global_logger_set(do_not_log);
    if (access(image, R_OK) != 0 || elf_read_firmware(image, &uno->image) != 0)
        return ES_FAIL_NULL(error, "%s: cannot load the firmware image; 'make firmware' builds it",
                            image);
    uno->image.frequency = CLOCK_HZ;
    uno->base = (es_controller){run, receive, reset, free_board, hang, .platter = platter};
    memset(uno->eeprom, 0xFF, EEPROM_SIZE);
    reset(&uno->base);
    return es_steal(&uno);
}

bool es_avr_add_loader(es_controller *controller, const char *name, es_error *error)
{
    return es_boot_loader_read(name, &((board *)controller)->loader, error);
}

void es_avr_damage_eeprom(es_controller *controller, uint16_t address)
{
    board *uno = (board *)controller;
    exchange_eeprom(uno, AVR_IOCTL_EEPROM_GET);
    uno->eeprom[address % EEPROM_SIZE] ^= 0x10;
    exchange_eeprom(uno, AVR_IOCTL_EEPROM_SET);
}
