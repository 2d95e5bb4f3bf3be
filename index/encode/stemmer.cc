#include "index/encode/stemmer.h"

#include <libstemmer.h>

#include <new>

namespace barrow::analysis {
namespace {

// Snowball moves the rest of a word for each letter that it replaces, which can
// take quadratic time. No language has a word of nearly this many bytes.
constexpr size_t kLongestStemmedWord = 4096;

}  // namespace

std::vector<std::string> Stemmer::Languages() {
  std::vector<std::string> languages;
  for (const char** name = sb_stemmer_list(); *name != nullptr; ++name)
    languages.emplace_back(*name);
  return languages;
}

// The library returns null both for an unknown language and for want of memory.
// The second must not pass for the first, or words would be stored unstemmed.
Stemmer::Stemmer(const std::string& language)
    : stemmer_(nullptr, sb_stemmer_delete) {
  for (const char** name = sb_stemmer_list(); *name != nullptr; ++name) {
    if (language != *name) continue;
    stemmer_.reset(sb_stemmer_new(*name, "UTF_8"));
    if (stemmer_ == nullptr) throw std::bad_alloc();
  }
}

std::string Stemmer::Stem(absl::string_view word) {
  if (stemmer_ == nullptr || word.size() > kLongestStemmedWord)
    return std::string(word);
  const sb_symbol* stem = sb_stemmer_stem(
      stemmer_.get(), reinterpret_cast<const sb_symbol*>(word.data()),
      static_cast<int>(word.size()));
  if (stem == nullptr) throw std::bad_alloc();
  const size_t length = sb_stemmer_length(stemmer_.get());
  if (length == 0) return std::string(word);
  return {reinterpret_cast<const char*>(stem), length};
}

}  // namespace barrow::analysis
