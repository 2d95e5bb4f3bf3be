// The libFuzzer entry point. $PARSER names the target.

#include <cstdint>
#include <cstdlib>

#include "tests/fuzz/parsers.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const char* const name = std::getenv("PARSER");
  barrow::Parsers().at(name == nullptr ? "json" : name)(
      {reinterpret_cast<const char*>(data), size});
  return 0;
}
