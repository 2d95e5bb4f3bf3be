#include "index/transport/line_matching.h"

#include <bit>
#include <tuple>

namespace barrow {
namespace {

constexpr uint64_t kSign = uint64_t{1} << 63;

}  // namespace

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
  size_t next = 0;
  double room = 0;
  for (const LinePoint& source : from) {
    for (double mass = source.mass; mass > 0;) {
      if (room <= 0) {
        if (next == to.size()) return;
        room = to[next++].mass;
      }
      const double moved = std::min(mass, room);
      plan.push_back({source.index, to[next - 1].index, moved});
      mass -= moved;
      room -= moved;
    }
  }
}

}  // namespace barrow
