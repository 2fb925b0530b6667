// What the parts of the run-time share. docs/native.md explains how a native verb runs.
#pragma once

#include "ports/avr/machine_code.h"
#include "runtime/compiled.h"

namespace earl {
namespace runtime {

static constexpr NativeRun& running = earl_native;

#ifdef __AVR_3_BYTE_PC__
constexpr uint8_t RETURN_BYTES = 3;
#else
constexpr uint8_t RETURN_BYTES = 2;
#endif

// Why a native verb handed control back. The first two are what its entry returns.
enum class Exit : uint8_t { REFUSED, RETURNED, YIELDED, PAUSED, CALLS_BYTE_CODE, STOPPED, FAULTED };

inline Cell cell(uint32_t bits, uint8_t tag) {
  Cell made;
  made.bits = bits;
  made.tag = tag;
  return made;
}

inline uint32_t returned(const Cell& value) {
  EARL_RETURNED_TAG = value.tag;
  return value.bits;
}

struct Pair {
  Cell cells[2];
  Pair(uint32_t a, uint32_t b, uint8_t tags) : cells{cell(a, tags & 15), cell(b, tags >> 4)} {}
};

// Work out `running.floor`, after the data stack has grown.
void find_floor();

// Keep the running verb's frames on its task's return stack, until it is resumed.
void set_aside(Exit reason);

// After that: the watchdog, or byte code that the verb called, may have left it a fault.
void raise_pending_fault();

// Start or resume the native verb at `machine.ip`, and do what it asks on its way out.
Exit take_turn();

void enlarge_tasks(Cell* count_and_size);

// Each address of the backtrace, from the frames at `site` outward. `frame` has been read by then.
void unwind(const uint8_t* site, void (*note)(uint16_t address, const uint8_t* frame, void* context),
            void* context);

}  // namespace runtime
}  // namespace earl

extern "C" {

// In switching.S. Run an entry, or with none go on with the frames that end at `frames_end`.
earl::runtime::Exit earl_switch_in(uint16_t entry, const uint8_t* frames_end);
// Copy the frames to just below `frames_end`, and make `earl_switch_in` return.
void earl_switch_out(earl::runtime::Exit reason, uint8_t* frames_end);
// The same, never to go on.
[[noreturn]] void earl_abandon(earl::runtime::Exit reason);

// These are linked only if the program has a `try`, and a fault verb.
[[noreturn]] __attribute__((weak)) void earl_catch(earl::Fault code, int32_t detail);
__attribute__((weak)) void earl_recover();
[[noreturn]] void earl_run_tasks();

// And these only if it has handlers: the word address of one's machine code, or 0;
__attribute__((weak)) uint16_t earl_handler_at(uint16_t verb);
// and, with no interpreter, what takes a fault out of a handler. It returns from anywhere else.
__attribute__((weak)) void earl_leave_handler(earl::Fault code, int32_t detail);

// host/earl/native/sections.py writes these.
extern const earl::MachineCodeEntry earl_entries[] PROGMEM;
extern const earl::MachineCodeHeader earl_header PROGMEM;
}
