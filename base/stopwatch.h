#ifndef BARROW_BASE_STOPWATCH_H_
#define BARROW_BASE_STOPWATCH_H_

#include <chrono>

namespace barrow {

using Clock = std::chrono::steady_clock;

class Stopwatch {
 public:
  double ms() const {
    return std::chrono::duration<double, std::milli>(Clock::now() - start_)
        .count();
  }

  // Returns the milliseconds so far and starts again.
  double Lap() {
    const double elapsed = ms();
    start_ = Clock::now();
    return elapsed;
  }

 private:
  Clock::time_point start_ = Clock::now();
};

}  // namespace barrow

#endif  // BARROW_BASE_STOPWATCH_H_
