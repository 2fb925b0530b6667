// The work that tones, servos and watched pins do in interrupts. See interrupts.cpp.
#pragma once

namespace earl {
namespace port {

void toggle_tone();
void step_servos();
void count_edges();

}  // namespace port
}  // namespace earl
