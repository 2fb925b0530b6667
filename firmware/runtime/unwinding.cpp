// From the C stack to a backtrace, by the table that host/earl/native/assembly.py writes.
#include "runtime/runtime.h"

// Groups of sites, up to one with none. Each is this, then the return addresses of the inlined calls
// around its sites, then for each site the machine's return address and the image's address.
struct SiteGroup {
  uint8_t sites, inlined;
  uint16_t frame_bytes;
};
extern "C" const SiteGroup earl_sites[] PROGMEM;

namespace earl {
namespace runtime {
namespace {

const SiteGroup* group_of(uint16_t returns_to, uint16_t* address) {
  const SiteGroup* group = earl_sites;
  while (uint8_t left = pgm_read_byte(&group->sites)) {
    const uint16_t* word = reinterpret_cast<const uint16_t*>(group + 1) + pgm_read_byte(&group->inlined);
    for (; left; left--, word += 2) {
      if (pgm_read_word(word) != returns_to) continue;
      *address = pgm_read_word(word + 1);
      return group;
    }
    group = reinterpret_cast<const SiteGroup*>(word);
  }
  return nullptr;
}

}  // namespace

void unwind(const uint8_t* site, void (*note)(uint16_t, const uint8_t*, void*), void* context) {
  for (;;) {
    // The chip pushes a return address low byte first, so it reads high byte first.
    site += RETURN_BYTES;
    uint16_t address;
    const SiteGroup* const group = group_of(site[-2] << 8 | site[-1], &address);
    if (!group) return;
    site += pgm_read_word(&group->frame_bytes);
    if (address) note(address, site, context);
    const uint16_t* inlined = reinterpret_cast<const uint16_t*>(group + 1);
    for (uint8_t left = pgm_read_byte(&group->inlined); left; left--) {
      note(pgm_read_word(inlined++), site, context);
    }
  }
}

}  // namespace runtime
}  // namespace earl
