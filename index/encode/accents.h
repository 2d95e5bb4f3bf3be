#ifndef BARROW_INDEX_ENCODE_ACCENTS_H_
#define BARROW_INDEX_ENCODE_ACCENTS_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "index/encode/language.h"
#include "index/encode/stemmer.h"

namespace barrow::analysis {

// Removes the marks that writers often leave out: accents, and the vowel points
// of Arabic and Hebrew. Ligatures become two letters. The language's own
// letters stay, as do marks that are part of the spelling in their script, such
// as the vowels of Hindi. Requires a word that has been through FoldCase.
std::string RemoveAccents(absl::string_view word, const Language& language);

// Stems words whose accents have been removed.
//
// Snowball knows some endings only with their accents, so it would no longer
// bring "fermee" to the stem of "fermer". Stemming first is no cure, for then
// "fermée" and "fermee" would differ. So this puts the accents back on such
// endings, whether or not the writer had typed them. Not thread-safe.
class UnaccentedStemmer {
 public:
  explicit UnaccentedStemmer(const std::string& language);

  // Requires a word that has been through RemoveAccents. So has the result.
  std::string Stem(absl::string_view word);

 private:
  struct Ending {
    std::string plain;
    absl::string_view accented;
  };

  std::string RestoreAccents(absl::string_view word) const;

  const Language& language_;
  Stemmer stemmer_;
  std::vector<Ending> endings_;  // Longest first.
};

}  // namespace barrow::analysis

#endif  // BARROW_INDEX_ENCODE_ACCENTS_H_
