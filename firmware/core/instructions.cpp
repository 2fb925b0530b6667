// What each primitive instruction does. The depth of the stack and the types that the instruction's
// effect names are checked already; results are written over the inputs.
#include <math.h>

#include "core/arithmetic.h"
#include "core/console.h"
#include "core/interpreter.h"
#include "core/printing.h"
#include "core/tasks.h"

namespace earl {
namespace {

constexpr uint16_t BYTE_ARRAY = 0x8000;

EARL_OUTLINE Cell* slot(uint16_t number) { return static_cast<Cell*>(frame_at(number, CELL_SIZE)); }

EARL_OUTLINE void call(uint16_t verb) {
  static_cast<ReturnAddress*>(push_frame(sizeof(ReturnAddress)))->address = machine.ip;
  machine.ip = verb;
}

void call_listed(uint16_t place) {
  const uint16_t entry = EARL_HEADER_SIZE + 2 * place;
  if (entry >= machine.arrays_at) fault(Fault::BAD_CODE);
  call(code_word(entry));
}

void return_to_caller() {
  machine.ip = static_cast<ReturnAddress*>(frame_at(0, sizeof(ReturnAddress)))->address;
  machine.rp += sizeof(ReturnAddress);
}

EARL_OUTLINE void bind(uint8_t count) {
  while (count--) {
    if (depth() <= count) fault(Fault::STACK_UNDERFLOW);
    // One at a time, deepest first, needs no room between the stacks.
    Cell* value = top();
    raise_to_top(value - count);
    machine.sp -= CELL_SIZE;
    copy(static_cast<Cell*>(push_frame(CELL_SIZE)), value);
  }
}

// Gives whether the loop runs at all.
EARL_OUTLINE bool open_loop(Op op, const Cell* bounds) {
  const int32_t first = op == Op::loop_times ? 0 : bounds++->integer;
  const int32_t limit = bounds->integer;
  if (first == limit || (first < limit) == (op == Op::loop_down)) return false;
  Loop* loop = static_cast<Loop*>(push_frame(sizeof(Loop)));
  loop->index = first;
  loop->limit = limit;
  loop->body = machine.ip;
  return true;
}

EARL_OUTLINE void close_loop(Op op, const Cell* step) {
  Loop* loop = static_cast<Loop*>(frame_at(0, sizeof(Loop)));
  const int32_t change = op == Op::next ? 1 : step->integer;
  const int32_t index = uint32_t(loop->index) + uint32_t(change);
  const bool wrapped = (index < loop->index) != (change < 0);
  if (wrapped || index == loop->limit || (index < loop->limit) == (op == Op::step_down)) {
    machine.rp += sizeof(Loop);
  } else {
    loop->index = index;
    machine.ip = loop->body;
  }
}

EARL_OUTLINE void index_array(Cell* index, uint16_t number) {
  const uint16_t entry = machine.arrays_at + 4 * number;
  const uint16_t element = code_word(entry) + checked_index(index, code_word(entry + 2));
  set_small(index, element & BYTE_ARRAY ? BYTE_POINTER : CELL_POINTER, element & ~BYTE_ARRAY);
}

EARL_OUTLINE void index_constant(Cell* index, const Cell* pointer) {
  require_tag(pointer, pointer->tag == TABLE_POINTER ? TABLE_POINTER : STRING_POINTER);
  checked_index(index, elements_of(pointer).size);
  index->half.high = pointer->half.high;
  index->tag = pointer->tag;
}

EARL_OUTLINE void flatten(Cell* indexes, uint16_t rows, uint16_t columns) {
  const uint16_t row = checked_index(indexes, rows);
  const uint16_t column = checked_index(indexes + 1, columns);
  indexes->bits = uint32_t(row) * columns + column;
}

EARL_OUTLINE void add_to(Cell* amount, const Cell* pointer) {
  Cell held;
  fetch(&held, pointer);
  calculate(Op::add, amount, &held);
  store(amount, pointer);
}

void read_key(Cell* result) {
  if (console::ready()) return set_integer(result, console::get());
  machine.sp -= CELL_SIZE;
  wait_and_retry();
}

void begin_delay() {
  constexpr uint8_t PUSH_TWO = 2;
  Cell* hidden = apply_effect(PUSH_TWO) + 1;
  hidden->integer = port::micros();
  hidden->tag = WAITING;
  wait_and_retry();
}

}  // namespace

EARL_OUTLINE void continue_delay() {
  constexpr uint8_t TAKE_TWO = ANY_INPUT << 4 | ANY_INPUT << 2;
  Cell* left = apply_effect(TAKE_TWO);
  Cell* since = left + 1;
  for (; left->integer > 0; left->integer--) {
    if (uint32_t(port::micros()) - since->bits < 1000) {
      machine.sp += 2 * CELL_SIZE;
      return wait_and_retry();
    }
    since->bits += 1000;
  }
}

EARL_OUTLINE void execute(Op op, Cell* a, const int32_t* operands) {
  Cell* const b = a + 1;
  // Not every instruction has one, so it is read only where it is used.
  const auto operand = [operands]() -> uint16_t { return operands[0]; };
  uint8_t flag;
  switch (op) {
    case Op::drop: return;
    case Op::dup: return copy(b, a);
    case Op::over: return copy(a + 2, a);
    case Op::swap:
    case Op::rot: return raise_to_top(a);
    case Op::pick: return copy(a, value_below(a));
    case Op::depth: return set_small(a, INTEGER, depth() - 1);

    case Op::add:
    case Op::subtract:
    case Op::multiply:
    case Op::divide:
    case Op::modulo:
    case Op::bit_and:
    case Op::bit_or:
    case Op::bit_xor:
    case Op::shift_left:
    case Op::shift_right: return calculate(op, a, b);
    case Op::negate: return negate(a);
    case Op::absolute: return a->integer < 0 ? negate(a) : void();
    case Op::minimum: return order_of(a, b) == GREATER ? copy(a, b) : void();
    case Op::maximum: return order_of(a, b) == LESS ? copy(a, b) : void();
    case Op::root: return set_float(a, sqrt(to_float(a)));
    case Op::to_int: return to_integer(a);
    case Op::to_float: return void(to_float(a));
    case Op::invert: return set_integer(a, ~a->integer);

    case Op::equal: flag = are_equal(a, b); break;
    case Op::unequal: flag = !are_equal(a, b); break;
    case Op::less: flag = order_of(a, b) & LESS; break;
    case Op::greater: flag = order_of(a, b) & GREATER; break;
    case Op::at_most: flag = order_of(a, b) & (LESS | EQUAL); break;
    case Op::at_least: flag = order_of(a, b) & (GREATER | EQUAL); break;
    case Op::is_zero: flag = is_zero(a); break;
    case Op::type_of: return set_small(a, INTEGER, a->tag);

    case Op::lit: return set_integer(a, operands[0]);
    case Op::float_lit:
      set_integer(a, operands[0]);
      a->tag = FLOAT;
      return;
    case Op::string_lit:
      set_small(a, STRING_POINTER, 0);
      a->half.high = operand();
      return;
    case Op::cell_lit: return set_small(a, CELL_POINTER, operand());
    case Op::tagged_lit:
      if (operand() > VERB_POINTER) fault(Fault::BAD_CODE);
      set_integer(a, operands[1]);
      a->tag = operand();
      return;

    case Op::fetch: return fetch(a, a);
    case Op::store: return store(a, b);
    case Op::add_to: return add_to(a, b);
    case Op::length: return set_small(a, INTEGER, text_of(a).size);
    case Op::get: return copy(a, variable(operand()));
    case Op::set: return copy(variable(operand()), a);
    case Op::array: return index_array(a, operand());
    case Op::element: return index_constant(a, b);
    case Op::flatten: return flatten(a, operand(), operands[1]);

    case Op::bind: return bind(operand());
    case Op::local: return copy(a, slot(operand()));
    case Op::set_local: return copy(slot(operand()), a);
    case Op::index: return set_integer(a, slot(operand())->integer);
    case Op::unbind:
      frame_at(operand(), sizeof(ReturnAddress));
      machine.rp += operand() * CELL_SIZE;
      return;

    case Op::loop_up:
    case Op::loop_down:
    case Op::loop_times:
      if (!open_loop(op, a)) machine.ip += operand();
      return;
    case Op::next:
    case Op::step:
    case Op::step_down: return close_loop(op, a);
    case Op::unless:
    case Op::jump:
      if (op == Op::jump || is_zero(a)) machine.ip += operand();
      return;
    case Op::call: return call(operand());
    case Op::call_listed: return call_listed(operand());
    case Op::execute:
      require_tag(a, VERB_POINTER);
      return call(a->half.low);
    case Op::ret: return return_to_caller();
    case Op::guard:
      if (uint16_t(machine.rp - machine.sp) < operand()) fault(Fault::STACK_OVERFLOW);
      return;

    case Op::print: return print(a);
    case Op::emit: return console::put(a->bits);
    case Op::key: return read_key(a);
    case Op::delay: return begin_delay();
    case Op::yield_turn: return yield_turn();
    case Op::pin_write: return port::pin_write(a->integer, b->integer);
    case Op::pin_read: return set_integer(a, port::pin_read(a->integer));
    case Op::native: return run_native(operand());

    case Op::wide:
    default: fault(Fault::BAD_CODE);
  }
  set_small(a, INTEGER, flag != 0);
}

}  // namespace earl
