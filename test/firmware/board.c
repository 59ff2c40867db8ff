/* Runs a sketch in simavr: board SKETCH.elf CYCLES OVERFLOWS_ADDRESS OVERFLOWS
 *
 * Standard input has a line "CYCLE PIN LEVEL" for each edge on D2 to D9, in order of time. What the
 * sketch sends goes to standard output. At the first edge, the count of timer overflows behind
 * micros() is set, so that a test need not wait 71 minutes for the clock to wrap.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>

static void on_byte(avr_irq_t *irq, uint32_t value, void *serial) { fputc(value, serial); }

static void run_until(avr_t *avr, unsigned long long cycle) {
  while (avr->cycle < cycle)
    if (avr_run(avr) == cpu_Crashed) exit(1);
}

int main(int count, char **arguments) {
  FILE *serial = fdopen(dup(1), "w");
  dup2(2, 1); /* simavr prints notes of its own */
  elf_firmware_t sketch = {0};
  if (count != 5 || elf_read_firmware(arguments[1], &sketch)) return 2;
  avr_t *avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  sketch.frequency = 16000000;
  avr_load_firmware(avr, &sketch);
  uint32_t flags = 0, overflows = atol(arguments[4]);
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
  avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_byte,
                          serial);
  unsigned long long cycle;
  for (int pin, level; scanf("%llu %d %d", &cycle, &pin, &level) == 3; overflows = 0) {
    run_until(avr, cycle);
    if (overflows) memcpy(avr->data + atol(arguments[3]), &overflows, sizeof overflows);
    avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ(pin < 8 ? 'D' : 'B'), pin % 8), level);
  }
  run_until(avr, atoll(arguments[2]));
  return fclose(serial);
}
