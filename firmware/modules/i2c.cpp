// The I2C unit, a byte at a time. The protocols above that are libraries in EARL.
#include <util/twi.h>

#include "core/tasks.h"
#include "ports/avr/pins.h"

namespace earl {
namespace port {
namespace {

// The steps go straight into the unit's register.
static_assert(EARL_I2C_STOP == _BV(TWSTO) && EARL_I2C_START == _BV(TWSTA) &&
                  EARL_I2C_ACKNOWLEDGE == _BV(TWEA) && EARL_I2C_MOVE_BYTE == 0,
              "the steps must be bits of TWCR");
static_assert(F_CPU == 2 * EARL_I2C_TICK_HZ && EARL_I2C_LEAST_TICKS == 8, "TWBR must count ticks");

constexpr uint8_t START = EARL_I2C_START, STOP = EARL_I2C_STOP, ACKNOWLEDGE = EARL_I2C_ACKNOWLEDGE;
constexpr uint8_t IN_TURN = EARL_I2C_IN_TURN >> 8, QUIET = EARL_I2C_QUIET >> 8;
constexpr uint8_t AHEAD = EARL_I2C_AHEAD >> 8, SET_CLOCK = EARL_I2C_SET_CLOCK >> 8;
constexpr uint16_t FLAG = 1 << EARL_I2C_ACKNOWLEDGED_BIT;
constexpr uint8_t USUAL_TICKS = EARL_I2C_TICK_HZ / EARL_I2C_HZ - EARL_I2C_LEAST_TICKS;

// Counted from the usual, so that it starts as 0.
uint8_t extra_ticks;
// A byte has been begun whose result nobody has had.
bool is_ahead;
// A task has been told to wait.
bool is_wanted;

bool is_open() { return bit_is_set(TWCR, TWEN); }

// A program with no tasks may have no regions laid out.
void hold(bool holds) {
  if (machine.task_size) task()->holds_bus = holds;
}

bool is_held_by_another() {
  if (!machine.task_size || task()->holds_bus) return false;
  for (uint16_t region = machine.main_at; region != machine.tasks_end; region = region_end(region)) {
    const TaskRecord* const record = in_ram<TaskRecord>(region);
    if (record->holds_bus && record->ip != EARL_END_OF_TASK) return true;
  }
  return false;
}

// Between transfers the pins are ordinary ones, so that the library can free the bus.
EARL_OUTLINE void close() {
  TWCR = 0;
  hold(false);
}

void begin_step(uint8_t control) { TWCR = control | _BV(TWINT) | _BV(TWEN); }

// A stop is over when its bit clears, any other step when TWINT is set. This allows some 40 ms.
EARL_OUTLINE bool ends_well(uint8_t stopping) {
  for (uint16_t polls = 0; (TWCR & (_BV(TWINT) | STOP)) == stopping;) {
    if (!--polls) return false;
  }
  const uint8_t status = TWSR;
  return status != TW_MT_ARB_LOST && status != TW_BUS_ERROR;
}

bool device_sends(uint8_t status) { return status == TW_MR_SLA_ACK || status == TW_MR_DATA_ACK; }

uint16_t give_up(uint8_t options) {
  close();
  if (!(options & QUIET)) fault(Fault::BUS_STUCK);
  return 0;
}

}  // namespace

int32_t i2c_step(int32_t operand, int32_t step) {
  const uint8_t byte = operand, control = step, options = step >> 8, stopping = control & STOP;
  const bool moves_byte = !(control & (START | STOP));
  if (control & EARL_I2C_ABSENT) fault_at(Fault::NO_DEVICE, operand);
  if (options & SET_CLOCK) {
    extra_ticks = byte - USUAL_TICKS;
    return 0;
  }
  if (!is_open()) {
    is_ahead = false;
    if (!(control & START)) return stopping ? byte : give_up(options);
  } else if (is_held_by_another()) {
    if (moves_byte) fault(Fault::BUS_STUCK);
    if (stopping) return byte;
    is_wanted = true;
    return FLAG;
  }

  bool has_result = false;
  if (is_ahead) {
    is_ahead = false;
    if (!ends_well(0)) return give_up(options);
    // It is the byte that is to be read, or one that was refused.
    has_result = moves_byte && TWSR != TW_MT_DATA_ACK;
  }
  if (!has_result) {
    if (options & IN_TURN) {
      if (is_open() && device_sends(TWSR)) {
        close();
        return FLAG;
      }
      hold(true);
    }
    TWBR = extra_ticks + USUAL_TICKS;
    TWDR = byte;
    begin_step(control);
    if (options & AHEAD && !(control & ACKNOWLEDGE)) {
      is_ahead = true;
      return FLAG | byte;
    }
    if (!ends_well(stopping)) return give_up(options);
  }

  const uint8_t status = TWSR;
  uint16_t result = TWDR;
  if (stopping) {
    close();
    if (is_wanted) result |= FLAG;
    is_wanted = false;
  } else if (status == TW_MT_SLA_ACK || status == TW_MT_DATA_ACK || device_sends(status)) {
    result |= FLAG;
    if (options & AHEAD) {
      begin_step(uint16_t(operand) > 2 ? ACKNOWLEDGE : 0);
      is_ahead = true;
    }
  }
  return result;
}

}  // namespace port
}  // namespace earl
