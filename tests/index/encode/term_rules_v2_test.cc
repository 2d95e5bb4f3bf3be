#include <initializer_list>

#include "tests/index/encode/analysis.h"

namespace barrow {
namespace {

std::string Terms(const char* language, absl::string_view text) {
  return TermsOf({.language = language, .version = 2}, text);
}

std::string English(absl::string_view text) { return Terms("english", text); }

std::string Imported(const std::set<absl::string_view>& listed,
                     absl::string_view text) {
  return ImportedTermsOf({.version = 2}, listed, text);
}

void ExpectAlike(const char* language,
                 std::initializer_list<const char*> texts) {
  const std::string first = Terms(language, *texts.begin());
  EXPECT_NE(first, "") << *texts.begin();
  for (const char* text : texts)
    EXPECT_EQ(Terms(language, text), first) << text;
}

void ExpectApart(const char* language, const char* one, const char* other) {
  EXPECT_NE(Terms(language, one), Terms(language, other)) << one;
}

TEST(ApostropheTest, ElidedWordsAreDropped) {
  ExpectAlike("french", {"école", "L'école", "jusqu'à l'école", "qu'il école"});
  ExpectAlike("french", {"arc-en-ciel", "l'arc-en-ciel"});
  ExpectAlike("italian", {"arte", "dell'arte", "un'arte", "Quest'arte"});
  ExpectAlike("catalan", {"home", "l'home", "d'home"});
  ExpectAlike("irish", {"athair", "m'athair", "d'athair"});
  ExpectAlike("portuguese", {"água", "d'água"});
}

TEST(ApostropheTest, EndingsAreDropped) {
  ExpectAlike("english", {"Obama", "Obama's", "Obama'll", "OBAMA'S"});
  ExpectAlike("english", {"@alice Node.js C++", "@alice's Node.js's C++'s"});
  ExpectAlike("catalan", {"porta", "porta'l", "porta'ns"});
  ExpectAlike("dutch", {"auto", "auto's"});
  ExpectAlike("turkish", {"İstanbul", "İstanbul'da", "İSTANBUL'UN"});
  ExpectAlike("turkish", {"O'Brien", "O'Brien'a"});
}

TEST(ApostropheTest, EveryWayToTypeOneIsAlike) {
  ExpectAlike("french", {"l'école", "l’école", "lʼécole", "l‘école", "l´école",
                         "l`école", "l＇école"});
}

TEST(ApostropheTest, AnyOtherJoinsACompound) {
  EXPECT_EQ(English("O'Brien"), "obrien brien");
  EXPECT_EQ(Terms("none", "l'école"), "lecole ecole");
}

TEST(ApostropheTest, QuotesAreNotPartOfAWord) {
  EXPECT_EQ(English("'red' ‘dogs’ `cat`"), "red dog cat");
}

TEST(IrishTest, PrefixesBeforeAVowelAreDropped) {
  ExpectAlike("irish", {"athair", "n-athair", "t-athair", "nAthair"});
  ExpectAlike("irish", {"Éireann", "hÉireann"});
}

TEST(AccentTest, AccentsAndLigaturesAreFolded) {
  for (const char* language : {"english", "french", "german", "none"}) {
    ExpectAlike(language, {"cafe", "café", "CAFÉ", "cafe\u0301"});
    ExpectAlike(language, {"coeur", "cœur", "CŒUR"});
    ExpectAlike(language, {"istanbul", "İstanbul", "ISTANBUL"});
    ExpectAlike(language, {"Lodz Tromso Viet", "Łódź Tromsø Việt"});
  }
  ExpectAlike("turkish", {"istanbul", "İstanbul"});
  ExpectAlike("catalan", {"col·lecció", "colleccio", "coŀlecció"});
}

TEST(AccentTest, OptionalMarksOfOtherScriptsAreFolded) {
  ExpectAlike("none", {"ανθρωπος", "άνθρωπος"});
  ExpectAlike("none", {"елка замок", "ёлка за\u0301мок"});
  ExpectAlike("none", {"كتب", "كَتَبَ"});
  ExpectAlike("none", {"שלום", "שָׁלוֹם"});
}

TEST(AccentTest, ALanguageKeepsItsOwnLettersApart) {
  ExpectApart("swedish", "år", "ar");
  ExpectApart("danish", "får", "far");
  ExpectApart("norwegian", "bør", "bor");
  ExpectApart("finnish", "sää", "saa");
  ExpectApart("spanish", "año", "ano");
  ExpectApart("turkish", "KIR", "KİR");
  ExpectApart("hungarian", "kör", "kor");
  ExpectApart("romanian", "pâr", "par");
}

TEST(AccentTest, MarksThatSpellAWordStay) {
  ExpectApart("none", "мой", "мои");
  ExpectApart("none", "कुल", "कल");
  ExpectApart("none", "ガス", "カス");
}

TEST(AccentTest, InflectionsMeetWithOrWithoutAccents) {
  ExpectAlike("french", {"fermer", "fermée", "fermee", "fermés", "fermèrent"});
  ExpectAlike("french", {"premier", "première", "premieres"});
  ExpectAlike("french", {"modifier", "modifié", "modifie", "modifiées"});
  ExpectAlike("french", {"actif activer", "actif activité", "actif activite"});
  ExpectAlike("spanish", {"informaciones", "información", "informacion"});
  ExpectAlike("spanish", {"comer", "comía", "comia", "comió", "comíamos"});
  ExpectAlike("portuguese", {"informar", "informação", "informacoes"});
  ExpectAlike("italian", {"attivo attività", "attivi attivita"});
  ExpectAlike("english", {"résumé", "resume", "résumés"});
}

TEST(AccentTest, GermanUmlautsMeetTheirSpellingWithE) {
  ExpectAlike("german", {"Haus", "Häuser", "Haeuser", "Hauser"});
  ExpectAlike("german", {"Müller", "Mueller"});
  ExpectAlike("german", {"Statue", "Statuen"});
  ExpectApart("german", "Feuer", "Feur");
}

TEST(AccentTest, RomanianCommasAndCedillasAreAlike) {
  ExpectAlike("romanian", {"informație", "informaţie"});
}

TEST(AccentTest, AStopWordMayBeTypedWithoutItsAccent) {
  EXPECT_EQ(Terms("french", "être etre était etait"), "");
}

TEST(AccentTest, AnAccentedWordIsNotTakenForAStopWord) {
  EXPECT_NE(Terms("french", "maïs"), "");
}

TEST(CompoundTest, NamesWithSymbolsDifferFromTheirLetters) {
  EXPECT_EQ(English("C, C++, C#, F♯, (.NET) and net."), "c c++ c# f# .net net");
  EXPECT_EQ(English("C/C++17 ASP.NET"), "c c++ 17 asp.net asp .net");
}

TEST(CompoundTest, SymbolsElsewhereArePunctuation) {
  EXPECT_EQ(English("x++y page#top wait...net f().g #1 cats&dogs in/out Acme™"),
            "x y page top wait net f g 1 cat dog acm");
}

TEST(CompoundTest, IdentifiersGiveTheWholeAndTheParts) {
  EXPECT_EQ(English("read_csv"), "read_csv read csv");
  EXPECT_EQ(English("__init__"), "__init__ init");
  EXPECT_EQ(English("os.path.join()"), "os.path.join os path join");
  EXPECT_EQ(English("std::sort"), "std::sort std sort");
  EXPECT_EQ(English("pd.read_csv"), "pd.read_csv pd read_csv read csv");
}

TEST(CompoundTest, CamelCaseGivesTheWholeAndTheParts) {
  EXPECT_EQ(English("parseURL HTTPClient"),
            "parseurl pars url httpclient http client");
  EXPECT_EQ(English("iPad mRNA URLs"), "ipad mrna url");
}

TEST(CompoundTest, HandlesAndAddressesGiveTheWholeAndTheParts) {
  EXPECT_EQ(English("@bob #rust"), "@bob bob #rust rust");
  EXPECT_EQ(English("bob@mit.edu."), "bob@mit.edu bob");
  EXPECT_EQ(English("www.ox.ac.uk"), "www.ox.ac.uk ox");
}

TEST(CompoundTest, AHyphenatedWordMeetsItsClosedSpelling) {
  EXPECT_EQ(English("e-mails"), "email e mail");
  EXPECT_EQ(English("COVID\u201119"), "covid19 covid 19");
  EXPECT_EQ(English("Wi-Fi co-pilot"), "wifi wi fi copilot pilot");
}

TEST(CompoundTest, AHyphenatedPhraseGivesOnlyItsWords) {
  EXPECT_EQ(English("red-hot state-of-the-art"), "red hot state art");
}

TEST(CompoundTest, AnAbbreviationMeetsItsSpellingWithoutDots) {
  ExpectAlike("english", {"USA PhD", "U.S.A. Ph.D.", "u.s.a ph.d"});
}

TEST(CompoundTest, AnAbbreviationIsNotTakenForAStopWord) {
  EXPECT_EQ(English("U.S. I.T. AT&T I/O"), "us it at&t i/o");
}

TEST(CompoundTest, NumbersKeepTheirPunctuation) {
  EXPECT_EQ(English("3.14, 1,000 10.0.0.1 1-2"), "3.14 1,000 10.0.0.1 1 2");
}

TEST(CompoundTest, AStopWordMayBeACompound) {
  EXPECT_EQ(TermsOf({.stop_words = std::vector<std::string>{"E-mail", "don’t"},
                     .version = 2},
                    "e-mail don't mail"),
            "mail");
}

TEST(NegationTest, NoBuiltInListDropsOne) {
  const std::vector<std::pair<const char*, std::vector<const char*>>> lists = {
      {"english", {"no", "not", "nor", "neither", "never", "without"}},
      {"porter", {"not"}},
      {"danish", {"ikke"}},
      {"dutch", {"niet", "geen"}},
      {"finnish", {"ei"}},
      {"french", {"ne", "pas", "sans"}},
      {"german", {"nicht", "kein", "keine"}},
      {"italian", {"non"}},
      {"norwegian", {"ikke"}},
      {"portuguese", {"não", "nao", "sem"}},
      {"russian", {"не"}},
      {"spanish", {"no", "sin"}},
      {"swedish", {"inte"}}};
  for (const auto& [language, negations] : lists) {
    for (const char* negation : negations)
      EXPECT_NE(Terms(language, negation), "") << language << " " << negation;
  }
}

TEST(NegationTest, AContractionIsItsLongForm) {
  ExpectAlike("english", {"do not go", "don't go", "DON’T go", "can't go",
                          "cannot go", "won't go", "shouldn't've go"});
  ExpectAlike("english", {"need not", "needn't"});
  ExpectAlike("french", {"ne aime", "n'aime"});
}

TEST(NegationTest, AContractionKeepsItsVerbWithoutStopWords) {
  EXPECT_EQ(TermsOf({.stop_words = std::vector<std::string>(), .version = 2},
                    "don't can't won't"),
            "do not can not will not");
}

TEST(ImportedTest, APossessiveReachesItsName) {
  EXPECT_EQ(Imported({"Obama", "obama", "Obama's"}, "Obama’s"), "Obama");
  EXPECT_EQ(Imported({"obama"}, "Obama’s"), "obama");
}

TEST(ImportedTest, APossessiveThatAloneIsListedIsReached) {
  EXPECT_EQ(Imported({"macy's"}, "Macy’s"), "macy macy's");
}

TEST(ImportedTest, AccentsStayIfTheyAreListed) {
  EXPECT_EQ(Imported({"café", "cafe"}, "Café"), "café");
  EXPECT_EQ(Imported({"cafe"}, "Café"), "cafe");
  EXPECT_EQ(Imported({"Cafe"}, "Café"), "Cafe");
}

TEST(ImportedTest, AnUnlistedWordTakesItsPlainForm) {
  EXPECT_EQ(Imported({}, "Cafés foo_bar"), "cafes foo_bar foo bar");
}

TEST(ImportedTest, AListedCompoundIsReached) {
  EXPECT_EQ(Imported({"e-mail", "email", "mail"}, "E‐mail"), "e-mail e mail");
  EXPECT_EQ(Imported({"email", "mail"}, "e-mail"), "email e mail");
  EXPECT_EQ(Imported({"New_York"}, "New_York"), "New_York new york");
}

TEST(ImportedTest, AnUnlistedCompoundGivesWayToItsListedParts) {
  EXPECT_EQ(Imported({"red", "hot"}, "red-hot"), "red hot");
}

TEST(ImportedTest, AListedPhraseIsReached) {
  EXPECT_EQ(Imported({"red-hot"}, "red-hot"), "red-hot red hot");
}

TEST(ImportedTest, AListedAbbreviationIsReached) {
  EXPECT_EQ(Imported({"u.s.", "u.s", "us"}, "U.S. u.s"), "u.s. u.s.");
  EXPECT_EQ(Imported({"USA"}, "U.S.A."), "USA");
}

TEST(ImportedTest, ANameFallsBackOnItsLettersOnlyIfUnlisted) {
  EXPECT_EQ(Imported({"c", "c++"}, "C++ C#"), "c++ c# c");
}

TEST(ImportedTest, ANegativeReachesItselfOrNot) {
  EXPECT_EQ(Imported({"not", "don't"}, "Don’t isn't"), "don't not");
}

}  // namespace
}  // namespace barrow
