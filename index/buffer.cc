#include "index/buffer.h"

#include <sys/mman.h>

#include <new>

namespace barrow {

void* AllocateAligned(size_t bytes) {
  constexpr size_t kHugePage = size_t{2} << 20;
  const size_t alignment = bytes >= kHugePage ? kHugePage : 64;
  void* block = std::aligned_alloc(alignment, RoundUp(bytes, alignment));
  if (block == nullptr) throw std::bad_alloc();
  // A last, partial page would take memory that nothing uses.
  if (alignment == kHugePage)
    madvise(block, bytes - bytes % kHugePage, MADV_HUGEPAGE);
  return block;
}

}  // namespace barrow
