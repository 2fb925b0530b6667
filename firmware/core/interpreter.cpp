// Fetching and decoding, by the tables in generated/decoding.h.
//
// An opcode has a layout and an action. The layout is a list of tokens that yield its operands:
// each reads some bytes, or is a constant. The action is a primitive instruction or, past those,
// a fused one's recipe: for each part, tokens for the part's operands and then its primitive.
#include "core/interpreter.h"

#include <setjmp.h>
#include <stddef.h>

#include "core/console.h"
#include "core/tasks.h"

// Marked as used because assembly refers to it, which link-time optimisation cannot see.
__attribute__((used)) earl::Machine earl_machine;
static_assert(offsetof(earl::Machine, ram) == EARL_OFFSET_RAM, "the struct must have no padding");

#ifdef __AVR__
// Runs instructions from flash until it meets one that `step` must run, or attention is wanted.
extern "C" void earl_fast_path();
#endif

namespace earl {
namespace {

#include "generated/decoding.h"

jmp_buf leave_run;
uint16_t instruction_at;

EARL_OUTLINE uint8_t next_byte() { return code_byte(machine.ip++); }

EARL_OUTLINE uint16_t next_word() {
  machine.ip += 2;
  return code_word(machine.ip - 2);
}

EARL_OUTLINE void read_operands(const uint8_t* layout, int32_t* operand) {
  for (uint8_t token; (token = from_flash(layout++)) != END;) {
    int32_t value = int8_t(token - CONSTANT_ZERO);
    if (token == LOW_BYTE) {
      value = uint16_t(uint16_t(*--operand) << 8 | next_byte());
    } else if (token <= READ_I8) {
      value = next_byte();
      if (token == READ_I8) value = int8_t(value);
    } else if (token < LOW_BYTE) {
      const uint16_t low = token == READ_H16 ? 0 : next_word();
      value = low;
      if (token == READ_I16) value = int16_t(low);
      if (token >= READ_I32) value |= uint32_t(next_word()) << 16;
    }
    *operand++ = value;
  }
}

EARL_OUTLINE void run_primitive(uint8_t action, const int32_t* operands) {
  if (Op(action) == Op::delay && top()->tag == WAITING) return continue_delay();
  execute(Op(action), apply_effect(from_flash(&EFFECT[action])), operands);
}

// The whole of any one instruction, wherever it lies.
EARL_OUTLINE void step() {
  instruction_at = machine.ip;
  if (machine.ip == EARL_END_OF_TASK) return yield_turn();
  const uint8_t opcode = next_byte();
  if (opcode >= OPCODE_COUNT) fault(Fault::BAD_CODE);
  int32_t operands[MOST_OPERANDS];
  read_operands(&LAYOUTS[from_flash(&LAYOUT_AT[opcode])], operands);
  const uint8_t action = from_flash(&ACTION[opcode]);
  if (action < PRIMITIVE_COUNT) return run_primitive(action, operands);

  const uint8_t* recipe = &RECIPES[from_flash(&RECIPE_AT[action - PRIMITIVE_COUNT])];
  int32_t part_operands[2];
  int32_t* operand = part_operands;
  for (uint8_t token; (token = from_flash(recipe++)) != END;) {
    if (token < OPERAND) {
      operand = part_operands;
      run_primitive(token, operand);
    } else if (token < OPERAND + MOST_OPERANDS) {
      *operand++ = operands[token - OPERAND];
    } else {
      *operand++ = int8_t(token - CONSTANT_ZERO);
    }
  }
}

}  // namespace

EARL_OUTLINE void stop(Status status) {
  machine.status = status;
  longjmp(leave_run, 1);
}

EARL_OUTLINE void fault(Fault code, int32_t detail) {
  machine.fault = code;
  machine.detail = detail;
  machine.ip = instruction_at;
  stop(Status::FAULTED);
}

EARL_OUTLINE void fault(Fault code) { fault(code, 0); }

EARL_OUTLINE void wait_and_retry() {
  machine.ip = instruction_at;
  port::idle();
  yield_turn();
}

EARL_OUTLINE Status run() {
  machine.status = Status::RUNNING;
  machine.text_size = 0;
  if (setjmp(leave_run)) return machine.status;
  for (;;) {
#ifdef __AVR__
    if (machine.ip < machine.image_length) earl_fast_path();
#endif
    if (console::attention()) stop(Status::PAUSED);
    step();
  }
}

}  // namespace earl
