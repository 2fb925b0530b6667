// What each primitive instruction does. The depth of the stack and the types that the instruction's
// effect names are checked already; results are written over the inputs.
#include <math.h>

#include "core/arithmetic.h"
#include "core/console.h"
#include "core/handlers.h"
#include "core/interpreter.h"
#include "core/printing.h"
#include "core/recovery.h"
#include "core/tasks.h"

namespace earl {
namespace {

// Effects, for instructions that use the stack in ways that the table cannot say.
constexpr uint8_t GIVE_ONE = 1, GIVE_TWO = 2;
constexpr uint8_t TAKE_ONE = ANY_INPUT << 2, TAKE_TWO = TAKE_ONE << 2 | TAKE_ONE;

// A loop's first slot holds its index and the second its limit. Where their tags would be lies the
// address of its body.
constexpr uint8_t LOOP_SIZE = 2 * CELL_SIZE;

EARL_OUTLINE Cell* slot() { return static_cast<Cell*>(frame_at(operands[0].bytes[0], CELL_SIZE)); }

void jump() { by_offsets(&machine)->ip += operands[0].low; }

void call(uint16_t verb) {
  static_cast<ReturnAddress*>(push_frame(sizeof(ReturnAddress)))->address = machine.ip;
  machine.ip = verb;
}

void call_listed(uint8_t place) {
  const uint16_t entry = EARL_HEADER_SIZE + 2 * place;
  if (entry >= machine.arrays_at) fault(Fault::BAD_CODE);
  call(code_word(entry));
}

void return_to_caller() {
  machine.ip = static_cast<ReturnAddress*>(frame_at(0, sizeof(ReturnAddress)))->address;
  drop_frame(sizeof(ReturnAddress));
}

// One at a time, deepest first, needs no room between the stacks.
void bind(uint8_t count) {
  while (count--) {
    raise_to_top(value_below(count));
    const Cell* value = apply_effect(TAKE_ONE);
    copy(static_cast<Cell*>(push_frame(CELL_SIZE)), value);
  }
}

// `going` is how the index compares with the limit while the loop runs.
void open_loop(const Cell* bounds, uint8_t going) {
  Cell* const loop = static_cast<Cell*>(push_frame(LOOP_SIZE));
  copy_bytes(loop, bounds, LOOP_SIZE);
  loop[0].tag = machine.ip;
  loop[1].tag = machine.ip >> 8;
  if (integer_order(loop) == going) return;
  drop_frame(LOOP_SIZE);
  jump();
}

void close_loop(const Cell* step, uint8_t going) {
  Cell* const loop = static_cast<Cell*>(frame_at(0, LOOP_SIZE));
  const uint8_t old_sign = loop->bytes[3], step_sign = step->bytes[3];
  add_bits(loop, step->bits);
  const uint8_t wrapped = (loop->bytes[3] ^ old_sign) & (loop->bytes[3] ^ step_sign) & 0x80;
  if (wrapped || integer_order(loop) != going) return drop_frame(LOOP_SIZE);
  uint8_t* const ip = reinterpret_cast<uint8_t*>(&machine.ip);
  ip[0] = loop[0].tag;
  ip[1] = loop[1].tag;
}

void index_array(Cell* index, uint8_t number) {
  constexpr uint8_t IN_BYTES = BYTE_ARRAY >> 8;
  const uint16_t entry = machine.arrays_at + 4 * number;
  checked_index(index, code_word(entry + 2));
  if (HAS_NARROW_ELEMENTS && code_word(entry) >= SHORT_ARRAY) {
    index->half.low += INDEX_BIAS;
    index->half.high = entry;
    index->tag = SHORT_POINTER;
    return;
  }
  add_bits(index, code_word(entry));
  index->tag = index->bytes[1] & IN_BYTES ? BYTE_POINTER : CELL_POINTER;
  index->bytes[1] &= ~IN_BYTES;
}

#ifdef EARL_BOUNDED_POINTERS
void index_bounded(Cell* index, uint8_t number) {
  const uint16_t biased = index->half.low + INDEX_BIAS;
  index_array(index, number);
  if (is_short(index->tag)) return;
  index->half.low = biased;
  index->half.high = machine.arrays_at + 4 * number;
  index->tag += ARRAY_POINTER - CELL_POINTER;
}
#endif

void index_constant(Cell* index) {
  const Cell* const pointer = index + 1;
  if (!is_constant(pointer->tag)) fault(Fault::WRONG_TYPE);
  checked_index(index, elements_of(pointer).size);
  index->half.high = pointer->half.high;
  index->tag = pointer->tag;
}

void flatten(Cell* indexes) {
  checked_index(indexes, operands[0].low);
  checked_index(indexes + 1, operands[1].low);
  set_integer(indexes, uint32_t(indexes->half.low) * operands[1].low);
  add_bits(indexes, indexes[1].bits);
}

void add_to(Cell* amount) {
  Cell* const pointer = amount + 1;
  Cell* const kept = scratch_cell();
  copy(kept, pointer);
  fetch(pointer);
  calculate(amount, Op::add);
  copy(pointer, kept);
  store(amount);
}

void read_key(Cell* result) {
  if (console::ready()) return set_integer(result, console::get());
  apply_effect(TAKE_ONE);
  wait_and_retry();
}

void begin_delay(Cell* left) {
  apply_effect(GIVE_TWO);
  left[1].tag = WAITING;
  left[1].integer = port::micros();
  wait_and_retry();
}

}  // namespace

void continue_delay() {
  Cell* const left = apply_effect(TAKE_TWO);
  Cell* const since = left + 1;
  while (!is_negative(left) && !is_zero(left)) {
    if (uint32_t(port::micros()) - since->bits < 1000) {
      apply_effect(GIVE_TWO);
      return wait_and_retry();
    }
    add_bits(since, 1000);
    add_bits(left, -1);
  }
}

void execute(Op op, Cell* a) {
  const Operand& operand = operands[0];
  uint8_t flag;
  switch (op) {
    case Op::drop: return;
    case Op::dup: return copy(a + 1, a);
    case Op::over: return copy(a + 2, a);
    case Op::swap:
    case Op::rot: return raise_to_top(a);
    case Op::pick: {
      apply_effect(TAKE_ONE);
      const Cell* const picked = value_below(narrowed(a));
      return copy(apply_effect(GIVE_ONE), picked);
    }
    case Op::depth: {
      uint16_t count = 0;
      for (uint16_t left = stack_bytes(); left != CELL_SIZE; left -= CELL_SIZE) count++;
      return set_small(a, count);
    }

    case Op::add:
    case Op::subtract:
    case Op::multiply:
    case Op::divide:
    case Op::modulo:
    case Op::bit_and:
    case Op::bit_or:
    case Op::bit_xor:
    case Op::shift_left:
    case Op::shift_right: return calculate(a, op);
    case Op::negate: return negate(a);
    case Op::absolute: return is_negative(a) ? negate(a) : void();
    case Op::minimum:
    case Op::maximum: return test(a, op == Op::minimum ? GREATER : LESS) ? copy(a, a + 1) : void();
#ifdef EARL_ROOTS
    case Op::root: a->real = sqrt(to_float(a)); return;
#endif
    case Op::to_int: return to_integer(a);
    case Op::to_float: return void(to_float(a));
    case Op::invert:
      negate(a);
      return add_bits(a, -1);

    case Op::equal: flag = test(a, EQUAL); break;
    case Op::unequal: flag = !test(a, EQUAL); break;
    case Op::less: flag = test(a, LESS); break;
    case Op::greater: flag = test(a, GREATER); break;
    case Op::at_most: flag = test(a, LESS | EQUAL); break;
    case Op::at_least: flag = test(a, GREATER | EQUAL); break;
    case Op::is_zero: flag = is_zero(a); break;
    case Op::type_of:
      return set_small(a, is_narrow(a->tag) ? a->tag - (ARRAY_POINTER - CELL_POINTER) : type_of(a->tag));

    case Op::lit:
    case Op::float_lit:
    case Op::cell_lit:
      set_integer(a, operand.whole);
      if (op != Op::lit) a->tag = op == Op::float_lit ? FLOAT : CELL_POINTER;
      return;
    case Op::string_lit:
      a->half.low = 0;
      a->half.high = operand.low;
      a->tag = STRING_POINTER;
      return;
    case Op::tagged_lit:
      copy_bytes(a, &operands[1], sizeof(Operand));
      return set_tag(a, operand.bytes[0]);

    case Op::fetch: return Unbroken(), fetch(a);
    case Op::store: return Unbroken(), store(a);
    case Op::add_to: return Unbroken(), add_to(a);
    case Op::length: return set_small(a, text_of(a).size);
    case Op::get: return Unbroken(), copy(a, variable(operand.low));
    case Op::set: return Unbroken(), copy(variable(operand.low), a);
    case Op::array: return index_array(a, operand.bytes[0]);
#ifdef EARL_BOUNDED_POINTERS
    case Op::bounded: return index_bounded(a, operand.bytes[0]);
#endif
    case Op::element: return index_constant(a);
    case Op::flatten: return flatten(a);

    case Op::bind: return bind(operand.bytes[0]);
    case Op::set_local: return copy(slot(), a);
    case Op::local:
    case Op::index:
      copy(a, slot());
      if (op == Op::index) a->tag = INTEGER;
      return;
    case Op::unbind:
      frame_at(operand.bytes[0], sizeof(ReturnAddress));
      return drop_frame(operand.bytes[0] * CELL_SIZE);

    case Op::loop_up: return open_loop(a, LESS);
    case Op::loop_down: return open_loop(a, GREATER);
    case Op::loop_times:
      apply_effect(GIVE_TWO);
      copy(a + 1, a);
      set_small(a, 0);
      apply_effect(TAKE_TWO);
      return open_loop(a, LESS);
    case Op::next:
      set_small(scratch_cell(), 1);
      return close_loop(scratch_cell(), LESS);
    case Op::step: return close_loop(a, LESS);
    case Op::step_down: return close_loop(a, GREATER);
    case Op::jump: return jump();
    case Op::unless: return is_zero(a) ? jump() : void();
    case Op::call: return call(operand.low);
    case Op::call_listed: return call_listed(operand.bytes[0]);
    case Op::execute: return call(verb_of(a));
    case Op::ret: return return_to_caller();
#ifdef EARL_RECOVERY
    case Op::begin_try: return begin_try(operand.bytes[0], machine.ip + operands[1].low);
    case Op::end_try: return end_try(operand.bytes[0]);
#endif
    case Op::guard:
      if (uint16_t(machine.rp - machine.sp) < operand.low) fault(Fault::STACK_OVERFLOW);
      return;

    case Op::print: return print(a);
    case Op::emit: return console::put(a->bytes[0]);
    case Op::key: return read_key(a);
    case Op::delay: return begin_delay(a);
    case Op::yield_turn: return yield_turn();
    case Op::pin_write: return port::pin_write(a[0].integer, a[1].integer);
    case Op::pin_read: return set_integer(a, port::pin_read(a->integer));
    case Op::native: return run_native(operand.bytes[0]);

    case Op::wide:
    default: fault(Fault::BAD_CODE);
  }
  set_small(a, flag != 0);
}

}  // namespace earl
