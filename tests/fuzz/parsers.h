#ifndef BARROW_TESTS_FUZZ_PARSERS_H_
#define BARROW_TESTS_FUZZ_PARSERS_H_

#include <map>
#include <string>

#include "absl/strings/string_view.h"

namespace barrow {

// Each of our parsers, by the name of its corpus folder. A function returns
// whether its input was accepted, and aborts if an invariant fails.
const std::map<std::string, bool (*)(absl::string_view)>& Parsers();

}  // namespace barrow

#endif  // BARROW_TESTS_FUZZ_PARSERS_H_
