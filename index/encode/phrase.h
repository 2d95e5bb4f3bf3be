#ifndef BARROW_INDEX_ENCODE_PHRASE_H_
#define BARROW_INDEX_ENCODE_PHRASE_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "index/encode/analyzer.h"

namespace barrow {

// Terms in a row, to be looked for in texts. Stop words do not count on either
// side. A compound of the phrase stands for its whole, and one of a text for
// its whole or its parts: "e-mail client" has both "email client" and "mail
// client". Thread-safe.
class Phrase {
 public:
  // One for each bit of a machine word.
  static constexpr size_t kMostTerms = 64;

  // Fails if `text` has no term, or too many. `analyzer` must outlive the
  // result.
  static absl::StatusOr<Phrase> Of(absl::string_view text,
                                   const Analyzer& analyzer);

  const std::vector<std::string>& terms() const { return terms_; }

  // Takes time linear in the length of `text`.
  absl::StatusOr<bool> OccursIn(absl::string_view text) const;

 private:
  explicit Phrase(const Analyzer& analyzer) : analyzer_(&analyzer) {}

  const Analyzer* analyzer_;
  std::vector<std::string> terms_;
  // Bit k of a term's mask is set if it is the phrase's term k.
  absl::flat_hash_map<std::string, uint64_t> masks_;
};

}  // namespace barrow

#endif  // BARROW_INDEX_ENCODE_PHRASE_H_
