// Stored collections depend on these terms, which release 1 gave.

#include "tests/index/encode/analysis.h"

namespace barrow {
namespace {

struct Recorded {
  const char* language;
  const char* text;
  const char* terms;
};

constexpr Recorded kRecorded[] = {
    {"english", "Obama’s café isn't approved, not without C++ .NET",
     "obama café approv c net"},
    {"english", "read_csv os.path.join e-mail U.S. 3.14 getUserName",
     "read_csv os.path.join e mail u. 3.14 getusernam"},
    {"french", "L'école n’est pas fermée, cœur aujourd'hui",
     "l'écol n'est ferm cœur aujourd'hui"},
    {"german", "Keine Häuser, Mueller Straße nicht", "haus muell strass"},
    {"irish", "d'ól an t-uisce", "ól an t uisce"},
    {"italian", "Non dell'arte città", "dell'art citt"},
    {"russian", "Не ёлки книгами", "елк книг"},
    {"spanish", "No información sin años", "inform años"},
    {"turkish", "İstanbul'da ILIK Ankara’dan", "istanbul' ılık ankara'"},
    {"none", "Café’s ﬁles 我们喜欢北京 İ",
     "café's files 我们 喜欢 北京 i\u0307"},
};

TEST(VersionOneTest, GivesTheTermsOfReleaseOne) {
  for (const Recorded& recorded : kRecorded) {
    EXPECT_EQ(
        TermsOf({.language = recorded.language, .version = 1}, recorded.text),
        recorded.terms);
  }
}

TEST(VersionOneTest, TriesNoOtherSpellingsForImportedVectors) {
  EXPECT_EQ(ImportedTermsOf({.version = 1}, {"Obama", "cafe", "e-mail"},
                            "Obama’s Café e-mail"),
            "obama’s café e mail");
}

}  // namespace
}  // namespace barrow
