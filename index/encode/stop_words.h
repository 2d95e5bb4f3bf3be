#ifndef BARROW_INDEX_ENCODE_STOP_WORDS_H_
#define BARROW_INDEX_ENCODE_STOP_WORDS_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace barrow::analysis {

// The built-in list for a Snowball language, or nothing. The lists are part of
// a version of the analyser, so they may not change. Those of version 2 have no
// negations.
std::vector<std::string> DefaultStopWords(absl::string_view language,
                                          int version);

}  // namespace barrow::analysis

#endif  // BARROW_INDEX_ENCODE_STOP_WORDS_H_
