#ifndef BARROW_INDEX_ENCODE_STEMMER_H_
#define BARROW_INDEX_ENCODE_STEMMER_H_

#include <memory>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

struct sb_stemmer;

namespace barrow::analysis {

// One of Snowball's stemmers. Not thread-safe.
class Stemmer {
 public:
  // The names of the languages that the library can stem.
  static std::vector<std::string> Languages();

  // With a language that the library lacks, such as "none", every word is its
  // own stem.
  explicit Stemmer(const std::string& language);

  // Requires a word in lower case. The stem is empty only if the word is.
  std::string Stem(absl::string_view word);

 private:
  std::unique_ptr<sb_stemmer, void (*)(sb_stemmer*)> stemmer_;
};

}  // namespace barrow::analysis

#endif  // BARROW_INDEX_ENCODE_STEMMER_H_
