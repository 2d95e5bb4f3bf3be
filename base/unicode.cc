// Normalisation orders the marks after a letter by their combining class. ICU
// does so by insertion sort, which is quadratic in the length of a run that is
// out of order. So a long run is first decomposed and ordered here, by counting
// sort. That is the first half of normalising it (Unicode Standard Annex 15),
// so the result is the same, and ICU finds nothing left to move.

#include "base/unicode.h"

#include <unicode/bytestream.h>
#include <unicode/locid.h>
#include <unicode/normalizer2.h>
#include <unicode/unistr.h>
#include <unicode/utf8.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <new>
#include <numeric>
#include <span>
#include <vector>

#include "absl/strings/ascii.h"

namespace barrow::analysis {
namespace {

// Shorter runs are left to ICU. No language puts this many marks on a letter.
constexpr size_t kLongRun = 32;

constexpr size_t kCombiningClasses = 256;
constexpr char32_t kReplacementCharacter = 0xFFFD;

icu::StringPiece Piece(absl::string_view text) {
  return {text.data(), static_cast<int32_t>(text.size())};
}

// The data of these forms is linked into ICU, so only memory can be lacking.
void CheckMemory(UErrorCode error) {
  if (U_FAILURE(error) != 0) throw std::bad_alloc();
}

uint8_t ClassOf(char32_t code, const icu::Normalizer2& form) {
  return form.getCombiningClass(static_cast<UChar32>(code));
}

// Stable, since the order of marks of one class has a meaning.
void SortByClass(std::span<char32_t> marks, const icu::Normalizer2& form) {
  std::array<size_t, kCombiningClasses + 1> places = {};
  for (const char32_t mark : marks) ++places[ClassOf(mark, form) + 1];
  std::partial_sum(places.begin(), places.end(), places.begin());
  const std::vector<char32_t> unsorted(marks.begin(), marks.end());
  for (const char32_t mark : unsorted) {
    size_t& place = places[ClassOf(mark, form)];
    marks[place] = mark;
    ++place;
  }
}

// This also drops the characters that `form` removes, which joins the marks on
// either side of them into one run.
std::vector<char32_t> Decompose(absl::string_view text,
                                const icu::Normalizer2& form) {
  std::vector<char32_t> codes;
  icu::UnicodeString parts;
  for (size_t offset = 0; offset < text.size();) {
    const Character character = CharacterAt(text, offset);
    offset += character.bytes;
    const auto code = static_cast<UChar32>(character.code);
    if (form.getDecomposition(code, parts) == 0) parts.setTo(code);
    for (int32_t i = 0; i < parts.length(); i = parts.moveIndex32(i, 1))
      codes.push_back(parts.char32At(i));
  }
  return codes;
}

void AppendInOrder(absl::string_view run, const icu::Normalizer2& form,
                   std::string& out) {
  std::vector<char32_t> codes = Decompose(run, form);
  const auto is_starter = [&](char32_t code) {
    return ClassOf(code, form) == 0;
  };
  auto next = codes.begin();
  while (next != codes.end()) {
    const auto marks = std::find_if_not(next, codes.end(), is_starter);
    next = std::find_if(marks, codes.end(), is_starter);
    const std::span<char32_t> span(marks, next);
    if (span.size() >= kLongRun) SortByClass(span, form);
  }
  for (const char32_t code : codes) AppendCharacter(code, out);
}

// The characters from `offset` on that may combine with what precedes them.
absl::string_view RunAt(absl::string_view text, size_t offset,
                        const icu::Normalizer2& form) {
  size_t end = offset;
  while (end < text.size() && !absl::ascii_isascii(text[end])) {
    const Character character = CharacterAt(text, end);
    if (form.hasBoundaryBefore(static_cast<UChar32>(character.code)) != 0)
      break;
    end += character.bytes;
  }
  return text.substr(offset, end - offset);
}

// Returns `text` with its long runs in order, in `storage` if there are any.
absl::string_view OrderLongRuns(absl::string_view text,
                                const icu::Normalizer2& form,
                                std::string& storage) {
  size_t copied = 0;
  for (size_t offset = 0; offset < text.size();) {
    const absl::string_view run = RunAt(text, offset, form);
    if (CountCharacters(run) >= kLongRun) {
      storage.append(text.data() + copied, offset - copied);
      AppendInOrder(run, form, storage);
      copied = offset + run.size();
    }
    offset += run.size();
    offset += CharacterAt(text, offset).bytes;
  }
  if (copied == 0) return text;
  storage.append(text.data() + copied, text.size() - copied);
  return storage;
}

std::string Normalize(absl::string_view text,
                      const icu::Normalizer2* (*get_form)(UErrorCode&)) {
  UErrorCode error = U_ZERO_ERROR;
  const icu::Normalizer2* form = get_form(error);
  CheckMemory(error);
  std::string storage;
  const absl::string_view ordered = OrderLongRuns(text, *form, storage);
  std::string out;
  icu::StringByteSink<std::string> sink(&out);
  form->normalizeUTF8(0, Piece(ordered), sink, nullptr, error);
  CheckMemory(error);
  return out;
}

}  // namespace

Character CharacterAt(absl::string_view text, size_t offset) {
  if (offset >= text.size()) return {};
  const auto* bytes = reinterpret_cast<const uint8_t*>(text.data());
  size_t end = offset;
  UChar32 code = 0;
  U8_NEXT(bytes, end, text.size(), code);
  if (code < 0) return {kReplacementCharacter, end - offset};
  return {static_cast<char32_t>(code), end - offset};
}

Character CharacterBefore(absl::string_view text, size_t offset) {
  if (offset == 0) return {};
  size_t start = offset - 1;
  while (start > 0 && offset - start < U8_MAX_LENGTH &&
         U8_IS_TRAIL(text[start])) {
    --start;
  }
  const Character character = CharacterAt(text, start);
  if (start + character.bytes != offset) return {kReplacementCharacter, 1};
  return character;
}

size_t CountCharacters(absl::string_view text) {
  return std::ranges::count_if(text,
                               [](char byte) { return !U8_IS_TRAIL(byte); });
}

void AppendCharacter(char32_t code, std::string& text) {
  std::array<char, U8_MAX_LENGTH> bytes;
  size_t size = 0;
  U8_APPEND_UNSAFE(bytes, size, code);
  text.append(bytes.data(), size);
}

bool IsAscii(absl::string_view text) {
  return std::ranges::all_of(
      text, [](char byte) { return absl::ascii_isascii(byte); });
}

std::string LowerCase(absl::string_view text, const char* locale) {
  if (*locale == '\0' && IsAscii(text)) return absl::AsciiStrToLower(text);
  std::string out;
  return icu::UnicodeString::fromUTF8(Piece(text))
      .toLower(icu::Locale(locale))
      .toUTF8String(out);
}

std::string Nfkc(absl::string_view text) {
  return Normalize(text, icu::Normalizer2::getNFKCInstance);
}

absl::string_view FirstNfkcPiece(absl::string_view text) {
  UErrorCode error = U_ZERO_ERROR;
  const icu::Normalizer2* form = icu::Normalizer2::getNFKCInstance(error);
  CheckMemory(error);
  const size_t first = CharacterAt(text, 0).bytes;
  return text.substr(0, first + RunAt(text, first, *form).size());
}

std::string NfkcCasefold(absl::string_view text) {
  return Normalize(text, icu::Normalizer2::getNFKCCasefoldInstance);
}

std::string Nfd(absl::string_view text) {
  return Normalize(text, icu::Normalizer2::getNFDInstance);
}

}  // namespace barrow::analysis
