/* The ATmega328P at 16 MHz: an Arduino Uno or Nano, wired like a CNC shield's X axis. */
#include "board/board.h"

#include <avr/eeprom.h>
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <avr/wdt.h>
#include <util/delay.h>

#include "stepper.h"

#define STEP _BV(PD2)      /* D2 */
#define ENCODER_A _BV(PD3) /* D3 */
#define ENCODER_B _BV(PD4) /* D4 */
#define DIRECTION _BV(PD5) /* D5 */
#define DISABLE _BV(PB0)   /* D8 */
#define HOME _BV(PB1)      /* D9 */
#define EMERGENCY _BV(PC0) /* A0 */

#define RING_SIZE 128

typedef struct {
    volatile char bytes[RING_SIZE];
    volatile uint8_t head;
    volatile uint8_t tail;
} ring;

static ring received;
static ring to_send;
static volatile uint16_t milliseconds;
static volatile int32_t encoder_count;
static volatile bool emergency_seen;

/* The encoder's place in its cycle of four. */
static uint8_t encoder_phase(void)
{
    uint8_t pins = PIND;
    bool a = pins & ENCODER_A;
    bool b = pins & ENCODER_B;
    return (uint8_t)(b << 1 | (a ^ b));
}

static uint8_t last_phase;

/* After half a second the watchdog interrupts, and never resets the chip: a reset of its own leaves
 * it running at 15 ms, and the old Nano's boot loader then starts over until the power is cut. */
static void start_watchdog(void)
{
    wdt_reset();
    MCUSR = 0;
    WDTCSR = _BV(WDCE) | _BV(WDE);
    WDTCSR = _BV(WDIE) | _BV(WDP2) | _BV(WDP0);
}

/* Start afresh, with the motor off. A hang with interrupts off never gets here, but nor does it
 * make a step. */
ISR(WDT_vect)
{
    board_motor_power(false);
    TIMSK0 = 0;
    TIMSK1 = 0;
    PCICR = 0;
    UCSR0B = 0;
    __asm__ volatile("jmp 0");
}

void board_init(void)
{
    start_watchdog();
    PORTB = DISABLE | HOME;
    DDRB = DISABLE;
    PORTC = EMERGENCY;
    PORTD = ENCODER_A | ENCODER_B;
    DDRD = STEP | DIRECTION;
    _delay_ms(2); /* the pull-ups charge the cables */
    last_phase = encoder_phase();
    PCMSK1 = _BV(PCINT8);
    PCMSK2 = _BV(PCINT19) | _BV(PCINT20);
    PCICR = _BV(PCIE1) | _BV(PCIE2);

    UCSR0A = _BV(U2X0);
    UBRR0 = 16; /* 115200 baud */
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);

    TCCR0A = _BV(WGM01);
    TCCR0B = _BV(CS01) | _BV(CS00);
    OCR0A = F_CPU / 64 / 1000 - 1;
    TIMSK0 = _BV(OCIE0A);
    TCCR1B = _BV(WGM12) | _BV(CS10);
    OCR1A = F_CPU / BOARD_STEP_TICK_HZ - 1;
    sei();
}

void board_idle(void)
{
    wdt_reset();
    sleep_mode();
}

void board_lock(void)
{
    cli();
}

void board_unlock(void)
{
    sei();
}

ISR(TIMER0_COMPA_vect)
{
    milliseconds++;
}

uint16_t board_milliseconds(void)
{
    cli();
    uint16_t now = milliseconds;
    sei();
    return now;
}

/* False if the ring is full. */
static bool ring_put(ring *queue, char byte)
{
    uint8_t next = (queue->head + 1) % RING_SIZE;
    if (next == queue->tail)
        return false;
    queue->bytes[queue->head] = byte;
    queue->head = next;
    return true;
}

static int16_t ring_get(ring *queue)
{
    if (queue->tail == queue->head)
        return -1;
    uint8_t byte = (uint8_t)queue->bytes[queue->tail];
    queue->tail = (queue->tail + 1) % RING_SIZE;
    return byte;
}

ISR(USART_RX_vect)
{
    ring_put(&received, (char)UDR0);
}

ISR(USART_UDRE_vect)
{
    int16_t byte = ring_get(&to_send);
    if (byte < 0)
        UCSR0B &= ~_BV(UDRIE0);
    else
        UDR0 = (uint8_t)byte;
}

int16_t board_serial_read(void)
{
    return ring_get(&received);
}

void board_serial_write(char byte)
{
    while (!ring_put(&to_send, byte))
        sleep_mode();
    cli();
    UCSR0B |= _BV(UDRIE0);
    sei();
}

ISR(TIMER1_COMPA_vect)
{
    stepper_tick();
}

void board_step_timer(bool running)
{
    TIMSK1 = running ? _BV(OCIE1A) : 0;
}

void board_motor_power(bool on)
{
    if (on)
        PORTB &= ~DISABLE;
    else
        PORTB |= DISABLE;
}

void board_motor_direction(bool high)
{
    if (high)
        PORTD |= DIRECTION;
    else
        PORTD &= ~DIRECTION;
}

void board_motor_step(void)
{
    PORTD |= STEP;
    _delay_us(5); /* enough for opto-coupled drivers */
    PORTD &= ~STEP;
}

bool board_home_sensor(void)
{
    return !(PINB & HOME);
}

/* Any change means that the loop was open, just before or just after. */
ISR(PCINT1_vect)
{
    emergency_seen = true;
}

bool board_emergency(void)
{
    return emergency_seen || (PINC & EMERGENCY);
}

void board_emergency_forget(void)
{
    emergency_seen = false;
}

ISR(PCINT2_vect)
{
    uint8_t phase = encoder_phase();
    uint8_t change = (phase - last_phase) & 3;
    last_phase = phase;
    encoder_count += (change == 1) - (change == 3);
}

int32_t board_encoder_count(void)
{
    cli();
    int32_t count = encoder_count;
    sei();
    return count;
}

void board_storage_read(uint16_t address, void *data, uint8_t size)
{
    eeprom_read_block(data, (const uint8_t *)0 + address, size);
}

void board_storage_write(uint16_t address, const void *data, uint8_t size)
{
    eeprom_update_block(data, (uint8_t *)0 + address, size);
}
