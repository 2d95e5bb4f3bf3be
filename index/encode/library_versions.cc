// The versions of the libraries that decide a text's terms. They are declared
// in analyzer.h.

#include <unicode/uversion.h>

#include <cstdint>
#include <string>

#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "index/encode/analyzer.h"
#include "index/encode/stemmer.h"

namespace barrow {
namespace {

struct Probe {
  const char* language;
  absl::string_view words;
};

// Inflected and irregular words. Collections store the fingerprint of their
// stems, so a change to this table looks like a change of library.
constexpr Probe kProbes[] = {
    {"arabic", "والكتاب المعلمون يكتبون بالمدرسة مكتباتهم"},
    {"armenian", "գրքերը աշխատանքային քաղաքներում"},
    {"basque", "etxeetan liburuarekin mendiak egiteko"},
    {"catalan", "cantàvem nacionalitats ràpidament col·leccions"},
    {"danish", "bøgerne kærlighedens venligst løbende"},
    {"dutch", "lichamelijke mogelijkheden gelopen huisjes ideeën"},
    {"english",
     "running generously skies dying added evening paste university lateral "
     "emergency organization geologist dog's hopefulness"},
    {"finnish", "taloissamme kirjoittaminen päivänä suurimmat"},
    {"french", "l'école fermées continuellement bijoux mauvaise aiguë"},
    {"german", "häuser haeuser lehrerinnen ergebnisse systeme wandeln"},
    {"greek", "ανθρώπων παιδιά γράφοντας μεγαλύτερος"},
    {"hindi", "लड़कियों किताबें खाएंगे"},
    {"hungarian", "házakban könyvével legnagyobb erdők"},
    {"indonesian", "membacakan pelajaran bukunya menyapu"},
    {"irish", "bhfuinneog leabharlanna t-uisce múinteoireacht"},
    {"italian", "abbandonarlo città divano velocemente dell'arte"},
    {"lithuanian", "namuose knygomis gražiausias"},
    {"nepali", "किताबहरू घरमा गरेको"},
    {"norwegian", "bøkene kjærlighetens univers hestenes"},
    {"porter", "running generously skies relational"},
    {"portuguese", "informações cantávamos felizmente"},
    {"romanian", "cărților naţionale naționale lucrează științele"},
    {"russian", "книгами красивейший ёлки читающий"},
    {"serbian", "knjigama градовима najlepši"},
    {"spanish", "informaciones información informacion comiéndolo"},
    {"swedish", "böckerna huset kärlekens seriöst"},
    {"tamil", "புத்தகங்கள் வீட்டில் படித்தான்"},
    {"turkish", "kitaplarımızdan ankara'da evleri gözlüğü"},
    {"yiddish", "קינדער געשריבן שטעטלעך"},
};

// 32-bit FNV-1a. Abseil's hashes differ from one process to the next.
class Fingerprint {
 public:
  void Add(absl::string_view word) {
    for (const char byte : word) AddByte(byte);
    AddByte(' ');
  }

  uint32_t value() const { return value_; }

 private:
  static constexpr uint32_t kOffsetBasis = 2166136261;
  static constexpr uint32_t kPrime = 16777619;

  void AddByte(char byte) {
    value_ = (value_ ^ static_cast<uint8_t>(byte)) * kPrime;
  }

  uint32_t value_ = kOffsetBasis;
};

uint32_t FingerprintOfStems() {
  Fingerprint fingerprint;
  for (const Probe& probe : kProbes) {
    analysis::Stemmer stemmer(probe.language);
    for (const absl::string_view word : absl::StrSplit(probe.words, ' '))
      fingerprint.Add(stemmer.Stem(word));
  }
  return fingerprint.value();
}

}  // namespace

std::string IcuVersion() {
  UVersionInfo version;
  u_getVersion(version);
  char text[U_MAX_VERSION_STRING_LENGTH];
  u_versionToString(version, text);
  return text;
}

std::string SnowballVersion() {
  static const uint32_t fingerprint = FingerprintOfStems();
  return absl::StrFormat("stems-%08x", fingerprint);
}

}  // namespace barrow
