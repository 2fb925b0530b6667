// The UART, as the core's console.
#pragma once

namespace earl {
namespace console {

void begin();

}  // namespace console
}  // namespace earl
