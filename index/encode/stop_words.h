#ifndef BARROW_INDEX_ENCODE_STOP_WORDS_H_
#define BARROW_INDEX_ENCODE_STOP_WORDS_H_

#include <vector>

#include "absl/strings/string_view.h"

namespace barrow {

// The built-in list for a Snowball language, or nothing. These lists are part
// of version 1 of the analysis, so they may not change.
std::vector<absl::string_view> DefaultStopWords(absl::string_view language);

}  // namespace barrow

#endif  // BARROW_INDEX_ENCODE_STOP_WORDS_H_
