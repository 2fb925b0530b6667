// Fetching and decoding. Each opcode leads to a little program in generated/decoding.h, whose
// tokens make operands and run primitives; host/earl/devtools/decoding.py describes them.
#include "core/interpreter.h"

#include <setjmp.h>
#include <stddef.h>

#include "core/console.h"
#include "core/machine_code.h"
#include "core/recovery.h"
#include "core/tasks.h"

// Marked as used because assembly refers to it, which link-time optimisation cannot see.
__attribute__((used)) earl::Machine earl_machine;
static_assert(offsetof(earl::Machine, ram) == EARL_OFFSET_RAM, "the struct must have no padding");

extern "C" {
// The address of the instruction that is running, for a fault and for trying it again.
__attribute__((used)) uint16_t earl_instruction_at;

// The whole of any one instruction, wherever it lies. True asks for `earl_run_native_verb`.
__attribute__((used)) bool earl_step();
__attribute__((used)) void earl_run_native_verb();

// Run instructions until `earl_leave` is called. On an AVR, the fast path defines both.
void earl_interpret();
[[noreturn]] void earl_leave();
}

#ifndef __AVR__
static jmp_buf interpreting;

void earl_interpret() {
  if (setjmp(interpreting)) return;
  for (;;) {
    if (earl_step()) earl_run_native_verb();
  }
}

void earl_leave() { longjmp(interpreting, 1); }
#endif

namespace earl {

Operand operands[2];

namespace {

#include "generated/decoding.h"

EARL_OUTLINE uint8_t next_byte() { return code_byte(by_offsets(&machine)->ip++); }

void run_primitive(uint8_t number) {
  if (Op(number) == Op::delay && top()->tag == WAITING) return continue_delay();
  execute(Op(number), apply_effect(from_flash(&EFFECT[number])));
}

// `filler` is the first byte that the code does not give. Any later ones extend the sign.
void make_operand(uint8_t* made, uint8_t token, uint8_t filler) {
  for (uint8_t given = 1; given != 0x10; given <<= 1) {
    uint8_t byte = filler;
    if (token & given) byte = next_byte();
    *made++ = byte;
    if (!(token & given) || (token & 0xF0) == SIGNED) filler = byte & 0x80 ? 0xFF : 0;
  }
}

EARL_OUTLINE void run_program(uint8_t opcode) {
  const uint8_t* program = &PROGRAMS[from_flash(&PROGRAM_AT[opcode - PLAIN_OPCODES])];
  if (opcode >= SECOND_PAGE_OPCODE) program += 256;
  if (THIRD_PAGE_OPCODE < OPCODE_COUNT && opcode >= THIRD_PAGE_OPCODE) program += 256;
  for (Operand* operand = operands;; program++) {
    const uint8_t token = from_flash(program);
    if (token < UNSIGNED) {
      run_primitive(token >> 1);
      if (token & LAST) return;
      operand = operands;
      continue;
    }
    uint8_t own_byte = token >= CONSTANT ? from_flash(++program) : 0;
    if (token >= IN_OPCODE) own_byte += opcode;
    make_operand(operand++->bytes, token, own_byte);
  }
}

}  // namespace

EARL_OUTLINE void stop(Status status) {
  machine.status = status;
  earl_leave();
}

EARL_OUTLINE void fault(Fault code, int32_t detail) {
  Machine* const state = by_offsets(&machine);
  state->fault = code;
  state->detail = detail;
  state->ip = earl_instruction_at;
  port::machine_code(Handover::FAULT, nullptr);
  stop(Status::RUNNING);
}

EARL_OUTLINE void fault(Fault code) { fault(code, 0); }

void wait_and_retry() {
  machine.ip = earl_instruction_at;
  port::idle();
  yield_turn();
}

EARL_OUTLINE Status run() {
  machine.status = Status::RUNNING;
  machine.text_size = 0;
  machine.fault = Fault();
  // A native verb that was set aside raises the watchdog's fault itself, and so knows where.
  if (!port::resume_watchdog() || machine.ip == EARL_IN_NATIVE) earl_interpret();
  while (machine.status == Status::RUNNING && recover()) {
#if defined(EARL_DEBUGGING) && defined(EARL_RECOVERY)
    if (stops_for_fault_verb()) break;
#endif
    earl_interpret();
  }
  port::pause_watchdog();
  return machine.status;
}

}  // namespace earl

bool earl_step() {
  using namespace earl;
  if (console::attention() && machine.fault == Fault()) stop(Status::PAUSED);
#ifdef EARL_DEBUGGING
  if (is_at_stop()) stop(Status::AT_STOP);
#endif
  earl_instruction_at = machine.ip;
  if (machine.ip == EARL_END_OF_TASK) return yield_turn(), false;
  if (machine.ip == EARL_IN_NATIVE) return true;
  const uint8_t opcode = next_byte();
  if (opcode == EARL_OPCODE_ENTER_NATIVE) return true;
  if (opcode >= OPCODE_COUNT) fault(Fault::BAD_CODE);
  opcode < PLAIN_OPCODES ? run_primitive(opcode) : run_program(opcode);
  return false;
}

void earl_run_native_verb() {
  using namespace earl;
  if (!port::machine_code(Handover::RUN, nullptr) && machine.ip == EARL_IN_NATIVE) {
    fault(Fault::BAD_CODE);
  }
}
