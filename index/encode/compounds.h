#ifndef BARROW_INDEX_ENCODE_COMPOUNDS_H_
#define BARROW_INDEX_ENCODE_COMPOUNDS_H_

#include <cstdint>
#include <vector>

#include "absl/strings/string_view.h"

namespace barrow::analysis {

// How a token is put together, at its outermost level: "pd.read_csv" has the
// parts "pd" and "read_csv", and the second has parts of its own.
struct Compound {
  enum class Kind : uint8_t {
    kWord,          // "house", "3.14"; it has no parts
    kAbbreviation,  // "U.S", "R&D"; it has no parts
    kName,          // "C++", ".NET"; its one part means something else
    kPhrase,        // "boundary-layer"; words that are not written as one
    kJoined,        // "e-mail", "os.path", "read_csv", "getName", "@alice"
  };

  Kind kind = Kind::kWord;
  std::vector<absl::string_view> parts;  // Views of the token, each shorter.
};

// Takes apart a token from Tokenize, or one of its parts. Parts nest only a few
// levels deep, since each level takes out all the joiners of one kind.
Compound ParseCompound(absl::string_view token);

// The parts between a token's apostrophes, or none if it has no apostrophe.
std::vector<absl::string_view> SplitAtApostrophes(absl::string_view token);

}  // namespace barrow::analysis

#endif  // BARROW_INDEX_ENCODE_COMPOUNDS_H_
