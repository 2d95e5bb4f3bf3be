#include "index/transport/line_matching.h"

#include <bit>
#include <tuple>

namespace barrow {
namespace {

constexpr uint64_t kSign = uint64_t{1} << 63;

}  // namespace

// The bits of a positive double sort as it does, and those of a negative one in
// reverse.
uint64_t KeyOfNumber(double number) {
  const auto bits = std::bit_cast<uint64_t>(number);
  return (bits & kSign) != 0 ? ~bits : bits | kSign;
}

double NumberOfKey(uint64_t key) {
  return std::bit_cast<double>((key & kSign) != 0 ? key & ~kSign : ~key);
}

void SortByKey(std::vector<LinePoint>& points) {
  std::ranges::sort(points, [](const LinePoint& a, const LinePoint& b) {
    return std::tie(a.key, a.index) < std::tie(b.key, b.index);
  });
}

void MonotonePlan(std::span<const LinePoint> from,
                  std::span<const LinePoint> to, Plan& plan) {
  plan.clear();
  size_t next = 0;  // The first target that has received nothing.
  double room = 0;  // What the one before it still takes.
  for (const LinePoint& source : from) {
    double unsent = source.mass;
    while (unsent > 0) {
      if (room <= 0) {
        // What is left at the end is the rounding of the masses.
        if (next == to.size()) return;
        room = to[next].mass;
        ++next;
      }
      const double moved = std::min(unsent, room);
      plan.push_back({source.index, to[next - 1].index, moved});
      unsent -= moved;
      room -= moved;
    }
  }
}

}  // namespace barrow
