/* The real firmware image on a simulated ATmega328P, wired to the platter by its pins alone. */
#include <avr_eeprom.h>
#include <avr_extint.h>
#include <avr_ioport.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_elf.h>
#include <unistd.h>

#include "virtual/controller.h"

enum { CLOCK_HZ = 16000000, EEPROM_SIZE = 1024, QUEUE_SIZE = 4096 };

/* simavr runs this far without looking at its timers, unless one is due or an interrupt comes. */
enum { UNBROKEN_CYCLES = 1000 };

typedef struct {
    es_controller base;
    elf_firmware_t image;
    avr_t *chip;
    uint8_t eeprom[EEPROM_SIZE];
    char queue[QUEUE_SIZE]; /* bytes that are still on their way to the chip */
    size_t queued;
    int inputs[3]; /* what is being driven on ports B, C and D; -1 before the first time */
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
    *driven = levels;
    avr_ioport_external_t external = {
        .name = (unsigned char)port & 0x7F, .mask = (uint8_t)mask, .value = (uint8_t)levels};
    avr_ioctl(uno->chip, AVR_IOCTL_IOPORT_SET_EXTERNAL(port), &external);
    for (int bit = 0; bit < 8; bit++)
        if (mask >> bit & 1)
            avr_raise_irq(pin(uno, port, bit), levels >> bit & 1);
}

/* D9 is low on the cam, A0 high when the stop loop is open, D3 and D4 carry the encoder. */
static void drive_inputs(board *uno)
{
    static const int quadrature[] = {0x00, 0x08, 0x18, 0x10};
    const es_platter *platter = uno->base.platter;
    long count = lround(platter->angle_deg / 360 * ES_PLATTER_ENCODER_COUNTS);
    drive(uno, 'B', 0x02, es_platter_on_cam(platter) && !uno->base.home_disconnected ? 0 : 0x02);
    drive(uno, 'C', 0x01, uno->base.emergency_pressed);
    drive(uno, 'D', 0x18, quadrature[count & 3]);
}

/* A rising edge on D2 steps the motor the way D5 says, if D8 is low. */
static void on_step_pin(avr_irq_t *irq, uint32_t level, void *user)
{
    (void)irq;
    board *uno = user;
    bool rising = (level & 1) && !uno->step_high;
    uno->step_high = level & 1;
    if (!rising || pin(uno, 'B', 0)->value)
        return;
    bool forward = pin(uno, 'D', 5)->value;
    es_platter_step(uno->base.platter, forward);
    drive_inputs(uno);
    if (uno->base.on_step)
        uno->base.on_step(uno->base.user, (double)uno->chip->cycle / CLOCK_HZ, forward);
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
    /* simavr would poll D2 and D3 on every cycle while they are low, for interrupts that are off.
     */
    avr_extint_set_strict_lvl_trig(uno->chip, 0, 0);
    avr_extint_set_strict_lvl_trig(uno->chip, 1, 0);
    uint32_t flags = 0;
    avr_ioctl(uno->chip, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
    avr_irq_register_notify(avr_io_getirq(uno->chip, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT),
                            on_serial, uno);
    avr_irq_register_notify(pin(uno, 'D', 2), on_step_pin, uno);
    memset(uno->inputs, -1, sizeof uno->inputs);
    uno->queued = 0;
    uno->step_high = false;
    self->time_s = 0;
}

static void receive(es_controller *self, char byte)
{
    board *uno = (board *)self;
    if (uno->queued < QUEUE_SIZE)
        uno->queue[uno->queued++] = byte;
}

/* In slices of a millisecond, each with a few bytes, so that simavr's short input buffer holds. */
static void run(es_controller *self, double seconds)
{
    board *uno = (board *)self;
    avr_irq_t *input = avr_io_getirq(uno->chip, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT);
    for (double end_s = self->time_s + seconds; self->time_s < end_s;) {
        drive_inputs(uno);
        size_t count = self->time_s > 0.01 ? ES_MIN(uno->queued, 5) : 0;
        for (size_t i = 0; i < count; i++)
            avr_raise_irq(input, (uint8_t)uno->queue[i]);
        uno->queued -= count;
        memmove(uno->queue, uno->queue + count, uno->queued);
        self->time_s += 1e-3;
        for (avr_cycle_count_t until = (avr_cycle_count_t)(self->time_s * CLOCK_HZ);
             uno->chip->cycle < until;) {
            int state = avr_run(uno->chip);
            if (state == cpu_Crashed || state == cpu_Done)
                break;
        }
    }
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
    uno->base = (es_controller){run, receive, reset, free_board, .platter = platter};
    memset(uno->eeprom, 0xFF, EEPROM_SIZE);
    reset(&uno->base);
    return es_steal(&uno);
}

void es_avr_damage_eeprom(es_controller *controller, uint16_t address)
{
    board *uno = (board *)controller;
    exchange_eeprom(uno, AVR_IOCTL_EEPROM_GET);
    uno->eeprom[address % EEPROM_SIZE] ^= 0x10;
    exchange_eeprom(uno, AVR_IOCTL_EEPROM_SET);
}
