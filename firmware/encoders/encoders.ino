// Counts up to four wheel encoders for `bristle hil`, on an Arduino Uno or Nano (ATmega328P).
// docs/bench.md says how to wire it. The hardware preset `arduino` reads it as it is.
//
//   channel   1   2   3   4
//   A        D2  D4  D6  D8
//   B        D3  D5  D7  D9
//
// All eight pins have their pull-up on, so open-collector outputs need no resistor.
// It sends one line a period: TIME COUNT@EDGE COUNT@EDGE ... *CHECKSUM
// Times are microseconds in 32 bits, and counts have 16 bits. Both wrap.

#include <Arduino.h>

#ifndef __AVR_ATmega328P__
#error "This sketch reads the ports of an ATmega328P, as on an Uno or a Nano."
#endif

// QUADRATURE counts every edge of A and B, so four to a line of the disc. It counts up when A leads.
// PULSES counts rising edges of A, as from a tooth ring: up, or down while B is low.
#define QUADRATURE 0
#define PULSES 1

// ---- Settings ----
#ifndef ENCODERS
#define ENCODERS QUADRATURE, QUADRATURE, QUADRATURE, QUADRATURE  // one to four, from channel 1
#endif
const unsigned long BAUD = 1000000;  // exact at 16 MHz, which 921600 is not
const unsigned long PERIOD = 2000;   // microseconds from one line to the next
// ------------------

const uint8_t KINDS[] = {ENCODERS};
const uint8_t CHANNELS = sizeof KINDS;
static_assert(CHANNELS >= 1 && CHANNELS <= 4, "Name one to four encoders.");

// The change of count, by kind and then by the old B and A and the new B and A as four bits.
const int8_t LOST = 2;  // A and B both changed, so an edge went by unseen
const int8_t STEPS[2][16] = {
    {0, 1, -1, LOST, -1, 0, LOST, 1, 1, LOST, 0, -1, LOST, -1, 1, 0},
    {0, -1, 0, 1, 0, 0, 0, 0, 0, -1, 0, 1, 0, 0, 0, 0},
};

volatile uint16_t counts[CHANNELS];
volatile uint32_t edges[CHANNELS];  // when each count last changed
volatile bool lost[CHANNELS];
uint8_t lastPins;
uint32_t lastLine;

inline uint8_t readPins() { return (PIND >> 2) | (PINB << 6); }

ISR(PCINT2_vect) {
  uint8_t pins = readPins(), before = lastPins;
  lastPins = pins;
  const uint32_t now = micros();
  for (uint8_t i = 0; i < CHANNELS && pins != before; i++, pins >>= 2, before >>= 2) {
    const int8_t step = STEPS[KINDS[i]][(before & 3) << 2 | (pins & 3)];
    if (step == LOST) {
      lost[i] = true;
    } else if (step) {
      counts[i] += step;
      edges[i] = now;
    }
  }
}
ISR(PCINT0_vect, ISR_ALIASOF(PCINT2_vect));

uint8_t checksum;

// Straight to the port: Serial's own interrupt would hold up the counting.
void send(char letter) {
  checksum ^= letter;
  while (!(UCSR0A & _BV(UDRE0))) {
  }
  UDR0 = letter;
}

// By subtraction, since this processor takes 40 microseconds to divide.
void sendNumber(uint32_t number) {
  static const uint32_t POWERS[] = {1000000000, 100000000, 10000000, 1000000, 100000,
                                    10000,      1000,      100,      10};
  bool begun = false;
  for (const uint32_t power : POWERS) {
    char digit = '0';
    for (; number >= power; number -= power) digit++;
    begun |= digit != '0';
    if (begun) send(digit);
  }
  send('0' + number);
}

void setup() {
  for (uint8_t pin = 2; pin < 10; pin++) pinMode(pin, INPUT_PULLUP);
  Serial.begin(BAUD);
  Serial.println(F("# Bristle encoders"));
  Serial.flush();  // meanwhile the pull-ups settle
  const uint8_t used = (1 << 2 * CHANNELS) - 1;
  PCMSK2 = uint8_t(used << 2);
  PCMSK0 = used >> 6;
  lastPins = readPins();
  PCICR = _BV(PCIE2) | _BV(PCIE0);
  lastLine = micros();
}

void loop() {
  const uint32_t now = micros();  // before the counts, which then hold every edge up to this time
  if (now - lastLine < PERIOD) return;
  uint16_t count[CHANNELS];
  uint32_t edge[CHANNELS];
  bool doubtful[CHANNELS];
  for (uint8_t i = 0; i < CHANNELS; i++) {  // one at a time, so that no edge waits long
    noInterrupts();
    count[i] = counts[i];
    edge[i] = edges[i];
    doubtful[i] = lost[i];
    lost[i] = false;
    interrupts();
  }
  lastLine = now - lastLine < 2 * PERIOD ? lastLine + PERIOD : now;

  checksum = 0;
  sendNumber(now);
  for (uint8_t i = 0; i < CHANNELS; i++) {
    send(' ');
    if (doubtful[i]) {  // Bristle takes this as a fault
      send('n'), send('a'), send('n');
    } else {
      sendNumber(count[i]);
    }
    send('@');
    sendNumber(edge[i]);
  }
  const uint8_t sum = checksum;
  send('*');
  send("0123456789ABCDEF"[sum >> 4]);
  send("0123456789ABCDEF"[sum & 15]);
  send('\n');
}
